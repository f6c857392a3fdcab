//! Whatever comes back: a value has its length, no write goes twice, and polling recovers.

use std::time::Duration;

use farwatch_s7::*;

use super::{CONTENT, Plc, packet};
use crate::script::{self, Jobs};

const fn variable(start: u32, length: u32, form: Form) -> Variable {
    Variable { item: Item { area: Area::DataBlock(1), start, length }, form }
}

/// The last is longer than a small PDU.
const VARIABLES: [Variable; 4] = [
    variable(0, 1, Form::Bit(2)),
    variable(2, 2, Form::Bytes),
    variable(100, 6, Form::String),
    variable(400, 300, Form::Bytes),
];

struct Bench {
    poller: Poller,
    server: Server,
    pdu_size: u16,
    now: Duration,
    plc: Plc,
    jobs: Jobs,
    sent: Vec<u8>,
    /// What the server says to that.
    reply: Vec<u8>,
    has_read_all: bool,
}

impl Bench {
    fn act(&mut self) {
        for _ in 0..1000 {
            match self.poller.next_action(self.now) {
                None => return,
                Some(Action::Open) => {
                    self.server = Server::new(self.pdu_size);
                    self.poller.opened(self.now);
                }
                Some(Action::Send(bytes)) => {
                    self.reply = self.server.receive(&bytes, &mut self.plc).unwrap_or_default();
                    self.sent = bytes;
                }
                Some(Action::Polled { values, whole, .. }) => {
                    for (at, bytes) in
                        values.iter().filter_map(|(at, value)| Some((at, value.as_ref().ok()?)))
                    {
                        assert_eq!(bytes.len(), VARIABLES[*at].item.length as usize);
                    }
                    let is_right =
                        |bytes: &&Vec<u8>| **bytes == [1] || bytes.iter().all(|byte| *byte == CONTENT);
                    self.has_read_all |= whole && values.values().flatten().filter(is_right).count() == 4;
                }
                Some(Action::Written { id, .. }) => self.jobs.end(id),
                Some(Action::Transferred { id, result, .. }) => {
                    assert!(result.iter().flatten().all(|bytes| bytes.len() == 500));
                    self.jobs.end(id);
                }
                Some(_) => {}
            }
        }
        panic!("the poller never rests");
    }

    fn answer(&mut self, edits: &[u8]) {
        match script::damaged(std::mem::take(&mut self.reply), edits) {
            reply if reply.is_empty() => self.now = self.now.max(self.poller.deadline().unwrap_or(self.now)),
            reply => self.hear(&reply),
        }
    }

    fn hear(&mut self, bytes: &[u8]) {
        let _ = describe_reply(bytes);
        self.poller.receive(self.now, bytes);
    }
}

/// Any bytes that are a value are the same value once they are written back.
fn decode(bytes: &[u8]) {
    use DataType::*;
    for kind in
        [Bool, Signed(8), Unsigned(64), Real, LReal, String(5), Chars(4), Time, S5Time, DateAndTime, Dtl]
    {
        let Some(Ok(datum)) = bytes.get(..kind.size()).map(|bytes| kind.decode(bytes)) else { continue };
        if let Ok(again) = kind.encode(&datum) {
            assert_eq!(kind.decode(&again), Ok(datum));
        }
    }
}

pub fn run(input: &[u8]) -> bool {
    let (settings, steps) = script::read(input);
    let (now, plc, jobs, sent, reply, pause_after_connect, pause_between_requests) = Default::default();
    let (tsaps, timeout) = (Tsaps::of_slot(0, 1), Duration::from_secs(1));
    let line = Line { tsaps, timeout, pause_after_connect, pause_between_requests };
    let device = Device { period: Duration::from_secs(20), variables: VARIABLES.into() };
    let (poller, pdu_size) =
        (Poller::new(now, line, vec![device]), [48, 240, 480, 960][usize::from(settings & 3)]);
    let server = Server::new(pdu_size);
    let mut bench = Bench { poller, server, pdu_size, now, plc, jobs, sent, reply, has_read_all: false };
    bench.act();
    for (kind, bytes) in steps {
        let Bench { poller, now, jobs, sent, .. } = &mut bench;
        let expires = *now + Duration::from_secs(10);
        match kind % 9 {
            0 | 1 => bench.answer(bytes),
            2 => bench.hear(bytes),
            3 => {
                let reply = packet(3, [sent[11], sent[12]], bytes);
                bench.hear(&reply);
            }
            4 => *now += script::pause(bytes),
            5 => poller.closed(*now, "unplugged".to_owned()),
            6 => {
                // Its bytes tell it from every other.
                let (id, variable) = (jobs.begin(), VARIABLES[1 + bytes.len() % 2]);
                let bytes = [4, 4, 0, 0, 0, id as u8][6 - variable.item.length as usize..].to_vec();
                poller.write(Write { id, device: 0, variable, bytes, expires });
            }
            7 => {
                let exchange = Exchange::Read(vec![variable(1000, 500, Form::Bytes).item]);
                poller.transfer(*now, Transfer { id: jobs.begin(), device: 0, exchange, expires });
            }
            _ => decode(bytes),
        }
        bench.act();
    }
    let was_accepted = std::mem::take(&mut bench.has_read_all);
    // A damaged handshake has left the two ends with different sizes, for as long as the connection lasts.
    bench.poller.closed(bench.now, "unplugged".to_owned());
    bench.reply.clear();
    let has_recovered = (0..5000).any(|_| {
        bench.act();
        bench.answer(&[]);
        bench.has_read_all && bench.jobs.have_ended()
    });
    assert!(has_recovered, "a sound PLC did not bring it back");
    let writes = &bench.plc.writes;
    assert!(writes.iter().enumerate().all(|(at, write)| !writes[..at].contains(write)), "{writes:?}");
    was_accepted
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut steps: Vec<(u8, &[u8])> = vec![(0, &[]); 12];
    steps.extend([(6, &[][..]), (3, &[2, 5, 1, 0xFF]), (3, &[2, 4, 1, 0xFF, 4, 0, 16, 1, 2]), (6, &[1])]);
    steps.extend([
        (0, &[][..]),
        (7, &[]),
        (0, &[21, 5]),
        (4, &[200]),
        (2, &[3, 0, 0, 7, 2, 0xF0, 0]),
        (5, &[]),
    ]);
    steps.push((8, &[7, 0xEA, 3, 14, 7, 8, 30, 5, 0, 0, 0, 0]));
    [1, 3].map(|settings| script::write(settings, &steps)).into()
}
