//! Simulated devices and modems, built from the plant file and reached through the real drivers.
//!
//! A `Simulator` stands in for the machine's ports and sockets, so a simulated run opens none of them.

mod modem;
mod world;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_gsm::Message;
use farwatch_links::{Clock, Connecting, Connector, Peer, Stream};
use farwatch_modbus::Slave;
use farwatch_plant::{Endpoint, Plant};
use modem::SimulatedModem;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use world::World;

/// The process moves in steps of this much plant time, or more if it runs fast.
const STEP: Duration = Duration::from_millis(100);
const MIN_REAL_STEP: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct Simulator {
    plant: Arc<Plant>,
    clock: Clock,
    world: Arc<Mutex<World>>,
}

impl Simulator {
    pub fn new(plant: Arc<Plant>, clock: Clock) -> Self {
        Self { world: Arc::new(Mutex::new(World::new(plant.clone()))), plant, clock }
    }

    /// Moves the process, for ever.
    pub async fn run(self) {
        let step = STEP.max(MIN_REAL_STEP * self.clock.speed());
        loop {
            self.clock.sleep_until(Some(self.clock.mono() + step)).await;
            self.world().advance(self.clock.mono());
        }
    }

    /// The latest SMS that the modems have sent, oldest first, each part on its own.
    pub fn sent_messages(&self) -> Vec<Message> {
        self.world().sent.iter().cloned().collect()
    }

    fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Connector for Simulator {
    fn connect<'a>(&'a self, peer: Peer, _: &'a Endpoint) -> Connecting<'a> {
        let (near, far) = tokio::io::duplex(4096);
        let simulator = self.clone();
        match peer {
            Peer::Link(link) => {
                let mut slave = Slave::new(self.plant.links[link].line.framing);
                tokio::spawn(serve(far, move |bytes| {
                    slave.receive(bytes, &mut simulator.world().units_of(link))
                }))
            }
            Peer::Modem(_) => {
                let mut modem = SimulatedModem::default();
                tokio::spawn(serve(far, move |bytes| modem.receive(bytes, &mut simulator.world().sent)))
            }
        };
        Box::pin(std::future::ready(Ok(Box::new(near) as Box<dyn Stream>)))
    }
}

async fn serve(mut stream: DuplexStream, mut answer: impl FnMut(&[u8]) -> Vec<u8>) -> std::io::Result<()> {
    let mut buffer = [0; 512];
    loop {
        match stream.read(&mut buffer).await? {
            0 => return Ok(()),
            count => stream.write_all(&answer(&buffer[..count])).await?,
        }
    }
}

#[cfg(test)]
mod tests;
