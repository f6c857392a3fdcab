//! Simulated devices and modems, built from the plant file and reached through the real drivers, and the
//! runner of scenarios.
//!
//! A `Simulator` stands in for the machine's ports and sockets, so a simulated run opens none of them.

mod hayes;
mod line;
mod modem;
mod opcua;
mod phone;
mod plc;
mod regions;
mod registers;
mod rings;
mod scenario;
mod soak;
mod wire;
mod world;

use std::{
    any::Any,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_engine::{Letter, SendOutcome};
use farwatch_links::{Clock, Connecting, Connector, Files, Opening, Peer, Pending, Stream, read_folder};
use farwatch_plant::{Endpoint, FaultKind, Injection, LineFault, Plant, Protocol, Time};
use farwatch_s7::Server;
pub use phone::Text;
pub use scenario::{Verdict, run_scenario};
pub use soak::{Happenings, Soak};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
pub use world::World;

/// What an S7 or OPC UA reply takes at real speed. With none, two tags that chase each other would stop the clock.
const LATENCY: Duration = Duration::from_millis(2);
const POST_TIME: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Simulator {
    plant: Arc<Plant>,
    pub clock: Clock,
    world: Arc<Mutex<World>>,
    /// That of the last reload. It alone moves, and it alone answers on the links.
    latest: Arc<Mutex<Arc<Mutex<World>>>>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Simulator {
    /// Call it within a tokio runtime.
    pub fn new(plant: Arc<Plant>, clock: Clock) -> Self {
        let now = clock.now();
        let world = Arc::new(Mutex::new(World::new(plant.clone(), now.wall - now.mono.as_millis() as Time)));
        let simulator = Self { latest: Arc::new(Mutex::new(world.clone())), world, plant, clock };
        simulator.plant.modems().for_each(|(channel, _)| simulator.start_modem(channel));
        simulator
    }

    /// If it is one.
    pub fn of(connector: &dyn Connector) -> Option<Self> {
        (connector as &dyn Any).downcast_ref().cloned()
    }

    fn with_latest<T>(&self, act: impl FnOnce(&mut World) -> T) -> T {
        let world = lock(&self.latest).clone();
        act(&mut lock(&world))
    }

    /// Takes a link by its place in this simulator's plant, and shows it in the latest. `None` if it has gone.
    fn with_link<T>(&self, link: usize, act: impl FnOnce(&mut World, usize) -> T) -> Option<T> {
        self.with_latest(|world| {
            let link = world.plant.links.iter().position(|one| one.name == self.plant.links[link].name)?;
            Some(act(world, link))
        })
    }

    pub fn inject(&self, fault: Injection, is_on: bool) {
        let mut world = self.world();
        world.inject(fault, is_on);
        if let FaultKind::Modem(quirk) = fault.kind {
            let modem = &mut world.modems[fault.target];
            modem.emulator.set(self.clock.mono(), quirk, is_on);
            modem.news.notify_one();
        }
    }

    /// The phone texts the plant's first modem or, without a text, rings it.
    pub fn phone(&self, number: &str, text: Option<&str>) {
        let (world, now) = (&mut *self.world(), self.clock.now());
        let Some(modem) = world.modems.first_mut() else { return };
        match text {
            Some(text) => modem.emulator.deliver(now.mono, number, text),
            None => modem.emulator.ring(now.mono, number),
        }
        modem.news.notify_one();
        let (number, text) = (number.to_owned(), text.unwrap_or("(rings)").to_owned());
        world.phone.add(Text { serial: 0, time: now.wall, channel: 0, number, text, from_phone: true });
    }

    /// Moves the process for ever, and calls `after_step` each time that it has.
    pub async fn run(self, mut after_step: impl FnMut()) {
        loop {
            let next = self.with_latest(|world| world.next_step());
            self.clock.sleep_until(Some(next)).await;
            self.with_latest(|world| world.advance(self.clock.mono()));
            after_step();
        }
    }

    pub fn world(&self) -> MutexGuard<'_, World> {
        lock(&self.world)
    }

    async fn serve(self, stream: DuplexStream, link: usize) -> std::io::Result<()> {
        match self.plant.links[link].protocol {
            Protocol::Modbus(line) => self.serve_modbus(stream, link, line).await,
            Protocol::S7(_) => self.serve_s7(stream, link).await,
            Protocol::OpcUa { .. } => Err(std::io::ErrorKind::Unsupported.into()),
        }
    }

    async fn serve_s7(&self, mut stream: DuplexStream, link: usize) -> std::io::Result<()> {
        let (mut server, mut buffer) = (Server::new(plc::PDU_SIZE), [0; 512]);
        loop {
            let count = stream.read(&mut buffer).await?;
            if count == 0 {
                return Ok(());
            }
            // The machine's timers are too coarse for a fast clock.
            if self.clock.speed() == 1 {
                self.clock.sleep_until(Some(self.clock.mono() + LATENCY)).await;
            }
            let reply = self.with_link(link, |world, link| {
                plc::Plc { world, link }.receive(&mut server, &buffer[..count])
            });
            let Some(reply) = reply.flatten() else { return Ok(()) };
            stream.write_all(&reply).await?;
        }
    }
}

impl Connector for Simulator {
    fn adopt(&self, plant: &Arc<Plant>) -> Arc<dyn Connector> {
        let world = Arc::new(Mutex::new(self.world().successor(plant.clone())));
        *lock(&self.latest) = world.clone();
        let next = Self { plant: plant.clone(), world, ..self.clone() };
        let is_new = |name: &String| self.plant.modems().all(|(at, _)| self.plant.channels[at].name != *name);
        let new_modems = plant.modems().filter(|(channel, _)| is_new(&plant.channels[*channel].name));
        new_modems.for_each(|(channel, _)| next.start_modem(channel));
        Arc::new(next)
    }

    fn connect<'a>(&'a self, peer: Peer, _: &'a Endpoint) -> Connecting<'a> {
        let (near, far) = tokio::io::duplex(4096);
        let is_unplugged = |world: &mut World, target| {
            world.has_fault(Injection { kind: FaultKind::Line(LineFault::Unplugged), target })
        };
        match peer {
            Peer::Link(link) if self.with_link(link, is_unplugged) != Some(false) => {
                return Box::pin(std::future::ready(Err(std::io::ErrorKind::NotFound.into())));
            }
            Peer::Link(link) => drop(tokio::spawn(self.clone().serve(far, link))),
            Peer::Modem(channel) => drop(self.with_modem(channel, |world, channel| {
                world.modems[channel].opened = Some(far);
                world.modems[channel].news.notify_one();
            })),
        }
        Box::pin(std::future::ready(Ok(Box::new(near) as Box<dyn Stream>)))
    }

    fn open_session<'a>(&'a self, _: &'a Plant, link: usize) -> Opening<'a> {
        Box::pin(self.open_opc_ua(link))
    }

    fn post(&self, plant: &Arc<Plant>, channel: usize, letter: Letter) -> Pending<'_, SendOutcome> {
        let config = &plant.channels[channel];
        let (name, number) = (config.name.clone(), config.address(&letter.contact).unwrap_or_default());
        Box::pin(async move {
            self.clock.sleep_until(Some(self.clock.mono() + POST_TIME)).await;
            self.with_latest(|world| {
                let is_there =
                    |&target: &usize| !world.has_fault(Injection { kind: FaultKind::Unreachable, target });
                let Some(channel) = world.plant.find_channel(&name).filter(is_there) else {
                    return SendOutcome::Failed("the simulated server cannot be reached".to_owned());
                };
                let time = self.clock.now().wall;
                world.phone.add(Text {
                    serial: 0,
                    time,
                    channel,
                    number,
                    text: letter.text,
                    from_phone: false,
                });
                SendOutcome::Sent { parts: 1, reference: None }
            })
        })
    }

    fn read_folder(&self, plant: &Arc<Plant>, folder: usize) -> Pending<'_, Files> {
        match &self.world().files {
            Some(files) => Box::pin(std::future::ready(Ok(vec![files[folder].clone().into_bytes()]))),
            None => Box::pin(read_folder(plant.clone(), folder)),
        }
    }
}

#[cfg(test)]
mod tests;
