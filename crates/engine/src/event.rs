//! What goes into the engine.

use std::time::Duration;

use farwatch_plant::{AlarmAction, ContactKind, Role, Sample, TagId, Time, Value};

use crate::{Account, ClockDoubt, DelayChange, RecipeChange, SiteNews};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Now {
    /// Never goes back. All delays are measured on it.
    pub mono: Duration,
    /// Stamps what is recorded and shown, and says who is on call.
    pub wall: Time,
}

impl Now {
    /// Zero if that time has passed.
    pub(crate) fn time_until(self, time: Time) -> Duration {
        Duration::from_millis(time.saturating_sub(self.wall).try_into().unwrap_or(0))
    }

    pub(crate) fn wall_after(self, wait: Duration) -> Time {
        self.wall + wait.as_millis() as Time
    }

    /// Whether `time` lies no further back than `span`. One in the future counts only as far ahead.
    pub(crate) fn is_within(self, time: Time, span: Duration) -> bool {
        u128::from(self.wall.abs_diff(time)) <= span.as_millis()
    }
}

/// Chosen by whoever asks, and given back with the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(pub u64);

impl RequestId {
    /// The engine's own, for the write of an SMS command.
    pub(crate) const BY_SMS: Self = Self(u64::MAX);
    /// For a write that nobody waits for, as a recipe that the PLC has asked for.
    pub(crate) const NOBODY: Self = Self(u64::MAX - 1);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Actor {
    pub name: String,
    pub role: Role,
    /// The way the request came in, for the audit trail.
    pub via: &'static str,
}

impl Actor {
    pub(crate) const SMS: &str = "sms";

    pub(crate) fn needs(&self, role: Role, what: &str) -> Result<(), Rejection> {
        let refusal = || RejectionCause::Role.because(format!("{what} needs the {} role", role.name()));
        (self.role >= role).then_some(()).ok_or_else(refusal)
    }
}

/// Devices, links, channels and people are named by their place in the plant's lists.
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
    /// Likewise for a Modbus server.
    Server {
        server: usize,
        problem: Option<String>,
    },
    /// Likewise for the connection to an MQTT broker.
    Broker {
        broker: usize,
        problem: Option<String>,
        is_catching_up: bool,
    },
    Site {
        site: usize,
        news: Box<SiteNews>,
    },
    /// Ends an `Effect::Site`.
    SiteAnswered {
        id: u64,
        result: Result<(), Rejection>,
    },
    /// A status tag of something that runs beside the engine, such as the forwarder to PostgreSQL.
    Status {
        tag: TagId,
        sample: Sample,
    },
    /// Of a link as a whole, and of those of its devices that have had requests since the last.
    Statistics {
        link: usize,
        total: Statistics,
        devices: Vec<(usize, Statistics)>,
    },
    /// The call that `Effect::Dial` asked for is up.
    Connected {
        link: usize,
    },
    /// Ends an `Effect::Dial`. The line is free again.
    CallEnded {
        link: usize,
        /// Unless it was hung up as asked.
        failure: Option<String>,
        /// It never rang, and so does not count toward the limit.
        is_free: bool,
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
    /// Ends an `Effect::Transfer`, with the bytes of each region that was read.
    Transferred {
        id: u64,
        result: Result<Vec<Vec<u8>>, Rejection>,
    },
    /// By name, since the alarms of watched folders come and go.
    Alarm {
        request: RequestId,
        alarm: String,
        action: AlarmAction,
        actor: Actor,
    },
    /// The lines that a watched folder holds now, or why it cannot be read.
    Folder {
        folder: usize,
        lines: Result<Vec<String>, String>,
    },
    Directory {
        request: RequestId,
        change: DirectoryChange,
        actor: Actor,
    },
    Recipes {
        request: RequestId,
        change: RecipeChange,
        actor: Actor,
    },
    Delays {
        request: RequestId,
        change: DelayChange,
        actor: Actor,
    },
    /// A change that was made or refused outside the engine, as to a user. It is answered once it is stored.
    Audit {
        request: RequestId,
        account: Account,
        actor: Actor,
        refusal: Option<String>,
    },
    /// Queues a test message. It is answered with the message's id.
    Test {
        request: RequestId,
        person: usize,
        via: Option<usize>,
        actor: Actor,
    },
    /// A modem became able or unable to send.
    Modem {
        channel: usize,
        problem: Option<ModemProblem>,
    },
    Network {
        channel: usize,
        /// In dBm.
        signal: Option<i16>,
        registered: bool,
    },
    PinRefused {
        channel: usize,
        fingerprint: String,
    },
    PartsSent {
        channel: usize,
        parts: usize,
    },
    /// Ends an `Effect::Send`.
    SendEnded {
        channel: usize,
        outcome: SendOutcome,
    },
    /// It stays in the modem until `Effect::Delete`. `key` is the same each time that it is handed over.
    Received {
        channel: usize,
        key: String,
        incoming: Incoming,
    },
    /// What is wrong with the machine's clock, if anything.
    Clock(Option<ClockDoubt>),
    /// Whether the reports that are due go out.
    ReportMail(Result<(), String>),
    /// A call, which the modem has rejected.
    Ring {
        channel: usize,
        number: Option<String>,
    },
    /// That matter has become a problem, or has ceased to be one.
    Data {
        matter: farwatch_plant::DataMatter,
        problem: Option<String>,
    },
    /// All batches up to this one are on disk, or could not be written.
    Stored {
        batch: u64,
        result: Result<(), String>,
    },
}

/// Since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    pub requests: u64,
    pub timeouts: u64,
    pub crc_errors: u64,
    pub exceptions: u64,
    pub noise: u64,
    /// The mean of the latest replies.
    pub reply_time: Option<Duration>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModemProblem {
    pub text: String,
    /// For how long this is normal, as while a modem starts up.
    pub grace: Duration,
    /// Whether it still reports its signal and registration.
    pub is_answering: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DirectoryChange {
    /// Each as it was typed. A blank one is removed.
    Contact {
        person: usize,
        values: Vec<(ContactKind, String)>,
    },
    AddStandIn {
        roster: usize,
        people: Vec<usize>,
        from: Option<Time>,
        until: Option<Time>,
    },
    RemoveStandIn {
        roster: usize,
        id: u64,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Incoming {
    Text(IncomingText),
    /// About the message that the modem sent under that reference. The number can be empty.
    Report {
        reference: u8,
        number: String,
        status: Delivery,
    },
    /// With the reason.
    Unreadable(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IncomingText {
    pub number: String,
    pub text: String,
    /// When the network took it.
    pub sent: Option<Time>,
    /// Of a long message: its reference, this part counted from 1, and the number of parts.
    pub part: Option<(u16, u8, u8)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Delivery {
    Delivered,
    /// The network is still trying.
    Pending(String),
    Failed(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SendOutcome {
    /// With the reference that its delivery report will have.
    Sent {
        parts: usize,
        reference: Option<u8>,
    },
    Failed(String),
    /// It may or may not have gone.
    Unknown,
}

/// Why a request was not carried out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub cause: RejectionCause,
    /// A sentence for the person who asked.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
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
    /// It is accepted, and waits for a call. The audit trail will have its outcome.
    Deferred,
}

impl Rejection {
    pub(crate) fn overtaken() -> Self {
        RejectionCause::Conflict.because("a later write took its place before the call")
    }
}

impl RejectionCause {
    pub fn because(self, text: impl Into<String>) -> Rejection {
        Rejection { cause: self, text: text.into() }
    }
}
