//! The loop of one S7 link.

pub(crate) mod explain;

use std::time::Duration;

use farwatch_engine::{Event, Poke};
use farwatch_plant::{Memory, Plant, RawWrite, Region, Sample, TagId, Words};
use farwatch_s7::{Action, Area, Device, Exchange, Item, Line, Poller, Transfer, Values, Write};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{
    Context, Order, Peer,
    connector::Connection,
    poke,
    traffic::{Meter, Seen},
    transfer,
};

/// Of a reply's bytes, in the view of frames.
const MAX_SHOWN: usize = 1024;

pub(crate) async fn run(context: Context, index: usize, line: Line, mut orders: UnboundedReceiver<Order>) {
    let Context { plant, clock, .. } = &context;
    let link = &plant.links[index];
    let mut poller =
        Poller::new(clock.mono(), line, link.devices.iter().map(|&at| device(plant, at)).collect());
    let mut connection = Connection::new(&context, Peer::Link(index), &link.endpoint, line.timeout);
    let explain = explain::Explain { plant, link, line };
    let (mut meter, mut asked) = (Meter::new(&context, index), None::<Asked>);
    loop {
        tokio::select! {
            // A socket that has closed must be seen before a write is sent into it.
            biased;
            read = connection.read() => match read {
                Ok(bytes) => {
                    poller.receive(clock.mono(), bytes);
                    asked.iter_mut().for_each(|asked| asked.hear(bytes));
                    let answered = asked.take_if(|asked| asked.device.is_none() || poller.awaited().is_none());
                    answered.into_iter().for_each(|asked| asked.end(&mut meter, clock.mono(), true));
                }
                Err(reason) => poller.closed(clock.mono(), reason),
            },
            order = orders.recv() => match order {
                Some(order) => obey(&context, &mut poller, order),
                None => return,
            },
            () = clock.sleep_until(meter.deadline(poller.deadline())) => {}
        }
        // A socket that never falls silent must not starve the writes.
        while let Ok(order) = orders.try_recv() {
            obey(&context, &mut poller, order);
        }
        while let Some(action) = poller.next_action(clock.mono()) {
            match action {
                Action::Open => {
                    let opened = connection.open().await;
                    context.report(Event::Port { link: index, problem: opened.clone().err() });
                    match opened {
                        Ok(()) => poller.opened(clock.mono()),
                        Err(reason) => poller.closed(clock.mono(), reason),
                    }
                }
                Action::Send(bytes) => {
                    let device = poller.awaited().map(|at| link.devices[at]);
                    let next =
                        Asked { device, sent: bytes.clone(), received: Vec::new(), since: clock.mono() };
                    asked
                        .replace(next)
                        .into_iter()
                        .for_each(|asked| asked.end(&mut meter, clock.mono(), false));
                    if let Err(reason) = connection.write(&bytes).await {
                        poller.closed(clock.mono(), reason);
                    }
                }
                Action::Close => {
                    asked.take().into_iter().for_each(|asked| asked.end(&mut meter, clock.mono(), false));
                    connection.close();
                }
                Action::Polled { device: at, values, whole } => {
                    let device = link.devices[at];
                    context.report(Event::Polled { device, readings: decode(plant, device, values), whole });
                }
                Action::Failed { device: at, failure } => {
                    context.report(Event::PollFailed {
                        device: link.devices[at],
                        reason: explain.failure(&failure),
                    });
                }
                Action::Written { id, device: at, result } => {
                    let result = result.map_err(|error| explain.write(link.devices[at], &error));
                    context.report(Event::Written { id, result });
                }
                Action::Transferred { id, device: at, result } => {
                    let result = result.map_err(|error| explain.transfer(link.devices[at], &error));
                    context.report(Event::Transferred { id, result });
                }
            }
        }
        meter.report_if_due();
    }
}

/// A request that is under way. Those that set up the connection have no device.
struct Asked {
    device: Option<usize>,
    sent: Vec<u8>,
    received: Vec<u8>,
    since: Duration,
}

impl Asked {
    fn hear(&mut self, bytes: &[u8]) {
        self.received.extend(bytes.iter().take(MAX_SHOWN - self.received.len()));
    }

    fn end(self, meter: &mut Meter<'_>, now: Duration, is_answered: bool) {
        let Self { device, sent, received, since } = self;
        meter.add(device, Seen::S7 { sent, received, took: now - since, is_answered });
    }
}

fn device(plant: &Plant, index: usize) -> Device {
    let variables = plant.signals_of(index).filter_map(|(_, signal)| signal.place().s7()).collect();
    Device { period: plant.devices[index].poll, variables }
}

fn obey(context: &Context, poller: &mut Poller, order: Order) {
    let plant = &context.plant;
    match order {
        Order::Write(write) => {
            poke(plant, write).into_iter().for_each(|poke| obey(context, poller, Order::Poke(poke)))
        }
        Order::Poke(poke) => to_protocol(plant, poke).into_iter().for_each(|write| poller.write(write)),
        Order::Transfer(order) => match transfer::translate(plant, &order, item) {
            Ok((device, parts)) => {
                let exchange = match parts {
                    transfer::Parts::Read(items) => Exchange::Read(items),
                    transfer::Parts::Write(parts) => Exchange::Write(
                        parts.into_iter().map(|(item, bytes)| (item, bytes.to_vec())).collect(),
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

fn item(Region { memory, start, length }: Region) -> Option<Item> {
    let Memory::DataBlock(block) = memory else { return None };
    Some(Item { area: Area::DataBlock(block), start, length }).filter(|item| item.is_addressable())
}

fn to_protocol(
    plant: &Plant,
    Poke { id, device, write: RawWrite { place, words, .. }, expires }: Poke,
) -> Option<Write> {
    let device = plant.links[plant.devices[device].link].devices.binary_search(&device).ok()?;
    Some(Write { id, device, variable: place.s7()?, bytes: words.s7_bytes(), expires })
}

fn decode(plant: &Plant, device: usize, values: Values) -> Vec<(TagId, Sample)> {
    let reading = |(index, value): (usize, Result<Vec<u8>, _>)| {
        let tag = *plant.devices[device].signals.get(index)?;
        let signal = plant.tag(tag).signal()?;
        let sample = match value {
            Ok(bytes) => signal.decode(&Words::of_s7_bytes(&bytes).words),
            Err(error) => Sample::bad(explain::unread(signal.address, error)),
        };
        Some((tag, sample))
    };
    values.into_iter().filter_map(reading).collect()
}
