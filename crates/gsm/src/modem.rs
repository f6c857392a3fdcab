//! The dialogue with one modem: start-up, PIN, registration, and sending in PDU mode (TS 27.005).

use std::{collections::VecDeque, time::Duration};

use crate::{
    AtError, Submit,
    at::{Line, Reader},
    encode,
};

const PAUSE: Duration = Duration::from_millis(100);
const WAKE_TIMEOUT: Duration = Duration::from_secs(2);
const COMMAND_TIMEOUT: Duration = Duration::from_secs(10);
const SEND_TIMEOUT: Duration = Duration::from_secs(60);
const BUSY_RETRY: Duration = Duration::from_secs(1);
const PROBLEM_RETRY: Duration = Duration::from_secs(3);
const REBOOT_TIME: Duration = Duration::from_secs(10);
const CHECK_PERIOD: Duration = Duration::from_secs(60);
const TIMEOUTS_BEFORE_REOPEN: u32 = 3;
/// Three wrong tries lock a SIM. A refusal ends the tries; one that gets no clear answer leaves one more.
const MAX_PIN_TRIES: u32 = 2;
const ESCAPE: u8 = 0x1B;
const CTRL_Z: char = '\u{1a}';

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("the modem does not answer; check its power, the port and the baud rate")]
    Silent,
    #[error("there is no SIM in the modem")]
    NoSim,
    #[error("the SIM is busy")]
    SimBusy,
    #[error("the SIM asks for a PIN; set `pin` for this modem")]
    PinMissing,
    #[error("the SIM refused the PIN; it is not tried again until `pin` is changed")]
    PinRefused,
    #[error("the SIM is locked and asks for {0}; unlock it in a phone")]
    Locked(String),
    #[error("the modem is not registered on a network; check the antenna and the SIM")]
    NotRegistered,
    #[error("the modem answered {command} with {error}")]
    Refused { command: &'static str, error: AtError },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outgoing {
    pub number: String,
    pub text: String,
    pub reference: u8,
    /// Parts that went out earlier, and are not sent again.
    pub parts_sent: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sent,
    Failed(Problem),
    /// The modem took the message and then said nothing: it may or may not have gone.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Send(Vec<u8>),
    /// Close the port and open it again, then call `opened`.
    Reopen,
    /// Whether the modem can send, on every change.
    Status(Result<(), Problem>),
    /// This many parts of a long message have gone, and more follow.
    PartsSent(usize),
    Finished(Outcome),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Wake,
    EchoOff,
    ErrorNumbers,
    AskPin,
    EnterPin,
    AskGsm,
    AskLte,
    PduMode,
    Announce,
    Body,
}

#[derive(Clone, Copy)]
enum State {
    /// The step's command goes out at that time.
    Before(Step, Duration),
    /// The step's reply is due by that time.
    Awaiting(Step, Duration),
    /// Ready since that time.
    Idle(Duration),
}

struct Sending {
    parts: Vec<Submit>,
    sent: usize,
}

pub struct Modem {
    pin: Option<String>,
    /// The entries of the PIN that the SIM has not taken.
    pin_tries: u32,
    /// Whether the port has been reopened for silence, with no answer since.
    is_hung: bool,
    state: State,
    status: Option<Result<(), Problem>>,
    reader: Reader,
    /// The information lines of the awaited reply, as name and value.
    info: Vec<(String, String)>,
    timeouts: u32,
    sending: Option<Sending>,
    actions: VecDeque<Action>,
}

impl Modem {
    /// `pin_refused` says that the SIM has refused this same PIN before.
    pub fn new(pin: Option<&str>, pin_refused: bool) -> Self {
        Self {
            pin: pin.map(|pin| pin.chars().filter(char::is_ascii_digit).collect()),
            pin_tries: if pin_refused { MAX_PIN_TRIES } else { 0 },
            is_hung: false,
            state: State::Before(Step::Wake, Duration::ZERO),
            status: None,
            reader: Reader::default(),
            info: Vec::new(),
            timeouts: 0,
            sending: None,
            actions: VecDeque::new(),
        }
    }

    pub fn opened(&mut self, now: Duration) {
        (self.state, self.status) = (State::Before(Step::Wake, now), None);
        (self.reader, self.timeouts) = (Reader::default(), 0);
    }

    /// The port broke. Gives what had been decided and not yet taken, and the end of any message in hand.
    pub fn closed(&mut self) -> Vec<Action> {
        let in_doubt =
            matches!(self.state, State::Awaiting(Step::Body, _)) && self.info_of("+CMGS").is_none();
        self.finish(if in_doubt { Outcome::Unknown } else { Outcome::Failed(Problem::Silent) });
        self.actions.drain(..).filter(|action| !matches!(action, Action::Send(_) | Action::Reopen)).collect()
    }

    /// Takes one message. Give it the next only after `Action::Finished`.
    pub fn submit(&mut self, message: &Outgoing) {
        let parts = encode(&message.number, &message.text, message.reference);
        self.sending = Some(Sending { sent: message.parts_sent.min(parts.len() - 1), parts });
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        for &byte in bytes {
            match (self.reader.push(byte), self.state) {
                (Some(Line::Prompt), State::Awaiting(Step::Announce, _)) => self.issue(now, Step::Body),
                // Left open by a program that died in mid-message.
                (Some(Line::Prompt), State::Awaiting(Step::Wake, _)) => self.time_out(now, Step::Wake),
                (Some(Line::Info { name, value }), State::Awaiting(step, _)) => {
                    if step == Step::Body && name == "+CMGS" && self.info_of("+CMGS").is_none() {
                        self.part_sent();
                    }
                    self.info.push((name, value));
                }
                (Some(Line::Ok), State::Awaiting(step, _)) => self.answered(now, step, Ok(())),
                (Some(Line::Error(error)), State::Awaiting(step, _)) => self.answered(now, step, Err(error)),
                _ => {}
            }
        }
    }

    /// The next thing to do. Call it until it gives `None`, then again on new input or at `deadline`.
    pub fn next_action(&mut self, now: Duration) -> Option<Action> {
        if self.actions.is_empty() && now >= self.deadline() {
            match self.state {
                State::Before(step, _) => self.issue(now, step),
                State::Awaiting(step, _) => self.time_out(now, step),
                // A modem that rebooted by itself may be back in text mode, so the mode is set each time.
                State::Idle(_) if self.sending.is_some() => self.issue(now, Step::PduMode),
                State::Idle(_) => self.issue(now, Step::AskPin),
            }
        }
        self.actions.pop_front()
    }

    pub fn deadline(&self) -> Duration {
        match self.state {
            State::Idle(since) if self.sending.is_some() => since + PAUSE,
            State::Idle(since) => since + CHECK_PERIOD,
            State::Before(_, time) | State::Awaiting(_, time) => time,
        }
    }

    fn issue(&mut self, now: Duration, step: Step) {
        let part = self.sending.as_ref().and_then(|sending| sending.parts.get(sending.sent));
        let (text, timeout) = match (step, part) {
            (Step::Wake, _) => ("AT\r".to_owned(), WAKE_TIMEOUT),
            (Step::EchoOff, _) => ("ATE0\r".to_owned(), COMMAND_TIMEOUT),
            (Step::ErrorNumbers, _) => ("AT+CMEE=1\r".to_owned(), COMMAND_TIMEOUT),
            (Step::AskPin, _) => ("AT+CPIN?\r".to_owned(), COMMAND_TIMEOUT),
            (Step::EnterPin, _) => {
                (format!("AT+CPIN=\"{}\"\r", self.pin.as_deref().unwrap_or("")), COMMAND_TIMEOUT)
            }
            (Step::AskGsm, _) => ("AT+CREG?\r".to_owned(), COMMAND_TIMEOUT),
            (Step::AskLte, _) => ("AT+CEREG?\r".to_owned(), COMMAND_TIMEOUT),
            (Step::PduMode, _) | (_, None) => ("AT+CMGF=0\r".to_owned(), COMMAND_TIMEOUT),
            (Step::Announce, Some(part)) => (format!("AT+CMGS={}\r", part.length), COMMAND_TIMEOUT),
            (Step::Body, Some(part)) => (format!("{}{CTRL_Z}", part.hex), SEND_TIMEOUT),
        };
        self.pin_tries += u32::from(step == Step::EnterPin);
        self.info.clear();
        self.state = State::Awaiting(step, now + timeout);
        self.actions.push_back(Action::Send(text.into_bytes()));
    }

    fn answered(&mut self, now: Duration, step: Step, result: Result<(), AtError>) {
        (self.timeouts, self.is_hung) = (0, false);
        let refused = |command, error| Problem::Refused { command, error };
        let next =
            match (step, result) {
                (Step::Wake, _) => Ok(Step::EchoOff),
                (Step::EchoOff, _) => Ok(Step::ErrorNumbers),
                (Step::ErrorNumbers, _) => Ok(Step::AskPin),
                (Step::AskPin, Ok(())) => self.after_pin_query(),
                (Step::AskPin | Step::EnterPin | Step::PduMode, Err(error))
                    if error.is_busy() || error.is_no_sim() =>
                {
                    self.pin_tries -= u32::from(step == Step::EnterPin);
                    Err(if error.is_busy() { Problem::SimBusy } else { Problem::NoSim })
                }
                (Step::AskPin, Err(error)) => Err(refused("AT+CPIN?", error)),
                (Step::EnterPin, Ok(())) => {
                    self.pin_tries = 0;
                    self.state = State::Before(Step::AskPin, now + BUSY_RETRY);
                    return;
                }
                (Step::EnterPin, Err(error)) if error.is_wrong_pin() => {
                    self.pin_tries = MAX_PIN_TRIES;
                    Err(Problem::PinRefused)
                }
                (Step::EnterPin, Err(error)) => Err(refused("AT+CPIN", error)),
                (Step::AskGsm | Step::AskLte, _) if self.is_registered() => Ok(Step::PduMode),
                (Step::AskGsm, _) => Ok(Step::AskLte),
                (Step::AskLte, _) => Err(Problem::NotRegistered),
                (Step::PduMode, Ok(())) => return self.go_on(now),
                (Step::PduMode, Err(error)) => Err(refused("AT+CMGF=0", error)),
                (Step::Body, _) if self.info_of("+CMGS").is_some() => return self.go_on(now),
                // The fault may lie with this one number, so the modem is checked and not yet given up on.
                (Step::Announce | Step::Body, result) => {
                    self.finish(result.map_or_else(
                        |error| Outcome::Failed(refused("AT+CMGS", error)),
                        |()| Outcome::Unknown,
                    ));
                    Ok(Step::Wake)
                }
            };
        match next {
            Ok(step) => self.state = State::Before(step, now + PAUSE),
            Err(Problem::SimBusy) => {
                self.stop(Problem::SimBusy, State::Before(Step::AskPin, now + BUSY_RETRY))
            }
            Err(problem) => self.stop(problem, State::Before(Step::Wake, now + PROBLEM_RETRY)),
        }
    }

    fn after_pin_query(&mut self) -> Result<Step, Problem> {
        match self.info_of("+CPIN").map(|value| value.trim_matches('"')) {
            None | Some("READY") => Ok(Step::AskGsm),
            Some("SIM PIN") if self.pin.is_none() => Err(Problem::PinMissing),
            Some("SIM PIN") if self.pin_tries >= MAX_PIN_TRIES => Err(Problem::PinRefused),
            Some("SIM PIN") => Ok(Step::EnterPin),
            Some("NOT READY") => Err(Problem::SimBusy),
            Some("NOT INSERTED") => Err(Problem::NoSim),
            Some(other) => Err(Problem::Locked(other.to_owned())),
        }
    }

    /// Home or roaming, in full or for SMS only (TS 27.007, 7.2). The unasked form has no second number.
    fn is_registered(&self) -> bool {
        self.info.iter().any(|(name, value)| {
            let status = value.split(',').nth(1).and_then(|status| status.trim().parse::<u8>().ok());
            matches!(name.as_str(), "+CREG" | "+CEREG") && matches!(status, Some(1 | 5..=7))
        })
    }

    fn info_of(&self, wanted: &str) -> Option<&str> {
        self.info.iter().rfind(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    fn go_on(&mut self, now: Duration) {
        self.report(Ok(()));
        self.state = if self.sending.is_some() {
            State::Before(Step::Announce, now + PAUSE)
        } else {
            State::Idle(now)
        };
    }

    fn part_sent(&mut self) {
        let Some(sending) = &mut self.sending else { return };
        sending.sent += 1;
        if sending.sent < sending.parts.len() {
            self.actions.push_back(Action::PartsSent(sending.sent));
        } else {
            self.finish(Outcome::Sent);
        }
    }

    fn time_out(&mut self, now: Duration, step: Step) {
        if step == Step::Body && self.info_of("+CMGS").is_none() {
            self.finish(Outcome::Unknown);
        }
        self.stop(Problem::Silent, State::Before(Step::Wake, now + BUSY_RETRY));
        self.timeouts += 1;
        let is_last = self.timeouts >= TIMEOUTS_BEFORE_REOPEN;
        // ESC leaves a message prompt, and the line end clears it off the command line.
        let escape = vec![ESCAPE, b'\r'];
        self.actions.push_back(match self.is_hung && self.timeouts == 1 {
            _ if is_last => Action::Reopen,
            true => {
                self.state = State::Before(Step::Wake, now + REBOOT_TIME);
                Action::Send([&escape[..], b"AT+CFUN=1,1\r"].concat())
            }
            false => Action::Send(escape),
        });
        self.is_hung |= is_last;
    }

    fn stop(&mut self, problem: Problem, next: State) {
        self.report(Err(problem.clone()));
        self.finish(Outcome::Failed(problem));
        self.state = next;
    }

    fn report(&mut self, status: Result<(), Problem>) {
        if self.status.as_ref() != Some(&status) {
            self.status = Some(status.clone());
            self.actions.push_back(Action::Status(status));
        }
    }

    fn finish(&mut self, outcome: Outcome) {
        if self.sending.take().is_some() {
            self.actions.push_back(Action::Finished(outcome));
        }
    }
}

#[cfg(test)]
mod tests;
