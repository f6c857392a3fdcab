//! What the modem does next: calls first, then the message in hand, then checks, set-up and the stores.

use std::{collections::VecDeque, time::Duration};

use super::{
    Modem, PROBLEM_RETRY, State,
    step::{Errand, NOTIFY_WITHOUT_REPORTS, Step, StoreStep},
};

const CHECK_PERIOD: Duration = Duration::from_secs(60);
/// After sending has held up other work for this long, that work goes first for a `TURN`.
const PATIENCE: Duration = Duration::from_secs(10);
const TURN: Duration = Duration::from_secs(2);
/// The reads and deletions that a visit may make in its turn while a message waits.
const STEPS_PER_TURN: usize = 6;
/// No modem reboots, and so selects another store, in less time than this.
const FRESH: Duration = Duration::from_secs(1);

/// Every job sets the mode anew, as a modem may have rebooted without a sign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Job {
    Check,
    /// A check of a modem that is thought to be well. It gives way to a message, unless it has the turn.
    Routine,
    /// One part of the message in hand.
    Send,
    /// List one store, and delete from it.
    Visit {
        has_turn: bool,
    },
}

#[derive(Default)]
pub(super) struct Agenda {
    errands: VecDeque<Errand>,
    /// Messages that the modem passed on directly, and may want acknowledged.
    pub unacknowledged: u8,
    check_due: Duration,
    /// From then, the next check brings on the errands.
    errands_due: Duration,
    held_up_since: Option<Duration>,
    turn_ends: Duration,
}

impl Modem {
    pub(super) fn next_job_due(&self) -> Duration {
        if self.sending.is_some() || self.health.has_rebooted || self.agenda.unacknowledged > 0 {
            return Duration::ZERO;
        }
        self.calls.deadline().min(self.background_due())
    }

    fn background_due(&self) -> Duration {
        if self.agenda.errands.is_empty() {
            self.agenda.check_due.min(self.inbox.deadline())
        } else {
            Duration::ZERO
        }
    }

    pub(super) fn plan(&mut self, now: Duration) {
        let step = if self.health.has_rebooted {
            Step::Wake
        } else if self.agenda.unacknowledged > 0 {
            self.agenda.unacknowledged -= 1;
            Step::Errand(Errand::Acknowledge)
        } else if now >= self.calls.deadline() {
            let (errand, report) = self.calls.reject();
            self.actions.extend(report);
            Step::Errand(errand)
        } else if self.is_time_to_send(now) {
            self.start_sending()
        } else {
            self.start_background(now)
        };
        self.resume(now, step, now);
    }

    /// Goes on with a job, unless something has come up since its last command.
    pub(super) fn resume(&mut self, now: Duration, step: Step, due: Duration) {
        let step = if std::mem::take(&mut self.health.has_rebooted) { Step::Wake } else { step };
        let is_routine = self.job == Job::Routine && self.status == Some(Ok(()));
        if step == Step::Wake || (step == Step::AskPin && !is_routine) {
            self.job = Job::Check;
        }
        let must_yield = match (self.job, step) {
            (_, Step::Errand(_)) | (Job::Check | Job::Send, _) => false,
            (Job::Routine, _) => self.sending.is_some() && now >= self.agenda.turn_ends,
            (_, Step::Store(StoreStep::Delete(_))) if now > due + FRESH => true,
            (Job::Visit { has_turn }, _) => {
                self.sending.is_some() && (!has_turn || self.inbox.steps_taken() > STEPS_PER_TURN)
            }
        };
        if must_yield {
            if self.job != Job::Routine {
                self.inbox.visit_again();
            }
            self.state = State::Idle(now);
        } else {
            self.issue(now, step);
        }
    }

    fn is_time_to_send(&mut self, now: Duration) -> bool {
        let has_other_work = now >= self.background_due();
        let agenda = &mut self.agenda;
        if !has_other_work {
            agenda.held_up_since = None;
        } else if self.sending.is_some() && now >= *agenda.held_up_since.get_or_insert(now) + PATIENCE {
            (agenda.held_up_since, agenda.turn_ends) = (None, now + TURN);
        }
        self.sending.is_some() && !(has_other_work && now < agenda.turn_ends)
    }

    fn start_sending(&mut self) -> Step {
        if self.status != Some(Ok(())) {
            return Step::AskPin;
        }
        // A report that comes before `AT+CNMI` may be thrown away.
        let notify = self.agenda.errands.iter().position(|errand| matches!(errand, Errand::Notify(_)));
        let needed = notify.filter(|_| self.options.delivery_reports);
        if let Some(errand) = needed.and_then(|at| self.agenda.errands.remove(at)) {
            return Step::Errand(errand);
        }
        self.job = Job::Send;
        self.mode_step()
    }

    /// A check never follows a check while a store waits, so a search for the network starves nothing.
    fn start_background(&mut self, now: Duration) -> Step {
        if let Some(errand) = self.agenda.errands.pop_front() {
            return Step::Errand(errand);
        }
        let is_visit_next = matches!(self.job, Job::Check | Job::Routine) && now >= self.inbox.deadline();
        if now >= self.agenda.check_due && !is_visit_next {
            self.job = Job::Routine;
            return Step::AskPin;
        }
        self.job = Job::Visit { has_turn: now < self.agenda.turn_ends };
        if let Some(store) = self.inbox.next_to_count(now) {
            return Step::Errand(Errand::Count(store));
        }
        self.inbox.begin_visit(now);
        self.mode_step()
    }

    pub(super) fn mode_step(&self) -> Step {
        if self.options.text_mode { Step::TextMode } else { Step::PduMode }
    }

    /// A check has found the SIM ready. Set-up is repeated, since a modem can lose it without a sign:
    /// a missed acknowledgement is enough to clear `AT+CNMI` (TS 27.005, 3.4.4).
    pub(super) fn checked(&mut self, now: Duration, is_registered: bool) {
        let has_changed = std::mem::replace(&mut self.is_registered, is_registered) != is_registered;
        let (options, agenda) = (&self.options, &mut self.agenda);
        if has_changed || now >= agenda.errands_due {
            agenda.errands_due = now + CHECK_PERIOD;
            let notify = Errand::Notify(if options.delivery_reports { 0 } else { NOTIFY_WITHOUT_REPORTS });
            let errands = [
                (options.flow_control, Errand::FlowControl),
                (options.take_calls, Errand::NoAutoAnswer),
                (options.take_calls, Errand::CallerId),
                (options.receive, notify),
                (true, Errand::Signal),
            ];
            agenda.errands =
                errands.into_iter().filter_map(|(wanted, errand)| wanted.then_some(errand)).collect();
        }
        agenda.check_due = if is_registered { agenda.errands_due } else { now + PROBLEM_RETRY };
    }

    pub(super) fn set_up_again_by(&mut self, time: Duration) {
        self.agenda.check_due = self.agenda.check_due.min(time);
        self.agenda.errands_due = self.agenda.errands_due.min(time);
        self.inbox.list_all_by(time);
    }
}
