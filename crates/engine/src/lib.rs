//! Tags, formulas, the write gate, alarms and call-outs, without I/O and without a clock.

mod record;

pub use record::*;
