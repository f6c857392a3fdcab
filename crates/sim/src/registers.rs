//! The registers through which the process is seen and commanded.

use std::collections::HashMap;

use farwatch_modbus::{Exception, Item, Request, Table, UnitId, Units};
use farwatch_plant::{Device, FaultKind, Injection, Plant, Signal, TagId, UnitFault, Words};

use crate::{World, world};

/// By `Device::plc`, table and address. What is not here reads as 0.
#[derive(Default)]
pub(crate) struct Registers(HashMap<(usize, Table, u16), u16>);

impl Registers {
    /// `moved` gives a PLC's new id.
    pub fn carried(&self, moved: impl Fn(usize) -> Option<usize>) -> Self {
        Self(
            self.0
                .iter()
                .filter_map(|(&(plc, table, at), word)| Some(((moved(plc)?, table, at), *word)))
                .collect(),
        )
    }

    pub fn show(&mut self, device: &Device, item: Item, Words { words, last_mask }: Words) {
        for (offset, word) in words.iter().enumerate() {
            let mask = if offset + 1 == words.len() { last_mask } else { u16::MAX };
            let key = (device.plc, item.table, item.start + offset as u16);
            let register = self.0.entry(key).or_default();
            *register = *register & !mask | word & mask;
        }
    }

    pub fn read(&self, plc: usize, item: Item) -> Vec<u16> {
        let word = |offset| self.0.get(&(plc, item.table, item.start + offset));
        (0..item.count).map(|offset| word(offset).copied().unwrap_or(0)).collect()
    }
}

fn signals(plant: &Plant, plc: usize) -> impl Iterator<Item = (TagId, &Signal, Item)> {
    let on_link = plant.links[plant.devices[plc].link].devices.iter();
    world::signals(plant, on_link.filter(move |device| plant.devices[**device].plc == plc))
        .filter_map(|(id, signal)| Some((id, signal, signal.place().modbus()?)))
}

impl World {
    /// The process sees what was written.
    pub(crate) fn write_registers(&mut self, plc: usize, table: Table, start: u16, words: &[u16]) {
        for (number, word) in (start..=u16::MAX).zip(words) {
            self.registers.0.insert((plc, table, number), *word);
        }
        let (plant, written) = (self.plant.clone(), Item { table, start, count: words.len() as u16 });
        for (id, signal, item) in signals(&plant, plc).filter(|(.., item)| item.overlaps(written)) {
            self.follow(id, signal.decode(&self.registers.read(plc, item)));
        }
    }
}

/// The slaves on one link.
pub(crate) struct LinkUnits<'a> {
    pub world: &'a mut World,
    pub link: usize,
    /// The one that has been dialled.
    pub station: Option<usize>,
}

impl LinkUnits<'_> {
    fn devices(&self, unit: UnitId) -> Vec<usize> {
        let plant = &self.world.plant;
        let is_there = |device: &Device| {
            device.unit == unit && device.dial.as_ref().map(|dial| dial.station) == self.station
        };
        plant.links[self.link]
            .devices
            .iter()
            .copied()
            .filter(|device| is_there(&plant.devices[*device]))
            .collect()
    }

    /// A PLC with missing registers has only those of its tags, and lacks the last of them.
    fn lacks(&self, plc: usize, read: Item) -> bool {
        let items: Vec<_> = signals(&self.world.plant, plc).map(|(.., item)| item).collect();
        let is_there = |start| items.iter().any(|item| item.overlaps(Item { start, count: 1, ..read }));
        items.iter().max().is_some_and(|last| last.overlaps(read))
            || !(0..read.count).all(|at| is_there(read.start + at))
    }
}

impl Units for LinkUnits<'_> {
    fn is_present(&self, unit: UnitId) -> bool {
        self.devices(unit).into_iter().any(|device| self.world.answers(device))
    }

    fn serve(&mut self, unit: UnitId, request: &Request) -> Result<Vec<u16>, Exception> {
        let devices = self.devices(unit);
        let plc = *devices.first().ok_or(Exception::ILLEGAL_ADDRESS)?;
        let has = |fault| {
            devices
                .iter()
                .any(|&target| self.world.has_fault(Injection { kind: FaultKind::Unit(fault), target }))
        };
        let (answer, addresses) = match *request {
            _ if has(UnitFault::GatewayTimeout) => return Err(Exception::GATEWAY_TIMEOUT),
            Request::Read { table, start, count } => {
                let item = Item { table, start, count };
                if has(UnitFault::MissingRegisters) && self.lacks(plc, item) {
                    return Err(Exception::ILLEGAL_ADDRESS);
                }
                (self.world.registers.read(plc, item), count.into())
            }
            Request::WriteSingle { table, start, word } if !has(UnitFault::OnlyMultiple) => {
                self.world.write_registers(plc, table, start, &[word]);
                (Vec::new(), 1)
            }
            Request::WriteMultiple { table, start, ref words } if !has(UnitFault::OnlySingle) => {
                self.world.write_registers(plc, table, start, words);
                (Vec::new(), words.len() as u64)
            }
            _ => return Err(Exception::ILLEGAL_FUNCTION),
        };
        for device in devices {
            self.world.traffic[device].add(!matches!(request, Request::Read { .. }), 1, addresses);
        }
        Ok(answer)
    }
}
