//! Takes samples into the journal, and keeps each bundle's share of it in memory for compaction.

use std::collections::BTreeMap;

use farwatch_engine::Change;
use farwatch_plant::{Plant, Sample, Scaling, Time};
use rusqlite::Connection;

use super::{
    compact::Maintenance,
    mixed::{SLOTS, place_of, series_at},
    plain,
    rename::Renames,
    tails::{SharedTails, Tails},
    upgrade,
};
use crate::{Error, Result, leaps::Leaps};

/// While the disk fails, this much history waits in memory for each series, and the rest becomes a gap.
const UNSTORED_BYTES: usize = 256;
/// The least and the most for all together. They are stored as one blob.
const ALL_UNSTORED_BYTES: (usize, usize) = (32 << 20, 512 << 20);

#[derive(Default)]
pub(super) struct Series {
    pub name: Box<str>,
    pub scaling: Option<Scaling>,
    pub retention: Option<Time>,
}

/// How each series of a bundle ends.
#[derive(Clone)]
pub(super) struct Ends {
    pub lasts: [Time; SLOTS],
    /// A bit for each whose last sample has a value.
    with_value: u64,
}

impl Default for Ends {
    fn default() -> Self {
        Self { lasts: [Time::MIN; SLOTS], with_value: 0 }
    }
}

impl Ends {
    pub fn set(&mut self, slot: usize, time: Time, has_value: bool) {
        self.lasts[slot] = time;
        self.with_value = self.with_value & !(1 << slot) | u64::from(has_value) << slot;
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        plain::put(&mut bytes, (&self.lasts[..], self.with_value));
        bytes
    }

    pub fn decode(mut bytes: &[u8]) -> Result<Self> {
        let (lasts, with_value): (Vec<Time>, u64) = plain::take(&mut bytes)?;
        Ok(Self { lasts: lasts.try_into().map_err(|_| Error::Damaged)?, with_value })
    }
}

/// How many samples some place holds, and the time of the earliest.
#[derive(Clone, Copy)]
pub(super) struct Load {
    pub count: usize,
    pub earliest: Time,
}

impl Default for Load {
    fn default() -> Self {
        Self { count: 0, earliest: Time::MAX }
    }
}

impl Load {
    pub fn add(&mut self, time: Time) {
        *self = Self { count: self.count + 1, earliest: self.earliest.min(time) };
    }
}

#[derive(Default)]
pub(super) struct Bundle {
    pub ends: Ends,
    pub tail: Load,
    /// Its pieces could not be made into chunks, so the next try takes what can be read of them.
    pub is_damaged: bool,
}

/// The batch that is being filled.
#[derive(Default)]
pub(super) struct Unstored {
    pub bytes: usize,
    load: Load,
}

#[derive(Default)]
pub(crate) struct Writer {
    /// By id, which starts at 1. Also those whose tags have left the plant file: their history stays.
    pub(super) series: Vec<Series>,
    /// How many of `series` the database knows.
    pub(super) registered: usize,
    /// By tag id, the id of its series, or 0.
    ids: Vec<u32>,
    pub(super) bundles: Vec<Bundle>,
    pub(super) tails: SharedTails,
    pub(super) unstored: Unstored,
    /// The latest sample of each series for which there was no room.
    overflow: BTreeMap<i64, Sample>,
    last_commit: Time,
    pub leaps: Leaps,
    pub(super) renames: Renames,
    pub(super) maintenance: Maintenance,
}

impl Writer {
    pub fn open(connection: &mut Connection, last_alive: Option<Time>) -> Result<Self> {
        if connection.table_exists(None, "former_recent")? {
            let transaction = connection.transaction()?;
            upgrade::carry_journal_over(&transaction)?;
            transaction.commit()?;
        }
        let mut writer = Self::default();
        writer.load(connection)?;
        writer.leaps = Leaps::load(connection)?;
        let (shared, stopped) = (writer.tails(), Sample::bad("Farwatch was not running"));
        for id in 1..writer.series.len() as i64 {
            if writer.has_value(id) {
                writer.append(&mut shared.lock(), id, last_alive.unwrap_or(0), &stopped);
            }
        }
        Ok(writer)
    }

    pub(super) fn make_bundles(&mut self) {
        self.bundles.resize_with(self.series.len().div_ceil(SLOTS), Bundle::default);
        self.tails.lock().grow_to(self.bundles.len());
    }

    pub(super) fn series_of(&self, bundle: usize) -> &[Series] {
        let first = series_at(bundle, 0) as usize;
        &self.series[first..self.series.len().min(first + SLOTS)]
    }

    /// The time of the latest sample.
    pub fn latest(&self) -> Option<Time> {
        self.bundles.iter().flat_map(|bundle| bundle.ends.lasts).max().filter(|time| *time > Time::MIN)
    }

    pub(super) fn has_value(&self, id: i64) -> bool {
        let (bundle, slot) = place_of(id);
        self.bundles[bundle].ends.with_value >> slot & 1 == 1
    }

    #[inline(always)]
    fn append(&mut self, tails: &mut Tails, id: i64, time: Time, sample: &Sample) {
        let (place, slot) = place_of(id);
        let bundle = &mut self.bundles[place];
        // Times rise strictly within a series, even when the clock is set back.
        let time = time.max(bundle.ends.lasts[slot] + 1);
        bundle.ends.set(slot, time, sample.value().is_some());
        bundle.tail.add(time);
        self.unstored.load.add(time);
        self.unstored.bytes += tails.push(place, slot, time, sample);
    }

    /// Gives each recorded tag of that plant a series, and ends with a gap those that no tag feeds any more.
    pub fn adopt(&mut self, plant: &Plant, now: Time) {
        self.ids = vec![0; plant.tags.len()];
        self.renames.follow(plant, &mut self.series);
        let shared = self.tails();
        for id in 1..self.series.len() {
            let series = &mut self.series[id];
            series.retention = None;
            match plant.find_tag(&series.name).filter(|tag| plant.tag(*tag).history.is_some()) {
                Some(tag) => self.ids[tag.0] = id as u32,
                None if self.has_value(id as i64) => {
                    self.append(&mut shared.lock(), id as i64, now, &Sample::bad("it was not recorded"));
                }
                None => drop(self.overflow.remove(&(id as i64))),
            }
        }
        for (tag, id) in plant.tags.iter().zip(&mut self.ids) {
            let Some(history) = tag.history else { continue };
            if *id == 0 {
                *id = self.series.len() as u32;
                self.series.push(Series { name: tag.name.as_str().into(), ..Series::default() });
            }
            let series = &mut self.series[*id as usize];
            series.scaling = tag.signal().and_then(|signal| signal.scaling);
            series.retention = history.retention.map(|retention| retention.as_millis() as Time);
        }
        self.series.shrink_to_fit();
        self.make_bundles();
    }

    /// Stores the names of series that are new or renamed.
    pub fn register(&self, transaction: &Connection) -> Result<()> {
        self.renames.write(transaction)?;
        for (id, series) in self.series.iter().enumerate().skip(self.registered) {
            let mut insert = transaction.prepare_cached("INSERT INTO series (id, tag) VALUES (?, ?)")?;
            insert.execute((id, &series.name))?;
        }
        Ok(())
    }

    /// The transaction of `register` has been committed.
    pub fn registered(&mut self) {
        self.registered = self.series.len();
        self.renames.written();
    }

    pub fn last_batch(&self) -> i64 {
        self.tails.lock().batch
    }

    pub fn tails(&self) -> SharedTails {
        self.tails.clone()
    }

    pub fn stage(&mut self, changes: &[Change]) {
        let shared = self.tails();
        let mut tails = shared.lock();
        let room = (self.series.len() * UNSTORED_BYTES).clamp(ALL_UNSTORED_BYTES.0, ALL_UNSTORED_BYTES.1);
        for Change { tag, time, sample } in changes {
            let id = i64::from(self.ids[tag.0]);
            if id == 0 {
                continue;
            }
            if self.unstored.bytes < room {
                self.append(&mut tails, id, *time, sample);
            } else if self.overflow.insert(id, sample.clone()).is_none() {
                self.append(&mut tails, id, *time, &Sample::bad("the disk could not store it"));
            }
        }
    }

    pub fn write(&mut self, transaction: &Connection, now: Time) -> Result<()> {
        self.leaps.see(now);
        self.leaps.write(transaction)?;
        let (mut number, batch) = {
            let tails = self.tails.lock();
            (tails.batch, tails.next_batch())
        };
        if !batch.is_empty() {
            number += 1;
            let mut insert = transaction.prepare_cached("REPLACE INTO recent VALUES (?, ?, ?)")?;
            insert.execute((number, self.unstored.load.earliest, batch))?;
        }
        transaction.prepare_cached("REPLACE INTO progress VALUES (1, ?, ?)")?.execute((now, number))?;
        self.last_commit = now;
        Ok(())
    }

    /// The transaction of `write` has been committed.
    pub fn written(&mut self) {
        self.leaps.is_unstored = false;
        let shared = self.tails();
        let mut tails = shared.lock();
        if self.unstored.bytes > 0 {
            self.maintenance.count_batch(std::mem::take(&mut self.unstored).bytes);
            tails.next_batch_is_stored();
        }
        for (id, sample) in std::mem::take(&mut self.overflow) {
            self.append(&mut tails, id, self.last_commit, &sample);
        }
    }
}
