//! A poller in the plant's terms: it takes the engine's orders, and reports to it.

use farwatch_engine::{Event, Poke};
use farwatch_modbus::{Action, Device, Exchange, Item, Line, Poller, Table, Transfer, Write};
use farwatch_plant::{Link, Memory, RawWrite, Region};

use super::{decoder::Decoder, explain};
use crate::{
    Context, Order, poke,
    traffic::{Meter, Seen},
    transfer,
};

/// What only the owner of the connection can do.
pub(crate) enum Need {
    Open,
    Send(Vec<u8>),
    Close,
}

pub(crate) struct Session<'a> {
    context: &'a Context,
    link: &'a Link,
    pub poller: Poller,
    decoders: Vec<Decoder<'a>>,
    /// Total silence hints at the wrong settings; silence after answers does not.
    has_answered: Vec<bool>,
}

impl<'a> Session<'a> {
    /// `adjust` is shown each of the link's devices, with its place in the plant.
    pub fn new(
        context: &'a Context,
        link: usize,
        line: Line,
        adjust: impl Fn(usize, Device) -> Device,
    ) -> Self {
        let link = &context.plant.links[link];
        let devices = link.devices.iter().map(|&at| adjust(at, context.plant.modbus_device(at))).collect();
        let poller = Poller::new(context.clock.mono(), line, devices);
        let decoders = link.devices.iter().map(|&at| Decoder::new(&context.plant, at)).collect();
        Self { context, link, poller, decoders, has_answered: vec![false; link.devices.len()] }
    }

    /// Reports all that has happened, up to the next thing that needs the connection.
    pub fn next_need(&mut self, meter: &mut Meter<'_>) -> Option<Need> {
        loop {
            let action = self.poller.next_action(self.context.clock.mono())?;
            if let Some(need) = self.report(action, meter) {
                return Some(need);
            }
        }
    }

    /// Ends every write and transfer. That the devices are out of reach is for the caller to say.
    pub fn end(mut self, reason: String, meter: &mut Meter<'_>) {
        self.poller.abandon(self.context.clock.mono(), reason);
        while let Some(action) = self.poller.next_action(self.context.clock.mono()) {
            if !matches!(action, Action::Failed { .. }) {
                self.report(action, meter);
            }
        }
    }

    fn report(&mut self, action: Action, meter: &mut Meter<'_>) -> Option<Need> {
        let (context, plant, link) = (self.context, &*self.context.plant, self.link);
        match action {
            Action::Open => return Some(Need::Open),
            Action::Send(bytes) => return Some(Need::Send(bytes)),
            Action::Close => return Some(Need::Close),
            Action::Heard { device: at, transaction } => {
                meter.add(Some(link.devices[at]), Seen::Modbus(transaction))
            }
            Action::Polled { device: at, blocks, whole } => {
                let device = link.devices[at];
                self.has_answered[at] = true;
                context.report(Event::Polled { device, readings: self.decoders[at].decode(blocks), whole });
            }
            Action::Failed { device: at, failure, block } => {
                let device = link.devices[at];
                let reason =
                    explain::failure(plant, device, &failure, self.has_answered[at] || block.is_some());
                let reason = block.map_or(reason.clone(), |block| explain::partly(block, &reason));
                context.report(Event::PollFailed { device, reason });
            }
            Action::Written { id, device: at, result } => {
                let result = result
                    .map_err(|error| explain::write(plant, link.devices[at], error, self.has_answered[at]));
                context.report(Event::Written { id, result });
            }
            Action::Transferred { id, device: at, result } => {
                self.has_answered[at] |= result.is_ok();
                let bytes = |words: Vec<u16>| words.into_iter().flat_map(u16::to_be_bytes).collect();
                let result = result.map(|items| items.into_iter().map(bytes).collect()).map_err(|error| {
                    explain::transfer(plant, link.devices[at], error, self.has_answered[at])
                });
                context.report(Event::Transferred { id, result });
            }
        }
        None
    }

    pub fn obey(&mut self, order: Order) {
        let (context, plant, poller) = (self.context, &*self.context.plant, &mut self.poller);
        match order {
            Order::Write(write) => {
                poke(plant, write).into_iter().for_each(|poke| self.obey(Order::Poke(poke)))
            }
            Order::Poke(Poke { id, device, write: RawWrite { place, words, first_mask }, expires }) => {
                if let (Ok(device), Some(Item { table, start, .. })) =
                    (self.link.devices.binary_search(&device), place.modbus())
                {
                    poller.write(Write {
                        id,
                        device,
                        table,
                        start,
                        words: words.words,
                        first_mask,
                        last_mask: words.last_mask,
                        expires,
                    });
                }
            }
            Order::Transfer(order) => match transfer::translate(plant, &order, registers) {
                Ok((device, parts)) => {
                    let words =
                        |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect();
                    let exchange = match parts {
                        transfer::Parts::Read(items) => Exchange::Read(items),
                        transfer::Parts::Write(parts) => Exchange::Write(
                            parts.into_iter().map(|(item, bytes)| (item, words(bytes))).collect(),
                        ),
                    };
                    poller.transfer(
                        context.clock.mono(),
                        Transfer { id: order.id, device, exchange, expires: order.expires },
                    );
                }
                Err(rejection) => context.report(Event::Transferred { id: order.id, result: Err(rejection) }),
            },
            Order::Withdraw(id) => poller.withdraw(id),
            Order::Dial(_) | Order::HangUp | Order::Ping(_) => {}
        }
    }
}

fn registers(region: Region) -> Option<Item> {
    let table = match region.memory {
        Memory::HoldingRegisters => Table::HoldingRegister,
        Memory::InputRegisters => Table::InputRegister,
        Memory::DataBlock(_) => return None,
    };
    let halve = |bytes: u32| u16::try_from(bytes / 2).ok().filter(|_| bytes.is_multiple_of(2));
    let (start, count) = (halve(region.start)?, halve(region.length)?);
    start.checked_add(count.saturating_sub(1)).map(|_| Item { table, start, count })
}
