//! Counts what a payload holds before it is decoded, since two bytes can stand for a whole metric in memory.

use crate::Result;

const MAX_METRICS: usize = 250_000;
/// Properties, and the rows and cells of data sets. A tag's description has up to ten.
const MAX_PARTS: usize = 20 * MAX_METRICS;
const MAX_DEPTH: usize = 32;
pub const NOT_SPARKPLUG: &str = "it is not a Sparkplug B payload";

/// The messages of the Sparkplug B schema that can hold others.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Payload,
    Metric,
    Template,
    DataSet,
    Row,
    Properties,
    Property,
    PropertiesList,
    /// Text, or a message that holds nothing that repeats.
    Plain,
}

impl Kind {
    fn of_field(self, number: u64) -> Self {
        match (self, number) {
            (Self::Payload | Self::Template, 2) => Self::Metric,
            (Self::Metric | Self::Property, 9) | (Self::PropertiesList, 1) => Self::Properties,
            (Self::Metric, 17) => Self::DataSet,
            (Self::Metric, 18) => Self::Template,
            (Self::DataSet, 4) => Self::Row,
            (Self::Properties, 2) => Self::Property,
            (Self::Property, 10) => Self::PropertiesList,
            _ => Self::Plain,
        }
    }
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| *byte < 0x80)? + 1;
    Some(bytes.split_off(..length)?.iter().rfold(0, |number, byte| number << 7 | u64::from(byte & 0x7F)))
}

/// Takes one field, and gives its number and bytes if it has a length.
fn field<'a>(bytes: &mut &'a [u8]) -> Option<Option<(u64, &'a [u8])>> {
    let key = varint(bytes)?;
    match key & 7 {
        0 => varint(bytes).map(|_| None),
        1 => bytes.split_off(..8).map(|_| None),
        5 => bytes.split_off(..4).map(|_| None),
        2 => {
            let length = usize::try_from(varint(bytes)?).ok()?;
            Some(Some((key >> 3, bytes.split_off(..length)?)))
        }
        _ => None,
    }
}

#[derive(Default)]
struct Count {
    metrics: usize,
    parts: usize,
}

impl Count {
    fn add(&mut self, kind: Kind, mut bytes: &[u8], depth: usize) -> Result<()> {
        while !bytes.is_empty() {
            let Some((number, inner)) = field(&mut bytes).ok_or(NOT_SPARKPLUG)? else { continue };
            let kind = kind.of_field(number);
            *(if kind == Kind::Metric { &mut self.metrics } else { &mut self.parts }) += 1;
            if self.metrics > MAX_METRICS || self.parts > MAX_PARTS {
                return Err(format!(
                    "it has over {MAX_METRICS} metrics, or {MAX_PARTS} properties and cells"
                ));
            } else if depth > MAX_DEPTH {
                return Err(format!("it is nested over {MAX_DEPTH} deep"));
            } else if kind != Kind::Plain {
                self.add(kind, inner, depth + 1)?;
            }
        }
        Ok(())
    }
}

pub fn check(payload: &[u8]) -> Result<()> {
    Count::default().add(Kind::Payload, payload, 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparkplug::decode;

    fn wrapped(numbers: &[u64], inner: Vec<u8>) -> Vec<u8> {
        numbers.iter().rfold(inner, |inner, number| {
            let varint =
                |n: u64| [0, 7, 14, 21].map(|shift| (n >> shift) as u8 & 0x7F | u8::from(shift < 21) << 7);
            [&varint(number << 3 | 2)[..], &varint(inner.len() as u64), &inner].concat()
        })
    }

    #[test]
    fn whatever_repeats_is_counted_wherever_it_lies() {
        let empty = |number: u8, count: usize| [number << 3 | 2, 0].repeat(count);
        assert_eq!(decode(&empty(2, MAX_METRICS)).unwrap().metrics.len(), MAX_METRICS);
        for (path, number, count) in [
            (&[][..], 2, MAX_METRICS + 1),
            (&[2, 18], 2, MAX_METRICS),
            (&[2, 17, 4], 1, MAX_PARTS),
            (&[2, 9, 2, 10, 1], 2, MAX_PARTS),
        ] {
            assert!(decode(&wrapped(path, empty(number, 3))).is_ok());
            assert!(
                decode(&wrapped(path, empty(number, count))).unwrap_err().contains("over 250000 metrics")
            );
        }
        assert_eq!(decode(&wrapped(&[2, 18].repeat(20), vec![])).unwrap_err(), "it is nested over 32 deep");
        assert_eq!(decode(&[0x12, 2, 0x4A, 9]).unwrap_err(), NOT_SPARKPLUG);
    }
}
