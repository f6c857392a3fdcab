//! The faults that stand, and what they do to the process.

use farwatch_plant::{FaultKind, Injection, LineFault, Sample, TagId, Value};

use super::World;

impl World {
    pub fn has_fault(&self, fault: Injection) -> bool {
        self.faults.contains(&fault)
    }

    pub(crate) fn has_line_fault(&self, fault: LineFault, link: usize) -> bool {
        self.has_fault(Injection { kind: FaultKind::Line(fault), target: link })
    }

    pub(super) fn has_broken_wire(&self, tag: TagId) -> bool {
        self.has_fault(Injection { kind: FaultKind::WireBreak, target: tag.0 })
    }

    pub(crate) fn answers(&self, device: usize) -> bool {
        let config = &self.plant.devices[device];
        !self.has_fault(Injection { kind: FaultKind::Cut, target: config.link })
            && !self.has_fault(Injection { kind: FaultKind::Dead, target: device })
            && self.value(config.online).as_bool() == Some(true)
    }

    /// The devices of an s7 or opc-ua link are one PLC, so a fault of any is a fault of all.
    pub(crate) fn all_answer(&self, link: usize) -> bool {
        self.plant.links[link].devices.iter().all(|device| self.answers(*device))
    }

    pub(crate) fn inject(&mut self, fault: Injection, is_on: bool) {
        if !(if is_on { self.faults.insert(fault) } else { self.faults.remove(&fault) }) {
            return;
        }
        for (tag, state) in self.contacts_under(fault) {
            if is_on {
                self.forced.insert(tag, Value::Bool(state));
            } else {
                self.forced.remove(&tag);
            }
            // Nothing else would put a fault contact back.
            self.put(tag, Value::Bool(state ^ (!is_on && fault.kind == FaultKind::Trip)));
        }
        if let (FaultKind::WireBreak, Some(value)) =
            (fault.kind, self.values.get(fault.target).and_then(Sample::value))
        {
            self.put(TagId(fault.target), value.clone());
        }
        self.step(self.now);
    }

    /// The contacts of a motor or valve that a fault holds, and their states.
    pub(super) fn contacts_under(&self, Injection { kind, target }: Injection) -> Vec<(TagId, bool)> {
        let Some(actuator) = self.plant.blocks.get(target).and_then(|block| block.actuator()) else {
            return Vec::new();
        };
        let contact = |condition| self.plant.contact(condition).into_iter();
        match kind {
            FaultKind::Broken if actuator.is_valve => {
                let switches = contact(actuator.on_feedback).chain(contact(actuator.off_feedback));
                switches.map(|(tag, _)| (tag, self.value(tag).as_bool() == Some(true))).collect()
            }
            FaultKind::Broken => contact(actuator.on_feedback).map(|(tag, state)| (tag, !state)).collect(),
            FaultKind::Stuck => contact(actuator.on_feedback).collect(),
            FaultKind::Trip => contact(actuator.external_fault).collect(),
            _ => Vec::new(),
        }
    }
}
