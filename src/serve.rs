//! Runs a plant and its server, each on a thread of its own, so that no browser holds up polling.

use std::{
    io::{self, IsTerminal},
    net::{SocketAddr, TcpListener},
    path::Path,
    sync::Arc,
};

use anyhow::{Context, Result, anyhow};
use farwatch_links::{Clock, Connector, RealPorts};
use farwatch_plant::{Plant, read_files};
use farwatch_runtime::{Core, Setup};
use farwatch_server::Entry;
use farwatch_sim::Simulator;
use farwatch_store::{Logins, Run, Store, read_learned};
use tokio::runtime::{Builder, Runtime};

use crate::{plants, say, signals};

/// Its files are in a temporary folder, so that its screens can be edited.
pub fn demo(name: &str, address: &str) -> Result<()> {
    let folder = tempfile::Builder::new()
        .prefix("farwatch-demo-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let root = plants::unpack(name, folder.path())?;
    serve(&root, Run::Simulated, false, folder.path(), address, Entry::for_demo)
}

/// `with_servers` lets a simulated run open the Modbus servers that are on sockets.
pub fn run(root: &Path, run: Run, with_servers: bool, folder: &Path, address: &str) -> Result<()> {
    serve(root, run, with_servers, folder, address, Entry::for_run)
}

pub fn new_runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

fn serve(
    root: &Path,
    run: Run,
    with_servers: bool,
    folder: &Path,
    address: &str,
    entry: fn(&Logins) -> farwatch_store::Result<Entry>,
) -> Result<()> {
    signals::outlive_file_limit()?;
    farwatch_store::get_ready(folder)?;
    let sources = read_files(root)?;
    let plant = Arc::new(plants::checked_with(&sources, &read_learned(folder, run)?)?);
    let _log = crate::logging::start();
    let store = Store::open(folder, run, &plant)?;
    let listener = listen(address)?;
    let logins = Logins::open(folder)?;
    let entry = entry(&logins)?;
    let greeting = greeting(&plant, run, folder, listener.local_addr()?, &entry);
    let (plant_runtime, server_runtime) = (new_runtime()?, new_runtime()?);
    let listener = within(&server_runtime, || tokio::net::TcpListener::from_std(listener))?;
    let stop = within(&plant_runtime, signals::stop)?;
    let simulator = within(&plant_runtime, || (run == Run::Simulated).then(|| simulate(&plant, &store)));
    let (clock, connector): (Clock, Arc<dyn Connector>) = match simulator {
        Some(simulator) => (simulator.clock.clone(), Arc::new(simulator)),
        None => (Clock::real(), Arc::new(RealPorts { data: Some(folder.to_owned()) })),
    };
    let setup = Setup { plant, run, store, clock, connector, origin: Some((root.into(), sources)) };
    let (core, handle) = within(&plant_runtime, || Core::start(setup))?;
    let reloading = plant_runtime.spawn(within(&plant_runtime, || signals::reload(handle.clone()))?);
    let restart = crate::backups::Restart::default();
    let stop = async {
        tokio::select! {
            () = stop => {}
            () = restart.clone().wanted(folder.to_owned()) => {}
            _ = reloading => {}
        }
    };
    server_runtime.spawn(farwatch_runtime::keep_backups(handle.clone(), folder.into()));
    server_runtime.spawn(farwatch_mqtt::serve(handle.clone()));
    crate::outstation::start(&handle, with_servers)?.iter().for_each(say);
    server_runtime.spawn(farwatch_postgres::serve(handle.clone()));
    let server = farwatch_server::serve(listener, handle, logins, entry);
    std::thread::Builder::new().name("server".to_owned()).spawn(move || server_runtime.block_on(server))?;
    say(greeting);
    let stored = plant_runtime.block_on(core.run(stop));
    // A name lookup that hangs must not hold up the exit.
    plant_runtime.shutdown_background();
    if restart.is_wanted() {
        drop(_log);
        return crate::backups::start_again();
    }
    stored.context("cannot store the last data")
}

fn within<T>(runtime: &Runtime, make: impl FnOnce() -> T) -> T {
    let _context = runtime.enter();
    make()
}

fn simulate(plant: &Arc<Plant>, store: &Store) -> Simulator {
    // A fast simulation gets ahead of the calendar, and the next must not write into its past.
    let epoch = Clock::system_time().max(store.last_alive().map_or(0, |alive| alive + 1000));
    let clock = Clock::simulated(epoch, plant.simulation.speed);
    let simulator = Simulator::new(plant.clone(), clock);
    tokio::spawn(simulator.clone().run(|| {}));
    simulator
}

fn listen(address: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => {
            anyhow!("{address} is in use; choose another port, as in --listen 127.0.0.1:8081")
        }
        _ => anyhow!("cannot listen on {address}: {error}; write it as in --listen 127.0.0.1:8080"),
    })?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

fn greeting(plant: &Plant, run: Run, folder: &Path, mut address: SocketAddr, entry: &Entry) -> String {
    let mut lines = vec![match (run, plant.simulation.speed) {
        (Run::Real, _) => format!("{} is running.", plant.name),
        (Run::Simulated, 1) => format!("{} is running on SIMULATED devices.", plant.name),
        (Run::Simulated, speed) => {
            format!("{} is running on SIMULATED devices, at {speed} times real speed.", plant.name)
        }
    }];
    if !matches!(entry, Entry::Demo(_)) {
        lines.push(format!(
            "Its data is in {}.",
            std::path::absolute(folder).as_deref().unwrap_or(folder).display()
        ));
    }
    if run == Run::Simulated && !plant.brokers.is_empty() {
        lines.push("MQTT is off, as the values are simulated.".to_owned());
    }
    if run == Run::Simulated && plant.postgres.is_some() {
        lines.push("PostgreSQL is left alone, as the values are simulated.".to_owned());
    }
    if !address.ip().is_loopback() {
        lines.push(format!(
            "It listens on {address} without encryption: keep it on a network that you trust."
        ));
    }
    if address.ip().is_unspecified() {
        address.set_ip([127, 0, 0, 1].into());
    }
    let invitation = match entry {
        Entry::Setup(_) => "Open this link to set up the admin. It works once:",
        Entry::Demo(_) => "Open this link, which logs you in:",
        Entry::PasswordOnly => "Open:",
    };
    let hint = if io::stdin().is_terminal() { "\nCtrl-C stops it.\n" } else { "" };
    format!("{}\n{invitation}\n\n  http://{address}{}\n{hint}", lines.join("\n"), entry.path())
}
