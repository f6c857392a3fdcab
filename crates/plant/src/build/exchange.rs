//! Gathers rings and buffers, and the recipes and delays that use them.

mod fields;
mod layout;
mod records;
mod uses;

use jiff::tz::TimeZone;

use super::{
    Entries, Names,
    alarms::while_text,
    blocks::BlockAlarm,
    entries,
    names::HIDDEN,
    tags::{Draft, Drafts},
};
use crate::{
    Device, Kind, Layout, Level2, Source, TagId, Value,
    file::{
        alarms::BuiltInSection,
        devices::DeviceSection,
        exchange::{BufferSection, DelaysSection, RecipesSection, RingSection},
        report::{Report, Span},
        root::Root,
        shape::{At, Named},
        tags::TagSection,
    },
};

pub(super) struct Sections {
    rings: Entries<RingSection>,
    buffers: Entries<BufferSection>,
    recipes: Option<At<Box<RecipesSection>>>,
    delays: Option<At<Box<DelaysSection>>>,
}

pub(super) struct Builder<'a> {
    pub devices: &'a [Option<Device>],
    pub device_names: Names,
    pub zone: &'a TimeZone,
    pub drafts: &'a mut Drafts,
    pub alarms: &'a mut Vec<BlockAlarm>,
    pub report: &'a mut Report,
}

impl Sections {
    /// A PLC that has only rings and buffers is given a tag on a counter, so that its health is known.
    pub fn take(root: &mut Root, devices: &mut Entries<DeviceSection>) -> Self {
        let (rings, buffers) = (entries(root.rings.take()), entries(root.buffers.take()));
        let of_rings =
            rings.iter().filter_map(|(_, ring)| ring.as_ref().map(|ring| (&ring.device, &ring.at)));
        let of_buffers = buffers.iter().filter_map(|(_, one)| one.as_ref().map(|one| (&one.device, &one.at)));
        for (device, at) in
            of_rings.chain(of_buffers).filter_map(|(device, at)| device.as_ref().zip(at.as_ref()))
        {
            let section = devices
                .iter_mut()
                .find(|(name, _)| name.value == device.value)
                .and_then(|(_, section)| section.as_mut());
            let (Some(section), Some(address)) = (section, layout::first_word(at)) else { continue };
            let (tags, span) = (
                &mut section.tags.get_or_insert(At { value: Named(Vec::new()), span: at.span }).value.0,
                at.span,
            );
            if !tags.iter().any(|(_, tag)| tag.as_ref().is_none_or(|tag| tag.keys.has("address"))) {
                let mut tag = TagSection {
                    address: Some(At { value: address, span }),
                    history: Some(At { value: false, span }),
                    ..TagSection::default()
                };
                tag.keys.present.push(("address", span));
                tags.push((
                    At { value: "change_counter".to_owned(), span },
                    Some(At { value: Box::new(tag), span }),
                ));
            }
        }
        Self { rings, buffers, recipes: root.recipes.take(), delays: root.delays.take() }
    }

    /// `None` if any part is at fault.
    pub fn build(self, mut builder: Builder<'_>) -> Option<Level2> {
        let mut names = Names::new("message");
        for name in self.rings.iter().map(|(name, _)| name).chain(self.buffers.iter().map(|(name, _)| name)) {
            names.declare(None, name, builder.report);
        }
        let known = [Names::of_known("ring", &self.rings), Names::of_known("buffer", &self.buffers)];
        let is_unique = |at: usize| names.get(names.name(at)) == Some(at);
        let (mut rings, mut buffers, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for (name, section) in self.rings {
            rings.push(
                section.filter(|_| is_unique(spans.len())).and_then(|section| builder.ring(&name, *section)),
            );
            spans.push(name);
        }
        for (name, section) in self.buffers {
            let is_for_recipes = self
                .recipes
                .iter()
                .flat_map(|book| [&book.buffer, &book.list])
                .flatten()
                .any(|own| own.value == name.value);
            buffers.push(
                section
                    .filter(|_| is_unique(spans.len()))
                    .and_then(|section| builder.buffer(&name, *section, is_for_recipes)),
            );
            spans.push(name);
        }
        let layouts = rings
            .iter()
            .map(|ring| Some(&ring.as_ref()?.layout))
            .chain(buffers.iter().map(|one| Some(&one.as_ref()?.layout)));
        builder.check_apart(&spans, &layouts.collect::<Vec<_>>());
        let recipes = self.recipes.map(|section| builder.recipes(&section, &known, &rings, &buffers));
        let delays = self.delays.map(|section| builder.delays(&section, &known[0], &rings));
        let (rings, buffers) =
            (rings.into_iter().collect::<Option<_>>()?, buffers.into_iter().collect::<Option<_>>()?);
        let (recipes, delays) = (
            recipes.map_or(Some(None), |book| book.map(Some))?,
            delays.map_or(Some(None), |rules| rules.map(Some))?,
        );
        Some(Level2 { rings, buffers, recipes, delays })
    }
}

impl Builder<'_> {
    fn add(&mut self, name: String, span: Span, draft: Draft) -> TagId {
        self.drafts.add(name, span, draft, self.report)
    }

    fn status(&mut self, name: String, span: Span, kind: Kind) -> TagId {
        self.drafts.status(name, span, kind, self.report)
    }

    fn memory(&mut self, name: String, span: Span, initial: Value) -> TagId {
        self.add(name, span, Draft { source: Some(Source::Memory(initial)), ..Draft::default() })
    }

    fn condition(&mut self, name: String, text: &At<String>) -> TagId {
        let (section, is_hidden) = (
            Box::new(TagSection { formula: Some(text.clone()), ..TagSection::default() }),
            name.contains(HIDDEN),
        );
        self.add(name, text.span, Draft { section, wanted: Some(Kind::Bool), is_hidden, ..Draft::default() })
    }

    fn alarm(
        &mut self,
        name: String,
        span: Span,
        tag: TagId,
        changes: &Option<At<Box<BuiltInSection>>>,
        is_main: bool,
    ) {
        let (tag, changes) = (self.drafts.names.name(tag.0), changes.as_ref().map(|changes| &changes.value));
        self.alarms.push(while_text(At { value: name, span }, tag, changes.map(Box::as_ref), is_main));
    }

    fn check_apart(&mut self, names: &[At<String>], layouts: &[Option<&Layout>]) {
        let devices = self.devices;
        let plc =
            |layout: &Layout| devices[layout.device].as_ref().map_or(layout.device, |device| device.plc);
        for (at, (name, layout)) in names.iter().zip(layouts).enumerate() {
            let overlaps = |other: &&&Layout| {
                layout.is_some_and(|own| plc(own) == plc(other) && own.region.overlaps(other.region))
            };
            if let Some(other) = layouts[..at].iter().flatten().find(overlaps) {
                self.report.error(
                    name.span,
                    format!(
                        "this overlaps {}, which takes {} bytes from {}",
                        other.name, other.region.length, other.region
                    ),
                );
            }
        }
    }
}
