//! At a start: the series, how each ends, and the tails, which are made anew from the journal.

use farwatch_plant::Time;
use rusqlite::{Connection, OptionalExtension};

use super::{
    Writer,
    mixed::{self, Run, place_of},
    salvage,
    source::blob,
    writer::{Ends, Series},
};
use crate::{Error, Result, records::all};

impl Writer {
    pub(super) fn load(&mut self, connection: &Connection) -> Result<()> {
        self.series.push(Series::default());
        for (id, name) in all(connection, "SELECT id, tag FROM series ORDER BY id", [], |row| row.try_into())?
        {
            self.series.resize_with(id, Series::default);
            self.series.push(Series { name, ..Series::default() });
        }
        self.registered = self.series.len();
        self.make_bundles();
        let mut throughs = vec![0; self.bundles.len()];
        let bundles: Vec<(usize, i64, Vec<u8>)> =
            all(connection, "SELECT * FROM bundles", [], |row| row.try_into())?;
        for (id, through, ends) in bundles {
            self.bundles.get_mut(id).ok_or(Error::Damaged)?.ends = Ends::decode(&ends)?;
            throughs[id] = through;
        }
        let stored = connection.query_row("SELECT batch FROM progress", [], |row| row.get(0)).optional()?;
        self.tails.lock().batch = stored.unwrap_or(0);
        let mut batches = connection.prepare(
            "SELECT batch, earliest, samples FROM recent
             WHERE batch > (SELECT coalesce(max(through), 0) FROM rounds) ORDER BY batch",
        )?;
        let mut rows = batches.query([])?;
        while let Some(row) = rows.next()? {
            let (number, batch): (i64, _) = (row.get(0)?, blob(row, 2)?);
            self.maintenance.count_batch(batch.len());
            let gaps;
            let runs = match self.whole_runs(batch) {
                Ok(runs) => runs,
                Err(_) => {
                    gaps = self.gaps_before(row.get(1)?);
                    gaps.iter().map(|run| &run.bytes[..]).enumerate().collect()
                }
            };
            for (bundle, run) in runs.into_iter().filter(|(bundle, _)| number > throughs[*bundle]) {
                self.take_back(bundle, run)?;
            }
        }
        Ok(())
    }

    /// All of the batch or none: what comes before the fault in it may be wrong too.
    fn whole_runs<'a>(&self, mut batch: &'a [u8]) -> Result<Vec<(usize, &'a [u8])>> {
        let mut runs = Vec::new();
        while !batch.is_empty() {
            let (bundle, run) = mixed::take_run(&mut batch)?;
            self.bundles.get(bundle).ok_or(Error::Damaged)?;
            mixed::for_each(run, |_, _, payload| payload.sample().map(drop))?;
            runs.push((bundle, run));
        }
        Ok(runs)
    }

    /// By bundle, what stands for a damaged batch. Any series may have changed in it.
    fn gaps_before(&self, earliest: Time) -> Vec<Run> {
        let mut runs: Vec<_> = self.bundles.iter().map(|_| Run::default()).collect();
        for (bundle, slot) in (1..self.series.len() as i64).filter(|id| self.has_value(*id)).map(place_of) {
            let gap = salvage::gap(earliest.saturating_sub(1).max(self.bundles[bundle].ends.lasts[slot] + 1));
            runs[bundle].push(slot, gap.time, &gap.sample);
        }
        runs
    }

    fn take_back(&mut self, place: usize, run: &[u8]) -> Result<()> {
        let bundle = &mut self.bundles[place];
        mixed::for_each(run, |slot, time, payload| {
            bundle.ends.set(slot, time, payload.sample()?.value().is_some());
            bundle.tail.add(time);
            Ok(())
        })?;
        self.tails.lock().restore(place, run);
        Ok(())
    }
}
