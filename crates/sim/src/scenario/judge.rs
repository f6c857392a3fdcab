//! Judges a scenario after every event in the engine and every step of the process, so no blip escapes.

use std::{collections::BTreeSet, sync::Arc};

use farwatch_engine::{Effect, Engine};
use farwatch_plant::{
    AlarmState, Delay, Expectation, Formula, Plant, Probe, Sample, Scenario, TagId, Value, When,
    show_duration,
};

use super::story::{Story, clock_time};
use crate::{Simulator, Text};

/// Each names a moment of the timeline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Idle,
    Awaiting(usize),
    /// All its expectations have held together.
    Met(usize),
    Lasting(usize),
}

pub(super) struct Judge {
    plant: Arc<Plant>,
    scenario: Arc<Scenario>,
    simulator: Simulator,
    /// One for each of the scenario's probes.
    samples: Vec<Sample>,
    /// The state of each invariant's formula, and whether it has ever had a value.
    invariants: Vec<(Vec<Delay>, bool)>,
    /// Those of the formulas of the present moment.
    timers: Vec<Vec<Delay>>,
    alarms: Vec<AlarmState>,
    alarms_version: Option<u64>,
    /// The SMS that have met an expectation.
    claimed: BTreeSet<usize>,
    pub phase: Phase,
    pub story: Story,
    pub failure: Option<String>,
}

fn stands(state: AlarmState) -> bool {
    matches!(state, AlarmState::Unacknowledged | AlarmState::Acknowledged)
}

impl Judge {
    pub fn new(plant: Arc<Plant>, scenario: Arc<Scenario>, simulator: Simulator) -> Self {
        Self {
            samples: vec![Sample::bad("Farwatch is not running"); scenario.probes.len()],
            invariants: scenario.invariants.iter().map(|(_, formula, _)| (formula.timers(), false)).collect(),
            timers: Vec::new(),
            alarms: vec![AlarmState::Normal; plant.alarms.len()],
            alarms_version: None,
            claimed: BTreeSet::new(),
            phase: Phase::Idle,
            story: Story::default(),
            failure: None,
            plant,
            scenario,
            simulator,
        }
    }

    pub fn is_decided(&self) -> bool {
        self.failure.is_some() || matches!(self.phase, Phase::Met(_))
    }

    pub fn follow(&mut self, engine: &Engine, effects: &[Effect]) {
        self.story.follow(engine, self.simulator.clock.mono(), effects);
        for (sample, (_, probe)) in self.samples.iter_mut().zip(&self.scenario.probes) {
            if let Probe::Tag(id) = probe {
                sample.clone_from(&engine.tag(*id).sample);
            }
        }
        if self.alarms_version.replace(engine.alarms_version()) != self.alarms_version {
            self.alarms = (0..self.alarms.len()).map(|alarm| engine.alarm_state(alarm)).collect();
        }
    }

    pub fn forget_farwatch(&mut self) {
        self.samples.fill(Sample::bad("Farwatch is not running"));
        self.alarms_version = None;
    }

    pub fn look(&mut self) {
        let (scenario, now) = (self.scenario.clone(), self.simulator.clock.mono());
        let world = self.simulator.world();
        for (sample, (_, probe)) in self.samples.iter_mut().zip(&scenario.probes) {
            match *probe {
                Probe::Process(id) => sample.clone_from(world.value(id)),
                Probe::Traffic(device, count) => {
                    *sample = Sample::Good(Value::Number(world.traffic[device].counts()[count] as f64))
                }
                Probe::Tag(_) => {}
            }
        }
        drop(world);
        for (index, (place, formula, wanted)) in scenario.invariants.iter().enumerate() {
            let (timers, has_had_value) = &mut self.invariants[index];
            // While its inputs are bad, as they are at a start, there is nothing to judge.
            let Ok((value, _)) = formula.evaluate(now, &|id| &self.samples[id.0], timers) else { continue };
            *has_had_value = true;
            if value != Value::Bool(*wanted) {
                self.fail(
                    place,
                    &format!("expected {}: {}", if *wanted { "always" } else { "never" }, formula.text),
                    &formula.inputs,
                );
            }
        }
        let phase = self.phase;
        match phase {
            Phase::Awaiting(index) if self.unmet(index).is_none() => self.phase = Phase::Met(index),
            Phase::Lasting(index) => {
                if let Some(unmet) = self.unmet(index) {
                    let lasts = show_duration(scenario.timeline[index].lasts);
                    self.miss(index, unmet, &format!(" for {lasts}"));
                }
            }
            _ => {}
        }
    }

    /// The time for a moment's expectations to come about is over.
    pub fn end_waiting(&mut self, index: usize) {
        let scenario = self.scenario.clone();
        let moment = &scenario.timeline[index];
        if self.phase != Phase::Met(index)
            && let Some(unmet) = self.unmet(index)
        {
            let limit = match moment.deadline {
                Some(When::At(time)) => format!(" by {}", show_duration(time)),
                Some(When::After(time)) => format!(" within {}", show_duration(time)),
                None => " at once".to_owned(),
            };
            return self.miss(index, unmet, &limit);
        }
        for expectation in &moment.expectations {
            if let Expectation::Message { words, to, via, is_sent: true } = expectation {
                self.claimed.extend(self.find_message(words, *to, via));
            }
        }
        self.phase = Phase::Lasting(index);
    }

    /// Ends the present moment.
    pub fn rest(&mut self) {
        self.phase = Phase::Idle;
        self.timers.clear();
    }

    /// The first expectation of a moment that does not hold now.
    fn unmet(&mut self, index: usize) -> Option<usize> {
        let scenario = self.scenario.clone();
        let expectations = &scenario.timeline[index].expectations;
        let formula = |expectation: &'_ Expectation| {
            if let Expectation::Holds(formula) = expectation { formula.timers() } else { Vec::new() }
        };
        if self.timers.is_empty() {
            self.timers = expectations.iter().map(formula).collect();
        }
        let mut unmet = None;
        for (at, expectation) in expectations.iter().enumerate() {
            let holds = match expectation {
                Expectation::Holds(formula) => self.holds(formula, at),
                Expectation::Alarm(alarm, wanted) => stands(self.alarms[*alarm]) == *wanted,
                Expectation::State(alarm, state) => self.alarms[*alarm] == *state,
                Expectation::Message { is_sent: true, .. } if self.phase == Phase::Lasting(index) => true,
                Expectation::Message { words, to, via, is_sent } => {
                    self.find_message(words, *to, via).is_some() == *is_sent
                }
            };
            unmet = unmet.or((!holds).then_some(at));
        }
        unmet
    }

    fn holds(&mut self, formula: &Formula, at: usize) -> bool {
        let outcome =
            formula.evaluate(self.simulator.clock.mono(), &|id| &self.samples[id.0], &mut self.timers[at]);
        matches!(outcome, Ok((Value::Bool(true), _)))
    }

    fn find_message(&self, words: &str, to: Option<usize>, via: &[usize]) -> Option<usize> {
        let world = self.simulator.world();
        let is_theirs = |sms: &Text, person: usize| {
            self.plant.channels[sms.channel].address(&self.plant.people[person].contact).as_ref()
                == Some(&sms.number)
        };
        let sent = world.texts().filter(|sms| !sms.from_phone && via.contains(&sms.channel));
        let mut texts = sent.filter(|sms| to.is_none_or(|person| is_theirs(sms, person)));
        texts
            .find(|sms| sms.text.contains(words) && !self.claimed.contains(&sms.serial))
            .map(|sms| sms.serial)
    }

    fn miss(&mut self, index: usize, unmet: usize, limit: &str) {
        let scenario = self.scenario.clone();
        let moment = &scenario.timeline[index];
        let (what, inputs) = match &moment.expectations[unmet] {
            Expectation::Holds(formula) => (formula.text.clone(), &formula.inputs[..]),
            Expectation::Alarm(alarm, stands) => (
                format!("{} alarm {}", if *stands { "the" } else { "no" }, self.plant.alarms[*alarm].name),
                &[][..],
            ),
            Expectation::State(alarm, state) => {
                let (name, actual) = (&self.plant.alarms[*alarm].name, self.alarms[*alarm].name());
                (format!("the alarm {name} to be {}; it is {actual}", state.name()), &[][..])
            }
            Expectation::Message { words, to, via, is_sent } => {
                let other = via
                    .iter()
                    .map(|channel| &self.plant.channels[*channel])
                    .find(|channel| channel.modem().is_none());
                let (one, what) = other.map_or(("an", "SMS".to_owned()), |channel| {
                    ("a", format!("message by {}", channel.name))
                });
                let to =
                    to.map(|person| format!(" to {}", self.plant.people[person].name)).unwrap_or_default();
                (format!("{} {what}{to} with {words:?}", if *is_sent { one } else { "no" }), &[][..])
            }
        };
        self.fail(&moment.place, &format!("expected{limit}: {what}"), inputs);
    }

    /// Only the first failure counts.
    pub fn fail(&mut self, place: &str, complaint: &str, inputs: &[TagId]) {
        if self.failure.is_some() {
            return;
        }
        let mut lines = vec![
            place.to_owned(),
            complaint.to_owned(),
            format!("failed at {}", clock_time(self.simulator.clock.mono())),
        ];
        for input in inputs {
            let (name, _) = &self.scenario.probes[input.0];
            lines.push(match &self.samples[input.0] {
                Sample::Good(value) => format!("  {name} is {}", super::story::show(value)),
                Sample::Stale(value) => format!("  {name} is {} (stale)", super::story::show(value)),
                Sample::Bad(reason) => format!("  {name} is bad: {reason}"),
            });
        }
        let standing = self.plant.alarms.iter().zip(&self.alarms).filter(|(_, state)| stands(**state));
        let standing: Vec<_> = standing.map(|(alarm, _)| alarm.name.as_str()).collect();
        lines.push(format!(
            "  alarms standing: {}",
            if standing.is_empty() { "none".to_owned() } else { standing.join(", ") }
        ));
        lines.push("events just before:".to_owned());
        lines.extend(self.story.lines().map(|line| format!("  {line}")));
        self.failure = Some(lines.join("\n"));
    }

    /// Gives the failure, if there was one. An invariant that could never be judged has proved nothing.
    pub fn close(&mut self) -> Option<String> {
        let scenario = self.scenario.clone();
        if let Some(index) = self.invariants.iter().position(|(_, has_had_value)| !has_had_value) {
            let (place, formula, _) = &scenario.invariants[index];
            self.fail(
                place,
                &format!("this never had a value, so it proves nothing: {}", formula.text),
                &formula.inputs,
            );
        }
        self.failure.clone()
    }
}
