//! Sorts each line from the modem: part of the awaited reply, news, or noise.

use std::time::Duration;

use super::{
    Action, Burst, Modem, State,
    step::{COMMAND_TIMEOUT, LIST_TIMEOUT, Step, StoreStep},
};
use crate::{
    Content, Incoming,
    at::{Line, classify, fields, is_hex},
    incoming::{OUTGOING, Sighting},
    text_mode::{self, Charset},
};

/// SIMCom and Quectel, and Cinterion. Huawei's `^BOOT` is a heartbeat.
const BANNERS: [&str; 2] = ["RDY", "^SYSSTART"];
/// The lines that name a sender.
const FORGEABLE: [&str; 6] = ["+CMT", "+CMGL", "+CMGR", "+CDS", "+CLIP", "+CRING"];
const LIST: Step = Step::Store(StoreStep::List);

/// What has come so far in answer to a command.
#[derive(Default)]
pub(super) struct Reply {
    command: String,
    pub has_echo: bool,
    /// The information lines, as name and value.
    info: Vec<(String, String)>,
    /// The `+CMGL` line whose PDU is awaited.
    entry: Option<String>,
}

impl Reply {
    pub fn to(command: String) -> Self {
        Self { command, ..Self::default() }
    }

    pub fn info(&self, wanted: &str) -> Option<&str> {
        self.info.iter().rfind(|(name, _)| name == wanted).map(|(_, value)| value.as_str())
    }

    /// Some modems list every kind of code, whichever was asked for (TS 27.007, 8.65).
    pub fn pin_tries_left(&self) -> Option<u8> {
        let mut lines = self.info.iter().filter(|(name, _)| name == "+CPINR").map(|(_, value)| fields(value));
        lines.find(|values| values.first() == Some(&"SIM PIN"))?.get(1)?.parse().ok()
    }

    /// Home or roaming, in full or for SMS only (TS 27.007, 7.2). The unasked form has no second number.
    pub fn says_registered(&self) -> bool {
        self.info.iter().any(|(name, value)| {
            let status = value.split(',').nth(1).and_then(|status| status.trim().parse::<u8>().ok());
            matches!(name.as_str(), "+CREG" | "+CEREG") && matches!(status, Some(1 | 5..=7))
        })
    }
}

impl Modem {
    pub(super) fn hear(&mut self, now: Duration, line: Line) {
        if self.is_echo(&line) {
            self.reply.has_echo = true;
            if self.health.is_echo_off {
                self.note_reboot(now);
            }
            return;
        }
        let is_adrift = now < self.adrift_until;
        match (line, self.awaited()) {
            // The body was made for settings that are gone.
            (Line::Prompt, Some(Step::Announce)) if self.health.has_rebooted => self.start_over(now),
            (Line::Prompt, Some(Step::Announce)) => {
                self.health.is_echo_off &= !self.reply.has_echo;
                self.issue(now, Step::Body);
            }
            // Left open by a program that died in mid-message.
            (Line::Prompt, Some(Step::Wake)) => self.time_out(now, Step::Wake),
            (Line::Ok, Some(step)) => self.answered(now, step, Ok(())),
            (Line::Error(error), Some(step)) => self.answered(now, step, Err(error)),
            (Line::Info { name, .. }, _) if is_adrift && FORGEABLE.contains(&name.as_str()) => {}
            (Line::Other(_), _) if is_adrift => {}
            (Line::Info { name, value }, _) => self.hear_info(now, name, value),
            (Line::Other(line), _) => self.hear_other(now, &line),
            (Line::Ok | Line::Error(_) | Line::Prompt, _) => {}
        }
    }

    fn is_echo(&self, line: &Line) -> bool {
        let command = &self.reply.command;
        match (self.awaited(), line) {
            _ if self.reply.has_echo => false,
            // An echoed text can look like any line.
            (Some(Step::Body), _) => {
                !self.health.is_echo_off
                    && *line == classify(command.trim_start_matches(['>', ' ']).trim_end())
            }
            (Some(_), Line::Other(line)) => line.ends_with(command),
            _ => false,
        }
    }

    fn hear_info(&mut self, now: Duration, name: String, value: String) {
        let values = fields(&value);
        let is_number = |field: &&str| field.parse::<u8>().is_ok();
        let is_pdu_form = !self.is_text_mode
            && match name.as_str() {
                "+CMGL" => value.split(',').nth(1).is_some_and(|status| !status.contains('"')),
                _ => values.len() <= 2 && values.last().is_some_and(is_number),
            };
        match name.as_str() {
            "+CMT" | "+CMGL" | "+CMGR" | "+CBM" if !is_pdu_form => {
                self.burst = Some(Burst::new(now, name, value));
            }
            "+CDS" if values.len() > 2 => self.hand_over_direct(text_mode::report(self.charset, &value)),
            "+CMT" | "+CDS" => self.direct = values.last().and_then(|length| length.parse().ok()),
            "+CMGL" if self.awaited() == Some(LIST) => {
                self.end_entry("");
                (self.reply.entry, self.direct) = (Some(value), None);
                self.state = State::Awaiting(LIST, now + LIST_TIMEOUT);
            }
            "+CMTI" | "+CDSI" => self.inbox.announced(&Charset::Ucs2.read(values.first().unwrap_or(&""))),
            "+CRING" => self.hear_ring(now),
            // Without the quotes it is the answer to `AT+CLIP?`.
            "+CLIP" if value.starts_with('"') => self.hear_caller(now, &values),
            "+CMGS" if self.is_in_doubt() => {
                self.part_sent(values.first().and_then(|reference| reference.parse().ok()));
                self.state = State::Awaiting(Step::Body, now + COMMAND_TIMEOUT);
                self.reply.info.push((name, value));
            }
            "+CPIN"
                if value != "READY"
                    && self.status == Some(Ok(()))
                    && self.awaited() != Some(Step::AskPin) =>
            {
                self.note_reboot(now);
            }
            _ if self.awaited().is_some() => self.reply.info.push((name, value)),
            _ => {}
        }
    }

    fn hear_other(&mut self, now: Duration, line: &str) {
        if line == "RING" {
            self.hear_ring(now);
        } else if BANNERS.contains(&line) {
            self.note_reboot(now);
        } else if is_hex(line) {
            match self.direct.take() {
                Some(length) => self.hand_over_direct([Sighting::of_pdu(line, Some(length)).incoming]),
                None if self.awaited() == Some(LIST) => self.end_entry(line),
                None => {}
            }
        }
    }

    fn hear_ring(&mut self, now: Duration) {
        if self.options.take_calls {
            self.actions.extend(self.calls.ring(now));
        }
    }

    /// `<number>,<type>[,<subaddr>,<satype>,<alpha>,<validity>]` (TS 27.007, 7.6)
    fn hear_caller(&mut self, now: Duration, values: &[&str]) {
        self.hear_ring(now);
        let number = values.first().map(|number| self.charset.number(number, values.get(1).copied()));
        let is_valid = matches!(values.get(5), None | Some(&("" | "0")));
        if self.options.take_calls {
            self.actions
                .extend(self.calls.caller(now, number.filter(|number| is_valid && !number.is_empty())));
        }
    }

    fn part_sent(&mut self, reference: Option<u8>) {
        match self.sending.as_mut().map(|sending| sending.part_sent(reference)) {
            Some(Action::Finished(outcome)) => self.finish(outcome),
            progress => self.actions.extend(progress),
        }
    }

    /// Completes `<index>,<stat>,[<alpha>],<length>` with its PDU, which is empty if none came.
    pub(super) fn end_entry(&mut self, hex: &str) {
        let Some(header) = self.reply.entry.take() else { return };
        let values = fields(&header);
        let mut sighting = Sighting::of_pdu(hex, values.last().and_then(|length| length.parse().ok()));
        if matches!(values.get(1), Some(&("2" | "3")))
            && matches!(sighting.incoming.content, Content::Text(_))
        {
            sighting.incoming = Incoming::unreadable(hex, OUTGOING);
        }
        if let Some(slot) = values.first().and_then(|slot| slot.parse().ok()) {
            self.actions.extend(self.inbox.found(slot, sighting).map(Action::Received));
        }
    }

    pub(super) fn burst_ended(&mut self, now: Duration, burst: &Burst) {
        self.adrift_until = burst.silent_at();
        match (burst.name.as_str(), self.awaited(), burst.reply()) {
            ("+CMT", ..) => {
                self.hand_over_direct(text_mode::direct(self.charset, &burst.header, &burst.text()))
            }
            ("+CMGL", Some(LIST), Some((_, result))) => {
                self.inbox.read_slots(burst.slots());
                self.answered(now, LIST, result);
            }
            ("+CMGR", Some(step @ Step::Store(StoreStep::Read(slot))), Some((body, result))) => {
                let sighting = text_mode::stored(self.charset, &burst.header, &body);
                self.actions.extend(self.inbox.found(slot, sighting).map(Action::Received));
                self.answered(now, step, result);
            }
            _ => {}
        }
    }

    /// Whether the modem wants `AT+CNMA` depends on `AT+CSMS`. One that does not answers with an error.
    fn hand_over_direct(&mut self, messages: impl IntoIterator<Item = Incoming>) {
        for incoming in messages.into_iter().filter(|_| self.options.receive) {
            self.agenda.unacknowledged = self.agenda.unacknowledged.saturating_add(1);
            self.actions.push_back(Action::Received(incoming));
        }
    }
}
