//! The master of one link: which request goes next, and when the connection is opened and closed.

mod schedule;
mod write;

use std::{collections::VecDeque, ops::Range, time::Duration};

use schedule::Schedule;
use write::{Job, Stage};
pub use write::{Write, WriteError, WriteFunction};

use crate::{
    Exception, Failure, Item, Limits, Line, UnitId,
    master::{Master, Outcome},
};

const FIRST_REOPEN_DELAY: Duration = Duration::from_millis(250);
const LAST_REOPEN_DELAY: Duration = Duration::from_secs(5);
/// After this many failures in a row, with no reply from any unit, the connection is taken for dead.
const FAILURES_BEFORE_REOPEN: u32 = 3;
/// After this many writes in a row a due read gets its turn, so that values never freeze.
const WRITES_BEFORE_READ: u32 = 8;

#[derive(Clone, Debug)]
pub struct Device {
    pub unit: UnitId,
    pub period: Duration,
    /// What to read, sorted.
    pub items: Vec<Item>,
    pub limits: Limits,
    pub write_function: WriteFunction,
}

/// The answer to one read, which covers `items` of the device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockRead {
    pub items: Range<usize>,
    /// The address of the first word.
    pub start: u16,
    pub words: Result<Vec<u16>, Exception>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Open the connection, then call `opened` or `closed`.
    Open,
    Send(Vec<u8>),
    /// Drop the connection, with whatever it has not yet sent.
    Close,
    /// A whole poll, or (`whole` false) what was read back after a write.
    Polled {
        device: usize,
        blocks: Vec<BlockRead>,
        whole: bool,
    },
    /// With the read that failed, if others of the same poll had been answered.
    Failed {
        device: usize,
        failure: Failure,
        block: Option<Item>,
    },
    Written {
        id: u64,
        device: usize,
        result: Result<(), WriteError>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connection {
    Closed,
    Opening,
    Open,
}

#[derive(Clone, Copy)]
enum Purpose {
    Poll(usize),
    Write,
}

pub struct Poller {
    master: Master,
    /// What an unanswered request costs the line.
    failure_cost: Duration,
    devices: Vec<Schedule>,
    /// The first one may be under way.
    writes: VecDeque<Job>,
    writes_in_a_row: u32,
    awaited: Option<Purpose>,
    connection: Connection,
    reopen_at: Duration,
    reopen_delay: Duration,
    failures_in_a_row: u32,
    actions: VecDeque<Action>,
}

impl Poller {
    pub fn new(now: Duration, line: Line, devices: Vec<Device>) -> Self {
        Self {
            master: Master::new(line),
            failure_cost: line.timeout + line.quiet_time,
            devices: devices.into_iter().map(|device| Schedule::new(now, device)).collect(),
            writes: VecDeque::new(),
            writes_in_a_row: 0,
            awaited: None,
            connection: Connection::Closed,
            reopen_at: now,
            reopen_delay: FIRST_REOPEN_DELAY,
            failures_in_a_row: 0,
            actions: VecDeque::new(),
        }
    }

    /// Queues a write ahead of all polls. It ends in exactly one `Action::Written`.
    pub fn write(&mut self, write: Write) {
        self.writes.push_back(Job::new(write));
    }

    /// Ends a write as expired, unless it has been sent.
    pub fn withdraw(&mut self, id: u64) {
        self.writes
            .iter_mut()
            .filter(|job| job.write.id == id)
            .for_each(|job| job.write.expires = Duration::ZERO);
    }

    pub fn opened(&mut self, now: Duration) {
        self.connection = Connection::Open;
        self.master.opened(now);
    }

    /// The connection broke, or could not be opened.
    pub fn closed(&mut self, now: Duration, reason: String) {
        let failure = Failure::Link(reason);
        let never_opened = self.connection == Connection::Opening;
        self.disconnect(now);
        // Many devices drop an idle connection. That fails nothing: it is opened again when needed.
        self.finish(now, Err(failure.clone()));
        if never_opened {
            for job in std::mem::take(&mut self.writes) {
                self.actions.push_back(job.abandon(failure.clone()));
            }
            for device in 0..self.devices.len() {
                self.devices[device].link_failed(now);
                self.actions.push_back(Action::Failed { device, failure: failure.clone(), block: None });
            }
        }
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        if let Some(outcome) = self.master.receive(now, bytes) {
            self.finish(now, outcome);
        }
    }

    /// The next thing to do. Call it until it gives `None`, then again on new input or at `deadline`.
    pub fn next_action(&mut self, now: Duration) -> Option<Action> {
        if let Some(outcome) = self.master.expire(now) {
            self.finish(now, outcome);
        }
        self.expire_writes(now);
        if let Some(action) = self.actions.pop_front() {
            return Some(action);
        }
        if self.awaited.is_some() || self.work_at().is_none_or(|time| time > now) {
            return None;
        }
        if self.connection == Connection::Closed {
            self.connection = Connection::Opening;
            return Some(Action::Open);
        }
        self.send_next(now).map(Action::Send)
    }

    pub fn deadline(&self) -> Option<Duration> {
        let next = if self.awaited.is_some() { Some(self.master.deadline()) } else { self.work_at() };
        self.writes.iter().filter_map(Job::expires).chain(next).min()
    }

    /// When there is both something to send and leave to send it.
    fn work_at(&self) -> Option<Duration> {
        let wanted = match self.writes.front() {
            Some(_) => Duration::ZERO,
            None => self.devices.iter().filter_map(Schedule::due).min()?,
        };
        match self.connection {
            Connection::Open => Some(wanted.max(self.master.deadline())),
            Connection::Opening => None,
            // A write does not sit out the back-off: it succeeds or fails now.
            Connection::Closed if !self.writes.is_empty() => Some(wanted),
            Connection::Closed => Some(wanted.max(self.reopen_at)),
        }
    }

    fn send_next(&mut self, now: Duration) -> Option<Vec<u8>> {
        let due = (0..self.devices.len())
            .filter_map(|device| Some((self.devices[device].due().filter(|&due| due <= now)?, device)))
            .min()
            .map(|(_, device)| device);
        let reads_turn = due.is_some() && self.writes_in_a_row >= WRITES_BEFORE_READ;
        let (purpose, device, request) = match self.writes.front_mut() {
            Some(job) if job.is_started() || !reads_turn => {
                let device = job.write.device;
                (Purpose::Write, device, job.request(&self.devices[device]))
            }
            _ => {
                let device = due?;
                self.writes_in_a_row = 0;
                (Purpose::Poll(device), device, self.devices[device].request())
            }
        };
        self.awaited = Some(purpose);
        Some(self.master.send(now, self.devices[device].config.unit, request))
    }

    fn expire_writes(&mut self, now: Duration) {
        self.writes.retain(|job| {
            let expired = job.expires().is_some_and(|time| now >= time);
            if expired {
                self.actions.push_back(job.end(Err(WriteError::Expired)));
            }
            !expired
        });
    }

    fn finish(&mut self, now: Duration, outcome: Outcome) {
        let Some(purpose) = self.awaited.take() else { return };
        if outcome == Err(Failure::Ambiguous) {
            let job = self
                .writes
                .front_mut()
                .filter(|job| matches!(purpose, Purpose::Write) && job.stage == Stage::Reading);
            return job.into_iter().for_each(|job| job.stage = Stage::Queued);
        }
        let answered = matches!(outcome, Ok(_) | Err(Failure::Exception(_)));
        let mut must_close = outcome == Err(Failure::NotModbusTcp);
        match purpose {
            Purpose::Poll(device) => self.finish_poll(now, device, outcome),
            Purpose::Write => {
                // TCP would go on resending an unanswered write, and could deliver it minutes later.
                must_close |= !answered && self.writes.front().is_some_and(Job::is_writing);
                self.finish_write_step(now, outcome);
            }
        }
        if answered {
            (self.failures_in_a_row, self.reopen_delay) = (0, FIRST_REOPEN_DELAY);
        } else {
            self.failures_in_a_row += 1;
        }
        if self.connection == Connection::Open
            && (must_close || self.failures_in_a_row >= FAILURES_BEFORE_REOPEN)
        {
            self.disconnect(now);
            self.actions.push_front(Action::Close);
        }
    }

    fn finish_poll(&mut self, now: Duration, device: usize, outcome: Outcome) {
        match answer(outcome) {
            Ok(words) => {
                if let Some(blocks) = self.devices[device].answered(now, words) {
                    self.actions.push_back(Action::Polled { device, blocks, whole: true });
                }
            }
            Err(_) if self.devices[device].may_retry() => {}
            Err(failure) => self.fail(now, device, failure),
        }
    }

    fn finish_write_step(&mut self, now: Duration, outcome: Outcome) {
        let Some(mut job) = self.writes.pop_front() else { return };
        let device = job.write.device;
        let ended = match (answer(outcome), job.stage.clone()) {
            (Ok(words), Stage::ReadBack(block)) => {
                if let Ok(words) = words {
                    let blocks = vec![self.devices[device].read_back(block, words)];
                    self.actions.push_back(Action::Polled { device, blocks, whole: false });
                }
                Some(job.end(Ok(())))
            }
            (Ok(words), _) => job.advance(words, &self.devices[device]).map(|result| job.end(result)),
            (Err(failure), _) => {
                // A device that is only busy is there, and its values stand.
                if !matches!(failure, Failure::Exception(Exception(5 | 6))) {
                    self.fail(now, device, failure.clone());
                }
                Some(job.abandon(failure))
            }
        };
        match ended {
            Some(action) => {
                self.writes_in_a_row += 1;
                self.actions.push_back(action);
            }
            None => self.writes.push_front(job),
        }
    }

    fn fail(&mut self, now: Duration, device: usize, failure: Failure) {
        // Backing off only pays when it frees the line for a unit that does answer.
        let others_wait =
            self.devices.iter().enumerate().any(|(other, unit)| other != device && unit.is_answering());
        let wastes_time = others_wait && !matches!(failure, Failure::Link(_));
        let block = self.devices[device].stuck_at();
        self.devices[device].failed(now, wastes_time.then_some(self.failure_cost));
        self.actions.push_back(Action::Failed { device, failure, block });
    }

    fn disconnect(&mut self, now: Duration) {
        self.master.closed(now);
        self.connection = Connection::Closed;
        self.failures_in_a_row = 0;
        self.reopen_at = now + self.reopen_delay;
        self.reopen_delay = (self.reopen_delay * 2).min(LAST_REOPEN_DELAY);
    }
}

/// Separates what the device itself said, a refusal included, from a failure to reach it.
fn answer(outcome: Outcome) -> Result<Result<Vec<u16>, Exception>, Failure> {
    match outcome {
        Err(Failure::Exception(exception)) if exception.is_refusal() => Ok(Err(exception)),
        outcome => outcome.map(Ok),
    }
}

#[cfg(test)]
mod tests;
