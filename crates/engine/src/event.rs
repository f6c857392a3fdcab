//! What goes into the engine, and what comes out.

use std::time::Duration;

use farwatch_plant::{Role, Sample, TagId, Time, Value, Words};

use crate::{Change, Record};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Now {
    /// Never goes back. All delays are measured on it.
    pub mono: Duration,
    /// Only stamps what is recorded and shown.
    pub wall: Time,
}

/// Chosen by whoever asks, and given back with the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(pub u64);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Actor {
    pub name: String,
    pub role: Role,
    /// The way the request came in, for the audit trail.
    pub via: &'static str,
}

/// Devices, links, alarms and modems are named by their place in the plant's lists.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Tick,
    /// A whole poll, or what was read back after a write.
    Polled {
        device: usize,
        readings: Vec<(TagId, Sample)>,
        whole: bool,
    },
    PollFailed {
        device: usize,
        reason: String,
    },
    /// A link's port was opened, or could not be.
    Port {
        link: usize,
        problem: Option<String>,
    },
    Write {
        request: RequestId,
        tag: TagId,
        value: Value,
        actor: Actor,
    },
    /// Ends an `Effect::Write`.
    Written {
        id: u64,
        result: Result<(), Rejection>,
    },
    /// With `code`, only that occurrence is acknowledged.
    Acknowledge {
        request: RequestId,
        alarm: usize,
        code: Option<u64>,
        actor: Actor,
    },
    /// A modem became able or unable to send.
    Modem {
        modem: usize,
        problem: Option<ModemProblem>,
    },
    PinRefused {
        modem: usize,
        fingerprint: String,
    },
    PartsSent {
        modem: usize,
        parts: usize,
    },
    /// Ends an `Effect::Sms`.
    SmsEnded {
        modem: usize,
        outcome: SmsOutcome,
    },
    /// All batches up to this one are on disk, or could not be written.
    Stored {
        batch: u64,
        result: Result<(), String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModemProblem {
    pub text: String,
    /// For how long this is normal, as while a modem starts up.
    pub grace: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SmsOutcome {
    Sent,
    Failed(String),
    /// It may or may not have gone.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Store(Batch),
    Write {
        link: usize,
        write: DeviceWrite,
    },
    /// That write must not be sent, if it has not gone yet. It still ends in `Event::Written`.
    Withdraw {
        link: usize,
        id: u64,
    },
    Sms {
        modem: usize,
        sms: Sms,
    },
    Answer {
        request: RequestId,
        result: Result<(), Rejection>,
    },
}

/// To be stored whole or not at all, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Batch {
    pub number: u64,
    pub changes: Vec<Change>,
    pub records: Vec<Record>,
    /// Something may be waiting for it, so it must not be put off.
    pub is_urgent: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceWrite {
    pub id: u64,
    /// The words start at this tag's address.
    pub tag: TagId,
    pub words: Words,
    /// From then on it must not be sent.
    pub expires: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sms {
    pub number: String,
    pub text: String,
    /// Ties the parts of a long message together, also across a restart.
    pub reference: u8,
    pub parts_sent: usize,
}

/// Why a request was not carried out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub cause: RejectionCause,
    /// A sentence for the person who asked.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RejectionCause {
    Role,
    /// Not writable, of the wrong type, or outside the limits.
    Value,
    /// An interlock, or an acknowledgement of an older occurrence.
    Conflict,
    Storage,
    /// The device said no, or its link is down. Nothing was written.
    Device,
    /// The device was silent, or the link too busy. Nothing was written.
    Timeout,
    /// It was sent and not confirmed, so it may have been written.
    Unconfirmed,
}

impl RejectionCause {
    pub fn because(self, text: impl Into<String>) -> Rejection {
        Rejection { cause: self, text: text.into() }
    }
}
