//! Modbus servers: a running plant's tags, as another SCADA or a master PLC sees them.
//!
//! Clients are real even when the plant is simulated, so time here is tokio's, and not the plant's.

mod ledger;
mod registers;
mod serial;
mod session;
mod socket;
mod supervisor;
mod writes;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_modbus::Exception;
use farwatch_plant::Server;
use farwatch_runtime::{Handle, LineKind, Subject};
use ledger::Ledger;
pub use supervisor::serve;
use tokio::time::Instant;

const REOPEN_DELAY: Duration = Duration::from_secs(1);
/// A client that walks through every address must not push all else out of the log.
const NOTES_PER_PERIOD: usize = 30;
const NOTE_PERIOD: Duration = Duration::from_secs(60);

/// What a client gets for a write that may or may not have been carried out.
const NOT_CONFIRMED: Exception = Exception::GATEWAY_TIMEOUT;

/// An exception for the client, and its reason for the log.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Refusal {
    exception: Exception,
    why: String,
}

impl Refusal {
    fn new(exception: Exception, why: impl Into<String>) -> Self {
        Self { exception, why: why.into() }
    }
}

/// One server in one version of the plant. A request is answered from one, whatever is reloaded meanwhile.
struct View {
    handle: Handle,
    index: usize,
}

impl View {
    fn server(&self) -> &Server {
        &self.handle.plant.servers[self.index]
    }
}

/// What the connections of one server share.
struct Station {
    view: Mutex<Arc<View>>,
    ledger: Mutex<Ledger>,
    /// What has been logged since that time.
    noted: Mutex<(Instant, Vec<String>)>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Station {
    fn new(handle: Handle, index: usize) -> Arc<Self> {
        Arc::new(Self {
            view: Mutex::new(Arc::new(View { handle, index })),
            ledger: Mutex::default(),
            noted: Mutex::new((Instant::now(), Vec::new())),
        })
    }

    fn view(&self) -> Arc<View> {
        lock(&self.view).clone()
    }

    fn note(&self, kind: LineKind, text: String) {
        let view = self.view();
        view.handle.note(Subject { link: view.server().name.clone(), device: None, kind, text });
    }

    /// Says where it serves, or why it does not.
    fn report(&self, state: Result<String, String>) {
        let view = self.view();
        view.handle.server_changed(view.index, state.clone().err());
        match state {
            Ok(place) => self.note(LineKind::Connection, format!("serving on {place}")),
            Err(why) => self.note(LineKind::Failure, why),
        }
    }

    /// For what clients cause, and so can cause without end.
    fn note_sparingly(&self, kind: LineKind, text: String) {
        let (since, noted) = &mut *lock(&self.noted);
        if since.elapsed() >= NOTE_PERIOD {
            (*since, *noted) = (Instant::now(), Vec::new());
        }
        if noted.contains(&text) {
            self.note(kind, text);
        } else if noted.len() < NOTES_PER_PERIOD {
            noted.push(text.clone());
            self.note(kind, text);
        } else {
            self.note(LineKind::Failure, "more happened in one minute than is logged".to_owned());
        }
    }
}

#[cfg(test)]
mod tests;
