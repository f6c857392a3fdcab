//! Where a link, modem or server is: at a host, or on a serial port of its own.

use std::collections::HashMap;

use super::host::Host;
use crate::{
    Endpoint, Parity, Wiring,
    file::{
        report::{Report, Span},
        shape::{At, Keys},
    },
};

/// The serial ports in use. Two users of one port would read each other's replies.
#[derive(Default)]
pub(super) struct Ports(HashMap<String, Span>);

/// The keys that say where a link or modem is.
pub(super) struct Place<'a> {
    pub keys: &'a Keys,
    pub port: &'a Option<At<String>>,
    pub host: &'a Option<At<String>>,
    pub default_tcp_port: Option<u16>,
    pub baud: u32,
    pub parity: Parity,
    pub stop_bits: u32,
    pub wiring: Wiring,
}

impl Ports {
    pub fn endpoint(&mut self, place: Place<'_>, report: &mut Report) -> Option<Endpoint> {
        let Place { keys, baud, parity, stop_bits, wiring, .. } = place;
        keys.require(&["port", "host"], "this needs port = \"/dev/ttyUSB0\" or host = \"name:port\"", report);
        if keys.has("host") {
            keys.forbid(&["port"], "names a serial port; a TCP port goes in host = \"name:502\"", report);
            let host = place.host.as_ref()?;
            let address = Host::parse(host, place.default_tcp_port);
            if address.is_none() {
                report.error(host.span, "write a host as \"name:port\", such as \"127.0.0.1:502\"");
            }
            return address.map(|address| Endpoint::Socket(address.to_string()));
        }
        let port = place.port.as_ref()?;
        if port.trim().is_empty() {
            report.error(port.span, "the port is empty; write it as \"/dev/ttyUSB0\"");
        } else if let Some(first) = self.0.insert(port.trim().to_owned(), port.span) {
            let first = report.place(first);
            report.error(
                port.span,
                format!("this port is already used at {first}; devices on one line share one link"),
            );
        }
        if !port.contains('/') && (port.contains(':') || port.to_lowercase().starts_with("com")) {
            report.warn(
                port.span,
                "a serial port is named as in \"/dev/ttyUSB0\"; a network address goes in host",
            );
        }
        Some(Endpoint::Serial { port: port.trim().to_owned(), baud, parity, stop_bits, wiring })
    }
}
