//! The loop of one Modbus link.

mod explain;

use farwatch_engine::{DeviceWrite, Event};
use farwatch_modbus::{Action, BlockRead, Device, Poller, Write};
use farwatch_plant::{Plant, Sample, Source, TagId};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{Context, Peer, connector::Connection};

pub enum Order {
    Write(DeviceWrite),
    /// With the id of a write.
    Withdraw(u64),
}

/// Polls the link's devices and carries out `orders`, until that channel closes.
pub async fn run_link(context: Context, index: usize, mut orders: UnboundedReceiver<Order>) {
    let Context { plant, clock, .. } = &context;
    let link = &plant.links[index];
    let mut poller =
        Poller::new(clock.mono(), link.line, link.devices.iter().map(|&at| device(plant, at)).collect());
    let mut connection = Connection::new(&context, Peer::Link(index), &link.endpoint, link.line.timeout);
    // Total silence hints at the wrong settings; silence after answers does not.
    let mut has_answered = vec![false; link.devices.len()];
    loop {
        tokio::select! {
            // Bytes that came before a request must be seen before it, or they could pass for its reply.
            biased;
            read = connection.read() => match read {
                Ok(bytes) => poller.receive(clock.mono(), bytes),
                Err(reason) => poller.closed(clock.mono(), reason),
            },
            order = orders.recv() => match order {
                Some(order) => obey(plant, &mut poller, order),
                None => return,
            },
            () = clock.sleep_until(poller.deadline()) => {}
        }
        // A line that never falls silent must not starve the writes.
        while let Ok(order) = orders.try_recv() {
            obey(plant, &mut poller, order);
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
                    if let Err(reason) = connection.write(&bytes).await {
                        poller.closed(clock.mono(), reason);
                    }
                }
                Action::Close => connection.close(),
                Action::Polled { device: at, blocks, whole } => {
                    let device = link.devices[at];
                    has_answered[at] = true;
                    context.report(Event::Polled { device, readings: decode(plant, device, blocks), whole });
                }
                Action::Failed { device: at, failure, block } => {
                    let device = link.devices[at];
                    let reason =
                        explain::failure(plant, device, &failure, has_answered[at] || block.is_some());
                    let reason = block.map_or(reason.clone(), |block| explain::partly(block, &reason));
                    context.report(Event::PollFailed { device, reason });
                }
                Action::Written { id, device: at, result } => {
                    let result = result
                        .map_err(|error| explain::write(plant, link.devices[at], error, has_answered[at]));
                    context.report(Event::Written { id, result });
                }
            }
        }
    }
}

fn device(plant: &Plant, index: usize) -> Device {
    let config = &plant.devices[index];
    Device {
        unit: config.unit,
        period: config.poll,
        items: plant.signals_of(index).map(|(_, signal)| signal.item()).collect(),
        limits: config.limits,
        write_function: config.write_function,
    }
}

fn obey(plant: &Plant, poller: &mut Poller, order: Order) {
    match order {
        Order::Write(write) => to_protocol(plant, write).into_iter().for_each(|write| poller.write(write)),
        Order::Withdraw(id) => poller.withdraw(id),
    }
}

fn to_protocol(plant: &Plant, DeviceWrite { id, tag, words, expires }: DeviceWrite) -> Option<Write> {
    let Source::Device { device, signal } = &plant.tag(tag).source else { return None };
    let device = plant.links[plant.devices[*device].link].devices.binary_search(device).ok()?;
    let (table, start) = (signal.address.table, signal.address.number);
    Some(Write { id, device, table, start, words: words.words, last_mask: words.last_mask, expires })
}

fn decode(plant: &Plant, device: usize, blocks: Vec<BlockRead>) -> Vec<(TagId, Sample)> {
    let mut readings = Vec::with_capacity(blocks.iter().map(|block| block.items.len()).sum());
    for block in blocks {
        for &tag in &plant.devices[device].signals[block.items] {
            let Some(signal) = plant.tag(tag).signal() else { continue };
            let item = signal.item();
            let offset = usize::from(item.start - block.start);
            let sample =
                match block.words.as_ref().map(|words| words.get(offset..offset + usize::from(item.count))) {
                    Ok(Some(words)) => signal.decode(words),
                    Ok(None) => Sample::bad("the reply was too short"),
                    Err(exception) => {
                        Sample::bad(format!("the device refuses to give {} ({exception})", signal.address))
                    }
                };
            readings.push((tag, sample));
        }
    }
    readings
}
