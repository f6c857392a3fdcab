//! Changing to another version of the plant while it runs.
//!
//! The new engine starts as after a restart, from what is stored, and is then given what a restart would lose:
//! readings, running delays, what the outputs hold, and whatever is with a link or a channel that goes on.

mod changes;
mod inheritance;
mod objections;
mod standing;

use std::sync::Arc;

pub use changes::{Changes, Moves};
use farwatch_plant::{Plant, Source, TagId};
pub(crate) use standing::Standing;

use crate::{Actor, Engine, Now, Record, Timer};

impl Engine {
    /// Modem and fingerprint.
    pub fn refused_pins(&self) -> Vec<(String, String)> {
        self.storage.standing.refused_pins()
    }

    /// The engine that takes over. Call it only while there is no `objection_to_reload` and no `unrest`, and follow it
    /// with `Event::Tick`. This one can still be read, but must be given no more events.
    pub fn successor(
        &mut self,
        plant: Arc<Plant>,
        changes: &Changes,
        codes: Vec<Option<String>>,
        now: Now,
    ) -> Self {
        let mut saved = self.storage.standing.saved();
        // What a block puts in a kept tag is not stored, and must not fall back for a moment.
        for (index, tag) in self.plant.tags.iter().enumerate() {
            if let (Source::Kept(_), Some(_), Some(value)) =
                (&tag.source, tag.driver, self.tags.sample(TagId(index)).value())
                && changes.tag(TagId(index)).is_some_and(|id| plant.tag(id).driver.is_some())
            {
                saved.kept.push((tag.name.clone(), value.clone()));
            }
        }
        for (tag, value) in self.inheritance(&plant, changes) {
            saved.kept.push((tag.clone(), value.clone()));
            self.storage.record(Record::Kept { tag, value });
        }
        let (values, renames) = self.renamed_actuators(&plant, changes);
        saved.kept.extend(values);
        (saved.last_audit_id, saved.last_code) = (self.gate.last_id, self.alarms.last_code);
        (saved.last_delay_id, saved.open_delay) = (self.delays.last_id, self.delays.open);

        let mut new = Self::blank(plant, &saved, codes, now);
        (new.speed, new.storage) = (self.speed, std::mem::take(&mut self.storage));
        new.dating = self.dating;
        new.carry_tags(self, changes);
        new.carry_dialling(self, changes);
        new.carry_outbox(self, changes);
        new.carry_inbox(self);
        saved.received = new.inbox.recent.drain(..).collect();
        new.follow_names(&mut saved, renames);
        new.restore(saved);
        new.carry_devices(self, changes);
        new.carry_control(self, changes);
        new.carry_outputs(self, changes);
        new.carry_alarms(self, changes);
        new.carry_exchanges(self, changes);
        new.delays.carry(&self.delays);
        new.timers.set(Timer::Digest, self.timers.due(Timer::Digest));
        new.settle_formulas();
        new
    }

    /// What the audit trail has in place of a tag, for a reload.
    pub const RELOADED: &str = "plant files";

    pub fn note_reload(&mut self, summary: String, actor: &Actor) {
        self.audit((Self::RELOADED.to_owned(), None, summary), actor, &Ok(()));
    }
}
