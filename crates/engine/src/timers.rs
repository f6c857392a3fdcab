//! What is due when.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use farwatch_plant::TagId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Device(usize),
    Formula(TagId),
    Block(usize),
    /// The outputs of that device are to be tried again.
    Outputs(usize),
    Alarm(usize),
    Storage,
    /// A message is to be tried again.
    Retry,
}

#[derive(Default)]
pub(crate) struct Timers {
    by_time: BTreeSet<(Duration, Timer)>,
    times: HashMap<Timer, Duration>,
}

impl Timers {
    /// Replaces the timer's earlier time. `None` stops it.
    pub fn set(&mut self, timer: Timer, due: Option<Duration>) {
        if let Some(earlier) = self.times.remove(&timer) {
            self.by_time.remove(&(earlier, timer));
        }
        if let Some(due) = due {
            self.times.insert(timer, due);
            self.by_time.insert((due, timer));
        }
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.times.contains_key(&timer)
    }

    pub fn next(&self) -> Option<Duration> {
        self.by_time.first().map(|(due, _)| *due)
    }

    pub fn take_due(&mut self, now: Duration) -> Option<Timer> {
        let (_, timer) = *self.by_time.first().filter(|(due, _)| *due <= now)?;
        self.set(timer, None);
        Some(timer)
    }
}
