//! Samples as metrics, and back.

use farwatch_plant::{Kind, RawType, Sample, Tag, Value};
use srad_types::payload::{DataType, Metric, PropertySet, PropertyValue, metric, property_value};

use crate::Result;

const QUALITY: &str = "Quality";
const REASON: &str = "Reason";
// The codes of the specification. `srad_types::Quality` has good and bad the other way round.
const BAD: u32 = 0;
const GOOD: u32 = 192;
const STALE: u32 = 500;
const MAX_TEXT: usize = 64 << 10;

pub fn add_property(metric: &mut Metric, key: &str, value: property_value::Value) {
    let datatype = match value {
        property_value::Value::IntValue(_) => DataType::Int32,
        property_value::Value::DoubleValue(_) => DataType::Double,
        property_value::Value::BooleanValue(_) => DataType::Boolean,
        _ => DataType::String,
    };
    let PropertySet { keys, values } = metric.properties.get_or_insert_default();
    keys.push(key.to_owned());
    values.push(PropertyValue { r#type: Some(datatype as u32), is_null: None, value: Some(value) });
}

pub fn property<'a>(metric: &'a Metric, key: &str) -> Option<&'a property_value::Value> {
    let PropertySet { keys, values } = metric.properties.as_ref()?;
    keys.iter().zip(values).find(|(own, _)| *own == key)?.1.value.as_ref()
}

pub fn text_property<'a>(metric: &'a Metric, key: &str) -> Option<&'a str> {
    if let property_value::Value::StringValue(text) = property(metric, key)? { Some(text) } else { None }
}

/// A Double would round a 64-bit counter.
pub fn datatype_of(tag: &Tag) -> DataType {
    match (tag.kind, tag.signal().filter(|signal| signal.scaling.is_none()).map(|signal| signal.raw_type)) {
        (Kind::Bool, _) => DataType::Boolean,
        (Kind::Text, _) => DataType::String,
        (Kind::Number, Some(RawType::Unsigned(64))) => DataType::UInt64,
        (Kind::Number, Some(RawType::Signed(64))) => DataType::Int64,
        (Kind::Number, _) => DataType::Double,
    }
}

pub fn kind_of(datatype: DataType) -> Option<Kind> {
    use DataType::*;
    match datatype {
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 | Float | Double => {
            Some(Kind::Number)
        }
        Boolean => Some(Kind::Bool),
        String | Text | Uuid => Some(Kind::Text),
        _ => None,
    }
}

/// `None` if that type cannot hold it.
pub fn encode(value: &Value, datatype: DataType) -> Option<metric::Value> {
    let integer = match *value {
        Value::Wide(integer) => Some(integer),
        Value::Number(number) if number.fract() == 0.0 => Some(number as i128),
        _ => None,
    };
    Some(match (value, datatype) {
        (Value::Bool(state), DataType::Boolean) => metric::Value::BooleanValue(*state),
        (Value::Text(text), DataType::String) => metric::Value::StringValue(text.to_string()),
        (_, DataType::Double) => metric::Value::DoubleValue(value.as_number()?),
        (_, DataType::UInt64) => metric::Value::LongValue(u64::try_from(integer?).ok()?),
        (_, DataType::Int64) => metric::Value::LongValue(i64::try_from(integer?).ok()? as u64),
        _ => return None,
    })
}

/// The wire does not say whether an integer has a sign. Only `datatype` does.
pub fn decode(metric: &Metric, datatype: Option<DataType>) -> Result<Value> {
    let finite = |number: f64| {
        number
            .is_finite()
            .then_some(Value::Number(number))
            .ok_or_else(|| "it is not a finite number".to_owned())
    };
    let bits = match metric.value.as_ref().filter(|_| metric.is_null != Some(true)) {
        Some(metric::Value::BooleanValue(state)) => return Ok(Value::Bool(*state)),
        Some(metric::Value::StringValue(text)) if text.len() > MAX_TEXT => {
            return Err("it is a text of over 64 KB".to_owned());
        }
        Some(metric::Value::StringValue(text)) => return Ok(text.as_str().into()),
        Some(metric::Value::DoubleValue(number)) => return finite(*number),
        // By way of its digits, so that 0.1 stays 0.1.
        Some(metric::Value::FloatValue(number)) => {
            return finite(number.to_string().parse().unwrap_or(f64::NAN));
        }
        Some(metric::Value::IntValue(bits)) => u64::from(*bits),
        Some(metric::Value::LongValue(bits)) => *bits,
        Some(_) => return Err("it is not a number, true or false, or text".to_owned()),
        None => return Err("it has no value".to_owned()),
    };
    Ok(Value::integer(match datatype {
        Some(DataType::Int8) => (bits as i8).into(),
        Some(DataType::Int16) => (bits as i16).into(),
        Some(DataType::Int32) => (bits as i32).into(),
        Some(DataType::Int64) => (bits as i64).into(),
        Some(DataType::UInt8 | DataType::UInt16 | DataType::UInt32 | DataType::UInt64) => bits.into(),
        _ if bits <= i32::MAX as u64 => bits.into(),
        _ => return Err("it is an integer that could be negative, and has no datatype to say".to_owned()),
    }))
}

/// Good is the default, so it costs no bytes.
pub fn metric_of(sample: &Sample, datatype: DataType) -> Metric {
    let value = sample.value().and_then(|value| encode(value, datatype));
    let mut metric = Metric { is_null: value.is_none().then_some(true), value, ..Metric::default() };
    if metric.value.is_none() {
        let reason = sample.reason().unwrap_or("it was of another type then");
        add_property(&mut metric, QUALITY, property_value::Value::IntValue(BAD));
        add_property(&mut metric, REASON, property_value::Value::StringValue(reason.to_owned()));
    } else if matches!(sample, Sample::Stale(_)) {
        add_property(&mut metric, QUALITY, property_value::Value::IntValue(STALE));
    }
    metric
}

pub fn sample_of(metric: &Metric, datatype: DataType) -> Sample {
    let value =
        decode(metric, Some(datatype)).and_then(|value| match Some(value.kind()) == kind_of(datatype) {
            true => Ok(value),
            false => Err("its value is not of the type that its site declared".to_owned()),
        });
    match (value, property(metric, QUALITY)) {
        (Ok(value), None | Some(property_value::Value::IntValue(GOOD))) => Sample::Good(value),
        (Ok(value), Some(property_value::Value::IntValue(STALE))) => Sample::Stale(value),
        (value, _) => {
            let why = value.err().unwrap_or_else(|| "it is bad at its site".to_owned());
            Sample::bad(super::shortened(text_property(metric, REASON).unwrap_or(&why)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(value: metric::Value) -> Metric {
        Metric { value: Some(value), ..Metric::default() }
    }

    #[test]
    fn every_sample_comes_back_as_it_went() {
        let cases = [
            (Sample::Good(0.1.into()), DataType::Double),
            (Sample::Stale(true.into()), DataType::Boolean),
            (Sample::Good("a/+#".into()), DataType::String),
            (Sample::Good(Value::integer(u64::MAX.into())), DataType::UInt64),
            (Sample::Good(Value::integer(-3)), DataType::Int64),
            (Sample::bad("broken wire"), DataType::Double),
        ];
        for (sample, datatype) in cases {
            assert_eq!(sample_of(&metric_of(&sample, datatype), datatype), sample);
        }
    }

    #[test]
    fn a_sign_is_never_guessed() {
        let minus_two = with(metric::Value::IntValue(-2i32 as u32));
        assert_eq!(decode(&minus_two, Some(DataType::Int16)), Ok(Value::Number(-2.0)));
        assert!(decode(&minus_two, Some(DataType::Double)).is_err());
        assert_eq!(decode(&with(metric::Value::IntValue(7)), None), Ok(Value::Number(7.0)));
        assert_eq!(decode(&with(metric::Value::FloatValue(0.1)), None), Ok(Value::Number(0.1)));
    }

    #[test]
    fn what_is_doubtful_is_bad() {
        let mut odd = with(metric::Value::DoubleValue(1.0));
        add_property(&mut odd, QUALITY, property_value::Value::IntValue(64));
        let others = [with(metric::Value::DoubleValue(f64::NAN)), with(metric::Value::BooleanValue(true))];
        for metric in others.iter().chain([&odd, &Metric::default()]) {
            assert_eq!(sample_of(metric, DataType::Double).value(), None);
        }
    }
}
