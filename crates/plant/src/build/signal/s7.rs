//! The keys of a tag in an S7 PLC.

use farwatch_s7::{Address, Area, Width};

use crate::{
    RawType, Signal,
    file::{report::Report, tags::TagSection},
};

/// What a STRING holds if its declaration gives no length.
pub(super) const DEFAULT_LENGTH: u32 = 254;

pub(super) fn default_type(address: Address) -> RawType {
    address.width.size().map_or(RawType::Bool, |size| RawType::Unsigned(8 * size as u32))
}

pub(super) fn check_fit(signal: &Signal, address: Address, section: &TagSection, report: &mut Report) {
    let keys = &section.keys;
    let span = section.address.as_ref().map_or(keys.section, |address| address.span);
    keys.forbid(&["order", "byte"], "is only for Modbus; an S7 address says where each byte is", report);
    let width = match (signal.raw_type, signal.data_type().size()) {
        (RawType::Bool, _) => Some(Width::Bit(if let Width::Bit(bit) = address.width { bit } else { 0 })),
        (RawType::String | RawType::Chars, _) | (_, 5..) => None,
        (_, 1) => Some(Width::Byte),
        (_, 2) => Some(Width::Word),
        _ => Some(Width::DoubleWord),
    };
    // No width names a longer value, so any will do for its first byte: TIA Portal shows it as bit 0.
    let width =
        width.unwrap_or(if let Width::Bit(1..) = address.width { Width::Byte } else { address.width });
    if width != address.width {
        let fitting = Address { width, ..address };
        report.error(
            span,
            format!("{address} is not as wide as the tag's type; write {fitting}, or change type"),
        );
    }
    if signal.place().s7().is_some_and(|variable| !variable.item.is_addressable()) {
        report.error(span, "this value runs past the last byte that an S7 address can name");
    }
    if let Some(writable) = section.writable.filter(|writable| **writable && address.area == Area::Inputs) {
        report.warn(writable.span, "the PLC overwrites an input that is wired, in each of its cycles");
    }
}
