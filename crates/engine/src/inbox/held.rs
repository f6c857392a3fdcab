//! Commands that wait for a PLC: for a call to it, or for its memory to be read. They hold up no others.

use std::{collections::HashMap, time::Duration};

use farwatch_plant::{Cell, TagId, Time, Value};

use super::{commands::Outcome, parse::Command, writes::Job};
use crate::{Actor, Effect, Engine, Exchange, Received, ReceivedState, Rejection, Timer, Transfer};

/// A question about values that are no older than this needs no call.
const FRESH: Duration = Duration::from_secs(30);

enum Task {
    /// With the devices that are to be called after this one.
    Question { person: usize, received: Received, command: Command, further: Vec<usize> },
    /// It is overtaken once someone else has written one of its tags.
    Writes { job: Job, is_overtaken: bool },
}

struct Waiting {
    task: Task,
    device: usize,
    since: Duration,
    until: Duration,
}

#[derive(Default)]
pub(super) struct Held {
    for_calls: Vec<Waiting>,
    /// By the id of their transfer.
    reads: HashMap<u64, (Received, Cell)>,
}

impl Held {
    pub fn is_empty(&self) -> bool {
        self.for_calls.is_empty() && self.reads.is_empty()
    }

    pub fn commands_mut(&mut self) -> impl Iterator<Item = &mut Received> {
        self.for_calls.iter_mut().map(|waiting| match &mut waiting.task {
            Task::Question { received, .. } => received,
            Task::Writes { job, .. } => &mut job.received,
        })
    }

    pub fn is_reading(&self) -> bool {
        !self.reads.is_empty()
    }
}

impl Engine {
    /// The device of each, and whether it writes.
    pub(crate) fn held_commands(&self) -> impl Iterator<Item = (usize, bool)> {
        self.inbox
            .held
            .for_calls
            .iter()
            .map(|waiting| (waiting.device, matches!(waiting.task, Task::Writes { .. })))
    }

    /// Those of these tags' devices that are dialled, and have not been read lately.
    pub(super) fn aged_devices(&self, tags: &[TagId]) -> impl Iterator<Item = (usize, TagId)> {
        let devices =
            self.plant.roots(tags).into_iter().filter_map(|tag| Some((self.plant.tag(tag).device()?, tag)));
        devices.filter(|(device, _)| {
            let health = &self.devices[*device];
            !self.is_reachable(*device) && (!health.is_answering() || health.heard + FRESH < self.now.mono)
        })
    }

    /// The device that has to be called for a write. What is refused anyway needs no call.
    pub(super) fn call_for_write(&self, tag: TagId, value: &Value, person: usize) -> Option<usize> {
        self.precheck(tag, value, self.plant.people[person].role, Actor::SMS).ok()?;
        self.device_behind(tag).filter(|device| self.is_worth_calling(*device, true))
    }

    fn is_worth_calling(&self, device: usize, is_write: bool) -> bool {
        !self.is_reachable(device) && self.call_refusal(device, is_write).is_none()
    }

    fn calls_for_question(&self, command: &Command) -> Vec<usize> {
        let asked = |tags: &[TagId]| self.aged_devices(tags).map(|(device, _)| device).collect();
        let mut devices: Vec<_> = match command {
            Command::Get(tags) => asked(tags),
            Command::Own(own) if self.plant.commands[*own].writes.is_empty() => asked(
                &self.plant.commands[*own].answer.as_ref().map(|text| text.inputs()).unwrap_or_default(),
            ),
            Command::ReadMemory(cell) => self
                .plant
                .esta
                .iter()
                .filter(|esta| esta.region(*cell).is_ok())
                .map(|esta| esta.device)
                .collect(),
            _ => Vec::new(),
        };
        devices.retain(|device| self.is_worth_calling(*device, false));
        devices.sort_by_key(|device| self.plant.devices[*device].dial.as_ref().map(|dial| dial.station));
        devices.dedup();
        devices
    }

    fn hold(&mut self, task: Task, device: usize) {
        let (since, until) = (self.now.mono, self.end_of_patience(device));
        self.inbox.held.for_calls.push(Waiting { task, device, since, until });
    }

    pub(super) fn hold_job(&mut self, job: Job, device: usize) {
        self.hold(Task::Writes { job, is_overtaken: false }, device);
    }

    /// A write to that tag was asked for at that time.
    pub(super) fn overtake_held(&mut self, tag: TagId, time: Time) {
        for waiting in self.inbox.held.for_calls.iter_mut().filter(|_| self.plant.tag(tag).device().is_some())
        {
            if let Task::Writes { job, is_overtaken } = &mut waiting.task {
                *is_overtaken |=
                    job.received.time < time && job.writes[job.done..].iter().any(|(own, _)| *own == tag);
            }
        }
    }

    /// `None` if it ends later.
    pub(super) fn run_or_hold(
        &mut self,
        person: usize,
        received: &Received,
        command: Command,
    ) -> Option<Outcome> {
        let mut further = self.calls_for_question(&command);
        let Some(device) = further.pop() else { return self.run_command(person, received, command) };
        let received = Received { state: ReceivedState::Running, ..received.clone() };
        self.keep_received(received.clone());
        self.hold(Task::Question { person, received, command, further }, device);
        None
    }

    fn give_up_job(&mut self, job: Job, why: Rejection) {
        for (tag, value) in &job.writes[job.done..] {
            let account = (self.plant.tag(*tag).name.clone(), None, value.to_string());
            self.audit(account, &self.sms_actor(job.person), &Err(why.clone()));
        }
        let (state, answer) = self.outcome_of_job(&job, Err(why));
        self.close_received(job.received, state, answer);
    }

    pub(crate) fn resume_commands(&mut self) {
        for Waiting { task, device, since, until } in std::mem::take(&mut self.inbox.held.for_calls) {
            let is_late = self.now.mono >= until;
            // A question is answered with what is known as soon as one call has failed.
            let is_answerable = is_late
                || self.call_failure(device).is_some_and(|(time, _)| *time > since)
                || self.call_refusal(device, false).is_some()
                || self.is_reachable(device) && !self.is_writing_to(device);
            match task {
                Task::Writes { job, is_overtaken: true } => self.give_up_job(job, Rejection::overtaken()),
                Task::Writes { job, .. } if is_late => self.give_up_job(job, self.no_call(device)),
                Task::Writes { job, .. } if !self.is_worth_calling(device, true) => self.continue_job(job),
                Task::Question { person, received, command, mut further } if is_answerable => {
                    further.retain(|next| self.is_worth_calling(*next, false));
                    if let Some(next) = further.pop().filter(|_| !is_late) {
                        self.hold(Task::Question { person, received, command, further }, next);
                    } else if let Some((state, answer)) = self.run_command(person, &received, command) {
                        self.close_received(received, state, answer);
                    }
                }
                task => self.inbox.held.for_calls.push(Waiting { task, device, since, until }),
            }
        }
        let first = self.inbox.held.for_calls.iter().map(|waiting| waiting.until).min();
        if first.is_some() || self.timers.is_set(Timer::Held) {
            self.timers.set(Timer::Held, first);
        }
    }

    pub(super) fn read_memory(&mut self, received: &Received, cell: Cell) -> Option<Outcome> {
        let plant = self.plant.clone();
        let esta = plant.esta.as_ref()?;
        let (device, link) = (esta.device, plant.devices[esta.device].link);
        let region = match esta.region(cell) {
            Err(why) => return Some((ReceivedState::Refused, format!("Not done: {why}."))),
            Ok(_) if !self.is_reachable(device) => {
                let why = self.call_refusal(device, false).unwrap_or_else(|| self.no_call(device));
                return Some((ReceivedState::Failed, format!("{cell} cannot be read: {}", why.text)));
            }
            Ok(region) => region,
        };
        let (id, expires) = (self.exchanges.next_id(), self.now.mono + plant.links[link].write_expiry);
        let received = Received { state: ReceivedState::Running, ..received.clone() };
        self.keep_received(received.clone());
        self.inbox.held.reads.insert(id, (received, cell));
        self.effects.push(Effect::Transfer {
            link,
            transfer: Transfer { id, device, exchange: Exchange::Read(vec![region]), expires },
        });
        None
    }

    pub(crate) fn memory_read(&mut self, id: u64, result: Result<Vec<Vec<u8>>, Rejection>) {
        let (Some((received, cell)), Some(esta)) = (self.inbox.held.reads.remove(&id), &self.plant.esta)
        else {
            return;
        };
        let shown = result
            .map_err(|why| why.text)
            .and_then(|read| esta.show(cell, &read.concat()).ok_or("the reply was too short".to_owned()));
        match shown {
            Ok(value) => self.close_received(received, ReceivedState::Done, format!("{cell} = {value}")),
            Err(why) => {
                self.close_received(received, ReceivedState::Failed, format!("{cell} cannot be read: {why}"))
            }
        }
    }
}
