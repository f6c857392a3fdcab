//! The keys of links.

use std::time::Duration;

use farwatch_modbus::Framing;
use serde_json::{Value as Json, json};

use super::{
    report::Report,
    shape::{At, Choice, Keys, Shape, Whole, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::{Parity, opcua::Security};

section! {
    LinkSection, "a table such as [links.NAME]" {
        /// Any Modbus framing goes over a serial port or a socket; s7 and opc-ua need a host.
        protocol: ProtocolName,
        /// A serial port, such as "/dev/ttyUSB0".
        port: String,
        /// "name:port". Unless given, the port is 502, 102 for s7, or 4840 for opc-ua, which also takes an opc.tcp:// URL.
        host: String,
        /// S7: the rack of the CPU. Default 0.
        rack: Whole<0, 7>,
        /// S7: the slot of the CPU. Default 1, for an S7-1200 or 1500; an S7-300 has 2.
        slot: Whole<0, 31>,
        /// S7: Farwatch's own TSAP, for an S7-200 or LOGO!, as 0x0100 or "01.00".
        local_tsap: Tsap,
        /// S7: the PLC's TSAP, in place of rack and slot.
        remote_tsap: Tsap,
        /// OPC UA: default "sign-and-encrypt" if there is a `server_certificate`, and otherwise "none".
        security: Security,
        /// OPC UA: the SHA-1 thumbprint of the server's certificate. No other is trusted.
        server_certificate: String,
        /// OPC UA: without it, Farwatch logs in as a guest.
        user: String,
        /// OPC UA: "${NAME}" takes it from an environment variable.
        password: String,
        /// Default 9600.
        baud: Whole<50, 4_000_000>,
        /// Default 8. Modbus ASCII often has 7.
        data_bits: Whole<7, 8>,
        /// Default "none".
        parity: Parity,
        /// Default 1.
        stop_bits: Whole<1, 2>,
        /// How long a device may take to answer. Default "1s", or "5s" for opc-ua.
        timeout: Duration,
        /// How long an RTU or ASCII line stays silent after a timeout. Default: the timeout.
        quiet_time: Duration,
        /// True if the adapter hears itself.
        echo: bool,
        /// True has the port's driver switch a two-wire RS-485 transceiver with RTS.
        rs485: bool,
        /// Keys a radio with RTS, from this long before each frame.
        rts_lead: Duration,
        /// Keys a radio with RTS, until this long after each frame.
        rts_tail: Duration,
        /// The radio modems on the line. Timeouts, the load estimate and the simulator allow for them.
        radio: RadioSection,
        /// For devices that are not ready as soon as they are connected.
        pause_after_connect: Duration,
        /// For devices that need a rest between requests.
        pause_between_requests: Duration,
        /// A write that could not be sent within this time fails. Default: three timeouts, at least "5s".
        write_expiry: Duration,
        /// The Hayes modem through which devices with `dial` are called.
        modem: DialSection,
    }
}

section! {
    DialSection, "a table such as { daily_limit = 100 }" {
        /// An AT command that is given before each call.
        init: String,
        /// How long a call may take to connect. Default "60s".
        connect_time: Duration,
        /// The most calls in a day. The last tenth is kept for writes. Default 200.
        daily_limit: Whole<1, 100_000>,
        /// A write that no call has taken within this time fails. Default "5min".
        write_wait: Duration,
        /// How long a call goes on after a write, to read what comes of it. Default "10s".
        stay: Duration,
        /// DEVICE.watch ends by itself after this time. Default "10min".
        watch_time: Duration,
        /// How often a station is read during a call. Default "1s".
        poll: Duration,
    }
}

section! {
    ImpairmentSection, "a table such as { loss = 0.01 }" {
        /// The share of frames that never arrive, from 0 to 1.
        loss: f64,
        /// The share of bits that are flipped, such as 1e-5.
        bit_errors: f64,
        /// Of each frame, beyond its time on the line.
        delay: Duration,
    }
}

section! {
    RadioSection, "a table such as { baud = 4800, lead_in = \"40ms\" }" {
        /// Bits a second on air.
        baud: Whole<50, 4_000_000>,
        /// How long it takes to start each message.
        lead_in: Duration,
        /// The bytes that it adds to each message.
        header: Whole<0, 1000>,
    }
}

#[derive(Clone, Copy)]
pub(crate) enum ProtocolName {
    Modbus(Framing),
    S7,
    OpcUa,
}

choices! {
    ProtocolName, "protocol", [
        ("modbus-tcp", Self::Modbus(Framing::Tcp)),
        ("modbus-rtu", Self::Modbus(Framing::Rtu)),
        ("modbus-ascii", Self::Modbus(Framing::Ascii)),
        ("s7", Self::S7),
        ("opc-ua", Self::OpcUa),
    ];
    Security, "security", Security::NAMES;
    Parity, "parity", [("none", Self::None), ("even", Self::Even), ("odd", Self::Odd)];
}

/// A number, or two bytes in hex as Siemens' tools show them.
pub(crate) struct Tsap;

impl Shape for Tsap {
    type Read = u32;

    fn read(node: &Node, report: &mut Report) -> Option<u32> {
        let Item::Text(text) = &node.item else {
            return match node.item {
                Item::Integer(_) => Whole::<0, 0xFFFF>::read(node, report),
                _ => mismatch(node, "a TSAP such as 0x0200 or \"02.00\"", report),
            };
        };
        let dotted = text.split_once('.').filter(|(high, low)| high.len() <= 2 && low.len() == 2);
        let digits =
            dotted.map(|(high, low)| [high, low].concat()).or(text.strip_prefix("0x").map(str::to_owned));
        let tsap = digits.and_then(|digits| u16::from_str_radix(&digits, 16).ok());
        tsap.map(u32::from).or_else(|| mismatch(node, "a TSAP such as 0x0200 or \"02.00\"", report))
    }

    fn schema() -> Json {
        json!({ "type": ["integer", "string"], "examples": ["02.00", "10.01"] })
    }
}

pub(crate) enum LinkChoice {
    Shared(String),
    Own(Box<LinkSection>),
}

impl Shape for LinkChoice {
    type Read = Self;

    fn read(node: &Node, report: &mut Report) -> Option<Self> {
        match node.item {
            Item::Table(_) => LinkSection::read(node, report).map(Self::Own),
            _ => String::read(node, report).map(Self::Shared),
        }
    }

    fn schema() -> Json {
        json!({ "anyOf": [String::schema(), LinkSection::schema()] })
    }
}
