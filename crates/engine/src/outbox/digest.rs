//! Folds a flood of alarms into digests, for each person apart. A critical alarm always goes by itself.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use farwatch_plant::Priority;

use crate::{Engine, Message, MessageKind, MessageState, Record, Timer, storage::Then};

/// ISA-18.2 counts a flood over this time.
const WINDOW: Duration = Duration::from_secs(600);
/// The first digest waits this long for the rest of what is rising.
const GATHERING: Duration = Duration::from_secs(30);
/// These keep a digest within three SMS in the GSM alphabet, and within what a chat service takes.
pub(super) const SMS_LENGTH: usize = 380;
pub(super) const CHAT_LENGTH: usize = 3000;
const MAX_LINE: usize = 160;

#[derive(Default)]
pub(super) struct Flood {
    /// When the last few messages were queued.
    recent: VecDeque<Duration>,
    last_digest: Option<Duration>,
    /// Set while messages are held.
    due: Option<Duration>,
}

type Recipient = (String, Option<String>);

fn recipient(message: &Message) -> Recipient {
    (message.person.clone(), message.via.clone())
}

/// Such as "11-14 17".
fn ranges(mut codes: Vec<u64>) -> String {
    codes.sort();
    let show = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run.iter().map(u64::to_string).collect(),
    };
    codes.chunk_by(|a, b| a + 1 == *b).map(show).collect::<Vec<_>>().join(" ")
}

/// A digest is a heading, and then a line for each alarm, which starts with its code if it has one.
pub(crate) fn digest_codes(text: &str) -> impl Iterator<Item = u64> {
    text.lines().skip(1).filter_map(|line| line.split_once(": ")?.0.parse().ok())
}

/// Keeps the lines that fit, and asks to have only those acknowledged.
pub(super) fn shorten(digest: &str, room: usize) -> String {
    let (mut lines, mut text) = (digest.lines().peekable(), String::new());
    while let Some(line) = lines.next_if(|line| text.chars().count() + line.chars().count() <= room) {
        text += &format!("{line}\n");
    }
    let codes: Vec<_> = digest_codes(&text).collect();
    text += &match lines.count() {
        0 => String::new(),
        left_out => format!("and {left_out} more: send ALARMS\n"),
    };
    if codes.is_empty() { text.trim_end().to_owned() } else { format!("{text}ACK {}", ranges(codes)) }
}

impl Engine {
    /// Counts a new message, and says whether it is to be held.
    pub(super) fn is_part_of_flood(&mut self, message: &Message) -> bool {
        let goes_alone = !message.kind.is_call_out()
            || message.kind == MessageKind::Digest
            || message.priority == Priority::Critical
            || self.routes_of(message).iter().any(|route| {
                self.is_at_limit(route.channel) && !self.is_held_to_limit(message, route.channel)
            });
        if goes_alone {
            return false;
        }
        let (rules, now, key) = (&self.plant.messages, self.now.mono, recipient(message));
        // What piles up behind a dead modem would be a flood when it comes back.
        let backlog = self.outbox.queue.values().map(|waiting| &waiting.message);
        let backlog = backlog
            .filter(|other| other.kind.is_call_out() && (&other.person, &other.via) == (&key.0, &key.1));
        let is_backed_up = backlog
            .filter(|other| other.priority != Priority::Critical)
            .nth(rules.digest_after - 1)
            .is_some();
        let flood = self.outbox.floods.entry(key).or_default();
        flood.recent.push_back(now);
        while flood.recent.len() > rules.digest_after + 1
            || flood.recent.front().is_some_and(|time| *time + WINDOW < now)
        {
            flood.recent.pop_front();
        }
        let is_held = flood.recent.len() > rules.digest_after || is_backed_up || flood.due.is_some();
        if is_held && flood.due.is_none() {
            let earliest = flood.last_digest.map_or(now, |last| last + rules.digest_every);
            flood.due = Some(earliest.max(now + GATHERING.min(rules.digest_every)));
            self.plan_digests();
        }
        is_held
    }

    /// A digest that has yet to go holds up the next, so an outage leaves two at most.
    fn is_digest_waiting(&self, key: &Recipient) -> bool {
        let mut messages = self.outbox.queue.values().map(|waiting| &waiting.message);
        messages.any(|message| message.kind == MessageKind::Digest && recipient(message) == *key)
    }

    pub(super) fn plan_digests(&mut self) {
        let open = self.outbox.floods.iter().filter(|(key, _)| !self.is_digest_waiting(key));
        self.timers.set(Timer::Digest, open.filter_map(|(_, flood)| flood.due).min());
    }

    pub(crate) fn make_digests(&mut self) {
        let mut held: BTreeMap<Recipient, Vec<Message>> = BTreeMap::new();
        for waiting in
            self.outbox.queue.values().filter(|waiting| waiting.message.state == MessageState::Held)
        {
            held.entry(recipient(&waiting.message)).or_default().push(waiting.message.clone());
        }
        let now = self.now.mono;
        self.outbox
            .floods
            .iter_mut()
            .filter(|(key, _)| !held.contains_key(key))
            .for_each(|(_, flood)| flood.due = None);
        for (key, messages) in held {
            let is_blocked = self.is_digest_waiting(&key);
            let flood = self.outbox.floods.entry(key).or_default();
            if *flood.due.get_or_insert(now) > now || is_blocked {
                continue;
            }
            (flood.due, flood.last_digest) = (None, Some(now));
            if let [only] = &messages[..] {
                let only = Message { state: MessageState::Waiting, ..only.clone() };
                self.storage.then(Then::ReleaseMessage(only.id));
                self.storage.record(Record::Message(only.clone()));
                self.outbox.enter(only);
                continue;
            }
            let digest = Message {
                queued: self.now.wall,
                kind: MessageKind::Digest,
                alarm: String::new(),
                code: None,
                priority: messages.iter().map(|message| message.priority).min().unwrap_or(Priority::Low),
                text: self.digest_text(&messages),
                state: MessageState::Waiting,
                ..messages[0].clone()
            };
            self.post(digest);
            messages.iter().for_each(|message| drop(self.close_message(message.id, MessageState::Folded)));
        }
        self.plan_digests();
    }

    /// Each alarm has one line, with the latest news of it. The most urgent come first.
    fn digest_text(&self, messages: &[Message]) -> String {
        let mut by_alarm: BTreeMap<&str, Vec<&Message>> = BTreeMap::new();
        messages.iter().for_each(|message| by_alarm.entry(&message.alarm).or_default().push(message));
        let mut alarms: Vec<_> = by_alarm.into_values().collect();
        alarms.sort_by_key(|news| (news[0].priority, news[0].id));
        let since = self.plant.local_time(messages[0].queued, "%H:%M");
        let mut text = format!(
            "Digest of {} alarm{} since {since}:",
            alarms.len(),
            if alarms.len() == 1 { "" } else { "s" }
        );
        for news in alarms {
            let last = news[news.len() - 1];
            let latest = self.find_alarm(&last.alarm).and_then(|slot| self.alarms.latest(slot));
            let code = latest.filter(|latest| latest.is_unacknowledged()).map(|latest| latest.code);
            let words = last
                .code
                .and_then(|code| last.text.strip_suffix(&format!(" ACK {code}")))
                .unwrap_or(&last.text);
            let words: String = words.replace(char::is_control, " ").chars().take(MAX_LINE).collect();
            let rises = news.iter().filter(|message| message.kind == MessageKind::Alarm);
            let rises: usize = rises.map(|message| 1 + self.outbox.queue[&message.id].replaces).sum();
            let times = if rises > 1 { format!(" ({rises} times)") } else { String::new() };
            text += &format!("\n{}{words}{times}", code.map_or("- ".to_owned(), |code| format!("{code}: ")));
        }
        text
    }
}
