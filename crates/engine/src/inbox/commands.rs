//! Decides whether a known sender's command may run, and runs it.

use farwatch_plant::{Person, Role, SmsCommand, show_duration};

use super::{
    HOUR,
    parse::{Command, is_write, parse},
};
use crate::{Actor, Engine, Received, ReceivedState};

const BLANK: &str = "****";
/// After this many in an hour, even the right code is refused, so a forger cannot try them all.
const MAX_WRONG_CODES: usize = 5;

pub(super) type Outcome = (ReceivedState, String);

impl Engine {
    /// For the log: blanks the last word of what looks like a write with a code.
    pub(super) fn without_code(&self, text: &str) -> String {
        let words = SmsCommand::words(text);
        match words.split_last() {
            Some((last, rest))
                if self.inbox.codes.iter().any(Option::is_some)
                    && Person::is_code(last)
                    && is_write(&self.plant, rest) =>
            {
                format!("{} {BLANK}", rest.join(" "))
            }
            _ => text.to_owned(),
        }
    }

    pub(super) fn interpret(&mut self, person: usize, mut received: Received, text: &str) {
        let plant = self.plant.clone();
        let (code, mut words) = (self.inbox.codes[person].clone(), SmsCommand::words(text));
        let is_code = |word: &String| code.as_ref().is_some_and(|code| code.eq_ignore_ascii_case(word));
        // An alarm's number may happen to be the code.
        let is_lone_ack = words.len() == 2 && words[0].eq_ignore_ascii_case("ACK");
        let has_code = !is_lone_ack && words.last().is_some_and(is_code);
        let blanked = |text: &str| {
            let code = code.as_ref()?.to_lowercase();
            let blank =
                |word: &str| if word.to_lowercase().contains(&code) { BLANK } else { word }.to_owned();
            text.to_lowercase()
                .contains(&code)
                .then(|| text.split_whitespace().map(blank).collect::<Vec<_>>().join(" "))
        };
        received.text = match code {
            Some(_) if !is_lone_ack => blanked(text).unwrap_or_else(|| self.without_code(text)),
            _ => text.to_owned(),
        };
        words.truncate(words.len() - usize::from(has_code));
        let but_last = &words[..words.len().saturating_sub(1)];
        let lacks_code = code.is_some()
            && !has_code
            && (is_write(&plant, &words) || is_write(&plant, but_last) && parse(&plant, &words).is_err());
        let outcome = match parse(&plant, &words) {
            _ if lacks_code => {
                Some((ReceivedState::WrongCode, "Not done: a write must end with your code.".to_owned()))
            }
            Err(answer) => Some((ReceivedState::NotUnderstood, blanked(&answer).unwrap_or(answer))),
            Ok(command) => self
                .objection(person, &received, &command)
                .or_else(|| self.run_or_hold(person, &received, command)),
        };
        if let Some((state, answer)) = outcome {
            self.close_received(received, state, answer);
        }
    }

    fn objection(&self, person: usize, received: &Received, command: &Command) -> Option<Outcome> {
        let (writes, role) = match command {
            Command::Set(..) | Command::WriteMemory(..) => (true, Role::Viewer),
            Command::Own(own) => {
                (!self.plant.commands[*own].writes.is_empty(), self.plant.commands[*own].role)
            }
            Command::Acknowledge(_) => (false, Role::Operator),
            _ => (false, Role::Viewer),
        };
        let (limit, clock) =
            (self.plant.messages.max_command_age, |time| self.plant.local_time(time, "%Y-%m-%d %H:%M"));
        let wrong_codes = || {
            self.recent_of(person, HOUR).filter(|earlier| earlier.state == ReceivedState::WrongCode).count()
        };
        let is_fresh = received.sent.is_some_and(|sent| self.now.is_within(sent, limit));
        // With a wrong clock no age is known, and alarms must still be acknowledged.
        let is_clock_right = self.dating.doubt.flatten().is_none();
        Some(match received.sent {
            Some(sent) if !is_fresh && sent < self.now.wall && is_clock_right => {
                let (text, limit) = (&received.text, show_duration(limit));
                (ReceivedState::TooOld, format!("Not done: \"{text}\" was sent at {}, and is too old (over {limit}). Send it again if you still want it.", clock(sent)))
            }
            _ if writes && !is_fresh => {
                let now = clock(self.now.wall);
                (ReceivedState::Refused, format!("Not done: the age of your text is not known. The clock here says {now}; is that right?"))
            }
            _ if self.plant.people[person].role < role => (ReceivedState::Refused, format!("Not done: this needs the {} role.", role.name())),
            _ if writes && wrong_codes() >= MAX_WRONG_CODES => {
                (ReceivedState::Refused, "Not done: after too many wrong codes from your number, writes are blocked for up to an hour.".to_owned())
            }
            _ => return None,
        })
    }

    pub(super) fn sms_actor(&self, person: usize) -> Actor {
        let person = &self.plant.people[person];
        Actor { name: person.name.clone(), role: person.role, via: Actor::SMS }
    }

    /// `None` if it goes on, and ends later.
    pub(super) fn run_command(
        &mut self,
        person: usize,
        received: &Received,
        command: Command,
    ) -> Option<Outcome> {
        let answer = match command {
            Command::Status => self.status_text(),
            Command::Alarms => self.alarms_text(),
            Command::Help => self.help_text(person),
            Command::Get(tags) => {
                tags.iter().map(|tag| self.reading_text(*tag)).collect::<Vec<_>>().join("\n")
            }
            Command::Acknowledge(runs) => return Some(self.acknowledge_codes(person, &runs)),
            Command::Own(own) if self.plant.commands[own].writes.is_empty() => self.own_answer(own),
            Command::ReadMemory(cell) => return self.read_memory(received, cell),
            Command::Own(_) | Command::Set(..) | Command::WriteMemory(..) => {
                return self.start_writes(person, received, command);
            }
        };
        Some((ReceivedState::Done, answer))
    }

    fn acknowledge_codes(&mut self, person: usize, runs: &[(u64, u64)]) -> Outcome {
        let (actor, slots) = (self.sms_actor(person), self.alarms.with_codes(runs));
        let asked: u64 = runs.iter().map(|(first, last)| last - first + 1).sum();
        let found: Vec<_> = slots.iter().filter_map(|slot| self.alarms.latest(*slot).cloned()).collect();
        let mut passed = Vec::new();
        for slot in slots {
            if let Some(outcome) = self.pass_on_acknowledgement(slot, &actor) {
                passed.push(outcome);
            } else if let Err(refusal) = self.acknowledge(slot, None, &actor) {
                return (ReceivedState::Refused, format!("Not done: {}.", refusal.text));
            }
        }
        if let Some(Err(refusal)) = passed.iter().find(|outcome| outcome.is_err()) {
            return (ReceivedState::Failed, format!("Not done: {}.", refusal.text));
        }
        let answer = match (&found[..], asked) {
            ([one], 1) if !passed.is_empty() => format!("Passed on to its site: {}", one.text),
            (all, _) if !passed.is_empty() => {
                let own = all.len() - passed.len();
                format!(
                    "Acknowledged {own} of {asked} alarms, and passed {} on to their sites.",
                    passed.len()
                )
            }
            ([], _) => {
                let waiting = self.unacknowledged_text();
                return (
                    ReceivedState::Refused,
                    format!(
                        "Nothing acknowledged: that is not the number of a present alarm. One that rises again gets a new number.{waiting}"
                    ),
                );
            }
            ([one], 1) => match &one.acknowledged {
                Some((time, by)) => format!(
                    "Already acknowledged by {by} at {}: {}",
                    self.plant.local_time(*time, "%H:%M"),
                    one.text
                ),
                None => format!("Acknowledged: {}", one.text),
            },
            (all, _) => {
                format!("Acknowledged {} of {asked} alarms.{}", all.len(), self.unacknowledged_text())
            }
        };
        (ReceivedState::Done, answer)
    }
}
