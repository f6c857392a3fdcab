//! What the engine asks to have stored, and what it is given back at the next start.
//!
//! Records name things as the plant file does, since ids change whenever the file does.

use farwatch_plant::{Priority, Sample, TagId, Time, Value};
use serde::{Deserialize, Serialize};

/// One sample for history.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub tag: TagId,
    pub time: Time,
    pub sample: Sample,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Record {
    /// Replaces the kept value of that tag.
    Kept {
        tag: String,
        value: Value,
    },
    /// Replaces the state of the alarm of that name.
    Alarm(Occurrence),
    Journal(JournalEntry),
    /// Replaces the entry with the same id, if there is one.
    Audit(AuditEntry),
    /// Replaces the message with the same id, if there is one.
    Message(Message),
    /// A fingerprint of the PIN that this modem's SIM refused.
    PinRefused {
        modem: String,
        fingerprint: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlarmState {
    Normal,
    Unacknowledged,
    Acknowledged,
    /// The cause has gone, and nobody has acknowledged it yet.
    Returned,
}

/// The latest activation of one alarm.
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub alarm: String,
    pub state: AlarmState,
    /// Counts activations across the plant. It ends the alarm's SMS.
    pub code: u64,
    /// With the values of the moment it was raised.
    pub text: String,
    pub raised: Time,
    pub returned: Option<Time>,
    /// When, and by whom.
    pub acknowledged: Option<(Time, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlarmEvent {
    Raised,
    Acknowledged,
    Returned,
    /// It stood when it was taken out of the plant file.
    Removed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct JournalEntry {
    pub time: Time,
    pub alarm: String,
    pub event: AlarmEvent,
    pub priority: Priority,
    pub code: u64,
    pub text: String,
    pub by: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AuditOutcome {
    /// It passed the gate, and the device has not answered yet.
    Pending,
    Done,
    /// The gate turned it down.
    Refused,
    /// It was not carried out.
    Failed,
    /// It may or may not have been carried out.
    Unknown,
}

/// One attempt to write a tag.
#[derive(Clone, Debug, PartialEq)]
pub struct AuditEntry {
    pub id: u64,
    pub time: Time,
    pub by: String,
    /// The way it came in, such as "page" or "api".
    pub via: String,
    pub tag: String,
    pub old: Option<Value>,
    pub new: Value,
    pub outcome: AuditOutcome,
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MessageState {
    Waiting,
    Sent,
    /// The modem took it several times and never said that it went.
    Unconfirmed,
    /// It kept failing, and its recipient is no longer in the plant file.
    Abandoned,
}

/// One SMS to one person.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    pub id: u64,
    pub queued: Time,
    pub alarm: String,
    pub priority: Priority,
    pub person: String,
    pub number: String,
    pub text: String,
    pub state: MessageState,
    /// The parts of a long message that have gone, and are not sent again.
    pub parts_sent: usize,
    pub attempts: u32,
    /// The attempts that may have delivered it.
    pub unknown_attempts: u32,
    /// Why the last attempt failed.
    pub problem: Option<String>,
    pub sent: Option<Time>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Saved {
    pub kept: Vec<(String, Value)>,
    /// Those that are not normal.
    pub alarms: Vec<Occurrence>,
    /// Those that are waiting, oldest first.
    pub messages: Vec<Message>,
    /// Those that are pending.
    pub writes: Vec<AuditEntry>,
    /// Modem and fingerprint.
    pub refused_pins: Vec<(String, String)>,
    /// The highest ever stored, or 0.
    pub last_code: u64,
    pub last_audit_id: u64,
    pub last_message_id: u64,
}
