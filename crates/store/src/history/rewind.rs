//! Moves samples back that were stamped by a clock that was ahead.

use farwatch_plant::Time;
use rusqlite::Transaction;

use super::{
    Writer,
    columns::{Columns, KnownTimes},
    mixed::series_at,
    packed,
    seal::Sealing,
    writer::{Bundle, Ends, Load},
};
use crate::{Result, records::all};

impl Writer {
    /// Moves every sample from `since` on, and commits. All that is staged must have been committed before.
    pub fn turn_back(&mut self, transaction: Transaction<'_>, since: Time, by: Time) -> Result<()> {
        // With a batch missing from the journal, each feed catches up from the chunks, and so gets the new times.
        let through = self.tails.lock().batch + 2;
        let mut all_ends = Vec::new();
        for (place, bundle) in self.bundles.iter().enumerate() {
            let (connection, series) = (&*transaction, self.series_of(place));
            // At the end of time, everything is old enough to go into chunks.
            let sealing = Sealing {
                connection,
                bundle: place,
                series,
                through,
                now: Time::MAX,
                is_damaged: bundle.is_damaged,
            };
            let (tail, mut ends) = (self.tails.lock().stored(place).to_vec(), bundle.ends.clone());
            seal_whole(sealing, &tail, bundle.tail)?;
            (0..series.len()).try_for_each(|slot| move_series(&sealing, slot, (since, by), &mut ends))?;
            transaction.execute("REPLACE INTO bundles VALUES (?, ?, ?)", (place, through, ends.encode()))?;
            all_ends.push(ends);
        }
        transaction.execute(
            "INSERT INTO rounds SELECT ?1, min(?2, coalesce(min(earliest), ?2)) FROM recent",
            (through, since - by),
        )?;
        transaction.execute("DELETE FROM recent", [])?;
        transaction.execute("INSERT INTO recent VALUES (?, ?, x'')", (through, since - by))?;
        transaction.execute("UPDATE progress SET batch = ?", [through])?;
        transaction.commit()?;

        let mut tails = self.tails.lock();
        tails.batch = through;
        (0..all_ends.len()).for_each(|place| tails.clear(place));
        self.bundles = all_ends.into_iter().map(|ends| Bundle { ends, ..Bundle::default() }).collect();
        self.maintenance = Default::default();
        Ok(())
    }
}

/// Compaction may not have met the damage in a piece yet.
fn seal_whole(sealing: Sealing<'_>, tail: &[u8], load: Load) -> Result<()> {
    sealing.connection.execute_batch("SAVEPOINT bundle")?;
    match sealing.take(tail, load) {
        Err(why) if why.is_of_samples() => {
            sealing.connection.execute_batch("ROLLBACK TO bundle")?;
            Sealing { is_damaged: true, ..sealing }.take(tail, load)
        }
        taken => taken,
    }?;
    Ok(sealing.connection.execute_batch("RELEASE bundle")?)
}

fn move_series(sealing: &Sealing<'_>, slot: usize, (since, by): (Time, Time), ends: &mut Ends) -> Result<()> {
    let (connection, id) = (sealing.connection, series_at(sealing.bundle, slot));
    // They wait under a negative id, so that the new chunks neither collide with them nor are joined to them.
    let mut set_aside =
        connection.prepare_cached("UPDATE chunks SET series = -?1 WHERE series = ?1 AND last >= ?2")?;
    if set_aside.execute((id, since))? == 0 {
        return Ok(());
    }
    let mut last: Time = connection
        .prepare_cached("SELECT coalesce(max(last), ?2) FROM chunks WHERE series = ?1")?
        .query_row((id, Time::MIN), |row| row.get(0))?;
    let rows: Vec<i64> =
        all(connection, "SELECT rowid FROM chunks WHERE series = ? ORDER BY first", [-id], |row| row.get(0))?;
    for row in rows {
        let (first, chunk): (Time, Vec<u8>) = connection
            .prepare_cached("DELETE FROM chunks WHERE rowid = ? RETURNING first, samples")?
            .query_row([row], |row| row.try_into())?;
        for mut points in packed::readable(&chunk, first, (Time::MIN, Time::MAX)) {
            for point in &mut points {
                last = (point.time - if point.time >= since { by } else { 0 }).max(last + 1);
                point.time = last;
                ends.set(slot, last, point.sample.value().is_some());
            }
            sealing.add_chunks(slot, Columns::of(&points), &mut KnownTimes::default())?;
        }
    }
    Ok(())
}
