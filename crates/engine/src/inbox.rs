//! What comes in by SMS: who sent it, whether it is new and fresh, and whether it may be answered.
//!
//! A message is stored with all that it does at once, and only then deleted from the modem. Its writes
//! pass the gate, which waits for the disk. So whatever has had any effect is known again after a crash.

mod commands;
mod held;
mod parse;
mod queries;
mod writes;

use std::{collections::VecDeque, time::Duration};

use farwatch_plant::{Priority, Time};

use crate::{
    Effect, Engine, Incoming, IncomingText, Message, MessageKind, Received, ReceivedState, Record, Timer,
    clock::ClockStep, storage::Then,
};

const HOUR: Duration = Duration::from_secs(3600);
const DAY: Duration = Duration::from_secs(24 * 3600);
/// These end any exchange with a machine that answers what it gets.
const ANSWER_LIMITS: [(Duration, usize); 2] = [(HOUR, 30), (DAY, 100)];
/// This many received messages are kept in mind at any age, so that a repeat is known even by a wrong clock.
const LEAST_REMEMBERED: usize = 100;
const MAX_MISUNDERSTOOD: usize = 4;
/// A network or a phone may try a rejected call again by itself.
const REDIAL_TIME: Duration = Duration::from_secs(30);

pub(crate) struct Inbox {
    /// By person.
    codes: Vec<Option<String>>,
    /// The last from known people, oldest first. Every limit is counted from these, and so outlives a restart.
    pub recent: VecDeque<Received>,
    writes: writes::Writes,
    held: held::Held,
    last_id: u64,
}

impl Inbox {
    pub fn new(codes: Vec<Option<String>>, last_id: u64) -> Self {
        Self {
            codes,
            recent: VecDeque::new(),
            writes: writes::Writes::default(),
            held: held::Held::default(),
            last_id,
        }
    }

    /// So that a step lifts no limit, and a write from the future keeps no command out.
    pub fn step(&mut self, step: ClockStep) {
        let received =
            self.recent.iter_mut().chain(self.held.commands_mut()).map(|received| &mut received.time);
        received.chain(self.writes.newest.values_mut()).for_each(|time| step.apply(time));
    }

    pub fn has_held_commands(&self) -> bool {
        !self.held.is_empty()
    }
}

impl Engine {
    pub(crate) fn carry_inbox(&mut self, old: &mut Engine) {
        (self.inbox.recent, self.inbox.last_id) = (std::mem::take(&mut old.inbox.recent), old.inbox.last_id);
        for ((tag, cell), time) in old.inbox.writes.newest.drain() {
            let tag = self.plant.find_tag(&old.plant.tag(tag).name);
            self.inbox.writes.newest.extend(tag.map(|tag| ((tag, cell), time)));
        }
    }

    pub(crate) fn restore_inbox(&mut self, saved: Vec<Received>, last_writes: Vec<(String, Time)>) {
        for (tag, time) in last_writes {
            self.plant.find_tag(&tag).into_iter().for_each(|tag| self.note_write(tag, time));
        }
        self.inbox.recent = saved.into();
        let running = self.inbox.recent.iter().filter(|received| received.state == ReceivedState::Running);
        for received in running.cloned().collect::<Vec<_>>() {
            let answer = format!(
                "Farwatch restarted during \"{}\". It may not have been done, and is not repeated. Check, and send it again.",
                received.text
            );
            self.close_received(received, ReceivedState::Interrupted, answer);
        }
        self.timers.set(Timer::Parts, Some(self.now.mono));
    }

    fn new_received(&mut self, channel: usize, number: String, state: ReceivedState) -> Received {
        self.inbox.last_id += 1;
        Received {
            id: self.inbox.last_id,
            time: self.now.wall,
            sent: None,
            modem: self.plant.channels[channel].name.clone(),
            person: self.directory.sender(&number).map(|person| self.plant.people[person].name.clone()),
            number,
            is_call: false,
            text: String::new(),
            state,
            answer: None,
            keys: Vec::new(),
            parts: None,
        }
    }

    pub(crate) fn received(&mut self, channel: usize, key: String, incoming: Incoming) {
        match incoming {
            Incoming::Report { reference, number, status } => {
                if !self.delivery_reported(channel, reference, &number, status) {
                    return self.effects.push(Effect::Delete { channel, key });
                }
            }
            Incoming::Unreadable(text) => {
                let received = self.new_received(channel, String::new(), ReceivedState::Unreadable);
                self.keep_received(Received { text, ..received });
            }
            // The first may still be on its way to the disk.
            Incoming::Text(_) if self.inbox.recent.iter().any(|earlier| earlier.keys.contains(&key)) => {
                self.storage.hurry()
            }
            Incoming::Text(text) => self.text_received(channel, key.clone(), text),
        }
        self.storage.then(Then::Delete(channel, key));
    }

    fn text_received(
        &mut self,
        channel: usize,
        key: String,
        IncomingText { number, text, sent, part }: IncomingText,
    ) {
        let Some(person) = self.directory.sender(&number) else {
            let received = self.new_received(channel, number, ReceivedState::Stranger);
            return self.keep_received(Received { sent, text: self.without_code(&text), ..received });
        };
        let (reference, index, total) = part.unwrap_or((0, 1, 1));
        let place = usize::from(index.clamp(1, total.max(1)) - 1);
        let lacks_it = |earlier: &&Received| {
            let is_same = |(own, parts): &(u16, Vec<Option<String>>)| {
                *own == reference && parts.len() == usize::from(total) && parts[place].is_none()
            };
            earlier.person.as_ref() == Some(&self.plant.people[person].name)
                && earlier.parts.as_ref().is_some_and(is_same)
        };
        let mut received = match self.inbox.recent.iter().rev().find(lacks_it) {
            Some(earlier) => Received { sent: earlier.sent.min(sent), ..earlier.clone() },
            None => Received { sent, ..self.new_received(channel, number, ReceivedState::Incomplete) },
        };
        received.keys.push(key);
        let mut parts =
            received.parts.take().map_or_else(|| vec![None; usize::from(total.max(1))], |(_, parts)| parts);
        parts[place] = Some(text);
        match parts.iter().cloned().collect::<Option<String>>() {
            Some(whole) => self.interpret(person, received, &whole),
            None => {
                // The parts are not shown, as a code could lie across two of them.
                let text = format!("({} of {total} parts)", parts.iter().flatten().count());
                self.keep_received(Received { text, parts: Some((reference, parts)), ..received });
                self.expire_parts();
            }
        }
    }

    /// A message whose parts take longer than a command may be old could only be refused.
    pub(crate) fn expire_parts(&mut self) {
        let patience = self.plant.messages.max_command_age;
        let incomplete = self.inbox.recent.iter().filter(|received| received.parts.is_some()).cloned();
        let (fresh, late): (Vec<_>, Vec<_>) =
            incomplete.partition(|received| self.now.is_within(received.time, patience));
        for received in late {
            let answer =
                "A part of your long message never came, so nothing was done. Send it again.".to_owned();
            self.close_received(Received { parts: None, ..received }, ReceivedState::Expired, answer);
        }
        let due = fresh
            .iter()
            .map(|received| self.now.time_until(received.time + 1 + patience.as_millis() as i64))
            .min();
        self.timers.set(Timer::Parts, due.map(|wait| self.now.mono + wait));
    }

    pub(crate) fn rung(&mut self, channel: usize, number: Option<String>) {
        let number = number.unwrap_or_default();
        let sender = self.directory.sender(&number);
        if sender.is_some_and(|person| self.recent_of(person, REDIAL_TIME).any(|earlier| earlier.is_call)) {
            return;
        }
        let state = if sender.is_some() { ReceivedState::Ignored } else { ReceivedState::Stranger };
        let received = Received {
            is_call: true,
            sent: Some(self.now.wall),
            ..self.new_received(channel, number, state)
        };
        match sender.and_then(|person| Some((person, self.plant.people[person].ring?))) {
            Some((person, command)) => {
                self.interpret(person, received, &self.plant.commands[command].name.clone())
            }
            None => self.keep_received(received),
        }
    }

    /// Newest first.
    fn recent_of(&self, person: usize, span: Duration) -> impl Iterator<Item = &Received> {
        let name = Some(&self.plant.people[person].name);
        self.inbox.recent.iter().rev().filter(move |received| {
            received.person.as_ref() == name && self.now.is_within(received.time, span)
        })
    }

    fn keep_received(&mut self, received: Received) {
        self.storage.record(Record::Received(received.clone()));
        let recent = &mut self.inbox.recent;
        match recent.iter_mut().rev().find(|known| known.id == received.id) {
            Some(known) => *known = received,
            None if received.person.is_some() => recent.push_back(received),
            None => {}
        }
        recent.drain(..recent.len().saturating_sub(Received::REMEMBERED));
        // By then no limit counts it, and a repeat would be refused for its age.
        let (now, span) = (self.now, DAY * 7 + self.plant.messages.max_command_age);
        let is_done_with = |old: &mut Received| !now.is_within(old.time, span) && old.parts.is_none();
        while recent.len() > LEAST_REMEMBERED && recent.pop_front_if(is_done_with).is_some() {}
    }

    /// Ends a message, and answers it if there is an answer and the limits allow.
    fn close_received(&mut self, mut received: Received, state: ReceivedState, mut answer: String) {
        received.state = state;
        if let Some(person) = received
            .person
            .as_ref()
            .filter(|_| !answer.is_empty())
            .and_then(|name| self.plant.find_person(name))
        {
            let is_unclear = |state| matches!(state, ReceivedState::NotUnderstood | ReceivedState::Expired);
            let earlier = || {
                self.recent_of(person, DAY)
                    .filter(|earlier| earlier.id != received.id && earlier.parts.is_none())
            };
            let in_a_row = if is_unclear(state) {
                1 + earlier().take_while(|earlier| is_unclear(earlier.state)).count()
            } else {
                0
            };
            let answered =
                |span| self.recent_of(person, span).filter(|earlier| earlier.answer.is_some()).count();
            let left = ANSWER_LIMITS
                .iter()
                .map(|(span, most)| most.saturating_sub(answered(*span)))
                .min()
                .unwrap_or(0);
            if left == 1 {
                answer += " That is the last answer for a while; commands still work.";
            } else if in_a_row == MAX_MISUNDERSTOOD {
                answer += " Further unclear texts get no answer.";
            }
            if left > 0 && in_a_row <= MAX_MISUNDERSTOOD {
                let message = self.draft(person, MessageKind::Answer, Priority::Medium, answer.clone());
                self.post(Message { channel: Some(received.modem.clone()), ..message });
                received.answer = Some(answer);
            }
        }
        self.keep_received(received);
    }
}
