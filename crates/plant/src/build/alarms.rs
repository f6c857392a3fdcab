//! The alarms of the file and of its blocks.

mod built_in;
mod folders;
mod limits;
mod while_text;

pub(super) use while_text::while_text;

use std::{collections::HashMap, time::Duration};

use super::{Entries, Names, blocks::BlockAlarm, entries, people::Directory, tags::Drafts, value};
use crate::{
    Alarm, Block, Cause, Channel, Device, Folder, Latch, Link, LiveText, Priority, Tag, TagId,
    file::{
        alarms::{AlarmSection, FolderSection},
        devices::DeviceSection,
        report::{Report, Span},
        root::PlantSection,
        shape::At,
    },
};

const MAX_SHELVE: Duration = Duration::from_secs(24 * 3600);

struct Draft {
    /// In full.
    name: At<String>,
    owner: Option<String>,
    section: Box<AlarmSection>,
    /// The tags of its high and low limit.
    limits: [Option<TagId>; 2],
    /// That of its block.
    latch: Latch,
}

/// The faults of blocks, and then the alarms of the file.
pub(super) struct Declared(Vec<Draft>);

impl Declared {
    /// Adds the tags of their limits to `tags`.
    pub fn take(
        own: Entries<AlarmSection>,
        of_blocks: Vec<BlockAlarm>,
        devices: &mut Entries<DeviceSection>,
        tags: &mut Drafts,
        report: &mut Report,
    ) -> Self {
        let (mut names, mut all) = (Names::new("alarm"), Vec::new());
        for BlockAlarm { name, owner, section, latch } in of_blocks {
            names.add(name.value.clone(), name.span, report);
            all.push(Draft { name, owner, section: Box::new(section), limits: [None; 2], latch });
        }
        let mut declared = Vec::new();
        for (device, section) in devices {
            let alarms = section.as_mut().map(|section| entries(section.alarms.take())).unwrap_or_default();
            declared.extend(alarms.into_iter().map(|alarm| (Some(device.value.clone()), alarm)));
        }
        for (owner, (name, section)) in declared.into_iter().chain(own.into_iter().map(|alarm| (None, alarm)))
        {
            let index = names.declare(owner.as_deref(), &name, report);
            let Some(section) = section.filter(|_| names.get(names.name(index)) == Some(index)) else {
                continue;
            };
            let name = At { value: names.name(index).to_owned(), span: name.span };
            let limits = limits::declare(&name, owner.as_deref(), &section, tags, report);
            all.push(Draft { name, owner, section, limits, latch: Latch::None });
        }
        Self(all)
    }
}

pub(super) struct Context<'a> {
    pub scope: &'a Names,
    pub tags: &'a [Option<Tag>],
    pub blocks: &'a [Option<Block>],
    pub directory: &'a Directory,
    pub settings: &'a PlantSection,
    pub devices: &'a Entries<DeviceSection>,
    pub has_backups: bool,
}

impl Context<'_> {
    /// Those with numbers come first, in the order of their numbers.
    pub fn build(
        &self,
        declared: Declared,
        folders: Entries<FolderSection>,
        devices: &[Option<Device>],
        links: &[Option<Link>],
        channels: &[Option<Channel>],
        report: &mut Report,
    ) -> (Vec<Folder>, Vec<Alarm>) {
        let owners: HashMap<&str, &DeviceSection> = self
            .devices
            .iter()
            .filter_map(|(name, section)| Some((name.as_str(), section.as_deref()?)))
            .collect();
        let mut alarms = Vec::new();
        for draft in declared.0 {
            let device = draft.owner.as_deref().and_then(|owner| owners.get(owner).copied());
            alarms
                .extend(self.alarm(&draft, device, report).map(|value| At { value, span: draft.name.span }));
        }
        let folders = self.folders(folders, report);
        let mut built_in = self.device_alarms(&alarms, devices, report);
        built_in.extend(
            self.system_alarms(&alarms, links, channels, &folders)
                .into_iter()
                .map(|value| At { value, span: Span::default() }),
        );
        let declared: HashMap<&str, Span> =
            alarms.iter().map(|alarm| (alarm.name.as_str(), alarm.span)).collect();
        for (name, span) in built_in.iter().filter_map(|alarm| declared.get_key_value(alarm.name.as_str())) {
            report.error(*span, format!("duplicate name: {name} is a built-in alarm; rename this one"));
        }
        alarms.extend(built_in);
        alarms.sort_by_key(|alarm| alarm.number.unwrap_or(u32::MAX));
        for pair in alarms.windows(2) {
            if let Some(number) = pair[0].number.filter(|_| pair[0].number == pair[1].number) {
                report.error(
                    pair[1].span,
                    format!("{} has the number {number}, which {} has too", pair[1].name, pair[0].name),
                );
            }
        }
        (folders, alarms.into_iter().map(|alarm| alarm.value).collect())
    }

    /// An alarm of which the file says nothing.
    pub fn plain(&self, name: String, cause: Cause, priority: Priority) -> Alarm {
        Alarm {
            name,
            cause,
            text: None,
            priority,
            number: None,
            area: None,
            on_delay: Duration::ZERO,
            off_delay: Duration::ZERO,
            counter: None,
            is_warning: false,
            latch: Latch::None,
            suppress_when: None,
            max_shelve: value(&self.settings.max_shelve).unwrap_or(MAX_SHELVE),
            notify: self.directory.by_default.clone().unwrap_or_default(),
        }
    }

    fn alarm(&self, draft: &Draft, device: Option<&DeviceSection>, report: &mut Report) -> Option<Alarm> {
        let (section, owner) = (&draft.section, draft.owner.as_deref());
        if section.when.is_none() {
            let needs = "this alarm needs when = \"a condition\", or tag = \"NAME\" with high or low";
            section.keys.require(&["when", "tag"], needs, report);
        }
        let mut condition = |text: Option<&At<String>>| self.scope.condition(owner, text?, self.tags, report);
        let when = condition(section.when.as_ref());
        let reset = condition(section.reset.as_ref()).map(Box::new);
        let inherited = device.and_then(|device| device.suppress_when.as_ref());
        let suppress_when = condition(section.suppress_when.as_ref().or(inherited)).map(Box::new);
        let latch = match (&draft.latch, value(&section.latch)) {
            (&Latch::Block { reset, trip }, _) => Latch::Block { reset, trip },
            (_, Some(true)) => Latch::Own(reset),
            _ => {
                section.keys.forbid(&["reset"], "needs latch = true", report);
                Latch::None
            }
        };
        let text = self.scope.live_text(owner, &section.text, self.tags, report);
        let counter =
            section.counter.as_ref().and_then(|name| self.scope.resolve(owner, name, 0..name.len(), report));
        let notify = self.directory.rosters(&section.notify, report);
        let (cause, text) = match when {
            Some(formula) => (Cause::When(formula), text.or_else(|| Some(LiveText::plain(&draft.name)))),
            None => (self.limit_cause(draft, report)?, text),
        };
        let plain =
            self.plain(draft.name.value.clone(), cause, value(&section.priority).unwrap_or(Priority::Medium));
        Some(Alarm {
            text,
            number: value(&section.number),
            area: value(&section.area).or_else(|| value(&device?.area)),
            on_delay: value(&section.on_delay).unwrap_or_default(),
            off_delay: value(&section.off_delay).unwrap_or_default(),
            counter,
            is_warning: value(&section.acknowledge) == Some(false),
            latch,
            suppress_when,
            max_shelve: value(&section.max_shelve).unwrap_or(plain.max_shelve),
            notify: notify.unwrap_or(plain.notify),
            ..plain
        })
    }
}
