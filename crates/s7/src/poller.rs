//! The client of one link: which request goes next, and when the connection is opened and closed.

mod reading;
mod schedule;
mod transfer;
mod turns;
mod write;

use std::{collections::VecDeque, time::Duration};

pub use reading::{ReadError, Values};
use schedule::Schedule;
pub use transfer::{Exchange, Transfer};
use turns::{Purpose, Turns};
pub use write::{Cause, JobError, Write};

use crate::{
    Failure, HeaderError, Line, Stage, Variable,
    client::{Client, Progress},
    pdu::Reply,
    plan::PduSize,
};

const FIRST_REOPEN_DELAY: Duration = Duration::from_millis(250);
const LAST_REOPEN_DELAY: Duration = Duration::from_secs(5);

/// All the devices of a link are one PLC, each with variables and a period of its own.
#[derive(Clone, Debug)]
pub struct Device {
    pub period: Duration,
    /// What to read, sorted.
    pub variables: Vec<Variable>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Open the socket, then call `opened` or `closed`.
    Open,
    Send(Vec<u8>),
    /// Drop the socket, with whatever it has not yet sent.
    Close,
    /// A whole poll, or (`whole` false) what was read back after a write.
    Polled {
        device: usize,
        values: Values,
        whole: bool,
    },
    Failed {
        device: usize,
        failure: Failure,
    },
    Written {
        id: u64,
        device: usize,
        result: Result<(), JobError>,
    },
    /// With the bytes of each item that was read.
    Transferred {
        id: u64,
        device: usize,
        result: Result<Vec<Vec<u8>>, JobError>,
    },
}

enum Connection {
    /// With the reason, unless it was only idle.
    Closed(Option<Failure>),
    Opening,
    Open(Client),
}

pub struct Poller {
    line: Line,
    devices: Vec<Schedule>,
    /// In each queue, only the first can be under way.
    writes: VecDeque<write::Job>,
    transfers: VecDeque<transfer::Job>,
    turns: Turns,
    awaited: Option<(Purpose, PduSize)>,
    connection: Connection,
    reopen_at: Duration,
    reopen_delay: Duration,
    actions: VecDeque<Action>,
}

impl Poller {
    pub fn new(now: Duration, line: Line, devices: Vec<Device>) -> Self {
        Self {
            line,
            devices: devices.into_iter().map(|device| Schedule::new(now, device)).collect(),
            writes: VecDeque::new(),
            transfers: VecDeque::new(),
            turns: Turns::default(),
            awaited: None,
            connection: Connection::Closed(None),
            reopen_at: now,
            reopen_delay: FIRST_REOPEN_DELAY,
            actions: VecDeque::new(),
        }
    }

    /// Queues a write ahead of all polls. It ends in exactly one `Action::Written`.
    pub fn write(&mut self, write: Write) {
        self.writes.push_back(write::Job::new(write));
    }

    /// Ends a write as expired, unless it has been sent.
    pub fn withdraw(&mut self, id: u64) {
        self.writes
            .iter_mut()
            .filter(|job| job.write.id == id)
            .for_each(|job| job.write.expires = Duration::ZERO);
    }

    /// It ends in exactly one `Action::Transferred`: at once, while a failed link waits to be reopened.
    pub fn transfer(&mut self, now: Duration, transfer: Transfer) {
        let job = transfer::Job::new(transfer);
        match &self.connection {
            _ if job.is_done() => self.actions.push_back(job.end(Ok(()))),
            Connection::Closed(Some(failure)) if now < self.reopen_at => {
                self.actions.push_back(job.end(Err(Cause::Failed(failure.clone()))));
            }
            _ => self.transfers.push_back(job),
        }
    }

    pub fn opened(&mut self, now: Duration) {
        let (client, greeting) = Client::connect(now, self.line);
        self.connection = Connection::Open(client);
        self.actions.push_back(Action::Send(greeting));
    }

    /// The socket broke, or could not be opened.
    pub fn closed(&mut self, now: Duration, reason: String) {
        match &self.connection {
            Connection::Closed(_) => {}
            Connection::Open(client) if client.stage != Stage::Jobs => {
                self.disconnect(now, Failure::Closed(client.stage));
            }
            _ => self.disconnect(now, Failure::Link(reason)),
        }
    }

    /// The device whose request is under way.
    pub fn awaited(&self) -> Option<usize> {
        match self.awaited?.0 {
            Purpose::Poll(device) => Some(device),
            Purpose::Write => self.writes.front().map(|job| job.write.device),
            Purpose::Transfer => self.transfers.front().map(|job| job.device),
        }
    }

    pub fn receive(&mut self, now: Duration, bytes: &[u8]) {
        if let Connection::Open(client) = &mut self.connection {
            client.receive(bytes);
        }
        while let Connection::Open(client) = &mut self.connection
            && let Some(progress) = client.progress(now)
        {
            match progress {
                Progress::Send(bytes) => self.actions.push_back(Action::Send(bytes)),
                Progress::Ready => {}
                Progress::Answered(answer) => self.answered(now, answer),
                Progress::Broken(failure) => self.disconnect(now, failure),
            }
        }
    }

    /// The next thing to do. Call it until it gives `None`, then again on new input or at `deadline`.
    pub fn next_action(&mut self, now: Duration) -> Option<Action> {
        // The PLC takes one job at a time, and TCP could deliver an unanswered write minutes later.
        if let Connection::Open(client) = &self.connection
            && client.is_waiting()
            && now >= client.deadline
        {
            self.disconnect(now, Failure::Silence(client.stage));
        }
        self.end_jobs(&Cause::Expired, |is_under_way, expires| !is_under_way && now >= expires);
        if let Some(action) = self.actions.pop_front() {
            return Some(action);
        }
        self.work_at().filter(|time| *time <= now)?;
        if let Connection::Closed(_) = self.connection {
            self.connection = Connection::Opening;
            return Some(Action::Open);
        }
        self.send_next(now).map(Action::Send)
    }

    pub fn deadline(&self) -> Option<Duration> {
        let writes = self.writes.iter().filter(|job| !job.is_under_way()).map(|job| job.write.expires);
        let transfers = self.transfers.iter().filter(|job| !job.is_under_way()).map(|job| job.expires);
        writes.chain(transfers).chain(self.work_at()).min()
    }

    /// When there is something to send.
    fn wanted_at(&self) -> Option<Duration> {
        let has_job = !self.writes.is_empty() || !self.transfers.is_empty();
        self.devices.iter().filter_map(Schedule::due).chain(has_job.then_some(Duration::ZERO)).min()
    }

    /// When an answer is overdue, or there is both something to send and leave to send it.
    fn work_at(&self) -> Option<Duration> {
        let wanted = self.wanted_at();
        match &self.connection {
            Connection::Open(client) if client.is_waiting() => Some(client.deadline),
            Connection::Open(client) => Some(wanted?.max(client.deadline)),
            Connection::Opening => None,
            // A write does not sit out the back-off: it succeeds or fails now.
            Connection::Closed(_) if !self.writes.is_empty() => wanted,
            Connection::Closed(_) => Some(wanted?.max(self.reopen_at)),
        }
    }

    fn send_next(&mut self, now: Duration) -> Option<Vec<u8>> {
        let Connection::Open(client) = &mut self.connection else { return None };
        let due = (0..self.devices.len())
            .filter_map(|device| Some((self.devices[device].due().filter(|&due| due <= now)?, device)))
            .min()
            .map(|(_, device)| device);
        let purpose = match self.writes.front() {
            Some(job) if job.is_under_way() => Purpose::Write,
            write => self.turns.choose(write.is_some(), due, !self.transfers.is_empty())?,
        };
        let size = client.pdu_size;
        let request = match purpose {
            Purpose::Poll(device) => self.devices[device].request(size),
            Purpose::Write => {
                self.writes.front_mut().map(|job| job.request(&self.devices[job.write.device], size))?
            }
            Purpose::Transfer => self.transfers.front_mut()?.request(size),
        };
        self.awaited = Some((purpose, size));
        Some(client.send(now, request))
    }

    fn answered(&mut self, now: Duration, answer: Result<Reply, HeaderError>) {
        let Some((purpose, size)) = self.awaited.take() else { return };
        self.reopen_delay = FIRST_REOPEN_DELAY;
        let answer = answer.map_err(|error| Failure::Denied(Stage::Jobs, error));
        let ending = match (purpose, answer) {
            (Purpose::Poll(device), Ok(reply)) => self.devices[device]
                .answered(now, reply)
                .map(|values| Action::Polled { device, values, whole: true }),
            (Purpose::Poll(device), Err(failure)) => Some(self.fail(now, device, failure)),
            (Purpose::Write, answer) => self.write_answered(now, size, answer),
            (Purpose::Transfer, answer) => self.transfer_answered(answer),
        };
        if let Some(action) = ending {
            self.turns.ended(purpose);
            self.actions.push_back(action);
        }
    }

    fn write_answered(
        &mut self,
        now: Duration,
        size: PduSize,
        answer: Result<Reply, Failure>,
    ) -> Option<Action> {
        let job = self.writes.front_mut()?;
        let device = job.write.device;
        let (result, news) = match answer {
            Ok(reply) => match job.answered(&mut self.devices[device], size, reply)? {
                Ok(values) => (Ok(()), values.map(|values| Action::Polled { device, values, whole: false })),
                Err(cause) => (Err(cause), None),
            },
            Err(failure) => {
                job.denied();
                let news = job.is_read_back().then(|| self.fail(now, device, failure.clone()));
                (Err(Cause::Failed(failure)), news)
            }
        };
        self.actions.extend(news);
        Some(self.writes.pop_front()?.end(result))
    }

    fn transfer_answered(&mut self, answer: Result<Reply, Failure>) -> Option<Action> {
        let job = self.transfers.front_mut()?;
        let reply = answer.inspect_err(|_| job.denied()).map_err(Cause::Failed);
        let result = reply.and_then(|reply| job.answered(reply));
        self.transfers.pop_front_if(|job| result.is_err() || job.is_done()).map(|job| job.end(result))
    }

    fn fail(&mut self, now: Duration, device: usize, failure: Failure) -> Action {
        self.devices[device].failed(now);
        Action::Failed { device, failure }
    }

    /// Ends the writes and transfers that are chosen, by whether they are under way and when they expire.
    fn end_jobs(&mut self, cause: &Cause, is_chosen: impl Fn(bool, Duration) -> bool) {
        while let Some(at) =
            self.writes.iter().position(|job| is_chosen(job.is_under_way(), job.write.expires))
        {
            self.actions.extend(self.writes.remove(at).map(|job| job.end(Err(cause.clone()))));
        }
        while let Some(at) = self.transfers.iter().position(|job| is_chosen(job.is_under_way(), job.expires))
        {
            self.actions.extend(self.transfers.remove(at).map(|job| job.end(Err(cause.clone()))));
        }
    }

    fn disconnect(&mut self, now: Duration, failure: Failure) {
        // A connection that ends while its first job still waits has never been of use.
        let is_wanted = self.wanted_at().is_some_and(|time| time <= now);
        let is_ready = |client: &Client| client.stage == Stage::Jobs && (client.has_sent_job || !is_wanted);
        let was_ready = matches!(&self.connection, Connection::Open(client) if is_ready(client));
        let purpose = self.awaited.take().map(|(purpose, _)| purpose);
        // Some PLCs drop an idle connection. That fails nothing: it is opened again when needed.
        let was_idle = was_ready && purpose.is_none();
        self.connection = Connection::Closed((!was_idle).then(|| failure.clone()));
        self.reopen_at = now + self.reopen_delay;
        self.reopen_delay = (self.reopen_delay * 2).min(LAST_REOPEN_DELAY);
        self.actions.retain(|action| !matches!(action, Action::Send(_)));
        self.actions.push_front(Action::Close);
        for (device, schedule) in self.devices.iter_mut().enumerate() {
            schedule.forget_poll();
            if !was_idle && schedule.due().is_some() {
                schedule.link_failed(now);
                self.actions.push_back(Action::Failed { device, failure: failure.clone() });
            }
        }
        purpose.into_iter().for_each(|purpose| self.turns.broke_connection(purpose));
        // What has not begun gets one new connection, whose handshake shows that the PLC is awake.
        self.end_jobs(&Cause::Failed(failure), |is_under_way, _| is_under_way || !was_ready);
    }
}

#[cfg(test)]
mod tests;
