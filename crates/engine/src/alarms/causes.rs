//! Whether the cause of an alarm stands, and how it is put in words.

use std::{collections::HashSet, time::Duration};

use farwatch_plant::{Alarm, Cause, Delay, Fault, Formula, Sample, TagId, Value};

use crate::{Engine, Side, Timer, tags::Tags};

/// What a condition gives now. `Err(true)` while its inputs have yet to be read.
pub(super) fn holds(
    formula: &Formula,
    tags: &Tags,
    now: Duration,
    timers: &mut [Delay],
) -> Result<bool, bool> {
    match formula.evaluate(now, &|input| tags.sample(input), timers) {
        Ok((value, _)) => Ok(value == Value::Bool(true)),
        Err(fault) => Err(matches!(fault, Fault::BadInput(input) if tags.sample(input).is_unread())),
    }
}

impl Engine {
    /// `None` when it cannot be seen.
    pub(super) fn cause_stands(&mut self, slot: usize, alarm: &Alarm) -> Option<bool> {
        match &alarm.cause {
            Cause::When(formula) => {
                holds(formula, &self.tags, self.now.mono, &mut self.alarms.states[slot].timers.cause).ok()
            }
            Cause::Limit { tag, high, low, deadband } => {
                let (value, state) = (self.number(*tag)?, &self.alarms.states[slot]);
                let margin = |side| {
                    if state.stands && state.side.is_none_or(|own| own == side) { *deadband } else { 0.0 }
                };
                let limit = |limit: &Option<TagId>| self.number((*limit)?);
                let is_high = limit(high).is_some_and(|high| value > high - margin(Side::High));
                let is_low = limit(low).is_some_and(|low| value < low + margin(Side::Low));
                let state = &mut self.alarms.states[slot];
                if let Some(side) = is_high.then_some(Side::High).or(is_low.then_some(Side::Low)) {
                    let has_crossed = state.side.replace(side).is_some_and(|last| last != side);
                    state.renewal = state.renewal.or((has_crossed && state.stands).then_some(alarm.on_delay));
                }
                Some(is_high || is_low)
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
            Cause::Modem(channel) => self.outbox.channels[*channel].status.as_ref().map(Result::is_err),
            Cause::Sending(channel) => self.outbox.channels[*channel].is_failing(),
            Cause::DailyLimit(channel) => Some(self.is_at_limit(*channel)),
            Cause::Undelivered => Some(self.outbox.undelivered().is_some()),
            Cause::Folder(folder) => self.alarms.folders[*folder].as_ref().map(Result::is_err),
            Cause::Line(folder) => {
                let line = self.alarms.states[slot].line.as_ref()?;
                self.alarms.folders[*folder].as_ref()?.is_ok().then_some(line.is_present)
            }
            Cause::Site(_) => None,
            Cause::Clock => self.dating.doubt.map(|doubt| doubt.is_some()),
            Cause::Data(matter) => self.storage.matters.get(matter).map(Option::is_some),
            Cause::Storage => self.storage.health.as_ref().map(Result::is_err),
        }
    }

    pub(super) fn on_delay(&self, alarm: &Alarm) -> Duration {
        match alarm.cause {
            Cause::Modem(channel) if let Some(Err(problem)) = &self.outbox.channels[channel].status => {
                problem.grace.max(alarm.on_delay)
            }
            Cause::Clock => self.dating.alarm_delay(),
            _ => alarm.on_delay,
        }
    }

    /// Whether a delay is running in the alarm's formula, or in any formula that feeds it.
    pub(super) fn is_counting(&self, slot: usize, alarm: &Alarm) -> bool {
        let (mut pending, mut seen) = (alarm.cause.inputs(), HashSet::new());
        while let Some(tag) = pending.pop() {
            if self.timers.is_set(Timer::Formula(tag)) {
                return true;
            } else if let Some(formula) = self.plant.tag(tag).formula().filter(|_| seen.insert(tag)) {
                pending.extend(&formula.inputs);
            }
        }
        self.alarms.states[slot].timers.cause.iter().any(|timer| timer.due().is_some())
    }

    pub(super) fn alarm_text(&self, slot: usize, alarm: &Alarm) -> String {
        if let Some(text) = &alarm.text {
            return text.fill(|tag| self.tags.sample(tag));
        }
        let described = match &alarm.cause {
            Cause::When(_) | Cause::Site(_) => None,
            Cause::Limit { tag, high, low, .. } => {
                let is_high = self.alarms.states[slot].side.map_or(low.is_none(), |side| side == Side::High);
                let (side, limit) = if is_high { ("high", high) } else { ("low", low) };
                let watched = self.plant.tag(*tag);
                let show = |id: TagId| match self.tags.sample(id) {
                    Sample::Good(value) => watched.show(value),
                    Sample::Stale(value) => format!("{} (stale)", watched.show(value)),
                    Sample::Bad(_) => "(no value)".to_owned(),
                };
                let label = watched.description.as_ref().unwrap_or(&watched.name);
                limit.map(|limit| format!("{label} {side}: {}, limit {}.", show(*tag), show(limit)))
            }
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
            Cause::Modem(channel) => self.outbox.channels[*channel].problem().map(|why| {
                format!("The modem {} cannot send SMS: {why}", self.plant.channels[*channel].name)
            }),
            Cause::Sending(channel) => self.outbox.channels[*channel]
                .problem()
                .map(|why| format!("Sending by {} fails: {why}", self.plant.channels[*channel].name)),
            Cause::DailyLimit(channel) => self.plant.channels[*channel].modem().map(|modem| {
                let (name, limit) = (&self.plant.channels[*channel].name, modem.daily_limit);
                format!("The modem {name} has sent its {limit} SMS for today. Until midnight it texts only critical alarms, and each high one once.")
            }),
            Cause::Undelivered => self.outbox.undelivered().map(|message| {
                format!("A message does not reach {}: {}", message.person, message.problem.as_deref().unwrap_or(""))
            }),
            Cause::Folder(folder) => self.alarms.folders[*folder]
                .clone()
                .and_then(Result::err)
                .map(|why| format!("The alarm folder {} cannot be read: {why}", self.plant.folders[*folder].name)),
            Cause::Clock => self.dating.doubt.flatten().map(|doubt| doubt.describe(&self.plant)),
            Cause::Line(_) => self.alarms.states[slot].line.as_ref().map(|line| line.text.clone()),
            Cause::Data(matter) => self.storage.matters.get(matter).cloned().flatten(),
            Cause::Storage => {
                self.storage.problem().map(|why| format!("Farwatch cannot store its data: {why}"))
            }
        };
        described.unwrap_or_else(|| alarm.name.clone())
    }

    /// Whether a signal is bad that the text of the standing alarm does not name.
    pub(super) fn has_further_cause(&self, alarm: &Alarm, text: &str) -> Option<bool> {
        let Cause::BadSignal { device, tags } = &alarm.cause else { return None };
        let is_news = |tag: &TagId| {
            self.tags.sample(*tag).value().is_none()
                && !text.contains(&format!(" {} (", self.plant.tag(*tag).name))
        };
        (self.devices[*device].is_online() && alarm.text.is_none()).then(|| tags.iter().any(is_news))
    }

    fn bad_signals(&self, tags: &[TagId]) -> impl Iterator<Item = String> {
        tags.iter().filter_map(|&tag| {
            Some(format!("{} ({})", self.plant.tag(tag).name, self.tags.sample(tag).reason()?))
        })
    }
}
