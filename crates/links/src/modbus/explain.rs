//! Failures in words: what happened, where, and what to try.

use farwatch_engine::{Rejection, RejectionCause};
use farwatch_modbus::{Address, Exception, Failure, Framing, Item, TransferError, WriteError};
use farwatch_plant::{Endpoint, Plant, Protocol, show_duration};

use crate::write::unconfirmed;

pub(crate) fn failure(plant: &Plant, device: usize, failure: &Failure, has_answered: bool) -> String {
    let unit = plant.devices[device].unit.0;
    let link = &plant.links[plant.devices[device].link];
    let endpoint = &link.endpoint;
    let framing = match link.protocol {
        Protocol::Modbus(line) => line.framing,
        Protocol::S7(_) | Protocol::OpcUa { .. } => Framing::Tcp,
    };
    let settings = match (endpoint, framing) {
        _ if has_answered => "check its power and the line",
        (Endpoint::Serial { .. }, Framing::Rtu) => "check the unit id, baud rate, parity and wiring",
        (_, Framing::Ascii) => {
            "check the unit id, baud rate, data bits and parity, or try protocol = \"modbus-rtu\""
        }
        (Endpoint::Socket(_), Framing::Rtu) => "check the unit id, or try protocol = \"modbus-tcp\"",
        (_, Framing::Tcp) => "check the unit id, or try protocol = \"modbus-rtu\"",
    };
    let rival = || plant.links.iter().find(|other| other.endpoint == *endpoint && other.name != link.name);
    match failure {
        Failure::Link(reason) if !has_answered && let Some(rival) = rival() => format!(
            "{reason}; the link {} goes there too, so if it allows only one connection, use one link",
            rival.name
        ),
        Failure::Link(reason) => reason.clone(),
        Failure::Silence => {
            format!(
                "unit {unit} did not answer in {} on {endpoint}; {settings}",
                show_duration(link.timeout())
            )
        }
        Failure::Garbled(_) => {
            format!("bytes came on {endpoint}, but no valid reply from unit {unit}; {settings}")
        }
        Failure::UnexpectedEcho => {
            format!("the adapter on {endpoint} hears itself; set echo = true on the link")
        }
        Failure::MissingEcho => {
            format!("the adapter on {endpoint} did not echo the request; try echo = false")
        }
        Failure::NotModbusTcp => {
            format!("{endpoint} does not speak Modbus TCP; try protocol = \"modbus-rtu\"")
        }
        Failure::Mismatch | Failure::Ambiguous => {
            format!("the reply of unit {unit} on {endpoint} does not fit the request")
        }
        Failure::Exception(exception) => format!("unit {unit} on {endpoint} answered with {exception}"),
    }
}

pub(super) fn partly(block: Item, reason: &str) -> String {
    let first = Address { table: block.table, number: block.start, bit: None };
    format!("it answers other reads, but twice not that of {} from {first}: {reason}", block.count)
}

pub(super) fn transfer(plant: &Plant, device: usize, error: TransferError, has_answered: bool) -> Rejection {
    let TransferError::Failed { at, failure: cause, may_have_written } = error else {
        return crate::transfer::expired(plant, device);
    };
    let at = Address { table: at.table, number: at.start, bit: None };
    let why = format!("at {at}, {}", failure(plant, device, &cause, has_answered));
    crate::transfer::failed(plant, device, &why, cause == Failure::Silence, may_have_written)
}

pub(crate) fn write(plant: &Plant, device: usize, error: WriteError, has_answered: bool) -> Rejection {
    let name = &plant.devices[device].name;
    let why = |cause: &Failure| failure(plant, device, cause, has_answered);
    match error {
        WriteError::Expired => {
            let expiry = show_duration(plant.links[plant.devices[device].link].write_expiry);
            RejectionCause::Timeout
                .because(format!("not written: the link to {name} was not free within {expiry}"))
        }
        WriteError::NotSent(cause) => {
            let sort =
                if cause == Failure::Silence { RejectionCause::Timeout } else { RejectionCause::Device };
            sort.because(format!("not written, as {name} cannot be reached: {}", why(&cause)))
        }
        WriteError::Refused(exception) => {
            let hint = if exception == Exception::ILLEGAL_FUNCTION {
                "; try another write_function for the device"
            } else {
                ""
            };
            RejectionCause::Device.because(format!("{name} refused the write with {exception}{hint}"))
        }
        WriteError::Unconfirmed(cause) => unconfirmed(name, &why(&cause)),
    }
}
