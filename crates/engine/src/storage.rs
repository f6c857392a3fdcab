//! Nothing is confirmed before it is on disk, and no disk can hold up an alarm for long.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use farwatch_plant::{Cause, DataMatter};

use crate::{
    AlarmView, Batch, Change, Effect, Engine, Record, Rejection, RejectionCause, RequestId, Timer,
    gate::not_stored, reload::Standing,
};

/// After this long, alarms are shown and texted from memory, and requests are turned down.
const PATIENCE: Duration = Duration::from_secs(5);

/// What is done once a batch is on disk, or has failed to get there.
pub(crate) enum Then {
    /// Gives that answer whether or not its record could be stored.
    Answer(RequestId, Result<(), Rejection>),
    /// Answers for what is done already, with the id of what it made.
    Confirm(RequestId, Option<u64>),
    /// Carries out the write that the gate has accepted.
    Write,
    /// `None` takes it off the list.
    ShowAlarm(usize, Option<Box<AlarmView>>),
    ReleaseMessage(u64),
    FreeChannel(usize),
    /// Deletes a received message from that modem.
    Delete(usize, String),
}

#[derive(Default)]
pub(crate) struct Storage {
    pub changes: Vec<Change>,
    records: Vec<Record>,
    next: Vec<Then>,
    /// With its batch, and the end of patience.
    waiting: VecDeque<(u64, Duration, Then)>,
    last_batch: u64,
    is_urgent: bool,
    /// `None` until the first result.
    pub health: Option<Result<(), String>>,
    /// Those that have been looked into, each with its problem.
    pub matters: BTreeMap<DataMatter, Option<String>>,
    pub standing: Standing,
}

impl Storage {
    /// For a record that can wait for the next samples.
    pub fn record_soon(&mut self, record: Record) {
        self.records.push(record);
    }

    pub fn record(&mut self, record: Record) {
        self.is_urgent = true;
        self.records.push(record);
    }

    /// Has what is recorded so far stored at once.
    pub fn hurry(&mut self) {
        self.is_urgent = true;
    }

    /// Waits for all that has been recorded so far, and for the rest of this event's records.
    pub fn then(&mut self, then: Then) {
        self.next.push(then);
    }

    pub fn is_awaited(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Turns down what could not be stored now.
    pub fn check(&self) -> Result<(), Rejection> {
        self.problem().map_or(Ok(()), |why| Err(not_stored(why)))
    }

    pub fn problem(&self) -> Option<&str> {
        self.health.as_ref()?.as_ref().err().map(String::as_str)
    }
}

impl Engine {
    /// Why the database cannot be written, if it cannot.
    pub fn storage_problem(&self) -> Option<&str> {
        self.storage.problem()
    }

    pub(crate) fn finish_batch(&mut self) {
        let storage = &mut self.storage;
        if storage.changes.is_empty() && storage.records.is_empty() && storage.next.is_empty() {
            return;
        }
        storage.last_batch += 1;
        let number = storage.last_batch;
        let patience = if storage.problem().is_some() { Duration::ZERO } else { PATIENCE * self.speed };
        storage.waiting.extend(storage.next.drain(..).map(|then| (number, self.now.mono + patience, then)));
        let (changes, records) = (std::mem::take(&mut storage.changes), std::mem::take(&mut storage.records));
        records.iter().for_each(|record| storage.standing.follow(record));
        let is_urgent = std::mem::take(&mut storage.is_urgent);
        self.effects.push(Effect::Store(Batch { number, changes, records, is_urgent }));
        self.timers.set(Timer::Storage, storage.waiting.front().map(|(_, due, _)| *due));
    }

    pub(crate) fn stored(&mut self, batch: u64, result: Result<(), String>) {
        // A failure ends every wait: later batches cannot be stored before this one.
        let reached = if result.is_ok() { batch } else { u64::MAX };
        if self.storage.health.as_ref() != Some(&result) {
            self.storage.health = Some(result.clone());
            self.alarms.wake_cause(&self.plant, &Cause::Storage);
        }
        while let Some((_, _, then)) = self.storage.waiting.pop_front_if(|(number, ..)| *number <= reached) {
            self.go_on(then, result.clone());
        }
        self.timers.set(Timer::Storage, self.storage.waiting.front().map(|(_, due, _)| *due));
    }

    pub(crate) fn data_changed(&mut self, matter: DataMatter, problem: Option<String>) {
        self.storage.matters.insert(matter, problem);
        self.alarms.wake_cause(&self.plant, &Cause::Data(matter));
    }

    pub(crate) fn storage_overdue(&mut self) {
        let slow = || format!("the disk has not taken a write for {} s", PATIENCE.as_secs());
        self.stored(0, Err(self.storage.problem().map_or_else(slow, str::to_owned)));
    }

    fn go_on(&mut self, then: Then, stored: Result<(), String>) {
        match then {
            Then::Answer(request, result) => self.answer(request, result),
            Then::Confirm(request, id) => {
                let text = |why| format!("done, but a restart would undo it, as it is not stored: {why}");
                let result = stored.map(|()| id).map_err(|why| RejectionCause::Storage.because(text(why)));
                self.effects.push(Effect::Answer { request, result });
            }
            Then::Write => self.carry_out_write(stored),
            Then::ShowAlarm(alarm, view) => self.alarms.show(alarm, view),
            Then::ReleaseMessage(id) => self.outbox.release(id),
            Then::FreeChannel(channel) => self.outbox.free(channel),
            // Also if the disk failed: left in the modem, a refused command could run after a restart.
            Then::Delete(channel, key) => self.effects.push(Effect::Delete { channel, key }),
        }
    }

    pub(crate) fn answer(&mut self, request: RequestId, result: Result<(), Rejection>) {
        if request == RequestId::BY_SMS {
            self.sms_write_ended(result);
        } else if request != RequestId::NOBODY {
            self.effects.push(Effect::Answer { request, result: result.map(|()| None) });
        }
    }
}
