//! The one gate that every write passes: role, type, limits, interlock, and the audit trail.

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use farwatch_plant::{Role, Sample, Source, Tag, TagId, Value, Words, WriteRules};

use crate::{
    Actor, AuditEntry, AuditOutcome, DeviceWrite, Effect, Engine, Record, Rejection, RejectionCause,
    RequestId, storage::Then,
};

const MAX_KEPT_TEXT: usize = 1000;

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
            let Source::Kept(initial) = &tag.source else { continue };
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
        self.gate.last_id += 1;
        AuditEntry {
            id: self.gate.last_id,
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
        let Some(rules) = &tag.write else {
            return Err(RejectionCause::Value.because(format!("{} is not writable", tag.name)));
        };
        let words = check_value(tag, rules, value)?;
        if let Some(interlock) = &rules.interlock {
            let new = Sample::Good(value.clone());
            let read = |input: TagId| if input == WriteRules::VALUE { &new } else { self.tags.sample(input) };
            let outcome = interlock.evaluate(self.now.mono, &read, &mut []);
            if !matches!(outcome, Ok((Value::Bool(true), _))) {
                let show = |input: &TagId| {
                    let value = read(*input).value().map_or("bad".to_owned(), |value| value.show(None));
                    Some(format!("; {} is {value}", self.plant.tags.get(input.0)?.name))
                };
                let inputs: String = interlock.inputs.iter().filter_map(show).collect();
                let text = format!("{} is interlocked: it needs {}{inputs}", tag.name, interlock.text);
                return Err(RejectionCause::Conflict.because(text));
            }
        }
        self.storage.problem().map_or(Ok(words), |why| Err(not_stored(why)))
    }

    pub(crate) fn carry_out_write(&mut self, stored: Result<(), String>) {
        let Some((request, words)) = self.gate.accepted.take() else { return };
        match (stored, words, &self.plant.tag(request.tag).source) {
            (Ok(()), Some(words), Source::Device { device, .. }) => {
                let link = self.plant.devices[*device].link;
                let expires = request.asked + self.plant.links[link].write_expiry;
                let write = DeviceWrite { id: request.entry.id, tag: request.tag, words, expires };
                self.effects.push(Effect::Write { link, write });
                self.gate.sent.insert(request.entry.id, request);
            }
            (Ok(()), ..) => {
                self.set(request.tag, Sample::Good(request.entry.new));
                self.effects.push(Effect::Answer { request: request.id, result: Ok(()) });
            }
            (Err(why), words, _) => {
                // The refused value may yet reach the disk, so the old one is stored after it.
                if let (None, Some(value)) = (words, request.entry.old.clone()) {
                    self.storage.record(Record::Kept { tag: request.entry.tag.clone(), value });
                }
                self.end_write(request, Err(not_stored(&why)));
            }
        }
    }

    pub(crate) fn written(&mut self, id: u64, result: Result<(), Rejection>) {
        if let Some(request) = self.gate.sent.remove(&id) {
            self.end_write(request, result);
        }
    }

    fn end_write(&mut self, request: Request, result: Result<(), Rejection>) {
        use RejectionCause::*;
        let outcome = match result.as_ref().map_err(|rejection| rejection.cause) {
            Ok(()) => AuditOutcome::Done,
            Err(Role | Value | Conflict) => AuditOutcome::Refused,
            Err(Storage | Device | Timeout) => AuditOutcome::Failed,
            Err(Unconfirmed) => AuditOutcome::Unknown,
        };
        let reason = result.as_ref().err().map(|rejection| rejection.text.clone());
        self.storage.record(Record::Audit(AuditEntry { outcome, reason, ..request.entry }));
        self.storage.then(Then::Answer(request.id, result));
    }
}

fn not_stored(why: &str) -> Rejection {
    RejectionCause::Storage.because(format!("nothing was written, since the write cannot be stored: {why}"))
}

/// Gives the words to send, if the tag is a device's.
fn check_value(tag: &Tag, rules: &WriteRules, value: &Value) -> Result<Option<Words>, Rejection> {
    let refuse = |why: String| RejectionCause::Value.because(format!("{}: {why}", tag.name));
    if value.kind() != tag.kind {
        return Err(refuse(format!("it takes {}, not {}", tag.kind, value.kind())));
    }
    if let (Some(number), Some([low, high])) = (value.as_number(), rules.limits)
        && !(low..=high).contains(&number)
    {
        let unit = tag.unit.as_ref().map(|unit| format!(" {unit}")).unwrap_or_default();
        return Err(refuse(format!("{value} is outside its limits, {low} to {high}{unit}")));
    }
    let Some(signal) = tag.signal() else {
        let is_too_long = matches!(value, Value::Text(text) if text.chars().count() > MAX_KEPT_TEXT);
        return if is_too_long {
            Err(refuse(format!("it takes up to {MAX_KEPT_TEXT} characters")))
        } else {
            Ok(None)
        };
    };
    let words = signal.encode(value).map_err(refuse)?;
    match signal.decode(&words.words) {
        Sample::Bad(_) => Err(refuse(format!("to the device, {value} means that there is no value"))),
        _ => Ok(Some(words)),
    }
}
