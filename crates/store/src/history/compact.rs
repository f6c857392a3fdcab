//! Moves the journal into pieces and chunks, and prunes old chunks, in spells short enough not to hold
//! up a commit.

use std::ops::Range;

use farwatch_plant::Time;
use rusqlite::Connection;

use super::{Writer, seal::Sealing, writer::Load};
use crate::{Error, Result, records::all};

/// A round of compaction starts when the journal has grown by this many batches, or by these bytes.
const ROUND_BATCHES: usize = 1000;
const ROUND_BYTES_PER_SERIES: usize = 96;
const ROUND_LEAST_BYTES: usize = 256 << 10;
/// The work of one spell, counted in samples that are compressed. Each row touched counts as `ROW_COST`.
const SPELL: usize = 60_000;
pub(super) const ROW_COST: usize = 100;
/// Copying this many bytes counts as one sample.
pub(super) const BYTES_PER_COST: usize = 16;
const MOST_ROUNDS: usize = 2000;
const PRUNE_PERIOD: u64 = 60 * 60 * 1000;

#[derive(Default)]
pub(super) struct Maintenance {
    journal_batches: usize,
    journal_bytes: usize,
    /// A round under way: the last batch that it will make needless, and the next bundle.
    round: Option<(i64, usize)>,
    /// The next series to prune, while pruning is under way.
    pruning: Option<usize>,
    pruned: Option<Time>,
}

impl Maintenance {
    pub fn count_batch(&mut self, bytes: usize) {
        self.journal_batches += 1;
        self.journal_bytes += bytes;
    }

    fn plan_pruning(&mut self, now: Time) {
        if self.pruning.is_none() && self.pruned.is_none_or(|pruned| now.abs_diff(pruned) >= PRUNE_PERIOD) {
            (self.pruning, self.pruned) = (Some(0), Some(now));
        }
    }
}

impl Writer {
    pub fn maintain(&mut self, connection: &mut Connection, now: Time) -> Result<bool> {
        // Tails would then hold samples that are about to enter the journal, and be stored twice.
        if self.unstored.bytes > 0 {
            return Ok(true);
        }
        let (stored, state) = (self.tails.lock().batch, &mut self.maintenance);
        let round_bytes = ROUND_LEAST_BYTES.max(self.series.len() * ROUND_BYTES_PER_SERIES);
        if state.round.is_none()
            && (state.journal_batches >= ROUND_BATCHES || state.journal_bytes >= round_bytes)
        {
            (state.round, state.journal_batches, state.journal_bytes) = (Some((stored, 0)), 0, 0);
        }
        state.plan_pruning(now);
        match (state.round, state.pruning) {
            (Some((covered, next)), _) if next < self.bundles.len() => {
                let next = self.compact(connection, next..self.bundles.len(), stored, now)?;
                self.maintenance.round = Some((covered, next));
            }
            (Some((covered, _)), _) => {
                end_round(connection, covered)?;
                self.maintenance.round = None;
            }
            (None, Some(next)) => self.prune(connection, next, now)?,
            (None, None) => {}
        }
        Ok(self.maintenance.round.is_some()
            || self.maintenance.pruning.is_some()
            || self.merge(connection)?)
    }

    /// Gives the bundle that is next.
    pub(super) fn compact(
        &mut self,
        connection: &mut Connection,
        Range { start, end }: Range<usize>,
        stored: i64,
        now: Time,
    ) -> Result<usize> {
        let transaction = connection.transaction()?;
        let (mut next, mut work) = (start, 0);
        while let Some(bundle) = self.bundles.get(next).filter(|_| work < SPELL && next < end) {
            let tail = self.tails.lock().stored(next).to_vec();
            if !tail.is_empty() {
                let mut advance = transaction.prepare_cached("REPLACE INTO bundles VALUES (?, ?, ?)")?;
                advance.execute((next, stored, bundle.ends.encode()))?;
            }
            let (connection, series) = (&*transaction, self.series_of(next));
            let is_damaged = bundle.is_damaged;
            let sealing = Sealing { connection, bundle: next, series, through: stored, now, is_damaged };
            let taken = sealing.take(&tail, bundle.tail);
            self.bundles[next].is_damaged |= taken.as_ref().is_err_and(Error::is_of_samples);
            work += taken?;
            next += 1;
        }
        transaction.commit()?;
        let mut tails = self.tails.lock();
        for place in start..next {
            tails.clear(place);
            (self.bundles[place].tail, self.bundles[place].is_damaged) = (Load::default(), false);
        }
        Ok(next)
    }

    /// The chunk that holds the value in force at the cut-off stays.
    fn prune(&mut self, connection: &mut Connection, start: usize, now: Time) -> Result<()> {
        /// A sealed chunk fills about this many pages.
        const PAGES: usize = 8;
        let transaction = connection.transaction()?;
        let (mut next, mut rows) = (start, SPELL / ROW_COST);
        while let Some(series) = self.series.get(next).filter(|_| rows >= PAGES) {
            if let Some(retention) = series.retention {
                let mut delete = transaction.prepare_cached(
                    "DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM chunks WHERE series = ?1
                     AND first < (SELECT max(first) FROM chunks WHERE series = ?1 AND first <= ?2) LIMIT ?3)",
                )?;
                let deleted = delete.execute((next, self.leaps.before(now, retention), rows / PAGES))?;
                if deleted == rows / PAGES {
                    break;
                }
                rows -= deleted * PAGES + 1;
            }
            next += 1;
        }
        transaction.commit()?;
        self.maintenance.pruning = (next < self.series.len()).then_some(next);
        Ok(())
    }
}

/// The batches of this round stay until the next has ended, for feeds that are a little behind.
fn end_round(connection: &mut Connection, covered: i64) -> Result<()> {
    let transaction = connection.transaction()?;
    transaction.execute("DELETE FROM recent WHERE batch <= (SELECT max(through) FROM rounds)", [])?;
    transaction.execute(
        "INSERT INTO rounds SELECT ?1, min(earliest) FROM recent WHERE batch <= ?1 HAVING count(*) > 0",
        [covered],
    )?;
    thin_rounds(&transaction)?;
    // The lines of a watched folder make ever new names. Only the highest code matters of a closed alarm.
    transaction
        .execute("DELETE FROM alarms WHERE state = 'normal' AND code < (SELECT max(code) FROM alarms)", [])?;
    Ok(transaction.commit()?)
}

/// Joins the older rounds in pairs. A feed that is that far behind only goes back a little further than it must.
fn thin_rounds(transaction: &Connection) -> Result<()> {
    if transaction.query_row("SELECT count(*) FROM rounds", [], |row| row.get::<_, usize>(0))? <= MOST_ROUNDS
    {
        return Ok(());
    }
    let sql = "SELECT through, earliest FROM rounds ORDER BY through";
    let rounds: Vec<(i64, Time)> = all(transaction, sql, [], |row| row.try_into())?;
    for [(first, early), (second, late)] in rounds[..rounds.len() - MOST_ROUNDS / 2].as_chunks().0 {
        transaction.prepare_cached("DELETE FROM rounds WHERE through = ?")?.execute([first])?;
        transaction
            .prepare_cached("REPLACE INTO rounds VALUES (?, ?)")?
            .execute((second, early.min(late)))?;
    }
    Ok(())
}
