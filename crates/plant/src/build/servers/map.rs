//! A server's map: which tag lies at which address, and in what form.

use super::Builder;
use crate::{
    Kind, Mapping, RawType, Served, Signal, Tag, Value,
    build::{Entries, each, signal, value},
    file::{
        devices::DeviceSection,
        report::Report,
        servers::{MappingSection, ServerSection},
        shape::At,
        tags::TagSection,
    },
};

const SCALING_KEYS: [&str; 4] = ["raw", "range", "scale", "offset"];

impl Builder<'_> {
    pub(super) fn map(&mut self, sections: Entries<MappingSection>, server: &ServerSection) -> Vec<Mapping> {
        let mut map = Vec::new();
        for (address, section) in sections {
            let span = address.span;
            let mapping = section.and_then(|section| self.mapping(address, *section, server));
            map.extend(mapping.map(|value| At { value, span }));
        }
        map.sort_by_key(|mapping| mapping.item);
        for (index, first) in map.iter().enumerate() {
            for second in map[index + 1..].iter().take_while(|second| second.item.overlaps(first.item)) {
                let (address, place) = (first.signal.address, self.report.place(first.span));
                if first.signal.overlaps(&second.signal) {
                    let size = match first.item.count {
                        1 => String::new(),
                        count => format!(", which takes {count} registers"),
                    };
                    self.report.error(second.span, format!("this overlaps {address} at {place}{size}"));
                } else if first.is_open != second.is_open {
                    self.report.error(
                        second.span,
                        format!(
                            "this shares a register with {address} at {place}, and only one of them is writable; \
                             a client writes a whole register, so keep commands and status apart"
                        ),
                    );
                }
            }
        }
        map.into_iter().map(|mapping| mapping.value).collect()
    }

    fn mapping(
        &mut self,
        address: At<String>,
        section: MappingSection,
        server: &ServerSection,
    ) -> Option<Mapping> {
        let (keys, report) = (&section.keys, &mut *self.report);
        keys.require(&["tag", "quality"], "this needs tag = \"NAME\" or quality = \"NAME\"", report);
        let signal = signal_of(address, &section, server, report);
        let name = section.quality.as_ref().or(section.tag.as_ref())?;
        let id = self.scope.resolve(None, name, 0..name.len(), report)?;
        let (tag, signal) = (self.tags[id.0].as_ref()?, signal?);
        let content =
            content(&section, tag, &signal, report).map_err(|why| report.error(name.span, why)).ok()?;
        if content != Served::Value {
            keys.forbid(&SCALING_KEYS, "is only for the value of a number", report);
        } else if let Some(why) = loss(tag, &signal, &section) {
            report.warn(name.span, why);
        }
        let is_open = value(&section.writable) == Some(true);
        if is_open && content != Served::Quality {
            check_open(&section, tag, report);
        }
        let serves_stale = value(&section.serve_stale).or(value(&server.serve_stale)) == Some(true);
        let item = signal.place().modbus()?;
        Some(Mapping { tag: id, content, signal, item, is_open, serves_stale })
    }
}

/// The keys mean what they do for a tag in a device, and meet the same checks.
fn signal_of(
    address: At<String>,
    section: &MappingSection,
    server: &ServerSection,
    report: &mut Report,
) -> Option<Signal> {
    if let Err(why) = address.parse::<farwatch_modbus::Address>() {
        report.error(address.span, format!("bad address {:?}; {why}", address.value));
        return None;
    }
    let MappingSection { r#type, order, byte, length, raw, range, scale, offset, writable, .. } = *section;
    let mut tag = TagSection {
        address: Some(address),
        invalid: section.invalid.clone().map(|marker| At { span: marker.span, value: vec![marker] }),
        r#type,
        order,
        byte,
        length,
        raw,
        range,
        scale,
        offset,
        writable,
        ..TagSection::default()
    };
    tag.keys.clone_from(&section.keys);
    signal::build(
        &tag,
        &DeviceSection { order: server.order, ..DeviceSection::default() },
        Some(crate::ProtocolKind::Modbus),
        report,
    )
}

fn content(
    section: &MappingSection,
    tag: &Tag,
    signal: &Signal,
    report: &mut Report,
) -> Result<Served, String> {
    let (keys, name, held) = (&section.keys, &tag.name, signal.raw_type.kind());
    if keys.has("quality") {
        let of_values = ["tag", "writable", "states", "invalid", "serve_stale"];
        keys.forbid(&of_values, "cannot be combined with quality, which needs an address of its own", report);
        return if held == Kind::Text {
            Err("a quality is a bit or a number".into())
        } else {
            Ok(Served::Quality)
        };
    }
    if (tag.kind, held) != (Kind::Text, Kind::Number) {
        keys.forbid(&["states"], "is only for a text tag that is served as a number", report);
    }
    match (tag.kind, held) {
        (own, held) if own == held => Ok(Served::Value),
        (Kind::Bool, Kind::Number) => Ok(Served::Flag),
        (Kind::Text, Kind::Number) if keys.has("states") => Ok(Served::States(states(section, tag, report))),
        (Kind::Text, _) => Err(format!(
            "{name} is text, so it needs a register, with type = \"string\" and length, or with states = [\"…\"]"
        )),
        (Kind::Number, Kind::Bool) => Err(format!(
            "{name} is a number, and this is one bit; use a register, or a formula such as {name} > 0"
        )),
        (own, _) => Err(format!("{name} is {own}, so its type cannot be string")),
    }
}

fn states(section: &MappingSection, tag: &Tag, report: &mut Report) -> Vec<String> {
    let choices = tag.write.as_ref().map_or(&[][..], |rules| rules.choices);
    let mut states = Vec::new();
    for state in each(&section.states) {
        if states.contains(&state.value) {
            report.error(state.span, "this is in the list twice");
        } else if !choices.is_empty() && !choices.contains(&state.as_str()) {
            let hint = report.hint(state, choices);
            report.error(state.span, format!("{} is never {:?}{hint}", tag.name, state.value));
        }
        states.push(state.value.clone());
    }
    if let Some(list) = section.states.as_ref().filter(|list| list.is_empty()) {
        report.error(list.span, "list the texts that the tag can have; the first is served as 0");
    }
    states
}

fn check_open(section: &MappingSection, tag: &Tag, report: &mut Report) {
    let why = match (&tag.write, tag.driver) {
        (_, Some(_)) => {
            format!("is impossible, as a block drives {}; map the block's mode instead", tag.name)
        }
        (None, _) => format!("needs a tag that can be written, and {} cannot", tag.name),
        _ => return,
    };
    section.keys.forbid(&["writable"], &why, report);
}

/// What a client would not get of a number, as far as the plant file tells.
fn loss(tag: &Tag, signal: &Signal, section: &MappingSection) -> Option<String> {
    let (name, [least, most]) = (&tag.name, signal.span()?);
    let ends = tag.range.or(tag.write.as_ref().and_then(|rules| rules.limits));
    if let Some([low, high]) = ends
        && [low, high].iter().any(|end| signal.encode(&Value::Number(*end)).is_err())
    {
        return Some(format!(
            "{name} goes from {low} to {high}, but this holds only {least} to {most}; change type or scale"
        ));
    }
    let source =
        tag.signal().filter(|_| !SCALING_KEYS.iter().chain(&["type"]).any(|key| section.keys.has(key)))?;
    let is_fine = source.scaling.is_some_and(|scaling| (scaling.multiply / scaling.divide).fract() != 0.0);
    if is_fine || matches!(source.raw_type, RawType::F32 | RawType::F64) {
        return Some(format!(
            "{name} is rounded to whole numbers here; set type = \"f32\" or scale = 0.1, or scale = 1 if that is meant"
        ));
    }
    let [low, high] = source.span().filter(|[low, high]| ends.is_none() && (*low < least || *high > most))?;
    Some(format!("{name} can be {low} to {high}, but without a type this holds only {least} to {most}"))
}
