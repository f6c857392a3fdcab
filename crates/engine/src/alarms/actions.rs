//! What people do to alarms.

use std::time::Duration;

use farwatch_plant::{AlarmAction, AlarmState, Latch, Role, Value, show_duration};

use crate::{
    Actor, AlarmEvent, Aside, Engine, Occurrence, Rejection, RejectionCause, RequestId, Timer, storage::Then,
};

const MAX_REASON: usize = 500;

fn checked_reason(reason: &str) -> Result<String, Rejection> {
    match reason.trim().chars().count() {
        0 => Err(RejectionCause::Value.because("give a reason, so that the next person knows why")),
        1..=MAX_REASON => Ok(reason.trim().to_owned()),
        _ => Err(RejectionCause::Value.because(format!("a reason can have {MAX_REASON} characters"))),
    }
}

impl Engine {
    pub(crate) fn act_on_alarm(&mut self, request: RequestId, name: &str, action: AlarmAction, actor: Actor) {
        let Some(slot) = self.find_alarm(name) else {
            return self.answer(request, Err(RejectionCause::Value.because(format!("no alarm {name}"))));
        };
        if self.alarms.states[slot].mirror.is_some() {
            return self.act_on_mirror(request, slot, action, &actor);
        }
        let result = match action {
            AlarmAction::Reset
                if let Latch::Block { reset: command, .. } = self.alarms.config(&self.plant, slot).latch =>
            {
                return self.request_write(request, command, Value::Bool(true), actor);
            }
            AlarmAction::Acknowledge(code) => self.acknowledge(slot, code, &actor),
            AlarmAction::Reset => self.reset(slot, &actor),
            AlarmAction::Shelve(time, reason) => self.shelve(slot, time, &reason, &actor),
            AlarmAction::TakeOutOfService(reason) => self.take_out_of_service(slot, &reason, &actor),
            AlarmAction::Unshelve => actor
                .needs(Role::Operator, "unshelving")
                .map(|()| self.bring_back(slot, AlarmState::Shelved, Some(&actor.name))),
            AlarmAction::ReturnToService => actor
                .needs(Role::Admin, "returning an alarm to service")
                .map(|()| self.bring_back(slot, AlarmState::OutOfService, Some(&actor.name))),
        };
        match result {
            Ok(()) => {
                // If it changed nothing, what did may still be on its way to the disk.
                self.storage.hurry();
                self.storage.then(Then::Confirm(request, None));
                self.alarms.wake(slot);
            }
            refusal => self.answer(request, refusal),
        }
    }

    /// The first acknowledgement stands.
    pub(crate) fn acknowledge(
        &mut self,
        slot: usize,
        code: Option<u64>,
        actor: &Actor,
    ) -> Result<(), Rejection> {
        actor.needs(Role::Operator, "acknowledging")?;
        let Some(latest) = self.alarms.latest(slot).cloned() else { return Ok(()) };
        if code.is_some_and(|code| code != latest.code) {
            return Err(RejectionCause::Conflict.because("the alarm has risen again since; look at it anew"));
        } else if latest.is_unacknowledged() {
            let state = if latest.returned.is_some() { AlarmState::Normal } else { AlarmState::Acknowledged };
            let acknowledged = Some((self.now.wall, actor.name.clone()));
            self.change(
                slot,
                Occurrence { state, acknowledged, ..latest },
                AlarmEvent::Acknowledged,
                Some(&actor.name),
            );
            self.call_answered(slot);
            self.alarms.wake(slot);
        }
        Ok(())
    }

    fn reset(&mut self, slot: usize, actor: &Actor) -> Result<(), Rejection> {
        actor.needs(Role::Operator, "resetting")?;
        let state = &self.alarms.states[slot];
        let Some(active) = state.active().cloned() else { return Ok(()) };
        if !state.is_clear {
            let why = if state.input_bad { "its cause cannot be seen now" } else { "the cause remains" };
            return Err(RejectionCause::Conflict.because(format!("{} is not reset: {why}", active.alarm)));
        }
        self.end(slot, active, AlarmEvent::Reset, Some(&actor.name));
        Ok(())
    }

    fn shelve(&mut self, slot: usize, time: Duration, reason: &str, actor: &Actor) -> Result<(), Rejection> {
        actor.needs(Role::Operator, "shelving")?;
        let longest = self.alarms.config(&self.plant, slot).max_shelve;
        if longest.is_zero() {
            return Err(RejectionCause::Conflict.because("the plant file forbids shelving this alarm"));
        } else if time.is_zero() || time > longest {
            let text = format!(
                "this alarm can be shelved for more than no time, and up to {}",
                show_duration(longest)
            );
            return Err(RejectionCause::Value.because(text));
        } else if self.alarms.states[slot].aside_state() == Some(AlarmState::OutOfService) {
            return Err(RejectionCause::Conflict.because("this alarm is out of service"));
        }
        let aside = self.prepare_aside(slot, AlarmState::Shelved, reason, actor)?;
        let note = format!("for {}: {}", show_duration(time), aside.reason);
        let aside = Aside { until: Some(self.now.wall_after(time)), ..aside };
        self.set_aside(slot, Some(aside), AlarmEvent::Shelved, Some(&actor.name), Some(note));
        self.timers.set(Timer::Shelf(slot), Some(self.now.mono + time));
        Ok(())
    }

    /// Nothing ends it but a person, so it takes an admin.
    fn take_out_of_service(&mut self, slot: usize, reason: &str, actor: &Actor) -> Result<(), Rejection> {
        actor.needs(Role::Admin, "taking an alarm out of service")?;
        let aside = self.prepare_aside(slot, AlarmState::OutOfService, reason, actor)?;
        let note = Some(aside.reason.clone());
        self.set_aside(slot, Some(aside), AlarmEvent::OutOfService, Some(&actor.name), note);
        Ok(())
    }

    /// Whoever sets an alarm aside has seen it. No alarm is silenced without a record.
    fn prepare_aside(
        &mut self,
        slot: usize,
        state: AlarmState,
        reason: &str,
        actor: &Actor,
    ) -> Result<Aside, Rejection> {
        let aside = self.new_aside(slot, state, Some(&actor.name), checked_reason(reason)?);
        self.storage.check()?;
        self.acknowledge(slot, None, actor).map(|()| aside)
    }

    pub(crate) fn shelving_ran_out(&mut self, slot: usize) {
        self.bring_back(slot, AlarmState::Shelved, None);
        self.alarms.wake(slot);
    }

    /// If its cause stands, it then rises anew.
    fn bring_back(&mut self, slot: usize, from: AlarmState, by: Option<&str>) {
        let state = &mut self.alarms.states[slot];
        if state.aside_state() == Some(from) && state.mirror.is_none() {
            state.renewal = Some(Duration::ZERO);
            let event =
                if from == AlarmState::Shelved { AlarmEvent::Unshelved } else { AlarmEvent::InService };
            self.set_aside(slot, None, event, by, by.is_none().then(|| "its time ran out".to_owned()));
        }
    }
}
