//! The one gate that every write passes: role, type, limits, interlock, and the audit trail.

mod rules;

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use farwatch_plant::{Role, Sample, Source, TagId, Value, Words};
use rules::check_value;

use crate::{
    Actor, AuditEntry, AuditOutcome, DeviceWrite, Effect, Engine, Record, Rejection, RejectionCause,
    RequestId, storage::Then,
};

struct Request {
    id: RequestId,
    tag: TagId,
    role: Role,
    asked: Duration,
    entry: AuditEntry,
}

pub(crate) struct Gate {
    last_id: u64,
    queue: VecDeque<Request>,
    /// Accepted, and being stored. The next waits for it, so two writes cannot slip past each other's
    /// interlock. A write to a device comes with its words.
    accepted: Option<(Request, Option<Words>)>,
    /// With a link, by the id of their audit entry.
    sent: HashMap<u64, Request>,
}

impl Gate {
    /// For audit entries and device writes alike.
    pub fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    pub fn new(last_id: u64) -> Self {
        Self { last_id, queue: VecDeque::new(), accepted: None, sent: HashMap::new() }
    }
}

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
                let actor = Actor { name: "Farwatch".to_owned(), role: Role::Admin, via: "plant file" };
                let entry = self.new_entry(TagId(index), initial.clone(), actor);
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

    pub(crate) fn request_write(&mut self, id: RequestId, tag: TagId, value: Value, actor: Actor) {
        let role = actor.role;
        let entry = self.new_entry(tag, value, actor);
        self.gate.queue.push_back(Request { id, tag, role, asked: self.now.mono, entry });
    }

    fn new_entry(&mut self, tag: TagId, new: Value, actor: Actor) -> AuditEntry {
        AuditEntry {
            id: self.gate.next_id(),
            time: self.now.wall,
            by: actor.name,
            via: actor.via.to_owned(),
            tag: self.plant.tag(tag).name.clone(),
            old: None,
            new,
            outcome: AuditOutcome::Pending,
            reason: None,
        }
    }

    pub(crate) fn run_gate(&mut self) {
        while self.gate.accepted.is_none()
            && let Some(mut request) = self.gate.queue.pop_front()
        {
            request.entry.old = self.tags.sample(request.tag).value().cloned();
            let words = match self.check(&request) {
                Ok(words) => words,
                Err(rejection) => {
                    self.end_write(request, Err(rejection));
                    continue;
                }
            };
            if words.is_none() {
                request.entry.outcome = AuditOutcome::Done;
            }
            if let Source::Kept(_) = self.plant.tag(request.tag).source {
                self.storage.record(Record::Kept {
                    tag: request.entry.tag.clone(),
                    value: request.entry.new.clone(),
                });
            }
            self.storage.record(Record::Audit(request.entry.clone()));
            self.storage.then(Then::Write);
            self.gate.accepted = Some((request, words));
        }
    }

    fn check(&self, request: &Request) -> Result<Option<Words>, Rejection> {
        let (tag, value) = (self.plant.tag(request.tag), &request.entry.new);
        if request.role < Role::Operator {
            return Err(RejectionCause::Role.because("writing a tag needs the operator role"));
        }
        if let Some(driver) = tag.driver.map(|block| &self.plant.blocks[block].name) {
            return Err(RejectionCause::Conflict
                .because(format!("{} is driven by {driver}, and cannot be written around it", tag.name)));
        }
        let words = self.admit(request.tag, value, false)?;
        if let (Source::Command(command), Some(block), Value::Bool(true)) = (&tag.source, tag.block, value)
            && let Some(why) = self.refusal(block, *command)
        {
            return Err(RejectionCause::Conflict.because(format!("{} is refused: {why}", tag.name)));
        }
        self.storage.problem().map_or(Ok(words), |why| Err(not_stored(why)))
    }

    /// A block's write is entered once it has ended, since control does not wait for the disk.
    pub(crate) fn audit_control(
        &mut self,
        block: &str,
        tag: TagId,
        old: Option<Value>,
        new: Value,
        result: &Result<(), Rejection>,
    ) {
        let entry =
            self.new_entry(tag, new, Actor { name: block.to_owned(), role: Role::Operator, via: "control" });
        let reason = result.as_ref().err().map(|rejection| rejection.text.clone());
        self.storage.record_soon(Record::Audit(AuditEntry {
            old,
            outcome: outcome_of(result),
            reason,
            ..entry
        }));
    }

    pub(crate) fn carry_out_write(&mut self, stored: Result<(), String>) {
        let Some((request, words)) = self.gate.accepted.take() else { return };
        match (stored, words, &self.plant.tag(request.tag).source) {
            (Ok(()), Some(words), Source::Device { device, .. }) => {
                let link = self.plant.devices[*device].link;
                // In a fast simulation, storing alone can take longer than a write may wait.
                let since = if self.speed == 1 { request.asked } else { self.now.mono };
                let expires = since + self.plant.links[link].write_expiry;
                let write = DeviceWrite { id: request.entry.id, tag: request.tag, words, expires };
                self.effects.push(Effect::Write { link, write });
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), _, Source::Command(command)) => {
                if let (Some(block), Value::Bool(true)) =
                    (self.plant.tag(request.tag).block, &request.entry.new)
                {
                    self.control.command(block, *command, request.entry.by);
                }
                self.effects.push(Effect::Answer { request: request.id, result: Ok(()) });
            }
            (Ok(()), ..) => {
                self.set(request.tag, Sample::Good(request.entry.new));
                self.effects.push(Effect::Answer { request: request.id, result: Ok(()) });
            }
            (Err(why), _, source) => {
                // The refused value may yet reach the disk, so the old one is stored after it.
                if let (Source::Kept(_), Some(value)) = (source, request.entry.old.clone()) {
                    self.storage.record(Record::Kept { tag: request.entry.tag.clone(), value });
                }
                self.end_write(request, Err(not_stored(&why)));
            }
        }
    }

    pub(crate) fn written(&mut self, id: u64, result: Result<(), Rejection>) {
        let Some(request) = self.gate.sent.remove(&id) else { return self.output_written(id, &result) };
        if result.is_ok() {
            self.show_written(request.tag, request.entry.new.clone());
        }
        self.end_write(request, result);
    }

    fn end_write(&mut self, request: Request, result: Result<(), Rejection>) {
        let outcome = outcome_of(&result);
        let reason = result.as_ref().err().map(|rejection| rejection.text.clone());
        self.storage.record(Record::Audit(AuditEntry { outcome, reason, ..request.entry }));
        self.storage.then(Then::Answer(request.id, result));
    }
}

pub(crate) fn outcome_of(result: &Result<(), Rejection>) -> AuditOutcome {
    use RejectionCause::*;
    match result.as_ref().map_err(|rejection| rejection.cause) {
        Ok(()) => AuditOutcome::Done,
        Err(Role | Value | Conflict) => AuditOutcome::Refused,
        Err(Storage | Device | Timeout) => AuditOutcome::Failed,
        Err(Unconfirmed) => AuditOutcome::Unknown,
    }
}

fn not_stored(why: &str) -> Rejection {
    RejectionCause::Storage.because(format!("nothing was written, since the write cannot be stored: {why}"))
}
