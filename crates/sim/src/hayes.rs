//! A simulated dial-up modem, and the telephone network behind it. Closing its port ends its call.

use std::time::Duration;

use farwatch_plant::{FaultKind, Injection, Plant};

use crate::World;

const GUARD: Duration = Duration::from_secs(1);
const TONE_TIME: Duration = Duration::from_secs(3);
const CONNECT_TIME: Duration = Duration::from_secs(15);
const RING_TIME: Duration = Duration::from_secs(45);

/// A station goes by its place on the link, which a reload leaves as it is.
enum State {
    Idle,
    /// The result comes then, with the station if it answers.
    Dialling(Duration, &'static str, Option<usize>),
    Online(usize),
    /// In a call, and taking commands.
    Escaped,
}

pub(crate) struct Hayes {
    state: State,
    echoes: bool,
    line: Vec<u8>,
    last_input: Duration,
    /// It has had +++, and obeys if nothing follows by then.
    escapes_at: Option<Duration>,
}

fn result(text: &str) -> Vec<u8> {
    format!("\r\n{text}\r\n").into_bytes()
}

impl Hayes {
    pub fn new() -> Self {
        Self {
            state: State::Idle,
            echoes: true,
            line: Vec::new(),
            last_input: Duration::ZERO,
            escapes_at: None,
        }
    }

    /// The one to which data goes.
    pub fn station(&self, plant: &Plant, link: usize) -> Option<usize> {
        let State::Online(place) = self.state else { return None };
        plant.links[link].devices.get(place).copied()
    }

    pub fn deadline(&self) -> Option<Duration> {
        if let State::Dialling(end, ..) = self.state { Some(end) } else { self.escapes_at }
    }

    /// Gives what the modem itself says.
    pub fn input(&mut self, now: Duration, bytes: &[u8], world: &mut World, link: usize) -> Vec<u8> {
        let mut output = Vec::new();
        if world.has_fault(Injection { kind: FaultKind::Cut, target: link }) {
            return output;
        } else if self.escapes_at.take_if(|time| *time <= now).is_some() {
            (self.state, output) = (State::Escaped, result("OK"));
        }
        match self.state {
            State::Dialling(end, text, station) if now >= end || !bytes.is_empty() => {
                self.state = station.filter(|_| now >= end).map_or(State::Idle, State::Online);
                output = result(if now >= end { text } else { "NO CARRIER" });
            }
            State::Online(_) if !bytes.is_empty() => {
                self.escapes_at = (bytes == b"+++" && now >= self.last_input + GUARD).then_some(now + GUARD)
            }
            State::Idle | State::Escaped => {
                for &byte in bytes {
                    output.extend(self.echoes.then_some(byte));
                    self.line.push(byte.to_ascii_uppercase());
                    if byte == b'\r' {
                        let line = String::from_utf8_lossy(&std::mem::take(&mut self.line)).into_owned();
                        let answer = line
                            .split_once("AT")
                            .and_then(|(_, command)| self.obey(now, command.trim(), world, link));
                        output.extend(answer.into_iter().flat_map(result));
                    }
                }
            }
            _ => {}
        }
        self.last_input = if bytes.is_empty() { self.last_input } else { now };
        output
    }

    fn obey(&mut self, now: Duration, command: &str, world: &mut World, link: usize) -> Option<&'static str> {
        let Some(number) = command.strip_prefix('D') else {
            self.echoes &= !command.contains("E0");
            if command.starts_with('H') {
                self.state = State::Idle;
            }
            return Some("OK");
        };
        if matches!(self.state, State::Escaped) {
            return Some("ERROR");
        }
        let plant = world.plant.clone();
        let is_called =
            |device: &usize| plant.devices[*device].dial.as_ref().is_some_and(|dial| dial.number == number);
        let called: Vec<_> = plant.links[link].devices.iter().copied().filter(is_called).collect();
        called.iter().for_each(|device| world.traffic[*device].calls += 1);
        let has = |kind, target| world.has_fault(Injection { kind, target });
        let (time, text, station) = match called.first() {
            _ if has(FaultKind::NoDialTone, link) => (TONE_TIME, "NO DIALTONE", None),
            _ if called.iter().any(|device| has(FaultKind::Busy, *device)) => (TONE_TIME * 2, "BUSY", None),
            Some(station) if called.iter().any(|device| world.answers(*device)) => {
                (CONNECT_TIME, "CONNECT 9600", plant.links[link].devices.binary_search(station).ok())
            }
            _ => (RING_TIME, "NO CARRIER", None),
        };
        self.state = State::Dialling(now + time, text, station);
        None
    }

    /// What comes out of the modem when the station has sent these bytes.
    pub fn carry(&mut self, mut bytes: Vec<u8>, world: &World, link: usize) -> Vec<u8> {
        let drops = |device: &usize| {
            world.plant.devices[*device].dial.as_ref().map(|dial| dial.station)
                == self.station(&world.plant, link)
                && world.has_fault(Injection { kind: FaultKind::Drops, target: *device })
        };
        if !bytes.is_empty() && world.plant.links[link].devices.iter().any(drops) {
            bytes.truncate(bytes.len() / 2);
            bytes.extend(result("NO CARRIER"));
            self.state = State::Idle;
        }
        bytes
    }
}
