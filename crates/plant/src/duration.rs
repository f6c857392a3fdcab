//! Durations as people write and read them.

use std::time::Duration;

use jiff::SpanRelativeTo;

const DAY: u64 = 24 * 60 * 60;
pub(crate) const LONGEST: Duration = Duration::from_secs(100 * 366 * DAY);

/// Reads "100ms", "3min", "1h 30min" or "2 years". A month counts as 31 days, a year as 366.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_lowercase();
    if text == "0" {
        return Ok(Duration::ZERO);
    }
    let not_one =
        || format!("{text:?} is not a duration; write it as \"100ms\", \"3s\", \"3min\" or \"1h 30min\"");
    let span: jiff::Span = text.parse().map_err(|_| not_one())?;
    if span.is_negative() {
        return Err("a duration cannot be negative".to_owned());
    }
    let days =
        u64::from(span.get_years().unsigned_abs()) * 366 + u64::from(span.get_months().unsigned_abs()) * 31;
    let rest =
        span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).map_err(|_| not_one())?;
    let duration = rest.unsigned_abs() + Duration::from_secs(days * DAY);
    if duration > LONGEST { Err("a duration can be at most 100 years".to_owned()) } else { Ok(duration) }
}

/// In the largest unit that it fills exactly, such as "15 min" or "1500 ms".
pub fn show_duration(duration: Duration) -> String {
    let millis = duration.as_millis();
    let units = [(3_600_000, "h"), (60_000, "min"), (1000, "s")];
    let (size, unit) = units.into_iter().find(|(size, _)| millis.is_multiple_of(*size)).unwrap_or((1, "ms"));
    format!("{} {unit}", millis / size)
}
