//! Links and devices.

mod device;
mod dial;
pub(super) mod load;
mod opcua;
mod s7;
pub(super) mod serial;
mod tags;

use std::{collections::HashMap, time::Duration};

use farwatch_modbus::Line;

use super::{
    Entries, Names, at_least_shortest,
    ports::{Place, Ports},
    value,
};
use crate::{
    Device, Link, Parity, Protocol, ProtocolKind, TagId,
    file::{
        devices::DeviceSection,
        links::{LinkChoice, LinkSection, ProtocolName},
        report::Report,
        shape::At,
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
        device::build(name, section, index, link.map(|link| link.protocol), report)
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
