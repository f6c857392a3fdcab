//! The far side of a Modbus link: its timing, its faults, and its slaves. It has no I/O and no clock.
//!
//! A line with a speed is half duplex: two frames that overlap on it are both lost.

use std::{collections::BTreeMap, time::Duration};

use farwatch_modbus::{Framing, Line, Slave, Units};
use farwatch_plant::{Impairment, LineFault};

/// What a device takes to make its reply.
const THINKING: Duration = Duration::from_millis(2);
const PIECE_GAP: Duration = Duration::from_millis(30);
/// A device that needs a pause hears nothing for this long after a reply, or after being connected.
const PAUSE: Duration = Duration::from_millis(50);
/// The shares of frames and of bits that injected faults hit.
const OFTEN: f64 = 0.2;
const BIT_ERRORS: f64 = 0.002;

/// Seeded, so that every run is the same.
pub(crate) type Dice = fastrand::Rng;

enum Parcel {
    Request(Vec<u8>),
    Reply(Vec<u8>),
    /// It comes from the adapter, and is never on the line.
    Echo(Vec<u8>),
}

/// How the line is at one moment.
pub(crate) struct Weather<'a> {
    pub has: &'a dyn Fn(LineFault) -> bool,
    pub dice: &'a mut Dice,
    /// False where the machine's timers are too coarse for the clock's speed.
    pub takes_time: bool,
}

pub(crate) struct Wire {
    line: Line,
    impairment: Impairment,
    /// For the link's own framing, and for the other.
    slaves: [Slave; 2],
    /// By their time of arrival, each with the time at which it set out.
    parcels: BTreeMap<(Duration, u64), (Duration, Parcel)>,
    serial: u64,
    deaf_until: Duration,
}

impl Wire {
    pub fn new(now: Duration, line: Line, impairment: Impairment) -> Self {
        let other = if line.framing == Framing::Rtu { Framing::Tcp } else { Framing::Rtu };
        let slaves = [line.framing, other].map(Slave::new);
        Self { line, impairment, slaves, parcels: BTreeMap::new(), serial: 0, deaf_until: now + PAUSE }
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.parcels.first_key_value().map(|((time, _), _)| *time)
    }

    fn post(&mut self, start: Duration, end: Duration, parcel: Parcel) {
        self.serial += 1;
        self.parcels.insert((end, self.serial), (start, parcel));
    }

    /// TCP sends a lost or damaged packet again, so only its loss can be seen.
    fn impair(&self, mut bytes: Vec<u8>, weather: &mut Weather<'_>) -> Vec<u8> {
        let more = |fault, share: f64| if (weather.has)(fault) { share } else { 0.0 };
        if weather.dice.f64() < self.impairment.loss + more(LineFault::Lossy, OFTEN) {
            return Vec::new();
        }
        let share = self.impairment.bit_errors + more(LineFault::Corrupt, BIT_ERRORS);
        for byte in bytes.iter_mut().filter(|_| share > 0.0 && self.line.framing != Framing::Tcp) {
            if weather.dice.f64() < share * 8.0 {
                *byte ^= 1 << weather.dice.u8(..8);
            }
        }
        bytes
    }

    fn travel_time(&self, length: usize, weather: &Weather<'_>) -> Duration {
        if weather.takes_time { self.line.frame_time(length) + self.impairment.delay } else { Duration::ZERO }
    }

    pub fn send(&mut self, now: Duration, bytes: &[u8], weather: &mut Weather<'_>) {
        if self.line.echo != (weather.has)(LineFault::Echo) {
            self.post(now, now, Parcel::Echo(bytes.to_vec()));
        }
        let (end, before) = (now + self.travel_time(bytes.len(), weather), self.parcels.len());
        if !self.line.frame_time(1).is_zero() {
            self.parcels.retain(|(arrives, _), (start, parcel)| {
                matches!(parcel, Parcel::Echo(_)) || *start >= end || *arrives <= now
            });
        }
        if self.parcels.len() == before && !((weather.has)(LineFault::NeedsPause) && now < self.deaf_until) {
            let bytes = self.impair(bytes.to_vec(), weather);
            self.post(now, end, Parcel::Request(bytes));
        }
    }

    /// What has reached the master by `now`.
    pub fn advance(&mut self, now: Duration, units: &mut impl Units, weather: &mut Weather<'_>) -> Vec<u8> {
        let mut arrived = Vec::new();
        while let Some(first) = self.parcels.first_entry().filter(|first| first.key().0 <= now) {
            match first.remove_entry() {
                (_, (_, Parcel::Reply(bytes) | Parcel::Echo(bytes))) => arrived.extend(bytes),
                ((time, _), (_, Parcel::Request(bytes))) => {
                    let reply = self.slaves[usize::from((weather.has)(LineFault::WrongFraming))]
                        .receive(&bytes, units);
                    self.answer(time, reply, weather);
                }
            }
        }
        arrived
    }

    fn answer(&mut self, now: Duration, reply: Vec<u8>, weather: &mut Weather<'_>) {
        if reply.is_empty() {
            return;
        }
        let mut start = now + if weather.takes_time { THINKING } else { Duration::ZERO };
        if (weather.has)(LineFault::Late) && weather.dice.f64() < OFTEN {
            start += self.line.timeout + self.line.quiet_time.mul_f64(weather.dice.f64() * 0.9);
        }
        // A stream keeps its order.
        if self.line.framing == Framing::Tcp {
            let replies = self.parcels.iter().filter(|(_, (_, parcel))| matches!(parcel, Parcel::Reply(_)));
            start = replies.map(|((end, _), _)| *end).fold(start, Duration::max);
        }
        for _ in 0..=usize::from((weather.has)(LineFault::Repeater)) {
            let mut bytes = self.impair(reply.clone(), weather);
            if (weather.has)(LineFault::Noise) {
                let mut noise = || Vec::from_iter((0..weather.dice.usize(..6)).map(|_| weather.dice.u8(..)));
                bytes = [noise(), bytes, noise()].concat();
            }
            let mut end = start + self.travel_time(bytes.len(), weather);
            let size = if (weather.has)(LineFault::Pieces) {
                weather.dice.usize(1..=bytes.len() / 2 + 1).max(bytes.len() / 8)
            } else {
                bytes.len().max(1)
            };
            for (at, piece) in bytes.chunks(size).enumerate() {
                end += if at > 0 && weather.takes_time { PIECE_GAP } else { Duration::ZERO };
                self.post(start, end, Parcel::Reply(piece.to_vec()));
            }
            (start, self.deaf_until) = (end, end + PAUSE);
        }
    }
}

#[cfg(test)]
mod tests;
