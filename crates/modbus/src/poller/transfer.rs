//! Transfers: runs of registers of any length, read or written strictly in their order.

use std::{collections::VecDeque, time::Duration};

use super::{
    Action, WriteFunction,
    schedule::{Schedule, backoff},
};
use crate::{Failure, Item, MAX_WRITE_REGISTERS, Request, master::Outcome};

#[derive(Clone, Debug)]
pub struct Transfer {
    pub id: u64,
    pub device: usize,
    pub exchange: Exchange,
    /// From then on it is never begun.
    pub expires: Duration,
}

#[derive(Clone, Debug)]
pub enum Exchange {
    Read(Vec<Item>),
    /// Each item has as many words as its count.
    Write(Vec<(Item, Vec<u16>)>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TransferError {
    /// Its time ran out before it could be begun.
    Expired,
    /// `at` is where it stopped. Unless it may have written, the device's registers are as they were.
    Failed { at: Item, failure: Failure, may_have_written: bool },
}

struct Part {
    item: Item,
    /// What has been read, or what is to be written.
    words: Vec<u16>,
    done: u16,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// A read before the first write, to see that the device is awake.
    Probe,
    /// Of this many registers.
    Piece(u16),
}

struct Job {
    id: u64,
    device: usize,
    expires: Duration,
    is_write: bool,
    parts: Vec<Part>,
    is_probed: bool,
    awaited: Option<Step>,
}

impl Job {
    fn has_progressed(&self) -> bool {
        self.parts.iter().any(|part| part.done > 0)
    }

    /// Whether it can no longer expire, or move to another connection.
    fn is_under_way(&self) -> bool {
        self.awaited.is_some() || self.has_progressed()
    }

    fn is_writing(&self) -> bool {
        self.is_write && matches!(self.awaited, Some(Step::Piece(_)))
    }

    fn open_part(&mut self) -> Option<&mut Part> {
        self.parts.iter_mut().find(|part| part.done < part.item.count)
    }

    /// `failure` counts only if something is left to do.
    fn end(mut self, failure: Option<&Failure>) -> Action {
        let may_have_written = self.is_write && self.has_progressed() || self.is_writing();
        let rest = self.open_part().map(|Part { item, done, .. }| Item {
            start: item.start + *done,
            count: item.count - *done,
            ..*item
        });
        let result = match (rest, failure) {
            (None, _) => {
                Ok(self.parts.into_iter().filter(|_| !self.is_write).map(|part| part.words).collect())
            }
            (Some(at), Some(failure)) => {
                Err(TransferError::Failed { at, failure: failure.clone(), may_have_written })
            }
            (Some(_), None) => Err(TransferError::Expired),
        };
        Action::Transferred { id: self.id, device: self.device, result }
    }
}

/// Until then, transfers fail at once with this, and leave the line to others.
type Rest = Option<(Duration, Failure)>;

/// Kept apart from a device's polls, so that a transfer which always fails cannot spoil them.
#[derive(Clone, Default)]
struct Unit {
    /// In a row. `None` until the first answer or failure.
    failures: Option<u32>,
    rest: Rest,
}

pub(super) struct Transfers {
    /// Only the first can be under way.
    queue: VecDeque<Job>,
    units: Vec<Unit>,
    link_rest: Rest,
}

impl Transfers {
    pub fn new(devices: usize) -> Self {
        Self { queue: VecDeque::new(), units: vec![Unit::default(); devices], link_rest: None }
    }

    /// Gives its end, if that is known at once.
    pub fn add(
        &mut self,
        now: Duration,
        Transfer { id, device, exchange, expires }: Transfer,
    ) -> Option<Action> {
        let is_write = matches!(exchange, Exchange::Write(_));
        let parts = match exchange {
            Exchange::Read(items) => items.into_iter().map(|item| (item, Vec::new())).collect(),
            Exchange::Write(parts) => parts,
        };
        let parts = parts.into_iter().map(|(item, words)| Part { item, words, done: 0 }).collect();
        let mut job = Job { id, device, expires, is_write, parts, is_probed: false, awaited: None };
        let rest = self.link_rest.iter().chain(&self.units[device].rest).find(|(until, _)| now < *until);
        if rest.is_some() || job.open_part().is_none() {
            return Some(job.end(rest.map(|(_, failure)| failure)));
        }
        self.queue.push_back(job);
        None
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn is_writing(&self) -> bool {
        self.queue.front().is_some_and(Job::is_writing)
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.queue.iter().filter(|job| !job.is_under_way()).map(|job| job.expires).min()
    }

    pub fn expire(&mut self, now: Duration) -> Vec<Action> {
        self.end_all(None, |job| !job.is_under_way() && now >= job.expires)
    }

    /// The next request, and the device that it is for.
    pub fn request(&mut self, devices: &[Schedule]) -> Option<(usize, Request)> {
        let job = self.queue.front_mut()?;
        let (device, is_write) = (&devices[job.device], job.is_write);
        // A write to a stalled device could wait in its buffers, and be carried out long after.
        let is_awake = device.is_answering() && self.units[job.device].failures.unwrap_or(0) == 0;
        let must_probe = is_write && !is_awake && !job.is_probed && !job.has_progressed();
        let most = match device.config.write_function {
            _ if !is_write => device.config.limits.max_registers,
            WriteFunction::Single => 1,
            _ => device.config.limits.max_registers.min(MAX_WRITE_REGISTERS),
        };
        let Part { item, words, done } = job.open_part()?;
        let (table, start, count) = (item.table, item.start + *done, most.min(item.count - *done));
        let request = if is_write && !must_probe {
            let words = words.iter().skip((*done).into()).take(count.into()).copied().collect();
            device.config.write_function.request(table, start, words)
        } else {
            Request::Read { table, start, count: if must_probe { 1 } else { count } }
        };
        job.awaited = Some(if must_probe { Step::Probe } else { Step::Piece(count) });
        Some((job.device, request))
    }

    /// The reply to a read was in doubt.
    pub fn ask_again(&mut self) {
        self.queue.iter_mut().for_each(|job| job.awaited = None);
    }

    /// Takes the outcome of `request`. `cost` is the time that an unanswered one takes from the line.
    pub fn finish(
        &mut self,
        now: Duration,
        outcome: Outcome,
        devices: &[Schedule],
        cost: Duration,
    ) -> Vec<Action> {
        let Some(mut job) = self.queue.pop_front() else { return Vec::new() };
        let device = job.device;
        let failure = match (outcome, job.awaited) {
            (Ok(words), Some(Step::Piece(count))) => {
                if let Some(part) = job.open_part() {
                    part.words.extend(words);
                    part.done += count;
                }
                None
            }
            // A register need not be readable to be written.
            (Err(Failure::Exception(exception)), Some(Step::Probe)) if exception.is_refusal() => None,
            (outcome, _) => outcome.err(),
        };
        let Some(failure) = failure else {
            self.units[device] = Unit { failures: Some(0), rest: None };
            (job.awaited, job.is_probed) = (None, true);
            if job.open_part().is_none() {
                return vec![job.end(None)];
            }
            self.queue.push_front(job);
            return Vec::new();
        };
        if matches!(failure, Failure::Exception(exception) if !exception.leaves_outcome_open()) {
            job.awaited = None;
            return vec![job.end(Some(&failure))];
        }
        let is_line_wanted = devices.iter().any(Schedule::is_answering)
            || self.units.iter().enumerate().any(|(other, unit)| other != device && unit.failures == Some(0));
        let failures = self.units[device].failures.unwrap_or(0).saturating_add(1);
        let is_costly = is_line_wanted && !matches!(failure, Failure::Link(_));
        let rest = is_costly.then(|| (now + backoff(cost, failures), failure.clone()));
        self.units[device] = Unit { failures: Some(failures), rest };
        let first = job.end(Some(&failure));
        [vec![first], self.end_all(Some(&failure), |job| job.device == device)].concat()
    }

    /// The connection has gone, and what was begun on it does not go on.
    pub fn interrupt(&mut self, failure: &Failure) -> Vec<Action> {
        self.queue.iter_mut().for_each(|job| job.is_probed = false);
        self.end_all(Some(failure), Job::is_under_way)
    }

    pub fn link_failed(&mut self, until: Duration, failure: &Failure) -> Vec<Action> {
        self.link_rest = Some((until, failure.clone()));
        self.end_all(Some(failure), |_| true)
    }

    pub fn link_opened(&mut self) {
        self.link_rest = None;
    }

    /// A device whose polls had failed has answered one.
    pub fn unit_returned(&mut self, device: usize) {
        self.units[device] = Unit::default();
    }

    fn end_all(&mut self, failure: Option<&Failure>, is_chosen: impl Fn(&Job) -> bool) -> Vec<Action> {
        let (ended, kept): (VecDeque<_>, _) =
            std::mem::take(&mut self.queue).into_iter().partition(is_chosen);
        self.queue = kept;
        ended.into_iter().map(|job| job.end(failure)).collect()
    }
}
