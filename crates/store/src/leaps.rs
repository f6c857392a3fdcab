//! The long stretches that the clock has skipped, in a stop or by being set.
//!
//! They do not count toward a retention, so a clock that is years ahead deletes nothing. And a clock that comes
//! back by the length of one shows that all since then was stamped wrongly, which is then put right.

use farwatch_engine::LONGEST_STOP;
use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension};

use crate::{Reader, Result, Store, cursors};

const NAME: &str = "leaps of the clock";
const SHORTEST: Time = 24 * 3600 * 1000;
const KEPT: usize = 64;
/// The clock may have drifted, before the leap and since.
const DRIFT: Time = 10 * 60_000;
/// For how long a box may have been off while its clock was put right.
const REPAIR: Time = 7 * SHORTEST;
/// The tables and columns that are stamped by the clock.
const STAMPS: [(&str, &[&str]); 9] = [
    ("progress", &["alive"]),
    ("alarms", &["raised", "returned", "acknowledged"]),
    ("journal", &["time"]),
    ("audit", &["time"]),
    ("messages", &["queued", "sent"]),
    ("attempts", &["time"]),
    ("received", &["time"]),
    ("records", &["time"]),
    ("delays", &["start", "finish"]),
];

#[derive(Clone, Default)]
pub(crate) struct Leaps {
    /// From when to when, oldest first.
    spans: Vec<(Time, Time)>,
    last: Option<Time>,
    /// Until a commit has gone through.
    pub is_unstored: bool,
}

impl Leaps {
    pub fn load(connection: &Connection) -> Result<Self> {
        let last = connection.query_row("SELECT alive FROM progress", [], |row| row.get(0)).optional()?;
        Ok(Self { spans: cursors::read(connection, NAME)?.unwrap_or_default(), last, is_unstored: false })
    }

    /// With one that no commit has seen yet.
    pub fn up_to(connection: &Connection, now: Time) -> Result<Self> {
        let mut leaps = Self::load(connection)?;
        leaps.see(now);
        Ok(leaps)
    }

    pub fn see(&mut self, now: Time) {
        if let Some(last) = self.last.replace(now).filter(|last| now - last > SHORTEST) {
            self.spans.push((last, now));
            self.is_unstored = true;
            let shortest = (0..self.spans.len() - 1).min_by_key(|at| self.spans[*at].1 - self.spans[*at].0);
            shortest.filter(|_| self.spans.len() > KEPT).map(|at| self.spans.remove(at));
        }
    }

    pub fn write(&self, transaction: &Connection) -> Result<()> {
        if self.is_unstored { cursors::keep(transaction, NAME, &self.spans) } else { Ok(()) }
    }

    /// The time that lies `span` before `now`, not counting what was skipped.
    pub fn before(&self, now: Time, span: Time) -> Time {
        let skip = |time: Time, &(from, to): &(Time, Time)| if time < to { time - (to - from) } else { time };
        self.spans.iter().rev().fold(now - span, skip)
    }

    /// A time within the leap that going back by this much would undo. A stop since then makes it a little less.
    /// A gap that may be an ordinary stop must fit closely, or a clock that is slow would move good data.
    fn undone_by(&self, by: Time) -> Option<Time> {
        let fits = |(from, to): &&(Time, Time)| {
            let length = to - from;
            (length - if length > LONGEST_STOP { REPAIR } else { DRIFT }..=length + DRIFT).contains(&by)
        };
        self.spans.iter().rfind(fits).map(|(from, to)| from.midpoint(*to))
    }

    fn turned_back(&self, since: Time, by: Time) -> Self {
        let moved = |time: Time| if time >= since { time - by } else { time };
        let spans = self.spans.iter().map(|(from, to)| (moved(*from), moved(*to)));
        let spans = spans.filter(|(from, to)| to - from > SHORTEST).collect();
        Self { spans, last: self.last.map(moved), is_unstored: true }
    }
}

impl Store {
    /// The latest time that is stored.
    pub fn latest_time(&self) -> Option<Time> {
        self.history.leaps.last.max(self.history.latest())
    }

    /// Whether a clock that goes back by this much is undoing a leap.
    pub fn has_leapt(&self, by: Time) -> bool {
        self.history.leaps.undone_by(by).is_some()
    }

    /// It is not `now`, but earlier `by` that much. Moves back all that was stored since the leap, or if there
    /// was none, all that lies in the future.
    pub fn turn_back(&mut self, now: Time, by: Time) -> Result<()> {
        // The first may leave the samples for which a failing disk had no room.
        (0..2).try_for_each(|_| self.commit(now))?;
        self.guarded(|store| store.move_back(now, by))
    }

    fn move_back(&mut self, now: Time, by: Time) -> Result<()> {
        let since = self.history.leaps.undone_by(by).unwrap_or(now - by);
        let leaps = self.history.leaps.turned_back(since, by);
        let transaction = self.connection.transaction()?;
        for (table, columns) in STAMPS {
            for column in columns {
                let sql = format!("UPDATE {table} SET {column} = {column} - ?2 WHERE {column} >= ?1");
                transaction.execute(&sql, (since, by))?;
            }
        }
        // Those were reports of days that have yet to come.
        transaction.execute("DELETE FROM report_mails WHERE time >= ?", [since])?;
        leaps.write(&transaction)?;
        self.history.turn_back(transaction, since, by)?;
        self.history.leaps = leaps;
        Ok(())
    }
}

impl Reader {
    /// From when to when the clock has skipped more than a day, up to `now`.
    pub fn leaps(&self, now: Time) -> Result<Vec<(Time, Time)>> {
        self.with_connection(|connection| Ok(Leaps::up_to(&*connection.transaction()?, now)?.spans))
    }
}
