//! Where the counters, records and fields of a ring or buffer lie.

use std::time::Duration;

use jiff::tz::TimeZone;

use crate::{
    DataType, Kind, Memory, RecordField, Region,
    build::{Entries, Names, at_least_shortest, limits, value},
    file::{
        exchange::{CounterType, FieldSection, MAX_BLOCK},
        report::{Report, Span},
        shape::{At, Keys},
    },
};

const POLL: Duration = Duration::from_millis(100);
const MAX_FIELDS: usize = 5000;
const REGISTER_BYTES: u32 = 2 * 65_536;

/// The keys that rings and buffers share.
pub(super) struct Frame<'a> {
    pub keys: &'a Keys,
    pub at: &'a Option<At<String>>,
    pub records: u32,
    /// The bytes after the first counter that belong to the header.
    pub header: u32,
    pub counter: Option<At<CounterType>>,
    pub counter_max: Option<At<u32>>,
    pub first_record: Option<At<u32>>,
    pub record_size: Option<At<u32>>,
    pub end_counter: Option<At<u32>>,
    pub size: Option<At<u32>>,
    pub poll: Option<At<Duration>>,
}

pub(super) struct Placed {
    pub region: Region,
    pub counter_size: u32,
    pub modulus: u64,
    pub first_record: u32,
    pub record_size: u32,
    pub end_counter: u32,
    pub poll: Duration,
}

fn origin(text: &str) -> Option<(Memory, u32)> {
    let text = text.trim().trim_start_matches('%').to_uppercase();
    if let Some(rest) = text.strip_prefix("DB") {
        let (number, byte) = rest.split_once(".DBB").or(rest.split_once(".DBW")).unwrap_or((rest, "0"));
        return Some((
            Memory::DataBlock(number.parse().ok().filter(|number| *number > 0)?),
            byte.parse().ok().filter(|byte| *byte < MAX_BLOCK)?,
        ));
    }
    let address: farwatch_modbus::Address = text.parse().ok()?;
    let memory = match address.table {
        farwatch_modbus::Table::HoldingRegister => Memory::HoldingRegisters,
        farwatch_modbus::Table::InputRegister => Memory::InputRegisters,
        _ => return None,
    };
    address.bit.is_none().then_some((memory, u32::from(address.number) * 2))
}

/// The address of a tag on the first word of the block that starts `at`.
pub(super) fn first_word(at: &str) -> Option<String> {
    let (memory, start) = origin(at)?;
    Some(Region { memory, start, length: 2 }.to_string().replace("DBB", "DBW"))
}

impl Frame<'_> {
    pub fn place(
        &self,
        fields: &[At<RecordField>],
        is_s7: Option<bool>,
        report: &mut Report,
    ) -> Option<Placed> {
        let errors = report.errors();
        self.keys.require(&["at"], "this needs at = \"DB10\", or at = \"hr:100\"", report);
        let counter_size = value(&self.counter).map_or(2, |counter| counter.0);
        let header = counter_size + self.header;
        let needed =
            fields.iter().map(|field| field.offset + field.size()).max().unwrap_or(1).next_multiple_of(2);
        let (first_record, record_size) =
            (value(&self.first_record).unwrap_or(header), value(&self.record_size).unwrap_or(needed));
        for field in fields.iter().filter(|field| field.offset + field.size() > record_size) {
            let end = field.offset + field.size();
            report.error(
                field.span,
                format!(
                    "this field takes bytes {} to {}, past the end of a record of {record_size}",
                    field.offset,
                    end - 1
                ),
            );
        }
        let records_end = u64::from(first_record) + u64::from(record_size) * u64::from(self.records);
        let end_counter = value(&self.end_counter).map_or(records_end, u64::from);
        let end = end_counter + u64::from(counter_size);
        let mut refuse = |key: Option<At<u32>>, is_wrong: &dyn Fn(u32) -> bool, why: String| {
            key.filter(|key| is_wrong(key.value)).inspect(|key| report.error(key.span, why));
        };
        for key in [self.first_record, self.record_size, self.end_counter] {
            refuse(key, &|bytes| bytes % 2 == 1, "this must be even, as structures are in a PLC".to_owned());
        }
        refuse(
            self.first_record,
            &|first| first < header,
            format!("the records would overlap the header, which takes {header} bytes"),
        );
        refuse(
            self.end_counter,
            &|at| u64::from(at) < records_end,
            format!("the second counter would overlap the records, which end before byte {records_end}"),
        );
        refuse(
            self.size,
            &|size| u64::from(size) < end,
            format!("the records and counters take {end} bytes, and so run past the block's end"),
        );
        let most = (1u64 << (8 * counter_size)) - 1;
        refuse(
            self.counter_max,
            &|max| u64::from(max) > most,
            format!("this counter holds only up to {most}"),
        );
        refuse(
            self.counter_max,
            &|max| max < 4 * self.records,
            "this must be at least four times the number of slots".to_owned(),
        );
        let poll = at_least_shortest(&self.poll, report).unwrap_or(POLL);

        let at = self.at.as_ref()?;
        let found = origin(at)
            .filter(|(memory, _)| is_s7.is_none_or(|is_s7| is_s7 == matches!(memory, Memory::DataBlock(_))));
        let Some((memory, start)) = found else {
            let form = if is_s7 == Some(false) {
                "\"hr:100\" or \"ir:100\" on a Modbus link"
            } else {
                "\"DB10\" or \"DB10.DBB200\" on an s7 link"
            };
            report.error(at.span, format!("write the start of a block as {form}"));
            return None;
        };
        if start % 2 == 1 {
            report.error(at.span, "a block starts on an even byte");
        } else if u64::from(start) + end
            > u64::from(if matches!(memory, Memory::DataBlock(_)) { MAX_BLOCK } else { REGISTER_BYTES })
        {
            report.error(at.span, format!("from here, its {end} bytes run past the last address"));
        }
        (report.errors() == errors).then(|| Placed {
            region: Region { memory, start, length: end as u32 },
            counter_size,
            modulus: value(&self.counter_max).map_or(most, u64::from) + 1,
            first_record,
            record_size,
            end_counter: end_counter as u32,
            poll,
        })
    }
}

/// Whether an S7 starts it on an even byte, and pads it to one.
pub(crate) fn is_word_aligned(data_type: DataType) -> bool {
    !matches!(data_type, DataType::Bool | DataType::Unsigned(8) | DataType::Signed(8))
}

/// Each with the place of its name. `None` if any is at fault.
pub(super) fn fields(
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
