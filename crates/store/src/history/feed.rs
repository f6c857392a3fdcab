//! Every committed sample, for whoever sends history elsewhere and must not skip any.
//!
//! A feed follows the journal. If it has fallen behind the journal's start, it first catches up series by
//! series, from the earliest time in the batches that it missed. Samples may then come twice.

use std::{fmt, str::FromStr};

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};

use super::{
    Point, SharedTails, mixed,
    source::{Sink, Source, blob},
};
use crate::{Error, Reader, Result, cursors, records::all};

/// While catching up, one call looks at no more series than this.
const SERIES_AT_ONCE: usize = 256;

/// How far a feed has come. As text, it can be kept anywhere.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    /// The name of the start during which it was made.
    start: String,
    /// The last batch that was given whole, and how many bytes of the next.
    batch: i64,
    offset: usize,
    /// Batches up to this one may hold samples that catching up gave.
    repeats_until: i64,
    catching_up: Option<CatchingUp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct CatchingUp {
    /// What was missed came after this batch, and not before this time.
    after_batch: i64,
    since: Time,
    /// Where to go on.
    series: i64,
    from: Time,
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}

impl FromStr for Cursor {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        serde_json::from_str(text).map_err(|_| Error::Refused(format!("`{text}` is not a place in history")))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Feed {
    /// Each with the id of its series. Within a series they are in the order of time.
    pub samples: Vec<(i64, Point)>,
    pub next: Cursor,
    /// Some of these may have been given before.
    pub may_repeat: bool,
    pub has_more: bool,
}

impl Reader {
    /// About `most` of the samples after the cursor. With none, or one from other data, it starts with
    /// the oldest that is stored.
    pub fn feed(&self, after: Option<&Cursor>, most: usize) -> Result<Feed> {
        self.with_connection(|connection| {
            let next = {
                // Read first, so that it is not ahead of what the transaction sees.
                let stored = self.tails.lock().batch;
                let transaction = connection.transaction()?;
                let next = resume(&transaction, after, stored)?;
                match next
                    .catching_up
                    .is_none()
                    .then(|| follow_journal(&transaction, next.clone(), most.max(1)))
                {
                    Some(Err(Error::Damaged)) => fall_back(&transaction, Some(next.batch), stored)?,
                    Some(feed) => return feed,
                    None => next,
                }
            };
            catch_up(connection, &self.tails, next, most.max(1))
        })
    }

    /// After all that is committed so far.
    pub fn feed_end(&self) -> Result<Cursor> {
        let batch = self.tails.lock().batch;
        self.with_connection(|connection| at_batch(connection, batch))
    }

    /// The id and tag of each series with a higher id, in the order of ids.
    pub fn series(&self, after_id: i64) -> Result<Vec<(i64, String)>> {
        let sql = "SELECT id, tag FROM series WHERE id > ? ORDER BY id";
        self.with_connection(|connection| all(connection, sql, [after_id], |row| row.try_into()))
    }

    /// What `keep_cursor` last kept under that name.
    pub fn cursor(&self, name: &str) -> Result<Option<Cursor>> {
        self.with_connection(|connection| cursors::read(connection, name))
    }

    pub fn keep_cursor(&self, name: &str, cursor: &Cursor) -> Result<()> {
        self.write(|connection| cursors::keep(connection, name, cursor))
    }
}

fn at_batch(connection: &Connection, batch: i64) -> Result<Cursor> {
    let mut latest = connection.prepare_cached("SELECT name FROM starts ORDER BY id DESC LIMIT 1")?;
    let start = latest.query_row([], |row| row.get(0))?;
    Ok(Cursor { start, batch, offset: 0, repeats_until: 0, catching_up: None })
}

/// Whether the cursor's batches are this file's. They are not if the file is another, or an earlier copy.
fn is_known(connection: &Connection, cursor: &Cursor) -> Result<bool> {
    let mut last_batch = connection.prepare_cached(
        "SELECT coalesce((SELECT batch FROM starts WHERE id > own.id ORDER BY id LIMIT 1), (SELECT batch FROM progress), 0)
         FROM starts AS own WHERE name = ?",
    )?;
    let last: Option<i64> = last_batch.query_row([&cursor.start], |row| row.get(0)).optional()?;
    Ok(Some(cursor.batch + i64::from(cursor.offset > 0)) <= last)
}

/// Where to go on from, in this start's name.
fn resume(connection: &Connection, after: Option<&Cursor>, stored: i64) -> Result<Cursor> {
    let cursor = match after {
        Some(cursor) if is_known(connection, cursor)? => cursor,
        _ => return fall_back(connection, None, stored),
    };
    let mut oldest = connection.prepare_cached("SELECT min(batch) FROM recent")?;
    let oldest: Option<i64> = oldest.query_row([], |row| row.get(0))?;
    if cursor.catching_up.is_some() || oldest.is_none_or(|oldest| oldest <= cursor.batch + 1) {
        return Ok(Cursor { start: at_batch(connection, stored)?.start, ..cursor.clone() });
    }
    fall_back(connection, Some(cursor.batch), stored)
}

/// Where to catch up from, if the journal cannot give what came after that batch. With none, from the beginning.
fn fall_back(connection: &Connection, batch: Option<i64>, stored: i64) -> Result<Cursor> {
    let sql = "SELECT min(earliest) FROM
               (SELECT earliest FROM rounds WHERE through > ?1 UNION ALL SELECT earliest FROM recent)";
    let (after_batch, since) = match batch {
        Some(batch) => (batch, connection.query_row(sql, [batch], |row| row.get(0))?),
        None => (i64::MIN, Time::MIN),
    };
    let now = at_batch(connection, stored)?;
    Ok(Cursor { catching_up: Some(CatchingUp { after_batch, since, series: 1, from: since }), ..now })
}

fn follow_journal(connection: &Connection, mut next: Cursor, most: usize) -> Result<Feed> {
    let (mut samples, may_repeat) = (Vec::new(), next.batch < next.repeats_until);
    let mut batches =
        connection.prepare_cached("SELECT batch, samples FROM recent WHERE batch > ? ORDER BY batch")?;
    let mut rows = batches.query([next.batch])?;
    while let Some(row) = rows.next()? {
        let batch = blob(row, 1)?;
        let mut rest = batch.get(next.offset..).ok_or(Error::Damaged)?;
        while !rest.is_empty() {
            if samples.len() >= most {
                next.offset = batch.len() - rest.len();
                return Ok(Feed { samples, next, may_repeat, has_more: true });
            }
            let (bundle, run) = mixed::take_run(&mut rest)?;
            mixed::for_each(run, |slot, time, payload| {
                samples.push((mixed::series_at(bundle, slot), Point { time, sample: payload.sample()? }));
                Ok(())
            })?;
        }
        (next.batch, next.offset) = (row.get(0)?, 0);
    }
    Ok(Feed { samples, next, may_repeat, has_more: false })
}

struct Collector {
    place: CatchingUp,
    samples: Vec<(i64, Point)>,
    most: usize,
}

impl Sink for Collector {
    fn take(&mut self, point: Point) -> Result<()> {
        if !self.is_full() {
            self.place.from = point.time + 1;
            self.samples.push((self.place.series, point));
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.samples.len() >= self.most
    }
}

fn catch_up(connection: &mut Connection, tails: &SharedTails, mut next: Cursor, most: usize) -> Result<Feed> {
    let place = next.catching_up.ok_or(Error::Damaged)?;
    let last: i64 = connection.query_row("SELECT coalesce(max(id), 0) FROM series", [], |row| row.get(0))?;
    let mut sink = Collector { place, samples: Vec::new(), most };
    for series in (place.series..=last).take(SERIES_AT_ONCE) {
        let tail = tails.lock().stored(mixed::place_of(series).0).to_vec();
        let transaction = connection.transaction()?;
        let source = Source::find(&transaction, series, &tail, Time::MAX, place.after_batch)?;
        source.walk((sink.place.from, Time::MAX), &mut sink)?;
        if sink.is_full() {
            break;
        }
        sink.place = CatchingUp { series: series + 1, from: place.since, ..place };
    }
    next.catching_up = Some(sink.place).filter(|place| place.series <= last);
    next.repeats_until = tails.lock().batch;
    Ok(Feed { samples: sink.samples, next, may_repeat: true, has_more: true })
}
