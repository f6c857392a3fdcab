//! One ring or buffer, with its tags and alarms.

use super::{
    Builder, fields,
    layout::{self, Frame},
};
use crate::{
    Buffer, Kind, Layout, Memory, RecordField, Ring, Value,
    build::{Entries, entries, names::HIDDEN, tags::Draft, value},
    file::{
        exchange::{BufferSection, FieldSection, RingSection},
        shape::At,
        tags::TagSection,
    },
};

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

impl Builder<'_> {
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
        let fields = fields::build(sections, self.zone, self.report)?;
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

    pub(super) fn ring(&mut self, name: &At<String>, mut section: RingSection) -> Option<Ring> {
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

    pub(super) fn buffer(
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
}
