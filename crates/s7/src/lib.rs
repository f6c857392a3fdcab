//! S7comm without I/O: callers pass in bytes and the time, and carry out the actions they get back.
//!
//! Every `now` is the time since any fixed moment on a clock that never goes back.

mod address;
mod client;
mod data;
mod describe;
mod iso;
mod pdu;
mod plan;
mod poller;
mod quirk;
mod server;

pub use address::{Address, AddressError, Area, Form, Item, Variable, Width};
pub use client::{Failure, Line, Stage};
pub use data::{DataType, Datum};
pub use describe::{describe_reply, describe_request};
pub use iso::Tsaps;
pub use pdu::{HeaderError, Refusal, Request};
pub use poller::{Action, Cause, Device, Exchange, JobError, Poller, ReadError, Transfer, Values, Write};
pub use quirk::Quirk;
pub use server::{Cpu, HungUp, Server};
