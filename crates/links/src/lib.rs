//! The thin async loops that carry out what the protocol crates decide, over any byte stream.

mod clock;
mod connector;
mod modbus;
mod modem;
mod serial;

pub use clock::Clock;
pub use connector::{Connecting, Connector, Peer, RealPorts, Stream};
pub use modbus::{Order, run_link};
pub use modem::{Pin, run_modem};

/// What every loop needs.
#[derive(Clone)]
pub struct Context {
    pub plant: std::sync::Arc<farwatch_plant::Plant>,
    pub clock: Clock,
    pub connector: std::sync::Arc<dyn Connector>,
    pub events: tokio::sync::mpsc::UnboundedSender<farwatch_engine::Event>,
}

impl Context {
    fn report(&self, event: farwatch_engine::Event) {
        // With the engine gone the program is stopping, and this loop is about to be dropped.
        let _ = self.events.send(event);
    }
}
