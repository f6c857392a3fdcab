//! How large a plant can be, with its templates written out.

use std::ops::AddAssign;

use super::tree::{Item, Node, Table};

pub(crate) const MAX_BYTES: u64 = 256 << 20;
/// Each tag, alarm, device and symbol is one.
const MAX_TABLES: u64 = 3_000_000;
/// What a value takes in a file beside its text, at about the least.
const BYTES_PER_VALUE: u64 = 4;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    bytes: u64,
    tables: u64,
}

impl Size {
    pub fn of_table(table: &Table) -> Self {
        let mut size = Self { bytes: 0, tables: 1 };
        for (key, entry) in table {
            size += Self::of_text(key);
            size += Self::of(&entry.node);
        }
        size
    }

    pub fn of_text(text: &str) -> Self {
        Self { bytes: text.len() as u64, tables: 0 }
    }

    pub fn of(node: &Node) -> Self {
        let mut size = Self { bytes: BYTES_PER_VALUE, tables: 0 };
        match &node.item {
            Item::Text(text) => size += Self::of_text(text),
            Item::List(nodes) => nodes.iter().for_each(|node| size += Self::of(node)),
            Item::Table(table) => size += Self::of_table(table),
            _ => {}
        }
        size
    }

    pub fn times(self, count: u64) -> Self {
        Self { bytes: self.bytes.saturating_mul(count), tables: self.tables.saturating_mul(count) }
    }

    /// The limit that it is past, as it follows "the plant has".
    pub fn excess(self) -> Option<&'static str> {
        match self {
            _ if self.tables > MAX_TABLES => Some("over three million tags, alarms and other entries"),
            _ if self.bytes > MAX_BYTES => Some("over 256 MB of text"),
            _ => None,
        }
    }
}

impl AddAssign for Size {
    fn add_assign(&mut self, other: Self) {
        self.bytes = self.bytes.saturating_add(other.bytes);
        self.tables = self.tables.saturating_add(other.tables);
    }
}
