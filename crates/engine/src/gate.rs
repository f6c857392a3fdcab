//! The one gate that every write passes: role, type, limits, interlock, and the audit trail.

mod parked;
mod restore;
mod rules;

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use farwatch_plant::{EstaWrite, RawWrite, Role, Sample, Source, TagId, Value, Words};
use rules::check_value;

use crate::{
    Actor, AuditEntry, AuditOutcome, DeviceWrite, Effect, Engine, Poke, Record, Rejection, RejectionCause,
    RequestId, exchange::Parcel, recipes::Prepared, storage::Then,
};

/// What the audit trail says of a change: its subject, and the value before and after.
pub type Account = (String, Option<String>, String);

struct Request {
    id: RequestId,
    tag: TagId,
    role: Role,
    asked: Duration,
    entry: AuditEntry,
    /// If the write sends a recipe.
    recipe: Option<Prepared>,
    /// The one that it goes to, unless it is a recipe.
    device: Option<usize>,
    /// Once it has had to wait for a call: for how long it may.
    parked_until: Option<Duration>,
}

pub(crate) struct Gate {
    pub last_id: u64,
    queue: VecDeque<Request>,
    /// Accepted, and being stored. The next waits for it, so two writes cannot slip past each other's
    /// interlock. A write to a device comes with its words.
    accepted: Option<(Request, Option<Words>)>,
    /// With a link, by the id of their audit entry.
    sent: HashMap<u64, Request>,
    /// Those that wait for a call, in order.
    parked: Vec<Request>,
}

impl Gate {
    pub fn len(&self) -> usize {
        self.queue.len() + self.sent.len()
    }

    /// For audit entries and device writes alike.
    pub fn next_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// The tag of some write that has not ended.
    pub fn unfinished(&self) -> Option<TagId> {
        let accepted = self.accepted.iter().map(|(request, _)| request);
        let mut all = self.parked.iter().chain(self.sent.values()).chain(accepted).chain(&self.queue);
        all.next().map(|request| request.tag)
    }

    pub fn new(last_id: u64) -> Self {
        Self { last_id, queue: VecDeque::new(), accepted: None, sent: HashMap::new(), parked: Vec::new() }
    }
}

impl Engine {
    pub(crate) fn request_write(&mut self, id: RequestId, tag: TagId, value: Value, actor: Actor) {
        let (role, recipe) = (actor.role, self.prepare_recipe(tag, &value));
        let entry = self.new_entry(self.plant.tag(tag).name.clone(), value, actor);
        let (asked, device) = (self.now.mono, self.device_behind(tag));
        self.gate.queue.push_back(Request {
            id,
            tag,
            role,
            asked,
            entry,
            recipe,
            device,
            parked_until: None,
        });
    }

    /// The device to which a write of this tag goes.
    pub(crate) fn device_behind(&self, tag: TagId) -> Option<usize> {
        let esta = self.plant.esta.as_ref().filter(|esta| esta.tag == tag);
        self.plant.tag(tag).device().or(esta.map(|esta| esta.device))
    }

    /// `None` for any tag but that of ESTA.
    fn raw_write(&self, tag: TagId, value: &Value) -> Option<Result<RawWrite, Rejection>> {
        let esta = self.plant.esta.as_ref().filter(|esta| esta.tag == tag)?;
        Some(match esta.write(&self.plant, &value.to_string()) {
            Ok(EstaWrite::Raw(write)) => Ok(write),
            Ok(EstaWrite::Tag(tag, _)) => {
                Err(RejectionCause::Value.because(format!("write {} instead", self.plant.tag(tag).name)))
            }
            Err(why) => Err(RejectionCause::Value.because(why)),
        })
    }

    pub(crate) fn new_entry(&mut self, tag: String, new: Value, actor: Actor) -> AuditEntry {
        AuditEntry {
            id: self.gate.next_id(),
            time: self.now.wall,
            by: actor.name,
            via: actor.via.to_owned(),
            tag,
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
            if let Some(device) = request.device.filter(|device| !self.is_reachable(*device)) {
                self.park(request, device);
                continue;
            }
            let words = match self.check(&request) {
                Ok(words) => words,
                Err(rejection) => {
                    self.end_write(request, Err(rejection));
                    continue;
                }
            };
            if request.device.is_none()
                && request.recipe.is_none()
                && self.plant.remote(request.tag).is_none()
            {
                request.entry.outcome = AuditOutcome::Done;
            }
            if let Source::Kept(_) = self.plant.tag(request.tag).source {
                self.storage.record(Record::Kept {
                    tag: request.entry.tag.clone(),
                    value: request.entry.new.clone(),
                });
            }
            if request.entry.via != Actor::SMS {
                self.note_write(request.tag, request.entry.time);
            }
            self.storage.record(Record::Audit(request.entry.clone()));
            self.storage.then(Then::Write);
            self.gate.accepted = Some((request, words));
        }
    }

    /// What does not depend on the state of the plant.
    pub(crate) fn precheck(&self, id: TagId, value: &Value, role: Role, via: &str) -> Result<(), Rejection> {
        let tag = self.plant.tag(id);
        if role < Role::Operator {
            return Err(RejectionCause::Role.because("writing a tag needs the operator role"));
        }
        if let Some(driver) = tag.driver.map(|block| &self.plant.blocks[block].name) {
            return Err(RejectionCause::Conflict
                .because(format!("{} is driven by {driver}, and cannot be written around it", tag.name)));
        }
        if via == Actor::SMS && tag.write.as_ref().is_some_and(|rules| !rules.sms) {
            return Err(RejectionCause::Role.because(format!("{} cannot be written by SMS", tag.name)));
        }
        check_value(tag, rules::of(tag)?, value)?;
        self.raw_write(id, value).transpose().map(drop)
    }

    fn check(&self, request: &Request) -> Result<Option<Words>, Rejection> {
        let (tag, value) = (self.plant.tag(request.tag), &request.entry.new);
        self.precheck(request.tag, value, request.role, &request.entry.via)?;
        let words = self.admit(request.tag, value, false)?;
        if let Some(station) = self.watched_by(request.tag).filter(|_| *value == Value::Bool(true)) {
            self.call_refusal(station, false).map_or(Ok(()), Err)?;
        }
        if let (Source::Command(command), Some(block), Value::Bool(true)) = (&tag.source, tag.block, value)
            && let Some(why) = self.refusal(block, *command)
        {
            return Err(RejectionCause::Conflict.because(format!("{} is refused: {why}", tag.name)));
        }
        self.check_remote_write(request.tag)?;
        if let Some(Err(why)) = &request.recipe {
            return Err(why.clone());
        }
        self.storage.check().map(|()| words)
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
        let entry = self.new_entry(
            self.plant.tag(tag).name.clone(),
            new,
            Actor { name: block.to_owned(), role: Role::Operator, via: "control" },
        );
        let reason = result.as_ref().err().map(|rejection| rejection.text.clone());
        self.storage.record_soon(Record::Audit(AuditEntry {
            old,
            outcome: outcome_of(result),
            reason,
            ..entry
        }));
    }

    /// For a change that is not a write to a tag.
    pub(crate) fn audit(
        &mut self,
        (subject, old, new): Account,
        actor: &Actor,
        result: &Result<(), Rejection>,
    ) {
        let entry = self.new_entry(subject, new.as_str().into(), actor.clone());
        let (old, reason) =
            (old.as_deref().map(Value::from), result.as_ref().err().map(|why| why.text.clone()));
        self.storage.record(Record::Audit(AuditEntry { old, outcome: outcome_of(result), reason, ..entry }));
    }

    pub(crate) fn carry_out_write(&mut self, stored: Result<(), String>) {
        let Some((request, words)) = self.gate.accepted.take() else { return };
        match (stored, words, &self.plant.tag(request.tag).source) {
            (Ok(()), Some(words), Source::Device { device, .. }) => {
                let (link, expires) = (self.plant.devices[*device].link, self.expiry(&request, *device));
                let write = DeviceWrite { id: request.entry.id, tag: request.tag, words, expires };
                self.effects.push(Effect::Write { link, write });
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), ..)
                if let (Some(Ok((recipe, record))), Some(book)) =
                    (request.recipe.clone(), &self.plant.level2.recipes) =>
            {
                let expires = self.expiry(&request, self.plant.level2.buffers[book.buffer].layout.device);
                self.send_parcel(
                    book.buffer,
                    Parcel { id: request.entry.id, recipe, record, asked: self.now.mono, expires },
                );
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), ..)
                if let (Some(Ok(write)), Some(device)) =
                    (self.raw_write(request.tag, &request.entry.new), request.device) =>
            {
                let poke =
                    Poke { id: request.entry.id, device, write, expires: self.expiry(&request, device) };
                self.effects.push(Effect::Poke { link: self.plant.devices[device].link, poke });
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), ..) if let Some(station) = self.watched_by(request.tag) => {
                self.watch(station, request.entry.new == Value::Bool(true));
                self.answer(request.id, Ok(()));
            }
            (Ok(()), _, &Source::Remote { site, .. }) => {
                self.write_at_site(site, request.tag, &request.entry);
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), _, Source::Command(command)) => {
                if let (Some(block), Value::Bool(true)) =
                    (self.plant.tag(request.tag).block, &request.entry.new)
                {
                    self.control.command(block, *command, request.entry.by);
                }
                self.answer(request.id, Ok(()));
            }
            (Ok(()), ..) => {
                self.set(request.tag, Sample::Good(request.entry.new));
                self.answer(request.id, Ok(()));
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

    fn expiry(&self, request: &Request, device: usize) -> Duration {
        // In a fast simulation, storing alone can take longer than a write may wait.
        let since = if self.speed == 1 { request.asked } else { self.now.mono };
        since + self.plant.links[self.plant.devices[device].link].write_expiry
    }

    pub(crate) fn written(&mut self, id: u64, result: Result<(), Rejection>) {
        let Some(request) = self.gate.sent.remove(&id) else { return self.output_written(id, &result) };
        if result.is_ok() {
            self.show_written(request.tag, request.entry.new.clone());
            request.device.into_iter().for_each(|device| self.written_in_call(device));
        }
        self.end_write(request, result);
    }

    fn end_write(&mut self, request: Request, result: Result<(), Rejection>) {
        if let Some(prepared) = &request.recipe {
            self.recipe_ended(
                &request.entry,
                prepared.as_ref().ok().and_then(|(recipe, _)| recipe.version),
                &result,
            );
        }
        if let Err(why) = &result {
            self.tell_of_failure(&request, why);
        }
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
        Err(Deferred) => AuditOutcome::Pending,
        Err(Unconfirmed) => AuditOutcome::Unknown,
    }
}

pub(crate) fn not_stored(why: &str) -> Rejection {
    RejectionCause::Storage.because(format!("nothing was written, since the write cannot be stored: {why}"))
}
