//! A running plant: the engine, with its links, modems and store around it.

mod core;
mod log;
mod writer;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use farwatch_engine::{Actor, Engine, Event, Rejection, RejectionCause, RequestId};
use farwatch_links::Clock;
use farwatch_plant::{Plant, TagId, Time, Value};
use farwatch_store::{Reader, Run};
use tokio::sync::{mpsc::UnboundedSender, oneshot};

pub use crate::core::{Core, Observer, Setup, StartError};

type Answer = Result<(), Rejection>;

struct Request {
    event: Box<dyn FnOnce(RequestId) -> Event + Send>,
    answer: oneshot::Sender<Answer>,
}

/// How the rest of the program sees a running plant.
#[derive(Clone)]
pub struct Handle {
    pub plant: Arc<Plant>,
    pub run: Run,
    pub reader: Reader,
    clock: Clock,
    engine: Arc<Mutex<Engine>>,
    requests: UnboundedSender<Request>,
}

fn lock(engine: &Mutex<Engine>) -> MutexGuard<'_, Engine> {
    engine.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Handle {
    /// The plant's time, which in a simulation is not the machine's.
    pub fn now(&self) -> Time {
        self.clock.now().wall
    }

    /// Polling waits while `look` runs, so it should only copy.
    pub fn read<T>(&self, look: impl FnOnce(&Engine) -> T) -> T {
        look(&lock(&self.engine))
    }

    pub async fn write(&self, tag: TagId, value: Value, actor: Actor) -> Answer {
        self.ask(move |request| Event::Write { request, tag, value, actor }).await
    }

    pub async fn acknowledge(&self, alarm: usize, code: Option<u64>, actor: Actor) -> Answer {
        self.ask(move |request| Event::Acknowledge { request, alarm, code, actor }).await
    }

    async fn ask(&self, event: impl FnOnce(RequestId) -> Event + Send + 'static) -> Answer {
        let (answer, answered) = oneshot::channel();
        if self.requests.send(Request { event: Box::new(event), answer }).is_err() {
            return Err(RejectionCause::Storage.because("nothing was done, as Farwatch is stopping"));
        }
        answered.await.unwrap_or_else(|_| {
            Err(RejectionCause::Unconfirmed.because("Farwatch stopped before it was confirmed"))
        })
    }
}
