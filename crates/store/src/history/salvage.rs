//! Reads a bundle of which a piece is damaged. Any of its series may have changed there, so each gets a gap.

use farwatch_plant::{Sample, Time};
use rusqlite::Connection;

use super::{
    Point,
    mixed::{self, series_at},
    source::blob,
};
use crate::Result;

pub(super) fn gap(time: Time) -> Point {
    Point { time, sample: Sample::bad("its stored samples are damaged") }
}

/// The samples of that slot after its chunks, from the pieces after `after_batch` and from the tail.
pub(super) fn later_samples(
    connection: &Connection,
    (bundle, slot): (usize, usize),
    after_batch: i64,
    tail: &[u8],
) -> Result<Vec<Point>> {
    let sql = "SELECT coalesce((SELECT last FROM chunks WHERE series = ? ORDER BY first DESC LIMIT 1), ?)";
    let last = connection.query_row(sql, (series_at(bundle, slot), Time::MIN), |row| row.get(0))?;
    let mut found = Found { slot, last, points: Vec::new(), gap: None };
    let sql = "SELECT earliest, samples FROM pieces WHERE bundle = ? AND through > ? ORDER BY through";
    let mut pieces = connection.prepare_cached(sql)?;
    let mut rows = pieces.query((bundle, after_batch))?;
    while let Some(row) = rows.next()? {
        if blob(row, 1).and_then(|run| found.take(run)).is_err() {
            found.gap = found.gap.or(Some(row.get(0)?));
        }
    }
    found.take(tail)?;
    found.mark_gap_before(Time::MAX);
    Ok(found.points)
}

struct Found {
    slot: usize,
    last: Time,
    points: Vec<Point>,
    /// Where one begins that has yet to be marked.
    gap: Option<Time>,
}

impl Found {
    /// All of the run or none: what comes before the fault in it may be wrong too.
    fn take(&mut self, run: &[u8]) -> Result<()> {
        let mut points = Vec::new();
        mixed::for_each(run, |slot, time, payload| {
            let sample = payload.sample()?;
            points.extend((slot == self.slot).then_some(Point { time, sample }));
            Ok(())
        })?;
        for point in points {
            if point.time > self.last {
                self.mark_gap_before(point.time);
                self.last = point.time;
                self.points.push(point);
            }
        }
        Ok(())
    }

    fn mark_gap_before(&mut self, next: Time) {
        let time = self.gap.take().map(|time| time.max(self.last.saturating_add(1)).min(next - 1));
        self.points.extend(time.filter(|time| *time > self.last).map(gap));
    }
}
