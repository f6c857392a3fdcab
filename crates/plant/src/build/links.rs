//! Links and devices.

use std::{collections::HashMap, time::Duration};

use farwatch_modbus::{Framing, Limits, Line, MAX_READ_BITS, MAX_READ_REGISTERS, UnitId};

use super::{Entries, Names, value};
use crate::{
    Device, Endpoint, Link, Parity, TagId,
    file::{
        report::{Report, Span},
        sections::{DeviceSection, LinkChoice, LinkSection},
        shape::{At, Keys},
    },
    show_duration,
};

const SECOND: Duration = Duration::from_secs(1);
const SHORTEST: Duration = Duration::from_millis(10);
const MODBUS_PORT: u16 = 502;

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
}

impl Ports {
    pub fn endpoint(&mut self, place: Place<'_>, report: &mut Report) -> Option<Endpoint> {
        let Place { keys, baud, parity, stop_bits, .. } = place;
        keys.require(&["port", "host"], "this needs port = \"/dev/ttyUSB0\" or host = \"name:port\"", report);
        if keys.has("host") {
            keys.forbid(&["port"], "names a serial port; a TCP port goes in host = \"name:502\"", report);
            let host = place.host.as_ref()?;
            let address = socket_address(host.trim(), place.default_tcp_port);
            if address.is_none() {
                report.error(host.span, "write a host as \"name:port\", such as \"127.0.0.1:502\"");
            }
            return address.map(Endpoint::Socket);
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
        Some(Endpoint::Serial { port: port.trim().to_owned(), baud, parity, stop_bits })
    }
}

fn socket_address(host: &str, default_port: Option<u16>) -> Option<String> {
    if host.parse::<std::net::Ipv6Addr>().is_ok() {
        return Some(format!("[{host}]:{}", default_port?));
    }
    let (name, port) = match host.rsplit_once(':').filter(|_| !host.ends_with(']')) {
        Some((name, port)) => (name, port.parse().ok().filter(|port| *port != 0)?),
        None => (host, default_port?),
    };
    let is_valid = if let Some(inner) = name.strip_prefix('[') {
        inner.strip_suffix(']')?.parse::<std::net::Ipv6Addr>().is_ok()
    } else if name.chars().all(|c| c.is_ascii_digit() || c == '.') {
        // The resolver would take 192.168.1 or 192.168.001.010, and reach some other machine.
        name.parse::<std::net::Ipv4Addr>().is_ok()
    } else {
        name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'))
    };
    is_valid.then(|| format!("{name}:{port}"))
}

pub(super) fn build(
    sections: Entries<LinkSection>,
    devices: &Entries<DeviceSection>,
    ports: &mut Ports,
    report: &mut Report,
) -> (Vec<Option<Link>>, Vec<Option<Device>>) {
    let names = Names::of("link", &sections, report);
    let mut links: Vec<_> =
        sections.iter().map(|(name, section)| link(name, section.as_ref()?, ports, report)).collect();
    Names::of("device", devices, report);
    let build_device = |(name, section): &(At<String>, Option<Box<DeviceSection>>)| {
        let section = section.as_ref()?;
        section.keys.require(&["link"], "this device needs link = \"NAME\"", report);
        section.keys.forbid(&["with"], "gives the parameters of a template; add template = \"NAME\"", report);
        let index = section.link.as_ref().and_then(|choice| match &choice.value {
            LinkChoice::Shared(shared) => {
                names.find(&At { value: shared.clone(), span: choice.span }, report)
            }
            LinkChoice::Own(own) => {
                links.push(link(name, own, ports, report));
                Some(links.len() - 1)
            }
        });
        let framing = index.and_then(|index| Some(links[index].as_ref()?.line.framing));
        device(name, section, index, framing, report)
    };
    let devices = devices.iter().map(build_device).collect();
    (links, devices)
}

pub(super) fn at_least_shortest(field: &Option<At<Duration>>, report: &mut Report) -> Option<Duration> {
    let duration = (*field)?;
    if *duration < SHORTEST {
        report.error(duration.span, format!("this must be at least {}", show_duration(SHORTEST)));
    }
    Some(*duration)
}

fn link(name: &str, section: &LinkSection, ports: &mut Ports, report: &mut Report) -> Option<Link> {
    let keys = &section.keys;
    keys.require(&["protocol"], "this link needs protocol = \"modbus-tcp\" or \"modbus-rtu\"", report);
    let baud = value(&section.baud).unwrap_or(9600);
    let parity = value(&section.parity).unwrap_or(Parity::None);
    let stop_bits = value(&section.stop_bits).unwrap_or(1);
    let (port, host, default_tcp_port) = (&section.port, &section.host, Some(MODBUS_PORT));
    let endpoint =
        ports.endpoint(Place { keys, port, host, default_tcp_port, baud, parity, stop_bits }, report);
    // Behind a serial server, `baud` tells how long frames take on the far side.
    let is_serial = keys.has("port") || keys.has("baud");
    let bits = 9 + u32::from(parity != Parity::None) + stop_bits;
    let timeout = at_least_shortest(&section.timeout, report).unwrap_or(SECOND);
    let write_expiry =
        at_least_shortest(&section.write_expiry, report).unwrap_or((timeout * 3).max(SECOND * 5));
    let line = Line {
        framing: value(&section.protocol)?,
        timeout,
        quiet_time: value(&section.quiet_time).unwrap_or(timeout),
        echo: value(&section.echo).unwrap_or(false),
        character_time: if is_serial { SECOND * bits / baud } else { Duration::ZERO },
        pause_after_connect: value(&section.pause_after_connect).unwrap_or_default(),
        pause_between_requests: value(&section.pause_between_requests).unwrap_or_default(),
    };
    Some(Link { name: name.to_owned(), endpoint: endpoint?, line, write_expiry, devices: Vec::new() })
}

fn device(
    name: &str,
    section: &DeviceSection,
    link: Option<usize>,
    framing: Option<Framing>,
    report: &mut Report,
) -> Option<Device> {
    if let (Some(At { value: 0, span }), Some(Framing::Rtu)) = (section.unit_id, framing) {
        report.error(
            span,
            "on an RTU line, unit 0 is the broadcast address: every device obeys it, and none answers",
        );
    }
    let poll = at_least_shortest(&section.poll, report).unwrap_or(SECOND);
    let offline_after =
        at_least_shortest(&section.offline_after, report).unwrap_or((poll * 3).max(SECOND * 10));
    if let Some(written) = section.offline_after.filter(|_| offline_after <= poll) {
        report.warn(
            written.span,
            "this is no longer than poll, so one lost frame will raise the offline alarm",
        );
    }
    let count = |field: &Option<At<u32>>, default: u16| value(field).map_or(default, |count| count as u16);
    Some(Device {
        name: name.to_owned(),
        link: link?,
        unit: UnitId(count(&section.unit_id, 1) as u8),
        poll,
        offline_after,
        limits: Limits {
            max_registers: count(&section.max_registers, MAX_READ_REGISTERS),
            max_bits: count(&section.max_bits, MAX_READ_BITS),
            max_gap: count(&section.max_gap, 0),
        },
        write_function: value(&section.write_function).unwrap_or_default(),
        // These are filled in with the tags.
        online: TagId(0),
        signals: Vec::new(),
        unread: Vec::new(),
    })
}
