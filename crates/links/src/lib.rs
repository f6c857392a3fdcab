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

pub use clock::Clock;
pub use connector::{Connecting, Connector, Opening, Peer, Pending, RealPorts, Stream, open_port};
pub use folder::{Files, read_folder, run_folder};
pub use modem::{Pin, run_modem};
pub use post::run_post;
pub use probe::{News, Probe};
pub use traffic::{Frames, Traffic};

/// What the engine asks of a link.
pub enum Order {
    Write(farwatch_engine::DeviceWrite),
    Transfer(farwatch_engine::Transfer),
    /// With the id of a write.
    Withdraw(u64),
    Poke(farwatch_engine::Poke),
    /// Calls the station of that device.
    Dial(usize),
    HangUp,
    Ping(Ping),
}

/// A loop shows that it is alive by dropping it.
pub type Ping = std::sync::Arc<()>;

/// Polls the link's devices and carries out `orders`, until that channel closes.
pub async fn run_link(context: Context, index: usize, orders: tokio::sync::mpsc::UnboundedReceiver<Order>) {
    match context.plant.links[index].protocol {
        farwatch_plant::Protocol::Modbus(line) if let Some(rules) = &context.plant.links[index].dialling => {
            dial::run(&context, index, (line, rules), orders).await
        }
        farwatch_plant::Protocol::Modbus(line) => modbus::run(context, index, line, orders).await,
        farwatch_plant::Protocol::S7(line) => s7::run(context, index, line, orders).await,
        farwatch_plant::Protocol::OpcUa { .. } => Box::pin(opcua::run(context, index, orders)).await,
    }
}

/// What the engine asks of a channel.
pub enum Errand {
    Send(Box<farwatch_engine::Letter>),
    /// Deletes from a modem what was received under that key.
    Delete(String),
    Ping(Ping),
}

/// What every loop needs.
#[derive(Clone)]
pub struct Context {
    pub plant: std::sync::Arc<farwatch_plant::Plant>,
    pub clock: Clock,
    pub connector: std::sync::Arc<dyn Connector>,
    pub traffic: Traffic,
    pub events: tokio::sync::mpsc::UnboundedSender<farwatch_engine::Event>,
}

/// A tag's write as one to a place.
pub fn poke(
    plant: &farwatch_plant::Plant,
    write: farwatch_engine::DeviceWrite,
) -> Option<farwatch_engine::Poke> {
    let farwatch_engine::DeviceWrite { id, tag, words, expires } = write;
    let write =
        farwatch_plant::RawWrite { place: plant.tag(tag).signal()?.place(), words, first_mask: u16::MAX };
    Some(farwatch_engine::Poke { id, device: plant.tag(tag).device()?, write, expires })
}

impl Context {
    fn report(&self, event: farwatch_engine::Event) {
        // With the engine gone the program is stopping, and this loop is about to be dropped.
        let _ = self.events.send(event);
    }
}
