//! Starts a plant's Modbus servers, on a thread of their own, so that no client holds up polling.

use anyhow::Result;
use farwatch_plant::{Door, Server};
use farwatch_runtime::Handle;
use farwatch_store::Run;

use crate::serve::new_runtime;

/// Gives what a simulated run has to say of its servers.
pub fn start(handle: &Handle, serves_simulation: bool) -> Result<Vec<String>> {
    let is_real = handle.run == Run::Real;
    let is_wanted =
        move |server: &Server| is_real || serves_simulation && matches!(server.door, Door::Socket(_));
    let remark = |server: &Server| {
        let state = match &server.door {
            door if is_wanted(server) => format!("gives SIMULATED values to its clients, on {door}"),
            Door::Serial { .. } => "is off: a simulated run opens no serial port".to_owned(),
            Door::Socket(_) => {
                "is off, as the values are simulated; run --simulate --with-servers opens it".to_owned()
            }
        };
        format!("The Modbus server {} {state}.", server.name)
    };
    // Also without a server, as a reload may bring one.
    let (runtime, own) = (new_runtime()?, handle.clone());
    let servers = handle.vitals.watch("the Modbus servers", farwatch_outstation::serve(own, is_wanted));
    let serve = move || runtime.block_on(servers);
    std::thread::Builder::new().name("outstation".to_owned()).spawn(serve)?;
    Ok(handle.plant.servers.iter().filter(|_| !is_real).map(remark).collect())
}
