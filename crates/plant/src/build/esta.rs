//! The V memory that is open to ESTA messages.

use std::ops::Range;

use farwatch_modbus::{Address, Table};

use super::{Entries, Names, each, tags::Drafts, value};
use crate::{
    Cell, Device, Esta, Kind, ProtocolKind,
    file::{callouts::EstaSection, devices::DeviceSection, report::Report, shape::At},
};

fn bits(text: &str) -> Option<Range<u32>> {
    let (first, rest) = Cell::take(text)?;
    let (last, rest) = rest.trim().strip_prefix(['-', '–']).map_or(Some((first, rest)), Cell::take)?;
    (rest.trim().is_empty() && first.bits().start <= last.bits().start)
        .then(|| first.bits().start..last.bits().end)
}

pub(super) fn build(
    section: &At<Box<EstaSection>>,
    sections: &Entries<DeviceSection>,
    devices: &[Option<Device>],
    drafts: &mut Drafts,
    report: &mut Report,
) -> Option<Esta> {
    let (keys, span) = (&section.keys, section.span);
    keys.require(&["device"], "this needs device = \"NAME\"", report);
    keys.require(&["read", "write"], "nothing is open; add read = [\"VB0-VB99\"]", report);
    let device =
        section.device.as_ref().and_then(|name| Names::of_known("device", sections).find(name, report));
    let base = match (device.and_then(|device| devices[device].as_ref()?.speaks), &section.base) {
        (Some(ProtocolKind::OpcUa), _) => {
            keys.forbid(&["device"], "is reached by OPC UA, which has no V memory; use SET and GET", report);
            None
        }
        (Some(ProtocolKind::S7), _) => {
            keys.forbid(&["base"], "is only for Modbus; over S7, V memory is DB1", report);
            None
        }
        (_, None) => Some(0),
        (_, Some(text)) => match text.parse() {
            Ok(Address { table: Table::HoldingRegister, number, bit: None }) => Some(number),
            _ => {
                report.error(text.span, "this must be a holding register, such as \"hr:0\"");
                Some(0)
            }
        },
    };
    let [read, writable] = [&section.read, &section.write].map(|list| -> Vec<_> {
        let checked = |text: &At<String>| {
            let found = bits(text);
            match &found {
                None => report.error(text.span, "write this as \"VB0-VB99\", \"VW1000\" or \"V1002.3\""),
                Some(bits) if u32::from(base.unwrap_or(0)) + bits.end.div_ceil(16) > 1 << 16 => {
                    report.error(text.span, "from that base, this lies past the last register")
                }
                Some(_) => {}
            }
            found
        };
        each(list).filter_map(checked).collect()
    });
    let tag = drafts.status("esta.write".to_owned(), span, Kind::Text, report);
    let (draft, on) = (&mut drafts.all[tag.0], Some(At { value: true, span }));
    (draft.is_hidden, draft.section.writable, draft.section.sms) = (true, on, on);
    let confirms = value(&section.confirm).unwrap_or(true);
    Some(Esta { device: device?, base, readable: [read, writable.clone()].concat(), writable, confirms, tag })
}
