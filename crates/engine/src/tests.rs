//! Timelines: a bench plays the links, the modem and the disk.

mod alarms;
mod callouts;
mod commands;
mod control;
mod exchange;
mod gate;
mod names;
mod outputs;
mod properties;
mod sites;
mod tags;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use farwatch_plant::{Role, Sample, Secret, Value, load_text};

use crate::*;

const PLANT: &str = r#"
[plant]
site = "centre"
time_zone = "UTC"
[devices.a]
link = { protocol = "modbus-rtu", port = "line" }
poll = "1h"
offline_after = "1min"
tags.level = { address = "hr:0" }
tags.speed = { address = "hr:1", scale = 0.1, writable = true, limits = [0, 50], unit = "Hz" }
[modems.gsm]
port = "modem"
[people]
one.phone = "+447700900001"
two.phone = "+447700900002"
[rosters]
first.people = ["one"]
both.people = ["one", "two"]
"#;

struct Bench {
    engine: Engine,
    seconds: f64,
    /// While false, batches wait in `unstored`.
    disk_works: bool,
    unstored: Vec<Batch>,
    records: Vec<Record>,
    changes: Vec<Change>,
    effects: Vec<Effect>,
}

fn number(number: f64) -> Sample {
    Sample::Good(Value::Number(number))
}

fn actor(role: Role) -> Actor {
    Actor { name: "op".into(), role, via: "test" }
}

impl Bench {
    fn new(more: &str) -> Self {
        Self::start(more, vec![], 0.0)
    }

    fn start(more: &str, records: Vec<Record>, seconds: f64) -> Self {
        let plant =
            Arc::new(load_text(&format!("{PLANT}{more}")).unwrap_or_else(|report| panic!("{report}")));
        let codes = plant.people.iter().map(|person| person.code.as_ref().map(Secret::reveal)).collect();
        let engine = Engine::new(
            plant,
            saved(&records),
            codes,
            Now { mono: Duration::from_secs_f64(seconds), wall: (seconds * 1000.0) as i64 },
        );
        let (unstored, changes, effects) = (vec![], vec![], vec![]);
        let mut bench = Self { engine, seconds, disk_works: true, unstored, records, changes, effects };
        bench.send(Event::Tick);
        bench
    }

    fn restart(self, more: &str) -> Self {
        Self::start(more, self.records, 0.0)
    }

    fn reload(mut self, more: &str) -> Self {
        let plant = Arc::new(load_text(&format!("{PLANT}{more}")).unwrap());
        let (changes, codes) =
            (Changes::between(self.engine.plant(), &plant), vec![None; plant.people.len()]);
        let now = self.now();
        self.engine = self.engine.successor(plant, &changes, codes, now);
        self.send(Event::Tick);
        self
    }

    fn now(&self) -> Now {
        Now { mono: Duration::from_secs_f64(self.seconds), wall: (self.seconds * 1000.0) as i64 }
    }

    fn send(&mut self, event: Event) -> &mut Self {
        for effect in self.engine.handle(self.now(), event) {
            match effect {
                Effect::Store(batch) => self.unstored.push(batch),
                other => self.effects.push(other),
            }
        }
        if self.disk_works && !self.unstored.is_empty() {
            let batch = self.unstored.remove(0);
            self.records.extend(batch.records);
            self.changes.extend(batch.changes);
            self.send(Event::Stored { batch: batch.number, result: Ok(()) });
        }
        self
    }

    /// The engine is woken only when it asks to be.
    fn wait(&mut self, seconds: f64) -> &mut Self {
        let end = self.seconds + seconds;
        while let Some(due) = self.engine.deadline().map(|due| due.as_secs_f64()).filter(|due| *due <= end) {
            self.seconds = self.seconds.max(due);
            self.send(Event::Tick);
        }
        self.seconds = end;
        self
    }

    fn poll(&mut self, level: Sample) -> &mut Self {
        let readings = vec![(self.engine.plant().find_tag("a.level").unwrap(), level)];
        self.send(Event::Polled { device: 0, readings, whole: true })
    }

    fn level(&mut self, level: f64) -> &mut Self {
        self.poll(number(level))
    }

    fn fail(&mut self) -> &mut Self {
        self.send(Event::PollFailed { device: 0, reason: "no answer".into() })
    }

    fn sample(&self, name: &str) -> Sample {
        self.engine.tag(self.engine.plant().find_tag(name).unwrap()).sample.clone()
    }

    fn alarms(&self) -> String {
        let show = |view: AlarmView| format!("{} {:?}", view.name, view.state);
        self.engine.alarms().into_iter().map(show).collect::<Vec<_>>().join(", ")
    }

    fn acknowledge(&mut self, name: &str, code: Option<u64>, role: Role) -> &mut Self {
        self.act(name, AlarmAction::Acknowledge(code), role)
    }

    fn act(&mut self, name: &str, action: AlarmAction, role: Role) -> &mut Self {
        self.send(Event::Alarm { request: RequestId(0), alarm: name.into(), action, actor: actor(role) })
    }

    fn write(&mut self, name: &str, value: Value, role: Role) -> &mut Self {
        let tag = self.engine.plant().find_tag(name).unwrap();
        self.send(Event::Write { request: RequestId(0), tag, value, actor: actor(role) })
    }

    fn answers(&mut self) -> Vec<Result<(), Rejection>> {
        let answers = self.effects.extract_if(.., |effect| matches!(effect, Effect::Answer { .. }));
        answers
            .map(
                |effect| {
                    if let Effect::Answer { result, .. } = effect { result.map(drop) } else { unreachable!() }
                },
            )
            .collect()
    }
}

/// What a store would give back.
fn saved(records: &[Record]) -> Saved {
    let (mut kept, mut alarms, mut messages, mut audit) =
        (BTreeMap::new(), BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
    let (mut received, mut memos, mut recipes) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
    for record in records.iter().cloned() {
        match record {
            Record::Kept { tag, value } => drop(kept.insert(tag, value)),
            Record::Alarm(occurrence) => drop(alarms.insert(occurrence.alarm.clone(), occurrence)),
            Record::Message(message) => drop(messages.insert(message.id, message)),
            Record::Audit(entry) => drop(audit.insert(entry.id, entry)),
            Record::Received(one) => drop(received.insert(one.id, one)),
            Record::Remember(memo) => drop(memos.insert(memo.key(), memo)),
            Record::Discard(tag) => drop(kept.remove(&tag)),
            Record::Forget(key) => drop(memos.remove(&key)),
            Record::Recipe(recipe) => drop(recipes.insert(recipe.id, recipe)),
            Record::Log(_)
            | Record::Delay(_)
            | Record::Attempt(_)
            | Record::Journal(_)
            | Record::PinRefused { .. } => {}
        }
    }
    Saved {
        last_code: alarms.values().map(|occurrence| occurrence.code).max().unwrap_or(0),
        last_audit_id: audit.keys().copied().max().unwrap_or(0),
        last_message_id: messages.keys().copied().max().unwrap_or(0),
        last_writes: audit
            .values()
            .filter(|entry| entry.outcome == AuditOutcome::Done)
            .map(|entry| (entry.tag.clone(), entry.time))
            .collect(),
        kept: kept.into_iter().collect(),
        alarms: alarms.into_values().filter(|occurrence| occurrence.state != AlarmState::Normal).collect(),
        messages: messages
            .into_values()
            .filter(|message| {
                matches!(message.state, MessageState::Waiting | MessageState::Held)
                    || message.reference.is_some()
            })
            .collect(),
        last_received_id: received.keys().copied().max().unwrap_or(0),
        received: received.into_values().filter(|one| one.person.is_some()).collect(),
        memos: memos.into_values().collect(),
        writes: audit.into_values().filter(|entry| entry.outcome == AuditOutcome::Pending).collect(),
        recipes: recipes.into_values().collect(),
        ..Saved::default()
    }
}
