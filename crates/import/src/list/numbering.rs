//! How a list counts its Modbus addresses, and the wire address of each row.

use farwatch_modbus::Address;
use farwatch_plant::RawType;

use super::{
    Entry, Role, s7, spelling,
    written::{self, Notation, Written},
};
use crate::{
    Numbers, Options, Table,
    log::{Log, quoted},
    text::is_digits,
};

pub(super) struct Numbering {
    is_classic: bool,
    /// Some address is 0, so the list cannot count from 1.
    has_zero: bool,
}

pub(super) fn written(entry: &Entry<'_>, options: &Options) -> Option<Written> {
    let is_hex = options.numbers.map_or(entry.columns.is_hex, |numbers| numbers == Numbers::Hex);
    Written::parse(entry.get(Role::Address), is_hex)
}

/// The table that the row's own cells name.
fn stated_table(entry: &Entry<'_>) -> Result<Option<Table>, String> {
    let (function, table) = (entry.get(Role::Function), entry.get(Role::Table));
    if !function.is_empty() {
        let found = written::table_of_functions(function).map(|(table, _)| table);
        let wrong = || format!("{} is not a function that reads or writes one table", quoted(function));
        return found.or_else(|| written::table_of_words(function)).map(Some).ok_or_else(wrong);
    }
    let heading = quoted(entry.columns.heading(Role::Table));
    match written::table_of_words(table) {
        None if is_digits(table) => Err(format!(
            "{table} could be a function or a table; if a function, give --column function={heading}"
        )),
        None if table.eq_ignore_ascii_case("input") => {
            Ok(Some(if is_bit(entry) == Some(true) { Table::DiscreteInput } else { Table::InputRegister }))
        }
        None if !table.is_empty() => Err(format!(
            "{} is not a Modbus table; if the column is not for that, give --column ignore={heading}",
            quoted(table)
        )),
        found => Ok(found),
    }
}

fn is_bit(entry: &Entry<'_>) -> Option<bool> {
    let text = entry.get(Role::Type);
    spelling::data_type(spelling::terminal(text).unwrap_or(text)).map(|found| found.raw_type == RawType::Bool)
}

/// The classic reading of a row, if the rest of the row agrees with it.
fn classic(entry: &Entry<'_>, written: &Written) -> Option<(Table, u32)> {
    let (table, ordinal) = written.classic()?;
    let fits = match stated_table(entry).ok().flatten().or(entry.titled.filter(|_| written.number < 10_000)) {
        Some(stated) => stated == table,
        None if matches!(written.notation, Notation::Digits(..5)) => is_bit(entry) == Some(true),
        None => !table.holds_bits() || is_bit(entry) != Some(false),
    };
    fits.then_some((table, ordinal))
}

impl Numbering {
    pub fn of(entries: &[Entry<'_>], options: &Options, log: &mut Log) -> Self {
        let all: Vec<_> = entries
            .iter()
            .filter(|entry| s7::address(entry, options).is_none())
            .filter_map(|entry| Some((entry, written(entry, options)?)))
            .collect();
        let digits = || all.iter().filter(|(_, written)| matches!(written.notation, Notation::Digits(_)));
        let has_zero = digits().any(|(_, written)| written.number == 0);
        if let Some(numbers) = options.numbers {
            return Self { is_classic: numbers == Numbers::Classic, has_zero };
        }
        let (fitting, other): (Vec<_>, Vec<_>) = digits()
            .partition(|(entry, written)| classic(entry, written).is_some_and(|(_, ordinal)| ordinal > 0));
        let long: Vec<_> =
            fitting.iter().filter(|(_, it)| matches!(it.notation, Notation::Digits(5..))).collect();
        let shown = |entry: &Entry<'_>| quoted(entry.get(Role::Address));
        let Some((first, _)) = long.first().filter(|(entry, _)| entry.columns.base != Some(0)) else {
            let is_padded =
                |it: &Written| it.notation == Notation::Digits(4) && it.has_leading_zero && it.number > 9;
            let lettered = all.iter().find(|(_, it)| it.notation == Notation::Lettered);
            let says_decimal =
                |entry: &Entry<'_>| entry.columns.heading(Role::Address).to_lowercase().contains("dec");
            if let Some((entry, _)) =
                lettered.or_else(|| all.iter().find(|(entry, it)| is_padded(it) && !says_decimal(entry)))
            {
                let question =
                    format!("{} could be hex; give --numbers hex or --numbers decimal", shown(entry));
                log.ask("numbers", &entry.row.place, question);
            }
            return Self { is_classic: false, has_zero };
        };
        // A slip in a few rows costs only those rows. But 40000, or a table that is stated, speaks for the whole list.
        let other: Vec<_> = other.into_iter().filter(|(_, it)| it.number <= u16::MAX.into()).collect();
        let is_telling = |(entry, it): &&(&Entry<'_>, Written)| {
            (it.number > 0 && it.number % 10_000 == 0)
                || (matches!(stated_table(entry), Ok(Some(_))) && other.len() > 1)
        };
        if let Some((entry, _)) =
            other.iter().find(is_telling).or(other.first().filter(|_| other.len() > long.len()))
        {
            let question = format!(
                "{} is not a classic address such as 40001, but {} on line {} could be; give --numbers classic if the \
                 first digit names the table, or else --numbers decimal",
                shown(entry),
                shown(first),
                first.row.place.line
            );
            log.ask("numbers", &entry.row.place, question);
        }
        let text = "addresses are read as classic, where 40001 is hr:0; if they are sent as they stand, give \
                    --numbers decimal";
        log.note(&first.row.place, text);
        Self { is_classic: true, has_zero }
    }

    pub fn address(
        &self,
        entry: &Entry<'_>,
        written: &Written,
        options: &Options,
        log: &mut Log,
    ) -> Result<Address, String> {
        let (place, text) = (&entry.row.place, quoted(entry.get(Role::Address)));
        let stated = stated_table(entry)?;
        // Hex and classic addresses have a base of their own, which only the two options together change.
        let insisted = options.base.filter(|_| options.numbers.is_some()).or(entry.columns.base);
        if matches!(written.notation, Notation::Ordinal(_)) && written.number == 0 && insisted.is_none() {
            let question = format!(
                "{text} suggests that the list counts from 0; give --numbers classic, with --base 0 or --base 1"
            );
            log.ask("which base", place, question);
        }
        let (own, number, base) = match written.notation {
            Notation::Wire(table) => (Some(table), written.number, 0),
            Notation::Ordinal(table) => (Some(table), written.number, insisted.unwrap_or(1)),
            Notation::Hex => (None, written.number, insisted.unwrap_or(0)),
            Notation::Lettered => return Err(format!("{text} is not a decimal address")),
            Notation::Digits(_) if self.is_classic => {
                let found =
                    classic(entry, written).or(written.classic().filter(|_| written.number >= 10_000));
                let (table, ordinal) =
                    found.ok_or_else(|| format!("{text} is not a classic address such as 40001"))?;
                (Some(table), ordinal, insisted.unwrap_or(1))
            }
            Notation::Digits(_) => (None, written.number, self.base(entry, written.number, options, log)),
        };
        if options.base.is_some_and(|given| given != base) {
            log.note_once(
                "base",
                place,
                format!("{text} counts from {base}; --base changes that only with --numbers"),
            );
        }
        if own.zip(stated).is_some_and(|(own, stated)| own != stated) {
            return Err(format!("{text} is in another table than the row says"));
        }
        let table = own.or(stated).or(entry.titled).or(options.table);
        if table.is_none() && entry.columns.of(Role::Function).or(entry.columns.of(Role::Table)).is_some() {
            return Err("it names no function or table; fill that in, or give --table".to_owned());
        }
        let table = table.unwrap_or_else(|| {
            let question = format!(
                "nothing says which table {text} is in; give --table hr for holding registers (function 3), ir for \
                 input registers (4), coil (1) or di (2)"
            );
            log.ask("table", place, question);
            Table::HoldingRegister
        });
        let number = number
            .checked_sub(base.into())
            .ok_or_else(|| format!("{text} is no address when counting from 1"))?;
        let number = u16::try_from(number).map_err(|_| format!("{text} is past the last address, 65535"))?;
        Ok(Address { table, number, bit: written.bit })
    }

    fn base(&self, entry: &Entry<'_>, number: u32, options: &Options, log: &mut Log) -> u8 {
        options.base.or(entry.columns.base).unwrap_or_else(|| {
            if self.has_zero {
                log.note_once("zero", &entry.row.place, "the list has an address 0, so it counts from 0");
            } else {
                let question = format!(
                    "{number} could be wire address {number} or {}; give --base 0 if the device's manual counts from \
                     0, or --base 1 if it counts from 1",
                    number.saturating_sub(1)
                );
                log.ask("which base", &entry.row.place, question);
            }
            0
        })
    }
}
