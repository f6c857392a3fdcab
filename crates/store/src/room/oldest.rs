//! Removes samples and log entries in the order of their age, whichever tag or log they belong to.

use std::{cmp::Reverse, collections::BinaryHeap};

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension};

use crate::{Result, database::Pages, records::all};

/// The work of one spell.
const SERIES_AT_ONCE: usize = 2000;
const REMOVALS_AT_ONCE: usize = 64;
const ENTRIES_AT_ONCE: u32 = 200;
/// The newest entries of each log stay, and so no id is given twice.
const KEPT_ENTRIES: u32 = 10_000;

/// A table, its column of time, which rows may go, and what goes with those up to the id `?1`.
const LOGS: [(&str, &str, &str, Option<&str>); 5] = [
    ("journal", "time", "true", None),
    ("records", "time", "true", None),
    ("received", "time", "true", None),
    (
        "messages",
        "queued",
        "state NOT IN ('waiting', 'held')",
        Some("DELETE FROM attempts WHERE message <= ?1"),
    ),
    (
        "audit",
        "time",
        "outcome != 'pending'",
        Some(
            "DELETE FROM settled_audit WHERE id <= ?1
             AND place < (SELECT min(place) + 5000 FROM settled_audit)",
        ),
    ),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    /// The first chunk of that series.
    Chunk(i64),
    /// The entries of that log up to that id.
    Entries(usize, i64),
}

#[derive(Default)]
pub(super) struct Oldest {
    /// Each with the time up to which it reaches.
    parts: BinaryHeap<Reverse<(Time, Part)>>,
    last_series: i64,
    is_complete: bool,
}

impl Oldest {
    /// Says whether there is more that could go.
    pub fn remove_down_to(&mut self, transaction: &Connection, goal: u64) -> Result<bool> {
        if !self.is_complete {
            return self.gather(transaction).map(|()| true);
        }
        for _ in 0..REMOVALS_AT_ONCE {
            if Pages::of(transaction)?.in_use <= goal {
                break;
            }
            match self.parts.pop() {
                Some(Reverse((until, Part::Chunk(series)))) => {
                    let sql = "DELETE FROM chunks WHERE series = ? AND first < ?";
                    transaction.prepare_cached(sql)?.execute((series, until))?;
                    self.add_chunk(transaction, series)?;
                }
                Some(Reverse((_, Part::Entries(log, last)))) => {
                    let (table, _, may_go, sequel) = LOGS[log];
                    transaction
                        .execute(&format!("DELETE FROM {table} WHERE id <= ? AND {may_go}"), [last])?;
                    sequel.map(|sql| transaction.execute(sql, [last])).transpose()?;
                    self.add_entries(transaction, log)?;
                }
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    fn gather(&mut self, connection: &Connection) -> Result<()> {
        let sql = "SELECT id FROM series WHERE id > ? ORDER BY id LIMIT ?";
        let series = all(connection, sql, (self.last_series, SERIES_AT_ONCE), |row| row.get(0))?;
        self.is_complete = series.len() < SERIES_AT_ONCE;
        for id in series {
            self.last_series = id;
            self.add_chunk(connection, id)?;
        }
        if self.is_complete {
            (0..LOGS.len()).try_for_each(|log| self.add_entries(connection, log))?;
        }
        Ok(())
    }

    /// A chunk's last value holds until the next chunk begins, so the last of a series stays.
    fn add_chunk(&mut self, connection: &Connection, series: i64) -> Result<()> {
        let sql = "SELECT first FROM chunks WHERE series = ? ORDER BY first LIMIT 1 OFFSET 1";
        let until = connection.prepare_cached(sql)?.query_row([series], |row| row.get(0)).optional()?;
        self.parts.extend(until.map(|until| Reverse((until, Part::Chunk(series)))));
        Ok(())
    }

    fn add_entries(&mut self, connection: &Connection, log: usize) -> Result<()> {
        let (table, time, may_go, _) = LOGS[log];
        let sql = format!(
            "SELECT {time}, id FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - {KEPT_ENTRIES} AND {may_go}
             ORDER BY id LIMIT 1 OFFSET {ENTRIES_AT_ONCE}"
        );
        let last: Option<(Time, i64)> = connection.query_row(&sql, [], |row| row.try_into()).optional()?;
        self.parts.extend(last.map(|(until, id)| Reverse((until, Part::Entries(log, id)))));
        Ok(())
    }
}
