//! Whatever comes back: a reading has its length, no write goes twice, and polling recovers.

use std::time::Duration;

use farwatch_modbus::*;

use super::{Plc, UNIT, frame, framing};
use crate::script::{self, Jobs};

const HR: Table = Table::HoldingRegister;
const ITEMS: [Item; 4] = [
    Item { table: Table::Coil, start: 3, count: 1 },
    Item { table: HR, start: 0, count: 2 },
    Item { table: HR, start: 4, count: 1 },
    Item { table: HR, start: 65533, count: 3 },
];

struct Bench {
    poller: Poller,
    line: Line,
    now: Duration,
    plc: Plc,
    jobs: Jobs,
    sent: Vec<u8>,
    /// What the slave says to that.
    reply: Vec<u8>,
    has_read_all: bool,
}

impl Bench {
    fn act(&mut self) {
        for _ in 0..1000 {
            match self.poller.next_action(self.now) {
                None => return,
                Some(Action::Open) => self.poller.opened(self.now),
                Some(Action::Send(bytes)) => {
                    self.reply = Slave::new(self.line.framing).receive(&bytes, &mut self.plc);
                    assert!(!self.reply.is_empty(), "{bytes:02X?} is no request");
                    self.sent = bytes;
                }
                Some(Action::Polled { blocks, whole, .. }) => {
                    let mut right = 0;
                    for BlockRead { items, start, words } in blocks {
                        let Ok(words) = words else { continue };
                        for item in &ITEMS[items] {
                            let own = &words[usize::from(item.start - start)..][..item.count.into()];
                            right += usize::from(own[0] == if item.table == HR { item.start } else { 1 });
                        }
                    }
                    self.has_read_all |= whole && right == ITEMS.len();
                }
                Some(Action::Written { id, .. }) => self.jobs.end(id),
                Some(Action::Transferred { id, result, .. }) => {
                    assert!(result.iter().flatten().all(|words| words.len() == 130));
                    self.jobs.end(id);
                }
                Some(_) => {}
            }
        }
        panic!("the poller never rests");
    }

    fn answer(&mut self, edits: &[u8]) {
        if self.reply.is_empty() {
            self.now = self.now.max(self.poller.deadline().unwrap_or(self.now));
            return;
        }
        let echo = if self.line.echo { self.sent.clone() } else { Vec::new() };
        self.now += Duration::from_millis(5);
        self.poller
            .receive(self.now, &script::damaged([echo, std::mem::take(&mut self.reply)].concat(), edits));
    }
}

pub fn run(input: &[u8]) -> bool {
    let (settings, steps) = script::read(input);
    let line = Line { echo: settings & 4 != 0, ..Line::new(framing(settings), Duration::from_secs(1)) };
    let device = Device {
        unit: UNIT,
        period: Duration::from_secs(20),
        items: ITEMS.into(),
        limits: Limits { max_registers: 125, max_bits: 2000, max_gap: 4 },
        write_function: WriteFunction::Auto,
    };
    let (now, plc, jobs, sent, reply) = Default::default();
    let poller = Poller::new(now, line, vec![device]);
    let mut bench = Bench { poller, line, now, plc, jobs, sent, reply, has_read_all: false };
    bench.act();
    for (kind, bytes) in steps {
        let Bench { poller, now, jobs, sent, .. } = &mut bench;
        let expires = *now + Duration::from_secs(10);
        match kind % 8 {
            0 | 1 => bench.answer(bytes),
            2 => poller.receive(*now, bytes),
            3 => poller.receive(*now, &frame(line.framing, [sent[0], sent[1]], bytes)),
            4 => *now += script::pause(bytes),
            5 => poller.closed(*now, "unplugged".to_owned()),
            6 => {
                // Its high byte tells it from every other.
                let (id, first_mask) = (jobs.begin(), if bytes.is_empty() { 0xFFFF } else { 0xFF00 });
                let (words, last_mask) = (vec![(id as u16) << 8], first_mask);
                poller.write(Write {
                    id,
                    device: 0,
                    table: HR,
                    start: 4,
                    words,
                    first_mask,
                    last_mask,
                    expires,
                });
            }
            _ => {
                let exchange = Exchange::Read(vec![Item { table: HR, start: 100, count: 130 }]);
                poller.transfer(*now, Transfer { id: jobs.begin(), device: 0, exchange, expires });
            }
        }
        bench.act();
    }
    let was_accepted = std::mem::take(&mut bench.has_read_all);
    let has_recovered = (0..5000).any(|_| {
        bench.answer(&[]);
        bench.act();
        bench.has_read_all && bench.jobs.have_ended()
    });
    assert!(has_recovered, "a sound line did not bring it back");
    let writes = &bench.plc.writes;
    assert!(writes.iter().enumerate().all(|(at, write)| !writes[..at].contains(write)), "{writes:?}");
    was_accepted
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut steps: Vec<(u8, &[u8])> = vec![(0, &[]); 12];
    steps.extend([(6, &[1][..]), (3, &[3, 2, 0, 4]), (0, &[]), (7, &[]), (3, &[0x83, 2]), (2, b"noise")]);
    steps.extend([(4, &[200][..]), (0, &[3, 1]), (5, &[]), (0, &[])]);
    [0, 1, 2, 5].map(|settings| script::write(settings, &steps)).into()
}
