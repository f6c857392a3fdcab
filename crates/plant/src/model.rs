//! The checked plant. Names are resolved: things refer to each other by their place in a list.

use std::{
    cmp::Ordering,
    collections::{HashMap, HashSet},
    time::Duration,
};

use jiff::tz::TimeZone;

use crate::{
    Alarm, Block, Channel, Command, Device, Folder, Formula, Kind, Link, MessageRules, Person, PhoneRegion,
    Roster, Signal, Simulation, SmsCommand, TagId, Value, Words,
};

#[derive(Debug)]
pub struct Plant {
    pub name: String,
    /// Its name among other sites.
    pub site: Option<String>,
    pub time_zone: TimeZone,
    pub links: Vec<Link>,
    pub devices: Vec<Device>,
    /// In the order of `devices`.
    pub device_descriptions: Vec<Option<String>>,
    pub tags: Vec<Tag>,
    /// The formula tags, each after those that it reads.
    pub formula_order: Vec<TagId>,
    /// Motors, valves, groups, PIDs, sequences, heartbeats and cyclic writes, in that order.
    pub blocks: Vec<Block>,
    pub alarms: Vec<Alarm>,
    pub folders: Vec<Folder>,
    pub level2: crate::Level2,
    pub servers: Vec<crate::Server>,
    pub brokers: Vec<crate::Broker>,
    pub sites: Vec<crate::Site>,
    /// What it was loaded with.
    pub learned: crate::Learned,
    /// Modems, webhooks and mail servers, in that order.
    pub channels: Vec<Channel>,
    pub people: Vec<Person>,
    pub rosters: Vec<Roster>,
    pub messages: MessageRules,
    pub commands: Vec<SmsCommand>,
    pub esta: Option<crate::Esta>,
    pub reports: Vec<crate::PeriodReport>,
    pub screens: Vec<crate::Screen>,
    pub postgres: Option<crate::Postgres>,
    pub data: crate::DataRules,
    /// Each with the tag that takes over its history and its kept value. None is the name of a tag.
    pub former_names: indexmap::IndexMap<String, TagId>,
    /// The tags whose values Prometheus gets.
    pub metrics: Vec<TagId>,
    pub phone_region: PhoneRegion,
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
        let (Some(rounded), Some([low, high])) = (rounded, limits) else { return Ok(words) };
        if !signal.raw_type.is_plain_number() && !(low..=high).contains(&rounded) {
            return Err(format!("the PLC would hold {value} as {rounded}, which is outside its limits"));
        } else if signal.raw_type.bounds().is_none() {
            return Ok(words);
        }
        let step = signal.scaling.map_or(1.0, |scaling| (scaling.multiply / scaling.divide).abs());
        let excess = rounded - rounded.clamp(low, high);
        if excess.abs() > step * 1e-6 {
            signal.encode(&Value::Number(rounded - step.copysign(excess)))
        } else {
            Ok(words)
        }
    }

    /// Why the gate would always refuse `value`, in words that follow the tag's name.
    pub(crate) fn misfit(&self, value: &Value) -> Option<String> {
        let rules = self.write.as_ref()?;
        if self.kind != value.kind() {
            return Some(format!("takes {}, not {}", self.kind, value.kind()));
        } else if !rules.choices.is_empty() && !rules.choices.contains(&value.to_string().as_str()) {
            return Some(format!("takes one of {}", rules.choices.join(", ")));
        }
        let [low, high] = rules.limits.filter(|limits| value.is_outside(*limits))?;
        Some(format!("has the limits {low} to {high}"))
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
    /// Its block, link or modem sets it.
    Status,
    /// Its block sets it, and it is kept across restarts. With its initial value.
    Memory(Value),
    /// Writing true gives its block that command. It always reads false.
    Command(Command),
    /// That site publishes it. One that is not known only stands in for a name in the plant's files.
    Remote {
        site: usize,
        is_known: bool,
    },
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
