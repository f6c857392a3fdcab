//! The master of one link: which request goes next, and when the connection is opened and closed.

mod interface;
mod schedule;
mod transfer;
mod write;

use std::{collections::VecDeque, time::Duration};

pub use interface::{Action, BlockRead, Device};
use schedule::Schedule;
use transfer::Transfers;
pub use transfer::{Exchange, Transfer, TransferError};
use write::{Job, Stage};
pub use write::{Write, WriteError, WriteFunction};

use crate::{
    Exception, Failure, Line,
    master::{Master, Outcome},
};

const FIRST_REOPEN_DELAY: Duration = Duration::from_millis(250);
const LAST_REOPEN_DELAY: Duration = Duration::from_secs(5);
/// After this many failures in a row, with no reply from any unit, the connection is taken for dead.
const FAILURES_BEFORE_REOPEN: u32 = 3;
/// After this many writes in a row a due read or a transfer gets its turn, so that values never freeze.
const WRITES_BEFORE_READ: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Connection {
    Closed,
    Opening,
    /// Nothing has been sent on it yet.
    Fresh,
    Open,
}

#[derive(Clone, Copy)]
enum Purpose {
    Poll,
    Write,
    Transfer,
}

pub struct Poller {
    master: Master,
    line: Line,
    /// What the latest request costs the line, if it goes unanswered.
    failure_cost: Duration,
    devices: Vec<Schedule>,
    /// The first one may be under way.
    writes: VecDeque<Job>,
    writes_in_a_row: u32,
    transfers: Transfers,
    /// Polls and transfers alternate, request by request.
    is_transfers_turn: bool,
    /// With its device.
    awaited: Option<(Purpose, usize)>,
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
            line,
            failure_cost: Duration::ZERO,
            transfers: Transfers::new(devices.len()),
            is_transfers_turn: false,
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

    /// It ends in exactly one `Action::Transferred`: at once, while its link or unit is known to be down.
    pub fn transfer(&mut self, now: Duration, transfer: Transfer) {
        self.actions.extend(self.transfers.add(now, transfer));
    }

    pub fn opened(&mut self, now: Duration) {
        self.connection = Connection::Fresh;
        self.master.opened(now);
        self.transfers.link_opened();
    }

    /// The connection broke, or could not be opened.
    pub fn closed(&mut self, now: Duration, reason: String) {
        let failure = Failure::Link(reason);
        // A device with no connection free may accept one, and close it before it has been asked anything.
        let was_turned_away =
            self.connection == Connection::Fresh && self.wanted_at().is_some_and(|time| time <= now);
        let never_opened = was_turned_away || self.connection == Connection::Opening;
        self.disconnect(now, &failure);
        // Many devices drop an idle connection. That fails nothing: it is opened again when needed.
        self.finish(now, Err(failure.clone()));
        self.actions.extend(self.transfers.interrupt(&failure));
        if never_opened {
            self.actions.extend(self.transfers.link_failed(self.reopen_at, &failure));
            for job in std::mem::take(&mut self.writes) {
                self.actions.push_back(job.abandon(failure.clone()));
            }
            for device in 0..self.devices.len() {
                self.devices[device].link_failed(now);
                self.actions.push_back(Action::Failed { device, failure: failure.clone(), block: None });
            }
        }
    }

    /// The connection has gone for good, and takes every write and transfer with it.
    pub fn abandon(&mut self, now: Duration, reason: String) {
        self.connection = Connection::Opening;
        self.closed(now, reason);
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        if let Some(outcome) = self.master.receive(now, bytes) {
            self.finish(now, outcome);
        }
    }

    /// Whether a reply is awaited.
    pub fn is_waiting(&self) -> bool {
        self.awaited.is_some()
    }

    /// The next thing to do. Call it until it gives `None`, then again on new input or at `deadline`.
    pub fn next_action(&mut self, now: Duration) -> Option<Action> {
        if let Some(outcome) = self.master.expire(now) {
            self.finish(now, outcome);
        }
        self.expire_writes(now);
        self.actions.extend(self.transfers.expire(now));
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
        self.writes.iter().filter_map(Job::expires).chain(self.transfers.deadline()).chain(next).min()
    }

    /// When there is something to send.
    fn wanted_at(&self) -> Option<Duration> {
        if self.writes.is_empty() && self.transfers.is_empty() {
            self.devices.iter().filter_map(Schedule::due).min()
        } else {
            Some(Duration::ZERO)
        }
    }

    /// When there is both something to send and leave to send it.
    fn work_at(&self) -> Option<Duration> {
        let wanted = self.wanted_at()?;
        match self.connection {
            Connection::Fresh | Connection::Open => Some(wanted.max(self.master.deadline())),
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
        let has_transfer = !self.transfers.is_empty();
        let reads_turn = (due.is_some() || has_transfer) && self.writes_in_a_row >= WRITES_BEFORE_READ;
        let (purpose, device, request) = match self.writes.front_mut() {
            Some(job) if job.is_started() || !reads_turn => {
                let device = job.write.device;
                (Purpose::Write, device, job.request(&self.devices[device]))
            }
            _ if has_transfer && (self.is_transfers_turn || due.is_none()) => {
                (self.writes_in_a_row, self.is_transfers_turn) = (0, false);
                let (device, request) = self.transfers.request(&self.devices)?;
                (Purpose::Transfer, device, request)
            }
            _ => {
                let device = due?;
                (self.writes_in_a_row, self.is_transfers_turn) = (0, true);
                (Purpose::Poll, device, self.devices[device].request())
            }
        };
        (self.awaited, self.connection) = (Some((purpose, device)), Connection::Open);
        self.failure_cost = self.line.timeout + self.line.quiet_time + self.line.wire_time(&request);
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
        let Some((purpose, device)) = self.awaited.take() else { return };
        let heard = self.master.ended.take().map(Box::new);
        self.actions.extend(heard.map(|transaction| Action::Heard { device, transaction }));
        if outcome == Err(Failure::Ambiguous) {
            self.transfers.ask_again();
            let job = self
                .writes
                .front_mut()
                .filter(|job| matches!(purpose, Purpose::Write) && job.stage == Stage::Reading);
            return job.into_iter().for_each(|job| job.stage = Stage::Queued);
        }
        let answered = matches!(outcome, Ok(_) | Err(Failure::Exception(_)));
        let mut must_close = outcome == Err(Failure::NotModbusTcp);
        let failure = outcome.as_ref().err().cloned();
        match purpose {
            Purpose::Poll => self.finish_poll(now, device, outcome),
            Purpose::Write => {
                // TCP would go on resending an unanswered write, and could deliver it minutes later.
                must_close |= !answered && self.writes.front().is_some_and(Job::is_writing);
                self.finish_write_step(now, outcome);
            }
            Purpose::Transfer => {
                must_close |= !answered && self.transfers.is_writing();
                self.actions.extend(self.transfers.finish(now, outcome, &self.devices, self.failure_cost));
            }
        }
        if answered {
            (self.failures_in_a_row, self.reopen_delay) = (0, FIRST_REOPEN_DELAY);
        } else {
            self.failures_in_a_row += 1;
        }
        if let Some(failure) = failure
            && self.connection == Connection::Open
            && (must_close || self.failures_in_a_row >= FAILURES_BEFORE_REOPEN)
        {
            self.disconnect(now, &failure);
            self.actions.push_front(Action::Close);
            self.actions.extend(self.transfers.interrupt(&failure));
            self.actions.extend(self.transfers.link_failed(self.reopen_at, &failure));
        }
    }

    fn finish_poll(&mut self, now: Duration, device: usize, outcome: Outcome) {
        match answer(outcome) {
            Ok(words) => {
                if !self.devices[device].is_answering() {
                    self.transfers.unit_returned(device);
                }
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
                if !matches!(failure, Failure::Exception(Exception::ACKNOWLEDGE | Exception::BUSY)) {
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

    fn disconnect(&mut self, now: Duration, failure: &Failure) {
        self.master.closed(now, failure);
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
