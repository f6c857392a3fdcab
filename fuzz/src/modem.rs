//! The AT dialogue against the emulator, with any bytes in between its replies or in their place.
//!
//! Each message ends exactly once, no text can pass for another sender's, and both ways work again afterwards.

use std::time::Duration;

use farwatch_gsm::{Action, Content, Emulator, Message, Modem, Options, Outgoing, Quirk};

use crate::{joined, parts};

const SENDER: &str = "+447700900101";

struct Bench {
    modem: Modem,
    emulator: Emulator,
    now: Duration,
    /// For the next command whose name starts with that letter, in place of the emulator's reply.
    planted: Vec<(u8, Vec<u8>)>,
    is_sending: bool,
    received: Vec<Message>,
}

impl Bench {
    fn run(&mut self, millis: u64) {
        let end = self.now + Duration::from_millis(millis);
        for _ in 0..100_000 {
            self.modem.receive(self.now, &self.emulator.output(self.now));
            while let Some(action) = self.modem.next_action(self.now) {
                self.perform(action);
            }
            if self.now == end {
                return;
            }
            let next = self.modem.deadline().min(self.emulator.deadline().unwrap_or(end));
            self.now = next.clamp(self.now, end);
        }
        panic!("the dialogue never rests");
    }

    fn perform(&mut self, action: Action) {
        match action {
            Action::Send(bytes) => {
                assert!(bytes.is_ascii());
                // As the R of AT+CMGR.
                let name = bytes.split(|byte| b"=?\r".contains(byte)).next().and_then(<[u8]>::last);
                match self.planted.iter().position(|(letter, _)| Some(letter) == name) {
                    Some(at) => self.modem.receive(self.now, &self.planted.remove(at).1),
                    None => self.emulator.input(self.now, &bytes),
                }
            }
            Action::Reopen => {
                self.modem.closed().into_iter().for_each(|action| self.perform(action));
                self.modem.opened(self.now);
            }
            Action::Finished(_) => assert!(std::mem::take(&mut self.is_sending), "a message ended twice"),
            Action::Received(incoming) => {
                self.modem.delete(&incoming.key);
                if let Content::Text(message) = incoming.content {
                    self.received.push(message);
                }
            }
            _ => {}
        }
    }

    fn submit(&mut self, text: &str) {
        if !std::mem::replace(&mut self.is_sending, true) {
            self.modem.submit(&Outgoing {
                number: SENDER.into(),
                text: text.into(),
                reference: 1,
                parts_sent: 0,
            });
        }
    }
}

fn run(input: &[u8], text_mode: bool) -> bool {
    let options =
        Options { text_mode, delivery_reports: true, receive: true, take_calls: true, ..Options::default() };
    let (now, planted, is_sending, received) = Default::default();
    let emulator = Emulator::new(Default::default());
    let mut bench = Bench { modem: Modem::new(options), emulator, now, planted, is_sending, received };
    let mut is_modem_honest = true;
    for (kind, bytes) in parts(input).filter_map(<[u8]>::split_first).take(12) {
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(400)]);
        is_modem_honest &= !b"!=".contains(kind);
        match (kind, bytes) {
            (b'!', _) => bench.modem.receive(bench.now, bytes),
            (b'=', [letter, reply @ ..]) => bench.planted.push((*letter, reply.to_vec())),
            (b'<', _) => bench.emulator.deliver(bench.now, SENDER, &text),
            (b'>', _) => bench.submit(&text),
            (b'?', [quirk, ..]) => {
                let quirks = [Quirk::Chatter, Quirk::BarePrompt, Quirk::Twice, Quirk::ShuffledParts];
                bench.emulator.set(bench.now, quirks[usize::from(*quirk) % quirks.len()], true);
            }
            _ => bench.run(100 * u64::from(kind % 64)),
        }
    }
    bench.run(10_000);
    let was_accepted = !bench.received.is_empty();
    assert!(!is_modem_honest || bench.received.iter().all(|message| message.number == SENDER));
    bench.planted.clear();
    let has_recovered = (0..60).any(|round| {
        let text = format!("round {round}");
        bench.submit("alarm");
        bench.emulator.deliver(bench.now, SENDER, &text);
        bench.run(20_000);
        bench.emulator.take_sent().iter().any(|sent| sent.text == "alarm")
            && bench.received.iter().any(|message| message.text == text)
    });
    assert!(has_recovered, "a sound modem did not bring it back");
    was_accepted
}

pub fn in_pdu_mode(input: &[u8]) -> bool {
    run(input, false)
}

pub fn in_text_mode(input: &[u8]) -> bool {
    run(input, true)
}

pub fn pdu_mode_seeds() -> Vec<Vec<u8>> {
    let pdu = "00040C91447700091010000062304190035040034D6714";
    vec![
        joined(&["z", "<status", ">Level low", "z", "!\r\nRING\r\n\r\n+CLIP: \"07700900101\",129\r\n"]),
        joined(&[
            "z",
            &format!("!\r\n+CMT: ,22\r\n{pdu}\r\n"),
            "!\r\n+CMTI: \"ME\",3\r\n",
            "=Q\r\n+CSQ: 9,0\r\nOK\r\n",
        ]),
        joined(&[
            &format!("=L\r\n+CMGL: 1,0,,22\r\n{pdu}\r\n\r\nOK\r\n"),
            "<ack 1",
            "=S\r\n+CMS ERROR: 38\r\n",
        ]),
    ]
}

pub fn text_mode_seeds() -> Vec<Vec<u8>> {
    let header = "\"+447700900102\",,\"26/03/14,09:30:05+04\",145,4,0,0,\"+447700900000\",145,2";
    let report = "6,1,\"+447700900101\",145,\"26/03/14,09:30:05+04\",\"26/03/14,09:30:09+04\",0";
    vec![
        joined(&["z", &format!("<hi\r\nOK\r\n+CMT: {header}\r\nhi"), ">Črpalka 1 {stop}"]),
        joined(&[
            "z",
            &format!("!\r\n+CMT: {header}\r\n00680069\r\n"),
            "z",
            &format!("!\r\n+CDS: {report}\r\n"),
        ]),
        joined(&["z", &format!("=R\r\n+CMGR: \"REC READ\",{header}\r\n00680069\r\n\r\nOK\r\n"), "<hi"]),
    ]
}
