//! Finds what has changed in the running plant since it was last published.

use std::collections::BTreeMap;

use farwatch_engine::{AlarmView, Change, Engine};
use farwatch_plant::{Plant, Publication, Sample, TagId, Time};
use farwatch_runtime::{Handle, Tap};
use tokio::sync::mpsc::error::TryRecvError;

use crate::alarms::Alarm;

/// In milliseconds. The clock goes back further than this only when history has been moved back with it.
const MOST_BEHIND: Time = 24 * 3600 * 1000;

#[derive(Default)]
pub struct News {
    pub time: Time,
    /// In order of time for each tag.
    pub samples: Vec<Change>,
    /// If any has changed: those that have, and all that are not normal.
    pub alarms: Option<(Vec<Alarm>, Vec<Alarm>)>,
    /// Recorded samples up to `time` were left out.
    pub has_gap: bool,
}

/// Recorded samples come through the tap, so none is missed however short it lasted, and each has the time
/// that history has. The live table adds what history leaves out.
pub struct Watch {
    tap: Tap,
    /// What was last said of each tag, in the order of the publication.
    said: Vec<Sample>,
    /// Likewise, the time of its last recorded sample.
    times: Vec<Time>,
    version: u64,
    alarms: BTreeMap<String, Alarm>,
    alarms_version: u64,
}

fn present(engine: &Engine, tag: TagId) -> Change {
    let live = engine.tag(tag);
    let sample = match engine.reason(tag) {
        Some(reason) if live.sample.is_unread() => Sample::bad(reason),
        _ => live.sample.clone(),
    };
    Change { tag, time: live.since, sample }
}

impl Watch {
    pub fn new(handle: &Handle) -> Self {
        Self {
            tap: handle.tap(),
            said: Vec::new(),
            times: Vec::new(),
            version: 0,
            alarms: BTreeMap::new(),
            alarms_version: 0,
        }
    }

    /// For a birth. What waits in the tap is older than it, so every tag is compared again after that is told.
    pub fn everything(&mut self, handle: &Handle, publication: &Publication) -> News {
        handle.read(|engine| {
            let samples: Vec<_> = publication.tags.iter().map(|(tag, _)| present(engine, *tag)).collect();
            self.said = samples.iter().map(|change| change.sample.clone()).collect();
            self.times.resize(samples.len(), Time::MIN);
            self.version = 0;
            self.follow_alarms(&handle.plant, engine);
            let alarms = Some((Vec::new(), self.alarms.values().cloned().collect()));
            News { time: handle.now(), samples, alarms, has_gap: false }
        })
    }

    /// While the line is congested only alarms are told. Afterwards each tag is, as it is then.
    pub fn changes(&mut self, handle: &Handle, publication: &Publication, is_congested: bool) -> News {
        let (mut news, mut recorded, mut moved) = (News::default(), Vec::new(), Vec::new());
        handle.read(|engine| {
            news.time = handle.now();
            loop {
                match self.tap.try_recv() {
                    Ok(batch) => recorded.push(batch),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => break (self.tap, news.has_gap) = (handle.tap(), true),
                }
            }
            if !is_congested && self.version != engine.version() {
                let is_moved =
                    |(_, (tag, _)): &(usize, &(TagId, bool))| engine.tag(*tag).version > self.version;
                let places = publication.tags.iter().enumerate().filter(is_moved);
                moved.extend(places.map(|(place, (tag, _))| (place, present(engine, *tag))));
                self.version = engine.version();
            }
            if self.alarms_version != engine.alarms_version() {
                let changed =
                    Some(self.follow_alarms(&handle.plant, engine)).filter(|changed| !changed.is_empty());
                news.alarms = changed.map(|changed| (changed, self.alarms.values().cloned().collect()));
            }
        });
        for change in recorded.into_iter().flatten() {
            let Ok(place) = publication.tags.binary_search_by_key(&change.tag, |(tag, _)| *tag) else {
                continue;
            };
            // As in the store, no two samples of a tag have the same time.
            let is_turned_back = change.time + MOST_BEHIND < self.times[place];
            self.times[place] =
                if is_turned_back { change.time } else { change.time.max(self.times[place] + 1) };
            if is_congested {
                news.has_gap = true;
            } else {
                self.said[place] = change.sample.clone();
                news.samples.push(Change { time: self.times[place], ..change });
            }
        }
        for (place, change) in moved {
            if self.said[place] != change.sample {
                self.said[place] = change.sample.clone();
                news.samples.push(change);
            }
        }
        news
    }

    /// Gives those that have changed.
    fn follow_alarms(&mut self, plant: &Plant, engine: &Engine) -> Vec<Alarm> {
        self.alarms_version = engine.alarms_version();
        let describe = |view: AlarmView| {
            let own = engine.find_alarm(&view.name).and_then(|slot| plant.alarms.get(slot));
            let about = own.into_iter().flat_map(|alarm| plant.concerns(&alarm.cause)).collect();
            (view.name.clone(), Alarm::new(view, about))
        };
        let listed = engine.alarms().into_iter().map(describe).collect();
        let mut before = std::mem::replace(&mut self.alarms, listed);
        let is_changed = |alarm: &&Alarm| before.remove(&alarm.name).as_ref() != Some(alarm);
        let mut changed: Vec<_> = self.alarms.values().filter(is_changed).cloned().collect();
        changed.extend(before.into_iter().map(|(name, alarm)| alarm.ended(engine.last_occurrence(&name))));
        changed
    }
}
