//! Keeps the clock and the stored data in step.

use farwatch_links::Clock;
use farwatch_plant::Time;
use farwatch_store::{Result, Store};

pub fn nearest_days(span: Time) -> Time {
    const DAY: Time = 24 * 3600 * 1000;
    (span + DAY / 2) / DAY
}

/// By how much the machine's clock has come back from a leap, if it has.
pub(crate) fn undone_leap(store: &Store, clock: &Clock) -> Option<Time> {
    clock.lead().filter(|by| store.has_leapt(*by))
}

/// Has the clock follow if the data has been moved back, and says whether it has.
pub(crate) fn follow(clock: &Clock, by: Time, moved: Result<()>) -> bool {
    let days = nearest_days(by);
    match &moved {
        Ok(()) => {
            clock.turn_back(by);
            tracing::warn!("the clock was {days} days ahead; what was stored meanwhile has been moved back");
        }
        Err(why) => {
            tracing::error!("the clock was {days} days ahead, and the data cannot be moved back: {why}")
        }
    }
    moved.is_ok()
}

/// At a start, before anything is stamped.
pub(crate) fn resume(store: &mut Store, clock: &Clock) {
    clock.resume_from(store.latest_time().unwrap_or(0));
    if let Some(by) = undone_leap(store, clock) {
        follow(clock, by, store.turn_back(clock.now().wall, by));
    }
}
