//! The queue of text messages, and the modems that work it off.

use std::{collections::BTreeMap, time::Duration};

use farwatch_plant::{Cause, Plant, Time};

use crate::{
    Effect, Engine, Message, MessageState, ModemProblem, Occurrence, Record, Sms, SmsOutcome, Timer,
    storage::Then,
};

const FIRST_RETRY: Duration = Duration::from_secs(5);
const LAST_RETRY: Duration = Duration::from_secs(600);
/// Each may have been delivered, so more would flood a phone.
const MAX_UNKNOWN_ATTEMPTS: u32 = 3;
const ATTEMPTS_BEFORE_ALARM: u32 = 3;
/// Keeps an alarm within ten parts in any alphabet.
const MAX_TEXT: usize = 600;
/// A message that waited this long says when its alarm rose, lest it be taken for news.
const LATE: Time = 10 * 60 * 1000;

struct Waiting {
    message: Message,
    /// `None` while it is being stored or sent.
    due: Option<Duration>,
    /// The modem that last had it.
    modem: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Work {
    #[default]
    Idle,
    Sending(u64),
    /// The next message waits until the last one's outcome is on disk. So a crash can repeat one at most.
    Storing,
}

#[derive(Clone, Default)]
struct Modem {
    /// `None` until it has reported.
    status: Option<Result<(), ModemProblem>>,
    work: Work,
}

pub(crate) struct Callouts {
    queue: BTreeMap<u64, Waiting>,
    modems: Vec<Modem>,
    last_id: u64,
}

impl Callouts {
    pub fn new(plant: &Plant, saved: Vec<Message>, last_id: u64) -> Self {
        let waiting = |mut message: Message| {
            // A number that was put right in the plant file also serves what was waiting for it.
            let person = plant.people.iter().find(|person| person.name == message.person);
            if let Some(person) = person.filter(|person| person.phone != message.number) {
                (message.number, message.parts_sent) = (person.phone.clone(), 0);
            }
            (message.id, Waiting { message, due: Some(Duration::ZERO), modem: None })
        };
        Self {
            queue: saved.into_iter().map(waiting).collect(),
            modems: vec![Modem::default(); plant.modems.len()],
            last_id,
        }
    }

    pub fn status(&self, modem: usize) -> Option<&Result<(), ModemProblem>> {
        self.modems[modem].status.as_ref()
    }

    pub fn stuck(&self) -> Option<&Message> {
        self.queue
            .values()
            .map(|waiting| &waiting.message)
            .find(|message| message.attempts >= ATTEMPTS_BEFORE_ALARM)
    }

    pub fn release(&mut self, id: u64) {
        self.queue.entry(id).and_modify(|waiting| waiting.due = Some(Duration::ZERO));
    }

    pub fn free(&mut self, modem: usize) {
        self.modems[modem].work = Work::Idle;
    }

    fn in_hand(&mut self, modem: usize) -> Option<&mut Waiting> {
        let Work::Sending(id) = self.modems[modem].work else { return None };
        self.queue.get_mut(&id)
    }
}

impl Engine {
    pub(crate) fn call_out(&mut self, alarm: usize, occurrence: &Occurrence) {
        let alarm = &self.plant.alarms[alarm];
        if self.plant.modems.is_empty() {
            return;
        }
        let mut text: String = occurrence.text.chars().take(MAX_TEXT).collect();
        if text.len() < occurrence.text.len() {
            text += "...";
        }
        for person in alarm.notify.iter().map(|person| &self.plant.people[*person]) {
            self.callouts.last_id += 1;
            let message = Message {
                id: self.callouts.last_id,
                queued: self.now.wall,
                alarm: alarm.name.clone(),
                priority: alarm.priority,
                person: person.name.clone(),
                number: person.phone.clone(),
                text: format!("{text} ACK {}", occurrence.code),
                state: MessageState::Waiting,
                parts_sent: 0,
                attempts: 0,
                unknown_attempts: 0,
                problem: None,
                sent: None,
            };
            self.storage.record(Record::Message(message.clone()));
            self.storage.then(Then::ReleaseMessage(message.id));
            self.callouts.queue.insert(message.id, Waiting { message, due: None, modem: None });
        }
    }

    pub(crate) fn modem_changed(&mut self, modem: usize, problem: Option<ModemProblem>) {
        if problem.is_none() {
            // What failed along with the modem need not sit out its back-off.
            let failed = self.callouts.queue.values_mut().filter_map(|waiting| waiting.due.as_mut());
            failed.for_each(|due| *due = (*due).min(self.now.mono + FIRST_RETRY));
        }
        self.callouts.modems[modem].status = Some(problem.map_or(Ok(()), Err));
        self.alarms.wake_cause(&self.plant, &Cause::Modem(modem));
    }

    /// Gives each idle modem the most urgent message that is due, and of those the oldest.
    pub(crate) fn send_messages(&mut self) {
        let Callouts { queue, modems, .. } = &mut self.callouts;
        let now = self.now;
        let ready = modems.iter().filter(|modem| modem.status == Some(Ok(()))).count();
        for (index, modem) in modems.iter_mut().enumerate() {
            if modem.work != Work::Idle || modem.status != Some(Ok(())) {
                continue;
            }
            // A modem can look ready and yet fail every message, as when its credit has run out.
            let is_for_it = |waiting: &&mut Waiting| {
                waiting.due.is_some_and(|due| due <= now.mono) && (ready == 1 || waiting.modem != Some(index))
            };
            let Some(waiting) =
                queue.values_mut().filter(is_for_it).min_by_key(|waiting| waiting.message.priority)
            else {
                let later = queue.values().filter_map(|waiting| waiting.due).filter(|due| *due > now.mono);
                self.timers.set(Timer::Retry, later.min());
                continue;
            };
            let message = &mut waiting.message;
            // A phone joins only parts that come from one number.
            if waiting.modem.replace(index).is_some_and(|earlier| earlier != index) {
                message.parts_sent = 0;
            }
            if now.wall - message.queued > LATE && message.parts_sent == 0 {
                let stamp = format!("{} ", self.plant.local_time(message.queued, "%Y-%m-%d %H:%M"));
                message.text = format!("{stamp}{}", message.text.trim_start_matches(&stamp));
            }
            (waiting.due, modem.work) = (None, Work::Sending(message.id));
            let (number, text) = (message.number.clone(), message.text.clone());
            let sms = Sms { number, text, reference: message.id as u8, parts_sent: message.parts_sent };
            self.effects.push(Effect::Sms { modem: index, sms });
        }
    }

    pub(crate) fn parts_sent(&mut self, modem: usize, parts: usize) {
        if let Some(waiting) = self.callouts.in_hand(modem) {
            waiting.message.parts_sent = parts;
            self.storage.record(Record::Message(waiting.message.clone()));
        }
    }

    pub(crate) fn sms_ended(&mut self, modem: usize, outcome: SmsOutcome) {
        let Some(waiting) = self.callouts.in_hand(modem) else { return };
        let message = &mut waiting.message;
        message.attempts += 1;
        match outcome {
            SmsOutcome::Sent => {
                (message.state, message.sent, message.problem) =
                    (MessageState::Sent, Some(self.now.wall), None);
            }
            SmsOutcome::Failed(why) => message.problem = Some(why),
            SmsOutcome::Unknown => {
                message.unknown_attempts += 1;
                message.problem = Some("the modem took it, but did not say that it went".to_owned());
            }
        }
        let is_stuck = message.state == MessageState::Waiting && message.attempts >= ATTEMPTS_BEFORE_ALARM;
        if is_stuck && message.unknown_attempts >= MAX_UNKNOWN_ATTEMPTS {
            message.state = MessageState::Unconfirmed;
        } else if is_stuck && self.plant.people.iter().all(|person| person.phone != message.number) {
            message.state = MessageState::Abandoned;
        }
        let backoff = FIRST_RETRY.saturating_mul(2u32.saturating_pow(message.attempts - 1)).min(LAST_RETRY);
        waiting.due = Some(self.now.mono + backoff);
        let message = message.clone();
        // The alarm looks before the message leaves the queue, so that one given up on is not missed.
        if is_stuck {
            self.alarms.wake_cause(&self.plant, &Cause::Undelivered);
            self.settle_alarms();
        }
        if message.state != MessageState::Waiting {
            self.callouts.queue.remove(&message.id);
            self.alarms.wake_cause(&self.plant, &Cause::Undelivered);
        }
        self.storage.record(Record::Message(message));
        self.storage.then(Then::FreeModem(modem));
        self.callouts.modems[modem].work = Work::Storing;
    }
}
