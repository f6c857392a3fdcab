//! What a restored database must catch up on once the plant is known. Its files may have been turned back too.

use std::collections::{BTreeMap, HashSet};

use farwatch_engine::{Memo, Names, Record, Saved};
use farwatch_plant::{Block, Plant, Value};
use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};

use crate::{Result, database::AsJson, records};

/// It is a place in the list of renames, and so is among the cursors.
const NAME: &str = "arrears of a restore";

#[derive(Serialize, Deserialize)]
pub(crate) struct Arrears {
    /// How many of the renames the backup has had.
    renamed: usize,
    /// The kept texts of the replaced database. The latched faults of motors and valves are among them.
    texts: BTreeMap<String, String>,
}

impl Arrears {
    pub(super) fn read(connection: &Connection) -> Result<Option<Self>> {
        let sql = "SELECT cursor FROM cursors WHERE name = ?";
        Ok(connection.query_row(sql, [NAME], |row| row.get::<_, AsJson<_>>(0)).optional()?.map(|json| json.0))
    }

    /// The replaced database has `arrears` of its own if no plant has run since an earlier restore.
    pub(super) fn note(
        restored: &Connection,
        own: &Saved,
        replaced: &Saved,
        arrears: Option<Self>,
    ) -> Result<()> {
        let (mut names, later) = (Names::among(&own.memos), Names::among(&replaced.memos).renames);
        let common = names.renames.iter().zip(&later).take_while(|(own, other)| own == other).count();
        let renamed = Self::read(restored)?.map_or(names.renames.len(), |own| own.renamed);
        names.renames.extend(later.into_iter().skip(common));
        records::write(restored, &Record::Remember(Memo::Names(names)))?;
        let mut texts = arrears.map(|arrears| arrears.texts).unwrap_or_default();
        texts.extend(replaced.kept.iter().filter_map(|(tag, value)| match value {
            Value::Text(text) if !text.is_empty() => Some((tag.clone(), text.to_string())),
            _ => None,
        }));
        restored.execute("REPLACE INTO cursors VALUES (?, ?)", (NAME, AsJson(&Self { renamed, texts })))?;
        Ok(())
    }

    /// It writes only at the first start after a restore.
    pub fn catch_up(connection: &mut Connection, plant: &Plant) -> Result<()> {
        let Some(Self { renamed, mut texts }) = Self::read(connection)? else { return Ok(()) };
        let transaction = connection.transaction()?;
        let saved = records::saved(&transaction)?;
        let (mut names, mut kept) = (Names::among(&saved.memos), saved.kept.into_iter().collect());
        let mut changes = Vec::new();
        for (former, new) in leading_into(plant, names.renames.get(renamed..).unwrap_or_default()) {
            changes.extend(names.hand_over(&mut kept, &former, &new));
            transaction.execute("UPDATE OR IGNORE series SET tag = ? WHERE tag = ?", (&new, &former))?;
        }
        for actuator in plant.blocks.iter().filter_map(Block::actuator) {
            let fault = texts.remove_entry(&plant.tag(actuator.fault).name);
            changes.extend(fault.map(|(tag, text)| Record::Kept { tag, value: text.as_str().into() }));
        }
        changes.push(Record::Remember(Memo::Names(names)));
        changes.iter().try_for_each(|record| records::write(&transaction, record))?;
        transaction.execute("DELETE FROM cursors WHERE name = ?", [NAME])?;
        Ok(transaction.commit()?)
    }
}

/// Those renames that lead, at once or by later ones, to a name that the plant has or says it `was`.
fn leading_into(plant: &Plant, renames: &[(String, String)]) -> Vec<(String, String)> {
    let (mut wanted, mut found) = (HashSet::new(), Vec::new());
    for (former, new) in renames.iter().rev() {
        if wanted.contains(new) || plant.find_tag(new).is_some() || plant.former_names.contains_key(new) {
            wanted.insert(former);
            found.push((former.clone(), new.clone()));
        }
    }
    found.reverse();
    found
}
