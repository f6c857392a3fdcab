//! The keys of a tag that is read from a device.

mod opcua;
mod s7;

use farwatch_modbus::{Item, MAX_READ_REGISTERS, MAX_WRITE_REGISTERS, WriteFunction};

use super::value;
use crate::{
    Address, Kind, Order, ProtocolKind, RawType, Scaling, Signal, Value,
    file::{
        devices::DeviceSection,
        report::Report,
        shape::At,
        tags::{Byte, TagSection},
    },
    opcua::Node,
    signal::pattern_of,
};

/// The keys that only a tag with an address has.
pub(super) const KEYS: [&str; 10] =
    ["type", "order", "byte", "length", "raw", "scale", "offset", "signal", "invalid", "read"];

/// Without a link to say, the address itself tells its protocol.
fn address(
    text: &At<String>,
    is_untyped: bool,
    speaks: Option<ProtocolKind>,
    report: &mut Report,
) -> Option<Address> {
    let mistake = match (text.parse(), text.parse(), speaks) {
        _ if speaks == Some(ProtocolKind::OpcUa) || speaks.is_none() && text.contains('=') => {
            match text.parse().map(Node::interned) {
                Ok(node) => return Some(Address::OpcUa(crate::opcua::Address { node, is_untyped })),
                Err(error) => format!("{error}"),
            }
        }
        (Ok(address), _, Some(ProtocolKind::Modbus) | None) => return Some(Address::Modbus(address)),
        (_, Ok(address), Some(ProtocolKind::S7) | None) => return Some(Address::S7(address)),
        (Ok(_), ..) => format!("it is for Modbus, but the link is s7: {}", farwatch_s7::AddressError::Form),
        (_, Ok(_), _) => {
            format!("it is for S7, but the link is Modbus: {}", farwatch_modbus::AddressError::Form)
        }
        _ if text.parse::<Node>().is_ok() => {
            "it is a node id, which needs a link with protocol = \"opc-ua\"".to_owned()
        }
        (_, Err(error), Some(ProtocolKind::S7)) => format!("{error}"),
        (Err(error), ..) => format!("{error}"),
    };
    report.error(text.span, format!("bad address {:?}; {mistake}", text.value));
    None
}

fn raw_type(section: &TagSection, address: Address, report: &mut Report) -> Option<RawType> {
    let is_modbus_bit = matches!(address, Address::Modbus(at) if at.table.holds_bits() || at.bit.is_some());
    let (span, mistake) = match (section.r#type, address) {
        (None, _) if section.keys.has("type") => return None,
        (None, Address::S7(address)) => return Some(s7::default_type(address)),
        (None, Address::OpcUa(_)) => return Some(RawType::F64),
        (None, _) => return Some(if is_modbus_bit { RawType::Bool } else { RawType::Unsigned(16) }),
        (Some(given), _) if is_modbus_bit && *given != RawType::Bool => {
            (given.span, format!("{address} is a single bit, so its type is bool"))
        }
        (Some(given), Address::Modbus(_)) if given.is_only_s7() => {
            (given.span, "this type is only for S7; over Modbus, use a number type or string".to_owned())
        }
        (Some(given), _) => return Some(*given),
    };
    report.error(span, mistake);
    None
}

pub(super) fn build(
    section: &TagSection,
    device: &DeviceSection,
    speaks: Option<ProtocolKind>,
    report: &mut Report,
) -> Option<Signal> {
    let keys = &section.keys;
    let scaling = scaling(section, report);
    let text = section.address.as_ref()?;
    let address = address(text, !keys.has("type"), speaks, report)?;
    if let Address::Modbus(farwatch_modbus::Address { number: classic @ 40001..=40009, .. }) = address
        && text.trim().to_lowercase().starts_with("hr:4000")
    {
        report.warn(
            text.span,
            format!("this is register {classic} on the wire; for the classic {classic}, write \"{classic}\""),
        );
    }
    let (raw_type, is_modbus) = (raw_type(section, address, report)?, matches!(address, Address::Modbus(_)));
    if !raw_type.is_plain_number() {
        let why = if raw_type.kind() == Kind::Number {
            "is not for a time, which is in seconds"
        } else {
            "is only for numbers"
        };
        keys.forbid(&["raw", "scale", "offset", "signal", "invalid"], why, report);
    }
    if is_modbus && raw_type.bits() != 8 {
        keys.forbid(&["byte"], "is only for the types u8 and i8", report);
    }
    if is_modbus && (raw_type.bits() == 8 || raw_type == RawType::Bool) {
        keys.forbid(&["order"], "has no meaning for a bit or a single byte", report);
    }
    let length = if !is_modbus && raw_type == RawType::String { s7::DEFAULT_LENGTH } else { 1 };
    match raw_type {
        RawType::String if !is_modbus => {}
        RawType::Chars if matches!(address, Address::OpcUa(_)) => {}
        RawType::String | RawType::Chars => {
            keys.require(&["length"], "a string needs length = N, its number of characters", report);
        }
        _ => keys.forbid(&["length"], "is only for the type string", report),
    }
    let device_order = value(&device.order).filter(|_| raw_type.bits() > 16);
    let signal = Signal {
        address,
        raw_type,
        order: value(&section.order).or(device_order).unwrap_or(Order::Abcd),
        high_byte: value(&section.byte) == Some(Byte::High),
        length: value(&section.length).unwrap_or(length) as u16,
        scaling,
        is_read: value(&section.read) != Some(false),
        current_loop: section.signal.map(|_| value(&section.raw).unwrap_or([4.0, 20.0])),
        invalid: section
            .invalid
            .iter()
            .flat_map(|list| &list.value)
            .filter_map(|at| marker(raw_type, at, report))
            .collect(),
    };
    check_use(&signal, section, report);
    match (address, signal.place().modbus()) {
        (Address::S7(address), _) => s7::check_fit(&signal, address, section, report),
        (Address::OpcUa(address), _) => opcua::check(address, section, report),
        (_, item) => check_registers(item?, section, device, report),
    }
    Some(signal)
}

fn check_use(signal: &Signal, section: &TagSection, report: &mut Report) {
    if let (Some(raw), Some((low, high))) = (section.raw, signal.raw_type.bounds())
        && raw.iter().any(|end| *end < low as f64 || *end > high as f64)
    {
        report.error(
            raw.span,
            format!("its type holds only {low} to {high}; set type, such as \"i16\" or \"u32\""),
        );
    }
    if value(&section.writable) != Some(true) && !signal.is_read {
        section.keys.forbid(&["read"], "= false needs writable = true", report);
    }
}

fn check_registers(item: Item, section: &TagSection, device: &DeviceSection, report: &mut Report) {
    let keys = &section.keys;
    let span = section.address.as_ref().map_or(keys.section, |address| address.span);
    if item.start.checked_add(item.count - 1).is_none() {
        report.error(
            span,
            format!("this value takes {} registers, and so runs past the last one, 65535", item.count),
        );
    }
    if let Some(most) = value(&device.max_registers).filter(|most| u32::from(item.count) > *most) {
        report.error(span, format!("this value takes {} registers, but max_registers is {most}", item.count));
    } else if item.count > MAX_READ_REGISTERS {
        keys.forbid(&["length"], "must be from 1 to 250 over Modbus", report);
    }
    if value(&section.writable) != Some(true) {
        return;
    }
    if !item.table.is_writable() {
        keys.forbid(&["writable"], "needs a coil or a holding register; Modbus cannot write inputs", report);
    } else if item.count > 1 && value(&device.write_function) == Some(WriteFunction::Single) {
        keys.forbid(
            &["writable"],
            "needs function 16 for this type, but write_function is \"single\"",
            report,
        );
    } else if item.count > MAX_WRITE_REGISTERS {
        keys.forbid(&["writable"], "is impossible: one write holds at most 246 characters", report);
    }
}

/// Vendors write a signed type's marker either way: -32768 or 0x8000.
fn marker(raw_type: RawType, marker: &At<Value>, report: &mut Report) -> Option<u64> {
    let is_whole = marker.as_number().is_some_and(|number| number.fract() == 0.0);
    let pattern = match raw_type.bounds() {
        Some(_) => [RawType::Signed, RawType::Unsigned]
            .into_iter()
            .find_map(|sort| pattern_of(sort(raw_type.bits()), marker).filter(|_| is_whole)),
        None => pattern_of(raw_type, marker),
    };
    if pattern.is_none() {
        report.error(marker.span, "the tag's type cannot hold this; markers are raw numbers, before scaling");
    }
    pattern
}

fn scaling(section: &TagSection, report: &mut Report) -> Option<Scaling> {
    let keys = &section.keys;
    for ends in [section.raw, section.range].into_iter().flatten().filter(|ends| ends[0] == ends[1]) {
        report.error(ends.span, "the two ends must differ");
    }
    if keys.has("raw") || keys.has("signal") {
        keys.forbid(&["scale", "offset"], "cannot be combined with raw or signal; use range", report);
        keys.require(&["range"], "this needs range = [low, high], in engineering units", report);
        let ([raw_low, raw_high], [low, high]) =
            (value(&section.raw).unwrap_or([4.0, 20.0]), value(&section.range)?);
        return Some(Scaling {
            multiply: high - low,
            add: low * raw_high - high * raw_low,
            divide: raw_high - raw_low,
        });
    }
    if let Some(scale) = section.scale.filter(|scale| scale.value == 0.0) {
        report.error(scale.span, "a scale of 0 would make every value the same");
    }
    if section.scale.is_none() && section.offset.is_none() {
        if let Some(range) = section.range {
            report.warn(
                range.span,
                "range alone does not scale; add raw = [low, high], or scale = 1 if none is needed",
            );
        }
        return None;
    }
    let (scale, offset) = (value(&section.scale).unwrap_or(1.0), value(&section.offset).unwrap_or(0.0));
    let is_whole_at =
        |power: &f64| [scale, offset].iter().all(|part| (part * power).round() / power == *part);
    Some(match (0..10).map(|digits| 10f64.powi(digits)).find(is_whole_at) {
        Some(divide) => {
            Scaling { multiply: (scale * divide).round(), add: (offset * divide).round(), divide }
        }
        None => Scaling { multiply: scale, add: offset, divide: 1.0 },
    })
}
