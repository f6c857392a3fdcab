//! SMS encoding and the AT dialogue of a GSM or LTE modem, without I/O.
//!
//! Every `now` is the time since any fixed moment on a clock that never goes back.

mod alphabet;
mod at;
mod modem;
mod pdu;

pub use at::AtError;
pub use modem::{Action, Modem, Outcome, Outgoing, Problem};
pub use pdu::{Message, Part, PduError, Submit, decode, encode};
