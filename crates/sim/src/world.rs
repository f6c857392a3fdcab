//! The simulated process, and the registers through which it is seen.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
    time::Duration,
};

use farwatch_gsm::Message;
use farwatch_modbus::{Exception, Item, Request, Table, UnitId, Units};
use farwatch_plant::{Behaviour, Delay, Kind, Plant, Sample, Source, Tag, TagId, Value};

pub(crate) struct World {
    plant: Arc<Plant>,
    /// The true values, before a register rounds them.
    values: Vec<Sample>,
    /// Those of each simulated signal's formula.
    timers: Vec<Vec<Delay>>,
    /// By link, unit, table and address. What is not here reads as 0.
    registers: HashMap<(usize, UnitId, Table, u16), u16>,
    now: Duration,
    pub sent: VecDeque<Message>,
}

/// A value of which the plant file says nothing: the middle of its range, or else zero.
fn resting_value(tag: &Tag) -> Value {
    match (tag.kind, &tag.source) {
        (Kind::Bool, source) => Value::Bool(matches!(source, Source::Online(_))),
        (Kind::Text, _) => Value::Text("".into()),
        (Kind::Number, _) => Value::Number(match tag.write.as_ref().and_then(|rules| rules.limits) {
            Some([low, high]) => 0f64.clamp(low, high),
            None => tag.range.map_or(0.0, |[low, high]| low.midpoint(high)),
        }),
    }
}

impl World {
    pub fn new(plant: Arc<Plant>) -> Self {
        let simulation = &plant.simulation;
        let timers = simulation.signals.iter().map(|signal| match &signal.behaviour {
            Behaviour::Formula(formula) | Behaviour::Rate { formula, .. } => formula.timers(),
            Behaviour::Still => Vec::new(),
        });
        let mut world = Self {
            values: vec![Sample::Good(Value::Number(0.0)); simulation.values],
            timers: timers.collect(),
            registers: HashMap::new(),
            now: Duration::ZERO,
            sent: VecDeque::new(),
            plant: plant.clone(),
        };
        for (index, tag) in plant.tags.iter().enumerate() {
            world.set(TagId(index), resting_value(tag));
        }
        for signal in &simulation.signals {
            signal.initial.iter().for_each(|initial| world.set(signal.id, initial.clone()));
        }
        world.advance(Duration::ZERO);
        world
    }

    /// A formula without a result leaves its signal as it was.
    pub fn advance(&mut self, now: Duration) {
        let plant = self.plant.clone();
        let elapsed = now - std::mem::replace(&mut self.now, now);
        self.values[plant.simulation.time.0] = Sample::Good(Value::Number(now.as_secs_f64()));
        for (index, signal) in plant.simulation.signals.iter().enumerate() {
            let (Behaviour::Formula(formula) | Behaviour::Rate { formula, .. }) = &signal.behaviour else {
                continue;
            };
            let Ok((mut value, _)) = formula.evaluate(now, &|id| &self.values[id.0], &mut self.timers[index])
            else {
                continue;
            };
            if let Value::Number(number) = &mut value {
                if let Behaviour::Rate { per, .. } = signal.behaviour {
                    let present = self.values[signal.id.0].value().and_then(Value::as_number).unwrap_or(0.0);
                    *number = present + *number * elapsed.div_duration_f64(per);
                }
                let [low, high] = signal.limits.unwrap_or([f64::MIN, f64::MAX]);
                *number = number.clamp(low, high);
            }
            self.set(signal.id, value);
        }
    }

    fn set(&mut self, id: TagId, value: Value) {
        if let Some(Source::Device { device, signal }) = self.plant.tags.get(id.0).map(|tag| &tag.source) {
            let device = &self.plant.devices[*device];
            // An input card saturates at the ends of its span.
            let seen = match (&value, signal.span()) {
                (Value::Number(number), Some([low, high])) => Value::Number(number.clamp(low, high)),
                _ => value.clone(),
            };
            if let Ok(encoded) = signal.encode(&seen) {
                for (offset, word) in encoded.words.iter().enumerate() {
                    let mask = if offset + 1 == encoded.words.len() { encoded.last_mask } else { u16::MAX };
                    let key = (
                        device.link,
                        device.unit,
                        signal.address.table,
                        signal.address.number + offset as u16,
                    );
                    let register = self.registers.entry(key).or_default();
                    *register = *register & !mask | word & mask;
                }
            }
        }
        self.values[id.0] = Sample::Good(value);
    }

    pub fn units_of(&mut self, link: usize) -> LinkUnits<'_> {
        LinkUnits { world: self, link }
    }
}

pub(crate) struct LinkUnits<'a> {
    world: &'a mut World,
    link: usize,
}

impl LinkUnits<'_> {
    fn read(&self, unit: UnitId, item: Item) -> Vec<u16> {
        let word = |offset| self.world.registers.get(&(self.link, unit, item.table, item.start + offset));
        (0..item.count).map(|offset| word(offset).copied().unwrap_or(0)).collect()
    }

    /// The process sees what was written.
    fn write(&mut self, unit: UnitId, table: Table, start: u16, words: &[u16]) {
        for (number, word) in (start..=u16::MAX).zip(words) {
            self.world.registers.insert((self.link, unit, table, number), *word);
        }
        let (plant, written) = (self.world.plant.clone(), Item { table, start, count: words.len() as u16 });
        let devices =
            plant.links[self.link].devices.iter().filter(|device| plant.devices[**device].unit == unit);
        for (id, signal) in devices.flat_map(|device| plant.signals_of(*device)) {
            if signal.item().overlaps(written)
                && let sample @ Sample::Good(_) = signal.decode(&self.read(unit, signal.item()))
            {
                self.world.values[id.0] = sample;
            }
        }
    }
}

impl Units for LinkUnits<'_> {
    fn is_present(&self, unit: UnitId) -> bool {
        let World { plant, values, .. } = &*self.world;
        let mut devices = plant.links[self.link].devices.iter().map(|device| &plant.devices[*device]);
        devices.any(|device| device.unit == unit && values[device.online.0].as_bool() == Some(true))
    }

    fn serve(&mut self, unit: UnitId, request: &Request) -> Result<Vec<u16>, Exception> {
        match *request {
            Request::Read { table, start, count } => return Ok(self.read(unit, Item { table, start, count })),
            Request::WriteSingle { table, start, word } => self.write(unit, table, start, &[word]),
            Request::WriteMultiple { table, start, ref words } => self.write(unit, table, start, words),
        }
        Ok(Vec::new())
    }
}
