//! What two versions of a plant have in common. Things are matched by name, since ids move with every edit.

use std::collections::HashMap;

use farwatch_plant::{Actuator, Device, Link, Plant, Protocol, Source, Tag, TagId};

use crate::{Event, SiteNews};

/// By old place: the new place, if the thing is still there and what is known of it still holds.
#[derive(Clone, Debug, Default)]
pub struct Moves(Vec<Option<usize>>);

impl Moves {
    pub fn between<T>(
        old: &[T],
        new: &[T],
        name: impl Fn(&T) -> &str,
        is_same: impl Fn(&T, &T) -> bool,
    ) -> Self {
        let places: HashMap<_, _> = new.iter().map(&name).zip(0..).collect();
        let place = |one: &T| places.get(name(one)).copied().filter(|at: &usize| is_same(one, &new[*at]));
        Self(old.iter().map(place).collect())
    }

    pub fn get(&self, old: usize) -> Option<usize> {
        *self.0.get(old)?
    }

    /// Old place and new place.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().enumerate().filter_map(|(old, new)| Some((old, (*new)?)))
    }

    /// Puts each of `old` in its new place.
    pub fn carry<T: Clone>(&self, old: &[T], new: &mut [T]) {
        self.pairs().for_each(|(from, to)| new[to] = old[from].clone());
    }

    fn then(&self, next: &Self) -> Self {
        Self(self.0.iter().map(|place| next.get((*place)?)).collect())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// Those whose value still means the same.
    pub tags: Moves,
    /// Those that are still the same PLC.
    pub devices: Moves,
    /// Those that would ask the same things in the same way, and so can go on as they are.
    pub links: Moves,
    /// Likewise for modems. A mail server or webhook has nothing to go on with, and needs only its name.
    pub channels: Moves,
    pub blocks: Moves,
    pub servers: Moves,
    pub brokers: Moves,
    pub sites: Moves,
}

fn is_same_plc((old, before): (&Plant, &Device), (new, after): (&Plant, &Device)) -> bool {
    let (was, is) = (&old.links[before.link], &new.links[after.link]);
    let is_same_way = match (was.protocol, is.protocol) {
        (Protocol::S7(was), Protocol::S7(is)) => was.tsaps == is.tsaps,
        (Protocol::Modbus(_), Protocol::Modbus(_)) => before.unit == after.unit,
        (Protocol::OpcUa { .. }, Protocol::OpcUa { .. }) => {
            was.access.as_ref().map(|access| &access.url) == is.access.as_ref().map(|access| &access.url)
        }
        _ => false,
    };
    let number = |device: &Device| device.dial.as_ref().map(|dial| dial.number.clone());
    is_same_way && was.endpoint.place() == is.endpoint.place() && number(before) == number(after)
}

fn is_same_tag(before: &Tag, after: &Tag, devices: &Moves) -> bool {
    before.kind == after.kind
        && match (&before.source, &after.source) {
            (Source::Device { device: was, signal }, Source::Device { device: is, signal: now }) => {
                devices.get(*was) == Some(*is) && signal == now
            }
            (Source::Online(was), Source::Online(is)) => devices.get(*was) == Some(*is),
            (Source::Remote { is_known: was, .. }, Source::Remote { is_known: is, .. }) => was == is,
            (was, is) => std::mem::discriminant(was) == std::mem::discriminant(is),
        }
}

impl Changes {
    pub fn between(old: &Plant, new: &Plant) -> Self {
        let is_same = |before: &Device, after: &Device| is_same_plc((old, before), (new, after));
        let devices = Moves::between(&old.devices, &new.devices, |device| &device.name, is_same);
        let tag = |tag: &Tag| {
            new.find_tag(&tag.name).filter(|id| is_same_tag(tag, new.tag(*id), &devices)).map(|id| id.0)
        };
        let mut changes = Self {
            tags: Moves(old.tags.iter().map(tag).collect()),
            devices,
            links: Moves::default(),
            channels: channels(old, new),
            blocks: Moves::between(
                &old.blocks,
                &new.blocks,
                |block| &block.name,
                |a, b| a.kind() == b.kind(),
            ),
            servers: Moves::between(&old.servers, &new.servers, |server| &server.name, |_, _| true),
            brokers: Moves::between(&old.brokers, &new.brokers, |broker| &broker.name, |_, _| true),
            sites: Moves::between(&old.sites, &new.sites, |site| &site.name, |_, _| true),
        };
        changes.pair_renamed_actuators(old, new);
        for (_, modem) in old.modems().filter(|(index, _)| changes.channels.get(*index).is_none()) {
            (changes.tags.0[modem.signal.0], changes.tags.0[modem.registered.0]) = (None, None);
        }
        let is_same = |before: &Link, after: &Link| changes.is_same_link((old, before), (new, after));
        changes.links = Moves::between(&old.links, &new.links, |link| &link.name, is_same);
        changes
    }

    /// A motor or valve is the one that it `was`, or else the one that drove its output under another name.
    fn pair_renamed_actuators(&mut self, old: &Plant, new: &Plant) {
        fn actuators(plant: &Plant) -> impl Iterator<Item = (usize, &Actuator)> {
            plant.blocks.iter().enumerate().filter_map(|(at, block)| Some((at, block.actuator()?)))
        }
        for (from, before) in actuators(old) {
            if let Some(fault) = new.former_names.get(&old.tag(before.fault).name)
                && let Some((to, _)) = actuators(new).find(|(_, heir)| heir.fault == *fault)
            {
                self.blocks.0.iter_mut().for_each(|place| _ = place.take_if(|place| *place == to));
                self.blocks.0[from] = Some(to);
            }
        }
        for (from, before) in actuators(old) {
            if self.blocks.get(from).is_none()
                && let Some(output) = before.command.and_then(|tag| self.tag(tag))
                && let Some((to, _)) = actuators(new).find(|(_, heir)| heir.command == Some(output))
                && !self.blocks.0.contains(&Some(to))
            {
                self.blocks.0[from] = Some(to);
            }
        }
    }

    fn is_same_link(&self, (old, before): (&Plant, &Link), (new, after): (&Plant, &Link)) -> bool {
        let is_same_device = |(&from, &to): (&usize, &usize)| {
            let (was, is) = (&old.devices[from], &new.devices[to]);
            self.devices.get(from) == Some(to)
                && (was.poll, was.limits, was.write_function) == (is.poll, is.limits, is.write_function)
                && was.signals.iter().map(|tag| self.tag(*tag)).eq(is.signals.iter().copied().map(Some))
                // A session knows the namespaces of all its nodes, read or not.
                && (after.access.is_none()
                    || was.unread.iter().map(|tag| self.tag(*tag)).eq(is.unread.iter().copied().map(Some)))
        };
        let calls = |link: &Link| {
            link.dialling.as_ref().map(|rules| (rules.init.clone(), rules.timeout, rules.live_poll))
        };
        (&before.endpoint, before.protocol, before.impairment, calls(before), before.devices.len())
            == (&after.endpoint, after.protocol, after.impairment, calls(after), after.devices.len())
            && before.access == after.access
            && before.devices.iter().zip(&after.devices).all(is_same_device)
    }

    pub fn tag(&self, old: TagId) -> Option<TagId> {
        self.tags.get(old.0).map(TagId)
    }

    /// From this one's old plant to `next`'s new one.
    pub fn then(&self, next: &Self) -> Self {
        Self {
            tags: self.tags.then(&next.tags),
            devices: self.devices.then(&next.devices),
            links: self.links.then(&next.links),
            channels: self.channels.then(&next.channels),
            blocks: self.blocks.then(&next.blocks),
            servers: self.servers.then(&next.servers),
            brokers: self.brokers.then(&next.brokers),
            sites: self.sites.then(&next.sites),
        }
    }

    /// An event in the old plant's ids, put in the new one's. `None` if what it is about is no more.
    pub fn renumber(&self, mut event: Event) -> Option<Event> {
        let (moves, place) = match &mut event {
            Event::Polled { device, readings, .. } => {
                readings.retain_mut(|(tag, _)| self.tag(*tag).map(|new| *tag = new).is_some());
                (&self.devices, device)
            }
            Event::Statistics { link, devices, .. } => {
                devices
                    .retain_mut(|(device, _)| self.devices.get(*device).map(|new| *device = new).is_some());
                (&self.links, link)
            }
            Event::PollFailed { device, .. } => (&self.devices, device),
            Event::Port { link, .. } | Event::Connected { link } | Event::CallEnded { link, .. } => {
                (&self.links, link)
            }
            Event::Server { server, .. } => (&self.servers, server),
            Event::Broker { broker, .. } => (&self.brokers, broker),
            Event::Site { site, news } => {
                if let SiteNews::Changed { readings, .. } = &mut **news {
                    readings.retain_mut(|(tag, _)| self.tag(*tag).map(|new| *tag = new).is_some());
                }
                (&self.sites, site)
            }
            Event::Write { tag, .. } | Event::Status { tag, .. } => (&self.tags, &mut tag.0),
            Event::Modem { channel, .. }
            | Event::Network { channel, .. }
            | Event::PinRefused { channel, .. }
            | Event::PartsSent { channel, .. }
            | Event::SendEnded { channel, .. }
            | Event::Received { channel, .. }
            | Event::Ring { channel, .. } => (&self.channels, channel),
            Event::Folder { .. } | Event::Directory { .. } | Event::Test { .. } => return None,
            Event::Tick
            | Event::Clock(_)
            | Event::Written { .. }
            | Event::SiteAnswered { .. }
            | Event::Transferred { .. }
            | Event::Alarm { .. }
            | Event::Recipes { .. }
            | Event::Delays { .. }
            | Event::Audit { .. }
            | Event::Data { .. }
            | Event::Stored { .. } => return Some(event),
        };
        *place = moves.get(*place)?;
        Some(event)
    }
}

fn channels(old: &Plant, new: &Plant) -> Moves {
    let habits = |plant: &Plant| {
        (plant.messages.transliterate, plant.people.iter().any(|person| person.ring.is_some()))
    };
    Moves::between(
        &old.channels,
        &new.channels,
        |channel| &channel.name,
        |before, after| match (before.modem(), after.modem()) {
            (Some(was), Some(is)) => {
                (&was.endpoint, &was.pin, was.text_mode, was.delivery_reports, habits(old))
                    == (&is.endpoint, &is.pin, is.text_mode, is.delivery_reports, habits(new))
            }
            _ => before.kind() == after.kind(),
        },
    )
}
