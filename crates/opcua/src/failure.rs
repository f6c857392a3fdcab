//! Why a session could not be made or go on, in words: what happened, where, and what to try.

use std::path::PathBuf;

use farwatch_plant::{
    Link,
    opcua::{Security, Thumbprint},
    show_duration,
};
use opcua::types::StatusCode;

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// With the reason why the socket did not open.
    Unreachable(String),
    NotOpcUa,
    Silence,
    Closed(StatusCode),
    /// A request as a whole.
    Refused(StatusCode),
    Mismatch,
    /// A reply is too long, or nested too deeply.
    Excessive,
    /// With its `ServerState`.
    NotRunning(i32),
    SubscriptionEnded(StatusCode),
    SubscriptionSilent,
    /// With what the server offers that Farwatch can use.
    NoEndpoint(Vec<Security>),
    NeedsLogin,
    TakesNoLogin,
    LoginRefused(StatusCode),
    Untrusted {
        subject: String,
        thumbprint: Thumbprint,
    },
    UnreadableCertificate,
    /// It opens a channel with the certificates of its authority as well as its own.
    Chain,
    /// It does not have the key of its certificate.
    Unproven,
    /// With the file of Farwatch's own certificate.
    NotTrustedThere(StatusCode, PathBuf),
    /// Farwatch's own certificate cannot be had.
    Identity(String),
}

/// Such as "BadNodeIdUnknown", or its number if the standard has no name for it.
pub(crate) fn name(status: StatusCode) -> String {
    match status.validate() {
        Ok(()) => status.sub_code().name().to_owned(),
        Err(_) => format!("status 0x{:08X}", status.bits()),
    }
}

/// Without the bits that only add detail.
pub(crate) fn code(status: StatusCode) -> StatusCode {
    StatusCode::from(status.bits() & 0xFFFF_0000)
}

/// What to try when the server says this of a node.
pub(crate) fn hint(status: StatusCode) -> &'static str {
    match code(status) {
        StatusCode::BadNodeIdUnknown | StatusCode::BadNodeIdInvalid => {
            "; compare it with farwatch browse, and in TIA Portal check \"Accessible from HMI/OPC UA\""
        }
        StatusCode::BadAttributeIdInvalid => "; it is not a variable, so choose a node below it",
        StatusCode::BadUserAccessDenied | StatusCode::BadNotReadable | StatusCode::BadNotWritable => {
            "; check the user's rights, and in TIA Portal \"Writable from HMI/OPC UA\""
        }
        StatusCode::BadTypeMismatch => "; set the tag's type to the one that farwatch browse shows",
        StatusCode::BadOutOfRange => "; the number is too large for it, or the text too long",
        _ => "",
    }
}

impl Failure {
    pub fn explain(&self, link: &Link) -> String {
        let (at, timeout) = (&link.endpoint, show_duration(link.timeout()));
        let server = format!("the OPC UA server at {at}");
        let access = link.access.as_deref();
        match self {
            Self::Unreachable(why) => format!("cannot open {at}: {why}"),
            Self::NotOpcUa => format!(
                "{at} did not accept the OPC UA greeting; check the port, which is usually 4840, and that the \
                 server has a connection free"
            ),
            Self::Silence => format!("{server} did not answer in {timeout}; check its power and the network"),
            Self::Closed(status @ (StatusCode::BadDecodingError | StatusCode::BadEncodingLimitsExceeded)) => {
                format!(
                    "a reply of {server} cannot be read ({}); look for a tag whose text is not UTF-8, or whose array is huge",
                    name(*status)
                )
            }
            Self::Closed(status) => format!("the connection to {at} broke ({})", name(*status)),
            Self::Refused(
                status @ (StatusCode::BadTooManySessions | StatusCode::BadMaxConnectionsReached),
            ) => {
                format!("{server} has no session free ({}); close another client", name(*status))
            }
            Self::Refused(status) => {
                format!("{server} turned down a request ({}); check its diagnostics", name(*status))
            }
            Self::Mismatch => format!("a reply of {server} does not fit its request"),
            Self::Excessive => format!(
                "a reply of {server} is over 4 MB or nested too deeply; check that nothing else answers at this address"
            ),
            Self::NotRunning(state) => {
                let states = [
                    "failed",
                    "unconfigured",
                    "suspended",
                    "shutting down",
                    "in test",
                    "cut off from its data",
                ];
                let state = usize::try_from(*state).ok().and_then(|state| states.get(state.checked_sub(1)?));
                format!("{server} says that it is {}", state.unwrap_or(&"not running"))
            }
            Self::SubscriptionEnded(status) => format!("{server} ended the subscription ({})", name(*status)),
            Self::SubscriptionSilent => {
                format!("{server} has stopped publishing; check its load, or raise poll or timeout")
            }
            Self::NoEndpoint(offered) if offered.is_empty() => format!(
                "{server} offers no security policy that Farwatch has; turn on Basic256Sha256, \
                 Aes128Sha256RsaOaep or Aes256Sha256RsaPss there"
            ),
            Self::NoEndpoint(offered) => {
                let offered: Vec<_> =
                    offered.iter().map(|one| format!("security = {:?}", one.name())).collect();
                let wanted = access.map_or(Security::None, |access| access.security).name();
                format!("{server} does not offer the security {wanted:?}; use {}", offered.join(" or "))
            }
            Self::NeedsLogin => format!("{server} admits no guests; give user and password"),
            Self::TakesNoLogin => format!(
                "{server} takes no password with this security; turn that on there, or leave out user and password"
            ),
            Self::LoginRefused(status) if access.is_some_and(|access| access.login.is_some()) => {
                format!("{server} refused the login ({}); check user and password", name(*status))
            }
            Self::LoginRefused(status) => {
                format!("{server} refused a guest ({}); give user and password", name(*status))
            }
            Self::Untrusted { subject, thumbprint } => {
                let (problem, check) = match access.and_then(|access| access.server_certificate) {
                    Some(_) => {
                        ("has another certificate than the trusted one", "if it was replaced on purpose, and")
                    }
                    None => ("is not trusted yet", "if"),
                };
                format!(
                    "{server} {problem}: it shows {subject:?}; {check} the server's own settings show the same \
                     thumbprint, set server_certificate = \"{thumbprint}\""
                )
            }
            Self::UnreadableCertificate => {
                format!(
                    "{server} has no usable certificate; give it one with an RSA key of 2048 to 4096 bits"
                )
            }
            Self::Chain => format!(
                "{server} sends a chain of certificates, which Farwatch cannot take; give it a self-signed certificate"
            ),
            Self::Unproven => format!(
                "{server} could not prove that its certificate is its own; check that nothing else answers at this address"
            ),
            Self::NotTrustedThere(status, file) => format!(
                "{server} turned down the secure session ({}); add Farwatch's certificate, {}, to its trusted \
                 clients, and check that its clock is right",
                name(*status),
                file.display()
            ),
            Self::Identity(why) => why.clone(),
        }
    }
}
