//! A row with a Modbus address.

use farwatch_modbus::Address;
use farwatch_plant::RawType;

use super::{
    Entry, Reader, Role, meaning,
    numbering::{self, Numbering},
    spelling::{self, Said, Spelt},
    written::{self, Written},
};
use crate::{
    Options, Order,
    log::quoted,
    sheet::Stored,
    tag::{Access, Tag, type_name},
    text::key,
};

pub(super) fn read(entry: &Entry<'_>, numbering: &Numbering, reader: &mut Reader<'_>) -> Result<(), String> {
    let (place, text) = (&entry.row.place, entry.get(Role::Address));
    let written = numbering::written(entry, reader.options).ok_or_else(|| {
        format!("{} is not an address, such as 40001, 0x0010, hr:16 or %MW10", quoted(text))
    })?;
    let mut address = numbering.address(entry, &written, reader.options, reader.log)?;
    let spelt = match spelling::type_text(entry, reader.options) {
        "" => None,
        text => Some(spelling::data_type(text).ok_or_else(|| spelling::unknown_type(text))?),
    };
    address.bit = bit(entry, address, spelt)?;
    if entry.get(Role::Bit) == "16" {
        reader.log.ask(
            "bits",
            place,
            "bit 16 shows that the list counts bits from 1; renumber them as 0 to 15",
        );
    }
    let is_bit = address.table.holds_bits() || address.bit.is_some();
    let raw_type = match spelt.map(|spelt| spelt.raw_type) {
        None if is_bit => RawType::Bool,
        None => {
            reader.log.note_once(
                "no type",
                place,
                "a register without a type is read as u16, which is never negative",
            );
            RawType::Unsigned(16)
        }
        Some(RawType::Bool) if !is_bit => {
            reader.log.note_once(
                "no bit",
                place,
                "a bool in a register, with no bit named, is read as a whole u16",
            );
            RawType::Unsigned(16)
        }
        Some(raw_type) => raw_type,
    };
    let length = length(entry, &written, raw_type, spelt.and_then(|spelt| spelt.length), reader)?;
    let mut meaning = meaning::read(entry, raw_type, reader)?;
    let writes = written::table_of_functions(entry.get(Role::Function)).is_some_and(|(_, writes)| writes);
    if writes && [Role::Access, Role::Writable, Role::ReadOnly].iter().all(|role| entry.get(*role).is_empty())
    {
        meaning.access = Access::ReadWrite;
    }
    if meaning.access != Access::Read && !address.table.is_writable() {
        reader.log.note(place, format!("Modbus cannot write the input {address}, so it is only read"));
        (meaning.access, meaning.limits) = (Access::Read, None);
    }
    let mut tag = Tag {
        place: place.clone(),
        name: entry.name().to_owned(),
        address: farwatch_plant::Address::Modbus(address),
        raw_type,
        length,
        order: None,
        meaning,
    };
    tag.order = order(entry, &tag, reader)?;
    reader.layout.tags.push(tag);
    Ok(())
}

fn bit(entry: &Entry<'_>, address: Address, spelt: Option<Spelt>) -> Result<Option<u8>, String> {
    let is_number = spelt.is_some_and(|spelt| spelt.raw_type != RawType::Bool);
    let bit = match (address.bit, entry.bit(address.bit)?) {
        // Programs that keep every number as a float write 40001.0.
        (Some(0), None) if is_number || address.table.holds_bits() => None,
        (Some(1), None) if entry.stored(Role::Address) == Stored::Number => {
            return Err(
                "as a number, .1 could be bit 1 or bit 10; format the cell as text and type it again"
                    .to_owned(),
            );
        }
        (own, beside) => beside.or(own),
    };
    Ok(bit.filter(|bit| *bit > 0 || !address.table.holds_bits()))
}

/// The length of a string. For a number, a size that the row gives must be that of its type.
fn length(
    entry: &Entry<'_>,
    written: &Written,
    raw_type: RawType,
    in_type: Option<u32>,
    reader: &mut Reader<'_>,
) -> Result<Option<u32>, String> {
    let count = |role| match entry.get(role).trim_end_matches(".0") {
        "" => Ok(None),
        text => text
            .parse::<u16>()
            .map(|it| Some(u32::from(it)))
            .map_err(|_| format!("{} is not a size", quoted(text))),
    };
    let registers = count(Role::Registers)?.or(written.span);
    let bytes = count(Role::Bytes)?.or(registers.map(|registers| 2 * registers));
    if raw_type == RawType::String {
        if let (None, Some(length)) = (bytes.or(in_type), count(Role::Length)?) {
            let heading = quoted(entry.columns.heading(Role::Length));
            let question = format!(
                "the length {length} could count registers or characters; give --column registers={heading} or \
                 --column bytes={heading}"
            );
            reader.log.ask("length", &entry.row.place, question);
            return Ok(Some(length));
        }
        return bytes
            .or(in_type)
            .map(Some)
            .ok_or_else(|| "a string needs its length, as in String[20]".to_owned());
    }
    // A bare length may count registers, bytes or bits.
    let bits = if raw_type == RawType::Bool { 1 } else { raw_type.bits() };
    let fits = |length: &u32| {
        [bits.div_ceil(16), bits].contains(length)
            || (*length == bits / 8 && !entry.get(Role::Type).is_empty())
    };
    let size = bytes
        .filter(|bytes| bytes.div_ceil(2) != bits.div_ceil(16))
        .map(|bytes| format!("{} registers", bytes.div_ceil(2)));
    match size
        .or(count(Role::Length)?.filter(|length| !fits(length)).map(|length| format!("a length of {length}")))
    {
        Some(size) => Err(format!(
            "it has {size}, which one {} does not; give it the type that fits",
            type_name(raw_type)
        )),
        None => Ok(None),
    }
}

/// What the row says of its byte order: in a cell for that, or else in its type.
fn said(entry: &Entry<'_>, options: &Options) -> Result<Said, String> {
    let (text, heading) = (entry.get(Role::Order), key(entry.columns.heading(Role::Order)));
    if text.is_empty() {
        return Ok(
            spelling::data_type(spelling::type_text(entry, options)).map_or(Said::Nothing, |it| it.order)
        );
    }
    let said = match spelling::yes_or_no(text).filter(|_| heading.contains("swap")) {
        Some(true) => Said::Reversed,
        Some(false) => Said::Order(Order::Abcd),
        None => spelling::order(text)
            .ok_or_else(|| format!("the order {} is not abcd, cdab, badc or dcba", quoted(text)))?,
    };
    let is_about_words = heading.starts_with("word") || heading.starts_with("wort");
    Ok(if said == Said::Reversed && is_about_words { Said::Order(Order::Cdab) } else { said })
}

fn order(entry: &Entry<'_>, tag: &Tag, reader: &mut Reader<'_>) -> Result<Option<Order>, String> {
    if tag.raw_type == RawType::Bool || tag.raw_type.bits() == 8 {
        return Ok(None);
    }
    let given = reader.options.order;
    let order = match said(entry, reader.options)? {
        Said::Order(order) => Some(order),
        Said::Nothing => given.filter(|_| tag.has_word_order() && !reader.has_reversed),
        Said::Reversed => {
            if given.is_none() {
                let own = Some(entry.get(Role::Order)).filter(|text| !text.is_empty());
                let question = format!(
                    "{} could mean that the registers are reversed, or all the bytes; give --order cdab or --order dcba",
                    quoted(own.unwrap_or(entry.get(Role::Type)))
                );
                reader.log.ask("order", &entry.row.place, question);
            }
            given
        }
    };
    Ok(order.filter(|order| tag.has_word_order() || matches!(order, Order::Badc | Order::Dcba)))
}

/// Whether `--order` is needed for this row, and so cannot also be meant for the rows that say nothing.
pub(super) fn is_reversed(entry: &Entry<'_>, options: &Options) -> bool {
    said(entry, options) == Ok(Said::Reversed)
}
