//! The keys of a device, as far as its link allows them.

use farwatch_modbus::{Framing, Limits, Line, MAX_READ_BITS, MAX_READ_REGISTERS, UnitId};

use super::{SECOND, dial, s7};
use crate::{
    Device, Protocol, ProtocolKind, TagId,
    build::{at_least_shortest, value},
    file::{devices::DeviceSection, report::Report, shape::At},
};

const MODBUS_DEVICE_KEYS: [&str; 7] =
    ["unit_id", "dial", "order", "max_registers", "max_bits", "max_gap", "write_function"];

pub(super) fn build(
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
