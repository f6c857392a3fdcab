//! The S7 PLC through which the process is seen and commanded.

use std::collections::HashMap;

use farwatch_plant::{FaultKind, Injection, Plant, Signal, TagId, Value, Words};
use farwatch_s7::{Area, Cpu, Form, Item, Quirk, Refusal, Request, Server, Variable};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

use crate::{
    Simulator, World,
    connection::{Connection, Ending},
    world::signals,
};

/// The smallest that current PLCs have, so that a plant which runs here fits any of them.
const USUAL_PDU: u16 = 240;

/// By link, area and byte. What is not here reads as 0.
#[derive(Default)]
pub(crate) struct PlcMemory(HashMap<(usize, Area, u32), u8>);

impl PlcMemory {
    /// `moved` gives a link's new id.
    pub fn carried(&self, moved: impl Fn(usize) -> Option<usize>) -> Self {
        Self(
            self.0
                .iter()
                .filter_map(|(&(link, area, at), byte)| Some(((moved(link)?, area, at), *byte)))
                .collect(),
        )
    }

    pub fn show(&mut self, link: usize, Variable { item, form }: Variable, bytes: &[u8]) {
        for (at, new) in (item.start..).zip(bytes) {
            let byte = self.0.entry((link, item.area, at)).or_default();
            *byte = if let Form::Bit(bit) = form { *byte & !(1 << bit) | (new & 1) << bit } else { *new };
        }
    }

    pub fn read(&self, link: usize, item: Item) -> Vec<u8> {
        (item.start..item.end()).map(|at| self.0.get(&(link, item.area, at)).copied().unwrap_or(0)).collect()
    }
}

/// All the devices of an s7 link are this one PLC, so a fault of any is a fault of all.
pub(crate) struct Plc<'a> {
    pub world: &'a mut World,
    pub link: usize,
}

fn variables(plant: &Plant, link: usize) -> impl Iterator<Item = (TagId, &Signal, Variable)> {
    signals(plant, &plant.links[link].devices)
        .filter_map(|(id, signal)| Some((id, signal, signal.place().s7()?)))
}

impl Simulator {
    pub(crate) async fn serve_s7(
        &self,
        stream: &mut DuplexStream,
        connection: &mut Connection,
        link: usize,
    ) -> Result<(), Ending> {
        let size =
            self.with_link(link, |world, link| Plc { world, link }.pdu_size()).ok_or(Ending::Closed)?;
        let (mut server, mut buffer) = (Server::new(size), [0; 1024]);
        while let count @ 1.. = stream.read(&mut buffer).await? {
            self.clock.sleep_until(Some(self.clock.mono() + self.latency())).await;
            let reply = self.with_link(link, |world, link| {
                connection.check(world, link, true)?;
                match (Plc { world, link }) {
                    plc if !plc.world.all_answer(link) => Ok(Vec::new()),
                    // Another size takes another handshake.
                    plc if plc.pdu_size() != size => Err(Ending::Closed),
                    mut plc => server.receive(&buffer[..count], &mut plc).map_err(|_| Ending::Closed),
                }
            });
            stream.write_all(&reply.ok_or(Ending::Closed)??).await?;
        }
        Ok(())
    }
}

impl Plc<'_> {
    /// The process sees what was written.
    pub fn write(&mut self, written: Variable, bytes: &[u8]) {
        self.world.plc_memory.show(self.link, written, bytes);
        let plant = self.world.plant.clone();
        for (id, signal, variable) in variables(&plant, self.link).filter(|(.., own)| own.overlaps(written)) {
            let mut bytes = self.world.plc_memory.read(self.link, variable.item);
            if let (Form::Bit(bit), [byte]) = (variable.form, bytes.as_mut_slice()) {
                *byte = *byte >> bit & 1;
            }
            self.world.follow(id, signal.decode(&Words::of_s7_bytes(&bytes).words));
        }
    }

    fn pdu_size(&self) -> u16 {
        let sizes = [(Quirk::Pdu960, 960), (Quirk::Pdu480, 480)];
        sizes.into_iter().find(|(quirk, _)| self.has(*quirk)).map_or(USUAL_PDU, |(_, size)| size)
    }

    fn items(&self) -> impl Iterator<Item = Item> {
        variables(&self.world.plant, self.link).map(|(.., variable)| variable.item)
    }

    /// A short block ends where its last tag begins. The missing block is the one with the highest number.
    fn reach(&self, item: Item) -> Result<(), Refusal> {
        let end = || self.items().filter(|own| own.area == item.area).map(|own| own.start).max();
        match item.area {
            Area::Inputs | Area::Outputs | Area::Markers => Ok(()),
            _ if self.has(Quirk::MissingBlock) && self.items().all(|own| own.area <= item.area) => {
                Err(Refusal::NO_SUCH_OBJECT)
            }
            _ if self.has(Quirk::ShortBlock) && item.end() > end().unwrap_or(0) => Err(Refusal::OUT_OF_RANGE),
            _ => Ok(()),
        }
    }

    fn read(&self, item: Item) -> Vec<u8> {
        let mut bytes = self.world.plc_memory.read(self.link, item);
        if self.has(Quirk::ShortStrings) {
            let strings =
                variables(&self.world.plant, self.link).filter(|(.., own)| own.form == Form::String);
            for own in strings.map(|(.., own)| own.item).filter(|own| own.area == item.area) {
                let rest = own.start.checked_sub(item.start).and_then(|at| bytes.get_mut(at as usize..));
                if let Some([maximum, actual, ..]) = rest {
                    *maximum = maximum.div_ceil(2);
                    *actual = (*actual).min(*maximum);
                }
            }
        }
        bytes
    }

    /// The program inverts its own bits in these bytes, at the last moment before they are written.
    fn change_bits(&mut self, written: Item) {
        let plant = self.world.plant.clone();
        for (id, _, Variable { item, form }) in variables(&plant, self.link) {
            if matches!(form, Form::Bit(_)) && item.overlaps(written) && plant.tag(id).write.is_none() {
                self.world.put(id, Value::Bool(self.world.value(id).as_bool() != Some(true)));
            }
        }
    }
}

impl Cpu for Plc<'_> {
    fn has(&self, quirk: Quirk) -> bool {
        let mut devices = self.world.plant.links[self.link].devices.iter();
        devices.any(|&target| self.world.has_fault(Injection { kind: FaultKind::Plc(quirk), target }))
    }

    fn begin_job(&mut self, is_write: bool) {
        self.world.count(self.link, is_write, 1, 0);
    }

    fn serve(&mut self, request: &Request) -> Result<Vec<u8>, Refusal> {
        let item = *request.items().first().ok_or(Refusal::OUT_OF_RANGE)?;
        self.reach(item)?;
        self.world.count(self.link, !matches!(request, Request::Read(_)), 0, item.length.into());
        let (form, bytes) = match request {
            Request::Read(_) => return Ok(self.read(item)),
            Request::Write(_, bytes) => (Form::Bytes, &bytes[..]),
            Request::WriteBit(_, bit, state) => (Form::Bit(*bit), &[u8::from(*state)][..]),
        };
        if self.has(Quirk::ChangingBits) {
            self.change_bits(item);
        }
        self.write(Variable { item, form }, bytes);
        Ok(Vec::new())
    }
}
