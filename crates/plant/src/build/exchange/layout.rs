//! Where the counters and records of a ring or buffer lie.

use std::time::Duration;

use crate::{
    Memory, RecordField, Region,
    build::{at_least_shortest, value},
    file::{
        exchange::{CounterType, MAX_BLOCK},
        report::Report,
        shape::{At, Keys},
    },
};

const POLL: Duration = Duration::from_millis(100);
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
