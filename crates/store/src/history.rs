//! History: compressed chunks for each tag, behind a short journal of recent batches.
//!
//! A commit adds one row to `recent`, however many tags changed. From time to time each bundle of 64
//! series moves its share of those rows into a piece. Enough pieces are sorted by series and compressed
//! into loose chunks, and enough loose chunks are joined into a sealed one.

mod columns;
mod compact;
mod feed;
mod integers;
mod load;
mod mixed;
mod packed;
mod plain;
mod query;
mod rename;
mod rewind;
mod salvage;
mod seal;
mod source;
mod tails;
mod thin;
mod upgrade;
mod varint;
mod writer;

use farwatch_plant::{Sample, Time, Value};
pub use feed::{Cursor, Feed};
pub use query::{Trend, TrendQuery};
pub(crate) use query::{query, scan};
pub(crate) use tails::SharedTails;
pub(crate) use writer::Writer;

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub time: Time,
    pub sample: Sample,
}

/// A value as a trend or a report takes it: true is 1.
pub(crate) fn height(value: &Value) -> Option<f64> {
    if let Value::Bool(state) = value { Some(u8::from(*state).into()) } else { value.as_number() }
}

#[cfg(test)]
mod tests;
