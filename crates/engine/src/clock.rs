//! The time, what is wrong with the machine's clock, and what follows when it is set.
//!
//! Timers run on monotonic time. But their ends are also kept as dates, for a reload or a restart, and ages are
//! worked out from dates. So when the date takes a step, all of those take it too.

use std::time::Duration;

use farwatch_plant::{Cause, Plant, Time};

use crate::{Engine, Timer};

/// The start of 2025. An earlier date is from a clock that has not been set.
pub const EARLIEST_DATE: Time = 1_735_689_600_000;
/// A longer gap is no ordinary stop, but a clock that is or was wrong.
pub const LONGEST_STOP: Time = 366 * 24 * 3600 * 1000;
/// In milliseconds. A smaller step upsets nothing.
const LEAST_STEP: Time = 60_000;
/// A machine without a battery gets the time from the network some minutes after it has started.
const TIME_TO_BE_SET: Duration = Duration::from_secs(600);
/// A clock that comes back from a leap is far behind, until history has been moved back too.
const TIME_TO_FOLLOW: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Now {
    /// Never goes back. All delays are measured on it.
    pub mono: Duration,
    /// Stamps what is recorded and shown, and says who is on call.
    pub wall: Time,
}

impl Now {
    /// Zero if that time has passed.
    pub(crate) fn time_until(self, time: Time) -> Duration {
        Duration::from_millis(time.saturating_sub(self.wall).try_into().unwrap_or(0))
    }

    pub(crate) fn wall_after(self, wait: Duration) -> Time {
        self.wall + wait.as_millis() as Time
    }

    /// Whether `time` lies no further back than `span`. One in the future counts only as far ahead.
    pub(crate) fn is_within(self, time: Time, span: Duration) -> bool {
        u128::from(self.wall.abs_diff(time)) <= span.as_millis()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockFault {
    /// It shows a date from before Farwatch was made.
    Unset,
    /// It is so far behind the stored data that it is not believed.
    FarBehind,
    /// It is believed, and samples bunch up until it has caught up.
    Behind,
    /// It is believed, but has come a long way in one step.
    Leapt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockDoubt {
    pub fault: ClockFault,
    pub shown: Time,
    /// The latest time that Farwatch had known.
    pub expected: Time,
}

impl ClockDoubt {
    pub fn describe(&self, plant: &Plant) -> String {
        let [shown, expected] =
            [self.shown, self.expected].map(|time| plant.local_time(time, "%Y-%m-%d %H:%M"));
        match self.fault {
            ClockFault::Unset => format!("The clock is not set: it showed {shown}. Set it, or check NTP."),
            ClockFault::FarBehind => format!(
                "The clock showed {shown}, but data is stored up to {expected}, so Farwatch counts on from there. \
                 Set the clock. If it is right, stop Farwatch and run farwatch trust-clock."
            ),
            ClockFault::Behind => format!(
                "The clock went back from {expected} to {shown}. History bunches up until it has caught up."
            ),
            ClockFault::Leapt => format!("The clock leapt from {expected} to {shown}. Is that right?"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Dating {
    /// `None` until it has been reported.
    pub doubt: Option<Option<ClockDoubt>>,
    has_been_right: bool,
    /// When this run began, by the clock as it is now.
    started: Time,
}

impl Dating {
    pub fn new(now: Now) -> Self {
        Self { doubt: None, has_been_right: false, started: now.wall }
    }

    pub fn alarm_delay(&self) -> Duration {
        match self.doubt.flatten().map(|doubt| doubt.fault) {
            None | Some(ClockFault::Leapt) => Duration::ZERO,
            _ if self.has_been_right => TIME_TO_FOLLOW,
            _ => TIME_TO_BE_SET,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct ClockStep {
    /// What the clock would have shown now, and what it shows.
    pub from: Time,
    pub to: Time,
    started: Time,
}

impl ClockStep {
    /// What an earlier run stamped owes nothing to this run's clock, and stays unless it lies in the future.
    pub fn apply(self, time: &mut Time) {
        let step = if *time >= self.started { self.to - self.from } else { 0 };
        *time = time.saturating_add(step).min(self.to);
    }
}

impl Engine {
    pub(crate) fn clock_judged(&mut self, doubt: Option<ClockDoubt>) {
        self.dating.doubt = Some(doubt);
        self.dating.has_been_right |= doubt.is_none_or(|doubt| doubt.fault == ClockFault::Leapt);
        self.alarms.wake_cause(&self.plant, &Cause::Clock);
    }

    pub(crate) fn move_on_to(&mut self, now: Now) {
        let before = std::mem::replace(&mut self.now, now);
        let from = before.wall_after(now.mono.saturating_sub(before.mono));
        if (now.wall - from).abs() < LEAST_STEP {
            return;
        }
        let step = ClockStep { from, to: now.wall, started: self.dating.started };
        self.dating.started += step.to - step.from;
        self.step_tags(step);
        self.step_alarms(step);
        self.step_calls();
        self.step_stand_ins(step);
        self.step_delay(step);
        self.outbox.step(step);
        self.inbox.step(step);
        if self.timers.is_set(Timer::Calendar) {
            self.timers.set(Timer::Calendar, Some(now.mono));
        }
    }

    /// For a message: with its date only if that is not today's.
    pub(crate) fn short_time(&self, time: Time) -> String {
        let is_today = self.plant.local(time).date() == self.plant.local(self.now.wall).date();
        self.plant.local_time(time, if is_today { "%H:%M" } else { "%Y-%m-%d %H:%M" })
    }

    /// When that timer runs out, as a date.
    pub(crate) fn date_of(&self, timer: Timer) -> Option<Time> {
        Some(self.now.wall_after(self.timers.due(timer)?.saturating_sub(self.now.mono)))
    }
}
