//! Alarms: their causes, their states (ISA-18.2), and what people can do to them.

use std::{collections::BTreeSet, path::PathBuf, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{CodePage, Formula, LiveText, Plant, TagId};

#[derive(Debug)]
pub struct Alarm {
    pub name: String,
    pub cause: Cause,
    /// `None` for one that describes its own cause.
    pub text: Option<LiveText>,
    pub priority: Priority,
    pub number: Option<u32>,
    pub area: Option<String>,
    pub on_delay: Duration,
    pub off_delay: Duration,
    /// While it stands, it rises anew at each change of this tag.
    pub counter: Option<TagId>,
    /// It needs no acknowledgement.
    pub is_warning: bool,
    pub latch: Latch,
    pub suppress_when: Option<Box<Formula>>,
    pub max_shelve: Duration,
    /// The rosters to tell.
    pub notify: Vec<usize>,
}

/// The most urgent sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Priority {
    Critical,
    High,
    Medium,
    Low,
}

impl Priority {
    pub fn name(self) -> &'static str {
        ["critical", "high", "medium", "low"][self as usize]
    }
}

#[derive(Debug)]
pub enum Latch {
    None,
    /// With the condition whose rising edge resets it, if it has one.
    Own(Option<Box<Formula>>),
    /// Its block latches the cause, and has a command to reset it. If the machine's own fault contact
    /// trips again meanwhile, the alarm rises anew.
    Block {
        reset: TagId,
        trip: Option<TagId>,
    },
}

#[derive(Debug, PartialEq)]
pub enum Cause {
    When(Formula),
    /// A tag is past a limit. The limits are kept tags.
    Limit {
        tag: TagId,
        high: Option<TagId>,
        low: Option<TagId>,
        deadband: f64,
    },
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
    /// The modem of that channel is not ready.
    Modem(usize),
    /// That channel takes messages, and fails them.
    Sending(usize),
    /// The modem of that channel has reached its daily limit.
    DailyLimit(usize),
    /// A message fails again and again, by every way that it has.
    Undelivered,
    /// That watched folder cannot be read.
    Folder(usize),
    /// A line stands in that watched folder.
    Line(usize),
    /// That site says so.
    Site(usize),
    /// The machine's clock is evidently wrong.
    Clock,
    /// The database cannot be written.
    Storage,
    Data(crate::DataMatter),
}

impl Cause {
    /// The tags that it watches.
    pub fn inputs(&self) -> Vec<TagId> {
        match self {
            Self::When(formula) => formula.inputs.clone(),
            Self::Limit { tag, high, low, .. } => [Some(*tag), *high, *low].into_iter().flatten().collect(),
            Self::BadSignal { tags, .. } => tags.clone(),
            _ => Vec::new(),
        }
    }

    /// Whether it is a fault of the way by which people are told.
    pub fn is_about_messages(&self) -> bool {
        matches!(self, Self::Modem(_) | Self::Sending(_) | Self::DailyLimit(_) | Self::Undelivered)
    }
}

impl Plant {
    /// The names of the tags, blocks and devices. An alarm on a formula concerns the tags behind that formula
    /// too, and the blocks that own them.
    pub fn concerns(&self, cause: &Cause) -> BTreeSet<String> {
        let devices = match cause {
            Cause::Offline { device, .. } | Cause::BadSignal { device, .. } | Cause::Output(device) => {
                std::slice::from_ref(device)
            }
            Cause::Port(link) => &self.links[*link].devices,
            _ => &[],
        };
        if !devices.is_empty() {
            return devices.iter().map(|device| self.devices[*device].name.clone()).collect();
        }
        let mut inputs = cause.inputs();
        let site = self.sites.iter().find(|site| inputs.contains(&site.fault));
        inputs.extend(site.map(|site| site.online));
        let tags = self.roots(&inputs).into_iter().chain(inputs).map(|id| self.tag(id));
        let names = tags.flat_map(|tag| {
            [(!tag.is_hidden).then_some(&tag.name), tag.block.map(|block| &self.blocks[block].name)]
        });
        names.flatten().cloned().collect()
    }
}

impl Alarm {
    /// Every tag that can change its state.
    pub fn inputs(&self) -> Vec<TagId> {
        let of_latch = match &self.latch {
            Latch::Own(Some(reset)) => &reset.inputs[..],
            Latch::Block { trip, .. } => trip.as_slice(),
            _ => &[],
        };
        let of_suppression = self.suppress_when.as_ref().map_or(&[][..], |formula| &formula.inputs);
        [&self.cause.inputs(), of_latch, of_suppression, self.counter.as_slice()].concat()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum AlarmState {
    Normal,
    Unacknowledged,
    /// Also a warning that stands.
    Acknowledged,
    /// The cause has gone, and nobody has acknowledged it yet.
    Returned,
    Shelved,
    Suppressed,
    OutOfService,
}

impl AlarmState {
    pub const ALL: [Self; 7] = {
        use AlarmState::*;
        [Normal, Unacknowledged, Acknowledged, Returned, Shelved, Suppressed, OutOfService]
    };

    pub fn name(self) -> &'static str {
        ["normal", "unacknowledged", "acknowledged", "returned", "shelved", "suppressed", "out-of-service"]
            [self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AlarmAction {
    /// With a code, only that occurrence is acknowledged.
    Acknowledge(Option<u64>),
    Reset,
    /// For how long, and why.
    Shelve(Duration, String),
    Unshelve,
    /// Why.
    TakeOutOfService(String),
    ReturnToService,
}

/// A folder into which another program drops its active alarms, one to a line.
#[derive(Debug)]
pub struct Folder {
    pub name: String,
    pub path: PathBuf,
    /// A pattern of file names, in lower case.
    pub files: String,
    pub newest_only: bool,
    pub every: Duration,
    pub code_page: CodePage,
    /// In lower case.
    pub ignore: Vec<String>,
    /// Each line becomes an alarm like this one.
    pub alarm: Alarm,
}
