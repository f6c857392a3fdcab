//! Kept values and unfinished writes, after a restart.

use std::collections::HashMap;

use farwatch_plant::{Sample, Source, TagId, Value};

use super::check_value;
use crate::{Actor, AuditEntry, AuditOutcome, Engine, Record};

impl Engine {
    pub(crate) fn restore_writes(&mut self, kept: Vec<(String, Value)>, pending: Vec<AuditEntry>) {
        for entry in pending {
            let reason = Some("Farwatch stopped before the device answered; it is not sent again".to_owned());
            self.storage.record(Record::Audit(AuditEntry {
                outcome: AuditOutcome::Unknown,
                reason,
                ..entry
            }));
        }
        let plant = self.plant.clone();
        let mut kept: HashMap<String, Value> = kept.into_iter().collect();
        for (index, tag) in plant.tags.iter().enumerate() {
            let initial = match &tag.source {
                Source::Kept(initial) => initial,
                Source::Memory(initial) => {
                    let value = kept.remove(&tag.name).filter(|value| value.kind() == tag.kind);
                    self.set(TagId(index), Sample::Good(value.unwrap_or_else(|| initial.clone())));
                    continue;
                }
                Source::Command(_) => &Value::Bool(false),
                _ => continue,
            };
            // One that cannot be written is a constant, and the plant file has the last word on it.
            let mut value = tag.write.as_ref().and(kept.remove(&tag.name)).unwrap_or_else(|| initial.clone());
            if let Some(Err(rejection)) = tag.write.as_ref().map(|rules| check_value(tag, rules, &value)) {
                let actor = Actor::plant_file();
                let entry = self.new_entry(tag.name.clone(), initial.clone(), actor);
                let reason = Some(format!("set back to its initial value: {}", rejection.text));
                let old = Some(std::mem::replace(&mut value, initial.clone()));
                self.storage.record(Record::Audit(AuditEntry {
                    old,
                    outcome: AuditOutcome::Done,
                    reason,
                    ..entry
                }));
                self.storage.record(Record::Kept { tag: tag.name.clone(), value: value.clone() });
            }
            self.set(TagId(index), Sample::Good(value));
        }
    }
}
