use std::collections::BTreeMap;

use tempfile::tempdir;

use super::{stored::*, *};
use crate::{Store, tests::*};

/// Takes a feed as a careful consumer does, through the cursor's text.
#[derive(Default)]
pub(super) struct Consumer {
    cursor: Option<Cursor>,
    samples: BTreeMap<(i64, Time), Sample>,
    repeats: usize,
}

impl Consumer {
    pub fn take(&mut self, store: &Store, most: usize) -> bool {
        let feed = store.reader().feed(self.cursor.as_ref(), most).unwrap();
        for (series, Point { time, sample }) in feed.samples {
            if self.samples.insert((series, time), sample).is_some() {
                assert!(feed.may_repeat);
                self.repeats += 1;
            }
        }
        self.cursor = Some(feed.next.to_string().parse().unwrap());
        feed.has_more
    }

    pub fn holds_all(&mut self, store: &Store) -> bool {
        while self.take(store, 700) {}
        store.reader().series(0).unwrap().into_iter().all(|(id, tag)| {
            let mut stored = trend(store, &tag, Time::MIN, Time::MAX, None).samples.into_iter();
            stored.all(|point| self.samples.get(&(id, point.time)) == Some(&point.sample))
        })
    }
}

#[test]
fn a_feed_that_keeps_up_gives_each_committed_sample_once() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, &many_tags(130));
    let mut consumer = Consumer { cursor: Some(store.reader().feed_end().unwrap()), ..Consumer::default() };
    for second in 0..600 {
        store.stage((0..130).map(|tag| change(tag, wave(second))).collect(), vec![]);
        while consumer.take(&store, 50) {}
        assert_eq!(consumer.samples.len(), 130 * second as usize, "only what is committed");
        store.commit(second * 1000).unwrap();
        store.maintain(second * 1000).unwrap();
    }
    assert!(count(&store, "min(batch) FROM recent") > 1);
    assert!(consumer.holds_all(&store) && consumer.repeats == 0);
}

#[test]
fn a_feed_catches_up_after_an_outage_a_restart_and_a_clock_set_back() {
    let folder = tempdir().unwrap();
    let (mut store, mut consumer) = (open(&folder, PLANT), Consumer::default());
    fill(&mut store, 0..17_000);
    assert!(consumer.holds_all(&store));
    store.reader().keep_cursor("broker", consumer.cursor.as_ref().unwrap()).unwrap();
    store.stage(vec![change(1, point(15_500_000, 1.0))], vec![]);
    fill(&mut store, 17_000..20_000);
    drop(store);
    let mut store = open(&folder, PLANT);
    assert_eq!(store.reader().cursor("broker").unwrap(), consumer.cursor);
    fill(&mut store, 20_000..42_000);
    assert!(count(&store, "min(batch) FROM recent") > 17_000 / 8 + 1);
    // It falls behind again while it catches up.
    assert!(consumer.take(&store, 5000));
    fill(&mut store, 42_000..60_000);
    assert!(consumer.holds_all(&store));
    assert!(consumer.samples.contains_key(&(2, 15_500_000)));
}

#[test]
fn a_cursor_from_other_data_or_from_after_a_backup_skips_nothing() {
    let (folder, backup, other) = (tempdir().unwrap(), tempdir().unwrap(), tempdir().unwrap());
    let mut store = open(&folder, PLANT);
    fill(&mut store, 0..80);
    store.connection.execute("VACUUM INTO ?", [backup.path().join("simulation.db").to_str()]).unwrap();
    fill(&mut store, 80..160);
    for folder in [backup, other] {
        let mut consumer = Consumer::default();
        assert!(consumer.holds_all(&store));
        let mut replaced = open(&folder, PLANT);
        fill(&mut replaced, 1000..1200);
        assert!(consumer.holds_all(&replaced));
    }
}
