//! One field of a record in a PLC's memory: where it lies, what it may hold, and its bytes.

pub use farwatch_s7::DataType;
use farwatch_s7::Datum;
use jiff::{Timestamp, tz::TimeZone};

use crate::{Kind, TagId, Time, Value};

#[derive(Clone, Debug)]
pub struct RecordField {
    pub name: String,
    /// In bytes from the start of its record.
    pub offset: u32,
    pub bit: u8,
    pub data_type: DataType,
    pub scale: f64,
    pub limits: Option<[f64; 2]>,
    pub unit: Option<String>,
    pub description: Option<String>,
    pub group: Option<String>,
    pub decimals: Option<usize>,
    pub default: Option<Value>,
    /// That in which the PLC keeps a date and time.
    pub zone: TimeZone,
    /// In a ring, it shows the latest record's value. In a buffer, it gives the value.
    pub tag: Option<TagId>,
}

/// A date and time is text in RFC 3339, in UTC.
impl Value {
    pub fn moment(time: Time) -> Self {
        format!("{:.3}", Timestamp::from_millisecond(time).unwrap_or_default()).as_str().into()
    }

    pub fn as_moment(&self) -> Option<Time> {
        let Self::Text(text) = self else { return None };
        Some(text.parse::<Timestamp>().ok()?.as_millisecond())
    }
}

/// Whether an S7 starts it on an even byte, and pads it to one.
pub(crate) fn is_word_aligned(data_type: DataType) -> bool {
    !matches!(data_type, DataType::Bool | DataType::Unsigned(8) | DataType::Signed(8))
}

/// Without the noise that scaling adds to the last digits.
fn tidy(number: f64) -> f64 {
    format!("{number:.13e}").parse().unwrap_or(number)
}

impl RecordField {
    pub fn size(&self) -> u32 {
        self.data_type.size() as u32
    }

    /// Counted from the start of its record.
    pub fn bits(&self) -> std::ops::Range<u32> {
        let first = self.offset * 8 + u32::from(self.bit);
        first..first + if self.data_type == DataType::Bool { 1 } else { self.size() * 8 }
    }

    pub fn is_moment(&self) -> bool {
        matches!(self.data_type, DataType::DateAndTime | DataType::Dtl)
    }

    pub fn is_whole(&self) -> bool {
        matches!(self.data_type, DataType::Unsigned(_) | DataType::Signed(_)) && self.scale.fract() == 0.0
    }

    /// The most characters of a text.
    pub fn length(&self) -> Option<usize> {
        match self.data_type {
            DataType::String(length) => Some(length.into()),
            DataType::Chars(length) => Some(length.into()),
            _ => None,
        }
    }

    pub fn kind(&self) -> Kind {
        match self.data_type {
            DataType::Bool => Kind::Bool,
            _ if self.is_moment() || self.length().is_some() => Kind::Text,
            _ => Kind::Number,
        }
    }

    /// Its limits, or else what its type holds. `None` unless it is a number.
    pub fn bounds(&self) -> Option<[f64; 2]> {
        let power = |bits: u32| 2f64.powi(bits as i32);
        let raw = match self.data_type {
            DataType::Unsigned(bits) => [0.0, power(bits) - 1.0],
            DataType::Signed(bits) => [-power(bits - 1), power(bits - 1) - 1.0],
            DataType::Real | DataType::LReal => [-1e30, 1e30],
            DataType::Time => [-2_147_483.648, 2_147_483.647],
            DataType::S5Time => [0.0, 9990.0],
            _ => return None,
        };
        Some(self.limits.unwrap_or(raw.map(|end| tidy(end * self.scale))))
    }

    pub fn decode(&self, record: &[u8]) -> Result<Value, String> {
        let bytes = record
            .get(self.offset as usize..(self.offset + self.size()) as usize)
            .ok_or("the record is too short")?;
        if let (DataType::Bool, [byte]) = (self.data_type, bytes) {
            return Ok(Value::Bool(byte >> self.bit & 1 == 1));
        }
        let scaled =
            |number: f64| Value::Number(if self.scale == 1.0 { number } else { tidy(number * self.scale) });
        Ok(match self.data_type.decode(bytes)? {
            Datum::Bool(state) => Value::Bool(state),
            Datum::Integer(integer) if self.scale == 1.0 => Value::integer(integer),
            Datum::Integer(integer) => scaled(integer as f64),
            Datum::Float(number) => scaled(number),
            Datum::Text(text) => text.as_str().into(),
            Datum::Millis(millis) => Value::Number(millis as f64 / 1000.0),
            Datum::Moment(time) => {
                Value::moment(self.zone.to_timestamp(time).map_err(|why| why.to_string())?.as_millisecond())
            }
        })
    }

    /// Rounds a number to the nearest that its type holds.
    pub fn encode(&self, value: &Value, record: &mut [u8]) -> Result<(), String> {
        let raw = || value.as_number().map(|number| number / self.scale).ok_or("it takes a number");
        let datum = match (self.data_type, value) {
            (DataType::Bool, Value::Bool(state)) => {
                let byte = &mut record[self.offset as usize];
                *byte = *byte & !(1 << self.bit) | u8::from(*state) << self.bit;
                return Ok(());
            }
            _ if value.kind() != self.kind() => return Err(format!("it takes {}", self.kind())),
            _ if self.is_moment() => {
                let time = value.as_moment().and_then(|time| Timestamp::from_millisecond(time).ok());
                Datum::Moment(
                    self.zone.to_datetime(time.ok_or("it takes a time such as 2026-01-31T08:00:00Z")?),
                )
            }
            (_, Value::Text(text)) => Datum::Text(text.to_string()),
            (DataType::Real | DataType::LReal, _) => Datum::Float(raw()?),
            (DataType::Time | DataType::S5Time, _) => Datum::Millis((raw()? * 1000.0).round() as i64),
            (_, Value::Wide(integer)) if self.scale == 1.0 => Datum::Integer(*integer),
            _ => Datum::Integer(raw()?.round() as i128),
        };
        record[self.offset as usize..][..self.size() as usize]
            .copy_from_slice(&self.data_type.encode(&datum)?);
        Ok(())
    }

    /// Whether the PLC would get this very value, and it lies within `limits`.
    pub fn check(&self, value: &Value, limits: Option<[f64; 2]>) -> Result<(), String> {
        let unit = self.unit.as_ref().map(|unit| format!(" {unit}")).unwrap_or_default();
        if let Some((number, [low, high])) = value.as_number().zip(limits)
            && !(low..=high).contains(&number)
        {
            return Err(format!("{value} is outside its limits, {low} to {high}{unit}"));
        }
        let mut record = vec![0; (self.offset + self.size()) as usize];
        self.encode(value, &mut record)?;
        match value.as_number().zip(self.decode(&record)?.as_number()) {
            Some((asked, got))
                if !matches!(self.data_type, DataType::Real | DataType::LReal)
                    && tidy(asked) != tidy(got) =>
            {
                Err(format!("the PLC cannot hold {value}; the nearest is {got}{unit}"))
            }
            _ => Ok(()),
        }
    }
}
