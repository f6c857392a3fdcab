//! One row that is meant as a signal.

use super::{Role, columns::Columns};
use crate::{
    Table,
    log::{Log, quoted},
    sheet::{Row, Stored},
    text::{is_among, is_digits, key},
};

/// What people write in a cell that has nothing to say.
const NOTHING: [&str; 10] = ["-", "--", "---", "–", "—", "/", "n/a", "n.a.", "none", "null"];

pub(super) struct Entry<'a> {
    pub row: &'a Row,
    pub columns: &'a Columns,
    /// The table that a title above it names.
    pub titled: Option<Table>,
}

impl<'a> Entry<'a> {
    /// Empty if there is no such column.
    pub fn get(&self, role: Role) -> &'a str {
        let text = self.columns.of(role).map_or("", |column| self.row.text(column));
        if NOTHING.iter().any(|nothing| text.eq_ignore_ascii_case(nothing)) { "" } else { text }
    }

    pub fn stored(&self, role: Role) -> Stored {
        self.columns
            .of(role)
            .and_then(|column| self.row.cells.get(column))
            .map_or(Stored::Text, |cell| cell.stored)
    }

    pub fn name(&self) -> &'a str {
        let name = self.columns.of(Role::Name).map_or("", |column| self.row.text(column));
        if name.contains(char::is_alphanumeric) { name } else { self.get(Role::Description) }
    }

    /// That in the column of bits. It must agree with the one that the address has as its `own`.
    pub fn bit(&self, own: Option<u8>) -> Result<Option<u8>, String> {
        let text = self.get(Role::Bit);
        match text.to_lowercase().trim_start_matches("bit").trim().parse() {
            _ if text.is_empty() => Ok(None),
            Ok(bit) if own.is_none_or(|own| own == bit) => Ok(Some(bit)),
            Ok(bit) => Err(format!("its address is another bit than {bit}; keep one")),
            Err(_) => Err(format!("{} is not the number of one bit", quoted(text))),
        }
    }

    /// The filled cells that no heading stands above.
    pub fn surplus(&self) -> impl Iterator<Item = &'a str> {
        let width = Some(self.columns.headings.len()).filter(|width| *width > 0).unwrap_or(usize::MAX);
        self.row.cells.iter().skip(width).map(|cell| cell.text.as_str()).filter(|text| !text.is_empty())
    }

    /// Finds what spoils a row whatever its address.
    pub fn check(&self) -> Result<(), String> {
        if self.get(Role::Address).is_empty() {
            return Err("it has no address".to_owned());
        }
        if self.name().is_empty() {
            return Err("it has no name".to_owned());
        }
        let is_untyped = self.columns.of(Role::Type).is_some() && self.get(Role::Type).is_empty();
        if is_untyped && is_among(&key(self.name()), "total sum summe gesamt") {
            return Err(
                "it looks like the sum of the rows above; if it is a signal, give it a type".to_owned()
            );
        }
        let numeric = [Role::Address, Role::Scale, Role::Gain, Role::Factor, Role::Divisor, Role::Offset];
        let is_long =
            self.columns.separator == Some(',') && self.row.cells.len() > self.columns.headings.len();
        for role in numeric.into_iter().chain([Role::RawMin, Role::RawMax, Role::Min, Role::Max]) {
            let (Some(column), text) = (self.columns.of(role), self.get(role)) else { continue };
            if self.stored(role) == Stored::Spoilt {
                let heading = quoted(self.columns.heading(role));
                return Err(format!(
                    "the spreadsheet has {text} under {heading}; format the cell as text and type it again"
                ));
            }
            let next = self.row.text(column + 1);
            let is_split =
                role != Role::Address && is_digits(text.trim_start_matches('-')) && is_digits(next);
            if is_long && is_split && !self.columns.headings.is_empty() {
                return Err(format!(
                    "it has too many cells, so {text},{next} may be one number; write it with a point"
                ));
            }
        }
        Ok(())
    }

    pub fn leave_out(&self, reason: &str, log: &mut Log) {
        let name = Some(self.name()).filter(|name| !name.is_empty()).or_else(|| self.row.filled().next());
        log.leave_out(&self.row.place, format!("{}: {reason}", quoted(name.unwrap_or(""))));
    }
}
