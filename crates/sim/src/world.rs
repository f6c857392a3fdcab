//! The simulated process.

mod carry;
mod faults;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use farwatch_plant::{
    Behaviour, Delay, Injection, Kind, Place, Plant, RawType, Sample, Signal, Source, Tag, TagId, Time,
    Value, Words,
};

use crate::{
    Text, modem::SimulatedModem, opcua::Nodes, phone::Phone, plc::PlcMemory, registers::Registers, rings,
    traffic::Traffic, wire::Dice,
};

/// A machine that falls further behind than this takes longer steps.
const MAX_STEPS: u32 = 200;
/// A motor or valve that the plant file does not describe answers within a quarter of its time, or this.
const ANSWER_TIME: Duration = Duration::from_secs(2);

/// A feedback contact that follows a command by itself.
struct Follower {
    command: TagId,
    /// The state of the command that makes the contact.
    made_by: bool,
    contact: (TagId, bool),
    time: Duration,
    delay: Delay,
}

pub struct World {
    pub(crate) plant: Arc<Plant>,
    /// The true values, before a register rounds them.
    pub(crate) values: Vec<Sample>,
    /// Those of each simulated signal's formula.
    timers: Vec<Vec<Delay>>,
    followers: Vec<Follower>,
    /// Values that were set by hand, and that their formulas may not change.
    held: BTreeSet<TagId>,
    faults: BTreeSet<Injection>,
    /// The values that faults impose.
    forced: BTreeMap<TagId, Value>,
    now: Duration,
    pub(crate) registers: Registers,
    pub(crate) plc_memory: PlcMemory,
    pub(crate) nodes: Nodes,
    /// By device.
    pub(crate) traffic: Vec<Traffic>,
    pub(crate) dice: Dice,
    pub(crate) phone: Phone,
    pub(crate) triggers: rings::Triggers,
    /// The date at the start.
    pub(crate) epoch: Time,
    /// By channel. Modems are the first channels.
    pub(crate) modems: Vec<SimulatedModem>,
    /// The one file in each watched folder. With `None`, the real folders are read.
    pub(crate) files: Option<Vec<String>>,
}

/// A value of which the plant file says nothing: the middle of its range, or else zero.
fn resting_value(tag: &Tag) -> Value {
    match (tag.kind, &tag.source) {
        (Kind::Bool, source) => Value::Bool(matches!(source, Source::Online(_))),
        (_, Source::Device { signal: Signal { raw_type: RawType::DateAndTime | RawType::Dtl, .. }, .. }) => {
            Value::Text("2000-01-01 00:00:00.000".into())
        }
        (Kind::Text, _) => Value::Text("".into()),
        (Kind::Number, _) => Value::Number(match tag.write.as_ref().and_then(|rules| rules.limits) {
            Some([low, high]) => 0f64.clamp(low, high),
            None => tag.range.map_or(0.0, |[low, high]| low.midpoint(high)),
        }),
    }
}

/// What a device holds for a value. `None` for a value is a failed sensor.
fn shown(signal: &Signal, value: Option<&Value>) -> Option<Words> {
    match (value, signal.span()) {
        (None, _) => signal.broken_words().map(|words| Words { words, last_mask: u16::MAX }),
        // An input card saturates at the ends of its span.
        (Some(Value::Number(number)), Some([low, high])) => {
            signal.encode(&Value::Number(number.clamp(low, high))).ok()
        }
        (Some(value), _) => signal.encode(value).ok(),
    }
}

fn followers(plant: &Plant) -> Vec<Follower> {
    let is_described = |tag: TagId| plant.simulation.signals.iter().any(|signal| signal.id == tag);
    let mut followers = Vec::new();
    for actuator in plant.blocks.iter().filter_map(|block| block.actuator()) {
        let switches = [
            (actuator.on_feedback, true, actuator.start_time),
            (actuator.off_feedback, false, actuator.stop_time),
        ];
        for (feedback, made_by, time) in switches {
            let Some(command) = actuator.command else { continue };
            let contact = plant.contact(feedback).filter(|(tag, _)| *tag != command && !is_described(*tag));
            let (time, delay) = (ANSWER_TIME.min(time / 4), Delay::starting_at(!made_by));
            followers.extend(contact.map(|contact| Follower { command, made_by, contact, time, delay }));
        }
    }
    followers
}

impl World {
    pub(crate) fn new(plant: Arc<Plant>, epoch: Time) -> Self {
        let simulation = &plant.simulation;
        let timers = simulation.signals.iter().map(|signal| match &signal.behaviour {
            Behaviour::Formula(formula) | Behaviour::Rate { formula, .. } => formula.timers(),
            Behaviour::Still => Vec::new(),
        });
        let mut world = Self {
            values: vec![Sample::bad(""); plant.tags.len() + simulation.helpers.len()],
            timers: timers.collect(),
            followers: followers(&plant),
            held: BTreeSet::new(),
            faults: BTreeSet::new(),
            forced: BTreeMap::new(),
            now: Duration::ZERO,
            registers: Registers::default(),
            plc_memory: PlcMemory::default(),
            nodes: Nodes::default(),
            traffic: vec![Traffic::default(); plant.devices.len()],
            dice: Dice::with_seed(1),
            phone: Phone::default(),
            modems: plant.modems().map(|_| SimulatedModem::new(epoch)).collect(),
            files: None,
            triggers: rings::triggers(&plant),
            epoch,
            plant: plant.clone(),
        };
        let resting =
            plant.tags.iter().map(resting_value).chain(simulation.helpers.iter().map(|(_, kind)| kind.off()));
        for (index, value) in resting.enumerate() {
            world.put(TagId(index), value);
        }
        for actuator in plant.blocks.iter().filter_map(|block| block.actuator()) {
            plant
                .contact(actuator.external_fault)
                .inspect(|(tag, state)| world.put(*tag, Value::Bool(!state)));
            plant.contact(actuator.permit).inspect(|(tag, state)| world.put(*tag, Value::Bool(*state)));
        }
        for signal in &simulation.signals {
            signal.initial.iter().for_each(|initial| world.put(signal.id, initial.clone()));
        }
        world.step(Duration::ZERO);
        world
    }

    pub fn value(&self, id: TagId) -> &Sample {
        &self.values[id.0]
    }

    pub fn is_held(&self, id: TagId) -> bool {
        self.held.contains(&id)
    }

    /// The messages that the phone has had and sent, oldest first.
    pub fn texts(&self) -> impl DoubleEndedIterator<Item = &Text> {
        self.phone.texts.iter()
    }

    /// A value that a formula works out stays as set until it is released. Any other moves on from there.
    pub fn set(&mut self, id: TagId, value: Value) {
        let mut signals = self.plant.simulation.signals.iter();
        let has_formula =
            signals.any(|signal| signal.id == id && matches!(signal.behaviour, Behaviour::Formula(_)));
        if has_formula || self.followers.iter().any(|follower| follower.contact.0 == id) {
            self.held.insert(id);
        }
        self.put(id, value);
        self.step(self.now);
    }

    pub fn release(&mut self, id: TagId) {
        self.held.remove(&id);
        self.step(self.now);
    }

    pub(crate) fn next_step(&self) -> Duration {
        self.now + self.plant.simulation.step
    }

    /// Steps are of one length at every speed, so that the process behaves the same.
    pub(crate) fn advance(&mut self, now: Duration) {
        let step = self.plant.simulation.step.max((now - self.now) / MAX_STEPS);
        while self.now + step <= now {
            self.step(self.now + step);
        }
    }

    /// A formula without a result leaves its signal as it was.
    fn step(&mut self, now: Duration) {
        let plant = self.plant.clone();
        let elapsed = now - std::mem::replace(&mut self.now, now);
        self.values[plant.simulation.time.0] = Sample::Good(Value::Number(now.as_secs_f64()));
        for index in 0..self.followers.len() {
            let Follower { command, made_by, contact: (tag, state), time, delay } =
                &mut self.followers[index];
            let is_called = self.values[command.0].as_bool() == Some(*made_by);
            let (tag, value) =
                (*tag, Value::Bool(delay.update(now, Some(is_called), *time, Duration::ZERO) == *state));
            if !self.is_held(tag) {
                self.put(tag, value);
            }
        }
        for (index, signal) in plant.simulation.signals.iter().enumerate() {
            let (Behaviour::Formula(formula) | Behaviour::Rate { formula, .. }) = &signal.behaviour else {
                continue;
            };
            let outcome = formula.evaluate(now, &|id| &self.values[id.0], &mut self.timers[index]);
            let Some((mut value, _)) = outcome.ok().filter(|_| !self.is_held(signal.id)) else { continue };
            if let Value::Number(number) = &mut value {
                if let Behaviour::Rate { per, .. } = signal.behaviour {
                    let present = self.value(signal.id).value().and_then(Value::as_number).unwrap_or(0.0);
                    *number = present + *number * elapsed.div_duration_f64(per);
                }
                let [low, high] = signal.limits.unwrap_or([f64::MIN, f64::MAX]);
                *number = number.clamp(low, high);
            }
            if self.value(signal.id).value() != Some(&value) {
                self.put(signal.id, value);
            }
        }
        self.step_rings(now);
    }

    pub(crate) fn put(&mut self, id: TagId, value: Value) {
        let value = self.forced.get(&id).cloned().unwrap_or(value);
        if let Some(Source::Device { device, signal }) = self.plant.tags.get(id.0).map(|tag| &tag.source) {
            let is_broken = self.has_broken_wire(id);
            let device = &self.plant.devices[*device];
            match (shown(signal, Some(&value).filter(|_| !is_broken)), signal.place()) {
                (Some(words), Place::Modbus(item)) => self.registers.show(device, item, words),
                (Some(words), Place::S7(variable)) => {
                    self.plc_memory.show(device.link, variable, &words.s7_bytes())
                }
                (Some(words), Place::OpcUa(variable)) => self.nodes.show(device.link, variable, words),
                (None, _) => {}
            }
        }
        self.values[id.0] = Sample::Good(value);
    }

    /// The process sees what was written to a device's memory. Only a fault changes those bytes again, since
    /// they may be half of a value, or part of a record as well.
    pub(crate) fn follow(&mut self, id: TagId, written: Sample) {
        let is_broken = self.has_broken_wire(id);
        match written {
            Sample::Good(value) if is_broken || self.forced.contains_key(&id) => self.put(id, value),
            Sample::Good(_) => self.values[id.0] = written,
            _ => {}
        }
    }

    /// Counts for each device of a link whose devices are one PLC.
    pub(crate) fn count(&mut self, link: usize, is_write: bool, requests: u64, addresses: u64) {
        for device in &self.plant.links[link].devices {
            self.traffic[*device].add(is_write, requests, addresses);
        }
    }
}

/// The tags in these devices, also those that are only written.
pub(crate) fn signals<'a>(
    plant: &'a Plant,
    devices: impl IntoIterator<Item = &'a usize>,
) -> impl Iterator<Item = (TagId, &'a Signal)> {
    let devices = devices.into_iter().map(|device| &plant.devices[*device]);
    let tags = devices.flat_map(|device| device.signals.iter().chain(&device.unread));
    tags.filter_map(|id| Some((*id, plant.tag(*id).signal()?)))
}
