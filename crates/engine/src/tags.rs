//! The live table, and the formulas that follow from it. Work is done per change, never per tag.

use std::collections::{BTreeSet, HashMap};

use farwatch_plant::{Delay, Fault, Plant, Sample, Source, TagId, Time};

use crate::{Change, Changes, Engine, Timer, clock::ClockStep};

#[derive(Clone, Debug, PartialEq)]
pub struct Live {
    pub sample: Sample,
    /// When it was last read, written or worked out. A stale value keeps the time of its reading.
    pub time: Time,
    /// When its value or quality last changed.
    pub since: Time,
    /// `Engine::version` at that change.
    pub version: u64,
}

#[derive(Clone, Copy)]
enum Reader {
    /// By its place in the order of evaluation.
    Formula(usize),
    Block(usize),
    Alarm(usize),
}

/// What history holds last of a tag.
#[derive(Clone, Copy, PartialEq)]
enum Recorded {
    Nothing,
    Bad,
    /// Whether it was stale, and its number if it has one.
    Value(bool, Option<f64>),
}

pub(crate) struct Tags {
    live: Vec<Live>,
    recorded: Vec<Recorded>,
    /// `None` if it has no history. A copy, since the tags themselves would not fit the processor's cache.
    deadbands: Vec<Option<f64>>,
    readers: Vec<Vec<Reader>>,
    /// Each formula's place in the order of evaluation, and its timers.
    formulas: HashMap<TagId, (usize, Vec<Delay>)>,
    /// The places of the formulas whose inputs have moved.
    due: BTreeSet<usize>,
    version: u64,
    pub has_started: bool,
}

impl Tags {
    pub fn new(plant: &Plant, now: Time) -> Self {
        let unread = Live { sample: Sample::bad(Sample::NOT_READ_YET), time: now, since: now, version: 0 };
        let mut readers = vec![Vec::new(); plant.tags.len()];
        let mut formulas = HashMap::new();
        for (place, &id) in plant.formula_order.iter().enumerate() {
            if let Some(formula) = plant.tag(id).formula() {
                formula.inputs.iter().for_each(|input| readers[input.0].push(Reader::Formula(place)));
                formulas.insert(id, (place, formula.timers()));
            }
        }
        for (index, alarm) in plant.alarms.iter().enumerate() {
            alarm.inputs().iter().for_each(|input| readers[input.0].push(Reader::Alarm(index)));
        }
        for (index, block) in plant.blocks.iter().enumerate() {
            // Its reason quotes the values in its formulas, and it follows its own outputs.
            let quoted = block
                .inputs
                .iter()
                .filter_map(|input| plant.tag(*input).formula())
                .flat_map(|formula| &formula.inputs);
            for input in block.inputs.iter().chain(quoted).chain(&block.outputs).collect::<BTreeSet<_>>() {
                readers[input.0].push(Reader::Block(index));
            }
        }
        Self {
            live: vec![unread; plant.tags.len()],
            recorded: vec![Recorded::Nothing; plant.tags.len()],
            deadbands: plant.tags.iter().map(|tag| Some(tag.history?.deadband)).collect(),
            readers,
            formulas,
            due: (0..plant.formula_order.len()).collect(),
            version: 0,
            has_started: false,
        }
    }

    pub fn sample(&self, id: TagId) -> &Sample {
        &self.live[id.0].sample
    }

    pub fn wake(&mut self, formula: TagId) {
        self.due.extend(self.formulas.get(&formula).map(|(place, _)| *place));
    }
}

impl Engine {
    pub fn tag(&self, id: TagId) -> &Live {
        &self.tags.live[id.0]
    }

    /// Grows with every change of a tag.
    pub fn version(&self) -> u64 {
        self.tags.version
    }

    /// Why a tag is stale or bad.
    pub fn reason(&self, id: TagId) -> Option<&str> {
        match (self.tags.sample(id), &self.plant.tag(id).source) {
            (Sample::Good(_), _) => None,
            (sample, Source::Device { device, .. }) if sample.is_unread() => {
                self.devices[*device].failure.as_deref().or(sample.reason())
            }
            (Sample::Bad(reason), _) => Some(reason),
            (Sample::Stale(_), Source::Device { device, .. }) => self.devices[*device].failure.as_deref(),
            (Sample::Stale(_), Source::Remote { .. }) => Some("it is stale at its site"),
            (Sample::Stale(_), _) => Some("an input is stale"),
        }
    }

    pub(crate) fn set(&mut self, id: TagId, sample: Sample) {
        let tags = &mut self.tags;
        let live = &mut tags.live[id.0];
        if !matches!(sample, Sample::Stale(_)) {
            live.time = self.now.wall;
        }
        if live.sample == sample {
            return;
        }
        tags.version += 1;
        if live.sample.reason().is_none() || sample.reason().is_none() {
            live.since = self.now.wall;
        }
        (live.sample, live.version) = (sample, tags.version);
        for reader in &tags.readers[id.0] {
            match *reader {
                Reader::Formula(place) => tags.due.extend([place]),
                Reader::Block(block) => self.control.wake(block),
                Reader::Alarm(alarm) => self.alarms.wake(alarm),
            }
        }
        self.record(id);
    }

    /// A formula whose text is the same keeps its delays.
    pub(crate) fn carry_tags(&mut self, old: &Engine, changes: &Changes) {
        (self.tags.version, self.tags.has_started) = (old.tags.version, true);
        changes.tags.carry(&old.tags.live, &mut self.tags.live);
        for (from, to) in changes.tags.pairs().map(|(from, to)| (TagId(from), TagId(to))) {
            let (was, is) = (old.plant.tag(from), self.plant.tag(to));
            if was.formula().map(|formula| &formula.text) == is.formula().map(|formula| &formula.text)
                && let (Some((_, running)), Some((_, timers))) =
                    (old.tags.formulas.get(&from), self.tags.formulas.get_mut(&to))
            {
                timers.clone_from(running);
            }
            match was.history {
                Some(_) => self.tags.recorded[to.0] = old.tags.recorded[from.0],
                None => self.record(to),
            }
        }
    }

    /// Has it passed on to those who watch it though only its time has moved, since that gives its age.
    pub(crate) fn touch(&mut self, id: TagId) {
        self.tags.version += 1;
        self.tags.live[id.0].version = self.tags.version;
    }

    /// Time that the clock has skipped is a gap in history, or a pump would seem to have run all through it.
    pub(crate) fn step_tags(&mut self, step: ClockStep) {
        let gap = Sample::bad("the clock was set");
        for tag in (0..self.tags.live.len()).map(TagId) {
            let live = &mut self.tags.live[tag.0];
            [&mut live.time, &mut live.since].into_iter().for_each(|time| step.apply(time));
            self.touch(tag);
            if step.to > step.from && matches!(self.tags.recorded[tag.0], Recorded::Value(..)) {
                self.storage.changes.push(Change { tag, time: step.from, sample: gap.clone() });
                self.tags.recorded[tag.0] = Recorded::Bad;
                self.record(tag);
            }
        }
    }

    fn record(&mut self, id: TagId) {
        let Some(deadband) = self.tags.deadbands[id.0] else { return };
        let sample = &self.tags.live[id.0].sample;
        let next = match sample {
            Sample::Good(value) => Recorded::Value(false, value.as_number()),
            Sample::Stale(value) => Recorded::Value(true, value.as_number()),
            Sample::Bad(_) if sample.is_unread() || !self.tags.has_started => return,
            Sample::Bad(_) => Recorded::Bad,
        };
        let is_news = match (self.tags.recorded[id.0], next) {
            (Recorded::Bad, Recorded::Bad) => false,
            (Recorded::Value(was_stale, Some(last)), Recorded::Value(is_stale, Some(number))) => {
                // The margin lets 0.3 - 0.2 reach a deadband of 0.1.
                was_stale != is_stale || (number - last).abs() >= deadband * (1.0 - 1e-9)
            }
            _ => true,
        };
        if is_news {
            self.tags.recorded[id.0] = next;
            self.storage.changes.push(Change { tag: id, time: self.now.wall, sample: sample.clone() });
        }
    }

    pub(crate) fn settle_formulas(&mut self) {
        while let Some(place) = self.tags.due.pop_first() {
            let id = self.plant.formula_order[place];
            let Tags { live, formulas, .. } = &mut self.tags;
            let (Some(formula), Some((_, timers))) = (self.plant.tag(id).formula(), formulas.get_mut(&id))
            else {
                continue;
            };
            let sample = match formula.evaluate(self.now.mono, &|input| &live[input.0].sample, timers) {
                Ok((value, false)) => Sample::Good(value),
                Ok((value, true)) => Sample::Stale(value),
                Err(Fault::BadInput(input)) if live[input.0].sample.is_unread() => {
                    live[input.0].sample.clone()
                }
                Err(Fault::BadInput(input)) => {
                    Sample::bad(format!("its input {} is bad", self.plant.tag(input).name))
                }
                Err(Fault::Arithmetic(why)) => Sample::bad(why),
            };
            if !timers.is_empty() {
                self.timers.set(Timer::Formula(id), timers.iter().filter_map(Delay::due).min());
            }
            self.set(id, sample);
        }
    }
}
