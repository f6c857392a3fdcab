//! Simulated devices and modems, built from the plant file and reached through the real drivers, and the
//! runner of scenarios.
//!
//! A `Simulator` stands in for the machine's ports and sockets, so a simulated run opens none of them.

mod modem;
mod phone;
mod registers;
mod scenario;
mod world;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_links::{Clock, Connecting, Connector, Peer, Stream};
use farwatch_modbus::Slave;
use farwatch_plant::{Endpoint, FaultKind, Injection, Plant};
use modem::SimulatedModem;
pub use phone::Text;
pub use scenario::{Verdict, run_scenario};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
pub use world::World;

/// What a reply takes at real speed. With none, two tags that chase each other would stop the clock.
const LATENCY: Duration = Duration::from_millis(2);

#[derive(Clone)]
pub struct Simulator {
    plant: Arc<Plant>,
    pub clock: Clock,
    world: Arc<Mutex<World>>,
}

impl Simulator {
    pub fn new(plant: Arc<Plant>, clock: Clock) -> Self {
        Self { world: Arc::new(Mutex::new(World::new(plant.clone()))), plant, clock }
    }

    /// Moves the process for ever, and calls `after_step` each time that it has.
    pub async fn run(self, mut after_step: impl FnMut()) {
        loop {
            let next = self.world().next_step();
            self.clock.sleep_until(Some(next)).await;
            self.world().advance(self.clock.mono());
            after_step();
        }
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        self.world.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn serve(
        self,
        mut stream: DuplexStream,
        mut answer: impl FnMut(&Self, &[u8]) -> Vec<u8>,
    ) -> std::io::Result<()> {
        let mut buffer = [0; 512];
        loop {
            let count = stream.read(&mut buffer).await?;
            if count == 0 {
                return Ok(());
            }
            // The machine's timers are too coarse for a fast clock.
            if self.clock.speed() == 1 {
                self.clock.sleep_until(Some(self.clock.mono() + LATENCY)).await;
            }
            stream.write_all(&answer(&self, &buffer[..count])).await?;
        }
    }
}

impl Connector for Simulator {
    fn connect<'a>(&'a self, peer: Peer, _: &'a Endpoint) -> Connecting<'a> {
        let (near, far) = tokio::io::duplex(4096);
        match peer {
            Peer::Link(link) => {
                let mut slave = Slave::new(self.plant.links[link].line.framing);
                tokio::spawn(
                    self.clone().serve(far, move |this, bytes| {
                        slave.receive(bytes, &mut this.world().units_of(link))
                    }),
                )
            }
            Peer::Modem(target) => {
                let mut modem = SimulatedModem::default();
                tokio::spawn(self.clone().serve(far, move |this, bytes| {
                    let (mut world, now) = (this.world(), this.clock.now().wall);
                    modem.has_network = !world.has_fault(Injection { kind: FaultKind::NoNetwork, target });
                    modem.receive(bytes, &mut |message| world.phone.receive(now, message))
                }))
            }
        };
        Box::pin(std::future::ready(Ok(Box::new(near) as Box<dyn Stream>)))
    }
}

#[cfg(test)]
mod tests;
