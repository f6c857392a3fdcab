//! The simulator in the place of the machine's ports, sockets, mail servers and folders.

use std::{
    io::ErrorKind,
    sync::{Arc, Mutex},
    time::Duration,
};

use farwatch_engine::{Letter, SendOutcome};
use farwatch_links::{Connecting, Connector, Files, Opening, Peer, Pending, Stream, read_folder};
use farwatch_plant::{Endpoint, FaultKind, Injection, LineFault, Plant};

use crate::{Simulator, Text, World, lock};

const POST_TIME: Duration = Duration::from_millis(500);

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

    fn connect<'a>(&'a self, peer: Peer, endpoint: &'a Endpoint) -> Connecting<'a> {
        let (near, far) = tokio::io::duplex(4096);
        let is_unplugged = |world: &mut World, link| world.has_line_fault(LineFault::Unplugged, link);
        match peer {
            Peer::Link(link) if self.with_link(link, is_unplugged) != Some(false) => {
                let is_socket = matches!(endpoint, Endpoint::Socket(_));
                let error = if is_socket { ErrorKind::HostUnreachable } else { ErrorKind::NotFound };
                return Box::pin(std::future::ready(Err(error.into())));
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
