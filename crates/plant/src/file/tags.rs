//! The keys of tags.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    callouts::Word,
    report::Report,
    shape::{At, Choice, Keys, Shape, Whole, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::{
    Value,
    signal::{Order, RawType},
};

section! {
    TagSection, "a table such as { address = \"hr:0\" } or { initial = 0 }" {
        /// coil:N, di:N, ir:N or hr:N, counted from 0, with .BIT for a register's bit; classic, as "40001";
        /// S7, as DB1.DBX0.3, DB1.DBW2, MW10, I0.0, Q0.0 or VW1000; or an OPC UA node id, as ns=3;s="DB"."name".
        address: AddressText,
        /// Works the tag out from others.
        formula: String,
        /// Makes a tag that is kept across restarts, and gives its first value.
        initial: Value,
        /// Default: u16 for a register, bool for a bit, unsigned of its width for an S7 address, and any number for a node.
        r#type: RawType,
        /// The order of the bytes on the wire; a is the most significant.
        order: Order,
        /// Which byte of the register holds a u8 or i8. Default "low".
        byte: Byte,
        /// The number of characters of a string.
        length: Whole<1, 254>,
        /// The raw numbers that stand for the two ends of `range`.
        raw: [f64; 2],
        /// The two ends of the measuring range, in engineering units.
        range: [f64; 2],
        /// Multiplies the raw number.
        scale: f64,
        /// Is added after `scale`.
        offset: f64,
        /// Says that `raw` stands for 4 and 20 mA. Below 3.6 or above 21 mA the tag is bad.
        signal: CurrentLoop,
        /// Raw numbers that mean "no value".
        invalid: Vec<Value>,
        /// False never polls it. It then shows the last value that the device confirmed.
        read: bool,
        /// Such as "cm".
        unit: String,
        /// Shown beside the name.
        description: String,
        /// How many decimals are shown.
        decimals: Whole<0, 12>,
        /// Lets operators write it.
        writable: bool,
        /// The lowest and highest value that can be written. Default: `range`.
        limits: [f64; 2],
        /// Tags that it must stay below. A write to either side that breaks this is refused.
        below: Vec<String>,
        /// Tags that it must stay above.
        above: Vec<String>,
        /// An interlock: a write is refused unless this is true. In it, `value` is what is being written.
        write_if: String,
        /// Lets it be written by SMS.
        sms: bool,
        /// Its former name, whose history and kept value it takes over.
        was: Vec<String>,
        /// False keeps it out of history.
        history: bool,
        /// It is recorded only once it has moved this far from the last recorded value.
        deadband: f64,
        /// How long its history is kept. Default: that of [history].
        retention: Duration,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Byte {
    High,
    Low,
}

#[derive(Clone, Copy)]
pub(crate) struct CurrentLoop;

choices! {
    Order, "byte order", Self::NAMES;
    Byte, "byte", [("high", Self::High), ("low", Self::Low)];
    CurrentLoop, "signal", [("4-20mA", Self)];
    RawType, "type", Self::NAMES;
}

/// A classic address is taken with or without quotes.
pub(crate) struct AddressText;

impl Shape for AddressText {
    type Read = String;

    fn read(node: &Node, report: &mut Report) -> Option<String> {
        // As a number, 0x9000 is 36864, which would pass for a classic address in another table.
        let written = report.written(node.span);
        if matches!(node.item, Item::Integer(_)) && written.starts_with("0x") {
            let message = format!("a hex address needs its table and quotes, as in \"hr:{written}\"");
            report.error(node.span, message);
            return None;
        }
        Word::read(node, report)
    }

    fn schema() -> Json {
        json!({ "type": ["string", "integer"], "examples": ["hr:0", "hr:16384.2", "coil:5", "40001", "DB1.DBW2"] })
    }
}
