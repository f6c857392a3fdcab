//! The writes that wait for their turn. Each leaves once, to be sent or refused, and none outlives a session.

use std::{collections::VecDeque, pin::pin, time::Duration};

use farwatch_engine::{Event, Poke, Rejection, RejectionCause};
use farwatch_opcua::{Failure, WriteError};
use farwatch_plant::{Link, Words, opcua::Variable, show_duration};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{Context, Order, poke, write::unconfirmed};

pub(super) struct Write {
    id: u64,
    pub device: usize,
    pub variable: Variable,
    pub words: Words,
    expires: Duration,
}

pub(super) struct Writes<'a> {
    context: &'a Context,
    link: &'a Link,
    orders: UnboundedReceiver<Order>,
    waiting: VecDeque<Write>,
}

impl<'a> Writes<'a> {
    pub fn new(context: &'a Context, link: &'a Link, orders: UnboundedReceiver<Order>) -> Self {
        Self { context, link, orders, waiting: VecDeque::new() }
    }

    /// Ends when there may be a write, or with false when the orders have ended. It can be cancelled.
    pub async fn wait(&mut self) -> bool {
        !self.waiting.is_empty() || self.orders.recv().await.map(|order| self.obey(order)).is_some()
    }

    /// One that may be sent now.
    pub fn next(&mut self) -> Option<Write> {
        while let Ok(order) = self.orders.try_recv() {
            self.obey(order);
        }
        self.expire();
        self.waiting.pop_front()
    }

    /// While nothing can be sent. If a `failure` stands, writes are refused with it. `None` if the orders end first.
    pub async fn hold_during<T>(
        &mut self,
        work: impl Future<Output = T>,
        failure: Option<&Failure>,
    ) -> Option<T> {
        let mut work = pin!(work);
        loop {
            self.expire();
            if let Some(failure) = failure {
                let cause = if *failure == Failure::Silence {
                    RejectionCause::Timeout
                } else {
                    RejectionCause::Device
                };
                while let Some(write) = self.waiting.pop_front() {
                    self.refuse(&write, cause, &failure.explain(self.link));
                }
            }
            let expires = self.waiting.iter().map(|write| write.expires).min();
            tokio::select! {
                biased;
                order = self.orders.recv() => self.obey(order?),
                done = &mut work => return Some(done),
                () = self.context.clock.sleep_until(expires) => {}
            }
        }
    }

    pub fn conclude(&self, write: &Write, written: Result<(), WriteError>) {
        let why = match written {
            Ok(()) => return self.report(write.id, Ok(())),
            Err(WriteError::Refused(why)) => return self.refuse(write, RejectionCause::Device, &why),
            Err(WriteError::Unconfirmed(why)) => why,
            Err(WriteError::Failed(failure)) => failure.explain(self.link),
        };
        let name = &self.context.plant.devices[write.device].name;
        self.report(write.id, Err(unconfirmed(name, &why)));
    }

    fn obey(&mut self, order: Order) {
        let no_memory =
            || RejectionCause::Device.because("an OPC UA server has nodes, and no memory to address");
        match order {
            Order::Write(write) => {
                poke(&self.context.plant, write).into_iter().for_each(|poke| self.obey(Order::Poke(poke)))
            }
            Order::Poke(Poke { id, device, write, expires }) => match write.place.opc_ua() {
                Some(variable) => {
                    self.waiting.push_back(Write { id, device, variable, words: write.words, expires })
                }
                None => self.report(id, Err(no_memory())),
            },
            Order::Withdraw(id) => {
                let own = self.waiting.iter_mut().filter(|write| write.id == id);
                own.for_each(|write| write.expires = Duration::ZERO);
            }
            Order::Transfer(transfer) => {
                self.context.report(Event::Transferred { id: transfer.id, result: Err(no_memory()) })
            }
            Order::Dial(_) | Order::HangUp | Order::Ping(_) => {}
        }
    }

    fn expire(&mut self) {
        let now = self.context.clock.mono();
        while let Some(at) = self.waiting.iter().position(|write| write.expires <= now) {
            let why = format!("the link was not free within {}", show_duration(self.link.write_expiry));
            self.waiting.remove(at).inspect(|write| self.refuse(write, RejectionCause::Timeout, &why));
        }
    }

    fn refuse(&self, write: &Write, cause: RejectionCause, why: &str) {
        let name = &self.context.plant.devices[write.device].name;
        self.report(write.id, Err(cause.because(format!("not written to {name}: {why}"))));
    }

    fn report(&self, id: u64, result: Result<(), Rejection>) {
        self.context.report(Event::Written { id, result });
    }
}
