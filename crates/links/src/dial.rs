//! The loop of a Modbus link with a dial-up modem. The engine says whom to call, and when to hang up.

mod hayes;

use std::time::Duration;

use farwatch_engine::{Event, RejectionCause};
use farwatch_modbus::{Device, Line};
use farwatch_plant::Dialling;
use hayes::{LOST, Modem, Refusal};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{
    Context, Order, Peer,
    connector::Connection,
    modbus::{Need, Session},
    traffic::Meter,
};

const DROPPED: &str = "the call dropped (NO CARRIER)";

struct Dialler<'a> {
    context: &'a Context,
    link: usize,
    line: Line,
    rules: &'a Dialling,
    modem: Modem<'a>,
    orders: UnboundedReceiver<Order>,
}

pub(crate) async fn run(
    context: &Context,
    link: usize,
    (line, rules): (Line, &Dialling),
    orders: UnboundedReceiver<Order>,
) {
    let connection =
        Connection::new(context, Peer::Link(link), &context.plant.links[link].endpoint, line.timeout);
    // A call may have outlived the last run.
    let modem =
        Modem { connection, meter: Meter::new(context, link), clock: &context.clock, is_on_hook: false };
    let mut dialler = Dialler { context, link, line, rules, modem, orders };
    loop {
        let Modem { connection, meter, clock, .. } = &mut dialler.modem;
        let order = tokio::select! {
            biased;
            order = dialler.orders.recv() => order,
            _ = connection.read() => continue,
            () = clock.sleep_until(meter.deadline(None)) => {
                meter.report_if_due();
                continue;
            }
        };
        match order.map(|order| dialler.admit(order, None)) {
            Some(Some(Order::Dial(station))) => {
                let refusal = dialler.call(station).await.err();
                let is_free = refusal.as_ref().is_some_and(|refusal| refusal.is_free);
                context.report(Event::CallEnded {
                    link,
                    failure: refusal.map(|refusal| refusal.why),
                    is_free,
                });
            }
            Some(_) => {}
            None => return,
        }
    }
}

impl Dialler<'_> {
    fn is_at(&self, device: usize, station: Option<usize>) -> bool {
        self.context.plant.devices[device].dial.as_ref().is_some_and(|dial| Some(dial.station) == station)
    }

    /// Stations often have the same unit id, so what is meant for one must never go into a call to another.
    fn admit(&self, order: Order, station: Option<usize>) -> Option<Order> {
        let why = || RejectionCause::Device.because("nothing was sent, as the call had ended");
        let (device, refusal) = match &order {
            Order::Write(write) => (
                self.context.plant.tag(write.tag).device()?,
                Event::Written { id: write.id, result: Err(why()) },
            ),
            Order::Poke(poke) => (poke.device, Event::Written { id: poke.id, result: Err(why()) }),
            Order::Transfer(transfer) => {
                (transfer.device, Event::Transferred { id: transfer.id, result: Err(why()) })
            }
            Order::Withdraw(_) | Order::Dial(_) | Order::HangUp => return Some(order),
            Order::Ping(_) => return None,
        };
        if self.is_at(device, station) {
            return Some(order);
        }
        self.context.report(refusal);
        None
    }

    async fn call(&mut self, station: usize) -> Result<(), Refusal> {
        let (context, link) = (self.context, self.link);
        if !self.modem.connection.is_open() {
            let opened = self.modem.connection.open().await;
            context.report(Event::Port { link, problem: opened.clone().err() });
            opened.map_err(|why| Refusal { why, is_free: true })?;
        }
        let number = context.plant.devices[station].dial.as_ref().map_or("", |dial| &dial.number);
        let mut result = self.modem.dial(self.rules, number).await;
        if result.is_ok() {
            context.report(Event::Connected { link });
            let adjust = |at: usize, device: Device| {
                let items = if self.is_at(at, Some(station)) { device.items } else { Vec::new() };
                Device { items, period: self.rules.live_poll, ..device }
            };
            let mut session = Session::new(context, link, self.line, adjust);
            let talked = self.talk(station, &mut session).await;
            session.end(
                talked.clone().err().unwrap_or_else(|| "the call had ended".to_owned()),
                &mut self.modem.meter,
            );
            result = talked.map_err(|why| Refusal { why, is_free: false });
            // A port that has broken is closed already.
            let _ = self.modem.hang_up().await;
        }
        if !self.modem.is_on_hook {
            // This drops DTR.
            self.modem.connection.close();
        }
        result
    }

    /// Until the engine has it hang up, or the call fails.
    async fn talk(&mut self, station: usize, session: &mut Session<'_>) -> Result<(), String> {
        let (clock, mut tail) = (&self.context.clock, Vec::new());
        let hear = |session: &mut Session<'_>, bytes: &[u8], tail: &mut Vec<u8>| {
            session.poller.receive(clock.mono(), bytes);
            tail.drain(..tail.len().saturating_sub(LOST.len()));
            tail.extend(bytes);
        };
        session.poller.opened(clock.mono());
        loop {
            // Bytes that came before a request must be seen before it, or they could pass for its reply.
            if let Some(read) = clock.timeout(Duration::ZERO, self.modem.connection.read()).await {
                hear(session, read?, &mut tail);
            }
            let was_lost = tail.ends_with(LOST);
            while let Some(need) = session.next_need(&mut self.modem.meter) {
                match need {
                    _ if was_lost => return Err(DROPPED.to_owned()),
                    Need::Send(bytes) => self.modem.connection.write(&bytes).await?,
                    Need::Open | Need::Close => {
                        return Err("the call connected, but the PLC did not answer in it".to_owned());
                    }
                }
            }
            // While a reply is awaited, those words could be part of its data.
            if was_lost && !session.poller.is_waiting() {
                return Err(DROPPED.to_owned());
            }
            self.modem.meter.report_if_due();
            tokio::select! {
                biased;
                order = self.orders.recv() => match order.map(|order| self.admit(order, Some(station))) {
                    Some(Some(Order::HangUp)) | None => return Ok(()),
                    Some(order) => order.into_iter().for_each(|order| session.obey(order)),
                },
                read = self.modem.connection.read() => hear(session, read?, &mut tail),
                () = clock.sleep_until(self.modem.meter.deadline(session.poller.deadline())) => {}
            }
        }
    }
}
