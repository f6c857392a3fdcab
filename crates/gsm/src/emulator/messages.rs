//! The commands that send, list, read and delete messages (TS 27.005).

use std::time::Duration;

use super::{
    Emulator, Event, Quirk,
    commands::{Answer, Failure},
    storage::{Store, Stored},
};
use crate::{
    Message, alphabet, decode,
    pdu::{self, CODING_UCS2, WANTS_REPORT},
    text_mode::from_ucs2,
};

const SEND_TIME: Duration = Duration::from_millis(200);
const SLOW_SEND_TIME: Duration = Duration::from_secs(20);
const SLOTS: usize = 20;
const FEW_SLOTS: usize = 2;
/// What each `<stat>` of PDU mode is called in text mode.
const STATES: [&str; 5] = ["REC UNREAD", "REC READ", "STO UNSENT", "STO SENT", "ALL"];

/// What `AT+CMGS` was given.
pub(super) enum Recipient {
    InPdu { length: usize },
    Number(String),
}

impl Emulator {
    pub(super) fn is_text_mode(&self) -> bool {
        self.settings.text_mode || self.has(Quirk::TextOnly)
    }

    pub(super) fn capacity(&self) -> usize {
        if self.has(Quirk::SmallStorage) { FEW_SLOTS } else { SLOTS }
    }

    pub(super) fn message_command(&mut self, name: &str, values: &[&str]) -> Answer {
        let slot =
            |slot: &str| slot.parse().ok().filter(|slot| (1..=SLOTS).contains(slot)).ok_or(Failure::BAD_SLOT);
        let store = self.settings.stores[0];
        let needs_sim = matches!(name, "+CPMS=" | "+CPMS?" | "+CMGL=" | "+CMGR=" | "+CMGD=" | "+CMGS=");
        match (name, values) {
            _ if needs_sim && self.is_sim_busy() => return Err(Failure::STORE_BUSY),
            _ if needs_sim && self.has(Quirk::WrongPin) => return Err(Failure::PIN_REQUIRED),
            ("+CMGF=", ["0"]) if self.has(Quirk::TextOnly) => return Err(Failure::NOT_SUPPORTED),
            ("+CMGF=", [mode @ ("0" | "1")]) => self.settings.text_mode = *mode == "1",
            ("+CSDH=", [level]) => self.settings.shows_headers = *level == "1",
            ("+CSMP=", _) => assign(&mut self.settings.parameters, values, |value| value.parse().ok())?,
            ("+CNMI=", _) => {
                assign(&mut self.settings.notify, values, |value| {
                    value.parse().ok().filter(|&value| value <= 2)
                })?;
            }
            ("+CNMA", _) => return Err(Failure::NOTHING_TO_ACKNOWLEDGE),
            ("+CPMS=" | "+CPMS?", _) => {
                assign(&mut self.settings.stores, values, Store::named)?;
                return Ok(vec![self.usage(values.is_empty())]);
            }
            ("+CMGL=", [state]) => return self.list(state),
            ("+CMGR=", [index]) => {
                let stored = self.storage.read(store, slot(index)?).ok_or(Failure::BAD_SLOT)?;
                return Ok(self.show(None, &stored));
            }
            ("+CMGD=", [index] | [index, "0"]) => self.storage.delete(store, slot(index)?),
            ("+CMGS=", [value, ..]) => self.open_prompt(value)?,
            _ => return Err(Failure::UNKNOWN),
        }
        Ok(Vec::new())
    }

    fn usage(&self, with_names: bool) -> String {
        let usage = self.settings.stores.map(|store| {
            let name = if with_names { format!("\"{}\",", store.name()) } else { String::new() };
            format!("{name}{},{}", self.storage.slots(store).count(), self.capacity())
        });
        format!("+CPMS: {}", usage.join(","))
    }

    fn list(&mut self, state: &str) -> Answer {
        let named = STATES.iter().position(|name| *name == state);
        let state = if self.is_text_mode() { named } else { state.parse().ok() }.ok_or(Failure::UNKNOWN)?;
        let store = self.settings.stores[0];
        let wanted = |stored: &Stored| state == STATES.len() - 1 || state == usize::from(stored.is_read);
        let slots: Vec<usize> =
            self.storage.slots(store).filter(|(_, stored)| wanted(stored)).map(|(slot, _)| slot).collect();
        let mut lines = Vec::new();
        for slot in slots {
            if let Some(stored) = self.storage.read(store, slot) {
                lines.extend(self.show(Some(slot), &stored));
            }
        }
        Ok(lines)
    }

    /// As an entry of a listing if `slot` is given, and otherwise as the answer to `AT+CMGR`.
    fn show(&self, slot: Option<usize>, stored: &Stored) -> Vec<String> {
        let start = slot.map_or("+CMGR: ".to_owned(), |slot| format!("+CMGL: {slot},"));
        let state = usize::from(stored.is_read);
        if self.is_text_mode() {
            let (header, body) = stored.sms.text(&self.settings, slot.is_some());
            return [format!("{start}\"{}\",{header}", STATES[state])].into_iter().chain(body).collect();
        }
        let (length, pdu) = stored.sms.pdu();
        vec![format!("{start}{state},,{length}"), pdu]
    }

    fn open_prompt(&mut self, value: &str) -> Result<(), Failure> {
        self.prompt = Some(if self.is_text_mode() {
            Recipient::Number(self.settings.read(value).ok_or(Failure::BAD_TEXT)?)
        } else {
            Recipient::InPdu { length: value.parse::<u8>().map_err(|_| Failure::BAD_PDU)?.into() }
        });
        self.stray_line();
        if !self.has(Quirk::NoPrompt) {
            self.write(if self.has(Quirk::BarePrompt) { b"\r\n>" } else { b"\r\n> " });
        }
        Ok(())
    }

    pub(super) fn take_body(&mut self, recipient: Recipient) {
        let body = self.take_line();
        let submitted = match recipient {
            Recipient::InPdu { length } => from_pdu(body.trim(), length).ok_or(Failure::BAD_PDU),
            Recipient::Number(number) => self.with_parameters(number, &body).ok_or(Failure::BAD_TEXT),
        };
        let delay = if self.has(Quirk::SlowSend) { SLOW_SEND_TIME } else { SEND_TIME };
        match submitted {
            Ok((message, first)) => {
                self.schedule(delay, Event::Submitted { message, wants_report: first & WANTS_REPORT != 0 });
            }
            Err(failure) => self.answer(Err(failure)),
        }
    }

    /// The message and its first octet, if the text fits one SMS in the chosen coding.
    fn with_parameters(&self, number: String, body: &str) -> Option<(Message, u8)> {
        let [first, _, _, coding] = self.settings.parameters;
        let text = if coding == CODING_UCS2 {
            from_ucs2(body).filter(|text| text.encode_utf16().count() <= 70)?
        } else {
            let fits = |text: &String| text.chars().all(alphabet::has) && pdu::user_data(text, 0).len() == 1;
            self.settings.read(body).filter(fits)?
        };
        Some((Message { number, text, sent: None, part: None }, first))
    }
}

/// The message and its first octet, if the PDU is as long as announced.
fn from_pdu(body: &str, length: usize) -> Option<(Message, u8)> {
    let octets = hex::decode(body).ok()?;
    let tpdu = octets.get(usize::from(*octets.first()?) + 1..).filter(|tpdu| tpdu.len() == length)?;
    Some((decode(body).ok()?, *tpdu.first()?))
}

/// Sets the first values of a setting, or none if one is wrong.
fn assign<T>(setting: &mut [T], values: &[&str], parse: impl Fn(&str) -> Option<T>) -> Result<(), Failure> {
    let values: Option<Vec<T>> = values.iter().map(|value| parse(value)).collect();
    let values = values.filter(|values| values.len() <= setting.len()).ok_or(Failure::NOT_SUPPORTED)?;
    setting.iter_mut().zip(values).for_each(|(old, new)| *old = new);
    Ok(())
}
