//! The keys of devices, and of their templates.

use std::time::Duration;

use farwatch_modbus::WriteFunction;
use serde_json::{Value as Json, json};

use super::{
    alarms::{AlarmSection, BuiltInSection},
    control::{
        CyclicWriteSection, GroupSection, HeartbeatSection, MotorSection, PidSection, SequenceSection,
        ValveSection,
    },
    links::{LinkChoice, Tsap},
    report::Report,
    shape::{At, Choice, Keys, Named, Shape, Whole, choices, mismatch, section},
    tags::TagSection,
    tree::{Item, Node, Table},
};
use crate::signal::Order;

section! {
    DeviceSection, "a table such as [devices.NAME]" {
        /// The name of a link, or a table of link keys for a link of its own.
        link: LinkChoice,
        /// The name of a template to start from.
        template: String,
        /// The values of the template's parameters.
        with: Table,
        /// Its former name. Its tags and blocks keep their history and kept values.
        was: Vec<String>,
        /// How built-in alarms name it.
        description: String,
        /// The Modbus unit id. Default 1.
        unit_id: Whole<0, 255>,
        /// Reaches it by a call to this number, through a modem on its link's port.
        dial: String,
        /// S7: the rack of the CPU. Default 0.
        rack: Whole<0, 7>,
        /// S7: the slot of the CPU. Default 1, for an S7-1200 or 1500; an S7-300 has 2.
        slot: Whole<0, 31>,
        /// S7: Farwatch's own TSAP, for an S7-200 or LOGO!, as 0x0100 or "01.00".
        local_tsap: Tsap,
        /// S7: the PLC's TSAP, in place of rack and slot.
        remote_tsap: Tsap,
        /// How often it is read. Default "1s", or with dial "1h".
        poll: Duration,
        /// Silent this long, its values go bad and its offline alarm rises. Default: three polls, at least "10s".
        offline_after: Duration,
        /// The byte order of its numbers that span several registers. Default "abcd".
        order: Order,
        /// The most registers in one read. Default 125.
        max_registers: Whole<1, 125>,
        /// The most coils or inputs in one read. Default 2000.
        max_bits: Whole<1, 2000>,
        /// How many unused addresses a read may span. Default 0.
        max_gap: Whole<0, 2000>,
        /// "single" uses only functions 5 and 6, "multiple" only 15 and 16. Default "auto".
        write_function: WriteFunction,
        /// The area of its alarms, unless they have their own.
        area: String,
        /// Suppresses its alarms, unless they have their own condition. DEVICE.offline is not suppressed.
        suppress_when: String,
        /// Changes the built-in alarm DEVICE.offline.
        offline_alarm: BuiltInSection,
        /// Changes the built-in alarm DEVICE.bad_signal.
        bad_signal_alarm: BuiltInSection,
        /// Changes the built-in alarm DEVICE.output_failed.
        output_alarm: BuiltInSection,
        /// Named DEVICE.TAG. In the device's own formulas, TAG is enough.
        tags: Named<TagSection>,
        /// Named DEVICE.ALARM.
        alarms: Named<AlarmSection>,
        /// Motors, with modes, a permit, supervision and running hours.
        motors: Named<MotorSection>,
        /// Valves, with modes, a permit and supervision.
        valves: Named<ValveSection>,
        /// Motors or valves that share a duty.
        groups: Named<GroupSection>,
        /// PID controllers.
        pids: Named<PidSection>,
        /// Step sequences.
        sequences: Named<SequenceSection>,
        /// Signs of life for a station's own watchdog.
        heartbeats: Named<HeartbeatSection>,
        /// Values that are written to a device again and again.
        cyclic_writes: Named<CyclicWriteSection>,
    }
}

choices! {
    WriteFunction, "write function", [("auto", Self::Auto), ("single", Self::Single), ("multiple", Self::Multiple)];
}

/// Templates are taken out before sections are read, so this gives only their schema.
pub(crate) struct TemplateSection;

impl Shape for TemplateSection {
    type Read = Table;

    fn read(node: &Node, report: &mut Report) -> Option<Table> {
        Table::read(node, report)
    }

    fn schema() -> Json {
        let mut schema = super::schema::allow_slots(DeviceSection::schema());
        schema["properties"]["parameters"] = Vec::<String>::schema();
        schema["properties"]["defaults"] = Table::schema();
        schema
    }
}
