//! What the engine asks to have stored, and what it is given back at the next start.
//!
//! Records name things as the plant file does, since ids change whenever the file does.

mod level2;
mod memo;
mod message;

use farwatch_plant::{AlarmState, Priority, Sample, TagId, Time, Value};
pub use level2::*;
pub use memo::*;
pub use message::*;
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
    /// Removes the kept value of that tag.
    Discard(String),
    /// Replaces the state of the alarm of that name.
    Alarm(Occurrence),
    Journal(JournalEntry),
    /// Replaces the entry with the same id, if there is one.
    Audit(AuditEntry),
    /// Replaces the message with the same id, if there is one.
    Message(Message),
    Attempt(Attempt),
    /// Replaces the one with the same id, if there is one.
    Received(Received),
    Recipe(Recipe),
    Log(LogEntry),
    Delay(DelayUpdate),
    /// Replaces the memo with the same key, if there is one.
    Remember(Memo),
    /// Removes the memo with that key.
    Forget(String),
    /// A fingerprint of the PIN that this modem's SIM refused.
    PinRefused {
        modem: String,
        fingerprint: String,
    },
}

/// The latest activation of one alarm.
#[derive(Clone, Debug, PartialEq)]
pub struct Occurrence {
    pub alarm: String,
    /// Never one of the states of an `Aside`.
    pub state: AlarmState,
    /// Counts activations across the plant. It ends the alarm's SMS.
    pub code: u64,
    /// With the values of the moment it was raised.
    pub text: String,
    pub raised: Time,
    pub returned: Option<Time>,
    /// When, and by whom.
    pub acknowledged: Option<(Time, String)>,
    /// Its cause has gone, and it stands until it is reset.
    pub is_latched: bool,
}

impl Occurrence {
    /// Whether its cause was still there when it was last judged.
    pub fn stands(&self) -> bool {
        self.returned.is_none() && !self.is_latched
    }

    pub fn is_unacknowledged(&self) -> bool {
        matches!(self.state, AlarmState::Unacknowledged | AlarmState::Returned)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlarmEvent {
    Raised,
    Acknowledged,
    Returned,
    /// Its cause has gone, and it waits for a reset.
    Latched,
    Reset,
    Shelved,
    Unshelved,
    Suppressed,
    Unsuppressed,
    OutOfService,
    InService,
    /// It stood when it was taken out of the plant file.
    Removed,
}

impl AlarmEvent {
    /// As it reads after the alarm's name.
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Raised => "raised",
            Self::Acknowledged => "acknowledged",
            Self::Returned => "returned to normal",
            Self::Latched => "latched: its cause has gone",
            Self::Reset => "reset",
            Self::Shelved => "shelved",
            Self::Unshelved => "unshelved",
            Self::Suppressed => "suppressed",
            Self::Unsuppressed => "no longer suppressed",
            Self::OutOfService => "taken out of service",
            Self::InService => "returned to service",
            Self::Removed => "closed, as it is no longer in the plant file",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct JournalEntry {
    pub time: Time,
    pub alarm: String,
    pub event: AlarmEvent,
    pub priority: Priority,
    pub number: Option<u32>,
    pub area: Option<String>,
    /// `None` if it is about no one occurrence.
    pub code: Option<u64>,
    pub text: String,
    pub by: Option<String>,
    /// Such as the reason for shelving it.
    pub note: Option<String>,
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

/// One attempt to write a tag, or to change a contact or who is on call.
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

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Saved {
    pub kept: Vec<(String, Value)>,
    /// Those that are not normal.
    pub alarms: Vec<Occurrence>,
    /// Those that are waiting or held, and recent ones that await a delivery report. Oldest first.
    pub messages: Vec<Message>,
    /// The last `Received::REMEMBERED` from known people, oldest first.
    pub received: Vec<Received>,
    pub memos: Vec<Memo>,
    /// The latest version under each id.
    pub recipes: Vec<Recipe>,
    /// Its id and start.
    pub open_delay: Option<(u64, Time)>,
    /// Those that are pending.
    pub writes: Vec<AuditEntry>,
    /// The tag and time of the last few by people that may have taken effect.
    pub last_writes: Vec<(String, Time)>,
    /// Modem and fingerprint.
    pub refused_pins: Vec<(String, String)>,
    /// The highest ever stored, or 0.
    pub last_code: u64,
    pub last_audit_id: u64,
    pub last_message_id: u64,
    pub last_received_id: u64,
    pub last_delay_id: u64,
}
