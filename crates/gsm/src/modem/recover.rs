//! Getting a modem back that has fallen silent or rebooted.

use std::time::Duration;

use super::{Action, BUSY_RETRY, Modem, Outcome, PAUSE, PROBLEM_RETRY, Problem, State, step::Step};

const REBOOT_TIME: Duration = Duration::from_secs(10);
const TIMEOUTS_BEFORE_REOPEN: u32 = 3;
const BACKSPACE: u8 = 0x08;
const ESCAPE: u8 = 0x1B;

#[derive(Default)]
pub(super) struct Health {
    pub timeouts: u32,
    /// Whether the port has been reopened for silence, with no answer since.
    is_hung: bool,
    /// Whether the modem has been seen not to echo, so that an echo means a reboot.
    pub is_echo_off: bool,
    /// The modem is to be greeted again before anything else.
    pub has_rebooted: bool,
    /// Signs of a reboot are ignored until then, so that false ones cannot keep a message from going.
    booting_until: Duration,
    /// The length of a text-mode body that got no answer, and may be lying on the command line.
    pub loose_text: usize,
}

impl Modem {
    pub(super) fn note_answer(&mut self, step: Step) {
        let health = &mut self.health;
        (health.timeouts, health.is_hung, health.loose_text) = (0, false, 0);
        health.is_echo_off |=
            !self.reply.has_echo && !matches!(step, Step::Wake | Step::EchoOff | Step::Body);
    }

    pub(super) fn forget_settings(&mut self) {
        self.health.is_echo_off = false;
        self.set_up_again_by(Duration::ZERO);
    }

    pub(super) fn note_reboot(&mut self, now: Duration) {
        if let State::Before(Step::Wake, _) | State::Awaiting(Step::Wake, _) = self.state {
            self.forget_settings();
        } else if now >= self.health.booting_until {
            (self.health.has_rebooted, self.health.booting_until) = (true, now + REBOOT_TIME);
            self.forget_settings();
            if let State::Awaiting(_, due) = &mut self.state {
                *due = (*due).min(now + PROBLEM_RETRY);
            }
        }
    }

    /// A modem that had left its prompt would run a text with `AT` in it at the next line end.
    pub(super) fn erase_loose_text(&mut self) -> Vec<u8> {
        match std::mem::take(&mut self.health.loose_text) {
            0 => Vec::new(),
            length => [vec![ESCAPE], vec![BACKSPACE; length + 2]].concat(),
        }
    }

    /// ESC leaves a message prompt, and the line end clears it off the command line.
    fn escape(&mut self) -> Vec<u8> {
        [self.erase_loose_text(), vec![ESCAPE, b'\r']].concat()
    }

    /// Drops the job and greets the modem, with any message still in hand.
    pub(super) fn start_over(&mut self, now: Duration) {
        let escape = self.escape();
        self.actions.push_back(Action::Send(escape));
        self.state = State::Before(Step::Wake, now + BUSY_RETRY);
    }

    pub(super) fn time_out(&mut self, now: Duration, step: Step) {
        match step {
            _ if self.health.has_rebooted && !self.is_in_doubt() => self.start_over(now),
            // The modem may only be ignoring a command that it can do without. The next one will tell.
            Step::Text(setting) => {
                self.state = State::Before(self.after_text_setting(setting, false), now + PAUSE);
            }
            Step::AskTries => self.state = State::Before(Step::EnterPin, now + PAUSE),
            Step::Store(_) | Step::Errand(_) => self.start_over(now),
            _ => self.escalate(now),
        }
    }

    fn escalate(&mut self, now: Duration) {
        if self.is_in_doubt() {
            self.finish(Outcome::Unknown);
        }
        self.stop(Problem::Silent, State::Before(Step::Wake, now + BUSY_RETRY));
        self.forget_settings();
        self.health.timeouts += 1;
        let action = if self.health.timeouts >= TIMEOUTS_BEFORE_REOPEN {
            self.health.is_hung = true;
            Action::Reopen
        } else if self.health.is_hung && self.health.timeouts == 1 {
            self.state = State::Before(Step::Wake, now + REBOOT_TIME);
            Action::Send([&self.escape()[..], b"AT+CFUN=1,1\r"].concat())
        } else {
            Action::Send(self.escape())
        };
        self.actions.push_back(action);
    }
}
