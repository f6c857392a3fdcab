//! Rings and buffers, with their tags and alarms.

pub(crate) mod layout;
mod uses;

use jiff::tz::TimeZone;
use layout::Frame;

use super::{
    Entries, Names,
    alarms::while_text,
    blocks::BlockAlarm,
    entries,
    names::HIDDEN,
    tags::{Draft, Drafts},
    value,
};
use crate::{
    Buffer, Device, Kind, Layout, Level2, Memory, RecordField, Ring, Source, TagId, Value,
    file::{
        alarms::BuiltInSection,
        exchange::{BufferSection, DelaysSection, FieldSection, RecipesSection, RingSection},
        report::{Report, Span},
        sections::{DeviceSection, Root, TagSection},
        shape::{At, Named},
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

macro_rules! frame {
    ($section:ident, $records:expr, $header:expr) => {
        Frame {
            keys: &$section.keys,
            at: &$section.at,
            records: $records,
            header: $header,
            counter: $section.counter,
            counter_max: $section.counter_max,
            first_record: $section.first_record,
            record_size: $section.record_size,
            end_counter: $section.end_counter,
            size: $section.size,
            poll: $section.poll,
        }
    };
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

    fn layout(
        &mut self,
        name: &At<String>,
        (description, device): (&Option<At<String>>, &Option<At<String>>),
        frame: &Frame<'_>,
        sections: &Entries<FieldSection>,
    ) -> Option<Layout> {
        frame.keys.require(&["device"], "this needs device = \"NAME\"", self.report);
        if sections.is_empty() && !frame.keys.has_unknown {
            self.report.error(name.span, "this needs fields, such as fields.id = { type = \"DINT\" }");
        }
        let fault = self.status(format!("{}.fault", name.value), name.span, Kind::Text);
        self.drafts.names.unknown_owners.insert(name.value.clone());
        let device = device.as_ref().and_then(|device| self.device_names.find(device, self.report));
        if device
            .is_some_and(|device| self.devices[device].as_ref().is_some_and(|device| device.dial.is_some()))
        {
            frame.keys.forbid(
                &["device"],
                "is reached by calls, and rings and buffers need a link that is always up",
                self.report,
            );
        }
        let speaks = device.and_then(|device| self.devices[device].as_ref()?.speaks);
        if speaks == Some(crate::ProtocolKind::OpcUa) {
            let why = "is reached by OPC UA, and rings and buffers need a Modbus or s7 link";
            frame.keys.forbid(&["device"], why, self.report);
            return None;
        }
        let is_s7 = speaks.map(|speaks| speaks == crate::ProtocolKind::S7);
        let fields = layout::fields(sections, self.zone, self.report)?;
        let layout::Placed { region, counter_size, modulus, first_record, record_size, end_counter, poll } =
            frame.place(&fields, is_s7, self.report)?;
        self.drafts.names.unknown_owners.swap_remove(&name.value);
        Some(Layout {
            name: name.value.clone(),
            description: value(description),
            device: device?,
            region,
            counter_size,
            modulus,
            first_record,
            record_size,
            records: frame.records,
            end_counter,
            poll,
            fields: fields.into_iter().map(|field| field.value).collect(),
            fault,
        })
    }

    fn ring(&mut self, name: &At<String>, mut section: RingSection) -> Option<Ring> {
        section.keys.require(
            &["slots"],
            "this ring needs slots = N, the number of records that it holds",
            self.report,
        );
        let fields = entries(section.fields.take());
        for field in fields.iter().filter_map(|(_, field)| field.as_ref()) {
            field.keys.forbid(&["tag", "default"], "is only for what Farwatch writes", self.report);
        }
        let frame = frame!(section, value(&section.slots).unwrap_or(1), 4);
        let mut layout = self.layout(name, (&section.description, &section.device), &frame, &fields)?;
        let (own, span) = (|part: &str| format!("{}.{part}", name.value), name.span);
        for field in &mut layout.fields {
            let tag = self.status(own(&format!("last.{}", field.name)), span, field.kind());
            (field.tag, self.drafts.all[tag.0].section.unit) =
                (Some(tag), field.unit.clone().map(|value| At { value, span }));
        }
        let mut role = |key: &Option<At<String>>, fits: fn(&RecordField) -> bool, what: &str| {
            let key = key.as_ref()?;
            let fitting: Vec<_> =
                layout.fields.iter().filter(|field| fits(field)).map(|field| field.name.as_str()).collect();
            if !fitting.contains(&key.as_str()) {
                let hint = self.report.hint(key, &fitting);
                self.report.error(key.span, format!("this must name a field that is {what}{hint}"));
            }
            Some(key.value.clone())
        };
        let id = role(&section.id, |_| true, "in this ring")
            .or_else(|| layout.field("id").map(|field| field.name.clone()));
        let time = role(&section.time, RecordField::is_moment, "a date and time");
        let [recipe, recipe_version] = [&section.recipe, &section.recipe_version]
            .map(|key| role(key, RecordField::is_whole, "a whole number"));
        if recipe.is_none() {
            section.keys.forbid(&["recipe_version"], "needs recipe = \"FIELD\"", self.report);
        }
        let [count, lost] = ["count", "lost"].map(|part| self.memory(own(part), span, Value::Number(0.0)));
        let loss = self.status(own("loss"), span, Kind::Text);
        self.alarm(own("overrun"), span, loss, &section.alarm, true);
        self.alarm(own("failed"), span, layout.fault, &section.alarm, false);
        Some(Ring { layout, id, time, recipe, recipe_version, count, lost, loss })
    }

    fn buffer(
        &mut self,
        name: &At<String>,
        mut section: BufferSection,
        is_for_recipes: bool,
    ) -> Option<Buffer> {
        let fields = entries(section.fields.take());
        let frame = frame!(section, value(&section.entries).unwrap_or(1), 0);
        let mut layout = self.layout(name, (&section.description, &section.device), &frame, &fields)?;
        if layout.region.memory == Memory::InputRegisters {
            section.keys.forbid(
                &["at"],
                "must be a holding register; Modbus cannot write inputs",
                self.report,
            );
        }
        if !is_for_recipes {
            section.keys.forbid(
                &["entries"],
                "is only for the buffer that [recipes] names as its list",
                self.report,
            );
        }
        for (field, section) in
            layout.fields.iter_mut().zip(fields.iter().filter_map(|(_, field)| field.as_ref()))
        {
            if is_for_recipes {
                section.keys.forbid(&["tag"], "has no place in a buffer for recipes", self.report);
                continue;
            }
            section.keys.require(
                &["tag"],
                "this field needs tag = \"NAME\", unless [recipes] names its buffer",
                self.report,
            );
            // As a formula, the name and its type are checked like any other.
            field.tag = section.tag.as_ref().map(|text| {
                let section = Box::new(TagSection { formula: Some(text.clone()), ..TagSection::default() });
                let draft =
                    Draft { section, wanted: Some(field.kind()), is_hidden: true, ..Draft::default() };
                self.add(format!("{}{HIDDEN}field {}", name.value, field.name), text.span, draft)
            });
        }
        self.alarm(format!("{}.failed", name.value), name.span, layout.fault, &section.alarm, true);
        let write_if = section
            .write_if
            .as_ref()
            .map(|text| self.condition(format!("{}{HIDDEN}write_if", name.value), text));
        Some(Buffer { layout, write_if })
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
