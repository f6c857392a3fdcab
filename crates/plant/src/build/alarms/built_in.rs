//! The alarms that every plant has without asking.

use std::{collections::BTreeSet, time::Duration};

use super::Context;
use crate::{
    Alarm, Cause, Channel, DataMatter, Device, Endpoint, Folder, Link, Priority, TagId, Transport,
    build::value,
    file::{alarms::BuiltInSection, report::Report, shape::At},
    model::roots,
};

/// Long enough for a replugged adapter to come back.
const PORT_DELAY: Duration = Duration::from_secs(3);
/// Long enough for a fast link to have tried many times.
const OUTPUT_DELAY: Duration = Duration::from_secs(10);
/// Long enough for a sensor to start up after a power cut.
const BAD_SIGNAL_DELAY: Duration = Duration::from_secs(30);
/// Long enough for the first retry of a message to have gone.
const SENDING_DELAY: Duration = Duration::from_secs(10);
/// A file that another program holds for a moment is no fault.
const FOLDER_READINGS: u32 = 3;

/// What alarms and control lose when one device fails.
#[derive(Clone, Default)]
struct Blinded {
    tags: BTreeSet<TagId>,
    rosters: BTreeSet<usize>,
}

impl Context<'_> {
    fn built_in(&self, owner: &str, name: &str, cause: Cause, on_delay: Duration, notify: &[usize]) -> Alarm {
        Alarm {
            on_delay,
            notify: notify.to_vec(),
            ..self.plain(format!("{owner}.{name}"), cause, Priority::High)
        }
    }

    /// Follows the inputs of alarms and blocks to the devices that they come from.
    fn blinded(&self, alarms: &[At<Alarm>]) -> Vec<Blinded> {
        let rosters = self.directory.by_default.iter().flatten().copied().collect();
        let mut blinded = vec![Blinded { rosters, ..Blinded::default() }; self.devices.len()];
        let tag = |id: TagId| self.tags[id.0].as_ref();
        let mut depend = |inputs: &[TagId], rosters: &[usize]| {
            let direct = roots(inputs, tag);
            let blocks = direct.iter().filter_map(|id| self.blocks[tag(*id)?.block?].as_ref());
            let of_blocks: Vec<_> = blocks.flat_map(|block| roots(&block.inputs, tag)).collect();
            for id in direct.into_iter().chain(of_blocks) {
                if let Some((device, signal)) = tag(id).and_then(|tag| tag.device().zip(tag.signal())) {
                    blinded[device].tags.extend(signal.is_read.then_some(id));
                    blinded[device].rosters.extend(rosters);
                }
            }
        };
        alarms.iter().for_each(|alarm| depend(&alarm.cause.inputs(), &alarm.notify));
        self.blocks.iter().flatten().for_each(|block| depend(&block.inputs, &[]));
        blinded
    }

    /// Whoever relies on a device's alarms must hear when those alarms can no longer rise.
    pub(super) fn device_alarms(
        &self,
        declared: &[At<Alarm>],
        devices: &[Option<Device>],
        report: &mut Report,
    ) -> Vec<At<Alarm>> {
        let mut alarms = Vec::new();
        for (index, ((name, section), blinded)) in self.devices.iter().zip(self.blinded(declared)).enumerate()
        {
            let (Some(section), Some(device)) = (section, &devices[index]) else { continue };
            let label = value(&section.description).unwrap_or_else(|| device.name.clone());
            let bad_signal = Cause::BadSignal { device: index, tags: blinded.tags.into_iter().collect() };
            let (rosters, inherited) = (Vec::from_iter(blinded.rosters), section.suppress_when.as_ref());
            for (role, cause, on_delay, changes, inherited) in [
                (
                    "offline",
                    Cause::Offline { device: index, label },
                    Duration::ZERO,
                    &section.offline_alarm,
                    None,
                ),
                (
                    "bad_signal",
                    bad_signal,
                    device.offline_after.max(BAD_SIGNAL_DELAY),
                    &section.bad_signal_alarm,
                    inherited,
                ),
                ("output_failed", Cause::Output(index), OUTPUT_DELAY, &section.output_alarm, inherited),
            ] {
                let mut alarm = Alarm {
                    area: value(&section.area),
                    ..self.built_in(name, role, cause, on_delay, &rosters)
                };
                let suppress =
                    changes.as_ref().and_then(|changes| changes.suppress_when.as_ref()).or(inherited);
                alarm.suppress_when = suppress
                    .and_then(|text| self.scope.condition(Some(name), text, self.tags, report))
                    .map(Box::new);
                changes.iter().for_each(|changes| self.change(&mut alarm, name, changes, report));
                alarms.push(At { value: alarm, span: name.span });
            }
        }
        alarms
    }

    fn change(&self, alarm: &mut Alarm, owner: &str, changes: &BuiltInSection, report: &mut Report) {
        alarm.text = self.scope.live_text(Some(owner), &changes.text, self.tags, report);
        alarm.priority = value(&changes.priority).unwrap_or(alarm.priority);
        alarm.number = value(&changes.number);
        alarm.area = value(&changes.area).or(alarm.area.take());
        alarm.is_warning = value(&changes.acknowledge) == Some(false);
        alarm.max_shelve = value(&changes.max_shelve).unwrap_or(alarm.max_shelve);
        if let Some(rosters) = self.directory.rosters(&changes.notify, report) {
            alarm.notify = rosters;
        }
    }

    pub(super) fn system_alarms(
        &self,
        declared: &[At<Alarm>],
        links: &[Option<Link>],
        channels: &[Option<Channel>],
        folders: &[Folder],
    ) -> Vec<Alarm> {
        let by_default = self.directory.by_default.as_deref();
        let in_use =
            declared.iter().map(|alarm| &alarm.value).chain(folders.iter().map(|folder| &folder.alarm));
        let in_use = Vec::from_iter(in_use.flat_map(|alarm| alarm.notify.clone()).collect::<BTreeSet<_>>());
        // Whoever relies on being told must hear that they may not be.
        let reliant = by_default.unwrap_or(&in_use);
        // A lone channel could tell of its failure only once that is over.
        let by_another = if channels.len() > 1 { reliant } else { &[] };
        let by_default = by_default.unwrap_or_default();
        let mut alarms = Vec::new();
        for (index, link) in links.iter().enumerate() {
            if let Some(Link { name, endpoint: Endpoint::Serial { .. }, .. }) = link {
                alarms.push(self.built_in(name, "port_failed", Cause::Port(index), PORT_DELAY, by_default));
            }
        }
        for (index, channel) in
            channels.iter().enumerate().filter_map(|(index, channel)| Some((index, channel.as_ref()?)))
        {
            let name = &channel.name;
            alarms.push(self.built_in(name, "send_failed", Cause::Sending(index), SENDING_DELAY, by_another));
            if channel.modem().is_some() {
                alarms.push(self.built_in(name, "modem_failed", Cause::Modem(index), PORT_DELAY, by_another));
                alarms.push(self.built_in(
                    name,
                    "limit_reached",
                    Cause::DailyLimit(index),
                    Duration::ZERO,
                    reliant,
                ));
            }
        }
        for (index, Folder { name, every, alarm, .. }) in folders.iter().enumerate() {
            let failed = self.built_in(
                name,
                "folder_failed",
                Cause::Folder(index),
                *every * FOLDER_READINGS,
                &alarm.notify,
            );
            alarms.push(Alarm { area: alarm.area.clone(), ..failed });
        }
        alarms.push(self.built_in("farwatch", "clock_wrong", Cause::Clock, Duration::ZERO, by_default));
        if channels.iter().flatten().any(|channel| matches!(channel.transport, Transport::Mail(_))) {
            let failed = self.built_in(
                "farwatch",
                "report_failed",
                Cause::Data(DataMatter::ReportMail),
                Duration::ZERO,
                reliant,
            );
            alarms.push(Alarm { priority: Priority::Low, ..failed });
        }
        // Telling that messages fail would only add to the queue.
        alarms.push(self.built_in("farwatch", "undelivered", Cause::Undelivered, Duration::ZERO, &[]));
        alarms.push(self.built_in("farwatch", "storage_failed", Cause::Storage, Duration::ZERO, by_default));
        let of_data = |name, matter, notify| {
            self.built_in("farwatch", name, Cause::Data(matter), Duration::ZERO, notify)
        };
        alarms.push(of_data("disk_low", DataMatter::DiskLow, by_default));
        alarms
            .push(Alarm { priority: Priority::Low, ..of_data("history_trimmed", DataMatter::Trimmed, &[]) });
        if self.has_backups {
            alarms.push(Alarm {
                priority: Priority::Medium,
                ..of_data("backup_failed", DataMatter::Backup, by_default)
            });
        }
        alarms
    }
}
