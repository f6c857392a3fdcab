use farwatch_plant::load_text;
use tempfile::tempdir;

use super::{feeds::Consumer, stored::*, *};
use crate::{Store, tests::*};

const DAY: Time = 86_400_000;

fn fail_commits(store: &Store, is_failing: bool) {
    store.connection.pragma_update(None, "query_only", is_failing).unwrap();
}

#[test]
fn a_tag_that_is_taken_out_while_the_disk_fails_ends_in_a_gap() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, PLANT);
    fail_commits(&store, true);
    let text = Sample::Good(Value::Text("x".repeat(33 << 20).into()));
    store.stage(vec![change(0, Point { time: 1, sample: text }), change(1, point(2, 5.0))], vec![]);
    assert!(store.commit(3).is_err());
    store.adopt(&load_text("[tags]\nfast = { initial = 0 }").unwrap(), 4);
    fail_commits(&store, false);
    (5..7).for_each(|now| store.commit(now).unwrap());
    let gap = Point { time: 2, sample: Sample::bad("the disk could not store it") };
    assert_eq!(trend(&store, "slow", 0, Time::MAX, None).samples, [gap]);
}

#[test]
fn a_damaged_piece_is_a_gap_and_stops_no_compaction() {
    let folder = tempdir().unwrap();
    let (mut store, mut failures) = (open(&folder, &many_tags(70)), 0);
    store.connection.execute("INSERT INTO pieces VALUES (0, 0, 0, 99999, x'ff')", []).unwrap();
    for second in 0..5000 {
        store.stage((0..70).map(|tag| change(tag, wave(second))).collect(), vec![]);
        if second % 20 == 19 {
            store.commit(second * 1000).unwrap();
            failures += usize::from(store.maintain(second * 1000).is_err());
        }
    }
    assert_eq!(failures, 1);
    assert!(
        count(&store, "count(*) FROM recent") < 100
            && count(&store, "count(*) FROM chunks WHERE series = 1") > 0
    );
    let samples = |tag| trend(&store, tag, -9, Time::MAX, None).samples.into_iter();
    assert!(samples("t0").eq([salvage::gap(-1)].into_iter().chain((0..5000).map(wave))));
    assert!(samples("t69").eq((0..5000).map(wave)));
}

#[test]
fn a_trend_shows_a_damaged_piece_or_chunk_as_a_gap_and_all_else_as_it_was() {
    for (table, which, step) in [("pieces", "bundle = 0", 1), ("chunks", "series = 1", 8)] {
        let folder = tempdir().unwrap();
        let mut store = open(&folder, PLANT);
        // A commit for each sample makes rounds that are too short for a chunk.
        for second in 0..2500 * step {
            store.stage(vec![change(0, wave(second))], vec![]);
            if second % step == 0 {
                store.commit(second * 1000).unwrap();
                store.maintain(second * 1000).unwrap();
            }
        }
        let whole = trend(&store, "fast", 0, Time::MAX, None).samples;
        let sql = format!(
            "UPDATE {table} SET samples = x'ff' WHERE rowid = (SELECT max(rowid) FROM {table} WHERE {which})"
        );
        assert_eq!(store.connection.execute(&sql, []).unwrap(), 1);
        let left = trend(&store, "fast", 0, Time::MAX, None).samples;
        let at = left.iter().position(|point| point.sample == salvage::gap(0).sample).unwrap();
        assert!(whole.starts_with(&left[..at]) && whole.ends_with(&left[at + 1..]) && at + 1 < left.len());
        assert!(at > 900 && left.is_sorted_by(|a, b| a.time < b.time));
    }
}

#[test]
fn a_damaged_row_of_the_journal_is_a_gap_and_stops_no_start_or_feed() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, PLANT);
    let mut consumer = Consumer::default();
    assert!(consumer.holds_all(&store));
    fill(&mut store, 0..24);
    store.connection.execute("UPDATE recent SET samples = x'ff' WHERE batch = 2", []).unwrap();
    drop(store);
    let whole: Vec<_> = (0..8).map(wave).chain([salvage::gap(7999)]).chain((16..24).map(wave)).collect();
    for seconds in [24..24, 24..20_000] {
        let mut store = open(&folder, PLANT);
        store.commit(23_500).unwrap();
        fill(&mut store, seconds);
        assert_eq!(trend(&store, "fast", 0, 23_000, None).samples, whole);
        assert!(consumer.holds_all(&store));
    }
}

/// Failed commits, stops, reloads and clocks set back, in any order, against a list of what must be kept.
#[test]
fn no_mix_of_mishaps_changes_a_committed_sample_or_hides_it_from_a_feed() {
    const TAGS: usize = 100;
    let (folder, mut random) = (tempdir().unwrap(), fastrand::Rng::with_seed(3));
    let (mut tags, mut now, mut consumer) = (40, 10 * DAY, Consumer::default());
    let mut store = open(&folder, &many_tags(tags));
    let (mut kept, mut staged, mut serial) = (vec![Vec::new(); TAGS], Vec::new(), 0.0);
    for step in 0..400 {
        for _ in 0..random.usize(0..60) {
            now += 1000;
            for tag in (0..tags).filter(|tag| random.usize(0..=tag % 4 * 30) == 0) {
                serial += 0.5;
                staged.push((tag, serial));
                store.stage(vec![change(tag, point(now, serial))], vec![]);
            }
        }
        fail_commits(&store, random.usize(0..5) == 0);
        if store.commit(now).is_ok() {
            staged.drain(..).for_each(|(tag, number)| kept[tag].push(number));
            fail_commits(&store, random.usize(0..5) == 0);
            let _ = store.maintain(now);
        }
        match random.usize(0..30) {
            0 => {
                drop(store);
                staged.clear();
                store = open(&folder, &many_tags(tags));
            }
            1 => {
                tags = random.usize(20..=TAGS);
                store.adopt(&load_text(&many_tags(tags)).unwrap(), now);
            }
            2 => now += random.i64(-DAY / 10..DAY),
            3..15 if step % 200 < 60 => _ = consumer.take(&store, random.usize(1..3000)),
            _ => {}
        }
    }
    fail_commits(&store, false);
    store.commit(now).unwrap();
    staged.into_iter().for_each(|(tag, number)| kept[tag].push(number));
    assert!(count(&store, "count(*) FROM rounds") > 3 && consumer.holds_all(&store));
    for (tag, numbers) in kept.into_iter().enumerate() {
        let stored = trend(&store, &format!("t{tag}"), 0, Time::MAX, None).samples;
        assert!(stored.is_sorted_by(|a, b| a.time < b.time));
        assert!(stored.iter().filter_map(|point| point.sample.value()?.as_number()).eq(numbers), "t{tag}");
    }
}
