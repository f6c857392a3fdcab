//! The checked plant. Names are resolved: things refer to each other by their place in a list.

use std::{
    cmp::Ordering,
    collections::{HashMap, HashSet},
    fmt,
    time::Duration,
};

use farwatch_modbus::{Limits, Line, UnitId, WriteFunction};
use jiff::tz::TimeZone;

use crate::{Block, Command, Formula, Kind, LiveText, Priority, Role, Signal, TagId, Time, Value, Words};

#[derive(Debug)]
pub struct Plant {
    pub name: String,
    pub time_zone: TimeZone,
    pub links: Vec<Link>,
    pub devices: Vec<Device>,
    pub tags: Vec<Tag>,
    /// The formula tags, each after those that it reads.
    pub formula_order: Vec<TagId>,
    /// Motors, valves, groups, PIDs, sequences, heartbeats and cyclic writes, in that order.
    pub blocks: Vec<Block>,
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

    /// In the plant's zone, in a `strftime` format.
    pub fn local_time(&self, time: Time, format: &'static str) -> String {
        let time = jiff::Timestamp::from_millisecond(time).unwrap_or_default();
        self.time_zone.to_datetime(time).strftime(format).to_string()
    }

    /// The name and type of a value of the simulated process.
    pub fn process_value(&self, id: TagId) -> (&str, Kind) {
        match self.tags.get(id.0) {
            Some(tag) => (&tag.name, tag.kind),
            None => {
                let (name, kind) = &self.simulation.helpers[id.0 - self.tags.len()];
                (name, *kind)
            }
        }
    }

    /// The tags on which `tags` rest, following formulas to their ends.
    pub fn roots(&self, tags: &[TagId]) -> Vec<TagId> {
        roots(tags, |id| self.tags.get(id.0))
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
    /// Those that are polled, sorted by address.
    pub signals: Vec<TagId>,
    /// Those that are only written.
    pub unread: Vec<TagId>,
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
    /// The block that it is part of.
    pub block: Option<usize>,
    /// The block that alone may write it.
    pub driver: Option<usize>,
    /// Part of a block's inner workings, and left out of lists.
    pub is_hidden: bool,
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

    pub fn device(&self) -> Option<usize> {
        if let Source::Device { device, .. } = self.source { Some(device) } else { None }
    }

    /// Whether it is a fact of the field, and not something that Farwatch works out or keeps.
    pub fn is_in_process(&self) -> bool {
        matches!(self.source, Source::Device { .. } | Source::Online(_))
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Source::Formula(formula) = &self.source { Some(formula) } else { None }
    }

    /// The words that a write of `value` puts in this tag's `signal`. Rounding must not carry a value
    /// across its limits, so there it goes to the next raw number inside.
    pub fn encode(&self, signal: &Signal, value: &Value) -> Result<Words, String> {
        let words = signal.encode(value)?;
        let rounded = signal.decode(&words.words).value().and_then(Value::as_number);
        let is_inside =
            |[low, high]: &[f64; 2]| value.as_number().is_some_and(|number| (*low..=*high).contains(&number));
        let limits = self.write.as_ref().and_then(|rules| rules.limits).filter(is_inside);
        let (Some(rounded), Some([low, high]), Some(_)) = (rounded, limits, signal.raw_type.bounds()) else {
            return Ok(words);
        };
        let step = signal.scaling.map_or(1.0, |scaling| (scaling.multiply / scaling.divide).abs());
        let excess = rounded - rounded.clamp(low, high);
        if excess.abs() > step * 1e-6 {
            signal.encode(&Value::Number(rounded - step.copysign(excess)))
        } else {
            Ok(words)
        }
    }

    /// Such as "42 cm".
    pub fn show(&self, value: &Value) -> String {
        format!("{} {}", value.show(self.decimals), self.unit.as_deref().unwrap_or("")).trim_end().to_owned()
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
    /// Its block sets it.
    Status,
    /// Its block sets it, and it is kept across restarts. With its initial value.
    Memory(Value),
    /// Writing true gives its block that command. It always reads false.
    Command(Command),
}

#[derive(Debug)]
pub struct WriteRules {
    pub limits: Option<[f64; 2]>,
    /// If there are any, text must be one of them.
    pub choices: &'static [&'static str],
    /// How the value must compare with other tags.
    pub neighbours: Vec<(Ordering, TagId)>,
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
    /// A device answers, but one of these tags, on which alarms or control depend, is bad.
    BadSignal {
        device: usize,
        tags: Vec<TagId>,
    },
    /// That device answers, but does not take or keep what control writes.
    Output(usize),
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
    /// The process moves in steps of this length.
    pub step: Duration,
    pub time: TagId,
    /// The names and types of the time and the helper values.
    pub helpers: Vec<(String, Kind)>,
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

pub(crate) fn roots<'a>(tags: &[TagId], tag: impl Fn(TagId) -> Option<&'a Tag>) -> Vec<TagId> {
    let (mut pending, mut seen, mut roots) = (tags.to_vec(), HashSet::new(), Vec::new());
    while let Some(id) = pending.pop() {
        match tag(id).filter(|_| seen.insert(id)).map(|tag| &tag.source) {
            Some(Source::Formula(formula)) => pending.extend(&formula.inputs),
            Some(_) => roots.push(id),
            None => {}
        }
    }
    roots.sort();
    roots
}
