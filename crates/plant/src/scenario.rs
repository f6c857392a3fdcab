//! Scenarios: timelines that prove a plant's logic, and the faults that they and the page can inject.

use std::time::Duration;

use crate::{Formula, Plant, TagId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// Nothing passes a link.
    Cut,
    /// One device does not answer.
    Dead,
    /// A motor does not run; a valve does not move.
    Broken,
    /// A motor runs whatever its command.
    Stuck,
    /// A motor or valve reports its external fault.
    Trip,
    /// A tag gives no valid value.
    WireBreak,
    NoNetwork,
}

/// A fault that a simulation can have. `target` is a place in the list that `kind` is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Injection {
    pub kind: FaultKind,
    pub target: usize,
}

impl FaultKind {
    pub const NAMES: [(&str, Self); 7] = [
        ("cut", Self::Cut),
        ("dead", Self::Dead),
        ("broken", Self::Broken),
        ("stuck", Self::Stuck),
        ("trip", Self::Trip),
        ("wire_break", Self::WireBreak),
        ("no_network", Self::NoNetwork),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

impl Plant {
    /// If a block's condition is just a device's tag or its negation: that tag, and its state for true.
    pub fn contact(&self, condition: Option<TagId>) -> Option<(TagId, bool)> {
        self.tag(condition?).formula()?.as_contact().filter(|(tag, _)| self.tag(*tag).signal().is_some())
    }

    /// Every fault that can be injected, with the name of its target.
    pub fn injections(&self) -> Vec<(Injection, &str)> {
        use FaultKind::*;
        let mut all = Vec::new();
        let links = self.links.iter().map(|link| &link.name).enumerate().map(|named| (Cut, named));
        all.extend(
            links
                .chain(self.devices.iter().map(|device| &device.name).enumerate().map(|named| (Dead, named))),
        );
        for (index, block) in self.blocks.iter().enumerate() {
            let Some(actuator) = block.actuator() else { continue };
            let has_feedback =
                self.contact(actuator.on_feedback).or(self.contact(actuator.off_feedback)).is_some();
            let can_trip = self.contact(actuator.external_fault).is_some();
            let kinds = [
                (Broken, has_feedback),
                (Stuck, has_feedback && !actuator.is_valve && actuator.command.is_some()),
                (Trip, can_trip),
            ];
            all.extend(
                kinds.into_iter().filter(|(_, can)| *can).map(|(kind, _)| (kind, (index, &block.name))),
            );
        }
        let tags = self.tags.iter().enumerate();
        let breakable =
            tags.filter(|(_, tag)| tag.signal().is_some_and(|signal| signal.broken_words().is_some()));
        all.extend(breakable.map(|(index, tag)| (WireBreak, (index, &tag.name))));
        all.extend(self.modems.iter().map(|modem| &modem.name).enumerate().map(|named| (NoNetwork, named)));
        all.into_iter().map(|(kind, (target, name))| (Injection { kind, target }, name.as_str())).collect()
    }
}

/// What a name in a scenario's formula stands for. The formula knows it by its place in `Scenario::probes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    /// A tag as Farwatch sees it.
    Tag(TagId),
    /// A true value of the simulated process.
    Process(TagId),
    /// What a device has been asked: the place of the device, and of the count in `TRAFFIC`.
    Traffic(usize, usize),
}

impl Probe {
    pub const TRAFFIC: [&str; 4] = ["reads", "addresses_read", "writes", "addresses_written"];
}

#[derive(Debug)]
pub struct Scenario {
    pub name: String,
    pub file: String,
    /// With the name that the file uses for each.
    pub probes: Vec<(String, Probe)>,
    /// Conditions that hold from start to end: each with its place, and the value it must have.
    pub invariants: Vec<(String, Formula, bool)>,
    pub timeline: Vec<Moment>,
}

#[derive(Debug)]
pub struct Moment {
    /// `file:line:column`.
    pub place: String,
    pub begins: Option<When>,
    pub actions: Vec<Act>,
    /// All must hold together.
    pub expectations: Vec<Expectation>,
    /// They must come to hold by then. Without it, they must hold at once.
    pub deadline: Option<When>,
    /// And then go on holding for this long.
    pub lasts: Duration,
}

#[derive(Clone, Copy, Debug)]
pub enum When {
    /// Since the start of the scenario.
    At(Duration),
    /// Since the timeline came to this moment.
    After(Duration),
}

#[derive(Debug)]
pub enum Act {
    /// With the id of a value of the process.
    Set(TagId, Value),
    Release(TagId),
    Inject(Injection, bool),
    /// With words that its refusal must hold, if it is to be refused.
    Write(TagId, Value, Option<String>),
    Acknowledge(usize),
    /// Cuts Farwatch's power for that long.
    Restart(Duration),
}

#[derive(Debug)]
pub enum Expectation {
    Holds(Formula),
    /// Whether the cause of that alarm stands.
    Alarm(usize, bool),
    /// Whether there is an SMS with these words that no earlier expectation has claimed.
    Sms {
        words: String,
        to: Option<usize>,
        is_sent: bool,
    },
}
