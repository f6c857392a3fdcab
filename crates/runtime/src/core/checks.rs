//! The core's look at the clock, and at whether its loops are alive.

use farwatch_engine::Event;
use tokio::time::{Interval, MissedTickBehavior, interval};

use super::Core;
use crate::vitals::BEAT;

/// With the engine's pulse. In virtual time there are none, as they would only slow it.
#[derive(Default)]
pub(super) struct Rounds(Option<(Interval, usize)>);

impl Rounds {
    pub async fn next(&mut self) -> usize {
        let Some((ticks, pulse)) = &mut self.0 else { return std::future::pending().await };
        ticks.tick().await;
        *pulse
    }
}

impl Core {
    /// Has it give signs of life to the handle's `vitals`, for itself and for its loops.
    pub fn show_life(&mut self) {
        let mut ticks = interval(BEAT);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        self.rounds = Rounds(Some((ticks, self.present.vitals.add("the engine", false))));
    }

    pub(super) fn make_round(&mut self, pulse: usize) {
        self.present.vitals.beat(pulse);
        if let Err(why) = self.loops.check(&self.present.plant) {
            self.present.vitals.fail(why);
        }
    }

    pub(super) fn news_of_clock(&mut self) -> Option<Event> {
        let doubt = self.clock.doubt();
        let fault = doubt.map(|doubt| doubt.fault);
        match (self.clock_fault.replace(fault), doubt) {
            (told, _) if told == Some(fault) => return None,
            (_, Some(doubt)) => tracing::warn!("{}", doubt.describe(&self.present.plant)),
            (Some(_), None) => tracing::info!("the clock is no longer in doubt"),
            (None, None) => {}
        }
        Some(Event::Clock(doubt))
    }
}
