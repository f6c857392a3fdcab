//! Who asks the engine for something, and why it may say no.

use farwatch_plant::Role;

/// Chosen by whoever asks, and given back with the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(pub u64);

impl RequestId {
    /// The engine's own, for the write of an SMS command.
    pub(crate) const BY_SMS: Self = Self(u64::MAX);
    /// For a write that nobody waits for, as a recipe that the PLC has asked for.
    pub(crate) const NOBODY: Self = Self(u64::MAX - 1);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Actor {
    pub name: String,
    pub role: Role,
    /// The way the request came in, for the audit trail.
    pub via: &'static str,
}

impl Actor {
    pub(crate) const SMS: &str = "sms";

    /// For what Farwatch changes because the plant file has changed.
    pub(crate) fn plant_file() -> Self {
        Self { name: "Farwatch".to_owned(), role: Role::Admin, via: "plant file" }
    }

    pub(crate) fn needs(&self, role: Role, what: &str) -> Result<(), Rejection> {
        let refusal = || RejectionCause::Role.because(format!("{what} needs the {} role", role.name()));
        (self.role >= role).then_some(()).ok_or_else(refusal)
    }
}

/// Why a request was not carried out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    pub cause: RejectionCause,
    /// A sentence for the person who asked.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RejectionCause {
    Role,
    /// Not writable, of the wrong type, or outside the limits.
    Value,
    /// An interlock, or an acknowledgement of an older occurrence.
    Conflict,
    Storage,
    /// The device said no, or its link is down. Nothing was written.
    Device,
    /// The device was silent, or the link too busy. Nothing was written.
    Timeout,
    /// It was sent and not confirmed, so it may have been written.
    Unconfirmed,
    /// It is accepted, and waits for a call. The audit trail will have its outcome.
    Deferred,
}

impl Rejection {
    pub(crate) fn overtaken() -> Self {
        RejectionCause::Conflict.because("a later write took its place before the call")
    }
}

impl RejectionCause {
    pub fn because(self, text: impl Into<String>) -> Rejection {
        Rejection { cause: self, text: text.into() }
    }
}
