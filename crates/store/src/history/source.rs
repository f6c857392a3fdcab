//! Walks through one series' samples, wherever they are: in chunks, in pieces, or in its bundle's tail.

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension, Row};

use super::{Point, mixed, packed, salvage, thin::Summary};
use crate::{Error, Result};

pub(super) fn blob<'a>(row: &'a Row<'_>, column: usize) -> Result<&'a [u8]> {
    row.get_ref(column)?.as_blob().map_err(|_| Error::Damaged)
}

/// Whoever takes the samples of a walk.
pub(super) trait Sink {
    /// The last sample before the span, if there is one. It comes first.
    fn take_before(&mut self, _point: Point) {}

    fn take(&mut self, point: Point) -> Result<()>;

    /// Whether this summary will do in place of the `count` samples in that span.
    fn takes_summary(&mut self, _span: (Time, Time), _count: usize, _summary: &Summary) -> bool {
        false
    }

    fn is_full(&self) -> bool {
        false
    }
}

/// Where a series' samples are, up to some time.
pub(super) struct Source<'a> {
    connection: &'a Connection,
    series: i64,
    /// The times of its first and last sample in chunks.
    in_chunks: Option<(Time, Time)>,
    later: Vec<Point>,
}

impl<'a> Source<'a> {
    /// `connection` must be inside a transaction that began after `tail` was copied. A sample that
    /// compaction moved in between is then seen twice, which its time shows, and never missed.
    /// Pieces are left out if they hold nothing from batches after `after_batch`.
    pub fn find(
        connection: &'a Connection,
        series: i64,
        tail: &[u8],
        to: Time,
        after_batch: i64,
    ) -> Result<Self> {
        let sql = "SELECT (SELECT min(first) FROM chunks WHERE series = ?1), last FROM chunks
                   WHERE series = ?1 ORDER BY first DESC LIMIT 1";
        let in_chunks: Option<(Time, Time)> =
            connection.prepare_cached(sql)?.query_row([series], |row| row.try_into()).optional()?;
        let (mut later, mut last) = (Vec::new(), in_chunks.map(|(_, last)| last));
        if last < Some(to) {
            let (bundle, wanted) = mixed::place_of(series);
            let mut pick_from = |run: &[u8]| {
                mixed::for_each(run, |slot, time, payload| {
                    if slot == wanted && Some(time) > last {
                        later.push(Point { time, sample: payload.sample()? });
                        last = Some(time);
                    }
                    Ok(())
                })
            };
            let sql = "SELECT samples FROM pieces WHERE bundle = ? AND through > ? ORDER BY through";
            let mut pieces = connection.prepare_cached(sql)?;
            let mut rows = pieces.query((bundle, after_batch))?;
            let mut is_damaged = false;
            while let Some(row) = rows.next()? {
                is_damaged |= blob(row, 0).and_then(&mut pick_from).is_err();
            }
            pick_from(tail)?;
            if is_damaged {
                later = salvage::later_samples(connection, (bundle, wanted), after_batch, tail)?;
            }
        }
        Ok(Self { connection, series, in_chunks, later })
    }

    /// The times of the first and the last sample that it knows of.
    pub fn span(&self) -> Option<(Time, Time)> {
        let later = self.later.first().zip(self.later.last()).map(|(first, last)| (first.time, last.time));
        Some((self.in_chunks.or(later)?.0, later.or(self.in_chunks)?.1))
    }

    /// Both ends of the span count.
    pub fn walk(self, span: (Time, Time), sink: &mut impl Sink) -> Result<()> {
        let ((from, to), mut before) = (span, None);
        let mut chunks = self.connection.prepare_cached(
            "SELECT rowid, first, last, count, summary FROM chunks WHERE series = ?1 AND first <= ?3
             AND first >= coalesce((SELECT max(first) FROM chunks WHERE series = ?1 AND first < ?2), ?2) ORDER BY first",
        )?;
        let mut samples = self.connection.prepare_cached("SELECT samples FROM chunks WHERE rowid = ?")?;
        let mut rows = chunks.query((self.series, from, to))?;
        while let Some(row) = rows.next()? {
            let (id, first, last, count): (i64, Time, Time, usize) =
                (row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
            let summary = blob(row, 4).ok().filter(|_| first >= from && last <= to);
            if let Some(summary) = summary.and_then(|bytes| Summary::decode(bytes).ok())
                && sink.takes_summary((first, last), count, &summary)
            {
                pass_on(summary.points, span, &mut before, sink)?;
                continue;
            }
            let chunk: Vec<u8> = samples.query_row([id], |row| row.get(0))?;
            for points in packed::readable(&chunk, first, span) {
                pass_on(points, span, &mut before, sink)?;
                if sink.is_full() {
                    return Ok(());
                }
            }
        }
        pass_on(self.later, span, &mut before, sink)?;
        before.into_iter().for_each(|point| sink.take_before(point));
        Ok(())
    }
}

fn pass_on(
    points: Vec<Point>,
    (from, to): (Time, Time),
    before: &mut Option<Point>,
    sink: &mut impl Sink,
) -> Result<()> {
    for point in points.into_iter().take_while(|point| point.time <= to) {
        if point.time < from {
            *before = Some(point);
            continue;
        }
        if let Some(before) = before.take() {
            sink.take_before(before);
        }
        sink.take(point)?;
    }
    Ok(())
}
