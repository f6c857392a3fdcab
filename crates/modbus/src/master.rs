//! One transaction at a time: frames a request, keeps the line's timing, and finds the reply.

mod doubt;

use std::time::Duration;

use doubt::{Doubt, Doubts};

use crate::{
    Exception, Framing, Request, UnitId,
    frame::{Frame, NotMbap, RTU_OVERHEAD},
};

/// More than this while one reply is awaited is a flood, and its oldest bytes are dropped.
const MAX_RECEIVED: usize = 2048;
/// The fixed gap between RTU frames above 19200 baud (Modbus over Serial Line 1.02, 2.5.1.1).
const MIN_FRAME_GAP: Duration = Duration::from_micros(1750);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub framing: Framing,
    /// How long a device may take, beyond the time that both frames need on the wire.
    pub timeout: Duration,
    /// How long an RTU line stays silent after a timeout, for a late reply to pass.
    pub quiet_time: Duration,
    /// Whether the adapter hears itself.
    pub echo: bool,
    /// The time of one character on a serial line; zero on a socket.
    pub character_time: Duration,
    pub pause_after_connect: Duration,
    pub pause_between_requests: Duration,
}

impl Line {
    fn frame_gap(&self) -> Duration {
        let silence = match self.character_time {
            Duration::ZERO => Duration::ZERO,
            time => (time * 7 / 2).max(MIN_FRAME_GAP),
        };
        silence.max(self.pause_between_requests)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The port or socket could not be opened, or broke; the text is the caller's own.
    Link(String),
    /// Not one byte came back.
    Silence,
    /// This many bytes came back, but no reply among them.
    Garbled(usize),
    /// The request came back though `echo` is off.
    UnexpectedEcho,
    /// `echo` is on, but the request did not come back.
    MissingEcho,
    /// The stream does not hold Modbus TCP frames.
    NotModbusTcp,
    /// A reply with our transaction id, but of another unit, function or length.
    Mismatch,
    /// An RTU reply that may belong to an earlier read. The read is simply made again.
    Ambiguous,
    Exception(Exception),
}

pub(crate) type Outcome = Result<Vec<u16>, Failure>;

struct Pending {
    unit: UnitId,
    request: Request,
    sent: Vec<u8>,
    awaits_echo: bool,
    started: Duration,
    deadline: Duration,
    /// A reply that is not yet believed. A slave answers in order, so a later one would be the true one.
    doubted: Option<(Doubt, Outcome)>,
}

pub(crate) struct Master {
    line: Line,
    transaction: u16,
    pending: Option<Pending>,
    received: Vec<u8>,
    doubts: Doubts,
    free_at: Duration,
    /// Noise can put off the next request until then, and no longer.
    noise_limit: Duration,
}

impl Master {
    pub fn new(line: Line) -> Self {
        let zero = Duration::ZERO;
        Self {
            line,
            transaction: 0,
            pending: None,
            received: Vec::new(),
            doubts: Doubts::default(),
            free_at: zero,
            noise_limit: zero,
        }
    }

    /// When the reply is overdue or, with none awaited, when the next request may go.
    pub fn deadline(&self) -> Duration {
        self.pending.as_ref().map_or(self.free_at, |pending| pending.deadline)
    }

    pub fn opened(&mut self, now: Duration) {
        self.received.clear();
        self.hold(now + self.line.pause_after_connect);
    }

    pub fn send(&mut self, now: Duration, unit: UnitId, request: Request) -> Vec<u8> {
        self.transaction = self.transaction.wrapping_add(1);
        let sent =
            Frame { transaction: self.transaction, unit, pdu: request.encode() }.encode(self.line.framing);
        let characters = (sent.len() + request.reply_length() + RTU_OVERHEAD) as u32;
        let deadline = now + self.line.timeout + self.line.character_time * characters;
        self.pending = Some(Pending {
            unit,
            request,
            sent: sent.clone(),
            awaits_echo: self.line.echo,
            started: now,
            deadline,
            doubted: None,
        });
        sent
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) -> Option<Outcome> {
        self.received.extend_from_slice(bytes);
        if self.pending.is_none() {
            self.drain();
            self.doubts.surplus();
            self.free_at = self.free_at.max((now + self.line.frame_gap()).min(self.noise_limit));
            return None;
        }
        while let Some(outcome) = self.find_reply() {
            if !self.holds_back(now, &outcome) {
                return Some(self.conclude(now, outcome));
            }
        }
        self.received.drain(..self.received.len().saturating_sub(MAX_RECEIVED));
        None
    }

    /// Whether a reply is in doubt, and has been put aside.
    fn holds_back(&mut self, now: Duration, outcome: &Outcome) -> bool {
        let is_rtu_read =
            |pending: &&mut Pending| self.line.framing == Framing::Rtu && pending.request.is_read();
        let Some(pending) = self.pending.as_mut().filter(is_rtu_read) else { return false };
        match (&mut pending.doubted, outcome) {
            (Some((Doubt::Copy, first)), _) => {
                self.doubts.surplus();
                first == outcome
            }
            // Several reads may have been waiting in the slave.
            (Some((doubt, latest)), _) => {
                (*doubt, *latest) = (Doubt::Late { is_same: true }, outcome.clone());
                true
            }
            (None, Ok(words)) => {
                let Some((doubt, wait)) =
                    self.doubts.of(now, &self.line, pending.unit, &pending.request, words)
                else {
                    return false;
                };
                if doubt == Doubt::Copy {
                    self.doubts.proved_genuine();
                }
                (pending.doubted, pending.deadline) = (Some((doubt, outcome.clone())), now + wait);
                true
            }
            (None, Err(_)) => false,
        }
    }

    fn conclude(&mut self, now: Duration, outcome: Outcome) -> Outcome {
        if let (Some(pending), Ok(words), Framing::Rtu) = (&self.pending, &outcome, self.line.framing) {
            self.doubts.answered(pending.unit, &pending.request, words, now - pending.started);
        }
        // After an unexpected echo the true reply is still to come.
        self.finish(now, outcome == Err(Failure::UnexpectedEcho));
        outcome
    }

    /// Ends the wait for a reply, once its time has passed.
    pub fn expire(&mut self, now: Duration) -> Option<Outcome> {
        let pending = self.pending.as_mut().filter(|pending| now >= pending.deadline)?;
        let failure = match (pending.doubted.take(), self.received.len()) {
            (Some((Doubt::Late { is_same: false }, _)), _) => {
                return Some(self.conclude(now, Err(Failure::Ambiguous)));
            }
            (Some((_, outcome)), _) => {
                pending.started = now;
                return Some(self.conclude(now, outcome));
            }
            _ if pending.awaits_echo => Failure::MissingEcho,
            (None, 0) => Failure::Silence,
            (None, count) => Failure::Garbled(count),
        };
        self.give_up(now);
        Some(Err(failure))
    }

    fn give_up(&mut self, now: Duration) {
        if let Some(pending) = self.pending.as_ref().filter(|pending| pending.request.is_read()) {
            self.doubts.unanswered(now, &self.line, pending.unit, &pending.request);
        }
        self.finish(now, true);
    }

    /// Forgets the awaited reply. A serial server may yet deliver it on the next connection.
    pub fn closed(&mut self, now: Duration) {
        if self.pending.is_some() {
            self.give_up(now);
        }
    }

    fn finish(&mut self, now: Duration, reply_may_follow: bool) {
        self.pending = None;
        self.drain();
        self.hold(now + self.line.frame_gap());
        if reply_may_follow && self.line.framing == Framing::Rtu {
            self.hold(now + self.line.quiet_time);
        }
    }

    fn hold(&mut self, until: Duration) {
        self.free_at = self.free_at.max(until);
        self.noise_limit = self.free_at + self.line.timeout;
    }

    /// Drops what nobody awaits. The start of a late TCP reply stays, so that its rest is not misread.
    fn drain(&mut self) {
        while self.line.framing == Framing::Tcp {
            match Frame::take_tcp(&mut self.received) {
                Ok(Some(_)) => {}
                Ok(None) => return,
                Err(NotMbap) => break,
            }
        }
        self.received.clear();
    }

    fn find_reply(&mut self) -> Option<Outcome> {
        let pending = self.pending.as_mut()?;
        let echo_at =
            |received: &[u8]| received.windows(pending.sent.len()).position(|bytes| bytes == pending.sent);
        if pending.awaits_echo {
            self.received.drain(..echo_at(&self.received)? + pending.sent.len());
            pending.awaits_echo = false;
        } else if !self.line.echo && pending.request.is_read() && echo_at(&self.received).is_some() {
            return Some(Err(Failure::UnexpectedEcho));
        }
        match self.line.framing {
            Framing::Tcp => find_tcp(&mut self.received, self.transaction, pending),
            Framing::Rtu => find_rtu(&mut self.received, pending),
        }
    }
}

fn find_tcp(received: &mut Vec<u8>, transaction: u16, pending: &Pending) -> Option<Outcome> {
    loop {
        let Ok(frame) = Frame::take_tcp(received) else { return Some(Err(Failure::NotModbusTcp)) };
        let frame = frame?;
        if frame.transaction == transaction {
            // 0 and 255 both mean "the device itself", which may answer with its own id.
            let from_unit = frame.unit == pending.unit || matches!(pending.unit.0, 0 | 255);
            return Some(match pending.request.decode_reply(&frame.pdu).filter(|_| from_unit) {
                Some(reply) => reply.map_err(Failure::Exception),
                None => Err(Failure::Mismatch),
            });
        }
    }
}

/// Ends a frame by its length and CRC, never by silence: radios and USB adapters deliver in pieces.
fn find_rtu(received: &mut Vec<u8>, pending: &Pending) -> Option<Outcome> {
    let request = &pending.request;
    for start in 0..received.len() {
        let rest = &received[start..];
        let pdu_length = match *rest {
            [unit, ..] if unit != pending.unit.0 => continue,
            [_, function, ..] if request.is_refused_by(function) => 2,
            [_, _, count, ..] if request.is_read() && usize::from(count) + 2 != request.reply_length() => {
                continue;
            }
            [_, function, ..] if function == request.function() => request.reply_length(),
            _ => continue,
        };
        // An unfinished frame is waited for, so that nothing in its data is taken for a frame.
        let frame = Frame::from_rtu(rest.get(..pdu_length + RTU_OVERHEAD)?);
        if let Some(reply) = frame.and_then(|frame| request.decode_reply(&frame.pdu)) {
            received.drain(..start + pdu_length + RTU_OVERHEAD);
            return Some(reply.map_err(Failure::Exception));
        }
    }
    None
}

#[cfg(test)]
pub(crate) mod tests;
