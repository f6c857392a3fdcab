//! Control blocks, as checked from the plant file.
//!
//! A block reads and shows everything through tags. Each of its formulas is a hidden formula tag, each of
//! its settings a kept tag, and so quality, delays, storage and the write gate work for it as for any tag.

use std::time::Duration;

use crate::{TagId, Value};

#[derive(Debug)]
pub struct Block {
    pub name: String,
    pub description: Option<String>,
    /// Says in words why it is in its state.
    pub reason: TagId,
    /// It is evaluated when one of these changes.
    pub inputs: Vec<TagId>,
    /// The tags that it drives.
    pub outputs: Vec<TagId>,
    /// Its own tags, by what follows its name.
    pub tags: Vec<(&'static str, TagId)>,
    pub logic: Logic,
}

#[derive(Debug)]
pub enum Logic {
    Actuator(Actuator),
    Group(Group),
    Pid(Pid),
    Sequence(Sequence),
    Cyclic(Cyclic),
}

impl Block {
    pub fn kind(&self) -> &'static str {
        match &self.logic {
            Logic::Actuator(Actuator { is_valve: true, .. }) => "valve",
            Logic::Actuator(_) => "motor",
            Logic::Group(_) => "group",
            Logic::Pid(_) => "pid",
            Logic::Sequence(_) => "sequence",
            Logic::Cyclic(Cyclic { content: Content::Formula(..), .. }) => "cyclic_write",
            Logic::Cyclic(_) => "heartbeat",
        }
    }

    pub fn actuator(&self) -> Option<&Actuator> {
        if let Logic::Actuator(actuator) = &self.logic { Some(actuator) } else { None }
    }
}

/// What automatic control does while an input is bad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SafeState {
    #[default]
    Off,
    On,
    Hold,
}

/// A motor or a valve. For a valve, "on" is open.
#[derive(Debug)]
pub struct Actuator {
    pub is_valve: bool,
    /// `None` for one that something else runs, and that is only watched.
    pub command: Option<TagId>,
    /// Is given the opposite of `command`.
    pub close_command: Option<TagId>,
    pub on_feedback: Option<TagId>,
    pub off_feedback: Option<TagId>,
    pub external_fault: Option<TagId>,
    pub permit: Option<TagId>,
    /// The demand in auto mode, if it is in no group.
    pub auto: Option<TagId>,
    pub group: Option<usize>,
    /// The states of the sequences on which `auto` rests. Their abort or suspension ends its minimum run.
    pub sequence_states: Vec<TagId>,
    pub reset_signal: Option<TagId>,
    pub start_time: Duration,
    pub stop_time: Duration,
    pub min_run: Duration,
    pub min_rest: Duration,
    /// How often its feedback is read.
    pub feedback_period: Duration,
    pub safe_state: SafeState,

    pub mode: TagId,
    pub state: TagId,
    /// Whether it runs or is open.
    pub is_on: TagId,
    pub commanded: TagId,
    pub faulted: TagId,
    /// The latched causes, in words.
    pub fault: TagId,
    pub hours: TagId,
    pub starts: TagId,
}

impl Actuator {
    pub const MODES: [&str; 3] = ["auto", "on", "off"];

    /// The inputs by which it is supervised, each with its key in the plant file.
    pub fn supervision(&self) -> impl Iterator<Item = (&'static str, TagId)> {
        let on = if self.is_valve { "opened" } else { "running" };
        let all = [(on, self.on_feedback), ("closed", self.off_feedback), ("fault", self.external_fault)];
        all.into_iter().filter_map(|(key, tag)| Some((key, tag?)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rotation {
    #[default]
    Alternate,
    LeastHours,
    /// The first member always leads.
    None,
}

#[derive(Debug)]
pub struct Group {
    /// Places in `Plant::blocks`.
    pub members: Vec<usize>,
    pub rotation: Rotation,
    pub stages: Vec<Stage>,
    pub safe_state: SafeState,

    pub demand: TagId,
    /// The names of the members in use, in the order of their start.
    pub duty: TagId,
    pub lead: TagId,
}

#[derive(Debug)]
pub struct Stage {
    pub start: TagId,
    pub stop: TagId,
    pub is_active: TagId,
}

#[derive(Debug)]
pub struct Pid {
    pub target: TagId,
    pub limits: [f64; 2],
    pub period: Duration,
    pub enable: Option<TagId>,
    /// The output while an input is bad. `None` holds the last one.
    pub safe_output: Option<f64>,
    /// The first whose condition holds is in control.
    pub loops: Vec<Loop>,

    pub mode: TagId,
    pub output: TagId,
    pub input: TagId,
    pub setpoint: TagId,
    pub active_loop: TagId,
}

#[derive(Debug)]
pub struct Loop {
    pub name: String,
    pub when: Option<TagId>,
    pub input: TagId,
    pub setpoint: TagId,
    /// Negative if more output lowers the input.
    pub gain: f64,
    pub integral_time: Option<Duration>,
    pub derivative_time: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Start,
    Suspend,
    Resume,
    Abort,
    Reset,
}

#[derive(Debug)]
pub struct Sequence {
    pub start_signal: Option<TagId>,
    pub aborts: Vec<Condition>,
    pub steps: Vec<Step>,
    /// Those that have its outputs.
    pub devices: Vec<usize>,

    pub state: TagId,
    pub step: TagId,
    pub elapsed: TagId,
    pub bypassed: TagId,
    /// True after an abort that is neither an operator's nor a timeout.
    pub tripped: TagId,
}

#[derive(Debug)]
pub struct Condition {
    pub name: String,
    pub tag: TagId,
    /// Only a permissive can have one.
    pub bypass: Option<TagId>,
}

#[derive(Debug)]
pub struct Step {
    pub name: String,
    pub permissives: Vec<Condition>,
    pub hold: bool,
    pub outputs: Vec<(TagId, Value)>,

    /// In seconds. A maximum of 0 is none.
    pub min_time: TagId,
    pub max_time: TagId,
    pub is_active: TagId,
    pub timed_out: TagId,
}

/// A heartbeat, or a value that is written again and again.
#[derive(Debug)]
pub struct Cyclic {
    pub target: TagId,
    pub content: Content,
    /// `None` is after each poll of the target's device.
    pub every: Option<Duration>,
}

#[derive(Debug)]
pub enum Content {
    Constant(Value),
    Toggle,
    /// Counts up between these, and wraps.
    Counter([f64; 2]),
    /// With what is written while it is bad. `None` writes nothing then.
    Formula(TagId, Option<Value>),
}
