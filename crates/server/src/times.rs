//! Times in RFC 3339.

use farwatch_plant::Time;
use jiff::Timestamp;
use serde::{Serialize, Serializer};
use utoipa::ToSchema;

use crate::Problem;

/// RFC 3339, in UTC, with milliseconds.
#[derive(Clone, Copy, Debug, ToSchema)]
#[schema(value_type = String, format = DateTime)]
pub(crate) struct Stamp(pub Time);

impl Serialize for Stamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .collect_str(&format_args!("{:.3}", Timestamp::from_millisecond(self.0).unwrap_or_default()))
    }
}

pub(crate) fn parse(name: &str, text: &str) -> Result<Time, Problem> {
    // An offset's + arrives as a space unless the client escaped it.
    let mended = text.rsplit_once(' ').map(|(time, offset)| format!("{time}+{offset}"));
    let time = text.parse::<Timestamp>().ok().or_else(|| mended?.parse().ok());
    let wrong =
        || Problem::invalid(format!("{name} must be a time with its zone, such as 2026-01-31T08:00:00Z"));
    time.map(Timestamp::as_millisecond).ok_or_else(wrong)
}
