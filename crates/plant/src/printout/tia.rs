//! A ring or buffer as the source of a data block for TIA Portal.

use super::{Printout, remark, type_name};
use crate::{Layout, Memory, record_field::is_word_aligned};

impl Printout<'_> {
    /// A standard block, with spare members wherever the declaration leaves a gap.
    pub fn tia_source(&self) -> String {
        let Layout { name, region, first_record, record_size, records, end_counter, counter_size, .. } =
            self.layout;
        let (start, place) = match region.memory {
            Memory::DataBlock(number) => {
                (region.start, format!("A source has no number: after generating it, make this DB{number}."))
            }
            _ => (0, format!("Serve it by Modbus from {region}.")),
        };
        let mut record = Members { depth: 3, ..Members::default() };
        for field in self.fields() {
            record.add(
                field.bits(),
                is_word_aligned(field.data_type),
                &field.name,
                &type_name(field.data_type),
                &remark(field),
            );
        }
        record.skip_to(record_size * 8, true);
        let (mut block, bits) = (Members { depth: 2, ..Members::default() }, |offset: u32, size: u32| {
            (start + offset) * 8..(start + offset + size) * 8
        });
        for (offset, name, kind, why) in self.header() {
            block.add(bits(offset, if offset == 0 { *counter_size } else { 2 }), true, name, &kind, &why);
        }
        let shape = if self.is_ring || *records > 1 {
            format!("Array[1..{records}] of Struct")
        } else {
            "Struct".to_owned()
        };
        block.add(
            bits(*first_record, record_size * records),
            true,
            "Record",
            &format!("{shape}\n{}      END_STRUCT", record.text),
            "",
        );
        block.add(
            bits(*end_counter, *counter_size),
            true,
            "EndCounter",
            &self.counter_type(),
            "Set last, to the same",
        );
        let values = if self.is_ring { format!("   \"Slots\" := {records};\n") } else { String::new() };
        let head = format!(
            "DATA_BLOCK \"{name}\"\n{{ S7_Optimized_Access := 'FALSE' }}\nVERSION : 0.1\n// {place}\n// {}\n",
            self.protocol()
        );
        format!("{head}   STRUCT\n{}   END_STRUCT;\n\nBEGIN\n{values}\nEND_DATA_BLOCK\n", block.text)
    }
}

#[derive(Default)]
struct Members {
    text: String,
    depth: usize,
    /// In bits.
    end: u32,
}

impl Members {
    fn line(&mut self, name: &str, kind: &str, remark: &str) {
        let remark = if remark.is_empty() { String::new() } else { format!("   // {remark}") };
        self.text += &format!("{}\"{name}\" : {kind};{remark}\n", "   ".repeat(self.depth));
    }

    /// Adds only such spares as the PLC's own alignment would not leave.
    fn skip_to(&mut self, bit: u32, is_word_aligned: bool) {
        while self.end.next_multiple_of(if is_word_aligned { 16 } else { 1 }) < bit {
            let (byte, words) = (self.end.div_ceil(8), (bit / 16).saturating_sub(self.end.div_ceil(16)));
            let (name, kind, end) = if byte > bit / 8
                || self.end / 8 == bit / 8
                || !self.end.is_multiple_of(8) && byte == bit / 8
            {
                (format!("spare {}.{}", self.end / 8, self.end % 8), "Bool".to_owned(), self.end + 1)
            } else if words > 0 {
                let first = self.end.next_multiple_of(16);
                (
                    format!("spare {}", first / 8),
                    format!("Array[1..{}] of Byte", words * 2),
                    first + words * 16,
                )
            } else {
                (format!("spare {byte}"), "Byte".to_owned(), byte * 8 + 8)
            };
            self.line(&name, &kind, "");
            self.end = end;
        }
    }

    fn add(
        &mut self,
        bits: std::ops::Range<u32>,
        is_word_aligned: bool,
        name: &str,
        kind: &str,
        remark: &str,
    ) {
        if kind != "Bool" {
            self.end = self.end.next_multiple_of(8);
        }
        self.skip_to(bits.start, is_word_aligned);
        self.line(name, kind, remark);
        self.end = bits.end.next_multiple_of(if is_word_aligned { 16 } else { 1 });
    }
}
