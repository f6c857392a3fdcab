//! The one clock. It rests on tokio's, so a test that pauses that runs plant days in moments.

use std::time::{Duration, SystemTime};

use farwatch_engine::Now;
use farwatch_plant::Time;
use tokio::time::Instant;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    start: Instant,
    speed: u32,
    /// A simulation counts its date from here. A real run asks the system each time.
    epoch: Option<Time>,
}

impl Clock {
    pub fn real() -> Self {
        Self { start: Instant::now(), speed: 1, epoch: None }
    }

    pub fn simulated(epoch: Time, speed: u32) -> Self {
        Self { start: Instant::now(), speed, epoch: Some(epoch) }
    }

    pub fn system_time() -> Time {
        SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as Time)
    }

    pub fn speed(&self) -> u32 {
        self.speed
    }

    pub fn mono(&self) -> Duration {
        self.start.elapsed() * self.speed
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
        match time {
            Some(time) if time <= self.mono() => tokio::task::coop::consume_budget().await,
            // The division rounds down, and waking a nanosecond early would make the caller spin.
            Some(time) => {
                tokio::time::sleep_until(self.start + time / self.speed + Duration::from_nanos(1)).await
            }
            None => std::future::pending().await,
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
