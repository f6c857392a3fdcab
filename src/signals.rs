//! What signals do to a running plant.

use std::io::{self, IsTerminal};

use farwatch_engine::Actor;
use farwatch_plant::Role;
use farwatch_runtime::{Handle, Reloaded};
use tokio::signal::unix::{SignalKind, signal};
use tracing::{error, info, warn};

pub fn stop() -> io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    // A reload that is asked for during the start must not end the program.
    drop(signal(SignalKind::hangup())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// A write past a limit on the size of files then fails, as on a full disk, and does not end the program.
pub fn outlive_file_limit() -> io::Result<()> {
    // The handler stays when its runtime has gone.
    crate::serve::new_runtime()?.block_on(async { signal(SignalKind::from_raw(libc::SIGXFSZ)).map(drop) })
}

/// Reloads the plant at each SIGHUP. It ends at one that means that its terminal has been closed.
pub fn reload(mut handle: Handle) -> io::Result<impl Future<Output = ()>> {
    let (mut hangup, had_terminal) = (signal(SignalKind::hangup())?, io::stdout().is_terminal());
    Ok(async move {
        loop {
            tokio::select! {
                () = handle.retired() => handle = handle.latest(),
                _ = hangup.recv() => match had_terminal && !io::stdout().is_terminal() {
                    true => return,
                    false => reload_and_tell(&handle).await,
                },
            }
        }
    })
}

async fn reload_and_tell(handle: &Handle) {
    match handle.reload(Actor { name: "Farwatch".to_owned(), role: Role::Admin, via: "signal" }).await {
        Ok(Reloaded { warnings, .. }) if warnings.is_empty() => info!("reloaded the plant's files"),
        Ok(Reloaded { warnings, .. }) => warn!("reloaded the plant's files, with warnings:\n{warnings}"),
        Err(why) => error!("not reloaded; the plant goes on as it was:\n{why}"),
    }
}
