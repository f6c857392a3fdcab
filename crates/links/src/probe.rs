//! One device behind the real drivers, without an engine: what the commissioning tools are made of.

mod modbus;
mod s7;

use std::{sync::Arc, time::Duration};

use farwatch_engine::Rejection;
use farwatch_modbus::{Transaction, UnitId};
use farwatch_plant::{Place, Plant, Protocol, Words};
use tokio::sync::mpsc::unbounded_channel;

use crate::{Clock, Context, Peer, RealPorts, connector::Connection};

/// Its texts are sentences for the technician.
#[derive(Debug)]
pub enum News {
    Opened,
    NotOpened(String),
    /// After each Modbus request, and before what follows from it.
    Heard(Box<Transaction>),
    /// A poll, or what was read back after a write: for each place, its words or why they were refused.
    Read {
        values: Vec<Result<Vec<u16>, String>>,
        /// Since the last request went.
        took: Duration,
    },
    Failed(String),
    Written(Result<(), Rejection>),
}

enum Step {
    Open,
    Send(Vec<u8>),
    Close,
    Tell(News),
}

/// A poller of either protocol.
trait Driver {
    fn opened(&mut self, now: Duration);
    fn closed(&mut self, now: Duration, reason: String);
    fn receive(&mut self, now: Duration, bytes: &[u8]);
    fn write(&mut self, words: Words, expires: Duration);
    fn deadline(&self) -> Option<Duration>;
    fn next_step(&mut self, now: Duration, sent: Duration) -> Option<Step>;
}

/// Polls the first device of a plant, over its first link.
pub struct Probe<'a> {
    context: &'a Context,
    connection: Connection<'a>,
    /// Whether the connection is left from an earlier driver, which is why this one asks to open it.
    is_inherited: bool,
    driver: Box<dyn Driver + 'a>,
    sent: Duration,
}

impl<'a> Probe<'a> {
    /// On the machine's own ports and clock.
    pub fn context(plant: Plant) -> Context {
        Context {
            traffic: Default::default(),
            plant: Arc::new(plant),
            clock: Clock::real(),
            connector: Arc::new(RealPorts::default()),
            events: unbounded_channel().0,
        }
    }

    /// `places` are sorted, and those of the link's protocol. `None` for OPC UA, which has no memory to probe.
    pub fn new(context: &'a Context, places: &[Place], period: Duration) -> Option<Self> {
        let (plant, now) = (&*context.plant, context.clock.mono());
        let link = &plant.links[0];
        let driver: Box<dyn Driver> = match link.protocol {
            Protocol::Modbus(line) => {
                Box::new(modbus::Modbus::new(plant, now, line, plant.devices[0].unit, places, period))
            }
            Protocol::S7(line) => Box::new(s7::S7::new(plant, now, line, places, period)),
            Protocol::OpcUa { .. } => return None,
        };
        let connection = Connection::new(context, Peer::Link(0), &link.endpoint, link.timeout());
        Some(Self { context, connection, is_inherited: false, driver, sent: now })
    }

    /// Goes on to another Modbus unit, with no memory of failures that would slow it down. The port stays open.
    pub fn turn_to(&mut self, unit: UnitId, places: &[Place], period: Duration) {
        let (plant, now) = (&*self.context.plant, self.context.clock.mono());
        let Protocol::Modbus(mut line) = plant.links[0].protocol else { return };
        if self.connection.is_open() {
            line.pause_after_connect = (line.character_time * 4).max(line.pause_between_requests);
        }
        self.driver = Box::new(modbus::Modbus::new(plant, now, line, unit, places, period));
        self.is_inherited = self.connection.is_open();
    }

    /// Drops the connection, and with it any reply that is still to come. Follow it with `turn_to`.
    pub fn hang_up(&mut self) {
        self.connection.close();
        self.is_inherited = false;
    }

    /// Writes to the first place. It ends in `News::Written`.
    pub fn write(&mut self, words: Words) {
        self.driver.write(words, self.context.clock.mono() + self.context.plant.links[0].write_expiry);
    }

    pub async fn next(&mut self) -> News {
        let clock = &self.context.clock;
        loop {
            match self.driver.next_step(clock.mono(), self.sent) {
                Some(Step::Tell(news)) => return news,
                Some(Step::Open) if std::mem::take(&mut self.is_inherited) => {
                    self.driver.opened(clock.mono())
                }
                Some(Step::Open) => return self.open().await,
                Some(Step::Close) => self.hang_up(),
                Some(Step::Send(bytes)) => {
                    self.sent = clock.mono();
                    if let Err(reason) = self.connection.write(&bytes).await {
                        self.broke(reason);
                    }
                }
                None => tokio::select! {
                    biased;
                    read = self.connection.read() => match read {
                        Ok(bytes) => self.driver.receive(clock.mono(), bytes),
                        Err(reason) => self.broke(reason),
                    },
                    () = clock.sleep_until(self.driver.deadline()) => {}
                },
            }
        }
    }

    async fn open(&mut self) -> News {
        if let Err(reason) = self.connection.open().await {
            self.broke(reason.clone());
            return News::NotOpened(reason);
        }
        self.driver.opened(self.context.clock.mono());
        News::Opened
    }

    fn broke(&mut self, reason: String) {
        self.driver.closed(self.context.clock.mono(), reason);
    }
}
