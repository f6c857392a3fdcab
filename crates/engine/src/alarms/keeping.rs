//! Stores and journals each change of an alarm, and takes up its state after a restart.

use farwatch_plant::{AlarmState, Delay, Priority};

use crate::{
    AlarmEvent, Aside, Engine, JournalEntry, Memo, Occurrence, Record, Timer, clock::ClockStep, storage::Then,
};

impl Engine {
    pub(crate) fn restore_alarms(&mut self, saved: Vec<Occurrence>, memos: &[Memo]) {
        for occurrence in saved {
            let Some(slot) = self.find_restored(&occurrence.alarm, &occurrence.text) else {
                self.journal_removal(&occurrence.alarm, &occurrence.text, Some(occurrence.code));
                self.storage.record(Record::Alarm(Occurrence { state: AlarmState::Normal, ..occurrence }));
                continue;
            };
            let state = &mut self.alarms.states[slot];
            state.stands = occurrence.stands();
            (state.is_restored, state.delay) = (state.stands, Delay::starting_at(state.stands));
            state.latest = Some(occurrence);
            self.alarms.show(slot, self.view(slot));
        }
        for memo in memos {
            if let Memo::Standing { alarm, side, renewal } = memo {
                match self.find_alarm(alarm).map(|slot| &mut self.alarms.states[slot]) {
                    Some(state) => {
                        (state.side, state.renewal, state.stored) = (*side, *renewal, (*side, *renewal))
                    }
                    None => self.storage.record(Record::Forget(memo.key())),
                }
            }
            let Memo::Aside(aside) = memo else { continue };
            let Some(slot) = self.find_restored(&aside.alarm, &aside.text) else {
                self.journal_removal(&aside.alarm, &aside.text, None);
                self.storage.record(Record::Forget(memo.key()));
                continue;
            };
            // A clock that was set back must not keep it on the shelf for longer than was asked.
            let longest = self.alarms.config(&self.plant, slot).max_shelve;
            let left =
                aside.until.map(|until| self.now.time_until(until.min(self.now.wall + until - aside.since)));
            self.timers.set(Timer::Shelf(slot), left.map(|left| self.now.mono + left.min(longest)));
            self.alarms.states[slot].aside = Some(Box::new(aside.clone()));
            self.alarms.show(slot, self.view(slot));
        }
    }

    pub(crate) fn step_alarms(&mut self, step: ClockStep) {
        for slot in 0..self.alarms.states.len() {
            let (end, state) = (self.date_of(Timer::Shelf(slot)), &mut self.alarms.states[slot]);
            if let Some(aside) = &mut state.aside {
                match aside.until.zip(end) {
                    Some((until, end)) => (aside.since, aside.until) = (aside.since + end - until, Some(end)),
                    None => step.apply(&mut aside.since),
                }
                self.storage.record(Record::Remember(Memo::Aside(Aside::clone(aside))));
            }
            // The alarm of a site has that site's times.
            if let Some(latest) = state.latest.as_mut().filter(|_| state.mirror.is_none()) {
                let acknowledged = latest.acknowledged.as_mut().map(|(time, _)| time);
                let times = [Some(&mut latest.raised), latest.returned.as_mut(), acknowledged];
                times.into_iter().flatten().for_each(|time| step.apply(time));
                if latest.state != AlarmState::Normal {
                    self.storage.record(Record::Alarm(latest.clone()));
                }
            }
            if let Some(view) = self.view(slot) {
                self.storage.then(Then::ShowAlarm(slot, Some(view)));
            }
        }
    }

    /// Stores an occurrence, and shows it once it is stored.
    pub(super) fn change(
        &mut self,
        slot: usize,
        occurrence: Occurrence,
        event: AlarmEvent,
        by: Option<&str>,
    ) {
        self.journal(slot, event, (Some(occurrence.code), &occurrence.text), by, None);
        self.storage.record(Record::Alarm(occurrence.clone()));
        self.alarms.states[slot].latest = Some(occurrence);
        self.storage.then(Then::ShowAlarm(slot, self.view(slot)));
    }

    /// Sets an alarm aside or, with `None`, brings it back.
    pub(super) fn set_aside(
        &mut self,
        slot: usize,
        aside: Option<Aside>,
        event: AlarmEvent,
        by: Option<&str>,
        note: Option<String>,
    ) {
        let state = &mut self.alarms.states[slot];
        let (code, before) = (state.listed().map(|listed| listed.code), state.aside.take());
        state.aside = aside.clone().map(Box::new);
        let (text, record) = match (aside, before) {
            (Some(aside), _) => (aside.text.clone(), Record::Remember(Memo::Aside(aside))),
            (None, Some(before)) => (before.text.clone(), Record::Forget(Memo::Aside(*before).key())),
            (None, None) => return,
        };
        self.timers.set(Timer::Shelf(slot), None);
        self.journal(slot, event, (code, &text), by, note);
        self.storage.record(record);
        self.storage.then(Then::ShowAlarm(slot, self.view(slot)));
    }

    pub(super) fn new_aside(
        &self,
        slot: usize,
        state: AlarmState,
        by: Option<&str>,
        reason: String,
    ) -> Aside {
        let listed = self.alarms.states[slot].listed().map(|listed| listed.text.clone());
        Aside {
            alarm: self.alarms.name(&self.plant, slot).to_owned(),
            state,
            text: listed.unwrap_or_else(|| self.alarm_text(slot, self.alarms.config(&self.plant, slot))),
            since: self.now.wall,
            until: None,
            by: by.map(str::to_owned),
            reason,
        }
    }

    fn journal(
        &mut self,
        slot: usize,
        event: AlarmEvent,
        (code, text): (Option<u64>, &str),
        by: Option<&str>,
        note: Option<String>,
    ) {
        let config = self.alarms.config(&self.plant, slot);
        self.storage.record(Record::Journal(JournalEntry {
            time: self.now.wall,
            alarm: self.alarms.name(&self.plant, slot).to_owned(),
            event,
            priority: config.priority,
            number: config.number,
            area: config.area.clone(),
            code,
            text: text.to_owned(),
            by: by.map(str::to_owned),
            note,
        }));
    }

    fn journal_removal(&mut self, alarm: &str, text: &str, code: Option<u64>) {
        self.storage.record(Record::Journal(JournalEntry {
            time: self.now.wall,
            alarm: alarm.to_owned(),
            event: AlarmEvent::Removed,
            priority: Priority::Low,
            number: None,
            area: None,
            code,
            text: text.to_owned(),
            by: None,
            note: None,
        }));
    }
}
