//! The one clock. It rests on tokio's, so a test that pauses that runs plant days in moments.

use std::time::{Duration, SystemTime};

use farwatch_engine::Now;
use farwatch_plant::Time;
use tokio::{sync::watch, time::Instant};

/// The clock since its speed last changed.
#[derive(Clone, Copy, Debug)]
struct Pace {
    since: Instant,
    mono: Duration,
    speed: u32,
}

impl Pace {
    fn mono(self) -> Duration {
        self.mono + self.since.elapsed() * self.speed
    }
}

/// Its clones all show the same time.
#[derive(Clone, Debug)]
pub struct Clock {
    pace: watch::Sender<Pace>,
    /// A simulation counts its date from here. A real run asks the system each time.
    epoch: Option<Time>,
}

impl Clock {
    pub fn real() -> Self {
        Self { epoch: None, ..Self::simulated(0, 1) }
    }

    pub fn simulated(epoch: Time, speed: u32) -> Self {
        Self {
            pace: watch::Sender::new(Pace { since: Instant::now(), mono: Duration::ZERO, speed }),
            epoch: Some(epoch),
        }
    }

    pub fn system_time() -> Time {
        SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as Time)
    }

    pub fn speed(&self) -> u32 {
        self.pace.borrow().speed
    }

    /// A real clock keeps its speed.
    pub fn set_speed(&self, speed: u32) {
        if self.epoch.is_some() {
            self.pace.send_modify(|pace| {
                let since = Instant::now();
                *pace =
                    Pace { since, mono: pace.mono + (since - pace.since) * pace.speed, speed: speed.max(1) };
            });
        }
    }

    pub fn mono(&self) -> Duration {
        self.pace.borrow().mono()
    }

    pub fn now(&self) -> Now {
        let mono = self.mono();
        Now {
            mono,
            wall: self.epoch.map_or_else(Self::system_time, |epoch| epoch + mono.as_millis() as Time),
        }
    }

    /// `None` is never.
    pub async fn sleep_until(&self, time: Option<Duration>) {
        let Some(time) = time else { return std::future::pending().await };
        let mut paces = self.pace.subscribe();
        loop {
            let pace = *paces.borrow_and_update();
            if time <= pace.mono() {
                return tokio::task::coop::consume_budget().await;
            }
            let wait = Duration::from_nanos_u128((time - pace.mono).as_nanos().div_ceil(pace.speed.into()));
            if tokio::time::timeout_at(pace.since + wait, paces.changed()).await.is_err() {
                return;
            }
        }
    }

    pub async fn timeout<T>(&self, limit: Duration, future: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            result = future => Some(result),
            () = self.sleep_until(Some(self.mono() + limit)) => None,
        }
    }
}
