//! The keys of history and of backups.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    report::Report,
    shape::{At, Keys, Shape, Whole, mismatch, section},
    tree::{Item, Node},
};
use crate::data::parse_size;

section! {
    HistorySection, "a table" {
        /// How long history is kept, such as "400d". Default: for ever.
        retention: Duration,
        /// At this size of the database, such as "2GB", the oldest history is removed. Default: no limit.
        max_size: Size,
        /// With less than this free on the disk, the database stops growing. Default "200MB", or a tenth of a small disk.
        keep_free: Size,
    }
}

section! {
    BackupSection, "a table" {
        /// Where they go, best on another disk. Default: "backups" in the data folder.
        folder: String,
        /// The time of day. Default "03:00".
        at: String,
        /// How often, in place of once a day, such as "6h".
        every: Duration,
        /// How many are kept. Default 7.
        keep: Whole<1, 10_000>,
    }
}

/// In bytes.
pub(crate) struct Size;

impl Shape for Size {
    type Read = u64;

    fn read(node: &Node, report: &mut Report) -> Option<u64> {
        let size = if let Item::Text(text) = &node.item { parse_size(text) } else { None };
        size.or_else(|| mismatch(node, "a size such as \"500MB\" or \"2GB\"", report))
    }

    fn schema() -> Json {
        json!({ "type": "string", "examples": ["500MB", "2GB"] })
    }
}
