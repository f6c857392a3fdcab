//! The four tables of a device, and the ways people write an address in them.

use std::{fmt, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Table {
    Coil,
    DiscreteInput,
    InputRegister,
    HoldingRegister,
}

impl Table {
    pub fn holds_bits(self) -> bool {
        matches!(self, Self::Coil | Self::DiscreteInput)
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Coil | Self::HoldingRegister)
    }

    fn prefix(self) -> &'static str {
        match self {
            Self::Coil => "coil",
            Self::DiscreteInput => "di",
            Self::InputRegister => "ir",
            Self::HoldingRegister => "hr",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub table: Table,
    /// The zero-based number on the wire.
    pub number: u16,
    /// A bit of a register; 0 is the least significant.
    pub bit: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("an address starts with coil:, di:, ir: or hr:, or is a classic number such as 40001")]
    Form,
    #[error("the number must be 0 to 65535, in decimal or as 0x hex")]
    Number,
    #[error("classic numbers count from 1: the first holding register is 40001, the last 465536")]
    ClassicNumber,
    #[error("a register has bits 0 to 15")]
    Bit,
    #[error("a coil or discrete input is one bit already, so it takes no .bit")]
    BitOfBit,
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = text.trim().to_ascii_lowercase();
        let (place, bit) = match text.split_once('.') {
            Some((place, bit)) => (place, Some(bit)),
            None => (text.as_str(), None),
        };
        let (table, number) = match place.split_once(':') {
            Some((prefix, number)) => prefixed(prefix.trim(), number.trim())?,
            None => classic(place)?,
        };
        let bit = match bit.map(str::parse::<u8>) {
            None => None,
            Some(_) if table.holds_bits() => return Err(AddressError::BitOfBit),
            Some(Ok(bit)) if bit < 16 => Some(bit),
            Some(_) => return Err(AddressError::Bit),
        };
        Ok(Self { table, number, bit })
    }
}

fn prefixed(prefix: &str, number: &str) -> Result<(Table, u16), AddressError> {
    let table = [Table::Coil, Table::DiscreteInput, Table::InputRegister, Table::HoldingRegister]
        .into_iter()
        .find(|table| table.prefix() == prefix)
        .ok_or(AddressError::Form)?;
    let number = match number.strip_prefix("0x") {
        Some(hex) => u16::from_str_radix(hex, 16),
        None => number.parse(),
    };
    Ok((table, number.map_err(|_| AddressError::Number)?))
}

fn classic(digits: &str) -> Result<(Table, u16), AddressError> {
    if !matches!(digits.len(), 5 | 6) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(AddressError::Form);
    }
    let (table, ordinal) = digits.split_at(1);
    let table = match table {
        "0" => Table::Coil,
        "1" => Table::DiscreteInput,
        "3" => Table::InputRegister,
        "4" => Table::HoldingRegister,
        _ => return Err(AddressError::Form),
    };
    let number = ordinal.parse::<u32>().ok().and_then(|ordinal| u16::try_from(ordinal.checked_sub(1)?).ok());
    Ok((table, number.ok_or(AddressError::ClassicNumber)?))
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.table.prefix(), self.number)?;
        self.bit.map_or(Ok(()), |bit| write!(f, ".{bit}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_wire_address() {
        for (text, wire) in [
            ("hr:16387", "hr:16387"),
            ("HR: 0x4000.15", "hr:16384.15"),
            ("40001", "hr:0"),
            ("400001", "hr:0"),
            ("465536", "hr:65535"),
            ("30011.3", "ir:10.3"),
            ("10001", "di:0"),
            ("00017", "coil:16"),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), wire);
        }
    }

    #[test]
    fn mistakes_name_their_cause() {
        for (text, error) in [
            ("17", AddressError::Form),
            ("20001", AddressError::Form),
            ("holding:1", AddressError::Form),
            ("hr:65536", AddressError::Number),
            ("hr:-1", AddressError::Number),
            ("40000", AddressError::ClassicNumber),
            ("465537", AddressError::ClassicNumber),
            ("hr:1.16", AddressError::Bit),
            ("coil:1.0", AddressError::BitOfBit),
        ] {
            assert_eq!(text.parse::<Address>(), Err(error), "{text}");
        }
    }
}
