//! Kept values go by name. This hands them on when names change, and knows which are only left over.

use std::{
    cmp::Ordering,
    collections::{BTreeMap, HashMap},
};

use farwatch_plant::{Block, Plant, Value};
use serde::{Deserialize, Serialize};

use crate::{Engine, Memo, Record, Saved};

/// It is stored as a memo.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Names {
    /// Whose data this is.
    pub plant: Option<String>,
    /// Kept values whose tags have left the plant. A higher number left later. `None` in data that is
    /// from before this was noted.
    pub left: Option<BTreeMap<String, u64>>,
    /// Each former name with its new one, oldest first, for a backup that is from before.
    pub renames: Vec<(String, String)>,
}

impl Names {
    pub fn among(memos: &[Memo]) -> Self {
        let own = |memo: &Memo| if let Memo::Names(names) = memo { Some(names.clone()) } else { None };
        memos.iter().find_map(own).unwrap_or_default()
    }

    fn of_plant(plant: &Plant) -> String {
        plant.site.as_ref().map_or_else(|| plant.name.clone(), |site| format!("{} (site {site})", plant.name))
    }

    /// Follows each `was`, and then the renames that a reload has `found` by itself. Gives what must be stored.
    pub fn follow(
        &mut self,
        plant: &Plant,
        kept: &mut HashMap<String, Value>,
        found: Vec<(String, String)>,
    ) -> Vec<Record> {
        let declared = plant.former_names.iter();
        let mut renames: Vec<_> =
            declared.map(|(former, tag)| (former.clone(), plant.tag(*tag).name.clone())).collect();
        // A list has the latest name first, and that must win a tie.
        if self.left.is_some() {
            renames.reverse();
        }
        renames.extend(found);
        let mut records = self.rename(kept, renames);
        records.extend(self.disarm(plant, kept));
        self.note_left(plant, kept);
        self.plant = Some(Self::of_plant(plant));
        records
    }

    /// Of the two values, that of the name that last ran stays, under the new name. Gives what must be stored.
    pub fn hand_over(&mut self, kept: &mut HashMap<String, Value>, former: &str, new: &str) -> Vec<Record> {
        let Some(value) = kept.remove(former) else { return Vec::new() };
        let mut records = vec![Record::Discard(former.to_owned())];
        let last_ran = |name| self.left.as_ref().map(|left| left.get(name).copied().unwrap_or(u64::MAX));
        let wins = kept.get(new).is_none_or(|own| match last_ran(former).cmp(&last_ran(new)) {
            // Two motors have run side by side, and the one that was off must not start.
            Ordering::Equal => self.left.is_some() && *own != "off".into(),
            order => order.is_gt(),
        });
        let turn = self.left.as_mut().and_then(|left| left.remove(former));
        if wins {
            if let Some(left) = &mut self.left {
                left.remove(new);
                left.extend(turn.map(|turn| (new.to_owned(), turn)));
            }
            records.push(Record::Kept { tag: new.to_owned(), value: value.clone() });
            kept.insert(new.to_owned(), value);
        }
        records
    }

    /// A `was` that stays in the plant file is noted once.
    fn rename(&mut self, kept: &mut HashMap<String, Value>, renames: Vec<(String, String)>) -> Vec<Record> {
        let mut heirs = HashMap::new();
        for (former, new) in &self.renames {
            heirs.remove(new);
            heirs.insert(former.clone(), new.clone());
        }
        let mut records = Vec::new();
        for (former, new) in renames {
            let is_news = heirs.insert(former.clone(), new.clone()).as_ref() != Some(&new);
            let handed = self.hand_over(kept, &former, &new);
            if is_news || !handed.is_empty() {
                self.renames.push((former, new));
            }
            records.extend(handed);
        }
        records
    }

    /// A motor whose name comes back may have been left on by hand, long ago. Only "off" still holds.
    fn disarm(&self, plant: &Plant, kept: &mut HashMap<String, Value>) -> Vec<Record> {
        let is_stale = |name: &&String| self.left.as_ref().is_some_and(|left| left.contains_key(*name));
        let actuators = plant.blocks.iter().filter_map(Block::actuator);
        let names = actuators.flat_map(|one| [one.mode, one.commanded]).map(|tag| &plant.tag(tag).name);
        let mut records = Vec::new();
        for name in names.filter(is_stale) {
            if kept.get(name).is_some_and(|value| *value != "off".into()) {
                kept.remove(name);
                records.push(Record::Discard(name.clone()));
            }
        }
        records
    }

    fn note_left(&mut self, plant: &Plant, kept: &HashMap<String, Value>) {
        let before = self.left.take().unwrap_or_default();
        let turn = before.values().max().map_or(0, |last| last + 1);
        let gone = kept.keys().filter(|name| plant.find_tag(name).is_none());
        let with_turn = |name: &String| (name.clone(), before.get(name).copied().unwrap_or(turn));
        self.left = Some(gone.map(with_turn).collect());
    }
}

impl Engine {
    pub(crate) fn follow_names(&mut self, saved: &mut Saved, found: Vec<(String, String)>) {
        let before = Names::among(&saved.memos);
        let (mut names, mut kept) = (before.clone(), saved.kept.drain(..).collect());
        let records = names.follow(&self.plant, &mut kept, found);
        records.into_iter().for_each(|record| self.storage.record(record));
        if names != before {
            self.storage.record(Record::Remember(Memo::Names(names)));
        }
        saved.kept.extend(kept);
    }
}
