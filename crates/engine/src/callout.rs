//! Who is told of an alarm, and when: escalation, reminders, the return to normal, and the daily sign of life.

use std::{collections::BTreeMap, time::Duration};

use farwatch_plant::{Priority, Roster, Time};

use crate::{
    AlarmState, Call, Engine, Memo, Message, MessageKind, Record, Step, Timer, outbox::digest_codes,
};

/// A clock that is set takes effect within this time.
const CALENDAR_PERIOD: Duration = Duration::from_secs(600);

#[derive(Default)]
pub(crate) struct Calls {
    /// By alarm and roster.
    open: BTreeMap<(usize, usize), Call>,
    /// By roster: when it last had its sign of life.
    alive: BTreeMap<usize, Time>,
}

impl Calls {
    pub fn len(&self) -> usize {
        self.open.len()
    }
}

/// The call-outs of any other roster are over with their first messages.
fn has_sequel(roster: &Roster) -> bool {
    roster.escalate_after.or(roster.repeat_after).is_some() || roster.tell_return
}

impl Engine {
    pub(crate) fn restore_calls(&mut self, memos: &[Memo]) {
        for memo in memos {
            match memo {
                Memo::Call(call) => {
                    let found = self.find_alarm(&call.alarm).zip(self.plant.find_roster(&call.roster));
                    let Some((slot, roster)) =
                        found.filter(|(slot, roster)| self.alarm_config(*slot).notify.contains(roster))
                    else {
                        self.storage.record(Record::Forget(memo.key()));
                        continue;
                    };
                    // A clock that was set back must not put the next step off.
                    let config = &self.plant.rosters[roster];
                    let longest = config.escalate_after.max(config.repeat_after).unwrap_or_default();
                    let left = call.due.map(|due| self.now.time_until(due).min(longest));
                    self.timers.set(Timer::Call(slot, roster), left.map(|left| self.now.mono + left));
                    self.calls.open.insert((slot, roster), call.clone());
                }
                Memo::Alive { roster, time } => {
                    self.calls.alive.extend(self.plant.find_roster(roster).zip(Some(*time)))
                }
                _ => {}
            }
        }
        let has_channel = !self.plant.channels.is_empty();
        // The plant file may have given a standing alarm another roster.
        for slot in self.alarms.with_codes(&[(0, u64::MAX)]).into_iter() {
            let is_open =
                self.alarms.latest(slot).is_some_and(|latest| latest.state == AlarmState::Unacknowledged);
            for roster in
                self.alarm_config(slot).notify.clone().into_iter().filter(|_| is_open && has_channel)
            {
                let Roster { escalate_after, repeat_after, .. } = self.plant.rosters[roster];
                if escalate_after.or(repeat_after).is_some()
                    && self.calls.open.get(&(slot, roster)).is_none_or(|call| call.due.is_none())
                {
                    let call = self
                        .calls
                        .open
                        .remove(&(slot, roster))
                        .unwrap_or_else(|| self.new_call(slot, roster));
                    self.timers.set(Timer::Call(slot, roster), Some(self.now.mono));
                    self.calls.open.insert((slot, roster), call);
                }
            }
        }
        self.timers.set(Timer::Calendar, (!self.plant.channels.is_empty()).then_some(self.now.mono));
    }

    pub(crate) fn step_calls(&mut self) {
        for ((slot, roster), call) in self.calls.open.clone() {
            if let Some(due) = self.date_of(Timer::Call(slot, roster)) {
                self.keep_call(slot, roster, Call { due: Some(due), ..call });
            }
        }
    }

    /// The alarm has risen.
    pub(crate) fn call_out(&mut self, slot: usize) {
        let plant = self.plant.clone();
        for &roster in self.alarms.config(&plant, slot).notify.iter().filter(|_| !plant.channels.is_empty()) {
            let earlier = self.calls.open.remove(&(slot, roster));
            let fresh = self.new_call(slot, roster);
            // An alarm that keeps rising anew must not keep its escalation from getting any further.
            let is_escalating = |call: &Call| {
                call.due.is_some()
                    && plant.rosters[roster].escalate_after.is_some()
                    && !self.next_for(roster, call).is_empty()
            };
            match earlier.filter(is_escalating) {
                Some(mut call) => {
                    call.told_before.clear();
                    let first = self.next_for(roster, &fresh);
                    let others = call
                        .told
                        .iter()
                        .filter_map(|name| plant.find_person(name))
                        .filter(|person| !first.contains(person));
                    let people: Vec<_> = first.iter().copied().chain(others).collect();
                    self.tell(slot, &mut call, &people, MessageKind::Alarm);
                    self.keep_call(slot, roster, call);
                }
                None => self.take_step(slot, roster, fresh, MessageKind::Alarm),
            }
        }
    }

    fn new_call(&self, slot: usize, roster: usize) -> Call {
        let alarm = self.alarms.name(&self.plant, slot).to_owned();
        Call { alarm, roster: self.plant.rosters[roster].name.clone(), ..Call::default() }
    }

    fn next_for(&self, roster: usize, call: &Call) -> Vec<usize> {
        self.directory
            .next_in_line(roster, self.now.wall, |person| call.told.contains(&self.plant.people[person].name))
    }

    /// Tells the next in line, and plans the step after.
    fn take_step(&mut self, slot: usize, roster: usize, mut call: Call, kind: MessageKind) {
        let next = self.next_for(roster, &call);
        self.tell(slot, &mut call, &next, kind);
        let Roster { escalate_after, repeat_after, .. } = self.plant.rosters[roster];
        // With nobody left and no repeat, it still looks out for someone who comes on call.
        let wait = if self.next_for(roster, &call).is_empty() {
            repeat_after.or(escalate_after)
        } else {
            escalate_after
        };
        let wait = wait.filter(|_| !self.alarms.config(&self.plant, slot).is_warning);
        self.plan(slot, roster, call, wait);
    }

    fn plan(&mut self, slot: usize, roster: usize, call: Call, wait: Option<Duration>) {
        self.timers.set(Timer::Call(slot, roster), wait.map(|wait| self.now.mono + wait));
        self.keep_call(slot, roster, Call { due: wait.map(|wait| self.now.wall_after(wait)), ..call });
    }

    /// It is kept while it has a next step, or a return to tell of.
    fn keep_call(&mut self, slot: usize, roster: usize, call: Call) {
        let stands = self.alarms.latest(slot).is_some_and(|latest| latest.returned.is_none());
        if has_sequel(&self.plant.rosters[roster]) && (stands || call.due.is_some()) {
            self.storage.record(Record::Remember(Memo::Call(call.clone())));
            self.calls.open.insert((slot, roster), call);
        } else {
            self.storage.record(Record::Forget(Memo::Call(call).key()));
        }
    }

    pub(crate) fn call_due(&mut self, slot: usize, roster: usize) {
        let Some(mut call) = self.calls.open.remove(&(slot, roster)) else { return };
        let Roster { escalate_after, repeat_after, .. } = self.plant.rosters[roster];
        let is_warning = self.alarms.config(&self.plant, slot).is_warning;
        let Some(latest) = self.alarms.latest(slot).filter(|latest| latest.is_unacknowledged() || is_warning)
        else {
            return self.plan(slot, roster, call, None);
        };
        let (stands, is_first_round) = (latest.returned.is_none(), call.told_before.is_empty());
        let has_next = escalate_after.is_some() && !self.next_for(roster, &call).is_empty();
        if has_next && is_first_round {
            self.take_step(slot, roster, call, MessageKind::Escalation);
        } else if !stands || is_warning {
            self.plan(slot, roster, call, None);
        } else if repeat_after.is_none() {
            self.plan(slot, roster, call, escalate_after);
        } else {
            if !has_next {
                call.told_before.append(&mut call.told);
                call.told_before.sort();
                call.told_before.dedup();
            }
            self.take_step(slot, roster, call, MessageKind::Reminder);
        }
    }

    fn take_calls(&mut self, slot: usize) -> Vec<(usize, Call)> {
        self.calls
            .open
            .extract_if((slot, 0)..(slot + 1, 0), |_, _| true)
            .map(|((_, roster), call)| (roster, call))
            .collect()
    }

    /// The alarm has been acknowledged.
    pub(crate) fn call_answered(&mut self, slot: usize) {
        self.take_calls(slot).into_iter().for_each(|(roster, call)| self.plan(slot, roster, call, None));
        self.cancel_follow_ups(self.alarms.name(&self.plant, slot).to_owned());
    }

    pub(crate) fn call_returned(&mut self, slot: usize) {
        let plant = self.plant.clone();
        for (roster, mut call) in self.take_calls(slot) {
            let was_told = |person: &usize| {
                call.told.iter().chain(&call.told_before).any(|name| *name == plant.people[*person].name)
            };
            if plant.rosters[roster].tell_return {
                let people: Vec<_> = (0..plant.people.len()).filter(was_told).collect();
                self.tell(slot, &mut call.clone(), &people, MessageKind::Return);
            }
            if plant.rosters[roster].stop_on_return || self.next_for(roster, &call).is_empty() {
                self.timers.set(Timer::Call(slot, roster), None);
                call.due = None;
            }
            self.keep_call(slot, roster, call);
        }
    }

    /// A message does not reach its person, so the next in line need not wait for them. Nobody is woken
    /// early unless there is someone further on whom a message could reach now.
    pub(crate) fn hurry_call(&mut self, message: &Message) {
        let slots = match message.kind {
            _ if message.via.is_some() => Vec::new(),
            MessageKind::Digest => self
                .alarms
                .with_codes(&digest_codes(&message.text).map(|code| (code, code)).collect::<Vec<_>>()),
            MessageKind::Return => Vec::new(),
            _ => Vec::from_iter(self.find_alarm(&message.alarm)),
        };
        for (&(slot, roster), call) in
            slots.into_iter().flat_map(|slot| self.calls.open.range((slot, 0)..(slot + 1, 0)))
        {
            let can_help = |step: &Step| {
                let draft = self.draft(step.person, MessageKind::Escalation, message.priority, String::new());
                !call.told.contains(&draft.person)
                    && self.has_open_route(&Message { alarm: call.alarm.clone(), ..draft })
            };
            if self.plant.rosters[roster].escalate_after.is_some()
                && call.told.last() == Some(&message.person)
                && self.directory.forecast(&[roster], self.now.wall, true).iter().any(can_help)
            {
                self.timers.set(Timer::Call(slot, roster), Some(self.now.mono));
            }
        }
    }

    fn tell(&mut self, slot: usize, call: &mut Call, people: &[usize], kind: MessageKind) {
        let (plant, Some(latest)) = (self.plant.clone(), self.alarms.latest(slot).cloned()) else { return };
        let clock = |time| self.short_time(time);
        let code = Some(latest.code).filter(|_| latest.is_unacknowledged() && kind != MessageKind::Return);
        let text = match (kind, latest.returned) {
            (MessageKind::Alarm, _) => latest.text,
            (MessageKind::Return, _) => format!("Back to normal: {}", latest.text),
            (_, Some(end)) => format!("From {} to {}: {}", clock(latest.raised), clock(end), latest.text),
            (_, None) => format!("Since {}: {}", clock(latest.raised), latest.text),
        };
        let text = code.map_or(text.clone(), |code| format!("{text} ACK {code}"));
        for &person in people {
            let priority = self.alarms.config(&plant, slot).priority;
            let message = Message {
                alarm: latest.alarm.clone(),
                code,
                ..self.draft(person, kind, priority, text.clone())
            };
            self.post_with_copies(person, message);
            let name = &plant.people[person].name;
            call.told.extend((!call.told.contains(name)).then(|| name.clone()));
        }
    }

    pub(crate) fn look_at_calendar(&mut self) {
        let (plant, now) = (self.plant.clone(), self.now);
        self.count_usage_by_day();
        let mut next = plant.next_midnight(now.wall);
        for (index, roster) in plant.rosters.iter().enumerate() {
            let Some(clock) = roster.alive else { continue };
            let last = self.calls.alive.get(&index).copied().filter(|last| *last <= now.wall);
            let is_due = last.is_some_and(|last| plant.next_time_of_day(clock, last) <= now.wall);
            // Right after a start it could only say that no device has answered yet.
            if is_due && self.outbox.is_starting(now.mono) {
                next = next.min(now.wall_after(Duration::from_secs(10)));
                continue;
            }
            for person in self.directory.next_in_line(index, now.wall, |_| !is_due) {
                let text = format!("Farwatch is alive. {}", self.status_text());
                self.post_with_copies(person, self.draft(person, MessageKind::Alive, Priority::Low, text));
            }
            if is_due || last.is_none() {
                self.calls.alive.insert(index, now.wall);
                self.storage
                    .record(Record::Remember(Memo::Alive { roster: roster.name.clone(), time: now.wall }));
            }
            next = next.min(plant.next_time_of_day(clock, now.wall));
        }
        self.timers.set(
            Timer::Calendar,
            Some(now.mono + now.time_until(next).clamp(Duration::from_millis(1), CALENDAR_PERIOD)),
        );
    }
}
