//! Links and devices.

mod dial;
pub(super) mod load;
mod opcua;
mod s7;
pub(super) mod serial;
mod tags;

use std::{collections::HashMap, time::Duration};

use farwatch_modbus::{Framing, Limits, Line, MAX_READ_BITS, MAX_READ_REGISTERS, UnitId};

use super::{Entries, Names, at_least_shortest, host::Host, value};
use crate::{
    Device, Endpoint, Link, Parity, Protocol, ProtocolKind, TagId, Wiring,
    file::{
        links::{LinkChoice, LinkSection, ProtocolName},
        report::{Report, Span},
        sections::DeviceSection,
        shape::{At, Keys},
    },
};

const SECOND: Duration = Duration::from_secs(1);
const MODBUS_PORT: u16 = 502;
const MODBUS_LINK_KEYS: [&str; 11] = [
    "baud",
    "data_bits",
    "parity",
    "stop_bits",
    "quiet_time",
    "echo",
    "rs485",
    "rts_lead",
    "rts_tail",
    "radio",
    "modem",
];
const MODBUS_DEVICE_KEYS: [&str; 7] =
    ["unit_id", "dial", "order", "max_registers", "max_bits", "max_gap", "write_function"];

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

pub(super) fn build(
    sections: Entries<LinkSection>,
    devices: &Entries<DeviceSection>,
    ports: &mut Ports,
    report: &mut Report,
) -> (Vec<Option<Link>>, Vec<Option<Device>>) {
    let names = Names::of("link", &sections, report);
    let mut links: Vec<_> = sections
        .iter()
        .map(|(name, section)| link(name, section.as_ref()?, dial::is_used(name, devices), ports, report))
        .collect();
    let route = |section: &Option<Box<LinkSection>>, report: &mut Report| {
        section.as_ref().map(|section| s7::Route::of_link(section, report)).unwrap_or_default()
    };
    let mut routes: Vec<_> = sections.iter().map(|(_, section)| route(section, report)).collect();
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
                // Its tags, alarms and routes go by its name.
                let name = if names.get(name).is_some() {
                    format!("{}_own", name.value)
                } else {
                    name.value.clone()
                };
                links.push(link(&name, own, section.keys.has("dial"), ports, report));
                routes.push(s7::Route::of_link(own, report));
                Some(links.len() - 1)
            }
        });
        if let Some(index) = index
            && let Some(Link { protocol: Protocol::S7(line), .. }) = &mut links[index]
        {
            routes[index].add_device(section, report);
            line.tsaps = routes[index].tsaps();
        }
        let link = index.and_then(|index| links[index].as_ref());
        if link.is_some_and(|link| link.dialling.is_some()) {
            section.keys.require(
                &["dial"],
                "its link has a dial-up modem, so this device needs dial = \"NUMBER\"",
                report,
            );
        }
        device(name, section, index, link.map(|link| link.protocol), report)
    };
    let mut devices: Vec<_> = devices.iter().map(build_device).collect();
    let (mut plcs, mut stations) = (HashMap::new(), HashMap::new());
    for (index, device) in
        devices.iter_mut().enumerate().filter_map(|(index, device)| Some((index, device.as_mut()?)))
    {
        let station = device.dial.as_mut().map(|dial| {
            dial.station = *stations.entry((device.link, dial.number.clone())).or_insert(index);
            dial.station
        });
        device.plc = *plcs.entry((device.link, station, device.unit)).or_insert(index);
    }
    (links, devices)
}

fn link(
    name: &str,
    section: &LinkSection,
    is_dialled: bool,
    ports: &mut Ports,
    report: &mut Report,
) -> Option<Link> {
    let keys = &section.keys;
    keys.require(
        &["protocol"],
        "this link needs protocol = \"modbus-tcp\", \"modbus-rtu\", \"modbus-ascii\", \"s7\" or \"opc-ua\"",
        report,
    );
    let protocol = value(&section.protocol);
    let is_s7 = matches!(protocol, Some(ProtocolName::S7));
    let is_opc_ua = matches!(protocol, Some(ProtocolName::OpcUa));
    if is_opc_ua {
        keys.forbid(&MODBUS_LINK_KEYS, "is only for Modbus, and this is an opc-ua link", report);
    } else if protocol.is_some() {
        keys.forbid(&opcua::KEYS, "is only for protocol = \"opc-ua\"", report);
    }
    if is_s7 {
        keys.forbid(&MODBUS_LINK_KEYS, "is only for Modbus, and this is an s7 link", report);
        if !keys.has("host") {
            keys.forbid(
                &["port"],
                "names a serial port; an s7 link needs host = \"name\" or \"name:102\"",
                report,
            );
            keys.require(&["port"], "an s7 link needs host = \"name\" or \"name:102\"", report);
            return None;
        }
    } else if protocol.is_some() {
        keys.forbid(&s7::KEYS, "is only for protocol = \"s7\"", report);
    }
    let baud = value(&section.baud).unwrap_or(9600);
    let parity = value(&section.parity).unwrap_or(Parity::None);
    let stop_bits = value(&section.stop_bits).unwrap_or(1);
    let wiring = serial::wiring(section, report);
    let (port, host) = (&section.port, &section.host);
    let default_tcp_port = Some(if is_s7 { s7::PORT } else { MODBUS_PORT });
    let place = Place { keys, port, host, default_tcp_port, baud, parity, stop_bits, wiring };
    let (endpoint, access) = if is_opc_ua {
        opcua::access(section, report).unzip()
    } else {
        (ports.endpoint(place, report), None)
    };
    // Behind a serial server, `baud` tells how long frames take on the far side.
    let is_serial = keys.has("port") || keys.has("baud");
    let (air_character_time, frame_overhead) = serial::overheads(section, wiring, report);
    let usual_timeout = if is_opc_ua { opcua::TIMEOUT } else { SECOND };
    let timeout = at_least_shortest(&section.timeout, report).unwrap_or(usual_timeout);
    let write_expiry =
        at_least_shortest(&section.write_expiry, report).unwrap_or((timeout * 3).max(SECOND * 5));
    let pause_after_connect = value(&section.pause_after_connect).unwrap_or_default();
    let pause_between_requests = value(&section.pause_between_requests).unwrap_or_default();
    let protocol = match protocol? {
        ProtocolName::Modbus(framing) => Protocol::Modbus(Line {
            framing,
            timeout,
            quiet_time: value(&section.quiet_time).unwrap_or(timeout),
            echo: value(&section.echo).unwrap_or(false),
            character_time: if is_serial {
                wiring.character_time(baud, parity, stop_bits)
            } else {
                Duration::ZERO
            },
            air_character_time,
            frame_overhead,
            pause_after_connect,
            pause_between_requests,
        }),
        ProtocolName::S7 => {
            // Its devices have a say in these, and a link without any never connects.
            let tsaps = Default::default();
            Protocol::S7(farwatch_s7::Line { tsaps, timeout, pause_after_connect, pause_between_requests })
        }
        ProtocolName::OpcUa => Protocol::OpcUa { timeout },
    };
    let dialling = (protocol.kind() == ProtocolKind::Modbus && (is_dialled || keys.has("modem")))
        .then(|| dial::modem(section, report));
    Some(Link {
        name: name.to_owned(),
        endpoint: endpoint?,
        protocol,
        access,
        write_expiry,
        dialling,
        // These are filled in later.
        devices: Vec::new(),
        statistics: TagId(0),
        impairment: Default::default(),
    })
}

fn device(
    name: &str,
    section: &DeviceSection,
    link: Option<usize>,
    protocol: Option<Protocol>,
    report: &mut Report,
) -> Option<Device> {
    let speaks = protocol.map(Protocol::kind);
    match speaks {
        Some(ProtocolKind::OpcUa) => {
            let why = "is not for this device, whose link is opc-ua";
            section.keys.forbid(&[&MODBUS_DEVICE_KEYS[..], &s7::KEYS].concat(), why, report);
        }
        Some(ProtocolKind::S7) => section.keys.forbid(
            &MODBUS_DEVICE_KEYS,
            "is only for Modbus, and this device's link is s7",
            report,
        ),
        Some(ProtocolKind::Modbus) => {
            section.keys.forbid(&s7::KEYS, "is only for S7, and this device's link is Modbus", report)
        }
        None => {}
    }
    if let (
        Some(At { value: 0, span }),
        Some(Protocol::Modbus(Line { framing: Framing::Rtu | Framing::Ascii, .. })),
    ) = (section.unit_id, protocol)
    {
        report.error(
            span,
            "on a serial line, unit 0 is the broadcast address: every device obeys it, and none answers",
        );
    }
    let usual_poll = if section.keys.has("dial") { SECOND * 3600 } else { SECOND };
    let poll = at_least_shortest(&section.poll, report).unwrap_or(usual_poll);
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
        speaks,
        unit: UnitId(count(&section.unit_id, 1) as u8),
        poll,
        offline_after,
        limits: Limits {
            max_registers: count(&section.max_registers, MAX_READ_REGISTERS),
            max_bits: count(&section.max_bits, MAX_READ_BITS),
            max_gap: count(&section.max_gap, 0),
        },
        write_function: value(&section.write_function).unwrap_or_default(),
        dial: section.dial.as_ref().map(|number| dial::number(number, report)),
        // These are filled in later.
        plc: 0,
        statistics: TagId(0),
        online: TagId(0),
        signals: Vec::new(),
        unread: Vec::new(),
    })
}
