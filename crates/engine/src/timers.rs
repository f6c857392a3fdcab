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
    /// That alarm's shelving runs out.
    Shelf(usize),
    /// The next step of that alarm's call-out on that roster.
    Call(usize, usize),
    Digest,
    /// Something about calls is due.
    Dial,
    /// An SMS command has waited too long for a call.
    Held,
    /// That PLC's counters are to be read.
    Exchange(usize),
    /// A stop has lasted long enough to be a delay.
    Stop,
    /// What goes by the wall clock is looked at.
    Calendar,
    /// A long SMS has waited too long for its other parts.
    Parts,
    /// A site has not answered that order.
    Site(u64),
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

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.times.contains_key(&timer)
    }

    pub fn due(&self, timer: Timer) -> Option<Duration> {
        self.times.get(&timer).copied()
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
