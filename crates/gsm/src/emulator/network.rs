//! The network's side: texts, calls and reports on their way to the modem.

use std::time::Duration;

use jiff::Timestamp;

use super::{
    Emulator, Event, Quirk,
    commands::Failure,
    sms::{Kind, Sms, address_type},
    storage::Store,
};
use crate::{Message, pdu};

const REPORT_DELAY: Duration = Duration::from_secs(2);
/// Long enough for the first copy to have been deleted.
const REPEAT_DELAY: Duration = Duration::from_secs(5);
const LATENESS: Duration = Duration::from_secs(3 * 3600);
const RING_PERIOD: Duration = Duration::from_secs(4);
const RINGS: u32 = 8;
const CODING_DATA: u8 = 0x04;
/// Values of TP-Status.
const RECEIVED: u8 = 0x00;
const NOT_OBTAINABLE: u8 = 0x43;

impl Emulator {
    /// A phone sends this now. It waits in the network until the modem can take it.
    pub fn deliver(&mut self, now: Duration, from: &str, text: &str) {
        self.advance(now);
        self.concatenation = self.concatenation.wrapping_add(1);
        let mut parts = pdu::user_data(text, self.concatenation);
        if self.has(Quirk::LostPart) && parts.len() > 1 {
            parts.pop();
        }
        if self.has(Quirk::ShuffledParts) {
            parts.reverse();
        }
        if self.has(Quirk::Unreadable) {
            for part in &mut parts {
                (part.coding, part.length) = (CODING_DATA, part.octets.len() as u8);
            }
        }
        let age = if self.has(Quirk::Late) { LATENESS } else { Duration::ZERO };
        let time = self.date().checked_sub(age).unwrap_or(self.epoch);
        for part in parts {
            let sms = Sms { number: self.shown(from), time, kind: Kind::Text(part) };
            if self.has(Quirk::Twice) {
                self.schedule(REPEAT_DELAY, Event::Arrives(sms.clone()));
            }
            self.waiting.push(sms);
        }
        self.settle();
    }

    /// A phone calls, and gives up after half a minute. An empty `from` withholds the number.
    pub fn ring(&mut self, now: Duration, from: &str) {
        self.advance(now);
        self.hang_up();
        self.rings(self.shown(from), RINGS - 1);
        self.settle();
    }

    pub(super) fn rings(&mut self, from: String, more: u32) {
        if !self.is_reachable() {
            return;
        }
        self.news.push("RING".to_owned());
        if self.settings.shows_caller {
            let validity = u8::from(from.is_empty());
            self.news.push(format!("+CLIP: \"{from}\",{},,,,{validity}", address_type(&from)));
        }
        if more > 0 {
            self.schedule(RING_PERIOD, Event::Rings { from, more: more - 1 });
        }
    }

    pub(super) fn hang_up(&mut self) {
        self.events.retain(|(_, event)| !matches!(event, Event::Rings { .. }));
    }

    pub(super) fn submitted(&mut self, message: Message, wants_report: bool) {
        if self.has(Quirk::BadNumber) {
            self.bad_number.get_or_insert_with(|| message.number.clone());
        }
        let refusals = [
            (self.is_off_network(), Failure::NO_NETWORK),
            (self.has(Quirk::NoCredit), Failure::REJECTED),
            (self.bad_number.as_ref() == Some(&message.number), Failure::NO_SUCH_NUMBER),
        ];
        if let Some((_, failure)) = refusals.into_iter().find(|(applies, _)| *applies) {
            return self.answer(Err(failure));
        }
        self.reference = self.reference.wrapping_add(1);
        if wants_report {
            let status = if self.has(Quirk::Undelivered) { NOT_OBTAINABLE } else { RECEIVED };
            let kind = Kind::Report { reference: self.reference, status };
            let report = Sms { number: self.shown(&message.number), time: self.date(), kind };
            self.schedule(REPORT_DELAY, Event::Arrives(report));
        }
        self.sent.push(message);
        if !self.has(Quirk::SilentSend) {
            self.answer(Ok(vec![format!("+CMGS: {}", self.reference)]));
        }
    }

    pub(super) fn take_waiting(&mut self) {
        if self.is_reachable() {
            let mut waiting = std::mem::take(&mut self.waiting);
            waiting.retain(|sms| !self.accept(sms));
            self.waiting = waiting;
        }
    }

    /// Routes a message as `AT+CNMI` says. False if there is no room for it.
    fn accept(&mut self, sms: &Sms) -> bool {
        let [mode, texts, _, reports, _] = self.settings.notify;
        let (store, is_direct, is_announced, name) = match sms.kind {
            Kind::Text(_) if self.has(Quirk::OtherStore) => (Store::Modem, texts == 2, texts != 0, "+CMT"),
            Kind::Text(_) => (self.settings.stores[2], texts == 2, texts != 0, "+CMT"),
            Kind::Report { .. } if reports == 2 => (Store::Reports, false, true, "+CDS"),
            Kind::Report { .. } => (self.settings.stores[2], reports == 1, false, "+CDS"),
        };
        let may_speak = mode != 0 && !self.has(Quirk::Unannounced);
        if is_direct && may_speak {
            let (header, body) = if self.is_text_mode() {
                sms.text(&self.settings, false)
            } else {
                let (length, pdu) = sms.pdu();
                (format!("{}{length}", if name == "+CMT" { "," } else { "" }), Some(pdu))
            };
            let body = body.map(|body| format!("\r\n{body}")).unwrap_or_default();
            self.news.push(format!("{name}: {header}{body}"));
            return true;
        }
        let Some(slot) = self.storage.put(store, self.capacity(), sms) else { return false };
        if is_announced && may_speak {
            self.news.push(format!("{name}I: \"{}\",{slot}", store.name()));
        }
        true
    }

    fn is_reachable(&self) -> bool {
        self.is_powered() && !self.is_off_network() && !self.has(Quirk::Hung)
    }

    fn date(&self) -> Timestamp {
        self.epoch.checked_add(self.now).unwrap_or(self.epoch)
    }

    fn shown(&self, number: &str) -> String {
        let digits = number.strip_prefix('+').filter(|_| self.has(Quirk::LocalNumbers));
        let national = digits.and_then(|digits| digits.get(country_code_length(digits)..));
        national.map_or_else(|| number.to_owned(), |national| format!("0{national}"))
    }
}

/// By the first two digits (ITU-T E.164).
fn country_code_length(digits: &str) -> usize {
    match digits.get(..2).and_then(|start| start.parse().ok()).unwrap_or(0) {
        10..=19 | 70..=79 => 1,
        20 | 27 | 30..=34 | 36 | 39..=41 | 43..=49 | 51..=58 | 60..=66 | 81 | 82 | 84 | 86 | 90..=95 | 98 => {
            2
        }
        _ => 3,
    }
}
