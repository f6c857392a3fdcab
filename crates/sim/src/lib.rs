//! Simulated devices and modems, built from the plant file and reached through the real drivers, and the
//! runner of scenarios.
//!
//! A `Simulator` stands in for the machine's ports and sockets, so a simulated run opens none of them.

mod connection;
mod connector;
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
mod traffic;
mod wire;
mod world;

use std::{
    any::Any,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_links::{Clock, Connector};
use farwatch_plant::{FaultKind, Injection, Plant, Time};
pub use phone::Text;
pub use scenario::{Verdict, run_scenario};
pub use soak::{Happenings, Soak};
pub use world::World;

/// What an S7 or OPC UA reply takes at real speed. With none, two tags that chase each other would stop the clock.
const LATENCY: Duration = Duration::from_millis(2);

#[derive(Clone)]
pub struct Simulator {
    plant: Arc<Plant>,
    pub clock: Clock,
    world: Arc<Mutex<World>>,
    /// That of the last reload. It alone moves, and it alone answers on the links.
    latest: Arc<Mutex<Arc<Mutex<World>>>>,
    connections: Arc<Mutex<connection::Connections>>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Simulator {
    /// Call it within a tokio runtime.
    pub fn new(plant: Arc<Plant>, clock: Clock) -> Self {
        let now = clock.now();
        let world = Arc::new(Mutex::new(World::new(plant.clone(), now.wall - now.mono.as_millis() as Time)));
        let latest = Arc::new(Mutex::new(world.clone()));
        let simulator = Self { latest, world, plant, clock, connections: Arc::default() };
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

    /// The time of an S7 or OPC UA reply. The machine's timers are too coarse for it on a fast clock.
    fn latency(&self) -> Duration {
        if self.clock.speed() == 1 { LATENCY } else { Duration::ZERO }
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
}

#[cfg(test)]
mod tests;
