//! Failures in words: what happened, where, and what to try.

use farwatch_engine::{Rejection, RejectionCause};
use farwatch_plant::{Address, Link, Plant, show_duration};
use farwatch_s7::{Area, Cause, Failure, HeaderError, JobError, Line, ReadError, Refusal, Stage};

use crate::{transfer, write::unconfirmed};

pub(crate) struct Explain<'a> {
    pub plant: &'a Plant,
    pub link: &'a Link,
    pub line: Line,
}

impl Explain<'_> {
    pub fn failure(&self, failure: &Failure) -> String {
        let (endpoint, timeout) = (&self.link.endpoint, show_duration(self.line.timeout));
        match failure {
            Failure::Link(reason) => reason.clone(),
            Failure::Closed(Stage::Jobs) => {
                format!("the PLC at {endpoint} ended the connection; check its diagnostics")
            }
            Failure::Closed(stage) => {
                format!("{endpoint} closed the connection at {}", self.handshake(*stage))
            }
            Failure::Silence(Stage::Jobs) => {
                format!("the PLC at {endpoint} did not answer in {timeout}; check its power and the network")
            }
            Failure::Silence(Stage::Connect) => format!(
                "{endpoint} did not answer the ISO connection request in {timeout}; check that the PLC is on, \
                 and that this is its address"
            ),
            Failure::Silence(stage) => {
                format!("{endpoint} was silent for {timeout} at {}", self.handshake(*stage))
            }
            Failure::Denied(_, error @ HeaderError::NOT_PERMITTED) => format!(
                "the PLC at {endpoint} refuses access ({error}); in TIA Portal, turn on \"Permit access with \
                 PUT/GET communication from remote partner\" under the CPU's Protection & Security"
            ),
            Failure::Denied(Stage::Jobs, error) => {
                format!(
                    "the PLC at {endpoint} turned down the request with {error}; check its protection level and its load"
                )
            }
            Failure::Denied(stage, error) => {
                format!("{endpoint} answered with {error} at {}", self.handshake(*stage))
            }
            Failure::NotS7 => {
                format!("{endpoint} does not speak S7comm; check the port, which is usually 102")
            }
            Failure::Mismatch => {
                format!("the reply of {endpoint} does not fit the request; check that it is an S7 PLC")
            }
        }
    }

    fn handshake(&self, stage: Stage) -> String {
        let stage = if stage == Stage::Connect {
            "the ISO connection request"
        } else {
            "the S7 setup of the PDU size"
        };
        let ([a, b], [c, d]) = (self.line.tsaps.local.to_be_bytes(), self.line.tsaps.remote.to_be_bytes());
        format!(
            "{stage}, from TSAP {a:02X}.{b:02X} to {c:02X}.{d:02X} (rack {}, slot {}); check rack and slot, or \
             local_tsap and remote_tsap, and that the PLC has a connection free",
            d >> 5,
            d & 31
        )
    }

    fn cause(&self, cause: &Cause) -> String {
        match cause {
            Cause::Expired => {
                format!("the link was not free within {}", show_duration(self.link.write_expiry))
            }
            Cause::Failed(failure) => self.failure(failure),
            Cause::Refused(item, refusal) => {
                format!("the PLC refuses {item} ({refusal}); {}", hint(item.area, *refusal))
            }
            Cause::TooLong(most) => {
                format!(
                    "the string in the PLC holds only {most} characters; check the tag's address and length"
                )
            }
        }
    }

    pub fn write(&self, device: usize, error: &JobError) -> Rejection {
        let (name, why) = (&self.plant.devices[device].name, self.cause(&error.cause));
        let sort = match error.cause {
            _ if error.may_have_written => return unconfirmed(name, &why),
            Cause::Expired | Cause::Failed(Failure::Silence(_)) => RejectionCause::Timeout,
            _ => RejectionCause::Device,
        };
        sort.because(format!("not written to {name}: {why}"))
    }

    pub fn transfer(&self, device: usize, error: &JobError) -> Rejection {
        if error.cause == Cause::Expired {
            return transfer::expired(self.plant, device);
        }
        let is_silence = matches!(error.cause, Cause::Failed(Failure::Silence(_)));
        transfer::failed(self.plant, device, &self.cause(&error.cause), is_silence, error.may_have_written)
    }
}

pub(crate) fn unread(address: Address, error: ReadError) -> String {
    match (error, address) {
        (ReadError::Refused(refusal), Address::S7(at)) => {
            // V memory has no blocks, although it is read as one.
            let hint = hint(if at.is_v { Area::Markers } else { at.area }, refusal);
            format!("the PLC refuses to give {address} ({refusal}); {hint}")
        }
        _ => {
            format!("{address} is longer than the PLC's PDU, and kept changing while it was read; shorten it")
        }
    }
}

fn hint(area: Area, refusal: Refusal) -> &'static str {
    match (area, refusal) {
        (Area::DataBlock(_), Refusal::OUT_OF_RANGE | Refusal::NO_SUCH_OBJECT) => {
            "check that the block is there and long enough, and that optimised block access is off for it"
        }
        (_, Refusal::OUT_OF_RANGE | Refusal::NO_SUCH_OBJECT) => "check that the PLC has this address",
        _ => "check the address, and whether it is protected",
    }
}
