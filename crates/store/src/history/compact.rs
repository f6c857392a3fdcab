//! Moves the journal into chunks, and prunes old chunks, in spells short enough not to hold up a commit.

use farwatch_plant::Time;
use rusqlite::Connection;

use super::{
    Writer, packed, plain,
    thin::Picks,
    writer::{Series, Tail},
};
use crate::{Result, records::all};

/// A round of compaction starts when the journal reaches either size.
const JOURNAL_BATCHES: usize = 1000;
const JOURNAL_BYTES: usize = 16 << 20;
/// Loose chunks are sealed when they reach either count.
const SEAL_SAMPLES: usize = 2048;
const SEAL_PIECES: usize = 64;
/// The work of one spell, counted in samples. Each row touched counts as `ROW_COST` of them.
const SPELL: usize = 100_000;
const ROW_COST: usize = 100;
const PRUNE_PERIOD: u64 = 60 * 60 * 1000;

#[derive(Default)]
pub(super) struct Maintenance {
    journal_batches: usize,
    journal_bytes: usize,
    /// A round under way: the last batch that it will make needless, and the next series.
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
}

impl Writer {
    pub fn maintain(&mut self, connection: &mut Connection, now: Time) -> Result<bool> {
        let (stored, has_unstored) = {
            let batch = self.batch.lock();
            (batch.number - 1, !batch.run.bytes.is_empty())
        };
        // Tails would then hold samples that are about to enter the journal, and be stored twice.
        if has_unstored {
            return Ok(true);
        }
        let state = &mut self.maintenance;
        if state.round.is_none()
            && (state.journal_batches >= JOURNAL_BATCHES || state.journal_bytes >= JOURNAL_BYTES)
        {
            (state.round, state.journal_batches, state.journal_bytes) = (Some((stored, 0)), 0, 0);
        }
        if state.pruning.is_none() && state.pruned.is_none_or(|pruned| now.abs_diff(pruned) >= PRUNE_PERIOD) {
            (state.pruning, state.pruned) = (Some(0), Some(now));
        }
        if let Some((covered, next)) = state.round {
            self.compact(connection, covered, next, stored)?;
        } else if let Some(next) = state.pruning {
            self.prune(connection, next, now)?;
        }
        Ok(self.maintenance.round.is_some() || self.maintenance.pruning.is_some())
    }

    fn compact(
        &mut self,
        connection: &mut Connection,
        covered: i64,
        start: usize,
        stored: i64,
    ) -> Result<()> {
        let transaction = connection.transaction()?;
        let (mut next, mut work) = (start, 0);
        while let Some(series) = self.series.get(next).filter(|_| work < SPELL) {
            if series.tail.count > 0 {
                work += store_tail(&transaction, series, stored)?;
            }
            next += 1;
        }
        let is_done = next == self.series.len();
        if is_done {
            transaction.execute("DELETE FROM recent WHERE batch <= ?", [covered])?;
        }
        transaction.commit()?;
        self.series[start..next].iter_mut().for_each(|series| series.tail = Tail::default());
        self.maintenance.round = (!is_done).then_some((covered, next));
        Ok(())
    }

    /// The chunk that holds the value in force at the cut-off stays.
    fn prune(&mut self, connection: &mut Connection, start: usize, now: Time) -> Result<()> {
        let transaction = connection.transaction()?;
        let (mut next, mut rows) = (start, SPELL / ROW_COST);
        while let Some(series) = self.series.get(next).filter(|_| rows > 0) {
            if let Some(retention) = series.retention {
                let mut delete = transaction.prepare_cached(
                    "DELETE FROM chunks WHERE rowid IN (SELECT rowid FROM chunks WHERE series = ?1
                     AND first < (SELECT max(first) FROM chunks WHERE series = ?1 AND first <= ?2) LIMIT ?3)",
                )?;
                let deleted = delete.execute((series.id, now - retention.as_millis() as Time, rows))?;
                if deleted == rows {
                    break;
                }
                rows -= deleted + 1;
            }
            next += 1;
        }
        transaction.commit()?;
        self.maintenance.pruning = (next < self.series.len()).then_some(next);
        Ok(())
    }
}

/// Gives the work that it took.
fn store_tail(transaction: &Connection, series: &Series, stored: i64) -> Result<usize> {
    let Series { id, last, in_gap, tail, .. } = series;
    let mut insert = transaction.prepare_cached("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?)")?;
    let mut advance =
        transaction.prepare_cached("UPDATE series SET through = ?, last = ?, in_gap = ? WHERE id = ?")?;
    advance.execute((stored, last, in_gap, id))?;
    let loose = "FROM chunks INDEXED BY loose_chunks WHERE series = ? AND NOT sealed";
    let mut measure =
        transaction.prepare_cached(&format!("SELECT count(*), coalesce(sum(count), 0) {loose}"))?;
    let (pieces, samples): (usize, usize) = measure.query_row([id], |row| row.try_into())?;
    if pieces + 1 < SEAL_PIECES && samples + tail.count < SEAL_SAMPLES {
        insert.execute((
            id,
            tail.first,
            last,
            tail.count,
            false,
            None::<Vec<u8>>,
            packed::loose(&tail.run.bytes),
        ))?;
        return Ok(ROW_COST);
    }
    let mut points = Vec::new();
    for piece in all(transaction, &format!("SELECT samples {loose} ORDER BY first"), [id], |row| {
        row.get::<_, Vec<u8>>(0)
    })? {
        points.extend(packed::decode(&piece)?);
    }
    points.extend(plain::decode(&tail.run.bytes)?);
    transaction.prepare_cached(&format!("DELETE {loose}"))?.execute([id])?;
    let (first, count) = (points.first().map(|point| point.time), points.len());
    let samples = packed::sealed(&points, series.scaling);
    insert.execute((id, first, last, count, true, plain::encode(&Picks::summary(points)), samples))?;
    Ok(count + (pieces + 1) * ROW_COST)
}
