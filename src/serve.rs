//! Runs a plant and its server, each on a thread of its own, so that no browser holds up polling.

use std::{
    io::{self, IsTerminal},
    path::Path,
    sync::Arc,
};

use anyhow::{Context, Result};
use farwatch_links::{Clock, Connector, RealPorts};
use farwatch_plant::{Plant, read_files};
use farwatch_runtime::{Core, Setup};
use farwatch_server::Entry;
use farwatch_sim::Simulator;
use farwatch_store::{Logins, Run, Store, read_learned};
use tokio::runtime::{Builder, Runtime};

use crate::{
    listen::{Access, invitation, listen},
    plants, say, signals,
    watchdog::Watchdog,
};

/// Its files are in a temporary folder, so that its screens can be edited.
pub fn demo(name: &str, address: &str) -> Result<()> {
    let folder = tempfile::Builder::new()
        .prefix("farwatch-demo-")
        .tempdir()
        .context("cannot make a temporary folder")?;
    let root = plants::unpack(name, folder.path())?;
    serve(&root, Run::Simulated, false, folder.path(), (address, Access::default()), Entry::for_demo)
}

/// `with_servers` lets a simulated run open the Modbus servers that are on sockets.
pub fn run(root: &Path, run: Run, with_servers: bool, folder: &Path, way_in: (&str, Access)) -> Result<()> {
    serve(root, run, with_servers, folder, way_in, Entry::for_run)
}

pub fn new_runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

fn serve(
    root: &Path,
    run: Run,
    with_servers: bool,
    folder: &Path,
    (address, access): (&str, Access),
    entry: fn(&Logins) -> farwatch_store::Result<Entry>,
) -> Result<()> {
    signals::outlive_file_limit()?;
    let _log = crate::logging::start();
    let mut watchdog = Watchdog::start()?;
    farwatch_store::get_ready(folder)?;
    let sources = read_files(root)?;
    let plant = Arc::new(plants::checked_with(&sources, &read_learned(folder, run)?)?);
    let store = Store::open(folder, run, &plant)?;
    let listener = listen(address)?;
    let logins = Logins::open(folder)?.with_lifetimes(access.lifetimes());
    let entry = entry(&logins)?;
    let front = access.front(folder, listener.local_addr()?)?;
    let invitation = invitation(&front, listener.local_addr()?, &entry, folder);
    let greeting = greeting(&plant, run, folder, &entry, &invitation);
    let (plant_runtime, server_runtime) = (new_runtime()?, new_runtime()?);
    let listener = within(&server_runtime, || tokio::net::TcpListener::from_std(listener))?;
    let simulator = within(&plant_runtime, || (run == Run::Simulated).then(|| simulate(&plant, &store)));
    let (clock, connector): (Clock, Arc<dyn Connector>) = match simulator {
        Some(simulator) => (simulator.clock.clone(), Arc::new(simulator)),
        None => (Clock::real(), Arc::new(RealPorts { data: Some(folder.to_owned()) })),
    };
    let setup = Setup { plant, run, store, clock, connector, origin: Some((root.into(), sources)) };
    let (mut core, handle) = within(&plant_runtime, || Core::start(setup))?;
    let reloading = plant_runtime.spawn(within(&plant_runtime, || signals::reload(handle.clone()))?);
    let (vitals, name) = (handle.vitals.clone(), handle.plant.name.clone());
    let restart = crate::backups::Restart::default();
    let restoring = restart.clone().wanted(folder.to_owned(), handle.clone());
    let other_reason = async {
        tokio::select! {
            () = restoring => {}
            _ = reloading => {}
        }
    };
    server_runtime.spawn(farwatch_runtime::keep_backups(handle.clone(), folder.into()));
    server_runtime.spawn(farwatch_mqtt::serve(handle.clone()));
    crate::outstation::start(&handle, with_servers)?.iter().for_each(say);
    server_runtime.spawn(farwatch_postgres::serve(handle.clone()));
    let server = farwatch_server::serve(listener, handle, logins, entry, front);
    let server = vitals.watch("the HTTP server", server);
    std::thread::Builder::new().name("server".to_owned()).spawn(move || server_runtime.block_on(server))?;
    within(&plant_runtime, || core.show_life());
    watchdog.ready(vitals, &name);
    say(greeting);
    let stored = plant_runtime.block_on(core.run(watchdog.stop(other_reason)));
    // A name lookup that hangs must not hold up the exit.
    plant_runtime.shutdown_background();
    watchdog.outcome().map_err(anyhow::Error::msg)?;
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

fn greeting(plant: &Plant, run: Run, folder: &Path, entry: &Entry, invitation: &str) -> String {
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
    let hint = if io::stdin().is_terminal() { "\nCtrl-C stops it.\n" } else { "" };
    format!("{}\n{invitation}\n{hint}", lines.join("\n"))
}
