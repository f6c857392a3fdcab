//! What goes into the engine.

use std::time::Duration;

use farwatch_plant::{AlarmAction, DataMatter, Sample, TagId, Time, Value};

use crate::{
    Account, Actor, ClockDoubt, DelayChange, DirectoryChange, RecipeChange, Rejection, RequestId, SiteNews,
};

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
    /// A call, which the modem has rejected.
    Ring {
        channel: usize,
        number: Option<String>,
    },
    /// That matter has become a problem, or has ceased to be one.
    Data {
        matter: DataMatter,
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
