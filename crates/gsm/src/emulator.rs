//! A simulated modem with its SIM and its network, for scenarios and tests.

mod commands;
mod messages;
mod network;
mod quirk;
mod sms;
mod storage;

use std::{collections::BTreeSet, time::Duration};

use jiff::Timestamp;
pub use quirk::Quirk;

use self::{commands::Settings, messages::Recipient, sms::Sms, storage::Storage};
use crate::Message;

const BOOT_TIME: Duration = Duration::from_secs(2);
const BUSY_TIME: Duration = Duration::from_secs(10);
const PIN_TRIES: u8 = 3;
const MAX_LINE: usize = 1024;
const BACKSPACE: u8 = 0x08;
const CTRL_Z: u8 = 0x1A;
const ESCAPE: u8 = 0x1B;
const CHATTER: [&[u8]; 5] =
    [b"^RSSI: 17", b"+CREG: 1", b"\0\xff\xfe~#", b"+CIEV: 2,3", b"^BOOT:2011,0,0,0,75"];

/// Something that happens by itself, at a set time.
enum Event {
    Booted,
    /// The network takes the message that is being sent.
    Submitted {
        message: Message,
        wants_report: bool,
    },
    /// The network has this for the modem, and keeps it until the modem can take it.
    Arrives(Sms),
    /// The caller gives up after this many more rings.
    Rings {
        from: String,
        more: u32,
    },
}

pub struct Emulator {
    epoch: Timestamp,
    now: Duration,
    quirks: BTreeSet<Quirk>,
    settings: Settings,
    storage: Storage,
    /// In the order of their times.
    events: Vec<(Duration, Event)>,
    waiting: Vec<Sms>,
    line: Vec<u8>,
    /// What `AT+CMGS` announced, while the body is awaited.
    prompt: Option<Recipient>,
    output: Vec<u8>,
    /// Unsolicited lines, which wait while the prompt is open.
    news: Vec<String>,
    busy_until: Duration,
    bad_number: Option<String>,
    pin_tries_left: u8,
    /// The last numbers given to a sent message, to a long incoming one, and to a stray line.
    reference: u8,
    concatenation: u8,
    chatter: usize,
    sent: Vec<Message>,
}

impl Emulator {
    /// A registered modem with echo on and no PIN. `epoch` is the date when `now` is zero.
    pub fn new(epoch: Timestamp) -> Self {
        Self {
            epoch,
            now: Duration::ZERO,
            quirks: BTreeSet::new(),
            settings: Settings::default(),
            storage: Storage::default(),
            events: Vec::new(),
            waiting: Vec::new(),
            line: Vec::new(),
            prompt: None,
            output: Vec::new(),
            news: Vec::new(),
            busy_until: Duration::ZERO,
            bad_number: None,
            pin_tries_left: PIN_TRIES,
            reference: 0,
            concatenation: 0,
            chatter: 0,
            sent: Vec::new(),
        }
    }

    pub fn set(&mut self, now: Duration, quirk: Quirk, is_on: bool) {
        self.advance(now);
        let has_changed = if is_on { self.quirks.insert(quirk) } else { self.quirks.remove(&quirk) };
        match quirk {
            Quirk::Reboot if is_on => self.reboot(),
            Quirk::BusySim if is_on => self.busy_until = self.now + BUSY_TIME,
            Quirk::Dead if has_changed => self.reboot(),
            Quirk::Hung if has_changed && is_on => self.drop_work(),
            Quirk::BadNumber if has_changed => self.bad_number = None,
            Quirk::WrongPin if has_changed => self.pin_tries_left = PIN_TRIES,
            _ => {}
        }
        self.settle();
    }

    pub fn input(&mut self, now: Duration, bytes: &[u8]) {
        self.advance(now);
        for &byte in bytes {
            let is_sending = self.events.iter().any(|(_, event)| matches!(event, Event::Submitted { .. }));
            if self.is_powered() && !is_sending {
                self.take(byte);
            }
        }
        self.settle();
    }

    /// All that is due by `now`.
    pub fn output(&mut self, now: Duration) -> Vec<u8> {
        self.advance(now);
        std::mem::take(&mut self.output)
    }

    /// When to call `output` next, and `take_sent` after it.
    pub fn deadline(&self) -> Option<Duration> {
        if self.output.is_empty() { self.events.first().map(|(time, _)| *time) } else { Some(self.now) }
    }

    /// Each part that has gone out since the last call.
    pub fn take_sent(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.sent)
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    fn is_powered(&self) -> bool {
        !self.has(Quirk::Dead) && !self.events.iter().any(|(_, event)| matches!(event, Event::Booted))
    }

    fn is_off_network(&self) -> bool {
        self.has(Quirk::NoNetwork) || self.has(Quirk::WrongPin)
    }

    fn is_sim_busy(&self) -> bool {
        self.has(Quirk::BusySim) && self.now < self.busy_until
    }

    fn schedule(&mut self, delay: Duration, event: Event) {
        let time = self.now + delay;
        self.events.insert(self.events.partition_point(|(other, _)| *other <= time), (time, event));
    }

    fn advance(&mut self, now: Duration) {
        while self.events.first().is_some_and(|(time, _)| *time <= now) {
            let (time, event) = self.events.remove(0);
            self.now = time;
            match event {
                Event::Booted => {
                    self.busy_until = time + BUSY_TIME;
                    self.say("RDY");
                }
                Event::Submitted { message, wants_report } => self.submitted(message, wants_report),
                Event::Arrives(sms) => self.waiting.push(sms),
                Event::Rings { from, more } => self.rings(from, more),
            }
            self.settle();
        }
        self.now = self.now.max(now);
    }

    /// Lets through whatever was waiting for the state that the modem is now in.
    fn settle(&mut self) {
        self.take_waiting();
        if self.prompt.is_none() {
            std::mem::take(&mut self.news).iter().for_each(|line| self.say(line));
        }
    }

    fn drop_work(&mut self) {
        self.events.retain(|(_, event)| matches!(event, Event::Arrives(_) | Event::Booted));
        (self.line, self.prompt, self.news) = (Vec::new(), None, Vec::new());
    }

    fn reboot(&mut self) {
        self.drop_work();
        self.events.retain(|(_, event)| !matches!(event, Event::Booted));
        self.settings = Settings::default();
        self.schedule(BOOT_TIME, Event::Booted);
    }

    fn take(&mut self, byte: u8) {
        if self.settings.echo {
            self.write(&[byte]);
        }
        match (byte, self.prompt.take()) {
            (CTRL_Z, Some(recipient)) => self.take_body(recipient),
            (ESCAPE, Some(_)) => {
                self.line.clear();
                self.answer(Ok(Vec::new()));
            }
            (b'\r', None) => self.take_command(),
            (_, prompt) => {
                match byte {
                    BACKSPACE => drop(self.line.pop()),
                    _ if self.line.len() < MAX_LINE => self.line.push(byte),
                    _ => {}
                }
                self.prompt = prompt;
            }
        }
    }

    fn take_line(&mut self) -> String {
        std::mem::take(&mut self.line).into_iter().map(char::from).collect()
    }

    fn write(&mut self, bytes: &[u8]) {
        if !self.has(Quirk::Dead) && !self.has(Quirk::Hung) {
            self.output.extend(bytes);
        }
    }

    fn say(&mut self, line: &str) {
        self.stray_line();
        self.write(format!("\r\n{line}\r\n").as_bytes());
    }

    fn stray_line(&mut self) {
        if self.has(Quirk::Chatter) {
            self.chatter = (self.chatter + 1) % CHATTER.len();
            self.write(&[b"\r\n", CHATTER[self.chatter], b"\r\n"].concat());
        }
    }
}

#[cfg(test)]
mod tests;
