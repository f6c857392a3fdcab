//! From the result of each command to the next command.

use std::time::Duration;

use super::{
    Action, BUSY_RETRY, Job, Modem, Outcome, PAUSE, PROBLEM_RETRY, Problem, State,
    pin::sim_problem,
    step::{Errand, NOTIFY, Step, StoreStep, TextSetting},
};
use crate::{AtError, at::fields, pdu::CODING_UCS2, text_mode::Charset};

type Answer = Result<(), AtError>;

impl Modem {
    pub(super) fn answered(&mut self, now: Duration, step: Step, answer: Answer) {
        self.note_answer(step);
        match self.after(now, step, answer) {
            Ok(Some(Step::AskPin)) if step == Step::EnterPin => {
                self.state = State::Before(Step::AskPin, now + BUSY_RETRY);
            }
            Ok(Some(next)) => self.state = State::Before(next, now + PAUSE),
            Ok(None) => self.state = State::Idle(now + PAUSE),
            Err(problem @ Problem::NotRegistered) => self.stop(problem, State::Idle(now + PAUSE)),
            Err(problem @ Problem::SimBusy) => {
                self.stop(problem, State::Before(Step::AskPin, now + BUSY_RETRY))
            }
            Err(problem) => self.stop(problem, State::Before(Step::Wake, now + PROBLEM_RETRY)),
        }
    }

    /// `None` ends the job.
    fn after(&mut self, now: Duration, step: Step, answer: Answer) -> Result<Option<Step>, Problem> {
        let refused = |command, error| sim_problem(&error).unwrap_or(Problem::Refused { command, error });
        Ok(Some(match (step, answer) {
            (Step::Wake, _) => Step::EchoOff,
            (Step::EchoOff, _) => Step::ErrorNumbers,
            (Step::ErrorNumbers, _) => Step::AskPin,
            (Step::AskPin, Ok(())) if self.pin.is_wanted(self.reply.info("+CPIN"))? => {
                self.job = Job::Check;
                Step::AskTries
            }
            // Our own count knows nothing of tries by another program or data folder.
            (Step::AskTries, _) if self.reply.pin_tries_left() == Some(1) => return Err(Problem::LastPinTry),
            (Step::AskTries, _) => Step::EnterPin,
            (Step::AskPin, Ok(())) => Step::AskGsm,
            (Step::AskPin, Err(error)) => return Err(refused("AT+CPIN?", error)),
            (Step::EnterPin, answer) => {
                self.pin.answered(answer)?;
                self.set_up_again_by(now);
                Step::AskPin
            }
            (Step::AskGsm | Step::AskLte, _) if self.reply.says_registered() && self.job == Job::Routine => {
                self.checked(now, true);
                return Ok(None);
            }
            (Step::AskGsm | Step::AskLte, _) if self.reply.says_registered() => self.mode_step(),
            (Step::AskGsm, _) => Step::AskLte,
            (Step::AskLte, _) => {
                self.checked(now, false);
                return Err(Problem::NotRegistered);
            }
            (Step::PduMode | Step::TextMode, Ok(())) => {
                return Ok(self.after_mode(now, step == Step::TextMode));
            }
            (Step::PduMode | Step::TextMode, Err(error)) if error.wants_pin() => {
                return Err(Problem::SimBusy);
            }
            (Step::PduMode, Err(error)) => sim_problem(&error).map_or(Ok(Step::TextMode), Err)?,
            (Step::TextMode, Err(error)) => return Err(refused("AT+CMGF=1", error)),
            (Step::Text(setting), answer) => self.after_text_setting(setting, answer.is_ok()),
            (Step::Body, _) if self.reply.info("+CMGS").is_some() => return Ok(None),
            (Step::Announce, Err(_)) if self.health.has_rebooted => Step::Wake,
            // The fault may lie with this one number, so the modem is checked and not yet given up on.
            (Step::Announce | Step::Body, answer) => {
                let failed = |error| Outcome::Failed(Problem::Refused { command: "AT+CMGS", error });
                self.finish(answer.map_or_else(failed, |()| Outcome::Unknown));
                Step::Wake
            }
            (Step::Store(step), answer) => return Ok(self.after_store(now, step, answer).map(Step::Store)),
            (Step::Errand(errand), answer) => {
                return Ok(self.after_errand(now, errand, answer).map(Step::Errand));
            }
        }))
    }

    fn after_mode(&mut self, now: Duration, is_text_mode: bool) -> Option<Step> {
        self.is_text_mode = is_text_mode;
        match self.job {
            Job::Check | Job::Routine => {
                self.checked(now, true);
                self.report(Ok(()));
                None
            }
            _ if is_text_mode => Some(Step::Text(TextSetting::AskCharset)),
            Job::Send => Some(Step::Announce),
            Job::Visit { .. } => Some(self.first_store_step()),
        }
    }

    fn first_store_step(&self) -> Step {
        Step::Store(if self.inbox.store().is_some() { StoreStep::Select } else { StoreStep::List })
    }

    /// UCS-2 is believed only when the modem reads it back, as some say `OK` to anything.
    pub(super) fn after_text_setting(&mut self, setting: TextSetting, is_ok: bool) -> Step {
        let charset = self.reply.info("+CSCS").map(|name| Charset::Ucs2.read(name.trim_matches('"')));
        self.charset = match setting {
            TextSetting::AskCharset | TextSetting::ConfirmUcs2 if charset.as_deref() == Some("UCS2") => {
                Charset::Ucs2
            }
            TextSetting::AskCharset if charset.is_some() => return Step::Text(TextSetting::Ucs2),
            TextSetting::Ucs2 => return Step::Text(TextSetting::ConfirmUcs2),
            TextSetting::AskCharset | TextSetting::ConfirmUcs2 => return Step::Text(TextSetting::Ascii),
            TextSetting::Ascii if is_ok => Charset::Ascii,
            TextSetting::Ascii => Charset::Unknown,
            TextSetting::ShowHeaders => return self.first_store_step(),
            TextSetting::Parameters | TextSetting::ConfirmParameters => {
                return self.after_parameters(setting);
            }
        };
        Step::Text(if self.job == Job::Send { TextSetting::Parameters } else { TextSetting::ShowHeaders })
    }

    fn after_parameters(&mut self, setting: TextSetting) -> Step {
        let Some(sending) = &mut self.sending else { return Step::Announce };
        let coding = self.reply.info("+CSMP").and_then(|values| fields(values).get(3)?.parse().ok());
        sending.is_wide = coding == Some(CODING_UCS2);
        if setting == TextSetting::Parameters && sending.needs_wide(self.charset) {
            Step::Text(TextSetting::ConfirmParameters)
        } else {
            Step::Announce
        }
    }

    fn after_store(&mut self, now: Duration, step: StoreStep, answer: Answer) -> Option<StoreStep> {
        if step == StoreStep::List {
            self.end_entry("");
        }
        match (step, answer) {
            (_, Err(error)) if error.is_busy() || error.wants_pin() || error.is_no_sim() => {
                self.set_up_again_by(now + PROBLEM_RETRY);
                return None;
            }
            (StoreStep::Select | StoreStep::SelectInHex, Ok(())) => return Some(StoreStep::List),
            (StoreStep::Select, Err(_)) if self.charset == Charset::Ucs2 => {
                return Some(StoreStep::SelectInHex);
            }
            (StoreStep::Select | StoreStep::SelectInHex, Err(_)) => self.inbox.store_refused(),
            (StoreStep::List, Ok(())) => self.inbox.listed(),
            (StoreStep::Delete(slot), Ok(())) => self.inbox.deleted(slot),
            // What fails is tried again in the next round.
            (StoreStep::List | StoreStep::Read(_) | StoreStep::Delete(_), _) => {}
        }
        self.inbox.next_step()
    }

    fn after_errand(&mut self, now: Duration, errand: Errand, answer: Answer) -> Option<Errand> {
        match (errand, answer) {
            (Errand::Signal, _) => {
                // 99 is "not known" (TS 27.007, 8.5).
                let level = self.reply.info("+CSQ").and_then(|values| fields(values).first()?.parse().ok());
                let signal =
                    level.filter(|level: &i16| (0..=31).contains(level)).map(|level| 2 * level - 113);
                self.actions.push_back(Action::Network { signal, registered: self.is_registered });
            }
            (Errand::Count(store), answer) => {
                // TS 27.005 (3.2.2) gives numbers alone. Some modems put each store's name before its two.
                let values =
                    self.reply.info("+CPMS").filter(|_| answer.is_ok()).map(fields).unwrap_or_default();
                let numbers: Vec<u16> = values.iter().filter_map(|field| field.parse().ok()).collect();
                self.inbox.counted(store, &numbers);
            }
            (Errand::HangUp, Err(_)) => return Some(Errand::OnHook),
            (_, Err(error)) if error.is_busy() => self.set_up_again_by(now + PROBLEM_RETRY),
            (Errand::Notify(choice), Err(_)) if choice + 1 < NOTIFY.len() => {
                return Some(Errand::Notify(choice + 1));
            }
            _ => {}
        }
        None
    }
}
