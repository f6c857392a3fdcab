//! Modbus servers: their ports, and who may connect.

mod map;

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    time::Duration,
};

use farwatch_modbus::{Framing, UnitId};
use ipnet::IpNet;

use super::{
    Entries, Names, at_least, each, entries,
    links::serial,
    ports::{Place, Ports},
    value,
};
use crate::{
    Admission, AllowList, Door, Parity, Server, Tag, TagId,
    file::{
        links::{LinkSection, ProtocolName},
        report::Report,
        servers::ServerSection,
        shape::At,
    },
};

const MODBUS_PORT: u16 = 502;
const MAX_CLIENTS: u32 = 8;
const IDLE_TIMEOUT: Duration = Duration::from_secs(300);
const SOCKET_KEYS: [&str; 4] = ["allow", "allow_writes", "max_clients", "idle_timeout"];
const SERIAL_KEYS: [&str; 7] = ["baud", "data_bits", "parity", "stop_bits", "rs485", "rts_lead", "rts_tail"];

pub(super) struct Builder<'a> {
    pub scope: &'a Names,
    pub tags: &'a [Option<Tag>],
    pub ports: &'a mut Ports,
    pub report: &'a mut Report,
}

impl Builder<'_> {
    pub fn build(mut self, sections: Entries<ServerSection>, faults: &[TagId]) -> Vec<Server> {
        Names::of("server", &sections, self.report);
        let mut servers = Vec::new();
        for ((name, section), fault) in sections.into_iter().zip(faults) {
            servers.extend(section.and_then(|section| self.server(name.value, *section, *fault, &servers)));
        }
        servers
    }

    fn server(
        &mut self,
        name: String,
        mut section: ServerSection,
        fault: TagId,
        earlier: &[Server],
    ) -> Option<Server> {
        let mappings = entries(section.map.take());
        let keys = &section.keys;
        keys.require(
            &["protocol"],
            "this server needs protocol = \"modbus-tcp\" or \"modbus-rtu\"",
            self.report,
        );
        let needs = "this server needs listen = \"127.0.0.1:5020\" or port = \"/dev/ttyUSB0\"";
        keys.require(&["listen", "port"], needs, self.report);
        if mappings.is_empty() && !keys.has_unknown {
            let message =
                format!("this server has nothing to serve; add [servers.{name}.map] with \"hr:0\" = \"TAG\"");
            self.report.error(keys.section, message);
        }
        let map = self.map(mappings, &section);
        let door = if keys.has("listen") {
            self.admission(&section, map.iter().any(|mapping| mapping.is_open), earlier).map(Door::Socket)
        } else {
            self.serial(&section)
        };
        let protocol = section.protocol?;
        let framing = match (*protocol, door.as_ref()?) {
            (ProtocolName::S7 | ProtocolName::OpcUa, _) => Err("a server speaks only Modbus"),
            (ProtocolName::Modbus(Framing::Tcp), Door::Serial { .. }) => {
                Err("on a serial port, a server speaks \"modbus-rtu\" or \"modbus-ascii\"")
            }
            (ProtocolName::Modbus(framing), _) => Ok(framing),
        };
        Some(Server {
            name,
            framing: framing.map_err(|why| self.report.error(protocol.span, why)).ok()?,
            unit: UnitId(value(&section.unit_id).unwrap_or(1) as u8),
            echo: value(&section.echo).or(keys.has("listen").then_some(false)),
            fill_gaps: value(&section.fill_gaps) == Some(true),
            door: door?,
            fault,
            map,
        })
    }

    fn serial(&mut self, section: &ServerSection) -> Option<Door> {
        let keys = &section.keys;
        keys.find("port")?;
        keys.forbid(&SOCKET_KEYS, "is only for a server that has listen", self.report);
        let baud = value(&section.baud).unwrap_or(9600);
        let parity = value(&section.parity).unwrap_or(Parity::None);
        let stop_bits = value(&section.stop_bits).unwrap_or(1);
        let ServerSection { protocol, data_bits, rs485, rts_lead, rts_tail, .. } = *section;
        let line = LinkSection {
            keys: keys.clone(),
            protocol,
            data_bits,
            rs485,
            rts_lead,
            rts_tail,
            ..LinkSection::default()
        };
        let wiring = serial::wiring(&line, self.report);
        let (port, host) = (&section.port, &None);
        let place = Place { keys, port, host, default_tcp_port: None, baud, parity, stop_bits, wiring };
        let character_time = wiring.character_time(baud, parity, stop_bits);
        Some(Door::Serial { endpoint: self.ports.endpoint(place, self.report)?, character_time })
    }

    fn admission(&mut self, section: &ServerSection, is_open: bool, earlier: &[Server]) -> Option<Admission> {
        let (keys, report) = (&section.keys, &mut *self.report);
        keys.forbid(&["port"], "names a serial port; a TCP port goes in listen = \"ADDRESS:5020\"", report);
        keys.forbid(&SERIAL_KEYS, "is only for a server on a serial port", report);
        let this_machine = [IpAddr::from(Ipv4Addr::LOCALHOST), Ipv6Addr::LOCALHOST.into()];
        let listen = section.listen.as_ref().and_then(|text| listen_address(text, earlier, report));
        let readers = allow_list(&section.allow, report).unwrap_or_else(|| {
            AllowList(this_machine.into_iter().chain(listen.map(|at| at.ip())).map(IpNet::from).collect())
        });
        let writers = allow_list(&section.allow_writes, report).unwrap_or_else(|| readers.clone());
        if let Some(empty) = section.allow.as_ref().filter(|list| list.is_empty()) {
            report.error(empty.span, "this lets nobody in; list the addresses of the clients");
        }
        for text in each(&section.allow_writes) {
            let overlaps =
                |own: IpNet| readers.0.iter().any(|other| other.contains(&own) || own.contains(other));
            if range(text).is_ok_and(|own| !overlaps(own)) {
                report.error(text.span, "this client cannot even connect; add it to allow as well");
            }
        }
        let of_writers = if keys.has("allow_writes") { &section.allow_writes } else { &section.allow };
        for text in
            each(of_writers).filter(|text| is_open && range(text).is_ok_and(|own| own.prefix_len() == 0))
        {
            report.warn(text.span, "this lets anyone write, and Modbus has no password; list the clients");
        }
        let idle_timeout = at_least(&section.idle_timeout, Duration::from_secs(1), report);
        if !listen?.ip().is_loopback() {
            let needs =
                "other machines can reach this server, so it needs allow = [\"ADDRESS\"], its clients";
            keys.require(&["allow"], needs, report);
        }
        Some(Admission {
            listen: listen?,
            readers,
            writers,
            max_clients: value(&section.max_clients).unwrap_or(MAX_CLIENTS) as usize,
            idle_timeout: idle_timeout.unwrap_or(IDLE_TIMEOUT),
        })
    }
}

fn listen_address(text: &At<String>, earlier: &[Server], report: &mut Report) -> Option<SocketAddr> {
    let written = text.trim().replacen("localhost", "127.0.0.1", 1);
    let address = written.parse().or_else(|_| written.parse().map(|ip| SocketAddr::new(ip, MODBUS_PORT)));
    let Some(address) = address.ok().filter(|address| address.port() != 0) else {
        let message =
            "write an address of this machine and a port, as in \"127.0.0.1:5020\" or \"0.0.0.0:5020\"";
        report.error(text.span, message);
        return None;
    };
    let clashes = |server: &&Server| {
        let Door::Socket(Admission { listen: other, .. }) = server.door else { return false };
        other == address
            || other.port() == address.port()
                && (other.ip().is_unspecified() || address.ip().is_unspecified())
    };
    if let Some(other) = earlier.iter().find(clashes) {
        report.error(text.span, format!("the server {} already listens on this port", other.name));
    }
    Some(address)
}

fn allow_list(list: &Option<At<Vec<At<String>>>>, report: &mut Report) -> Option<AllowList> {
    let checked = |text: &At<String>| range(text).map_err(|why| report.error(text.span, why)).ok();
    Some(AllowList(list.as_ref()?.iter().filter_map(checked).collect()))
}

fn range(text: &str) -> Result<IpNet, String> {
    let text = text.trim();
    let address = text.split_once('/').map_or(text, |(address, _)| address).parse::<IpAddr>();
    let range = match address {
        Ok(address) if address.is_unspecified() && !text.contains('/') => None,
        Ok(address) if !text.contains('/') => Some(address.to_canonical().into()),
        Ok(_) => text.parse::<IpNet>().ok(),
        Err(_) => None,
    };
    match range {
        None => {
            Err("write a client's IP address, as in \"127.0.0.1\", or a range, as in \"127.0.0.0/24\"".into())
        }
        // That is how a machine's own address and mask are shown, and it would let in the whole network.
        Some(range) if range != range.trunc() => Err(format!(
            "for this one client write \"{}\", and for its whole network \"{}\"",
            range.addr(),
            range.trunc()
        )),
        Some(range) => Ok(range),
    }
}
