//! Keeps a connection to the database that the latest version of the plant names, and paces the rounds.

use std::time::{Duration, Instant};

use farwatch_plant::Postgres;
use farwatch_runtime::Handle;
use farwatch_store::Run;
use tokio::time::sleep;

use crate::{
    Failure, Result, claim,
    connection::Connection,
    forward::{Forwarder, Progress},
    schema,
    status::Status,
};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// Samples in a round. It grows while rounds are quick, and shrinks on a line too slow to finish one.
const SMALLEST_ROUND: usize = 100;
const FIRST_ROUND: usize = 2000;
const LARGEST_ROUND: usize = 50_000;

/// Waits until the plant names a database, and then forwards to it from a thread of its own.
/// A simulated run never connects.
pub async fn serve(mut handle: Handle) {
    if handle.run != Run::Real {
        return;
    }
    while handle.plant.postgres.is_none() {
        handle.retired().await;
        handle = handle.latest();
    }
    let started = tokio::runtime::Builder::new_current_thread().enable_all().build().and_then(|runtime| {
        let own = handle.clone();
        std::thread::Builder::new().name("postgres".to_owned()).spawn(move || {
            runtime.block_on(own.vitals.clone().watch_reader("PostgreSQL forwarding", supervise(own)))
        })
    });
    if let Err(error) = started {
        Status::default().failing(&handle, &Failure::Other(format!("cannot start a thread: {error}")));
    }
}

async fn supervise(mut handle: Handle) {
    loop {
        let plant = handle.plant.clone();
        match &plant.postgres {
            Some(postgres) => {
                let mut link = Link::new(handle.clone(), postgres);
                tokio::select! {
                    () = link.run() => {}
                    () = changed(handle.clone(), postgres) => {}
                }
            }
            None => handle.retired().await,
        }
        handle = handle.latest();
    }
}

/// Ends once a reload has changed what the connection rests on.
async fn changed(mut handle: Handle, old: &Postgres) {
    let is_same = |new: &Postgres| (&new.server, &new.site, new.every) == (&old.server, &old.site, old.every);
    while handle.plant.postgres.as_ref().is_some_and(is_same) {
        handle.retired().await;
        handle = handle.latest();
    }
}

struct Link<'a> {
    handle: Handle,
    settings: &'a Postgres,
    status: Status,
    pause: Duration,
    round: usize,
}

impl<'a> Link<'a> {
    fn new(handle: Handle, settings: &'a Postgres) -> Self {
        Self { handle, settings, status: Status::default(), pause: FIRST_PAUSE, round: FIRST_ROUND }
    }

    async fn run(&mut self) {
        loop {
            let Err(failure) = match &self.settings.site {
                Some(site) => self.forward(site).await,
                None => self.watch().await,
            };
            self.handle = self.handle.latest();
            self.status.failing(&self.handle, &failure);
            if matches!(failure, Failure::Timeout(_)) {
                self.round = (self.round / 4).max(SMALLEST_ROUND);
            }
            sleep(self.pause).await;
            // Well within the lease, so that it is back before another can take its name.
            self.pause = (self.pause * 2).min(LONGEST_PAUSE).min(self.settings.server.timeout / 2);
        }
    }

    async fn forward(&mut self, site: &str) -> Result<std::convert::Infallible> {
        let Postgres { server, every, .. } = self.settings;
        let reader = self.handle.reader.clone();
        let db = Connection::open(server, &claim::session_name(&reader.run_token()?, site)).await?;
        schema::prepare(&db).await?;
        let lease = (server.timeout + *every) * 2;
        let waiting = |failure| self.status.failing(&self.handle.latest(), &failure);
        let claim = claim::take(&db, &reader, (site, lease), waiting).await?;
        self.status.complete_until = claim.complete_until;
        let mut forwarder = Forwarder::new(&db, site, *every, claim);
        loop {
            let start = Instant::now();
            self.handle = self.handle.latest();
            let progress = forwarder.round(&self.handle, self.round).await?;
            self.worked(&progress);
            if !progress.has_more {
                sleep(*every).await;
            } else if start.elapsed() < server.timeout / 8 {
                self.round = (self.round * 2).min(LARGEST_ROUND);
            }
        }
    }

    /// A centre that only reads still wants to hear that it cannot.
    async fn watch(&mut self) -> Result<std::convert::Infallible> {
        let db = Connection::open(&self.settings.server, "farwatch centre").await?;
        loop {
            schema::version(&db).await?;
            self.handle = self.handle.latest();
            self.worked(&Progress { has_more: false, complete_until: None });
            sleep(self.settings.every).await;
        }
    }

    fn worked(&mut self, progress: &Progress) {
        self.pause = FIRST_PAUSE;
        self.status.working(&self.handle, progress);
    }
}
