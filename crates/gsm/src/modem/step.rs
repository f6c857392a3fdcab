//! The commands, and how long each may take.

use std::time::Duration;

use super::{Action, Modem, Reply, State};
use crate::text_mode::{Charset, to_ucs2};

const WAKE_TIMEOUT: Duration = Duration::from_secs(2);
/// Short, as an alarm may be waiting behind a command that the modem ignores.
const OPTION_TIMEOUT: Duration = Duration::from_secs(5);
pub(super) const COMMAND_TIMEOUT: Duration = Duration::from_secs(10);
/// A full SIM is slow to read.
pub(super) const LIST_TIMEOUT: Duration = Duration::from_secs(20);
pub(super) const SEND_TIMEOUT: Duration = Duration::from_secs(60);
const CTRL_Z: char = '\u{1a}';

/// Values for `AT+CNMI`, best first. All store texts and announce them. Reports are best taken
/// directly, since SIMCom modems cannot store them and Quectel ones announce the wrong store.
pub(super) const NOTIFY: [&str; 7] = ["2,1,0,1", "2,1,0,2", "1,1,0,1", "1,1,0,2", "2,1", "1,1", "3,1"];
pub(super) const NOTIFY_WITHOUT_REPORTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Wake,
    EchoOff,
    ErrorNumbers,
    AskPin,
    AskTries,
    EnterPin,
    AskGsm,
    AskLte,
    PduMode,
    TextMode,
    Text(TextSetting),
    Announce,
    Body,
    Store(StoreStep),
    Errand(Errand),
}

/// What text mode needs, and can do without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TextSetting {
    AskCharset,
    Ucs2,
    ConfirmUcs2,
    Ascii,
    Parameters,
    ConfirmParameters,
    ShowHeaders,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StoreStep {
    Select,
    /// Some modems want even a store's name in the chosen character set.
    SelectInHex,
    List,
    Read(u16),
    Delete(u16),
}

/// A command that stands alone, and whose failure stops nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Errand {
    Signal,
    FlowControl,
    NoAutoAnswer,
    CallerId,
    /// With this entry of `NOTIFY`.
    Notify(usize),
    /// How many messages that store of the inbox holds.
    Count(usize),
    Acknowledge,
    HangUp,
    OnHook,
}

impl Step {
    fn timeout(self) -> Duration {
        match self {
            Self::Wake => WAKE_TIMEOUT,
            Self::AskTries | Self::Text(_) | Self::Errand(_) => OPTION_TIMEOUT,
            Self::Store(StoreStep::List) => LIST_TIMEOUT,
            Self::Body => SEND_TIMEOUT,
            _ => COMMAND_TIMEOUT,
        }
    }
}

impl Modem {
    pub(super) fn issue(&mut self, now: Duration, step: Step) {
        let Some(command) = self.command(step) else {
            self.state = State::Idle(now);
            return;
        };
        if step == Step::EnterPin {
            self.pin.entered();
        }
        let mut bytes = self.erase_loose_text();
        bytes.extend(format!("{command}{}", if step == Step::Body { CTRL_Z } else { '\r' }).bytes());
        if step == Step::Body && self.is_text_mode && self.charset != Charset::Ucs2 {
            self.health.loose_text = command.len();
        }
        self.reader.command_sent();
        self.reply = Reply::to(command);
        self.state = State::Awaiting(step, now + step.timeout());
        self.actions.push_back(Action::Send(bytes));
    }

    /// `None` if the step is for a message that is no longer in hand.
    fn command(&self, step: Step) -> Option<String> {
        let charset = self.is_text_mode.then_some(self.charset);
        let sending = self.sending.as_ref();
        let command = match step {
            Step::Wake => "AT",
            Step::EchoOff => "ATE0",
            Step::ErrorNumbers => "AT+CMEE=1",
            Step::AskPin => "AT+CPIN?",
            Step::AskTries => "AT+CPINR=\"SIM PIN\"",
            Step::EnterPin => &format!("AT+CPIN=\"{}\"", self.pin.digits()),
            Step::AskGsm => "AT+CREG?",
            Step::AskLte => "AT+CEREG?",
            Step::PduMode => "AT+CMGF=0",
            Step::TextMode => "AT+CMGF=1",
            Step::Text(TextSetting::AskCharset | TextSetting::ConfirmUcs2) => "AT+CSCS?",
            Step::Text(TextSetting::Ucs2) => "AT+CSCS=\"UCS2\"",
            Step::Text(TextSetting::Ascii) => "AT+CSCS=\"IRA\"",
            Step::Text(TextSetting::Parameters) => &format!("AT+CSMP={}", sending?.parameters(self.charset)),
            Step::Text(TextSetting::ConfirmParameters) => "AT+CSMP?",
            Step::Text(TextSetting::ShowHeaders) => "AT+CSDH=1",
            Step::Announce => &format!("AT+CMGS={}", sending?.announcement(charset)),
            Step::Body => &sending?.body(charset),
            Step::Store(StoreStep::Select) => &format!("AT+CPMS=\"{}\"", self.inbox.store()?),
            Step::Store(StoreStep::SelectInHex) => &format!("AT+CPMS=\"{}\"", to_ucs2(self.inbox.store()?)),
            Step::Store(StoreStep::List) if self.is_text_mode => "AT+CMGL=\"ALL\"",
            Step::Store(StoreStep::List) => "AT+CMGL=4",
            Step::Store(StoreStep::Read(slot)) => &format!("AT+CMGR={slot}"),
            Step::Store(StoreStep::Delete(slot)) => &format!("AT+CMGD={slot}"),
            Step::Errand(Errand::Signal) => "AT+CSQ",
            Step::Errand(Errand::FlowControl) => "AT+IFC=2,2",
            Step::Errand(Errand::NoAutoAnswer) => "ATS0=0",
            Step::Errand(Errand::CallerId) => "AT+CLIP=1",
            Step::Errand(Errand::Notify(choice)) => &format!("AT+CNMI={}", NOTIFY.get(choice)?),
            Step::Errand(Errand::Count(store)) => &format!("AT+CPMS=\"{}\"", self.inbox.name(store)?),
            Step::Errand(Errand::Acknowledge) => "AT+CNMA",
            Step::Errand(Errand::HangUp) => "AT+CHUP",
            Step::Errand(Errand::OnHook) => "ATH",
        };
        Some(command.to_owned())
    }
}
