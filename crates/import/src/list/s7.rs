//! A row with an S7 address, as in a tag table of TIA Portal.

use farwatch_plant::RawType;
use farwatch_s7::{Address, Area, Width};

use super::{Entry, Reader, Role, meaning, spelling};
use crate::{
    Options,
    log::quoted,
    source::{self, Elementary, Member, Type},
    tag::{Access, type_name},
    text::{is_among, is_digits, key},
};

const UNLISTED: &str = "the members of this struct are not listed; open it before copying the table";

/// `None` if the row's address is not meant for S7.
pub(super) fn address(entry: &Entry<'_>, options: &Options) -> Option<Result<Address, String>> {
    let text = entry.get(Role::Address);
    // AB12 is an output byte, but also a hex number.
    if entry.columns.is_hex || options.numbers.is_some() {
        return None;
    }
    let plain = text.to_ascii_uppercase().replace(' ', "");
    let plain = plain.trim_start_matches("P#").trim_start_matches('%');
    // A list can have the block in a column of its own.
    let plain = match (
        key(entry.get(Role::Db)).trim_start_matches("db"),
        plain.starts_with("DB") && !plain.contains(".DB"),
    ) {
        (db, true) if is_digits(db) => format!("DB{db}.{plain}"),
        _ => plain.replace(',', "."),
    };
    let area: String = plain.chars().take_while(char::is_ascii_alphabetic).collect();
    let is_numbered = !area.is_empty() && plain[area.len()..].starts_with(|c: char| c.is_ascii_digit());
    let unreachable = "T C Z PIB PIW PID PQB PQW PQD PEB PEW PED PAB PAW PAD AIW AQW SM SMB SMW SMD";
    match plain.parse::<Address>() {
        Ok(address) => Some(Ok(address)),
        Err(_) if (is_numbered && is_among(&area, unreachable)) || plain.ends_with(":P") => Some(Err(
            format!("{} cannot be reached over S7; have the program copy it to a block", quoted(text)),
        )),
        Err(why) if text.starts_with('%') || (is_numbered && (area == "DB" || plain.contains('.'))) => {
            Some(Err(format!("{} is not an address; {why}", quoted(text))))
        }
        Err(_) => None,
    }
}

/// In bits, of `42`, `42.3` or `42,3`.
pub(super) fn offset(text: &str) -> Option<u64> {
    let (byte, bit) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let bit = bit.trim_end_matches('0');
    let bit =
        if bit.is_empty() { 0 } else { bit.parse().ok().filter(|number| *number < 8 && bit.len() == 1)? };
    Some(u64::from(byte.parse::<u32>().ok().filter(|_| is_digits(byte))?) * 8 + bit)
}

/// A PLC's own names come first, since SINT and CHAR mean something else in some register maps.
pub(super) fn data_type(entry: &Entry<'_>, reader: &Reader<'_>) -> Result<Type, String> {
    let text = spelling::type_text(entry, reader.options);
    let spelt =
        || spelling::data_type(text).map(|it| Type::Elementary(Elementary::of(it.raw_type, it.length)));
    match source::data_type(&entry.row.place, text) {
        _ if text.is_empty() => Err("it has no type".to_owned()),
        Some(Type::Named(name)) if reader.library.get(&name).is_none() && !text.starts_with('"') => {
            Ok(spelt().unwrap_or(Type::Named(name)))
        }
        found => found.or_else(spelt).ok_or_else(|| spelling::unknown_type(text)),
    }
}

/// The address with the bit that stands in a column beside it.
fn with_bit(entry: &Entry<'_>, address: Address, reader: &Reader<'_>) -> Result<Address, String> {
    let own = if let Width::Bit(bit) = address.width { Some(bit) } else { None };
    let is_wider =
        || data_type(entry, reader).is_ok_and(|it| !matches!(it, Type::Elementary(it) if it.bits == 1));
    match (entry.bit(own)?, address.width) {
        (None, _) | (_, Width::Bit(_)) => Ok(address),
        // Some lists give every row the bit at which it starts.
        (Some(0), _) if is_wider() => Ok(address),
        (Some(bit @ 0..8), Width::Byte) => Ok(Address { width: Width::Bit(bit), ..address }),
        (Some(bit), _) => Err(format!(
            "bit {bit} of {address} could be counted from either byte; write the bit's own address"
        )),
    }
}

pub(super) fn read(entry: &Entry<'_>, address: Address, reader: &mut Reader<'_>) -> Result<(), String> {
    let address = with_bit(entry, address, reader)?;
    let (bits, bit) = match address.width {
        Width::Bit(bit) => (1, bit),
        width => (8 * width.size().unwrap_or(0) as u32, 0),
    };
    let data_type = match spelling::type_text(entry, reader.options) {
        "" => Type::Elementary(Elementary::of(
            if bits == 1 { RawType::Bool } else { RawType::Unsigned(bits) },
            None,
        )),
        _ => data_type(entry, reader)?,
    };
    if let Type::Elementary(Elementary { bits: own @ ..=32, raw_type: Ok(raw_type), length: None }) =
        data_type
        && own != bits
    {
        return Err(format!("{address} is not as wide as the type {}", type_name(raw_type)));
    }
    let first = reader.layout.tags.len();
    add(entry, entry.name(), data_type, address.area, u64::from(address.byte) * 8 + u64::from(bit), reader)?;
    for tag in &mut reader.layout.tags[first..] {
        if let farwatch_plant::Address::S7(own) = &mut tag.address {
            own.is_v = address.is_v;
        }
    }
    Ok(())
}

/// Adds the tags of a row that starts at `bit`, and gives the bit after it.
pub(super) fn add(
    entry: &Entry<'_>,
    name: &str,
    mut data_type: Type,
    area: Area,
    bit: u64,
    reader: &mut Reader<'_>,
) -> Result<u64, String> {
    let (place, text) = (&entry.row.place, entry.get(Role::Type));
    let length = [Role::Bytes, Role::Length].iter().find_map(|role| entry.get(*role).parse::<u8>().ok());
    let step = match &mut data_type {
        Type::Elementary(it)
            if it.raw_type == Ok(RawType::String) && length.is_some() && !text.contains('[') =>
        {
            *it = Elementary::of(RawType::String, length.map(u32::from));
            8
        }
        Type::Elementary(it) => it.bits.min(8),
        Type::Named(name) if reader.library.get(name).is_none() && text.starts_with('"') => {
            return Err(format!(
                "the UDT {} is not declared; name its source with --types FILE",
                quoted(name)
            ));
        }
        Type::Named(name) if reader.library.get(name).is_none() => {
            return Err(format!(
                "{}; if it is a UDT, name its source with --types FILE",
                spelling::unknown_type(text)
            ));
        }
        Type::Struct(members) if members.is_empty() => return Err(UNLISTED.to_owned()),
        Type::Array(_, element) if **element == Type::Struct(Vec::new()) => return Err(UNLISTED.to_owned()),
        _ => 16,
    };
    if !bit.is_multiple_of(step.into()) {
        return Err(format!("the type {} cannot start at {}.{}", quoted(text), bit / 8, bit % 8));
    }
    let member = Member {
        place: place.clone(),
        name: name.to_owned(),
        data_type,
        comment: entry.get(Role::Description).to_owned(),
    };
    let first = reader.layout.tags.len();
    let end = reader.layout.add(&member, area, bit, reader.log).and_then(|end| {
        for index in first..reader.layout.tags.len() {
            let mut meaning = meaning::read(entry, reader.layout.tags[index].raw_type, reader)?;
            if area == Area::Inputs && meaning.access != Access::Read {
                reader.log.note_once("inputs", place, "the PLC overwrites its inputs, so they are only read");
                (meaning.access, meaning.limits) = (Access::Read, None);
            }
            let tag = &mut reader.layout.tags[index];
            if tag.place != *place {
                meaning.description = std::mem::take(&mut tag.meaning.description);
            }
            tag.meaning = meaning;
        }
        Ok(end)
    });
    end.map_err(|why| {
        reader.layout.tags.truncate(first);
        why.strip_prefix(&format!("{place}: ")).unwrap_or(&why).to_owned()
    })
}
