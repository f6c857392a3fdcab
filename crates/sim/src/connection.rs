//! The far end of a link's port or socket, and the faults that befall a connection as a whole.

use std::sync::{Arc, Weak};

use farwatch_plant::{Endpoint, LineFault, Protocol};
use tokio::io::DuplexStream;

use crate::{Simulator, World, lock};

/// A connection that resets or stalls does so after this many requests.
const SOUND_REQUESTS: u32 = 5;

/// Where those lead that are open.
#[derive(Default)]
pub(crate) struct Connections(Vec<Weak<Endpoint>>);

impl Connections {
    fn open(&mut self, endpoint: &Endpoint) -> Connection {
        self.0.retain(|other| other.strong_count() > 0);
        let is_rival = |other: &&Weak<Endpoint>| other.upgrade().is_some_and(|other| *other == *endpoint);
        let rivals = self.0.iter().filter(is_rival).cloned().collect();
        let connection = Connection { endpoint: Arc::new(endpoint.clone()), rivals, requests: 0 };
        self.0.push(Arc::downgrade(&connection.endpoint));
        connection
    }
}

pub(crate) struct Connection {
    endpoint: Arc<Endpoint>,
    /// Those to the same place that were there first.
    rivals: Vec<Weak<Endpoint>>,
    requests: u32,
}

pub(crate) enum Ending {
    Closed,
    /// It stays open, and nothing comes of it any more.
    Stalled,
}

impl From<std::io::Error> for Ending {
    fn from(_: std::io::Error) -> Self {
        Self::Closed
    }
}

impl Connection {
    /// Whether it goes on. `is_asked` if a request has just come.
    pub fn check(&mut self, world: &World, link: usize, is_asked: bool) -> Result<(), Ending> {
        self.requests = self.requests.saturating_add(is_asked.into());
        let (has, is_worn) = (|fault| world.has_line_fault(fault, link), self.requests > SOUND_REQUESTS);
        if has(LineFault::Unplugged) || has(LineFault::Resets) && is_worn || self.is_one_too_many(world) {
            Err(Ending::Closed)
        } else if has(LineFault::Stalls) && is_worn {
            Err(Ending::Stalled)
        } else {
            Ok(())
        }
    }

    /// The limit is the host's, so it binds every link that goes there.
    fn is_one_too_many(&self, world: &World) -> bool {
        let mut links = world.plant.links.iter().enumerate();
        self.rivals.iter().any(|rival| rival.strong_count() > 0)
            && links.any(|(at, link)| {
                link.endpoint == *self.endpoint && world.has_line_fault(LineFault::OneConnection, at)
            })
    }
}

impl Simulator {
    pub(crate) async fn serve(self, mut stream: DuplexStream, link: usize) {
        let config = &self.plant.links[link];
        let mut connection = lock(&self.connections).open(&config.endpoint);
        let served = match config.protocol {
            Protocol::Modbus(line) => self.serve_modbus(&mut stream, &mut connection, link, line).await,
            Protocol::S7(_) => self.serve_s7(&mut stream, &mut connection, link).await,
            Protocol::OpcUa { .. } => Ok(()),
        };
        if let Err(Ending::Stalled) = served {
            // It ends when Farwatch closes it, in whichever way.
            let _ = tokio::io::copy(&mut stream, &mut tokio::io::sink()).await;
        }
    }
}
