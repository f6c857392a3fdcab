//! What a tag holds: a value that is never without its quality.

use std::{fmt, sync::Arc};

use serde::{Deserialize, Serialize};

/// Milliseconds since 1970 in UTC.
pub type Time = i64;

/// An `f64` holds every integer up to this one.
const EXACT_INTEGERS: i128 = 1 << 53;

/// A tag's place in `Plant::tags`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TagId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Bool,
    Number,
    Text,
}

impl Kind {
    /// What an output is while it is off.
    pub fn off(self) -> Value {
        match self {
            Self::Bool => Value::Bool(false),
            Self::Number => Value::Number(0.0),
            Self::Text => Value::Text("".into()),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "true or false",
            Self::Number => "a number",
            Self::Text => "text",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// Always finite.
    Number(f64),
    /// A 64-bit counter that is too large for `Number` to hold exactly.
    Wide(i128),
    Text(Arc<str>),
}

impl Value {
    pub fn integer(integer: i128) -> Self {
        if integer.unsigned_abs() <= EXACT_INTEGERS.unsigned_abs() {
            Self::Number(integer as f64)
        } else {
            Self::Wide(integer)
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Number(_) | Self::Wide(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Wide(integer) => Some(integer as f64),
            Self::Bool(_) | Self::Text(_) => None,
        }
    }

    /// Whether it is a number beyond these limits.
    pub(crate) fn is_outside(&self, [low, high]: [f64; 2]) -> bool {
        self.as_number().is_some_and(|number| number < low || number > high)
    }

    /// For people to read. Without `decimals`, a fraction is cut to about five significant digits.
    pub fn show(&self, decimals: Option<usize>) -> String {
        let number = match *self {
            Self::Number(number) if number.abs() < 1e21 => number,
            Self::Bool(state) => return if state { "On" } else { "Off" }.to_owned(),
            _ => return self.to_string(),
        };
        let places =
            decimals.unwrap_or_else(|| (4.0 - number.abs().log10().floor()).clamp(1.0, 12.0) as usize);
        let text = format!("{number:.places$}");
        let text = if decimals.is_some() { &text } else { text.trim_end_matches('0').trim_end_matches('.') };
        let is_zero = text.bytes().all(|byte| !matches!(byte, b'1'..=b'9'));
        if is_zero { text.trim_start_matches('-') } else { text }.to_owned()
    }
}

impl From<bool> for Value {
    fn from(state: bool) -> Self {
        Self::Bool(state)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(state) => state.fmt(f),
            Self::Number(number) if number.abs() >= 1e21 => write!(f, "{number:e}"),
            Self::Number(number) => number.fmt(f),
            Self::Wide(integer) => integer.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<&Value> for serde_json::Value {
    fn from(value: &Value) -> Self {
        match *value {
            Value::Bool(state) => state.into(),
            Value::Number(number) if number.fract() == 0.0 && number.abs() <= EXACT_INTEGERS as f64 => {
                (number as i64).into()
            }
            Value::Number(number) => number.into(),
            Value::Wide(integer) => {
                u64::try_from(integer).map_or_else(|_| (integer as i64).into(), Self::from)
            }
            Value::Text(ref text) => (**text).into(),
        }
    }
}

impl Value {
    /// `None` for null, a list or an object.
    pub fn from_json(json: &serde_json::Value) -> Option<Self> {
        match json {
            serde_json::Value::Bool(state) => Some(Self::Bool(*state)),
            serde_json::Value::String(text) => Some(Self::Text(text.as_str().into())),
            serde_json::Value::Number(number) => {
                number.as_i128().map(Self::integer).or_else(|| number.as_f64().map(Self::Number))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quality {
    Good,
    Stale,
    Bad,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sample {
    Good(Value),
    /// The last poll failed, and this is the value from before.
    Stale(Value),
    /// No usable value, and the reason.
    Bad(Arc<str>),
}

impl Sample {
    /// The reason that a tag is bad between the start and its device's first poll.
    pub const NOT_READ_YET: &str = "not read yet";

    pub fn bad(reason: impl Into<Arc<str>>) -> Self {
        Self::Bad(reason.into())
    }

    pub fn quality(&self) -> Quality {
        match self {
            Self::Good(_) => Quality::Good,
            Self::Stale(_) => Quality::Stale,
            Self::Bad(_) => Quality::Bad,
        }
    }

    pub fn value(&self) -> Option<&Value> {
        match self {
            Self::Good(value) | Self::Stale(value) => Some(value),
            Self::Bad(_) => None,
        }
    }

    pub fn reason(&self) -> Option<&str> {
        match self {
            Self::Bad(reason) => Some(reason),
            Self::Good(_) | Self::Stale(_) => None,
        }
    }

    pub fn is_unread(&self) -> bool {
        self.reason() == Some(Self::NOT_READ_YET)
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.value()? {
            Value::Bool(state) => Some(*state),
            _ => None,
        }
    }

    /// The same value, no longer good.
    pub fn into_stale(self) -> Self {
        match self {
            Self::Good(value) => Self::Stale(value),
            other => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_shown_without_noise() {
        let cases =
            [(0.0, "0"), (100.0, "100"), (249.99237, "249.99"), (0.000123456, "0.00012346"), (-1e-15, "0")];
        for (number, text) in cases {
            assert_eq!(Value::Number(number).show(None), text);
        }
        assert_eq!(Value::Number(1234567.84).show(None), "1234567.8");
        assert_eq!(Value::Number(-0.2).show(Some(0)), "0");
        assert_eq!(Value::Number(40.0).show(Some(1)), "40.0");
    }

    #[test]
    fn wide_counters_pass_through_json_exactly() {
        for integer in [i128::from(u64::MAX), i128::from(i64::MIN), (1 << 53) + 1, -7] {
            let json = serde_json::Value::from(&Value::integer(integer));
            assert_eq!(json.to_string(), integer.to_string());
            assert_eq!(Value::from_json(&json), Some(Value::integer(integer)));
        }
    }
}
