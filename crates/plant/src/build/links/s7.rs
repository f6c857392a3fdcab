//! Which PLC an s7 link reaches: by rack and slot, or by its TSAPs, on the link or on its devices.

use farwatch_s7::Tsaps;

use crate::{
    build::value,
    file::{
        devices::DeviceSection,
        links::LinkSection,
        report::{Report, Span},
        shape::{At, Keys},
    },
};

pub(super) const PORT: u16 = 102;
pub(super) const KEYS: [&str; 4] = ["rack", "slot", "local_tsap", "remote_tsap"];
/// Right for every S7-1200 and 1500.
const DEFAULT_SLOT: u32 = 1;

/// The value of each of `KEYS`, as far as a link and its devices have given them.
#[derive(Clone, Copy, Default)]
pub(super) struct Route([Option<At<u32>>; 4]);

impl Route {
    pub fn of_link(section: &LinkSection, report: &mut Report) -> Self {
        let mut route = Self::default();
        route.add(
            [section.rack, section.slot, section.local_tsap, section.remote_tsap],
            &section.keys,
            report,
        );
        route
    }

    pub fn add_device(&mut self, section: &DeviceSection, report: &mut Report) {
        self.add(
            [section.rack, section.slot, section.local_tsap, section.remote_tsap],
            &section.keys,
            report,
        );
    }

    fn add(&mut self, given: [Option<At<u32>>; 4], keys: &Keys, report: &mut Report) {
        for ((known, given), key) in self.0.iter_mut().zip(given).zip(KEYS) {
            match (*known, given) {
                (Some(first), Some(second)) if *first != *second => {
                    conflict(key, first.span, second.span, report)
                }
                _ => *known = known.or(given),
            }
        }
        if let [Some(_), _, _, Some(_)] | [_, Some(_), _, Some(_)] = self.0 {
            let culprits = if keys.has("remote_tsap") { &KEYS[3..] } else { &KEYS[..2] };
            keys.forbid(culprits, "is one too many: give either rack and slot, or remote_tsap", report);
        }
    }

    pub fn tsaps(&self) -> Tsaps {
        let [rack, slot, local, remote] = self.0.each_ref().map(value);
        let by_slot = Tsaps::of_slot(rack.unwrap_or(0) as u8, slot.unwrap_or(DEFAULT_SLOT) as u8);
        Tsaps {
            local: local.map_or(by_slot.local, |tsap| tsap as u16),
            remote: remote.map_or(by_slot.remote, |tsap| tsap as u16),
        }
    }
}

fn conflict(key: &str, first: Span, second: Span, report: &mut Report) {
    let first = report.place(first);
    report.error(
        second,
        format!(
            "{key} has another value at {first}; an s7 link reaches one PLC, so give this one its own link"
        ),
    );
}
