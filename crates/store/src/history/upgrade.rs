//! History as formats 1 to 4 stored it: a journal that named each sample's series, and other columns.

use std::collections::BTreeMap;

use farwatch_plant::{Scaling, Time};
use pco::{data_types::Number, standalone::simple_decompress};
use rusqlite::Connection;

use super::{
    columns::Columns,
    mixed::{Run, place_of},
    plain::{take, take_point},
    source::blob,
    writer::{Ends, Load},
};
use crate::{Error, Result, records::all};

/// Turns the former journal into one piece for each bundle. Chunks stay as they are.
pub(super) fn carry_journal_over(transaction: &Connection) -> Result<()> {
    let (mut bundles, mut throughs) = (BTreeMap::<usize, (Ends, Run, Load)>::new(), BTreeMap::new());
    let series: Vec<(i64, i64, Option<Time>, bool)> =
        all(transaction, "SELECT id, through, last, in_gap FROM series", [], |row| row.try_into())?;
    for (id, through, last, in_gap) in series {
        let (bundle, slot) = place_of(id);
        throughs.insert(id, through);
        last.inspect(|last| bundles.entry(bundle).or_default().0.set(slot, *last, !in_gap));
    }
    let mut batches = transaction.prepare("SELECT batch, samples FROM former_recent ORDER BY batch")?;
    let mut rows = batches.query([])?;
    while let Some(row) = rows.next()? {
        let (batch, mut bytes, mut time): (i64, _, _) = (row.get(0)?, blob(row, 1)?, 0);
        while !bytes.is_empty() {
            let (id, point) = (take(&mut bytes)?, take_point(&mut bytes, &mut time)?);
            if throughs.get(&id).is_some_and(|through| batch > *through) {
                let (bundle, slot) = place_of(id);
                let (ends, run, load) = bundles.entry(bundle).or_default();
                ends.set(slot, point.time, point.sample.value().is_some());
                run.push(slot, point.time, &point.sample);
                load.add(point.time);
            }
        }
    }
    drop(rows);
    for (bundle, (ends, run, load)) in bundles {
        transaction.execute("INSERT INTO bundles VALUES (?, 0, ?)", (bundle, ends.encode()))?;
        if load.count > 0 {
            let piece = (bundle, load.earliest, load.count, run.bytes);
            transaction.execute("INSERT INTO pieces VALUES (?, 0, ?, ?, ?)", piece)?;
        }
    }
    Ok(transaction.execute_batch(
        "DROP TABLE former_recent;
         ALTER TABLE series DROP COLUMN through;
         ALTER TABLE series DROP COLUMN last;
         ALTER TABLE series DROP COLUMN in_gap",
    )?)
}

/// Times, forms and numbers, each in pco's standalone format, and then the other payloads.
pub(super) fn former_columns(mut bytes: &[u8]) -> Result<Columns> {
    let (times, forms, factors, numbers, others): (_, _, Option<[f64; 3]>, _, _) = take(&mut bytes)?;
    let numbers = match factors.map(|[multiply, add, divide]| Scaling { multiply, add, divide }) {
        Some(scaling) => {
            decompress::<i64>(numbers)?.into_iter().map(|raw| scaling.apply(raw as f64)).collect()
        }
        None => decompress(numbers)?,
    };
    let forms = decompress::<u16>(forms)?.into_iter().map(|form| form as u8).collect();
    Ok(Columns { times: decompress(times)?, forms, numbers, others })
}

fn decompress<T: Number>(bytes: &[u8]) -> Result<Vec<T>> {
    simple_decompress(bytes).map_err(|_| Error::Damaged)
}
