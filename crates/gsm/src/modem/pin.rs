//! The SIM's PIN, and the count that keeps the SIM from being locked.

use super::{Options, Problem};
use crate::AtError;

/// Three wrong tries lock a SIM. A refusal ends the tries; one that gets no clear answer leaves one more.
const MAX_TRIES: u32 = 2;

pub(super) struct Pin {
    digits: Option<String>,
    /// The entries that the SIM has not taken.
    tries: u32,
}

impl Pin {
    pub fn new(options: &Options) -> Self {
        Self {
            digits: options.pin.as_ref().map(|pin| pin.chars().filter(char::is_ascii_digit).collect()),
            tries: if options.pin_refused { MAX_TRIES } else { 0 },
        }
    }

    pub fn digits(&self) -> &str {
        self.digits.as_deref().unwrap_or("")
    }

    /// Whether to enter the PIN, given what `+CPIN` says.
    pub fn is_wanted(&self, state: Option<&str>) -> Result<bool, Problem> {
        match state.map(|state| state.trim_matches('"')) {
            None | Some("READY") => Ok(false),
            Some("SIM PIN") if self.digits.is_none() => Err(Problem::PinMissing),
            Some("SIM PIN") if self.tries >= MAX_TRIES => Err(Problem::PinRefused),
            Some("SIM PIN") => Ok(true),
            Some("NOT READY") => Err(Problem::SimBusy),
            Some("NOT INSERTED") => Err(Problem::NoSim),
            Some(other) => Err(Problem::Locked(other.to_owned())),
        }
    }

    pub fn entered(&mut self) {
        self.tries += 1;
    }

    pub fn answered(&mut self, result: Result<(), AtError>) -> Result<(), Problem> {
        let Err(error) = result else {
            self.tries = 0;
            return Ok(());
        };
        if let Some(problem) = sim_problem(&error) {
            self.tries -= 1;
            Err(problem)
        } else if error.is_wrong_pin() {
            self.tries = MAX_TRIES;
            Err(Problem::PinRefused)
        } else {
            Err(Problem::Refused { command: "AT+CPIN", error })
        }
    }
}

/// An error that says the command never reached the SIM.
pub(super) fn sim_problem(error: &AtError) -> Option<Problem> {
    error.is_busy().then_some(Problem::SimBusy).or(error.is_no_sim().then_some(Problem::NoSim))
}
