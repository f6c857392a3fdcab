//! PINs, codes and passwords: all are looked for at the start, and not first when an alarm needs them.

use farwatch_engine::Event;
use farwatch_links::Pin;
use farwatch_plant::{Channel, Modem, Person, Plant};
use farwatch_store::Run;
use sha2::{Digest, Sha256};

/// In a simulation, it stands for a code that would come from the environment.
const SIMULATED_CODE: &str = "0000";

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{0}")]
    Store(farwatch_store::Error),
    #[error("{owner} needs the environment variable {variable}, which is not set")]
    Unset { owner: String, variable: String },
    #[error("the PIN of the modem {0} must be 4 to 8 digits; check its environment variable")]
    PinForm(String),
    #[error("the code of {0} must be 4 to 20 letters and digits; check its environment variable")]
    CodeForm(String),
}

pub(crate) struct Secrets {
    /// By person.
    pub codes: Vec<Option<String>>,
    /// By channel.
    pub pins: Vec<Option<Pin>>,
    /// Events that take a refusal back. Running once without `pin` is the way to have a refused PIN tried again.
    pub forgotten: Vec<Event>,
}

impl Secrets {
    /// `refused` holds modems and fingerprints.
    pub fn find(plant: &Plant, run: Run, refused: &[(String, String)]) -> Result<Self, StartError> {
        let codes = codes(plant, run)?;
        let pin_of =
            |channel| if run == Run::Real { pin(channel, refused) } else { Ok(simulated_pin(channel)) };
        let pins = plant.channels.iter().map(pin_of).collect::<Result<Vec<_>, _>>()?;
        let was_refused =
            |channel: &Channel| refused.iter().any(|(name, pin)| *name == channel.name && !pin.is_empty());
        let forgotten = (0..pins.len())
            .filter(|at| pins[*at].is_none() && was_refused(&plant.channels[*at]))
            .map(|channel| Event::PinRefused { channel, fingerprint: String::new() })
            .collect();
        Ok(Self { codes, pins, forgotten })
    }
}

/// Takes the name of an owner and of a variable.
pub(crate) fn check_set<'a>(
    mut variables: impl Iterator<Item = (&'a str, &'a str)>,
) -> Result<(), StartError> {
    match variables.find(|(_, name)| std::env::var(name).is_err()) {
        Some((owner, variable)) => {
            Err(StartError::Unset { owner: owner.to_owned(), variable: variable.to_owned() })
        }
        None => Ok(()),
    }
}

/// Those of the plant's people. For a real run it also checks that every variable is set.
fn codes(plant: &Plant, run: Run) -> Result<Vec<Option<String>>, StartError> {
    check_set(plant.variables().into_iter().filter(|_| run == Run::Real))?;
    let code = |person: &Person| match &person.code {
        Some(secret) if run == Run::Simulated && secret.variable().is_some() => {
            Ok(Some(SIMULATED_CODE.to_owned()))
        }
        Some(secret) if !Person::is_code(secret.reveal().trim()) => {
            Err(StartError::CodeForm(person.name.clone()))
        }
        code => Ok(code.as_ref().map(|secret| secret.reveal().trim().to_owned())),
    };
    plant.people.iter().map(code).collect()
}

pub(crate) fn pin(channel: &Channel, refused: &[(String, String)]) -> Result<Option<Pin>, StartError> {
    let Some(secret) = channel.modem().and_then(|modem| modem.pin.as_ref()) else { return Ok(None) };
    let digits = secret.reveal().trim().to_owned();
    if !Modem::is_pin(&digits) {
        return Err(StartError::PinForm(channel.name.clone()));
    }
    let fingerprint = hex::encode(Sha256::digest(format!("{} {digits}", channel.name)));
    let was_refused = refused.iter().any(|(name, refused)| *name == channel.name && *refused == fingerprint);
    Ok(Some(Pin { digits, fingerprint, was_refused }))
}

/// A simulated run needs no variable to be set, and remembers no refusal.
fn simulated_pin(channel: &Channel) -> Option<Pin> {
    channel.modem()?.pin.as_ref()?;
    Some(Pin { digits: "0000".to_owned(), fingerprint: String::new(), was_refused: false })
}
