//! Tells a site that has started again from two that share its name.
//!
//! Two such push each other off the broker, so their births alternate. A run that has ended never comes back.

use std::{collections::VecDeque, time::Duration};

use tokio::time::Instant;

use crate::{Result, link::CONNECT_TIME, session::LONGEST_PAUSE};

/// One that had a steady connection, and has been pushed off, is back within this time.
const NEWCOMER_WAIT: Duration = Duration::from_secs(5);
/// Longer than the other of two can stay away.
const TWIN_WAIT: Duration = LONGEST_PAUSE.saturating_add(CONNECT_TIME).saturating_add(NEWCOMER_WAIT);
const REMEMBERED: usize = 16;
const NEWCOMER: &str = "it has just started again";
const TWINS: &str =
    "two Farwatches publish under its name; stop one, or give each its own site under [plant]";

#[derive(Default)]
pub struct Runs {
    /// The latest first.
    seen: VecDeque<u64>,
    /// Until when no birth is believed, and why.
    doubt: Option<(Instant, &'static str)>,
}

impl Runs {
    /// Takes the run of each birth. The error is why that birth cannot be believed.
    pub fn admit(&mut self, run: Option<u64>, now: Instant) -> Result<()> {
        if let Some(run) = run.filter(|run| self.seen.front() != Some(run)) {
            let doubt = match self.seen.contains(&run) {
                true => Some((now + TWIN_WAIT, TWINS)),
                false => (!self.seen.is_empty()).then_some((now + NEWCOMER_WAIT, NEWCOMER)),
            };
            self.doubt = self.doubt.max(doubt);
            self.seen.retain(|other| *other != run);
            self.seen.truncate(REMEMBERED - 1);
            self.seen.push_front(run);
        }
        self.doubt.take_if(|(until, _)| *until <= now);
        self.doubt.map_or(Ok(()), |(_, why)| Err(why.to_owned()))
    }

    pub fn is_in_doubt(&self, now: Instant) -> bool {
        self.doubt.is_some_and(|(until, _)| now < until)
    }

    /// True, once, if no birth has come for `patience` after the end of a doubt.
    pub fn has_lapsed(&mut self, time: Instant, patience: Duration) -> bool {
        self.doubt.take_if(|(until, _)| *until + patience <= time).is_some()
    }
}
