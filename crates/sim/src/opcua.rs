//! The OPC UA server through which the process is seen and commanded.

use std::{collections::HashMap, time::Duration};

use farwatch_opcua::{
    Failure, Pending, Service, Timer,
    simulated::{Process, serve},
};
use farwatch_plant::{Plant, Signal, TagId, Words, opcua::Variable};

use crate::{Simulator, world::signals};

/// By link.
#[derive(Default)]
pub(crate) struct Nodes(HashMap<(usize, Variable), Words>);

impl Nodes {
    /// `moved` gives a link's new id.
    pub fn carried(&self, moved: impl Fn(usize) -> Option<usize>) -> Self {
        let carry = |(&(link, variable), words): (_, &Words)| Some(((moved(link)?, variable), words.clone()));
        Self(self.0.iter().filter_map(carry).collect())
    }

    pub fn show(&mut self, link: usize, variable: Variable, words: Words) {
        self.0.insert((link, variable), words);
    }
}

/// All the devices of a link are this one server.
struct Server {
    simulator: Simulator,
    link: usize,
}

fn variables(plant: &Plant, link: usize) -> impl Iterator<Item = (TagId, &Signal, Variable)> {
    signals(plant, &plant.links[link].devices)
        .filter_map(|(id, signal)| Some((id, signal, signal.place().opc_ua()?)))
}

impl Simulator {
    pub(crate) async fn open_opc_ua(&self, link: usize) -> Result<Box<dyn Service>, Failure> {
        let server = Server { simulator: self.clone(), link };
        self.clock
            .timeout(self.plant.links[link].timeout(), server.answer())
            .await
            .ok_or(Failure::Silence)?;
        Ok(serve(server, &Vec::from_iter(variables(&self.plant, link).map(|(.., variable)| variable))))
    }
}

impl Timer for Server {
    fn now(&self) -> Duration {
        self.simulator.clock.mono()
    }

    fn until(&self, time: Duration) -> Pending<'_, ()> {
        self.simulator.clock.until(time)
    }
}

impl Process for Server {
    fn answer(&self) -> Pending<'_, ()> {
        if self.simulator.with_link(self.link, |world, link| world.all_answer(link)) != Some(true) {
            return Box::pin(std::future::pending());
        }
        self.until(self.now() + self.simulator.latency())
    }

    fn count(&self, is_write: bool, nodes: usize) {
        self.simulator.with_link(self.link, |world, link| world.count(link, is_write, 1, nodes as u64));
    }

    fn read(&self, variable: Variable) -> Option<Words> {
        self.simulator.with_link(self.link, |world, link| world.nodes.0.get(&(link, variable)).cloned())?
    }

    fn write(&self, variable: Variable, words: Words) {
        self.simulator.with_link(self.link, |world, link| {
            world.nodes.show(link, variable, words.clone());
            let plant = world.plant.clone();
            for (id, signal, _) in variables(&plant, link).filter(|(.., own)| *own == variable) {
                world.follow(id, signal.decode(&words.words));
            }
        });
    }
}
