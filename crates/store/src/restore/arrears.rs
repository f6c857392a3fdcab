//! What a restored database must catch up on once the plant is known. Its files may have been turned back too.

use std::collections::{BTreeMap, HashMap, HashSet};

use farwatch_engine::{Memo, Names, Record, Saved};
use farwatch_plant::{Block, Logic, Plant, TagId, Value};
use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use crate::{Result, cursors, records};

const NAME: &str = "arrears of a restore";

type Rename = (String, String);

#[derive(Serialize, Deserialize)]
pub(crate) struct Arrears {
    /// How many of the renames the backup has had.
    renamed: usize,
    /// The kept texts of the replaced database, such as modes and latched faults, and its flags that are "true".
    texts: BTreeMap<String, String>,
}

impl Arrears {
    pub(super) fn read(connection: &Connection) -> Result<Option<Self>> {
        cursors::read(connection, NAME)
    }

    /// The replaced database has `arrears` of its own if no plant has run since an earlier restore. They then
    /// say how the plant last stood.
    pub(super) fn note(
        restored: &Connection,
        own: &Saved,
        replaced: &Saved,
        arrears: Option<Self>,
    ) -> Result<()> {
        let (mut names, later) = (Names::among(&own.memos), Names::among(&replaced.memos));
        let common = names.renames.iter().zip(&later.renames).take_while(|(own, other)| own == other).count();
        let pending = Self::read(restored)?;
        let renamed = pending.as_ref().map_or(names.renames.len(), |own| own.renamed);
        names.renames.extend(later.renames.into_iter().skip(common));
        records::write(restored, &Record::Remember(Memo::Names(names)))?;
        // Of what had left the plant, only that which holds something back still counts.
        let left = later.left.unwrap_or_default();
        let text = |(tag, value): &(String, Value)| {
            let text = matches!(value, Value::Text(_) | Value::Bool(true)).then(|| value.to_string())?;
            let is_void = text.is_empty() || left.contains_key(tag) && !holds_back(&text);
            (!is_void).then(|| (tag.clone(), text))
        };
        let mut texts: BTreeMap<_, _> =
            arrears.map_or_else(|| replaced.kept.iter().filter_map(text).collect(), |arrears| arrears.texts);
        // A backup that was made between a restore and the next start has not caught up itself.
        texts.extend(pending.into_iter().flat_map(|own| own.texts).filter(|(_, text)| holds_back(text)));
        cursors::keep(restored, NAME, &Self { renamed, texts })
    }

    /// It writes only at the first start after a restore.
    pub fn catch_up(connection: &mut Connection, plant: &Plant) -> Result<()> {
        let Some(Self { renamed, texts }) = Self::read(connection)? else { return Ok(()) };
        let transaction = connection.transaction()?;
        let saved = records::saved(&transaction)?;
        let (mut names, mut kept) = (Names::among(&saved.memos), HashMap::from_iter(saved.kept));
        let (later, mut changes) = (names.renames.get(renamed..).unwrap_or_default().to_vec(), Vec::new());
        for (former, new) in leading_into(plant, &later) {
            changes.extend(names.hand_over(&mut kept, &former, &new));
            transaction.execute("UPDATE OR IGNORE series SET tag = ? WHERE tag = ?", (&new, &former))?;
        }
        let (mut texts, mut last) = (Vec::from_iter(texts), HashMap::new());
        // A name that has been used again gives one tag two texts. The more cautious comes last, and stands.
        texts.sort_by_key(|(_, text)| (holds_back(text), text != "on"));
        for (name, text) in texts {
            if let Some(tag) = tag_of(plant, &later, &name) {
                last.insert(tag, text);
            } else if holds_back(&text) && (name.ends_with(".mode") || name.ends_with(".fault")) {
                // Its motor may come back into the plant.
                kept.insert(name.clone(), text.as_str().into());
                changes.push(Record::Kept { tag: name, value: text.as_str().into() });
            }
        }
        changes.extend(names.follow(plant, &mut kept, Vec::new()));
        changes.extend(hold_back(plant, &kept, &last));
        changes.push(Record::Remember(Memo::Names(names)));
        changes.iter().try_for_each(|record| records::write(&transaction, record))?;
        transaction.execute("DELETE FROM cursors WHERE name = ?", [NAME])?;
        Ok(transaction.commit()?)
    }
}

/// Of a mode, a fault or a flag: whether it keeps a motor from running.
fn holds_back(text: &str) -> bool {
    !matches!(text, "on" | "auto" | "true")
}

/// What keeps the backup from starting anything. `last` holds the texts of the plant as it last stood.
fn hold_back(plant: &Plant, kept: &HashMap<String, Value>, last: &HashMap<TagId, String>) -> Vec<Record> {
    let name = |tag: TagId| plant.tag(tag).name.clone();
    let last = |tag: TagId| last.get(&tag).map(String::as_str);
    let is_kept = |tag: TagId, value: Value| kept.get(&name(tag)) == Some(&value);
    let keep = |tag: TagId, text: &str| Record::Kept { tag: name(tag), value: text.into() };
    let mut records = Vec::new();
    for actuator in plant.blocks.iter().filter_map(Block::actuator) {
        let mode = actuator.mode;
        records.extend(last(actuator.fault).map(|fault| keep(actuator.fault, fault)));
        records.extend(match (is_kept(mode, "on".into()), last(mode)) {
            (_, Some(text @ "off")) | (true, Some(text)) => Some(keep(mode, text)),
            (true, None) => Some(Record::Discard(name(mode))),
            (false, _) => None,
        });
    }
    let has_ended = |flag: &TagId| is_kept(*flag, true.into()) && last(*flag).is_none();
    let ended = plant.blocks.iter().flat_map(driving_flags).filter(has_ended);
    records.extend(ended.map(|flag| Record::Discard(name(flag))));
    records
}

/// The kept flags by which a block runs something, or lets it run.
fn driving_flags(block: &Block) -> Vec<TagId> {
    match &block.logic {
        Logic::Actuator(actuator) => vec![actuator.commanded],
        Logic::Group(group) => group.stages.iter().map(|stage| stage.is_active).collect(),
        Logic::Sequence(sequence) => {
            sequence.steps.iter().flat_map(|step| &step.permissives).filter_map(|one| one.bypass).collect()
        }
        Logic::Pid(_) | Logic::Cyclic(_) => Vec::new(),
    }
}

/// The tag that has that name, or says that it `was` so, or had another before one of these renames.
fn tag_of(plant: &Plant, renames: &[Rename], name: &str) -> Option<TagId> {
    plant.find_tag(name).or_else(|| plant.former_names.get(name).copied()).or_else(|| {
        let at = renames.iter().rposition(|(_, new)| new == name)?;
        tag_of(plant, &renames[..at], &renames[at].0)
    })
}

/// Those renames that lead, at once or by later ones, to a name that the plant has or says it `was`.
fn leading_into(plant: &Plant, renames: &[Rename]) -> Vec<Rename> {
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
