use farwatch_plant::DataMatter;

use super::*;

const TAGS: usize = 8;

fn plant(history: &str) -> String {
    (0..TAGS).fold(format!("history = {{ {history} }}\n"), |text, tag| {
        text + &format!("tags.t{tag}.initial = 0\n")
    })
}

/// About 8 bytes a sample, as random numbers do not compress.
fn fill(store: &mut Store, seconds: std::ops::Range<i64>) -> Vec<(DataMatter, Option<String>)> {
    let mut random = fastrand::Rng::with_seed(seconds.start as u64);
    for second in seconds {
        store.stage((0..TAGS).map(|tag| change(tag, point(second * 1000, random.f64()))).collect(), vec![]);
        if second % 500 == 499 {
            store.commit(second * 1000).unwrap();
            while store.maintain(second * 1000).unwrap() {}
        }
    }
    store.take_news().into_iter().filter(|(_, problem)| problem.is_some()).collect()
}

fn ask(store: &Store, what: &str) -> i64 {
    store.connection.query_row(&format!("SELECT {what}"), [], |row| row.get(0)).unwrap()
}

fn entry(time: Time) -> Record {
    Record::Journal(JournalEntry {
        time,
        alarm: "low".into(),
        event: AlarmEvent::Raised,
        priority: Priority::Low,
        number: None,
        area: None,
        code: None,
        text: "Low.".into(),
        by: None,
        note: None,
    })
}

#[test]
fn at_its_size_the_oldest_samples_and_entries_go_and_the_file_shrinks_to_a_lower_one() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, &plant("max_size = '6MB', keep_free = '0MB'"));
    let (records, saved) = records();
    store.stage(vec![], records.into_iter().chain((0..13_000).map(entry)).collect());
    assert_eq!(fill(&mut store, 0..20_000), []);
    let news = fill(&mut store, 20_000..90_000);
    assert!(matches!(&news[..], [(DataMatter::Trimmed, Some(text))] if text.contains("6 MB")), "{news:?}");
    assert!(store.reader().bytes().unwrap() <= 6_000_000);
    let firsts = |store: &Store| {
        let first = |tag| {
            let samples = trend(store, &format!("t{tag}"), 0, Time::MAX, None).samples;
            assert!(samples.iter().map(|point| point.time / 1000).eq(samples[0].time / 1000..90_000));
            samples[0].time
        };
        (0..TAGS).map(first).sum::<Time>()
    };
    let before = firsts(&store);
    assert!(before > 0);
    assert!((10_000..10_300).contains(&ask(&store, "count(*) FROM journal")));
    assert_eq!((ask(&store, "max(id) FROM journal"), store.saved().unwrap()), (13_000, saved));

    store.adopt(&load_text(&plant("max_size = '4MB'")).unwrap(), 90_000_000);
    while store.maintain(90_000_000).unwrap() {}
    assert!(store.reader().bytes().unwrap() <= 4_000_000 && firsts(&store) > before);
}

#[test]
fn on_a_disk_that_runs_out_the_file_stops_growing_and_keeps_what_it_has_room_for() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, &plant("keep_free = '0MB'"));
    store.connection.execute_batch("CREATE TABLE bulk AS SELECT zeroblob(14000000)").unwrap();
    assert_eq!(fill(&mut store, 0..60_000), []);
    let size = store.reader().bytes().unwrap();
    store.adopt(&load_text(&plant("keep_free = '1000000TB'")).unwrap(), 60_000_000);
    let news = fill(&mut store, 60_000..100_000);
    assert!(matches!(news[..], [(DataMatter::DiskLow, _), (DataMatter::Trimmed, _)]), "{news:?}");
    assert!((size..size + 1_000_000).contains(&store.reader().bytes().unwrap()));
    let kept = trend(&store, "t0", 0, Time::MAX, None).samples.len();
    assert!((5_000..90_000).contains(&kept), "{kept}");
}

#[test]
fn rounds_and_closed_alarms_do_not_pile_up() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, &plant(""));
    let sql = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2500)";
    let rounds = format!("{sql} INSERT INTO rounds SELECT -i, -i FROM n");
    let alarms = format!("{sql} INSERT INTO alarms SELECT i, 'normal', i, '', 0, NULL, NULL, NULL, 0 FROM n");
    store.connection.execute_batch(&format!("{rounds}; {alarms}")).unwrap();
    fill(&mut store, 0..5000);
    assert!(ask(&store, "count(*) FROM rounds") < 2000);
    assert_eq!(ask(&store, "min(earliest) FROM rounds"), -2500);
    assert_eq!((ask(&store, "count(*) FROM alarms"), store.saved().unwrap().last_code), (1, 2500));
}

#[test]
fn a_long_failure_costs_the_middle_of_a_log_and_no_state() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, PLANT);
    let (records, saved) = records();
    store.connection.pragma_update(None, "query_only", true).unwrap();
    for thousand in 0..60 {
        store.stage(vec![], (0..1000).map(|time| entry(thousand * 1000 + time)).collect());
        if thousand == 30 {
            store.stage(vec![], records.clone());
        }
        assert!(store.commit(1).is_err());
    }
    store.connection.pragma_update(None, "query_only", false).unwrap();
    store.commit(1).unwrap();
    assert_eq!(store.saved().unwrap(), saved);
    assert!((4000..8000).contains(&ask(&store, "count(*) FROM journal")));
    assert_eq!(ask(&store, "count(*) FROM journal WHERE time < 2000 OR time >= 58000"), 4000);
}
