//! The queue of messages. Each is on disk before it is sent, and stays until it has gone.

mod channels;
mod digest;
mod dispatch;
mod outcomes;

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    time::Duration,
};

pub use channels::{ChannelState, ChannelView};
pub(crate) use digest::digest_codes;
use farwatch_plant::{Cause, Contact, Plant, Priority, Role};

use crate::{
    Actor, Changes, Engine, Memo, Message, MessageKind, MessageState, Record, RejectionCause, RequestId,
    Timer, clock::ClockStep, storage::Then,
};

/// A message that has failed this often by each of its ways raises an alarm.
const ROUNDS_BEFORE_ALARM: u32 = 3;
const MAX_ALIKE: usize = 3;
const STARTING_TIME: Duration = Duration::from_secs(60);
/// Tests cost credit, and are not held to the daily limit.
const MAX_WAITING_TESTS: usize = 10;

struct Waiting {
    message: Message,
    /// `None` while it is being stored or sent, or is held.
    due: Option<Duration>,
    /// By channel, since the start.
    failures: Vec<u32>,
    /// Channels whose network has given up on it. They are not tried again.
    barred: Vec<usize>,
    is_stuck: bool,
    /// No way has been open to it, and the next in line has been considered.
    has_been_shut_in: bool,
    /// How many earlier messages of its alarm it stands for.
    replaces: usize,
}

pub(crate) struct Outbox {
    queue: BTreeMap<u64, Waiting>,
    pub channels: Vec<channels::Channel>,
    /// By person and `via`.
    floods: HashMap<(String, Option<String>), digest::Flood>,
    /// The last that were sent, oldest first: for delivery reports, and for people who share an address.
    sent: VecDeque<Message>,
    /// The last that was given up, until the alarm has seen it.
    given_up: Option<Message>,
    started: Duration,
    last_id: u64,
}

impl Outbox {
    pub fn new(plant: &Plant, last_id: u64, now: Duration) -> Self {
        Self {
            queue: BTreeMap::new(),
            channels: plant.channels.iter().map(|channel| channels::Channel::new(channel, now)).collect(),
            floods: HashMap::new(),
            sent: VecDeque::new(),
            given_up: None,
            started: now,
            last_id,
        }
    }

    pub fn is_starting(&self, now: Duration) -> bool {
        now < self.started + STARTING_TIME
    }

    pub fn remembered(&self) -> usize {
        self.sent.len()
    }

    pub fn step(&mut self, step: ClockStep) {
        let waiting = self.queue.values_mut().map(|waiting| &mut waiting.message);
        waiting.chain(&mut self.sent).for_each(|message| step.apply(&mut message.queued));
    }

    pub fn undelivered(&self) -> Option<&Message> {
        let stuck = || self.queue.values().find(|waiting| waiting.is_stuck).map(|waiting| &waiting.message);
        self.given_up.as_ref().or_else(stuck)
    }

    /// Says whether there was one.
    pub fn forget_given_up(&mut self) -> bool {
        self.given_up.take().is_some()
    }

    pub fn release(&mut self, id: u64) {
        self.queue.entry(id).and_modify(|waiting| waiting.due = Some(Duration::ZERO));
    }

    fn enter(&mut self, message: Message) -> &mut Waiting {
        let failures = vec![0; self.channels.len()];
        let waiting = Waiting {
            message,
            due: None,
            failures,
            barred: Vec::new(),
            is_stuck: false,
            has_been_shut_in: false,
            replaces: 0,
        };
        self.queue.entry(waiting.message.id).insert_entry(waiting).into_mut()
    }
}

impl Engine {
    /// Those that have yet to be sent.
    pub fn queued_messages(&self) -> usize {
        self.outbox.queue.len()
    }

    pub(crate) fn restore_outbox(&mut self, saved: Vec<Message>, memos: &[Memo]) {
        self.restore_channels(memos);
        for message in saved {
            match message.state {
                MessageState::Waiting => {
                    let waiting = self.outbox.enter(message);
                    waiting.due = Some(Duration::ZERO);
                    waiting.is_stuck =
                        waiting.message.kind.is_call_out() && waiting.message.attempts >= ROUNDS_BEFORE_ALARM;
                }
                MessageState::Held => {
                    self.outbox.enter(message);
                    self.timers.set(Timer::Digest, Some(self.now.mono));
                }
                _ => self.outbox.sent.push_back(message),
            }
        }
    }

    /// The queue goes on as it is. What it knows of a channel that has changed is forgotten.
    pub(crate) fn carry_outbox(&mut self, old: &mut Engine, changes: &Changes) {
        let (before, outbox) = (&mut old.outbox, &mut self.outbox);
        changes.channels.carry(&before.channels, &mut outbox.channels);
        for (id, mut waiting) in std::mem::take(&mut before.queue) {
            let failures = std::mem::replace(&mut waiting.failures, vec![0; outbox.channels.len()]);
            changes.channels.carry(&failures, &mut waiting.failures);
            waiting.barred = waiting.barred.iter().filter_map(|at| changes.channels.get(*at)).collect();
            outbox.queue.insert(id, waiting);
        }
        (outbox.floods, outbox.sent) = (std::mem::take(&mut before.floods), std::mem::take(&mut before.sent));
        (outbox.given_up, outbox.started, outbox.last_id) =
            (before.given_up.take(), before.started, before.last_id);
    }

    pub(crate) fn draft(
        &self,
        person: usize,
        kind: MessageKind,
        priority: Priority,
        text: String,
    ) -> Message {
        Message {
            id: 0,
            queued: self.now.wall,
            kind,
            alarm: String::new(),
            code: None,
            priority,
            person: self.plant.people[person].name.clone(),
            via: None,
            channel: None,
            address: String::new(),
            text,
            state: MessageState::Waiting,
            parts_sent: 0,
            attempts: 0,
            unknown_attempts: 0,
            problem: None,
            sent: None,
            reference: None,
        }
    }

    pub(crate) fn post_with_copies(&mut self, person: usize, message: Message) {
        let copies = self.directory.copies(person);
        if copies.is_empty() || !self.directory.routes(person).is_empty() {
            self.post(message.clone());
        }
        for route in copies {
            self.post(Message {
                via: Some(self.plant.channels[route.channel].name.clone()),
                ..message.clone()
            });
        }
    }

    /// Gives the message's id.
    pub(crate) fn post(&mut self, mut message: Message) -> u64 {
        // Someone on two rosters is told once, and reminders do not pile up behind a dead modem.
        let is_twin = |other: &&Message| {
            let is_same_news = match message.code {
                Some(_) => other.code == message.code,
                None => {
                    other.kind == message.kind && other.queued == message.queued && other.text == message.text
                }
            };
            message.kind.is_call_out()
                && is_same_news
                && (&other.person, &other.via, &other.alarm)
                    == (&message.person, &message.via, &message.alarm)
        };
        if let Some(twin) = self.outbox.queue.values().map(|waiting| &waiting.message).find(is_twin) {
            return twin.id;
        }
        let replaces = self.replace_surplus(&mut message);
        self.outbox.last_id += 1;
        let id = self.outbox.last_id;
        message.id = id;
        if let Some(first) = self.routes_of(&message).into_iter().next() {
            (message.channel, message.address) =
                (Some(self.plant.channels[first.channel].name.clone()), first.address);
        }
        if self.is_part_of_flood(&message) {
            message.state = MessageState::Held;
        } else {
            self.storage.then(Then::ReleaseMessage(id));
        }
        self.storage.record(Record::Message(message.clone()));
        self.outbox.enter(message).replaces = replaces;
        id
    }

    /// A critical alarm is never held, so one that chatters behind a slow or dead channel would bury all
    /// others. Any other would pile up for a digest that cannot go. Past a few, its newest message takes the
    /// place of the last. Gives how many it stands for.
    fn replace_surplus(&mut self, message: &mut Message) -> usize {
        let is_alike = |waiting: &&Waiting| {
            let other = &waiting.message;
            (other.kind, &other.alarm, &other.person, &other.via)
                == (message.kind, &message.alarm, &message.person, &message.via)
                && message.kind.is_call_out()
                && (message.priority == Priority::Critical || other.state == MessageState::Held)
                && !message.alarm.is_empty()
                && self.outbox.channels.iter().all(|channel| channel.in_hand() != Some(other.id))
        };
        let Some(last) = self.outbox.queue.values().filter(is_alike).skip(MAX_ALIKE - 1).last() else {
            return 0;
        };
        let (id, replaces) = (last.message.id, last.replaces + 1);
        self.close_message(id, MessageState::Folded);
        // A digest does its own counting.
        if message.priority == Priority::Critical {
            message.text = format!("({} times) {}", replaces + 1, message.text);
        }
        replaces
    }

    /// Takes a message out of the queue for good.
    fn close_message(&mut self, id: u64, state: MessageState) -> Option<Message> {
        let Waiting { mut message, is_stuck, .. } = self.outbox.queue.remove(&id)?;
        message.state = state;
        let is_lost =
            matches!(state, MessageState::Abandoned | MessageState::Unconfirmed | MessageState::Undelivered);
        if is_lost && message.kind.is_call_out() {
            self.hurry_call(&message);
            self.outbox.given_up = Some(message.clone());
        }
        if is_stuck || is_lost {
            self.alarms.wake_cause(&self.plant, &Cause::Undelivered);
        }
        if message.kind == MessageKind::Digest {
            self.plan_digests();
        }
        self.storage.record(Record::Message(message.clone()));
        Some(message)
    }

    /// Whoever was next in line need not be woken now. The first message of an alarm always goes.
    pub(crate) fn cancel_follow_ups(&mut self, alarm: String) {
        let is_needless = |message: &&Message| {
            matches!(message.kind, MessageKind::Escalation | MessageKind::Reminder)
                && message.alarm == alarm
                && message.parts_sent == 0
                && self.outbox.channels.iter().all(|channel| channel.in_hand() != Some(message.id))
        };
        let messages = self.outbox.queue.values().map(|waiting| &waiting.message);
        for id in messages.filter(is_needless).map(|message| message.id).collect::<Vec<_>>() {
            self.close_message(id, MessageState::Cancelled);
        }
    }

    /// What waits for that person is tried at once, at their new address.
    pub(crate) fn contact_changed(&mut self, person: usize, before: &Contact) {
        for (index, channel) in self.plant.channels.iter().enumerate() {
            let old = channel
                .address(before)
                .filter(|old| Some(old) != channel.address(self.directory.contact(person)).as_ref());
            self.outbox.channels[index].failing.retain(|address, _| Some(address) != old.as_ref());
            self.alarms.wake_cause(&self.plant, &Cause::Sending(index));
        }
        let theirs = self
            .outbox
            .queue
            .values_mut()
            .filter(|waiting| waiting.message.person == self.plant.people[person].name);
        for waiting in theirs {
            waiting.failures.fill(0);
            waiting.due = waiting.due.map(|_| Duration::ZERO);
        }
    }

    pub(crate) fn request_test(
        &mut self,
        request: RequestId,
        person: usize,
        via: Option<usize>,
        actor: &Actor,
    ) {
        let text = test_text(&self.plant, &actor.name);
        let only_copy = self
            .directory
            .copies(person)
            .first()
            .filter(|_| self.directory.routes(person).is_empty())
            .map(|copy| copy.channel);
        let via = via.or(only_copy).map(|channel| self.plant.channels[channel].name.clone());
        let message = Message { via, ..self.draft(person, MessageKind::Test, Priority::Low, text) };
        let tests =
            self.outbox.queue.values().filter(|waiting| waiting.message.kind == MessageKind::Test).count();
        let refusal = actor.needs(Role::Operator, "sending a test").err().or_else(|| {
            let way = message.via.as_deref().unwrap_or("any channel");
            let unreachable =
                RejectionCause::Value.because(format!("{} cannot be reached by {way}", message.person));
            let too_many = RejectionCause::Conflict.because(format!("{tests} tests are waiting already"));
            self.routes_of(&message)
                .is_empty()
                .then_some(unreachable)
                .or((tests >= MAX_WAITING_TESTS).then_some(too_many))
        });
        if let Some(refusal) = refusal {
            return self.answer(request, Err(refusal));
        }
        let id = self.post(message);
        self.storage.then(Then::Confirm(request, Some(id)));
    }
}

pub fn test_text(plant: &Plant, by: &str) -> String {
    format!("Test message from {}, sent by {by}. There is nothing to do.", plant.name)
}
