mod transfers;

use std::collections::BTreeMap;

use super::*;
use crate::{
    Framing, Item, Limits, Request, Slave, Table, UnitId, Units,
    master::tests::{line, ms},
};

const HR: Table = Table::HoldingRegister;

#[derive(Default)]
struct Plcs {
    registers: BTreeMap<u16, u16>,
    dead: Vec<u8>,
    served: Vec<(u8, Request)>,
}

impl Units for Plcs {
    fn is_present(&self, unit: UnitId) -> bool {
        !self.dead.contains(&unit.0)
    }

    fn serve(&mut self, unit: UnitId, request: &Request) -> Result<Vec<u16>, Exception> {
        self.served.push((unit.0, request.clone()));
        match request.clone() {
            Request::Read { start, count, .. } => {
                return (start..start + count)
                    .map(|at| self.registers.get(&at).copied().ok_or(Exception(2)))
                    .collect();
            }
            Request::WriteSingle { start, word, .. } => self.registers.extend([(start, word)]),
            Request::WriteMultiple { start, words, .. } => self.registers.extend((start..).zip(words)),
        }
        Ok(vec![])
    }
}

/// A poller on a line where every reply takes 10 ms.
struct Bench {
    poller: Poller,
    plcs: Plcs,
    now: Duration,
    unplugged: bool,
    echoes: bool,
    sent_functions: Vec<u8>,
    reports: Vec<Action>,
}

fn device(unit: u8, period: u64, registers: &[u16]) -> Device {
    Device {
        unit: UnitId(unit),
        period: ms(period),
        items: registers.iter().map(|&start| Item { table: HR, start, count: 1 }).collect(),
        limits: Limits { max_registers: 125, max_bits: 2000, max_gap: 0 },
        write_function: WriteFunction::Auto,
    }
}

impl Bench {
    fn new(devices: Vec<Device>) -> Self {
        Self {
            poller: Poller::new(ms(0), line(Framing::Rtu), devices),
            plcs: Plcs { registers: (0..20).map(|at| (at, at + 100)).collect(), ..Plcs::default() },
            now: ms(0),
            unplugged: false,
            echoes: false,
            sent_functions: vec![],
            reports: vec![],
        }
    }

    fn run(&mut self, millis: u64) -> Vec<Action> {
        let end = self.now + ms(millis);
        while self.now < end {
            match self.poller.next_action(self.now) {
                Some(Action::Open) if self.unplugged => self.poller.closed(self.now, "unplugged".into()),
                Some(Action::Open) => self.poller.opened(self.now),
                Some(Action::Send(bytes)) => {
                    self.sent_functions.push(bytes[1]);
                    let reply = Slave::new(Framing::Rtu).receive(&bytes, &mut self.plcs);
                    self.now += ms(10);
                    let reply = if self.echoes { [bytes, reply].concat() } else { reply };
                    self.poller.receive(self.now, &reply);
                }
                Some(Action::Heard { .. }) => {}
                Some(report) => self.reports.push(report),
                None => {
                    let deadline = self.poller.deadline().unwrap_or(end);
                    assert!(deadline > self.now, "an idle poller must not ask to be woken at once");
                    self.now = deadline.min(end);
                }
            }
        }
        std::mem::take(&mut self.reports)
    }

    fn write(&mut self, start: u16, word: u16, last_mask: u16) {
        let expires = self.now + ms(1500);
        self.poller.write(Write {
            id: 1,
            device: 0,
            table: HR,
            start,
            words: vec![word],
            first_mask: u16::MAX,
            last_mask,
            expires,
        });
    }
}

fn results(actions: &[Action]) -> Vec<Result<(), WriteError>> {
    let result = |action: &Action| match action {
        Action::Written { result, .. } => Some(result.clone()),
        _ => None,
    };
    actions.iter().filter_map(result).collect()
}

fn polls(actions: &[Action], of: usize) -> Vec<Vec<BlockRead>> {
    let blocks = |action: &Action| match action {
        Action::Polled { device, blocks, whole: true } if *device == of => Some(blocks.clone()),
        _ => None,
    };
    actions.iter().filter_map(blocks).collect()
}

#[test]
fn each_device_keeps_its_own_period() {
    let actions = Bench::new(vec![device(1, 100, &[0, 1]), device(2, 1000, &[0])]).run(10_000);
    assert_eq!((polls(&actions, 0).len(), polls(&actions, 1).len()), (100, 10));
    assert_eq!(polls(&actions, 0)[0], [BlockRead { items: 0..2, start: 0, words: Ok(vec![100, 101]) }]);
}

#[test]
fn a_dead_unit_is_backed_off_and_found_again() {
    let mut bench = Bench::new((1..=10).map(|unit| device(unit, 1000, &[0])).collect());
    bench.plcs.dead = vec![4];
    let count = polls(&bench.run(600_000), 0).len();
    assert!(count >= 540, "{count} of 600 polls");
    bench.plcs.dead.clear();
    assert!(!polls(&bench.run(27_000), 3).is_empty());
}

#[test]
fn one_lost_frame_neither_backs_a_unit_off_nor_costs_a_long_poll() {
    let mut bench = Bench::new(vec![device(1, 1000, &[0]), device(2, 1000, &[0])]);
    bench.run(900);
    bench.plcs.dead = vec![2];
    bench.run(200);
    bench.plcs.dead.clear();
    assert!(!polls(&bench.run(3500), 1).is_empty());

    let mut bench = Bench::new(vec![device(1, 60_000, &[0, 5, 6])]);
    bench.run(5);
    bench.plcs.dead = vec![1];
    bench.run(100);
    bench.plcs.dead.clear();
    assert!(matches!(bench.run(5000)[..], [Action::Polled { .. }]));
}

#[test]
fn a_write_that_is_withdrawn_between_its_read_and_itself_is_never_sent() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[0])]);
    bench.run(100);
    bench.write(0, 1, 1);
    bench.run(5);
    bench.poller.withdraw(1);
    assert_eq!(
        (results(&bench.run(100)), bench.sent_functions),
        (vec![Err(WriteError::Expired)], vec![3, 3])
    );
}

#[test]
fn a_refused_block_is_split_and_joined_again() {
    let mut bench = Bench::new(vec![device(1, 1000, &[0, 1, 2, 2, 3, 4])]);
    bench.plcs.registers.remove(&2);
    let poll = polls(&bench.run(900), 0).remove(0);
    let refused: Vec<_> =
        poll.iter().filter(|read| read.words.is_err()).flat_map(|read| read.items.clone()).collect();
    assert_eq!(refused, [2, 3]);
    assert_eq!(
        poll.iter().flat_map(|read| read.words.clone()).flatten().collect::<Vec<_>>(),
        [100, 101, 103, 104]
    );
    bench.plcs.registers.insert(2, 7);
    assert_eq!(polls(&bench.run(2000), 0).last().unwrap().len(), 1);
}

#[test]
fn a_bit_write_keeps_what_the_register_holds_at_that_moment() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[5])]);
    bench.run(100);
    bench.plcs.registers.insert(5, 0xF0F0);
    bench.write(5, 0x0001, 0x0001);
    bench.write(5, 0x0000, 0x8000);
    assert_eq!(results(&bench.run(200)), [Ok(()), Ok(())]);
    assert_eq!(bench.plcs.registers[&5], 0x70F1);
}

#[test]
fn a_write_overtakes_a_poll_which_then_reports_the_new_value() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[0, 2, 4])]);
    bench.run(10);
    bench.write(0, 9, u16::MAX);
    let actions = bench.run(200);
    assert_eq!(bench.sent_functions, [3, 6, 3, 3, 3]);
    assert_eq!(polls(&actions, 0)[0][0].words, Ok(vec![9]));
}

#[test]
fn a_stream_of_writes_does_not_starve_polls() {
    let mut bench = Bench::new(vec![device(1, 100, &[0])]);
    (0..60).for_each(|word| bench.write(0, word, u16::MAX));
    assert!(polls(&bench.run(1000), 0).len() >= 5);
}

#[test]
fn the_write_function_follows_the_setting() {
    let mut bench =
        Bench::new(vec![Device { write_function: WriteFunction::Multiple, ..device(1, 60_000, &[0]) }]);
    bench.run(100);
    bench.write(0, 9, u16::MAX);
    bench.run(100);
    assert_eq!(bench.sent_functions, [3, 16, 3]);
}

#[test]
fn a_write_to_a_silent_device_is_never_put_on_the_line() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[0])]);
    bench.plcs.dead = vec![1];
    bench.run(5000);
    bench.write(0, 9, u16::MAX);
    bench.write(0, 8, u16::MAX);
    assert_eq!(
        results(&bench.run(5000)),
        [Err(WriteError::NotSent(Failure::Silence)), Err(WriteError::Expired)]
    );
    bench.plcs.dead.clear();
    assert_eq!(polls(&bench.run(60_000), 0).len(), 1);
    assert!(!bench.sent_functions.contains(&6));
}

#[test]
fn an_unanswered_write_drops_the_connection_and_is_not_repeated() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[0])]);
    bench.run(100);
    bench.plcs.dead = vec![1];
    bench.write(0, 9, u16::MAX);
    let actions = bench.run(120_000);
    assert_eq!(actions[0], Action::Close);
    assert_eq!(results(&actions), [Err(WriteError::Unconfirmed(Failure::Silence))]);
    assert_eq!(bench.sent_functions.iter().filter(|&&function| function == 6).count(), 1);
}

#[test]
fn a_missing_port_fails_writes_at_once_and_is_tried_for_ever() {
    let mut bench = Bench::new(vec![device(1, 180_000, &[0])]);
    bench.unplugged = true;
    bench.run(3_600_000);
    bench.write(0, 9, u16::MAX);
    assert_eq!(results(&bench.run(1)), [Err(WriteError::NotSent(Failure::Link("unplugged".into())))]);
    bench.unplugged = false;
    assert_eq!(polls(&bench.run(5100), 0).len(), 1);
}

#[test]
fn a_connection_dropped_while_idle_fails_nothing() {
    let mut bench = Bench::new(vec![device(1, 1000, &[0])]);
    bench.run(500);
    bench.poller.closed(bench.now, "closed by the device".into());
    assert!(matches!(bench.run(1000)[..], [Action::Polled { .. }]));
}

#[test]
fn a_silent_connection_is_reopened() {
    let mut bench = Bench::new(vec![device(1, 1000, &[0])]);
    bench.plcs.dead = vec![1];
    assert!(bench.run(6000).contains(&Action::Close));
}

#[test]
fn a_device_that_hangs_up_before_the_first_request_fails_polls_and_writes() {
    let line = Line { pause_after_connect: ms(100), ..line(Framing::Tcp) };
    let mut bench =
        Bench { poller: Poller::new(ms(0), line, vec![device(1, 1000, &[0])]), ..Bench::new(vec![]) };
    bench.write(0, 9, u16::MAX);
    bench.run(10);
    bench.poller.closed(bench.now, "taken".into());
    let (actions, failure) = (bench.run(10), Failure::Link("taken".into()));
    assert_eq!(results(&actions), [Err(WriteError::NotSent(failure.clone()))]);
    assert!(actions.contains(&Action::Failed { device: 0, failure, block: None }));
}

#[test]
fn a_write_is_not_confirmed_by_an_echo_that_only_its_read_back_shows() {
    let mut bench = Bench::new(vec![device(1, 60_000, &[0])]);
    bench.run(100);
    (bench.echoes, bench.plcs.dead) = (true, vec![1]);
    bench.write(0, 9, u16::MAX);
    assert_eq!(results(&bench.run(100)), [Err(WriteError::Unconfirmed(Failure::UnexpectedEcho))]);
}
