//! The thin async loops that carry out what the protocol crates decide, over any byte stream.

mod clock;
mod connector;
mod dial;
mod folder;
mod modbus;
mod modem;
mod opcua;
mod post;
mod probe;
mod s7;
mod serial;
mod traffic;
mod transfer;
pub mod trust;
mod write;

use std::sync::Arc;

pub use clock::Clock;
pub use connector::{Connecting, Connector, Opening, Peer, Pending, RealPorts, Stream, open_port};
use farwatch_engine::{DeviceWrite, Event, Letter, Poke, Transfer};
use farwatch_plant::{Plant, Protocol};
pub use folder::{Files, read_folder, run_folder};
pub use modem::{Pin, run_modem};
pub use post::run_post;
pub use probe::{News, Probe};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
pub use traffic::{Frames, Traffic};
pub use write::poke;

/// What the engine asks of a link.
pub enum Order {
    Write(DeviceWrite),
    Transfer(Transfer),
    /// With the id of a write.
    Withdraw(u64),
    Poke(Poke),
    /// Calls the station of that device.
    Dial(usize),
    HangUp,
    Ping(Ping),
}

/// A loop shows that it is alive by dropping it.
pub type Ping = Arc<()>;

/// Polls the link's devices and carries out `orders`, until that channel closes.
pub async fn run_link(context: Context, index: usize, orders: UnboundedReceiver<Order>) {
    match context.plant.links[index].protocol {
        Protocol::Modbus(line) if let Some(rules) = &context.plant.links[index].dialling => {
            dial::run(&context, index, (line, rules), orders).await
        }
        Protocol::Modbus(line) => modbus::run(context, index, line, orders).await,
        Protocol::S7(line) => s7::run(context, index, line, orders).await,
        Protocol::OpcUa { .. } => Box::pin(opcua::run(context, index, orders)).await,
    }
}

/// What the engine asks of a channel.
pub enum Errand {
    Send(Box<Letter>),
    /// Deletes from a modem what was received under that key.
    Delete(String),
    Ping(Ping),
}

/// What every loop needs.
#[derive(Clone)]
pub struct Context {
    pub plant: Arc<Plant>,
    pub clock: Clock,
    pub connector: Arc<dyn Connector>,
    pub traffic: Traffic,
    pub events: UnboundedSender<Event>,
}

impl Context {
    fn report(&self, event: Event) {
        // With the engine gone the program is stopping, and this loop is about to be dropped.
        let _ = self.events.send(event);
    }
}
