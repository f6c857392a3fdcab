//! Whether the cause of an alarm stands, and how it is put in words.

use std::{collections::HashSet, time::Duration};

use farwatch_plant::{Cause, TagId, Value};

use crate::{Engine, Timer};

impl Engine {
    /// `None` when it cannot be seen.
    pub(super) fn cause_stands(&mut self, index: usize) -> Option<bool> {
        match &self.plant.alarms[index].cause {
            Cause::When(formula) => {
                let timers = &mut self.alarms.states[index].timers;
                let (value, _) =
                    formula.evaluate(self.now.mono, &|input| self.tags.sample(input), timers).ok()?;
                Some(value == Value::Bool(true))
            }
            Cause::Offline { device, .. } => {
                let health = &self.devices[*device];
                let is_polled = !self.plant.devices[*device].signals.is_empty();
                (health.is_offline || health.is_answering() || !is_polled).then_some(health.is_offline)
            }
            Cause::BadSignal { device, tags } => {
                self.devices[*device].is_online().then(|| self.bad_signals(tags).next().is_some())
            }
            Cause::Output(device) => {
                self.devices[*device].is_answering().then(|| self.outputs.failing(*device).is_some())
            }
            Cause::Port(link) => self.alarms.ports[*link].as_ref().map(Result::is_err),
            Cause::Modem(modem) => self.callouts.status(*modem).map(Result::is_err),
            Cause::Undelivered => Some(self.callouts.stuck().is_some()),
            Cause::Storage => self.storage.health.as_ref().map(Result::is_err),
        }
    }

    pub(super) fn on_delay(&self, index: usize) -> Duration {
        let alarm = &self.plant.alarms[index];
        match alarm.cause {
            Cause::Modem(modem) if let Some(Err(problem)) = self.callouts.status(modem) => {
                problem.grace.max(alarm.on_delay)
            }
            _ => alarm.on_delay,
        }
    }

    /// Whether a delay is running in the alarm's formula, or in any formula that feeds it.
    pub(super) fn is_counting(&self, index: usize) -> bool {
        let Cause::When(formula) = &self.plant.alarms[index].cause else { return false };
        let (mut pending, mut seen) = (formula.inputs.clone(), HashSet::new());
        while let Some(tag) = pending.pop() {
            if self.timers.is_set(Timer::Formula(tag)) {
                return true;
            } else if let Some(formula) = self.plant.tag(tag).formula().filter(|_| seen.insert(tag)) {
                pending.extend(&formula.inputs);
            }
        }
        self.alarms.states[index].timers.iter().any(|timer| timer.due().is_some())
    }

    pub(super) fn alarm_text(&self, index: usize) -> String {
        let alarm = &self.plant.alarms[index];
        if let Some(text) = &alarm.text {
            return text.fill(|tag| self.tags.sample(tag));
        }
        let described = match &alarm.cause {
            Cause::When(_) => None,
            Cause::Offline { device, label } => {
                self.devices[*device].failure.as_ref().map(|failure| format!("{label} is offline: {failure}"))
            }
            Cause::BadSignal { tags, .. } => {
                let signals = self.bad_signals(tags).collect::<Vec<_>>().join("; ");
                Some(format!("Bad signal: {signals}"))
            }
            Cause::Output(device) => self
                .outputs
                .failing(*device)
                .map(|(tag, why)| format!("Control cannot set {}: {why}", self.plant.tag(tag).name)),
            Cause::Port(link) => self.alarms.ports[*link]
                .clone()
                .and_then(Result::err)
                .map(|why| format!("The link {} is down: {why}", self.plant.links[*link].name)),
            Cause::Modem(modem) => {
                self.callouts.status(*modem).and_then(|status| status.as_ref().err()).map(|problem| {
                    format!("The modem {} cannot send SMS: {}", self.plant.modems[*modem].name, problem.text)
                })
            }
            Cause::Undelivered => self.callouts.stuck().map(|message| {
                format!(
                    "An SMS to {} keeps failing: {}",
                    message.person,
                    message.problem.as_deref().unwrap_or("")
                )
            }),
            Cause::Storage => {
                self.storage.problem().map(|why| format!("Farwatch cannot store its data: {why}"))
            }
        };
        described.unwrap_or_else(|| alarm.name.clone())
    }

    /// Whether a signal is bad that the text of the standing alarm does not name.
    pub(super) fn has_further_cause(&self, index: usize, text: &str) -> Option<bool> {
        let Cause::BadSignal { device, tags } = &self.plant.alarms[index].cause else { return None };
        let is_news = |tag: &TagId| {
            self.tags.sample(*tag).value().is_none()
                && !text.contains(&format!(" {} (", self.plant.tag(*tag).name))
        };
        (self.devices[*device].is_online() && self.plant.alarms[index].text.is_none())
            .then(|| tags.iter().any(is_news))
    }

    fn bad_signals(&self, tags: &[TagId]) -> impl Iterator<Item = String> {
        tags.iter().filter_map(|&tag| {
            Some(format!("{} ({})", self.plant.tag(tag).name, self.tags.sample(tag).reason()?))
        })
    }
}
