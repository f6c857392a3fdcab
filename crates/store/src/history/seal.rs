//! From a bundle's tail to a piece, from pieces to loose chunks, and from those to a sealed chunk.

use farwatch_plant::Time;
use rusqlite::Connection;

use super::{
    columns::{Columns, KnownTimes},
    compact::{BYTES_PER_COST, ROW_COST},
    mixed::{self, Run, SLOTS, series_at},
    packed, salvage,
    source::blob,
    thin::{Picks, Summary},
    writer::{Load, Series},
};
use crate::{Result, records::all};

/// A bundle's pieces become chunks when they hold from one to two times this many samples for each series,
const CHUNK_SAMPLES: usize = 1024;
/// or are this many, or hold a sample this old.
const MOST_PIECES: usize = 128;
const OLDEST: Time = 24 * 60 * 60 * 1000;
/// A series with fewer samples than this, none of them old, waits for the next time.
const LEAST_SAMPLES: usize = 256;
/// Loose chunks are joined when they are about this many, or hold these samples.
const JOIN_CHUNKS: usize = 32;
const JOIN_SAMPLES: usize = 40_000;
/// The summary of a joined chunk has this many sets of picks.
const GRAINS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Sealing<'a> {
    pub connection: &'a Connection,
    pub bundle: usize,
    /// By slot.
    pub series: &'a [Series],
    /// The last batch in the tail.
    pub through: i64,
    pub now: Time,
    /// One of its pieces is.
    pub is_damaged: bool,
}

struct Loose {
    first: Time,
    last: Time,
    count: usize,
    summary: Option<Vec<u8>>,
    samples: Vec<u8>,
}

const LOOSE: &str = "FROM chunks INDEXED BY loose_chunks WHERE series = ? AND NOT sealed";

impl Sealing<'_> {
    /// Stores the bundle's tail, and gives the work that it took.
    pub fn take(&self, tail: &[u8], load: Load) -> Result<usize> {
        let sql = "SELECT count(*), coalesce(sum(count), 0), min(earliest) FROM pieces WHERE bundle = ?";
        let (pieces, count, earliest): (usize, usize, Option<Time>) =
            self.connection.prepare_cached(sql)?.query_row([self.bundle], |row| row.try_into())?;
        let age = self.now.saturating_sub(load.earliest.min(earliest.unwrap_or(Time::MAX)));
        // It differs among bundles, so that they fall due in different rounds.
        let share = 1.0 + 0.8 * (self.bundle as f64 * 0.618_034 + 0.5).fract();
        let is_full = (count + load.count) as f64 >= share * (CHUNK_SAMPLES * self.series.len()) as f64;
        if is_full || pieces >= MOST_PIECES || age >= self.oldest() {
            return self.make_chunks(tail, count + load.count);
        }
        self.add_piece(tail, load)?;
        Ok(ROW_COST + pieces + tail.len() / BYTES_PER_COST)
    }

    /// Only chunks are pruned, so samples must not outstay their retention in pieces.
    fn oldest(&self) -> Time {
        self.series.iter().filter_map(|series| series.retention).fold(OLDEST, Time::min)
    }

    fn add_piece(&self, run: &[u8], load: Load) -> Result<()> {
        if !run.is_empty() {
            let mut insert = self.connection.prepare_cached("INSERT INTO pieces VALUES (?, ?, ?, ?, ?)")?;
            insert.execute((self.bundle, self.through, load.earliest, load.count, run))?;
        }
        Ok(())
    }

    fn sorted(&self, tail: &[u8], count: usize) -> Result<Vec<Columns>> {
        if self.is_damaged {
            let points = |slot| salvage::later_samples(self.connection, (self.bundle, slot), i64::MIN, tail);
            return (0..self.series.len()).map(|slot| Ok(Columns::of(&points(slot)?))).collect();
        }
        let mut by_slot: [Columns; SLOTS] =
            std::array::from_fn(|_| Columns::with_capacity(count / SLOTS + 8));
        let mut sort =
            |run: &[u8]| mixed::for_each(run, |slot, time, payload| by_slot[slot].push(time, payload));
        let sql = "SELECT samples FROM pieces WHERE bundle = ? ORDER BY through";
        let mut pieces = self.connection.prepare_cached(sql)?;
        let mut rows = pieces.query([self.bundle])?;
        while let Some(row) = rows.next()? {
            sort(blob(row, 0)?)?;
        }
        sort(tail)?;
        Ok(by_slot.into())
    }

    fn make_chunks(&self, tail: &[u8], count: usize) -> Result<usize> {
        let by_slot = self.sorted(tail, count)?;
        self.connection.prepare_cached("DELETE FROM pieces WHERE bundle = ?")?.execute([self.bundle])?;

        let (mut left, mut left_load, mut known, mut work) =
            (Run::default(), Load::default(), KnownTimes::default(), 0);
        let old = self.now.saturating_sub(self.oldest() / 2);
        for (slot, columns) in by_slot.into_iter().take(self.series.len()).enumerate() {
            let Some(&first) = columns.times.first() else { continue };
            work += columns.times.len();
            if columns.times.len() < LEAST_SAMPLES && first > old {
                columns.points()?.iter().for_each(|point| left.push(slot, point.time, &point.sample));
                left_load.earliest = left_load.earliest.min(first);
                continue;
            }
            work += self.add_chunks(slot, columns, &mut known)?;
        }
        self.add_piece(&left.bytes, left_load)?;
        Ok(work)
    }

    /// They must be later than all that the series has in chunks. Gives the work that it took.
    pub fn add_chunks(&self, slot: usize, columns: Columns, known: &mut KnownTimes) -> Result<usize> {
        let (id, series, mut work) = (series_at(self.bundle, slot), &self.series[slot], 0);
        for part in columns.split()? {
            let summary = Summary { grain: None, points: part.picks()? }.encode();
            let (first, count) = (part.times[0], part.times.len());
            let samples = packed::encode(&part, series.scaling, known)?;
            let last = part.times[count - 1];
            self.add_chunk(id, &Loose { first, last, count, summary: Some(summary), samples }, false)?;
            work += ROW_COST + self.join_if_due(id, series, last)?;
        }
        Ok(work)
    }

    fn add_chunk(&self, id: i64, chunk: &Loose, is_sealed: bool) -> Result<()> {
        let Loose { first, last, count, summary, samples } = chunk;
        let mut insert = self.connection.prepare_cached("INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?)")?;
        insert.execute((id, first, last, count, is_sealed, summary, samples))?;
        Ok(())
    }

    /// Joining saves the room that small rows waste in pages, and lets a long trend read few rows.
    fn join_if_due(&self, id: i64, series: &Series, last: Time) -> Result<usize> {
        let mut measure =
            self.connection.prepare_cached(&format!("SELECT count(*), sum(count), min(first) {LOOSE}"))?;
        let (rows, count, first): (usize, usize, Time) = measure.query_row([id], |row| row.try_into())?;
        // A chunk is pruned whole, so it must not span much of the retention.
        let is_long = series.retention.is_some_and(|retention| last - first >= retention / 16);
        // Neighbours fall due at different times.
        if rows < JOIN_CHUNKS - 8 + id as usize % 16 && count < JOIN_SAMPLES && !is_long {
            return Ok(0);
        }
        let sql = format!("SELECT first, last, count, summary, samples {LOOSE} ORDER BY first");
        let loose = all(self.connection, &sql, [id], |row| {
            let (first, last, count, summary, samples) = row.try_into()?;
            Ok(Loose { first, last, count, summary, samples })
        })?;
        let summary = Some(summary_of(&loose).encode());
        let samples = packed::join(loose.iter().map(|chunk| (chunk.first, &chunk.samples[..])));
        let work = rows * ROW_COST + samples.len() / BYTES_PER_COST;
        self.connection.prepare_cached(&format!("DELETE {LOOSE}"))?.execute([id])?;
        self.add_chunk(id, &Loose { first, last, count, summary, samples }, true)?;
        Ok(work)
    }
}

fn summary_of(loose: &[Loose]) -> Summary {
    let mut summary = Summary { grain: None, points: Vec::new() };
    for group in loose.chunks(loose.len().div_ceil(GRAINS)) {
        let mut points = Vec::new();
        for chunk in group {
            points.extend(match chunk.summary.as_deref().map(Summary::decode) {
                Some(Ok(summary)) => summary.points,
                _ => packed::salvage(&chunk.samples, chunk.first),
            });
        }
        summary.points.extend(Picks::of(points));
        summary.grain = summary.grain.max(Some(group[group.len() - 1].last - group[0].first));
    }
    summary
}
