//! Control blocks: gathers them from the file, and gives each the tags through which it works.

mod actuator;
mod cyclic;
mod group;
mod maker;
mod pid;
mod sequence;

use std::time::Duration;

use maker::Maker;

use super::{Entries, Names, entries, renames::Renames, tags::Drafts};
use crate::{
    Block, Device, Latch, Link, Logic, Tag, TagId,
    file::{alarms::AlarmSection, control::*, devices::DeviceSection, report::Report, root::Root, shape::At},
    model::roots,
};

const SECOND: Duration = Duration::from_secs(1);

/// An alarm that a block brings along, as if the file had declared it.
pub(super) struct BlockAlarm {
    pub name: At<String>,
    pub owner: Option<String>,
    pub section: AlarmSection,
    pub latch: Latch,
}

enum Section {
    Motor(Box<MotorSection>),
    Valve(Box<ValveSection>),
    Group(Box<GroupSection>),
    Pid(Box<PidSection>),
    Sequence(Box<SequenceSection>),
    Heartbeat(Box<HeartbeatSection>),
    CyclicWrite(Box<CyclicWriteSection>),
}

/// Each with the name of its device, if it is declared under one.
pub(super) struct Declared(Vec<(Option<String>, At<String>, Option<Section>)>);

impl Declared {
    pub fn take(root: &mut Root, devices: &mut Entries<DeviceSection>) -> Self {
        let mut all = Vec::new();
        macro_rules! gather {
            ($($key:ident => $sort:path),+) => {$(
                let of_devices = devices.iter_mut().filter_map(|(name, device)| {
                    Some((Some(name.value.clone()), device.as_mut()?.$key.take()))
                });
                for (owner, named) in of_devices.chain([(None, root.$key.take())]) {
                    all.extend(entries(named).into_iter().map(|(name, one)| (owner.clone(), name, one.map($sort))));
                }
            )+};
        }
        gather!(
            motors => Section::Motor, valves => Section::Valve, groups => Section::Group, pids => Section::Pid,
            sequences => Section::Sequence, heartbeats => Section::Heartbeat, cyclic_writes => Section::CyclicWrite
        );
        Self(all)
    }

    pub fn note_renames(&self, renames: &mut Renames) {
        for (owner, name, section) in &self.0 {
            match section {
                Some(Section::Motor(motor)) => renames.note_block(owner.as_deref(), name, &motor.was),
                Some(Section::Valve(valve)) => renames.note_block(owner.as_deref(), name, &valve.was),
                _ => {}
            }
        }
    }

    pub fn build(self, drafts: &mut Drafts, report: &mut Report) -> (Vec<Option<Block>>, Vec<BlockAlarm>) {
        let mut names = Names::new("block");
        for (owner, name, _) in &self.0 {
            names.declare(owner.as_deref(), name, report);
        }
        let (mut blocks, mut alarms) = (Vec::new(), Vec::new());
        for (index, (owner, name, section)) in self.0.into_iter().enumerate() {
            // A second block of one name would repeat the mistake for each of its tags.
            let Some(section) = section.filter(|_| names.get(names.name(index)) == Some(index)) else {
                drafts.names.unknown_owners.insert(names.name(index).to_owned());
                blocks.push(None);
                continue;
            };
            let mut maker = Maker::new(index, owner, name.span, &names, drafts, &mut alarms, report);
            let sms = match &section {
                Section::Motor(section) => section.sms,
                Section::Valve(section) => section.sms,
                Section::Pid(section) => section.sms,
                Section::Sequence(section) => section.sms,
                _ => None,
            };
            let (description, logic) = match section {
                Section::Motor(section) => {
                    (section.description.clone(), actuator::motor(*section, &mut maker))
                }
                Section::Valve(section) => {
                    (section.description.clone(), actuator::valve(*section, &mut maker))
                }
                Section::Group(section) => {
                    (section.description.clone(), group::build(&section, &mut blocks, &mut maker))
                }
                Section::Pid(section) => (section.description.clone(), pid::build(*section, &mut maker)),
                Section::Sequence(section) => {
                    (section.description.clone(), sequence::build(*section, &mut maker))
                }
                Section::Heartbeat(section) => {
                    (section.description.clone(), cyclic::heartbeat(&section, &mut maker))
                }
                Section::CyclicWrite(section) => {
                    (section.description.clone(), cyclic::write(&section, &mut maker))
                }
            };
            if sms.is_some_and(|sms| sms.value) {
                maker.open_to_sms();
            }
            blocks.push(maker.finish(description.map(|text| text.value), logic));
        }
        (blocks, alarms)
    }
}

/// Fills in what depends on where a block's tags come from.
pub(super) fn complete(
    blocks: &mut [Option<Block>],
    tags: &[Option<Tag>],
    devices: &[Option<Device>],
    links: &[Option<Link>],
) {
    let tag = |id: TagId| tags[id.0].as_ref();
    // Feedback is judged only during a call, in which a station is read all the time.
    let period = |device: &Device| {
        Some(links[device.link].as_ref()?.dialling.as_ref().map_or(device.poll, |rules| rules.live_poll))
    };
    let slowest_poll = |inputs: Vec<TagId>| {
        roots(&inputs, tag).into_iter().filter_map(|id| period(devices[tag(id)?.device()?].as_ref()?)).max()
    };
    let state_of = |block: &Option<Block>| {
        if let Logic::Sequence(sequence) = &block.as_ref()?.logic { Some(sequence.state) } else { None }
    };
    let states: Vec<_> = blocks.iter().map(state_of).collect();
    for block in blocks.iter_mut().flatten() {
        match &mut block.logic {
            Logic::Sequence(sequence) => {
                sequence.devices = block.outputs.iter().filter_map(|id| tag(*id)?.device()).collect();
                sequence.devices.sort();
                sequence.devices.dedup();
                block.inputs.extend(
                    sequence.devices.iter().filter_map(|device| Some(devices[*device].as_ref()?.online)),
                );
            }
            Logic::Actuator(actuator) => {
                let sources = roots(actuator.auto.as_slice(), tag).into_iter().filter_map(tag);
                actuator.sequence_states =
                    sources.filter_map(|tag| states[tag.block.or(tag.driver)?]).collect();
                block.inputs.extend(&actuator.sequence_states);
                let poll =
                    slowest_poll(actuator.on_feedback.into_iter().chain(actuator.off_feedback).collect());
                // Any sooner, and a sound motor could be blamed for a poll that has yet to come.
                let shortest = poll.unwrap_or_default() * 2;
                (actuator.start_time, actuator.stop_time) =
                    (actuator.start_time.max(shortest), actuator.stop_time.max(shortest));
                actuator.feedback_period = poll.unwrap_or(SECOND);
            }
            Logic::Pid(pid) if pid.period.is_zero() => {
                pid.period = slowest_poll(pid.loops.iter().map(|one| one.input).collect()).unwrap_or(SECOND);
            }
            _ => {}
        }
    }
}
