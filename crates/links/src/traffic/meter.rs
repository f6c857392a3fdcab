//! Counts what goes over a link, for the engine's statistics.

use std::{
    collections::{BTreeMap, VecDeque},
    time::Duration,
};

use farwatch_engine::{Event, Statistics};
use farwatch_modbus::Failure;

use super::Seen;
use crate::Context;

/// The frames that stay in view, for each link.
const KEPT: usize = 50;
const REPORT_PERIOD: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Tally {
    all: Statistics,
    /// Since the last report: the time of the replies, and their number.
    replies: (Duration, u32),
    has_news: bool,
}

impl Tally {
    fn add(&mut self, seen: &Seen) {
        let (took, [is_answered, is_lost, is_damaged, is_refused], noise) = match seen {
            Seen::Modbus(one) => {
                let is_refused = matches!(one.outcome, Err(Failure::Exception(_)));
                let is_answered = one.outcome.is_ok() || is_refused;
                let is_lost = !is_answered && !one.is_damaged && one.outcome != Err(Failure::Ambiguous);
                (one.took, [is_answered, is_lost, one.is_damaged, is_refused], one.noise)
            }
            Seen::S7 { received, took, is_answered, .. } => (
                *took,
                [
                    *is_answered,
                    !is_answered,
                    false,
                    *is_answered && farwatch_s7::describe_reply(received).is_err(),
                ],
                0,
            ),
            Seen::OpcUa(one) => {
                // A publish is no request of ours to count or time: the server answers when it has news.
                let Some(took) = one.took else { return };
                (took, [one.is_answered, !one.is_answered, false, one.is_answered && one.reply.is_err()], 0)
            }
            Seen::Modem { .. } => return,
        };
        self.all.requests += 1;
        self.all.timeouts += u64::from(is_lost);
        self.all.crc_errors += u64::from(is_damaged);
        self.all.exceptions += u64::from(is_refused);
        self.all.noise += noise as u64;
        if is_answered {
            self.replies = (self.replies.0 + took, self.replies.1 + 1);
        }
        self.has_news = true;
    }

    fn take(&mut self) -> Option<Statistics> {
        let (time, count) = std::mem::take(&mut self.replies);
        self.all.reply_time = time.checked_div(count).or(self.all.reply_time);
        std::mem::take(&mut self.has_news).then_some(self.all)
    }
}

/// Counts for one link, and reports once a second at most.
pub(crate) struct Meter<'a> {
    context: &'a Context,
    link: usize,
    serial: u64,
    total: Tally,
    devices: BTreeMap<usize, Tally>,
    next_report: Duration,
}

impl<'a> Meter<'a> {
    pub fn new(context: &'a Context, link: usize) -> Self {
        context.traffic.lock().insert(context.plant.links[link].name.clone(), VecDeque::new());
        Self {
            context,
            link,
            serial: 0,
            total: Tally::default(),
            devices: BTreeMap::new(),
            next_report: Duration::ZERO,
        }
    }

    pub fn add(&mut self, device: Option<usize>, seen: Seen) {
        let now = self.context.clock.now();
        if !self.total.has_news {
            self.next_report = now.mono + REPORT_PERIOD;
        }
        self.total.add(&seen);
        device.into_iter().for_each(|device| self.devices.entry(device).or_default().add(&seen));
        self.serial += 1;
        let (plant, mut all) = (&self.context.plant, self.context.traffic.lock());
        let Some(kept) = all.get_mut(&plant.links[self.link].name) else { return };
        if kept.len() == KEPT {
            kept.pop_front();
        }
        kept.push_back((self.serial, now.wall, device.map(|at| plant.devices[at].name.clone()), seen));
    }

    /// The earlier of `other` and the time of the next report.
    pub fn deadline(&self, other: Option<Duration>) -> Option<Duration> {
        self.total.has_news.then_some(self.next_report).into_iter().chain(other).min()
    }

    pub fn report_if_due(&mut self) {
        if self.context.clock.mono() >= self.next_report
            && let Some(total) = self.total.take()
        {
            let devices = self
                .devices
                .iter_mut()
                .filter_map(|(device, tally)| Some((*device, tally.take()?)))
                .collect();
            self.context.report(Event::Statistics { link: self.link, total, devices });
        }
    }
}
