//! The checked plant. Names are resolved: things refer to each other by their place in a list.

use std::{collections::HashMap, fmt, time::Duration};

use farwatch_modbus::{Limits, Line, UnitId, WriteFunction};
use jiff::tz::TimeZone;

use crate::{Formula, Kind, LiveText, Priority, Role, Signal, TagId, Time, Value};

#[derive(Debug)]
pub struct Plant {
    pub name: String,
    pub time_zone: TimeZone,
    pub links: Vec<Link>,
    pub devices: Vec<Device>,
    pub tags: Vec<Tag>,
    /// The formula tags, each after those that it reads.
    pub formula_order: Vec<TagId>,
    pub alarms: Vec<Alarm>,
    pub modems: Vec<Modem>,
    pub people: Vec<Person>,
    pub simulation: Simulation,
    pub(crate) tag_ids: HashMap<String, TagId>,
}

impl Plant {
    pub fn find_tag(&self, name: &str) -> Option<TagId> {
        self.tag_ids.get(name).copied()
    }

    pub fn tag(&self, id: TagId) -> &Tag {
        &self.tags[id.0]
    }

    /// Such as "2026-12-21 03:04", in the plant's zone.
    pub fn local_time(&self, time: Time) -> String {
        let time = jiff::Timestamp::from_millisecond(time).unwrap_or_default();
        self.time_zone.to_datetime(time).strftime("%Y-%m-%d %H:%M").to_string()
    }

    /// The tags that are read from a device, in the order of their addresses.
    pub fn signals_of(&self, device: usize) -> impl Iterator<Item = (TagId, &Signal)> {
        self.devices[device].signals.iter().filter_map(|&id| Some((id, self.tag(id).signal()?)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Endpoint {
    /// "name:port".
    Socket(String),
    Serial {
        port: String,
        baud: u32,
        parity: Parity,
        stop_bits: u32,
    },
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket(host) => f.write_str(host),
            Self::Serial { port, baud, parity, stop_bits } => {
                write!(f, "{port} ({baud} 8{}{stop_bits})", ["N", "E", "O"][*parity as usize])
            }
        }
    }
}

#[derive(Debug)]
pub struct Link {
    pub name: String,
    pub endpoint: Endpoint,
    pub line: Line,
    pub write_expiry: Duration,
    pub devices: Vec<usize>,
}

#[derive(Debug)]
pub struct Device {
    pub name: String,
    pub link: usize,
    pub unit: UnitId,
    pub poll: Duration,
    pub offline_after: Duration,
    pub limits: Limits,
    pub write_function: WriteFunction,
    pub online: TagId,
    /// Sorted by address.
    pub signals: Vec<TagId>,
}

#[derive(Debug)]
pub struct Tag {
    pub name: String,
    pub kind: Kind,
    pub source: Source,
    pub unit: Option<String>,
    pub description: Option<String>,
    pub decimals: Option<usize>,
    pub range: Option<[f64; 2]>,
    /// `None` if it cannot be written.
    pub write: Option<Box<WriteRules>>,
    /// `None` if it is not recorded.
    pub history: Option<History>,
}

impl Tag {
    pub fn signal(&self) -> Option<&Signal> {
        match &self.source {
            Source::Device { signal, .. } => Some(signal),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub enum Source {
    Device {
        device: usize,
        signal: Signal,
    },
    Formula(Box<Formula>),
    /// With its initial value.
    Kept(Value),
    /// Whether that device answers.
    Online(usize),
}

#[derive(Debug)]
pub struct WriteRules {
    pub limits: Option<[f64; 2]>,
    pub sms: bool,
    /// Must be true for a write to pass. It reads the new value as the tag `WriteRules::VALUE`.
    pub interlock: Option<Formula>,
}

impl WriteRules {
    pub const VALUE: TagId = TagId(usize::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct History {
    pub deadband: f64,
    pub retention: Option<Duration>,
}

#[derive(Debug)]
pub struct Alarm {
    pub name: String,
    pub cause: Cause,
    /// `None` for a built-in alarm that describes its own cause.
    pub text: Option<LiveText>,
    pub priority: Priority,
    pub on_delay: Duration,
    pub off_delay: Duration,
    /// The people to text, each number once.
    pub notify: Vec<usize>,
}

#[derive(Debug, PartialEq)]
pub enum Cause {
    When(Formula),
    /// A device is silent past its `offline_after`. `label` is how the text names it.
    Offline {
        device: usize,
        label: String,
    },
    /// A device answers, but one of these tags, on which alarms depend, is bad.
    BadSignal {
        device: usize,
        tags: Vec<TagId>,
    },
    /// The serial port of that link cannot be opened.
    Port(usize),
    /// That modem cannot send.
    Modem(usize),
    /// An SMS fails again and again, though a modem is ready.
    Undelivered,
    /// The database cannot be written.
    Storage,
}

#[derive(Debug)]
pub struct Modem {
    pub name: String,
    pub endpoint: Endpoint,
    pub pin: Option<Secret>,
}

/// Text that may name an environment variable, as `${NAME}`.
pub struct Secret(pub(crate) String);

impl Secret {
    pub(crate) fn variable(&self) -> Option<&str> {
        self.0.strip_prefix("${")?.strip_suffix('}')
    }

    /// The error is the name of the variable that is not set.
    pub fn reveal(&self) -> Result<String, &str> {
        self.variable().map_or_else(|| Ok(self.0.clone()), |name| std::env::var(name).map_err(|_| name))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

impl Modem {
    pub fn is_pin(text: &str) -> bool {
        (4..=8).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

#[derive(Debug)]
pub struct Person {
    pub name: String,
    /// In international form.
    pub phone: String,
    pub role: Role,
}

/// The simulated process. Its formulas read device tags by their ids; after the plant's last tag come
/// the time, and then the helper values.
#[derive(Debug)]
pub struct Simulation {
    pub speed: u32,
    pub time: TagId,
    /// One more than the highest id.
    pub values: usize,
    pub signals: Vec<Simulated>,
}

#[derive(Debug)]
pub struct Simulated {
    pub id: TagId,
    pub initial: Option<Value>,
    pub behaviour: Behaviour,
    pub limits: Option<[f64; 2]>,
}

#[derive(Debug)]
pub enum Behaviour {
    /// It changes only when it is written.
    Still,
    Formula(Formula),
    Rate {
        formula: Formula,
        per: Duration,
    },
}
