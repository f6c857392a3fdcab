//! The history of a tag that says what it `was`. Its series takes the new name or, if the plant has already
//! run under that, hands its chunks over.

use std::collections::HashMap;

use farwatch_plant::{Plant, Time};
use rusqlite::{Connection, OptionalExtension};

use super::{
    Writer,
    columns::{Columns, KnownTimes},
    mixed::place_of,
    packed,
    writer::Series,
};
use crate::Result;

const CHUNKS_AT_ONCE: usize = 32;

#[derive(Default)]
pub(super) struct Renames {
    /// Ids and new names, in order, that are not yet on disk.
    unstored: Vec<(usize, Box<str>)>,
    /// The old series and the new one.
    merges: Vec<(i64, i64)>,
}

impl Renames {
    pub fn follow(&mut self, plant: &Plant, series: &mut [Series]) {
        self.merges.clear();
        if plant.former_names.is_empty() {
            return;
        }
        let mut ids: HashMap<Box<str>, usize> = series.iter().map(|one| one.name.clone()).zip(0..).collect();
        for (former, tag) in &plant.former_names {
            let (Some(&old), name) = (ids.get(former.as_str()), plant.tag(*tag).name.as_str()) else {
                continue;
            };
            if let Some(&new) = ids.get(name) {
                self.merges.push((old as i64, new as i64));
            } else {
                series[old].name = name.into();
                ids.insert(name.into(), old);
                self.unstored.push((old, name.into()));
            }
        }
        self.merges.reverse();
    }

    pub fn write(&self, transaction: &Connection) -> Result<()> {
        for (id, name) in &self.unstored {
            transaction.prepare_cached("UPDATE series SET tag = ? WHERE id = ?")?.execute((name, id))?;
        }
        Ok(())
    }

    pub fn written(&mut self) {
        self.unstored.clear();
    }
}

impl Writer {
    /// Does a spell of merging, if there is any to do. All that is staged must be in the journal.
    pub(super) fn merge(&mut self, connection: &mut Connection) -> Result<bool> {
        let Some(&(old, new)) = self.renames.merges.last() else { return Ok(false) };
        if !self.is_in_chunks(connection, old, new)? {
            for (bundle, _) in [old, new].map(place_of) {
                // At the end of time every sample is old enough for a chunk.
                self.compact(connection, bundle..bundle + 1, self.last_batch(), Time::MAX)?;
            }
        }
        let transaction = connection.transaction()?;
        let has_more = hand_over(&transaction, old, new)?;
        transaction.commit()?;
        self.renames.merges.pop_if(|_| !has_more);
        Ok(true)
    }

    /// Whether the end of the old series and the beginning of the new one are.
    fn is_in_chunks(&self, connection: &Connection, old: i64, new: i64) -> Result<bool> {
        let (place, slot) = place_of(old);
        let (last, tail) = (self.bundles[place].ends.lasts[slot], self.bundles[place].tail);
        let sql = "SELECT EXISTS (SELECT 1 FROM chunks WHERE series = ?)
                   AND NOT EXISTS (SELECT 1 FROM pieces WHERE bundle = ? AND earliest <= ?)";
        Ok(tail.earliest > last && connection.query_row(sql, (new, place, last), |row| row.get(0))?)
    }
}

/// The newest first, and only what is from before the new series began. Says whether more may be left.
fn hand_over(transaction: &Connection, old: i64, new: i64) -> Result<bool> {
    let sql =
        "SELECT rowid, first, last, (SELECT min(first) FROM chunks WHERE series = ?2) AS began FROM chunks
               WHERE series = ?1 AND first < began ORDER BY first DESC LIMIT 1";
    for _ in 0..CHUNKS_AT_ONCE {
        let next: Option<(i64, Time, Time, Time)> =
            transaction.query_row(sql, (old, new), |row| row.try_into()).optional()?;
        let Some((row, first, last, began)) = next else { return Ok(false) };
        if last < began {
            transaction.execute("UPDATE chunks SET series = ?, sealed = 1 WHERE rowid = ?", (new, row))?;
            continue;
        }
        let sql = "DELETE FROM chunks WHERE rowid = ? RETURNING samples";
        let mut points =
            packed::salvage(&transaction.query_row(sql, [row], |row| row.get::<_, Vec<u8>>(0))?, first);
        let later = points.split_off(points.partition_point(|point| point.time < began));
        for (series, points) in
            [(new, points), (old, later)].into_iter().filter(|(_, points)| !points.is_empty())
        {
            for part in Columns::of(&points).split()? {
                let (count, samples) =
                    (part.times.len(), packed::encode(&part, None, &mut KnownTimes::default())?);
                let values = (series, part.times[0], part.times[count - 1], count, samples);
                transaction.execute("INSERT INTO chunks VALUES (?, ?, ?, ?, 1, NULL, ?)", values)?;
            }
        }
    }
    Ok(true)
}
