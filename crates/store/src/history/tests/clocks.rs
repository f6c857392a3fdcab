use tempfile::tempdir;

use super::{feeds::Consumer, stored::*, *};
use crate::{Store, tests::*};

const DAY: Time = 86_400_000;
const LEAP: Time = 9000 * DAY;

#[test]
fn time_that_the_clock_has_skipped_counts_toward_no_retention() {
    let (folder, plant) = (tempdir().unwrap(), PLANT.replace("1h", "30d"));
    let mut store = open(&folder, &plant);
    fill(&mut store, 0..100_000);
    let settle = |store: &mut Store, now| {
        store.commit(now).unwrap();
        while store.maintain(now).unwrap() {}
        trend(store, "brief", 0, Time::MAX, None).samples.len()
    };
    assert_eq!(settle(&mut store, LEAP), 100_000);
    drop(store);
    let mut store = open(&folder, &plant);
    let kept: Vec<_> = (0..32).map(|day| settle(&mut store, LEAP + day * DAY)).collect();
    assert!(kept[28] == 100_001 && kept[31] < 50_000, "{kept:?}");
}

/// A sample a second, by a clock that is `ahead`.
fn record(store: &mut Store, seconds: std::ops::Range<i64>, ahead: Time) {
    for second in seconds {
        let point = Point { time: second * 1000 + ahead, ..wave(second) };
        store.stage(vec![change(0, point.clone()), change(69, point)], vec![]);
        if second % 8 == 7 {
            store.commit(second * 1000 + ahead).unwrap();
            store.maintain(second * 1000 + ahead).unwrap();
        }
    }
}

#[test]
fn a_clock_that_comes_back_from_a_leap_takes_its_samples_along() {
    let (folder, plant) = (tempdir().unwrap(), many_tags(70));
    let (mut store, mut near, mut far) = (open(&folder, &plant), Consumer::default(), Consumer::default());
    record(&mut store, 0..9000, 0);
    assert!(far.holds_all(&store));
    record(&mut store, 9000..30_003, LEAP);
    while near.take(&store, 5000) {}
    let [too_little, fitting, too_much] = [LEAP / 2, LEAP, LEAP + DAY].map(|by| store.has_leapt(by));
    assert!(fitting && !too_little && !too_much);

    store.connection.pragma_update(None, "query_only", true).unwrap();
    assert!(store.turn_back(30_003_000 + LEAP, LEAP).is_err());
    store.connection.pragma_update(None, "query_only", false).unwrap();
    store.turn_back(30_003_000 + LEAP, LEAP).unwrap();
    assert_eq!((store.latest_time(), store.has_leapt(LEAP)), (Some(30_003_000), false));

    record(&mut store, 30_003..40_000, 0);
    drop(store);
    let mut store = open(&folder, &plant);
    store.commit(40_000_000).unwrap();
    for tag in ["t0", "t69"] {
        let samples = trend(&store, tag, 0, Time::MAX, None).samples;
        assert!(samples[..40_000].iter().cloned().eq((0..40_000).map(wave)) && samples.len() == 40_001);
    }
    assert!(near.holds_all(&store) && far.holds_all(&store));
}

#[test]
fn without_a_leap_only_what_lies_in_the_future_moves_and_nothing_is_lost() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, PLANT);
    for day in 0..10 {
        store.stage(vec![change(0, point(day * DAY, day as f64))], vec![]);
        store.commit(day * DAY).unwrap();
    }
    store.turn_back(9 * DAY + 5, 3 * DAY).unwrap();
    let times = (0..7).map(|day| day * DAY).chain((1..4).map(|bunched| 6 * DAY + bunched));
    let expected: Vec<_> = times.zip(0..).map(|(time, day)| point(time, day.into())).collect();
    assert_eq!(trend(&store, "fast", 0, Time::MAX, None).samples, expected);
}

#[test]
fn a_damaged_piece_or_chunk_is_a_gap_and_keeps_no_history_from_being_moved_back() {
    for damage in [
        "INSERT INTO pieces VALUES (0, 1000000, 0, 1, x'ff')",
        "UPDATE chunks SET samples = x'ff' WHERE rowid = (SELECT max(rowid) FROM chunks WHERE series = 1)",
    ] {
        let folder = tempdir().unwrap();
        let mut store = open(&folder, &many_tags(70));
        record(&mut store, 0..80, 0);
        record(&mut store, 80..16_000, LEAP);
        assert_eq!(store.connection.execute(damage, []).unwrap(), 1);
        store.turn_back(16_000_000 + LEAP, LEAP).unwrap();
        let samples = |tag| trend(&store, tag, 0, Time::MAX, None).samples;
        let (gaps, good): (Vec<_>, Vec<_>) =
            samples("t0").into_iter().partition(|point| point.sample.value().is_none());
        assert!(gaps.len() == 1 && good.len() > 8000, "{gaps:?} {}", good.len());
        assert!(good.iter().all(|point| *point == wave(point.time / 1000)));
        assert!(samples("t69").into_iter().eq((0..16_000).map(wave)));
    }
}
