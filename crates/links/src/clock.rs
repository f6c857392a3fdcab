//! The one clock. It rests on tokio's, so a test that pauses that runs plant days in moments.

mod calendar;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, SystemTime},
};

use calendar::Calendar;
use farwatch_engine::{ClockDoubt, ClockFault, Now};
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

struct Machine {
    date: Box<dyn Fn() -> Time + Send>,
    calendar: Calendar,
}

#[derive(Clone)]
enum Date {
    /// A simulation counts its date from there.
    From(Time),
    /// A real run asks each time.
    Of(Arc<Mutex<Machine>>),
}

/// Its clones all show the same time.
#[derive(Clone)]
pub struct Clock {
    pace: watch::Sender<Pace>,
    date: Date,
}

fn lock(machine: &Mutex<Machine>) -> MutexGuard<'_, Machine> {
    machine.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Clock {
    pub fn real() -> Self {
        Self::following(Self::system_time)
    }

    /// A clock that takes its date from a source that may be wrong, and may be set.
    pub fn following(date: impl Fn() -> Time + Send + 'static) -> Self {
        let machine = Machine { date: Box::new(date), calendar: Calendar::new(0, 0) };
        Self { date: Date::Of(Arc::new(Mutex::new(machine))), ..Self::simulated(0, 1) }
    }

    pub fn simulated(epoch: Time, speed: u32) -> Self {
        Self {
            pace: watch::Sender::new(Pace { since: Instant::now(), mono: Duration::ZERO, speed }),
            date: Date::From(epoch),
        }
    }

    fn with_calendar<T>(&self, act: impl FnOnce(&mut Calendar) -> T) -> Option<T> {
        let Date::Of(machine) = &self.date else { return None };
        Some(act(&mut lock(machine).calendar))
    }

    /// Data is stored up to that time, by which the machine's date is judged from here on.
    pub fn resume_from(&self, latest: Time) {
        self.with_calendar(|calendar| *calendar = Calendar::new(self.mono().as_millis() as Time, latest));
        self.now();
    }

    /// What was wrong with the machine's date when it was last read.
    pub fn doubt(&self) -> Option<ClockDoubt> {
        self.with_calendar(|calendar| calendar.doubt())?
    }

    /// By how much this clock is ahead of a machine that shows a possible date, and is not believed.
    pub fn lead(&self) -> Option<Time> {
        self.doubt()
            .filter(|doubt| doubt.fault == ClockFault::FarBehind)
            .map(|doubt| doubt.expected - doubt.shown)
    }

    /// What is stored has been moved back by that much.
    pub fn turn_back(&self, by: Time) {
        self.with_calendar(|calendar| calendar.turn_back(by));
    }

    pub fn system_time() -> Time {
        SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_millis() as Time)
    }

    pub fn speed(&self) -> u32 {
        self.pace.borrow().speed
    }

    /// A real clock keeps its speed.
    pub fn set_speed(&self, speed: u32) {
        if let Date::From(_) = self.date {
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
        match &self.date {
            Date::From(epoch) => {
                let mono = self.mono();
                Now { mono, wall: epoch + mono.as_millis() as Time }
            }
            Date::Of(machine) => {
                // Both are read under the lock, so the calendar sees them in order.
                let Machine { date, calendar } = &mut *lock(machine);
                let mono = self.mono();
                Now { mono, wall: calendar.look(mono.as_millis() as Time, date()) }
            }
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
