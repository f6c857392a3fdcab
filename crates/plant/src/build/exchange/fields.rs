//! The fields of a record, and where each lies in it.

use jiff::tz::TimeZone;

use crate::{
    DataType, Kind, RecordField,
    build::{Entries, Names, limits, value},
    file::{
        exchange::{FieldSection, MAX_BLOCK},
        report::{Report, Span},
        shape::At,
    },
    record_field::is_word_aligned,
};

const MAX_FIELDS: usize = 5000;

/// Each with the place of its name. `None` if any is at fault.
pub(super) fn build(
    sections: &Entries<FieldSection>,
    zone: &TimeZone,
    report: &mut Report,
) -> Option<Vec<At<RecordField>>> {
    let errors = report.errors();
    if let Some((name, _)) = sections.get(MAX_FIELDS) {
        report.error(name.span, format!("a record has up to {MAX_FIELDS} fields; split this one"));
        return None;
    }
    Names::of("field", sections, report);
    let mut fields: Vec<At<RecordField>> = Vec::new();
    for (name, section) in sections {
        let Some(field) = section
            .as_ref()
            .and_then(|section| field(name, section, fields.last().map(|last| &last.value), zone, report))
        else {
            continue;
        };
        let bits = field.bits();
        if let Some(other) =
            fields.iter().find(|other| other.bits().start < bits.end && bits.start < other.bits().end)
        {
            let last = other.offset + other.size() - 1;
            report.error(
                name.span,
                format!("this field overlaps {}, which takes bytes {} to {last}", other.name, other.offset),
            );
        } else if let Some(text) = fields.iter().find(|other| {
            other.length().is_some() && other.offset + other.size() == field.offset && field.offset % 2 == 1
        }) {
            report.warn(name.span, format!("a PLC may pad {}, whose length is odd, and put this a byte later; give that an even length", text.name));
        }
        fields.push(At { value: field, span: name.span });
    }
    (report.errors() == errors && fields.len() == sections.len()).then_some(fields)
}

fn field(
    name: &At<String>,
    section: &FieldSection,
    before: Option<&RecordField>,
    zone: &TimeZone,
    report: &mut Report,
) -> Option<RecordField> {
    let keys = &section.keys;
    keys.require(&["type"], "this field needs a type, such as type = \"REAL\"", report);
    let length = value(&section.length).unwrap_or(254);
    let data_type = match value(&section.r#type)?.0 {
        DataType::String(_) => DataType::String(length as u8),
        DataType::Chars(_) => DataType::Chars(length as u16),
        other => other,
    };
    let (offset, bit) = match &section.address {
        Some(text) => address(text, data_type, report)?,
        None => next_place(before, data_type),
    };
    let mut field = RecordField {
        name: name.value.clone(),
        offset,
        bit,
        data_type,
        scale: value(&section.scale).unwrap_or(1.0),
        limits: None,
        unit: value(&section.unit)
            .or_else(|| matches!(data_type, DataType::Time | DataType::S5Time).then(|| "s".to_owned())),
        description: value(&section.description),
        group: value(&section.group),
        decimals: value(&section.decimals).map(|decimals| decimals as usize),
        default: value(&section.default),
        zone: if value(&section.utc) == Some(true) { TimeZone::UTC } else { zone.clone() },
        tag: None,
    };
    for (unwanted, is_wrong, why) in [
        (&["length"][..], field.length().is_none(), "is only for STRING and CHARS"),
        (&["utc"], !field.is_moment(), "is only for a date and time"),
        (&["limits", "decimals", "scale"], field.kind() != Kind::Number, "is only for numbers"),
        (
            &["scale"],
            matches!(data_type, DataType::Time | DataType::S5Time),
            "has no place on a time, which is in seconds",
        ),
        (&["scale"], field.scale <= 0.0, "must be above 0"),
    ] {
        keys.forbid(if is_wrong { unwanted } else { &[] }, why, report);
    }
    if let DataType::Chars(_) = data_type {
        keys.require(&["length"], "CHARS needs length = N, its number of characters", report);
    }
    let (declared, span): (_, Option<Span>) = (limits(&section.limits, report), keys.find("limits"));
    if let Some((([low, high], [least, most]), span)) = declared
        .zip(field.bounds())
        .zip(span)
        .filter(|(([low, high], [least, most]), _)| low < least || high > most)
    {
        report.error(span, format!("{low} to {high} does not fit its type, which holds {least} to {most}"));
    }
    field.limits = declared;
    if let Some((default, Err(why))) =
        section.default.as_ref().map(|default| (default, field.check(default, declared)))
    {
        report.error(default.span, why);
    }
    Some(field)
}

fn address(text: &At<String>, data_type: DataType, report: &mut Report) -> Option<(u32, u8)> {
    let (byte, bit) = text.trim().split_once('.').unwrap_or((text.trim(), "0"));
    let mistake = match byte.parse().ok().zip(bit.parse().ok()) {
        Some((0..MAX_BLOCK, 1..8)) if data_type != DataType::Bool => "only a BOOL has a bit",
        Some((byte, _)) if byte % 2 == 1 && is_word_aligned(data_type) => {
            "a PLC starts this type on an even byte"
        }
        Some((byte @ 0..MAX_BLOCK, bit @ 0..8)) => return Some((byte, bit)),
        _ => {
            "write a field's address as its byte in the record, such as 4, or with a bit from 0 to 7, as \"4.2\""
        }
    };
    report.error(text.span, mistake);
    None
}

/// As in a standard block: BOOLs pack, one-byte types take the next whole byte, and the rest the next even one.
fn next_place(before: Option<&RecordField>, data_type: DataType) -> (u32, u8) {
    let end = before.map_or(0, |before| {
        before.bits().end.next_multiple_of(if is_word_aligned(before.data_type) { 16 } else { 1 })
    });
    let start = end.next_multiple_of(match data_type {
        DataType::Bool => 1,
        other if is_word_aligned(other) => 16,
        _ => 8,
    });
    (start / 8, (start % 8) as u8)
}
