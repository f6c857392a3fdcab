//! `backup` and `restore`, and the part that a running plant takes in a restore.

use std::{
    env,
    os::unix::process::CommandExt,
    path::{Path, PathBuf},
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use anyhow::{Context, Result};
use farwatch_links::Clock;
use farwatch_plant::show_size;
use farwatch_runtime::Handle;
use farwatch_store::{BackedUp, Restored};
use tokio::{
    signal::unix::{SignalKind, signal},
    task::spawn_blocking,
};

use crate::{say, signals};

const LOOK_PERIOD: Duration = Duration::from_millis(500);

pub fn back_up(file: &Path, data: &Path) -> Result<()> {
    signals::outlive_file_limit()?;
    let BackedUp { size, warning } =
        farwatch_store::back_up(data, file, Clock::system_time(), None).context("no backup was made")?;
    warning.inspect(|warning| say(format_args!("Warning: {warning}.")));
    say(format_args!("Backed up {} to {} ({}).", data.display(), file.display(), show_size(size)));
    Ok(())
}

pub fn restore(file: &Path, data: &Path) -> Result<()> {
    signals::outlive_file_limit()?;
    let waiting = || {
        say("Farwatch is running on this folder. It checks its files, stops, and starts again on the backup.")
    };
    let Restored { made, plant, other_plant, set_aside } =
        farwatch_store::restore(file, data, Clock::system_time(), waiting)?;
    say(format_args!("Restored {} from the backup of {made}.", data.display()));
    plant.inspect(|plant| say(format_args!("It is the data of {plant}.")));
    if let Some(other) = other_plant {
        say(format_args!(
            "WARNING: this folder held the data of {other}. If that is another plant, undo this at once: \
             make a backup with --data set to the folder named below, and restore that."
        ));
    }
    say("Setpoints, users and tokens are now as they were then. Check the modes of motors and valves.");
    if let Some(aside) = set_aside {
        say(format_args!("What was there before is in {}. Delete that once all is well.", aside.display()));
    }
    Ok(())
}

/// Whether a running plant is stopping for a restore, and so is to start again.
#[derive(Clone, Default)]
pub struct Restart(Arc<AtomicBool>);

impl Restart {
    /// Ends once a restore is waiting in that folder. One is refused while the plant could not start again.
    pub async fn wanted(self, data: PathBuf, mut handle: Handle) {
        let is_waiting = async |data: PathBuf| {
            spawn_blocking(move || farwatch_store::is_restore_waiting(&data)).await.unwrap_or(false)
        };
        loop {
            // An old handle would keep its version of the plant in memory.
            handle = handle.latest();
            if is_waiting(data.clone()).await {
                let Some(objection) = handle.objection_to_restart().await else { break };
                let why = format!(
                    "nothing was restored, and the plant runs on, as it could not start again. \
                     Mend this, and try again:\n{}",
                    objection.trim_end()
                );
                tracing::error!("{why}");
                let data = data.clone();
                let _ = spawn_blocking(move || farwatch_store::refuse_restore(&data, &why)).await;
            }
            tokio::time::sleep(LOOK_PERIOD).await;
        }
        tracing::warn!("stopping, to start again on a restored backup");
        self.0.store(true, Ordering::Relaxed);
        // Whoever stops it meanwhile wants it to stay stopped.
        for mut stop in [SignalKind::interrupt(), SignalKind::terminate()].into_iter().flat_map(signal) {
            let restart = self.clone();
            tokio::spawn(
                async move { stop.recv().await.inspect(|()| restart.0.store(false, Ordering::Relaxed)) },
            );
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// In the same process, so that a terminal or a service manager goes on with it. It returns only on failure.
pub fn start_again() -> Result<()> {
    let mut words = env::args_os();
    let name = words.next().unwrap_or_default();
    // After an upgrade, the file that is running is gone.
    let program =
        env::current_exe().ok().filter(|program| program.exists()).unwrap_or_else(|| name.clone().into());
    Err(Command::new(program).arg0(name).args(words).exec()).context("cannot start again after the restore")
}
