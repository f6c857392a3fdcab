//! The loops of links, channels and watched folders. One that outlives a reload keeps its own version of
//! the plant, so its orders are put back into the ids that it knows.

use std::time::Duration;

use farwatch_engine::Changes;
use farwatch_links::{Context, Errand, Order, Pin, Ping, poke, run_folder, run_link, run_modem, run_post};
use farwatch_plant::{Plant, Protocol};
use tokio::{
    sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
    task::{AbortHandle, JoinSet, yield_now},
};

use crate::vitals::BEAT;

/// How often a loop is asked for a sign of life, in rounds of `check`.
const PING_ROUNDS: u32 = 20;
/// Beyond its own timeouts. It is long, since a loop takes no orders while it dials, or waits for a mail server.
const PATIENCE: Duration = Duration::from_secs(600);

struct Loop<T> {
    orders: UnboundedSender<T>,
    task: AbortHandle,
    /// A link's devices, by the ids that it was started with.
    devices: Vec<usize>,
    ping: Ping,
    /// The rounds since it was last sent.
    rounds: u32,
}

impl<T> Loop<T> {
    fn new(orders: UnboundedSender<T>, task: AbortHandle, devices: Vec<usize>) -> Self {
        Self { orders, task, devices, ping: Ping::default(), rounds: 0 }
    }

    fn check(&mut self, name: &str, timeout: Duration, order: fn(Ping) -> T) -> Result<(), String> {
        self.rounds += 1;
        let has_answered = Ping::strong_count(&self.ping) == 1;
        if self.task.is_finished() {
            return Err(format!("the loop of {name} has ended"));
        } else if has_answered && self.rounds >= PING_ROUNDS {
            self.rounds = 0;
            let _ = self.orders.send(order(self.ping.clone()));
        } else if BEAT * self.rounds > PATIENCE.saturating_add(timeout.saturating_mul(10)) {
            return Err(format!("no sign of life from the loop of {name}"));
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Loops {
    tasks: JoinSet<()>,
    links: Vec<Loop<Order>>,
    channels: Vec<Loop<Errand>>,
    folders: Vec<AbortHandle>,
}

pub(crate) async fn run_channel(
    context: Context,
    index: usize,
    pin: Option<Pin>,
    listens: bool,
    errands: UnboundedReceiver<Errand>,
) {
    match context.plant.channels[index].modem() {
        Some(_) => run_modem(context, index, pin, listens, errands).await,
        None => run_post(context, index, errands).await,
    }
}

/// A reply to the last request of an ended loop could pass for the reply to the first of the new one.
fn silence_before(link: &farwatch_plant::Link, old: &Plant) -> Duration {
    let on_the_same_line = old.links.iter().filter(|was| was.endpoint.place() == link.endpoint.place());
    let pause = |was: &farwatch_plant::Link| match was.protocol {
        Protocol::Modbus(line) if was.dialling.is_none() => line.time_for_late_reply(),
        _ => Duration::ZERO,
    };
    on_the_same_line.map(pause).max().unwrap_or_default()
}

impl Loops {
    /// Starts what `context`'s plant needs. After a reload, `before` says what can go on instead.
    pub fn start(&mut self, context: &Context, pins: Vec<Option<Pin>>, before: Option<(&Plant, &Changes)>) {
        let plant = &context.plant;
        while self.tasks.try_join_next().is_some() {}
        let mut ended = std::mem::take(&mut self.folders);
        let mut links: Vec<_> = plant.links.iter().map(|_| None).collect();
        let mut channels: Vec<_> = plant.channels.iter().map(|_| None).collect();
        if let Some((_, changes)) = before {
            for (from, link) in self.links.drain(..).enumerate() {
                match changes.links.get(from) {
                    Some(to) => links[to] = Some(link),
                    None => ended.push(link.task),
                }
            }
            for (from, channel) in self.channels.drain(..).enumerate() {
                match changes.channels.get(from) {
                    Some(to) if plant.channels[to].modem().is_some() => channels[to] = Some(channel),
                    // A mail server's or webhook's loop ends by itself, after the letter that it has.
                    Some(_) => {}
                    None => ended.push(channel.task),
                }
            }
        }
        ended.iter().for_each(AbortHandle::abort);
        let mut start = |pause: Duration, work: std::pin::Pin<Box<dyn Future<Output = ()> + Send>>| {
            let (ended, clock) = (ended.clone(), context.clock.clone());
            self.tasks.spawn(async move {
                // Their ports are locked for as long as they are there.
                while !ended.iter().all(AbortHandle::is_finished) {
                    yield_now().await;
                }
                if !pause.is_zero() {
                    clock.sleep_until(Some(clock.mono() + pause)).await;
                }
                work.await
            })
        };
        for (index, (kept, link)) in links.into_iter().zip(&plant.links).enumerate() {
            self.links.push(kept.unwrap_or_else(|| {
                let (orders, receiver) = unbounded_channel();
                let pause = before.map_or(Duration::ZERO, |(old, _)| silence_before(link, old));
                let task = start(pause, Box::pin(run_link(context.clone(), index, receiver)));
                Loop::new(orders, task, link.devices.clone())
            }));
        }
        for (index, (kept, pin)) in channels.into_iter().zip(pins).enumerate() {
            self.channels.push(kept.unwrap_or_else(|| {
                let (orders, errands) = unbounded_channel();
                let task =
                    start(Duration::ZERO, Box::pin(run_channel(context.clone(), index, pin, true, errands)));
                Loop::new(orders, task, Vec::new())
            }));
        }
        for index in 0..plant.folders.len() {
            self.folders.push(start(Duration::ZERO, Box::pin(run_folder(context.clone(), index))));
        }
    }

    /// Whether each is alive. Call it every `BEAT`.
    pub fn check(&mut self, plant: &Plant) -> Result<(), String> {
        for (running, link) in self.links.iter_mut().zip(&plant.links) {
            running.check(&link.name, link.timeout(), Order::Ping)?;
        }
        for (running, channel) in self.channels.iter_mut().zip(&plant.channels) {
            running.check(&channel.name, Duration::ZERO, Errand::Ping)?;
        }
        let ended = self.folders.iter().zip(&plant.folders).find(|(task, _)| task.is_finished());
        ended.map_or(Ok(()), |(_, folder)| Err(format!("the loop of {} has ended", folder.name)))
    }

    /// It is lost only if the loop has stopped for good.
    pub fn order(&self, plant: &Plant, link: usize, order: Order) {
        let mut order = match order {
            Order::Write(write) if let Some(poke) = poke(plant, write.clone()) => Order::Poke(poke),
            other => other,
        };
        let device = match &mut order {
            Order::Poke(poke) => Some(&mut poke.device),
            Order::Transfer(transfer) => Some(&mut transfer.device),
            Order::Dial(station) => Some(station),
            Order::Write(_) | Order::Withdraw(_) | Order::HangUp | Order::Ping(_) => None,
        };
        if let Some(device) = device
            && let Ok(place) = plant.links[link].devices.binary_search(device)
        {
            *device = self.links[link].devices[place];
        }
        let _ = self.links[link].orders.send(order);
    }

    /// Says whether the channel has it.
    pub fn send(&self, channel: usize, errand: Errand) -> bool {
        self.channels[channel].orders.send(errand).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_loop_must_neither_end_nor_leave_its_orders_unread() {
        let (orders, mut receiver) = unbounded_channel::<Ping>();
        let task = tokio::spawn(std::future::pending::<()>());
        let mut running = Loop::new(orders, task.abort_handle(), Vec::new());
        let mut check = || running.check("radio", Duration::from_secs(3), |ping| ping);
        for _ in 0..5000 {
            assert_eq!(check(), Ok(()));
            drop(receiver.try_recv());
        }
        assert_eq!((0..1200).try_for_each(|_| check()), Ok(()));
        assert_eq!((0..100).try_for_each(|_| check()), Err("no sign of life from the loop of radio".into()));
        task.abort();
        assert!(task.await.is_err());
        assert_eq!(check(), Err("the loop of radio has ended".into()));
    }
}
