//! `farwatch read`: what is at an address, and what that would be in each type and byte order.

use anyhow::{Result, anyhow};
use clap::Args;
use farwatch_modbus::Table;
use farwatch_plant::{Address, Order, RawType, Signal, Value};
use farwatch_s7::Width;

use super::{
    ONCE, millis, poll_once,
    table::{row, table},
    target::{Site, Target, in_flags},
};
use crate::say;

/// With their names in a plant file and in a PLC.
const TYPES: [(&str, &str, RawType); 10] = [
    ("u8", "BYTE", RawType::Unsigned(8)),
    ("i8", "SINT", RawType::Signed(8)),
    ("u16", "WORD", RawType::Unsigned(16)),
    ("i16", "INT", RawType::Signed(16)),
    ("u32", "DWORD", RawType::Unsigned(32)),
    ("i32", "DINT", RawType::Signed(32)),
    ("f32", "REAL", RawType::F32),
    ("u64", "LWORD", RawType::Unsigned(64)),
    ("i64", "LINT", RawType::Signed(64)),
    ("f64", "LREAL", RawType::F64),
];
const S7_TIMES: [(&str, RawType); 4] = [
    ("S5TIME", RawType::S5Time),
    ("TIME", RawType::Time),
    ("DT", RawType::DateAndTime),
    ("DTL", RawType::Dtl),
];

#[derive(Args)]
pub struct Read {
    /// Such as hr:0, ir:10, coil:5, di:2, hr:4.3 or 40001; or DB1.DBW2, MW10, I0.0 or VW1000
    address: String,
    /// Read exactly this many registers, coils or S7 bytes. Default: up to 64 bits, as far as the device has them
    #[arg(long, value_name = "N")]
    count: Option<u16>,
    #[command(flatten)]
    target: Target,
}

impl Read {
    pub async fn run(self) -> Result<()> {
        let site = self.target.site(&self.address, Vec::new(), Vec::new())?;
        let signal = &site.signal;
        let places = match (self.count, signal.address) {
            (Some(count), _) => vec![site.span(count)?],
            _ if signal.raw_type == RawType::Bool => vec![site.span(1)?],
            (_, address) => {
                let counts: &[u16] =
                    if matches!(address, Address::S7(_)) { &[1, 2, 4, 8] } else { &[1, 2, 4] };
                let enough = counts.iter().filter(|count| **count >= signal.place().count());
                enough.filter_map(|count| site.span(*count).ok()).collect()
            }
        };
        let (mut values, took) = poll_once(&mut site.probe(&places, ONCE)?).await?;
        let longest = values.iter().rposition(Result::is_ok).unwrap_or(0);
        let words = values.swap_remove(longest).map_err(|why| anyhow!(refusal(&site, &why, self.count)))?;
        say(format_args!("Read from {} in {}.\n", site.name(), millis(took)));
        say(show(signal, &words));
        Ok(())
    }
}

/// With what to try.
pub fn refusal(site: &Site, why: &str, count: Option<u16>) -> String {
    let Address::Modbus(at) = site.signal.address else { return in_flags(why) };
    let table = match at.table {
        Table::Coil => Table::DiscreteInput,
        Table::DiscreteInput => Table::Coil,
        Table::InputRegister => Table::HoldingRegister,
        Table::HoldingRegister => Table::InputRegister,
    };
    let mut tries = vec![format!("{}, in the other table", farwatch_modbus::Address { table, ..at })];
    tries.extend(
        at.number.checked_sub(1).map(|number| {
            format!("{}, if its manual counts from 1", farwatch_modbus::Address { number, ..at })
        }),
    );
    tries.extend(count.filter(|count| *count > 1).map(|_| "a smaller --count".to_owned()));
    format!("{} refuses to give {at} ({why}); try {}", site.name(), tries.join("; or "))
}

fn show(signal: &Signal, words: &[u16]) -> String {
    let listing = table(&listing(signal, words));
    let bit = match signal.address {
        Address::Modbus(at) if at.table.holds_bits() => return listing,
        Address::Modbus(at) => at.bit,
        Address::S7(farwatch_s7::Address { width: Width::Bit(bit), .. }) => Some(bit),
        Address::S7(_) | Address::OpcUa(_) => None,
    };
    match bit {
        Some(bit) => format!("{listing}\n\n{} is {}.", signal.address, words[0] >> bit & 1),
        None => format!("{listing}\n\n{}", table(&meanings(signal, words))),
    }
}

/// A row for each address. The floats that start at each show up an address that is off by one.
fn listing(signal: &Signal, words: &[u16]) -> Vec<Vec<String>> {
    let mut rows = vec![match signal.address {
        Address::Modbus(at) if at.table.holds_bits() => row(["address", "classic", "state"]),
        Address::Modbus(_) => {
            row(["address", "classic", "hex", "bits 15 to 0", "u16", "i16", "f32 abcd", "f32 cdab"])
        }
        Address::S7(_) | Address::OpcUa(_) => row(["address", "hex", "bits 7 to 0", "u8", "i16", "f32"]),
    }];
    for (offset, word) in words.iter().enumerate() {
        let as_type = |raw_type, order| decode(signal, raw_type, order, &words[offset..]).unwrap_or_default();
        let (high, low) = (word >> 8, word & 0xFF);
        let (signed, float) = (as_type(RawType::Signed(16), Order::Abcd), as_type(RawType::F32, Order::Abcd));
        rows.push(match signal.address {
            Address::Modbus(first) => {
                let at =
                    farwatch_modbus::Address { number: first.number + offset as u16, bit: None, ..first };
                let (hex, bits) = (format!("0x{word:04X}"), format!("{high:08b} {low:08b}"));
                let mut cells = vec![at.to_string(), classic(at)];
                if at.table.holds_bits() {
                    cells.push(word.to_string());
                } else {
                    cells.extend([
                        hex,
                        bits,
                        word.to_string(),
                        signed,
                        float,
                        as_type(RawType::F32, Order::Cdab),
                    ]);
                }
                cells
            }
            Address::OpcUa(_) => break,
            Address::S7(first) => {
                let at =
                    farwatch_s7::Address { byte: first.byte + offset as u32, width: Width::Byte, ..first };
                vec![
                    at.to_string(),
                    format!("0x{low:02X}"),
                    format!("{low:08b}"),
                    low.to_string(),
                    signed,
                    float,
                ]
            }
        });
    }
    rows
}

fn classic(at: farwatch_modbus::Address) -> String {
    let (digit, ordinal) = (["0", "1", "3", "4"][at.table as usize], u32::from(at.number) + 1);
    format!("{digit}{ordinal:04}")
}

/// What a tag at the first address would show, for each `type` and `order`.
fn meanings(signal: &Signal, words: &[u16]) -> Vec<Vec<String>> {
    let is_s7 = matches!(signal.address, Address::S7(_));
    let orders = if is_s7 { &[("value", Order::Abcd)] } else { &Order::NAMES[..] };
    let mut rows = vec![row([format!("{} as", signal.address)]
        .into_iter()
        .chain(orders.iter().map(|(name, _)| name.to_string())))];
    let mut add = |name: String, raw_type: RawType| {
        let cells: Option<Vec<_>> =
            orders.iter().map(|(_, order)| decode(signal, raw_type, *order, words)).collect();
        rows.extend(cells.map(|cells| [vec![name], cells].concat()));
    };
    for (name, plc_name, raw_type) in TYPES.into_iter().skip(if is_s7 { 0 } else { 2 }) {
        add(format!("{name} {plc_name}"), raw_type);
    }
    if is_s7 {
        S7_TIMES.into_iter().for_each(|(name, raw_type)| add(name.to_owned(), raw_type));
        rows.retain(|row| !row.iter().any(|cell| cell == NO_VALUE));
        rows.push(vec!["text".to_owned(), text(words.iter().map(|byte| *byte as u8))]);
        return rows;
    }
    let swapped = |(_, order): &(&str, Order)| match order {
        Order::Abcd | Order::Cdab => text(words.iter().flat_map(|word| word.to_be_bytes())),
        Order::Badc | Order::Dcba => text(words.iter().flat_map(|word| word.to_le_bytes())),
    };
    rows.push([vec!["text".to_owned()], Order::NAMES.iter().map(swapped).collect()].concat());
    rows
}

const NO_VALUE: &str = "no value";
/// More would make the table too wide.
const MAX_TEXT: usize = 24;

fn text(bytes: impl Iterator<Item = u8>) -> String {
    let shown =
        bytes.take(MAX_TEXT).map(|byte| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '.' });
    format!("\"{}\"", shown.collect::<String>())
}

/// `None` if there are too few words for it.
fn decode(signal: &Signal, raw_type: RawType, order: Order, words: &[u16]) -> Option<String> {
    let address = match signal.address {
        Address::Modbus(at) => Address::Modbus(farwatch_modbus::Address { bit: None, ..at }),
        other => other,
    };
    let signal = Signal { address, raw_type, order, ..signal.clone() };
    let sample = signal.decode(words.get(..signal.place().count().into())?);
    Some(match sample.value() {
        None => NO_VALUE.to_owned(),
        // A float in the wrong order is mostly huge or tiny, and should look it.
        Some(Value::Number(number))
            if raw_type.bounds().is_none() && *number != 0.0 && !(1e-4..1e10).contains(&number.abs()) =>
        {
            format!("{number:.2e}")
        }
        Some(value) => value.to_string(),
    })
}
