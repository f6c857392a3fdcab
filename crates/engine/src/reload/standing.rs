//! What the store would give back at a start, kept in memory so that a reload waits for no disk.

use std::collections::{BTreeMap, HashMap};

use farwatch_plant::{AlarmState, Value};

use crate::{Memo, Occurrence, Recipe, Record, Saved};

/// It also holds what belongs to things that have left the plant file, as they may come back.
#[derive(Default)]
pub(crate) struct Standing {
    kept: HashMap<String, Value>,
    alarms: HashMap<String, Occurrence>,
    memos: BTreeMap<String, Memo>,
    recipes: BTreeMap<u64, Recipe>,
    refused_pins: BTreeMap<String, String>,
}

impl Standing {
    pub fn new(saved: &Saved) -> Self {
        Self {
            kept: saved.kept.iter().cloned().collect(),
            alarms: saved.alarms.iter().map(|one| (one.alarm.clone(), one.clone())).collect(),
            memos: saved.memos.iter().map(|memo| (memo.key(), memo.clone())).collect(),
            recipes: saved.recipes.iter().map(|recipe| (recipe.id, recipe.clone())).collect(),
            refused_pins: saved.refused_pins.iter().cloned().collect(),
        }
    }

    pub fn follow(&mut self, record: &Record) {
        match record {
            Record::Kept { tag, value } => _ = self.kept.insert(tag.clone(), value.clone()),
            Record::Discard(tag) => _ = self.kept.remove(tag),
            Record::Alarm(one) if one.state == AlarmState::Normal => _ = self.alarms.remove(&one.alarm),
            Record::Alarm(one) => _ = self.alarms.insert(one.alarm.clone(), one.clone()),
            Record::Remember(memo) => _ = self.memos.insert(memo.key(), memo.clone()),
            Record::Forget(key) => _ = self.memos.remove(key),
            Record::Recipe(recipe) => _ = self.recipes.insert(recipe.id, recipe.clone()),
            Record::PinRefused { modem, fingerprint } => {
                _ = self.refused_pins.insert(modem.clone(), fingerprint.clone())
            }
            Record::Journal(_)
            | Record::Audit(_)
            | Record::Message(_)
            | Record::Attempt(_)
            | Record::Received(_)
            | Record::Log(_)
            | Record::Delay(_) => {}
        }
    }

    pub fn len(&self) -> usize {
        self.alarms.len() + self.memos.len()
    }

    pub fn refused_pins(&self) -> Vec<(String, String)> {
        self.refused_pins.clone().into_iter().collect()
    }

    /// Messages, delays and counters are not in it. They pass from engine to engine.
    pub fn saved(&self) -> Saved {
        let mut alarms: Vec<_> = self.alarms.values().cloned().collect();
        alarms.sort_by_key(|occurrence| occurrence.code);
        Saved {
            kept: self.kept.clone().into_iter().collect(),
            alarms,
            memos: self.memos.values().cloned().collect(),
            recipes: self.recipes.values().cloned().collect(),
            ..Saved::default()
        }
    }
}
