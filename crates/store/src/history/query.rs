//! Reads one tag's samples over a range, from chunks and from the journal.

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension, Row};

use super::{Point, packed, plain, thin::Thinner, writer::Batch};
use crate::{Error, Result};

/// Bounds the memory of one answer.
const MAX_SAMPLES: usize = 200_000;

#[derive(Clone, Debug)]
pub struct TrendQuery {
    pub tag: String,
    /// Both ends count.
    pub from: Time,
    pub to: Time,
    /// The most samples to give.
    pub points: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trend {
    /// The last sample before the range, which is in force at its start.
    pub before: Option<Point>,
    pub samples: Vec<Point>,
}

fn blob<'a>(row: &'a Row<'_>, column: usize) -> Result<&'a [u8]> {
    row.get_ref(column)?.as_blob().map_err(|_| Error::Damaged)
}

/// `connection` must be inside a transaction, so that compaction cannot move samples meanwhile.
pub(crate) fn query(connection: &Connection, unstored: &Batch, query: &TrendQuery) -> Result<Trend> {
    let TrendQuery { from, to, .. } = *query;
    let sql = "SELECT id, through, last, (SELECT min(first) FROM chunks WHERE series = id) FROM series WHERE tag = ?";
    let found = connection.prepare_cached(sql)?.query_row([&query.tag], |row| row.try_into()).optional()?;
    let Some((series, through, last, first)): Option<(i64, i64, Option<Time>, Option<Time>)> = found else {
        return Ok(Trend::default());
    };
    let recent = if last.is_some_and(|last| to <= last) {
        Vec::new()
    } else {
        recent(connection, unstored, series, through)?
    };
    // Stretches are laid over the data, so that a range far wider than the data does not waste them.
    let first = first.or(recent.first().map(|point| point.time)).unwrap_or(from).max(from);
    let last = recent.last().map(|point| point.time).or(last).unwrap_or(to).min(to);
    let mut thinner = Thinner::new(query.points.unwrap_or(MAX_SAMPLES).clamp(1, MAX_SAMPLES), first, last);
    let mut before = None;
    let mut take = |points: Vec<Point>, thinner: &mut Thinner| {
        for point in points.into_iter().take_while(|point| point.time <= to) {
            if point.time < from { before = Some(point) } else { thinner.push(point) }
        }
        if thinner.is_thinning() && query.points.is_none() {
            let advice = "ask for a shorter range, or thin it with points=N";
            return Err(Error::Refused(format!("this range holds over {MAX_SAMPLES} samples; {advice}")));
        }
        Ok(())
    };

    let mut chunks = connection.prepare_cached(
        "SELECT rowid, first, last, count, summary FROM chunks WHERE series = ?1 AND first <= ?3
         AND first >= coalesce((SELECT max(first) FROM chunks WHERE series = ?1 AND first < ?2), ?2) ORDER BY first",
    )?;
    let mut samples = connection.prepare_cached("SELECT samples FROM chunks WHERE rowid = ?")?;
    let mut rows = chunks.query((series, from, to))?;
    while let Some(row) = rows.next()? {
        let (id, first, last, count): (i64, Time, Time, usize) =
            (row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?);
        let points = match blob(row, 4) {
            Ok(summary) if first >= from && last <= to && thinner.takes_summary(first, last, count) => {
                plain::decode(summary)?
            }
            _ => packed::decode(&samples.query_row([id], |row| row.get::<_, Vec<u8>>(0))?)?,
        };
        take(points, &mut thinner)?;
    }
    take(recent, &mut thinner)?;
    Ok(Trend { before, samples: thinner.finish() })
}

fn recent(connection: &Connection, unstored: &Batch, series: i64, through: i64) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    let mut keep = |of: i64, point: Point| points.extend((of == series).then_some(point));
    let mut stored = through;
    let mut batches =
        connection.prepare_cached("SELECT batch, samples FROM recent WHERE batch > ? ORDER BY batch")?;
    let mut rows = batches.query([through])?;
    while let Some(row) = rows.next()? {
        stored = row.get(0)?;
        plain::for_each_in_batch(blob(row, 1)?, &mut keep)?;
    }
    if unstored.number > stored {
        plain::for_each_in_batch(&unstored.run.bytes, &mut keep)?;
    }
    Ok(points)
}
