//! The task that owns the database. Its work runs on another thread, so no disk holds up polling.
//!
//! Paused time stands still while that work runs, so to a test the disk takes no time at all. The
//! periods here are about the disk, and do not shrink when a simulation runs fast.

mod backlog;

use std::{sync::Arc, time::Duration};

use farwatch_engine::{Batch, Event, Record};
use farwatch_links::Clock;
use farwatch_plant::{Plant, Time};
use farwatch_store::{Result, Store};
use tokio::{
    sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
    task::{JoinError, JoinHandle, spawn_blocking},
    time::{Instant, timeout_at},
};

use crate::{Vitals, timekeeping};

/// Samples wait this long for others to share their commit.
const FLUSH_DELAY: Duration = Duration::from_millis(500);
/// With nothing to store, it still notes that it is alive. A gap in history starts at the last such note.
const ALIVE_PERIOD: Duration = Duration::from_secs(2);
const RETRY_DELAY: Duration = Duration::from_secs(1);
/// The engine is less patient when someone waits. This is for samples, and spares a slow card an alarm.
const STALL: Duration = Duration::from_secs(15);
const TURN_BACK_RETRY: Duration = Duration::from_secs(600);

pub(crate) enum Job {
    Store(Batch),
    /// The tag ids of later batches are those of that plant.
    Adopt(Arc<Plant>, Time),
}

impl Job {
    /// It may have been stamped while the store was being turned back.
    fn turn_back(&mut self, now: Time, by: Time) {
        let mend = |time: &mut Time| *time -= if *time > now + by / 2 { by } else { 0 };
        match self {
            Self::Store(batch) => {
                batch.changes.iter_mut().for_each(|change| mend(&mut change.time));
                for record in &mut batch.records {
                    match record {
                        Record::Journal(entry) => mend(&mut entry.time),
                        Record::Audit(entry) => mend(&mut entry.time),
                        Record::Log(entry) => mend(&mut entry.time),
                        _ => {}
                    }
                }
            }
            Self::Adopt(_, time) => mend(time),
        }
    }
}

pub(crate) enum Writer {
    Task(UnboundedSender<Job>, JoinHandle<Result<()>>),
    /// Stores records at once, on the caller's thread, and drops samples.
    InPlace(Box<Store>, UnboundedSender<Event>),
}

impl Writer {
    pub fn start(store: Store, clock: Clock, vitals: Vitals, events: UnboundedSender<Event>) -> Self {
        let (batches, receiver) = unbounded_channel();
        Self::Task(batches, tokio::spawn(write(Box::new(store), clock, vitals, receiver, events)))
    }

    /// Both channels stay open until `finish`.
    pub fn store(&mut self, batch: Batch, now: Time) {
        match self {
            Self::Task(batches, _) => drop(batches.send(Job::Store(batch))),
            Self::InPlace(_, _) if batch.records.is_empty() && !batch.is_urgent => {}
            Self::InPlace(store, events) => {
                store.stage(Vec::new(), batch.records);
                let result = store.commit(now).map_err(|error| error.to_string());
                let _ = events.send(Event::Stored { batch: batch.number, result });
            }
        }
    }

    pub fn adopt(&mut self, plant: Arc<Plant>, now: Time) {
        match self {
            Self::Task(batches, _) => drop(batches.send(Job::Adopt(plant, now))),
            Self::InPlace(store, _) => store.adopt(&plant, now),
        }
    }

    pub async fn finish(self) -> Result<()> {
        let Self::Task(batches, task) = self else { return Ok(()) };
        drop(batches);
        joined(task.await).await
    }
}

/// A task is cancelled only when its runtime shuts down, and then its caller is about to be dropped too.
pub(crate) async fn joined<T>(result: std::result::Result<T, JoinError>) -> T {
    match result.map_err(JoinError::try_into_panic) {
        Ok(value) => value,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        Err(Err(_)) => std::future::pending().await,
    }
}

async fn off_thread<T: Send + 'static>(
    mut store: Box<Store>,
    work: impl FnOnce(&mut Store) -> T + Send + 'static,
) -> (T, Box<Store>) {
    joined(spawn_blocking(move || (work(&mut store), store)).await).await
}

/// Tells the engine if `work` takes so long that the disk must have stalled.
async fn timed<T>(events: &UnboundedSender<Event>, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    if let Ok(done) = timeout_at(Instant::now() + STALL, &mut work).await {
        return done;
    }
    let result = Err(format!("the disk has not taken a write for {} s", STALL.as_secs()));
    let _ = events.send(Event::Stored { batch: 0, result });
    work.await
}

async fn write(
    mut store: Box<Store>,
    clock: Clock,
    vitals: Vitals,
    mut receiver: UnboundedReceiver<Job>,
    events: UnboundedSender<Event>,
) -> Result<()> {
    let (mut due, mut last_batch, mut is_failing) = (Instant::now(), 0, false);
    let (mut upkeep_problem, mut may_turn_back, mut turned_back) = (None, Instant::now(), None);
    let mut backlog = backlog::Backlog::default();
    loop {
        let mut jobs = backlog.take();
        if jobs.is_empty() && timeout_at(due, receiver.recv_many(&mut jobs, usize::MAX)).await == Ok(0) {
            let now = clock.now().wall;
            return off_thread(store, move |store| store.finish(now)).await.0;
        }
        if !jobs.is_empty() {
            if let Some(by) = turned_back.take() {
                jobs.iter_mut().for_each(|job| job.turn_back(clock.now().wall, by));
            }
            let batches =
                || jobs.iter().filter_map(|job| if let Job::Store(batch) = job { Some(batch) } else { None });
            let is_awaited = !is_failing && batches().any(|batch| batch.is_urgent);
            due = due.min(Instant::now() + if is_awaited { Duration::ZERO } else { FLUSH_DELAY });
            last_batch = batches().next_back().map_or(last_batch, |last| last.number);
            for job in jobs {
                match job {
                    // It touches no disk, and costs less than waking a thread would.
                    Job::Store(batch) => store.stage(batch.changes, batch.records),
                    Job::Adopt(plant, now) => {
                        ((), store) = off_thread(store, move |store| store.adopt(&plant, now)).await
                    }
                }
            }
        }
        if Instant::now() < due {
            continue;
        }
        let (now, news) = (clock.now().wall, events.clone());
        let commit = move |store: &mut Store| {
            let result = store.commit(now).map_err(|error| error.to_string());
            let is_failing = result.is_err();
            let _ = news.send(Event::Stored { batch: last_batch, result });
            let upkeep =
                if is_failing { Ok(false) } else { store.maintain(now).map_err(|error| error.to_string()) };
            for (matter, problem) in store.take_news() {
                let _ = news.send(Event::Data { matter, problem });
            }
            (is_failing, upkeep)
        };
        let upkeep;
        vitals.disk_is_busy(true);
        ((is_failing, upkeep), store) =
            backlog.during(&mut receiver, timed(&events, off_thread(store, commit))).await;
        if let Some(by) = timekeeping::undone_leap(&store, &clock)
            .filter(|_| !is_failing && may_turn_back <= Instant::now())
        {
            let (now, moved);
            now = clock.now().wall;
            (moved, store) =
                backlog.during(&mut receiver, off_thread(store, move |store| store.turn_back(now, by))).await;
            match timekeeping::follow(&clock, by, moved) {
                true => turned_back = Some(by),
                false => may_turn_back = Instant::now() + TURN_BACK_RETRY,
            }
        }
        vitals.disk_is_busy(false);
        let pause = match upkeep {
            Ok(true) => Duration::ZERO,
            _ if is_failing => RETRY_DELAY,
            _ => ALIVE_PERIOD,
        };
        due = Instant::now() + pause;
        let problem = upkeep.err();
        if let Some(problem) = problem.as_ref().filter(|_| problem != upkeep_problem) {
            tracing::error!("cannot compact history: {problem}");
        }
        upkeep_problem = problem;
    }
}
