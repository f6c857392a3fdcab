//! Ends a program that hangs or is slow to stop, and keeps systemd informed. It has a thread of its own, which
//! waits for no other and for no disk.

use std::{io, process, time::Duration};

use farwatch_runtime::{Condition, Vitals};
use sd_notify::NotifyState;
use tokio::{
    sync::{oneshot, watch},
    time::sleep,
};
use tracing::{error, info, warn};

use crate::{serve::new_runtime, signals};

const TICK: Duration = Duration::from_millis(500);
/// How long a thread may be silent, unless systemd's `WatchdogSec` says otherwise.
const PATIENCE: Duration = Duration::from_secs(30);
const LEAST_PATIENCE: Duration = Duration::from_secs(5);
/// Bringing a large database up to date can take minutes.
const LONGEST_START: Duration = Duration::from_secs(3600);
/// The plant takes up to 10 s to see its messages off. The rest is for the disk.
const LONGEST_STOP: Duration = Duration::from_secs(15);
/// After a hang, there may be nobody left to store anything.
const LONGEST_STOP_AFTER_HANG: Duration = Duration::from_secs(3);

/// Set once the plant is to stop: with the reason, if that is a failure.
type Verdict = Option<Result<(), String>>;

pub struct Watchdog {
    ready: Option<oneshot::Sender<(Vitals, String)>>,
    verdict: watch::Sender<Verdict>,
}

impl Watchdog {
    pub fn start() -> io::Result<Self> {
        let (runtime, (ready, readiness)) = (new_runtime()?, oneshot::channel());
        let (signal, verdict) = (runtime.block_on(async { signals::stop() })?, watch::Sender::new(None));
        let own = verdict.clone();
        let watch = move || runtime.block_on(keep_watch(signal, readiness, own));
        std::thread::Builder::new().name("watchdog".to_owned()).spawn(watch)?;
        Ok(Self { ready: Some(ready), verdict })
    }

    pub fn ready(&mut self, vitals: Vitals, plant: &str) {
        let status = format!("{} is running", plant.replace(char::is_control, " "));
        self.ready.take().map(|ready| ready.send((vitals, status)));
    }

    /// Ends once the plant is to stop, which `other_reason` can also ask for.
    pub async fn stop(&self, other_reason: impl Future) {
        let mut verdicts = self.verdict.subscribe();
        tokio::select! {
            _ = verdicts.wait_for(Option::is_some) => {}
            _ = other_reason => drop(self.verdict.send_replace(Some(Ok(())))),
        }
    }

    /// Why it was stopped, unless that was asked for.
    pub fn outcome(&self) -> Result<(), String> {
        self.verdict.borrow().clone().unwrap_or(Ok(()))
    }
}

/// A service manager that does not listen is no reason to stop a plant.
fn tell(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}

/// Waits in ticks, so that time for which the process is suspended does not count.
async fn bide(time: Duration, states: &[NotifyState<'_>]) {
    for _ in 0..time.as_millis() / TICK.as_millis() {
        tell(states);
        sleep(TICK).await;
    }
}

async fn give_up(why: &str) -> ! {
    tell(&[NotifyState::Status(why)]);
    error!("{why}");
    // The log has a thread of its own.
    sleep(TICK).await;
    process::exit(1)
}

async fn keep_watch(
    signal: impl Future<Output = ()>,
    readiness: oneshot::Receiver<(Vitals, String)>,
    verdict: watch::Sender<Verdict>,
) {
    let (mut signal, mut verdicts) = (std::pin::pin!(signal), verdict.subscribe());
    tell(&[NotifyState::Status("Starting")]);
    let more_time = [NotifyState::ExtendTimeoutUsec(PATIENCE.as_micros() as u32), NotifyState::Watchdog];
    let (vitals, status) = tokio::select! {
        biased;
        ready = readiness => match ready {
            Ok(ready) => ready,
            Err(_) => return,
        },
        // Nothing has been read yet, and a transaction that is cut short leaves the database as it was.
        () = &mut signal => {
            tell(&[NotifyState::Stopping]);
            process::exit(0)
        }
        () = bide(LONGEST_START, &more_time) => give_up("it has not started within an hour; check the disk").await,
    };
    tell(&[NotifyState::Ready, NotifyState::Status(&status)]);
    let failure = tokio::select! {
        () = signal => {
            tell(&[NotifyState::Stopping]);
            None
        }
        _ = verdicts.wait_for(Option::is_some) => None,
        why = until_dead(&vitals, &status) => Some(format!("{why}, so Farwatch ends, to be started again")),
    };
    verdict.send_replace(Some(failure.clone().map_or(Ok(()), Err)));
    if let Some(why) = failure {
        tell(&[NotifyState::Stopping, NotifyState::Status(&why)]);
        sleep(LONGEST_STOP_AFTER_HANG).await;
        give_up(&why).await
    }
    info!("stopping");
    tell(&[NotifyState::Status("Stopping")]);
    bide(LONGEST_STOP, &[NotifyState::Watchdog]).await;
    give_up("it has not stopped within 15 s, so the last data may not be stored; check the disk").await
}

async fn until_dead(vitals: &Vitals, status: &str) -> String {
    let patience = sd_notify::watchdog_enabled().map_or(PATIENCE, |limit| limit.max(LEAST_PATIENCE));
    let mut was_late = false;
    loop {
        match vitals.examine(TICK, patience) {
            Condition::Alive => {
                if std::mem::take(&mut was_late) {
                    info!("all shows life again");
                    tell(&[NotifyState::Status(status)]);
                }
                tell(&[NotifyState::Watchdog]);
            }
            Condition::Late(why) if !std::mem::replace(&mut was_late, true) => {
                warn!("{why}");
                tell(&[NotifyState::Status(&why)]);
            }
            Condition::Late(_) => {}
            Condition::Dead(why) => return why,
        }
        sleep(TICK).await;
    }
}
