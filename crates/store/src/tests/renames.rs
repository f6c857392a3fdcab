use super::*;

fn record(store: &mut Store, seconds: std::ops::Range<i64>) {
    for second in seconds.clone() {
        store.stage(vec![change(0, wave(second))], vec![]);
        if second % 8 == 7 || second == seconds.end - 1 {
            store.commit(second * 1000 + 1).unwrap();
            while store.maintain(second * 1000).unwrap() {}
        }
    }
}

fn values(store: &Store, tag: &str) -> Vec<Point> {
    let samples = trend(store, tag, 0, Time::MAX, None).samples;
    assert!(samples.is_sorted_by(|a, b| a.time < b.time));
    samples.into_iter().filter(|point| point.sample.value().is_some()).collect()
}

#[test]
fn history_follows_a_rename_there_and_back_and_frees_the_old_name() {
    let folder = tempdir().unwrap();
    record(&mut open(&folder, "tags.a.initial = 0"), 0..100);
    let mut store = open(&folder, "tags.b = { initial = 0, was = 'a' }");
    record(&mut store, 100..200);
    store.adopt(&load_text("tags.a = { initial = 0, was = 'b' }").unwrap(), 199_500);
    record(&mut store, 200..300);
    drop(store);
    let store = open(&folder, "tags.a.initial = 0\ntags.b.initial = 0");
    assert!(values(&store, "a").into_iter().eq((0..300).map(wave)));
    assert_eq!(values(&store, "b"), []);
}

#[test]
fn a_rename_that_is_declared_late_joins_both_histories() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, "tags.a.initial = 0");
    record(&mut store, 0..20_000);
    store.adopt(&load_text("tags.b.initial = 0").unwrap(), 20_000_000);
    record(&mut store, 20_000..20_100);
    for seconds in [20_100..20_200, 20_200..20_300] {
        drop(store);
        store = open(&folder, "tags.b = { initial = 0, was = 'a' }");
        record(&mut store, seconds.clone());
        assert!(values(&store, "b").into_iter().eq((0..seconds.end).map(wave)));
    }
    assert_eq!(values(&store, "a"), []);
}
