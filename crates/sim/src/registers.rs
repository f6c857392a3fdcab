//! The registers through which the process is seen and commanded.

use std::collections::HashMap;

use farwatch_modbus::{Exception, Item, Request, Table, UnitId, Units};
use farwatch_plant::{Device, FaultKind, Injection, Sample, Signal, Value, Words};

use crate::World;

/// By link, unit, table and address. What is not here reads as 0.
#[derive(Default)]
pub(crate) struct Registers(HashMap<(usize, UnitId, Table, u16), u16>);

impl Registers {
    /// `None` is a failed sensor.
    pub fn show(&mut self, device: &Device, signal: &Signal, value: Option<&Value>) {
        let words = match (value, signal.span()) {
            (None, _) => signal.broken_words().map(|words| Words { words, last_mask: u16::MAX }),
            // An input card saturates at the ends of its span.
            (Some(Value::Number(number)), Some([low, high])) => {
                signal.encode(&Value::Number(number.clamp(low, high))).ok()
            }
            (Some(value), _) => signal.encode(value).ok(),
        };
        let Some(Words { words, last_mask }) = words else { return };
        for (offset, word) in words.iter().enumerate() {
            let mask = if offset + 1 == words.len() { last_mask } else { u16::MAX };
            let key = (device.link, device.unit, signal.address.table, signal.address.number + offset as u16);
            let register = self.0.entry(key).or_default();
            *register = *register & !mask | word & mask;
        }
    }

    fn read(&self, link: usize, unit: UnitId, item: Item) -> Vec<u16> {
        let word = |offset| self.0.get(&(link, unit, item.table, item.start + offset));
        (0..item.count).map(|offset| word(offset).copied().unwrap_or(0)).collect()
    }
}

/// The slaves on one link.
pub(crate) struct LinkUnits<'a> {
    pub world: &'a mut World,
    pub link: usize,
}

impl LinkUnits<'_> {
    fn devices(&self, unit: UnitId) -> Vec<usize> {
        let plant = &self.world.plant;
        plant.links[self.link]
            .devices
            .iter()
            .copied()
            .filter(|device| plant.devices[*device].unit == unit)
            .collect()
    }

    /// The process sees what was written.
    fn write(&mut self, unit: UnitId, table: Table, start: u16, words: &[u16]) {
        for (number, word) in (start..=u16::MAX).zip(words) {
            self.world.registers.0.insert((self.link, unit, table, number), *word);
        }
        let (plant, written) = (self.world.plant.clone(), Item { table, start, count: words.len() as u16 });
        for device in self.devices(unit).into_iter().map(|device| &plant.devices[device]) {
            for (id, signal) in device
                .signals
                .iter()
                .chain(&device.unread)
                .filter_map(|id| Some((*id, plant.tag(*id).signal()?)))
            {
                if signal.item().overlaps(written)
                    && let Sample::Good(value) =
                        signal.decode(&self.world.registers.read(self.link, unit, signal.item()))
                {
                    self.world.put(id, value);
                }
            }
        }
    }
}

impl Units for LinkUnits<'_> {
    fn is_present(&self, unit: UnitId) -> bool {
        let world = &*self.world;
        let answers = |target: usize| {
            let is_dead = world.has_fault(Injection { kind: FaultKind::Dead, target });
            !is_dead && world.value(world.plant.devices[target].online).as_bool() == Some(true)
        };
        !world.has_fault(Injection { kind: FaultKind::Cut, target: self.link })
            && self.devices(unit).into_iter().any(answers)
    }

    fn serve(&mut self, unit: UnitId, request: &Request) -> Result<Vec<u16>, Exception> {
        let (answer, traffic) = match *request {
            Request::Read { table, start, count } => (
                self.world.registers.read(self.link, unit, Item { table, start, count }),
                [1, count.into(), 0, 0],
            ),
            Request::WriteSingle { table, start, word } => {
                self.write(unit, table, start, &[word]);
                (Vec::new(), [0, 0, 1, 1])
            }
            Request::WriteMultiple { table, start, ref words } => {
                self.write(unit, table, start, words);
                (Vec::new(), [0, 0, 1, words.len() as u64])
            }
        };
        for device in self.devices(unit) {
            self.world.traffic[device].iter_mut().zip(traffic).for_each(|(total, count)| *total += count);
        }
        Ok(answer)
    }
}
