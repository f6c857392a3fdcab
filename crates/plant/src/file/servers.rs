//! The keys of Modbus servers.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    links::ProtocolName,
    report::Report,
    shape::{At, Keys, Named, Shape, Whole, mismatch, section},
    tags::Byte,
    tree::{Item, Node},
};
use crate::{Order, Parity, RawType, Value};

section! {
    ServerSection, "a table such as [servers.NAME]" {
        /// The Modbus framing that its clients speak.
        protocol: ProtocolName,
        /// An address of this machine and a port, such as "127.0.0.1:5020". "0.0.0.0:5020" is all its addresses.
        listen: String,
        /// The clients that may connect: addresses, and ranges such as "127.0.0.0/24". Default: this machine alone.
        allow: Vec<String>,
        /// Those of them that may write. Default: all.
        allow_writes: Vec<String>,
        /// The most connections at a time. Default 8.
        max_clients: Whole<1, 100>,
        /// A connection that brings no request for this long is closed. Default "5min".
        idle_timeout: Duration,
        /// A serial port, such as "/dev/ttyUSB0".
        port: String,
        /// Default 9600.
        baud: Whole<50, 4_000_000>,
        /// Default 8. Modbus ASCII often has 7.
        data_bits: Whole<7, 8>,
        /// Default "none".
        parity: Parity,
        /// Default 1.
        stop_bits: Whole<1, 2>,
        /// True if the adapter hears itself. Default: on a serial port it is found out, and on a socket false.
        echo: bool,
        /// True has the port's driver switch a two-wire RS-485 transceiver with RTS.
        rs485: bool,
        /// Keys a radio with RTS, from this long before each reply.
        rts_lead: Duration,
        /// Keys a radio with RTS, until this long after each reply.
        rts_tail: Duration,
        /// The unit id that it answers to. Default 1.
        unit_id: Whole<1, 247>,
        /// The byte order of its numbers that span several registers. Default "abcd".
        order: Order,
        /// True lets a read span addresses that are not mapped, which then read as 0.
        fill_gaps: bool,
        /// True serves the last value of a stale tag. Default: a stale tag counts as bad.
        serve_stale: bool,
        /// What is at each address: "hr:0" = "tank.level", or a table of keys.
        map: Named<MapEntry>,
    }
}

section! {
    MappingSection, "a tag's name in quotes, or a table such as { tag = \"tank.level\", type = \"f32\" }" {
        /// The tag whose value is here.
        tag: String,
        /// The tag whose quality is here. A bit is 1 while it is good; a register is 2 good, 1 stale, 0 bad.
        quality: String,
        /// Lets clients write it. The tag must be writable too.
        writable: bool,
        /// Default: u16 for a register, and bool for a bit.
        r#type: RawType,
        /// The order of the bytes on the wire; a is the most significant.
        order: Order,
        /// Which byte of the register holds a u8 or i8. Default "low".
        byte: Byte,
        /// The number of bytes of a string.
        length: Whole<1, 250>,
        /// The raw numbers that stand for the two ends of `range`.
        raw: [f64; 2],
        /// The two ends of the measuring range, in engineering units.
        range: [f64; 2],
        /// What one step of the raw number is worth: with 0.1, a value of 12.3 is served as 123.
        scale: f64,
        /// The value for which the raw number is 0.
        offset: f64,
        /// Serves a text tag as a number: 0 for the first of these texts, 1 for the next, and so on.
        states: Vec<String>,
        /// A raw number that is served, in place of an exception, while there is no value.
        invalid: Value,
        /// True serves the tag's last value while it is stale. Default: that of the server.
        serve_stale: bool,
    }
}

/// A tag's name alone stands for `{ tag = NAME }`.
pub(crate) struct MapEntry;

impl Shape for MapEntry {
    type Read = Box<MappingSection>;

    fn read(node: &Node, report: &mut Report) -> Option<Self::Read> {
        let Item::Text(name) = &node.item else { return MappingSection::read(node, report) };
        let keys = Keys { section: node.span, present: vec![("tag", node.span)], has_unknown: false };
        let tag = Some(At { value: name.clone(), span: node.span });
        Some(Box::new(MappingSection { keys, tag, ..MappingSection::default() }))
    }

    fn schema() -> Json {
        json!({ "anyOf": [String::schema(), MappingSection::schema()] })
    }
}
