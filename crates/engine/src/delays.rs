//! Delays, from the PLC, from a stop condition or from people; and the list of their reasons.

use std::time::Duration;

use farwatch_plant::{Delay, Role, Time, Value, Values};

use crate::{
    Actor, DelayEdit, DelayEntry, DelayReason, DelaySource, DelayUpdate, Engine, Memo, Record, Rejection,
    RejectionCause, RequestId, Timer, clock::ClockStep, storage::Then,
};

const MAX_COMMENT: usize = 2000;
const MAX_REASON: usize = 100;
const MAX_REASONS: usize = 1000;
/// Allows for a browser's clock.
const CLOCK_SLACK: Time = 60_000;

/// Whoever asks has made sure that the delay is there, and is as they last saw it.
#[derive(Clone, Debug, PartialEq)]
pub enum DelayChange {
    Add(DelayEdit),
    Edit {
        before: Box<DelayEntry>,
        edit: DelayEdit,
    },
    Delete(Box<DelayEntry>),
    /// Without an id it is a new one.
    Reason {
        id: Option<u64>,
        name: String,
        is_retired: bool,
    },
}

#[derive(Default)]
pub(crate) struct Delays {
    /// In the order of their ids, which count from 1.
    reasons: Vec<DelayReason>,
    /// The stop condition, after its minimum duration.
    stop: Delay,
    stopped_since: Option<Time>,
    /// The id and start of the delay that is open.
    pub open: Option<(u64, Time)>,
    since: Time,
    pub last_id: u64,
}

impl Delays {
    /// A stop that is not yet long enough outlives a reload.
    pub fn carry(&mut self, old: &Self) {
        (self.stop, self.stopped_since) = (old.stop, old.stopped_since);
    }
}

impl Engine {
    /// Of the time before this, only what was entered later is known.
    pub fn delays_since(&self) -> Time {
        self.delays.since
    }

    pub fn delay_reasons(&self) -> &[DelayReason] {
        &self.delays.reasons
    }

    pub(crate) fn restore_delays(&mut self, last_id: u64, open: Option<(u64, Time)>, memos: &[Memo]) {
        let reason =
            |memo: &Memo| if let Memo::DelayReason(reason) = memo { Some(reason.clone()) } else { None };
        let mut reasons: Vec<_> = memos.iter().filter_map(reason).collect();
        reasons.sort_by_key(|reason| reason.id);
        let is_first = reasons.is_empty();
        let since =
            memos.iter().find_map(|memo| if let Memo::DelaysSince(time) = memo { Some(*time) } else { None });
        if since.is_none() && self.plant.level2.delays.is_some() {
            self.storage.record(Record::Remember(Memo::DelaysSince(self.now.wall)));
        }
        let since = since.map_or(self.now.wall, |since| since.min(self.now.wall));
        self.delays = Delays {
            reasons,
            stop: Delay::starting_at(open.is_some()),
            stopped_since: None,
            open,
            since,
            last_id,
        };
        for (name, id) in self
            .plant
            .clone()
            .level2
            .delays
            .iter()
            .filter(|_| is_first)
            .flat_map(|rules| &rules.reasons)
            .zip(1..)
        {
            self.keep_reason(DelayReason { id, name: name.clone(), is_retired: false });
        }
    }

    /// A stop keeps its length.
    pub(crate) fn step_delay(&mut self, step: ClockStep) {
        self.delays.stopped_since.iter_mut().for_each(|since| step.apply(since));
        if let Some((id, start)) = &mut self.delays.open {
            step.apply(start);
            self.storage.record(Record::Delay(DelayUpdate::Start { id: *id, start: *start }));
        }
        let before = self.delays.since;
        step.apply(&mut self.delays.since);
        if self.delays.since != before && self.plant.level2.delays.is_some() {
            self.storage.record(Record::Remember(Memo::DelaysSince(self.delays.since)));
        }
    }

    /// A condition that is bad changes nothing: nobody knows whether the line runs.
    pub(crate) fn follow_stop(&mut self) {
        let rules = self.plant.level2.delays.as_ref();
        let (stopped, least) = rules
            .and_then(|rules| Some((self.tags.sample(rules.stopped?).as_bool(), rules.min_duration)))
            .unwrap_or((Some(false), Duration::ZERO));
        let (delays, now) = (&mut self.delays, self.now);
        delays.stopped_since = if stopped == Some(true) {
            delays.stopped_since.or(Some(now.wall))
        } else {
            delays.stopped_since.filter(|_| stopped.is_none())
        };
        let stands = delays.stop.update(now.mono, stopped, least, Duration::ZERO);
        if !least.is_zero() {
            self.timers.set(Timer::Stop, delays.stop.due());
        }
        match (stands, delays.open) {
            (true, None) => {
                let start = delays.stopped_since.unwrap_or(now.wall);
                let entry = self.new_delay(DelaySource::Condition, start, None);
                self.delays.open = Some((entry.id, start));
                self.storage.record(Record::Delay(DelayUpdate::Add(entry)));
            }
            (false, Some((id, start))) => {
                delays.open = None;
                self.storage.record(Record::Delay(DelayUpdate::End { id, end: now.wall.max(start) }));
            }
            _ => {}
        }
    }

    fn new_delay(&mut self, source: DelaySource, start: Time, end: Option<Time>) -> DelayEntry {
        self.delays.last_id += 1;
        self.plant.clone().level2.delays.iter().for_each(|rules| self.add_to(rules.count, 1));
        let (id, comment, values) = (self.delays.last_id, String::new(), Values::new());
        DelayEntry { id, start, end, source, key: None, reason: None, comment, by: None, version: 1, values }
    }

    /// One whose times make no sense is kept all the same, with no length.
    pub(crate) fn delay_reported(&mut self, key: Option<String>, values: Values) {
        let [start, end] = ["start", "end"].map(|name| values.get(name).and_then(Value::as_moment));
        let [start, end] = [start, end].map(|time| time.filter(|time| self.is_plausible(*time)));
        let (times, alone) =
            (start.zip(end).filter(|(start, end)| start <= end), end.or(start).unwrap_or(self.now.wall));
        let mut comment =
            if times.is_none() { "The PLC gave no usable start and end.".to_owned() } else { String::new() };
        let code = values.get("reason").and_then(Value::as_number).filter(|code| *code != 0.0);
        let reason = self.delays.reasons.iter().map(|reason| reason.id).find(|id| Some(*id as f64) == code);
        if let Some(code) = code.filter(|_| reason.is_none()) {
            comment = format!("{comment} The PLC gave the reason {code}, which is not on the list.")
                .trim()
                .to_owned();
        }
        let (start, end) = times.unwrap_or((alone, alone));
        let entry =
            DelayEntry { key, reason, comment, values, ..self.new_delay(DelaySource::Plc, start, Some(end)) };
        self.storage.record(Record::Delay(DelayUpdate::Add(entry)));
    }

    pub(crate) fn change_delays(&mut self, request: RequestId, change: DelayChange, actor: &Actor) {
        let may = actor.needs(Role::Operator, "changing delays").and_then(|()| self.storage.check());
        match may.and_then(|()| {
            self.apply_to_delays(change, actor).map_err(|why| RejectionCause::Value.because(why))
        }) {
            Ok(id) => self.storage.then(Then::Confirm(request, Some(id))),
            Err(why) => self.answer(request, Err::<(), Rejection>(why)),
        }
    }

    fn apply_to_delays(&mut self, change: DelayChange, actor: &Actor) -> Result<u64, String> {
        let by = actor.name.clone();
        let (id, before, after, update) = match change {
            DelayChange::Reason { id, name, is_retired } => {
                return self.set_reason(id, name.trim(), is_retired, actor);
            }
            DelayChange::Add(edit) => {
                let ((start, end), after) =
                    (edit.times.ok_or("a delay needs a start and an end")?, self.checked(&edit, None)?);
                let entry = DelayEntry {
                    reason: edit.reason,
                    comment: edit.comment,
                    by: Some(by),
                    ..self.new_delay(DelaySource::Manual, start, Some(end))
                };
                (entry.id, None, after, DelayUpdate::Add(entry))
            }
            DelayChange::Edit { before, edit } => {
                let after = self.checked(&edit, Some(&before))?;
                (before.id, Some(before.clone()), after, DelayUpdate::Edit { id: before.id, edit, by })
            }
            DelayChange::Delete(before) if before.end.is_none() => {
                return Err("a delay that still stands cannot be deleted".to_owned());
            }
            DelayChange::Delete(before)
                if before.source != DelaySource::Manual && actor.role < Role::Admin =>
            {
                return Err("only an admin can delete a delay that was not added by hand".to_owned());
            }
            DelayChange::Delete(before) => {
                (before.id, Some(before.clone()), "deleted".to_owned(), DelayUpdate::Delete(before.id))
            }
        };
        let before = before.map(|one| {
            let times = one
                .end
                .filter(|_| one.source == DelaySource::Manual || matches!(update, DelayUpdate::Delete(_)))
                .map(|end| (one.start, end));
            self.describe_delay(&DelayEdit { reason: one.reason, comment: one.comment, times })
        });
        self.audit((format!("delays.{id}"), before, after), actor, &Ok(()));
        self.storage.record(Record::Delay(update));
        Ok(id)
    }

    /// Gives it in words.
    fn checked(&self, edit: &DelayEdit, before: Option<&DelayEntry>) -> Result<String, String> {
        let is_offered = |id| self.delays.reasons.iter().any(|reason| reason.id == id && !reason.is_retired);
        Err(match edit.times {
            Some(_) if before.is_some_and(|before| before.source != DelaySource::Manual) => {
                "only a delay that was added by hand can have its times changed"
            }
            Some((start, end)) if end <= start => "a delay must end after it starts",
            Some((_, end)) if end > self.now.wall + CLOCK_SLACK => "a delay cannot end in the future",
            Some((start, _)) if start < 0 => "a delay cannot start before 1970",
            _ if edit.reason.is_some_and(|id| {
                !is_offered(id) && before.is_none_or(|before| before.reason != Some(id))
            }) =>
            {
                "that reason is not on the list"
            }
            _ if edit.comment.chars().count() > MAX_COMMENT => "a comment can have 2000 characters",
            _ => return Ok(self.describe_delay(edit)),
        }
        .to_owned())
    }

    fn describe_delay(&self, edit: &DelayEdit) -> String {
        let time = |time| self.plant.local_time(time, "%Y-%m-%d %H:%M:%S");
        let reason = self
            .delays
            .reasons
            .iter()
            .find(|reason| Some(reason.id) == edit.reason)
            .map_or("no reason", |reason| &reason.name);
        let times =
            edit.times.map(|(start, end)| format!("{} to {}, ", time(start), time(end))).unwrap_or_default();
        format!("{times}{reason}{}{}", if edit.comment.is_empty() { "" } else { ": " }, edit.comment)
    }

    fn set_reason(
        &mut self,
        id: Option<u64>,
        name: &str,
        is_retired: bool,
        actor: &Actor,
    ) -> Result<u64, String> {
        let reasons = &self.delays.reasons;
        let before = id
            .map(|id| reasons.iter().find(|reason| reason.id == id).ok_or(format!("there is no reason {id}")))
            .transpose()?;
        if name.is_empty() || name.chars().count() > MAX_REASON || name.contains(char::is_control) {
            return Err(format!("a reason is one line of up to {MAX_REASON} characters"));
        } else if reasons
            .iter()
            .any(|other| Some(other.id) != id && other.name.to_lowercase() == name.to_lowercase())
        {
            return Err(format!("{name} is on the list already"));
        } else if id.is_none() && reasons.len() >= MAX_REASONS {
            return Err(format!("the list can have {MAX_REASONS} reasons"));
        }
        let reason =
            DelayReason { id: id.unwrap_or(reasons.len() as u64 + 1), name: name.to_owned(), is_retired };
        let show = |reason: &DelayReason| {
            format!("{}{}", reason.name, if reason.is_retired { " (retired)" } else { "" })
        };
        self.audit(
            (format!("delays.reasons.{}", reason.id), before.map(show), show(&reason)),
            actor,
            &Ok(()),
        );
        self.keep_reason(reason.clone());
        Ok(reason.id)
    }

    fn keep_reason(&mut self, reason: DelayReason) {
        self.storage.record(Record::Remember(Memo::DelayReason(reason.clone())));
        match self.delays.reasons.iter_mut().find(|known| known.id == reason.id) {
            Some(known) => *known = reason,
            None => self.delays.reasons.push(reason),
        }
    }
}
