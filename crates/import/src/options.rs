//! What the user says where the file does not.

use std::str::FromStr;

pub use farwatch_modbus::Table;
pub use farwatch_plant::Order;
use farwatch_plant::SourceFile;

use crate::Role;

#[derive(Debug, Default)]
pub struct Options {
    pub device: String,
    /// The number that the list gives to wire address 0.
    pub base: Option<u8>,
    pub numbers: Option<Numbers>,
    /// For rows that name none.
    pub table: Option<Table>,
    pub order: Option<Order>,
    pub scale: Option<ScaleIs>,
    pub decimal_mark: Option<char>,
    pub columns: Vec<Column>,
    /// The file's word for a type, and what it stands for.
    pub type_names: Vec<(String, String)>,
    /// All visible sheets if empty.
    pub sheets: Vec<String>,
    pub unit_id: Option<String>,
    pub encoding: Option<String>,
    pub db: Option<u16>,
    pub block: Option<String>,
    /// Sources with the UDTs that the file uses.
    pub types: Vec<SourceFile>,
}

/// How Modbus addresses that are bare digits are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    /// The first digit names the table, as in 40001.
    Classic,
    Decimal,
    Hex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScaleIs {
    Factor,
    Divisor,
}

/// A column that is mapped by hand, as `ROLE=COLUMN`.
#[derive(Clone, Debug)]
pub struct Column {
    pub role: Role,
    /// Its heading, or else its letter or number.
    pub column: String,
}

impl Column {
    pub(crate) fn is_headed(&self, heading: &str) -> bool {
        let plain = |text: &str| text.to_lowercase().replace(' ', "");
        plain(heading) == plain(&self.column)
    }

    /// Counted from 0.
    pub(crate) fn position(&self) -> Option<usize> {
        let letter = |letter: &u8| usize::from(letter - b'A');
        match self.column.to_ascii_uppercase().as_bytes() {
            [only @ b'A'..=b'Z'] => Some(letter(only)),
            [first @ b'A'..=b'Z', second @ b'A'..=b'Z'] => Some(26 * (letter(first) + 1) + letter(second)),
            _ => usize::from(self.column.parse::<u16>().ok()?).checked_sub(1),
        }
    }
}

impl FromStr for Column {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            let roles: Vec<_> = Role::names().collect();
            format!("write ROLE=COLUMN, such as address=C or name=Signal; the roles are {}", roles.join(", "))
        };
        let (role, column) =
            text.split_once('=').filter(|(_, it)| !it.trim().is_empty()).ok_or_else(wrong)?;
        Ok(Self { role: Role::named(role).ok_or_else(wrong)?, column: column.trim().to_owned() })
    }
}
