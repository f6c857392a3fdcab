//! What a `Modem` is told, and what it tells.

use crate::{AtError, Incoming};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub pin: Option<String>,
    /// The SIM has refused this same PIN before.
    pub pin_refused: bool,
    /// Without it, text mode is used only when the modem refuses PDU mode.
    pub text_mode: bool,
    /// Asked for on the last part only, so there is one report per message. Needs `receive`.
    pub delivery_reports: bool,
    /// Without it, the modem's stored messages and its settings for them are left alone.
    pub receive: bool,
    /// Reject every call unanswered, and report it.
    pub take_calls: bool,
    /// Ask the modem for RTS/CTS.
    pub flow_control: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("the modem does not answer; check its power, the port and the baud rate")]
    Silent,
    #[error("there is no SIM in the modem")]
    NoSim,
    #[error("the SIM is busy")]
    SimBusy,
    #[error("the SIM asks for a PIN; set `pin` for this modem")]
    PinMissing,
    #[error("the SIM refused the PIN; it is not tried again until `pin` is changed")]
    PinRefused,
    #[error("one more wrong PIN would lock the SIM, so none is tried; enter the right one in a phone first")]
    LastPinTry,
    #[error("the SIM is locked and asks for {0}; unlock it in a phone")]
    Locked(String),
    #[error("the modem is not registered on a network; check the antenna and the SIM")]
    NotRegistered,
    #[error("the modem answered {command} with {error}")]
    Refused { command: &'static str, error: AtError },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outgoing {
    pub number: String,
    pub text: String,
    pub reference: u8,
    /// Parts that went out earlier, and are not sent again.
    pub parts_sent: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Sent {
        /// All parts of the message, including those that went out earlier.
        parts: usize,
        /// The modem's number for the last part, which a delivery report repeats.
        reference: Option<u8>,
    },
    Failed(Problem),
    /// The modem took the message and then said nothing: it may or may not have gone.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Send(Vec<u8>),
    /// Close the port and open it again, then call `opened`.
    Reopen,
    /// Whether the modem can send, on every change.
    Status(Result<(), Problem>),
    /// This many parts of a long message have gone, and more follow.
    PartsSent(usize),
    Finished(Outcome),
    /// At the start, each minute, and when registration changes. `signal` is in dBm.
    Network {
        signal: Option<i16>,
        registered: bool,
    },
    /// Store it, then call `delete` with its key.
    Received(Incoming),
    /// A call, which is rejected. A caller may withhold the number.
    Ring {
        number: Option<String>,
    },
}
