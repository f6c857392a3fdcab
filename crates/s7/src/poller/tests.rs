//! The poller against the server, on a line where every reply takes 10 ms.

mod faults;
mod transfers;
mod writes;

use std::collections::BTreeMap;

use proptest::{collection::vec, prelude::*, sample::select};

use super::*;
use crate::{Area, Cpu, Form, Item, Quirk, Refusal, Request, Server, Tsaps};

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn item(block: u16, start: u32, length: u32) -> Item {
    Item { area: Area::DataBlock(block), start, length }
}

fn bytes(block: u16, start: u32, length: u32) -> Variable {
    Variable { item: item(block, start, length), form: Form::Bytes }
}

/// What a block holds until it is written.
fn pattern(item: Item) -> Vec<u8> {
    (item.start..item.end()).map(|at| (at % 251) as u8).collect()
}

#[derive(Default)]
struct Plc {
    blocks: BTreeMap<Area, Vec<u8>>,
    quirks: Vec<Quirk>,
    /// The items of each job.
    jobs: Vec<Vec<Request>>,
    /// Runs before each job, with the number of jobs so far.
    program: Option<fn(&mut [u8], usize)>,
}

impl Plc {
    fn block(&mut self, number: u16) -> &mut Vec<u8> {
        self.blocks.entry(Area::DataBlock(number)).or_default()
    }

    fn writes(&self) -> Vec<&Request> {
        self.jobs.iter().flatten().filter(|request| !matches!(request, Request::Read(_))).collect()
    }
}

impl Cpu for Plc {
    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    fn begin_job(&mut self, _: bool) {
        let count = self.jobs.len();
        self.program.into_iter().for_each(|program| program(self.block(1), count));
        self.jobs.push(Vec::new());
    }

    fn serve(&mut self, request: &Request) -> Result<Vec<u8>, Refusal> {
        self.jobs.last_mut().unwrap().push(request.clone());
        let item = request.items()[0];
        let block = self.blocks.get_mut(&item.area).ok_or(Refusal::NO_SUCH_OBJECT)?;
        let memory = block.get_mut(item.start as usize..item.end() as usize).ok_or(Refusal::OUT_OF_RANGE)?;
        match request {
            Request::Read(_) => return Ok(memory.to_vec()),
            Request::Write(_, bytes) => memory.copy_from_slice(bytes),
            Request::WriteBit(_, bit, state) => memory[0] = memory[0] & !(1 << bit) | u8::from(*state) << bit,
        }
        Ok(Vec::new())
    }
}

struct Bench {
    poller: Poller,
    plc: Plc,
    server: Server,
    pdu_size: u16,
    now: Duration,
    unplugged: bool,
    /// Whether what is sent is lost on the way.
    loses: fn(&[u8]) -> bool,
    opens: usize,
}

impl Bench {
    /// DB1 to DB3 have 1000 bytes each.
    fn new(period: u64, mut variables: Vec<Variable>) -> Self {
        variables.sort();
        let (pause_after_connect, pause_between_requests) = Default::default();
        let line = Line {
            tsaps: Tsaps::of_slot(0, 1),
            timeout: ms(1000),
            pause_after_connect,
            pause_between_requests,
        };
        let blocks = (1..=3).map(|block| (Area::DataBlock(block), pattern(item(block, 0, 1000)))).collect();
        Self {
            poller: Poller::new(ms(0), line, vec![Device { period: ms(period), variables }]),
            plc: Plc { blocks, ..Plc::default() },
            server: Server::new(0),
            pdu_size: 240,
            now: ms(0),
            unplugged: false,
            loses: |_| false,
            opens: 0,
        }
    }

    fn run(&mut self, millis: u64) -> Vec<Action> {
        let (end, mut reports) = (self.now + ms(millis), Vec::new());
        loop {
            if self.now >= end && self.poller.actions.iter().all(|action| matches!(action, Action::Send(_))) {
                return reports;
            }
            match self.poller.next_action(self.now) {
                Some(Action::Open) => {
                    (self.server, self.opens) = (Server::new(self.pdu_size), self.opens + 1);
                    if self.unplugged {
                        self.poller.closed(self.now, "unplugged".into());
                    } else {
                        self.poller.opened(self.now);
                    }
                }
                Some(Action::Send(bytes)) if (self.loses)(&bytes) => {}
                Some(Action::Send(bytes)) => {
                    self.now += ms(10);
                    match self.server.receive(&bytes, &mut self.plc) {
                        Ok(reply) => reply.chunks(100).for_each(|piece| self.poller.receive(self.now, piece)),
                        Err(_) => self.poller.closed(self.now, "closed".into()),
                    }
                }
                Some(Action::Close) => {}
                Some(report) => reports.push(report),
                None => {
                    let deadline = self.poller.deadline().unwrap_or(end);
                    assert!(deadline > self.now, "an idle poller must not ask to be woken at once");
                    self.now = deadline.min(end);
                }
            }
        }
    }

    fn write(&mut self, variable: Variable, bytes: &[u8]) {
        let expires = self.now + ms(1500);
        self.poller.write(Write { id: 1, device: 0, variable, bytes: bytes.to_vec(), expires });
    }
}

#[test]
fn pauses_hold_back_the_first_request_and_each_later_one() {
    let mut bench = Bench::new(10, vec![]);
    let (tsaps, timeout) = (Tsaps::of_slot(0, 1), ms(1000));
    let line = Line { tsaps, timeout, pause_after_connect: ms(2000), pause_between_requests: ms(500) };
    bench.poller = Poller::new(ms(0), line, vec![Device { period: ms(10), variables: vec![bytes(1, 0, 2)] }]);
    assert_eq!(polls(&bench.run(1990)).len(), 0);
    bench.run(3000);
    assert_eq!(polls(&bench.run(5100)).len(), 10);
}

/// The function of the job in a TPKT.
fn function(sent: &[u8]) -> u8 {
    sent[17]
}

fn polls(actions: &[Action]) -> Vec<Vec<Result<Vec<u8>, ReadError>>> {
    let values = |action: &Action| match action {
        Action::Polled { values, whole: true, .. } => Some(values.values().cloned().collect()),
        _ => None,
    };
    actions.iter().filter_map(values).collect()
}

fn failures(actions: &[Action]) -> Vec<Failure> {
    let failure = |action: &Action| match action {
        Action::Failed { failure, .. } => Some(failure.clone()),
        _ => None,
    };
    actions.iter().filter_map(failure).collect()
}

fn failed<T>(failure: Failure, may_have_written: bool) -> Result<T, JobError> {
    Err(JobError { cause: Cause::Failed(failure), may_have_written })
}

proptest! {
    #[test]
    fn any_layout_is_read_rightly_from_a_plc_that_enforces_its_pdu(
        raw in vec((1..5u16, 0..1100u32, select(vec![1u32, 2, 3, 4, 12, 223, 256, 500])), 1..60),
        pdu_size in select(vec![112u16, 240, 480, 960]),
    ) {
        let mut variables: Vec<_> = raw.into_iter().map(|(block, start, length)| bytes(block, start, length)).collect();
        variables.sort();
        let expected: Vec<_> = variables.iter().map(|Variable { item, .. }| match item.area {
            Area::DataBlock(4) => Err(ReadError::Refused(Refusal::NO_SUCH_OBJECT)),
            _ if item.end() > 1000 => Err(ReadError::Refused(Refusal::OUT_OF_RANGE)),
            _ => Ok(pattern(*item)),
        }).collect();
        let mut bench = Bench { pdu_size, ..Bench::new(20_000, variables) };
        prop_assert_eq!(polls(&bench.run(39_000)), [expected.clone(), expected]);
    }

    #[test]
    fn a_spoilt_stream_panics_neither_side(at in 0..40usize, byte: u8, noise in vec(any::<u8>(), 0..30)) {
        let mut bench = Bench::new(100, vec![bytes(1, 0, 3), bytes(2, 0, 2)]);
        bench.run(100);
        let Some(Action::Send(mut request)) = bench.poller.next_action(bench.now) else { panic!("no poll") };
        let mut reply = bench.server.receive(&request, &mut bench.plc).unwrap();
        for frame in [&mut request, &mut reply] {
            frame.iter_mut().skip(at).take(1).for_each(|old| *old = byte);
            frame.extend(&noise);
        }
        let _ = bench.server.receive(&request, &mut bench.plc);
        bench.poller.receive(bench.now, &reply);
        prop_assert_eq!(polls(&bench.run(3000)).pop(), Some(vec![Ok(vec![0, 1, 2]), Ok(vec![0, 1])]));
    }
}
