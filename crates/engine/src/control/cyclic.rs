//! Heartbeats and cyclic writes.

use std::time::Duration;

use farwatch_plant::{Block, Content, Cyclic, Kind, Logic, Value, show_duration};

use crate::Engine;

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    beats: u64,
    /// When the next beat is due. One that follows polls has none until its device has been polled.
    due: Option<Duration>,
}

impl Engine {
    /// Makes the beat of a block due, if it follows the polls of its device.
    pub(crate) fn beat_after_poll(&mut self, index: usize) {
        if let Logic::Cyclic(Cyclic { every: None, .. }) = self.plant.blocks[index].logic {
            self.control.cyclics.entry(index).or_default().due = Some(self.now.mono);
            self.control.wake(index);
        }
    }

    pub(super) fn run_cyclic(&mut self, index: usize, block: &Block, cyclic: &Cyclic) -> Option<Duration> {
        let now = self.now.mono;
        let state =
            self.control.cyclics.entry(index).or_insert(State { beats: 0, due: cyclic.every.and(Some(now)) });
        let is_beat = state.due.is_some_and(|due| due <= now);
        if is_beat {
            *state = State { beats: state.beats + 1, due: cyclic.every.map(|every| now + every) };
        }
        let (State { beats, due }, target) = (*state, self.plant.tag(cyclic.target));
        let rhythm = cyclic
            .every
            .map_or("after each poll".to_owned(), |every| format!("every {}", show_duration(every)));
        let mut why = format!("it writes {} {rhythm}", target.name);
        let value = match &cyclic.content {
            Content::Constant(value) => Some(value.clone()),
            Content::Toggle if target.kind == Kind::Bool => Some(Value::Bool(beats % 2 == 1)),
            Content::Toggle => Some(Value::Number((beats % 2) as f64)),
            Content::Counter([low, high]) => {
                Some(Value::Number(low + beats as f64 % ((high - low).floor() + 1.0)))
            }
            Content::Formula(formula, safe) => self.tags.sample(*formula).value().cloned().or_else(|| {
                let is_unread = self.is_unread(*formula);
                let state = if is_unread { "waiting" } else { "in its safe state" };
                why = format!("{state}, as {}", self.explain("value", *formula));
                safe.clone().filter(|_| !is_unread)
            }),
        };
        self.drive(cyclic.target, value);
        if is_beat {
            self.outputs.repeat(&self.plant, cyclic.target);
        }
        self.give_reason(block, why);
        due
    }
}
