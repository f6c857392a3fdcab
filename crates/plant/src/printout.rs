//! The layout of a ring or buffer, for the PLC programmer: as a table, and as a TIA Portal source.

mod tia;

use crate::{DataType, Layout, Memory, Plant, RecordField};

fn type_name(data_type: DataType) -> String {
    let integer = |sign: &str, bits| {
        format!(
            "{sign}{}Int",
            match bits {
                8 => "S",
                16 => "",
                32 => "D",
                _ => "L",
            }
        )
    };
    match data_type {
        DataType::Bool => "Bool",
        DataType::Unsigned(bits) => return integer("U", bits),
        DataType::Signed(bits) => return integer("", bits),
        DataType::Real => "Real",
        DataType::LReal => "LReal",
        DataType::String(length) => return format!("String[{length}]"),
        DataType::Chars(length) => return format!("Array[1..{length}] of Char"),
        DataType::Time => "Time",
        DataType::S5Time => "S5Time",
        DataType::DateAndTime => "Date_And_Time",
        DataType::Dtl => "DTL",
    }
    .to_owned()
}

/// On one line.
fn remark(field: &RecordField) -> String {
    let is_time = matches!(field.data_type, DataType::Time | DataType::S5Time);
    let parts = [
        field.description.clone(),
        field.unit.clone().filter(|_| !is_time || field.limits.is_some()),
        field.limits.map(|[low, high]| format!("{low} to {high}")),
        (field.scale != 1.0).then(|| format!("in steps of {}", field.scale)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ").replace(char::is_control, " ")
}

pub struct Printout<'a> {
    plant: &'a Plant,
    pub layout: &'a Layout,
    is_ring: bool,
}

impl Plant {
    pub fn printouts(&self) -> impl Iterator<Item = Printout<'_>> {
        let rings = self.level2.rings.iter().map(|ring| (&ring.layout, true));
        let buffers = self.level2.buffers.iter().map(|buffer| (&buffer.layout, false));
        rings.chain(buffers).map(|(layout, is_ring)| Printout { plant: self, layout, is_ring })
    }
}

impl Printout<'_> {
    fn counter_type(&self) -> String {
        type_name(DataType::Unsigned(self.layout.counter_size * 8))
    }

    fn fields(&self) -> Vec<&RecordField> {
        let mut fields: Vec<_> = self.layout.fields.iter().collect();
        fields.sort_by_key(|field| field.bits().start);
        fields
    }

    /// The offset, name, type and meaning of each word before the records.
    fn header(&self) -> Vec<(u32, &'static str, String, String)> {
        let (size, word) = (self.layout.counter_size, || "UInt".to_owned());
        let mut header = vec![(
            0,
            "Counter",
            self.counter_type(),
            format!("Goes up first; after {} comes 0", self.layout.modulus - 1),
        )];
        if self.is_ring {
            header.push((size, "Newest", word(), "The slot that was written last, from 1".to_owned()));
            header.push((size + 2, "Slots", word(), format!("Always {}", self.layout.records)));
        }
        header
    }

    fn protocol(&self) -> &'static str {
        if self.is_ring {
            "The PLC adds 1 to Counter, writes the next slot, sets Newest to it, and copies Counter to EndCounter."
        } else {
            "Farwatch writes it. Take the record only when Counter equals EndCounter and has changed."
        }
    }

    pub fn table(&self) -> String {
        let Layout { name, region, first_record, record_size, records, end_counter, .. } = self.layout;
        let address = |offset: u32, bit: u8| match region.memory {
            Memory::DataBlock(_) => format!("{}.{bit}", region.start + offset),
            _ => format!("{}{}", region.part(offset, 0), if offset % 2 == 1 { " low" } else { "" }),
        };
        let mut rows = vec![["Address", "Name", "Type", "Remark"].map(str::to_owned)];
        rows.extend(
            self.header()
                .into_iter()
                .map(|(offset, name, kind, why)| [address(offset, 0), name.to_owned(), kind, why]),
        );
        for field in self.fields() {
            let mut place = address(first_record + field.offset, field.bit);
            if field.data_type == DataType::Bool && !matches!(region.memory, Memory::DataBlock(_)) {
                place = format!(
                    "{}.{}",
                    region.part(first_record + field.offset, 0),
                    field.bit + if field.offset % 2 == 0 { 8 } else { 0 }
                );
            }
            rows.push([place, field.name.clone(), type_name(field.data_type), remark(field)]);
        }
        if *records > 1 {
            let more = format!("{} more like it, {record_size} bytes each", records - 1);
            rows.push([address(first_record + record_size, 0), "…".to_owned(), String::new(), more]);
        }
        rows.push([
            address(*end_counter, 0),
            "EndCounter".to_owned(),
            self.counter_type(),
            "Set last, to the same".to_owned(),
        ]);
        let [a, b, c] =
            [0, 1, 2].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        let line = |[place, name, kind, why]: &[String; 4]| {
            format!("{place:>a$}  {name:b$}  {kind:c$}  {why}").trim_end().to_owned() + "\n"
        };
        let (device, way) = (
            &self.plant.devices[self.layout.device].name,
            if self.is_ring { "a ring from" } else { "a buffer to" },
        );
        format!(
            "{name}: {way} {device}, {} bytes from {region}\n{}\n\n{}",
            region.length,
            self.protocol(),
            rows.iter().map(line).collect::<String>()
        )
    }
}
