//! The alarms of the file, and those that every plant has without asking.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use super::{
    Entries, Names,
    blocks::BlockAlarm,
    entries,
    names::{blame, check},
    people::{Directory, RosterNames},
    value,
};
use crate::{
    Alarm, Block, Cause, Device, Endpoint, Kind, Link, LiveText, Modem, Priority, Tag, TagId,
    file::{
        report::{Report, Span},
        sections::{AlarmSection, BuiltInSection, DeviceSection},
        shape::At,
    },
    formula::text::{self, Piece},
    model::roots,
};

/// Long enough for a replugged adapter to come back.
const PORT_DELAY: Duration = Duration::from_secs(3);
/// Long enough for a fast link to have tried many times.
const OUTPUT_DELAY: Duration = Duration::from_secs(10);
/// Long enough for a sensor to start up after a power cut.
const BAD_SIGNAL_DELAY: Duration = Duration::from_secs(30);

pub(super) struct Context<'a> {
    pub scope: &'a Names,
    pub tags: &'a [Option<Tag>],
    pub blocks: &'a [Option<Block>],
    pub directory: &'a Directory,
    pub has_modem: bool,
}

/// What alarms and control lose when one device fails.
#[derive(Clone, Default)]
struct Blinded {
    tags: BTreeSet<TagId>,
    people: BTreeSet<usize>,
}

impl Context<'_> {
    /// The faults of blocks, and then the alarms of the file.
    pub fn declared(
        &self,
        own: Entries<AlarmSection>,
        of_blocks: Vec<BlockAlarm>,
        devices: &mut Entries<DeviceSection>,
        report: &mut Report,
    ) -> Vec<At<Alarm>> {
        let mut names = Names::new("alarm");
        let mut alarms = Vec::new();
        for BlockAlarm { name, owner, section } in of_blocks {
            names.add(name.value.clone(), name.span, report);
            alarms.extend(
                self.alarm(&name, owner.as_deref(), &section, report)
                    .map(|value| At { value, span: name.span }),
            );
        }
        let mut declared = Vec::new();
        for (device, section) in devices {
            let alarms = section.as_mut().map(|section| entries(section.alarms.take())).unwrap_or_default();
            declared.extend(alarms.into_iter().map(|alarm| (Some(device.value.clone()), alarm)));
        }
        for (owner, (name, section)) in declared.into_iter().chain(own.into_iter().map(|alarm| (None, alarm)))
        {
            let index = names.declare(owner.as_deref(), &name, report);
            let alarm =
                section.and_then(|section| self.alarm(names.name(index), owner.as_deref(), &section, report));
            alarms.extend(alarm.map(|value| At { value, span: name.span }));
        }
        alarms
    }

    pub fn add_built_in(
        &self,
        alarms: &mut Vec<At<Alarm>>,
        sections: &Entries<DeviceSection>,
        devices: &[Option<Device>],
        links: &[Option<Link>],
        modems: &[Option<Modem>],
        report: &mut Report,
    ) {
        let mut built_in = Vec::new();
        for (index, ((_, section), blinded)) in
            sections.iter().zip(self.blinded(alarms, devices.len())).enumerate()
        {
            if let (Some(section), Some(device)) = (section, &devices[index]) {
                built_in.extend(self.device_alarms(index, device, section, blinded, report));
            }
        }
        built_in.extend(self.system_alarms(links, modems));
        let declared: HashMap<String, Span> =
            alarms.iter().map(|alarm| (alarm.name.clone(), alarm.span)).collect();
        for alarm in built_in {
            if let Some(span) = declared.get(&alarm.name) {
                report.error(
                    *span,
                    format!("duplicate name: {} is a built-in alarm; rename this one", alarm.name),
                );
            }
            alarms.push(At { value: alarm, span: Span::default() });
        }
    }

    fn alarm(
        &self,
        name: &str,
        owner: Option<&str>,
        section: &AlarmSection,
        report: &mut Report,
    ) -> Option<Alarm> {
        if section.when.is_none() {
            section.keys.require(&["when"], "this alarm needs when = \"a condition\"", report);
        }
        let text = self.text(owner, &section.text, report).unwrap_or_else(|| LiveText::plain(name));
        let notify =
            self.notify(&section.notify, report).unwrap_or_else(|| self.directory.by_default.clone());
        if !self.has_modem && section.notify.is_none() && !notify.is_empty() {
            report.warn(Span::default(), NO_MODEM);
        }
        let when = section.when.as_ref()?;
        let formula = self.scope.parse(owner, when, None, report)?;
        let kind_of = |id: TagId| Some(self.tags[id.0].as_ref()?.kind);
        Some(Alarm {
            name: name.to_owned(),
            cause: Cause::When(check(formula, when, Some(Kind::Bool), &kind_of, report)?),
            text: Some(text),
            priority: value(&section.priority).unwrap_or(Priority::Medium),
            on_delay: value(&section.on_delay).unwrap_or_default(),
            off_delay: value(&section.off_delay).unwrap_or_default(),
            notify,
        })
    }

    fn notify(&self, rosters: &RosterNames, report: &mut Report) -> Option<Vec<usize>> {
        let people = self.directory.members(rosters, report)?;
        if !self.has_modem && !people.is_empty() {
            report.warn(rosters.as_ref()?.span, NO_MODEM);
        }
        Some(people)
    }

    fn text(
        &self,
        owner: Option<&str>,
        written: &Option<At<String>>,
        report: &mut Report,
    ) -> Option<LiveText> {
        let written = written.as_ref().filter(|written| !written.trim().is_empty())?;
        let pieces = text::parse(written).map_err(|mistake| blame(written, mistake, report)).ok()?;
        let resolve = |piece| match piece {
            Piece::Plain(text) => Some(Piece::Plain(text)),
            Piece::Value { tag, decimals } => {
                let tag = self.scope.resolve(owner, written, tag, report)?;
                Some(Piece::Value {
                    tag,
                    decimals: Option::or(decimals, self.tags[tag.0].as_ref()?.decimals),
                })
            }
        };
        Some(LiveText(pieces.into_iter().filter_map(resolve).collect()))
    }

    /// Follows the inputs of alarms and blocks to the devices that they come from.
    fn blinded(&self, alarms: &[At<Alarm>], devices: usize) -> Vec<Blinded> {
        let mut blinded = vec![Blinded::default(); devices];
        let tag = |id: TagId| self.tags[id.0].as_ref();
        let mut depend = |inputs: &[TagId], people: &[usize]| {
            let direct = roots(inputs, tag);
            let blocks = direct.iter().filter_map(|id| self.blocks[tag(*id)?.block?].as_ref());
            let of_blocks: Vec<_> = blocks.flat_map(|block| roots(&block.inputs, tag)).collect();
            for id in direct.into_iter().chain(of_blocks) {
                if let Some((device, signal)) = tag(id).and_then(|tag| tag.device().zip(tag.signal())) {
                    blinded[device].tags.extend(signal.is_read.then_some(id));
                    blinded[device].people.extend(people);
                }
            }
        };
        for alarm in alarms {
            if let Cause::When(formula) = &alarm.cause {
                depend(&formula.inputs, &alarm.notify);
            }
        }
        self.blocks.iter().flatten().for_each(|block| depend(&block.inputs, &[]));
        blinded
    }

    /// Whoever relies on a device's alarms must hear when those alarms can no longer rise.
    fn device_alarms(
        &self,
        index: usize,
        device: &Device,
        section: &DeviceSection,
        blinded: Blinded,
        report: &mut Report,
    ) -> Vec<Alarm> {
        let people =
            self.directory.once_each(self.directory.by_default.iter().copied().chain(blinded.people));
        let mut alarm = |name: &str, cause, on_delay, changes: &Option<At<Box<BuiltInSection>>>| {
            let mut alarm =
                Alarm { notify: people.clone(), ..self.built_in(&device.name, name, cause, on_delay) };
            if let Some(changes) = changes {
                alarm.text = self.text(Some(&device.name), &changes.text, report);
                alarm.priority = value(&changes.priority).unwrap_or(alarm.priority);
                alarm.notify = self.notify(&changes.notify, report).unwrap_or(alarm.notify);
            }
            alarm
        };
        let label = value(&section.description).unwrap_or_else(|| device.name.clone());
        let bad_signal = Cause::BadSignal { device: index, tags: blinded.tags.into_iter().collect() };
        vec![
            alarm("offline", Cause::Offline { device: index, label }, Duration::ZERO, &section.offline_alarm),
            alarm(
                "bad_signal",
                bad_signal,
                device.offline_after.max(BAD_SIGNAL_DELAY),
                &section.bad_signal_alarm,
            ),
            alarm("output_failed", Cause::Output(index), OUTPUT_DELAY, &section.output_alarm),
        ]
    }

    fn system_alarms(&self, links: &[Option<Link>], modems: &[Option<Modem>]) -> Vec<Alarm> {
        let mut alarms = Vec::new();
        for (index, link) in links.iter().enumerate() {
            if let Some(Link { name, endpoint: Endpoint::Serial { .. }, .. }) = link {
                alarms.push(self.built_in(name, "port_failed", Cause::Port(index), PORT_DELAY));
            }
        }
        for (index, modem) in modems.iter().enumerate() {
            let alarm = modem
                .as_ref()
                .map(|modem| self.built_in(&modem.name, "modem_failed", Cause::Modem(index), PORT_DELAY));
            // A lone modem could tell of its failure only once that is over.
            let notify = if modems.len() > 1 { self.directory.by_default.clone() } else { Vec::new() };
            alarms.extend(alarm.map(|alarm| Alarm { notify, ..alarm }));
        }
        // Texting that texts fail would only add to the queue.
        alarms.push(Alarm {
            notify: Vec::new(),
            ..self.built_in("farwatch", "undelivered", Cause::Undelivered, Duration::ZERO)
        });
        alarms.push(self.built_in("farwatch", "storage_failed", Cause::Storage, Duration::ZERO));
        alarms
    }

    fn built_in(&self, owner: &str, name: &str, cause: Cause, on_delay: Duration) -> Alarm {
        Alarm {
            name: format!("{owner}.{name}"),
            cause,
            text: None,
            priority: Priority::High,
            on_delay,
            off_delay: Duration::ZERO,
            notify: self.directory.by_default.clone(),
        }
    }
}

const NO_MODEM: &str = "the plant has no modem, so nobody will be texted; add [modems.gsm] with its port";
