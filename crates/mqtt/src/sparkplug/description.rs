//! What a birth says of a tag, as properties of its metric.

use farwatch_plant::{Kind, RemoteTag, Tag};
use srad_types::payload::{
    Metric,
    property_value::Value::{BooleanValue, DoubleValue, IntValue, StringValue},
};

use super::{
    shortened,
    values::{add_property, property, text_property},
};

const UNIT: &str = "engUnit";
const RANGE: [&str; 2] = ["engLow", "engHigh"];
const DESCRIPTION: &str = "Documentation";
const READ_ONLY: &str = "readOnly";
const LIMITS: [&str; 2] = ["limitLow", "limitHigh"];
const DECIMALS: &str = "decimals";
const CHOICES: &str = "choices";
const RECORDED: &str = "recorded";

pub fn describe(metric: &mut Metric, tag: &Tag, is_open: bool) {
    let rules = tag.write.as_deref().filter(|_| is_open);
    let choices = rules.map(|rules| rules.choices.join(",")).filter(|choices| !choices.is_empty());
    let mut properties = vec![
        (READ_ONLY, Some(BooleanValue(!is_open))),
        (UNIT, tag.unit.clone().map(StringValue)),
        (DESCRIPTION, tag.description.clone().map(StringValue)),
        (DECIMALS, tag.decimals.map(|decimals| IntValue(decimals as u32))),
        (CHOICES, choices.map(StringValue)),
        (RECORDED, tag.history.is_none().then_some(BooleanValue(false))),
    ];
    for (keys, ends) in [(RANGE, tag.range), (LIMITS, rules.and_then(|rules| rules.limits))] {
        properties.extend(keys.into_iter().zip(ends.into_iter().flatten().map(|end| Some(DoubleValue(end)))));
    }
    for (key, value) in properties {
        value.into_iter().for_each(|value| add_property(metric, key, value));
    }
}

pub fn read(metric: &Metric, name: String, kind: Kind) -> RemoteTag {
    let text = |key| text_property(metric, key).map(shortened);
    let is_false = |key| property(metric, key) == Some(&BooleanValue(false));
    let number = |key| match property(metric, key)? {
        DoubleValue(number) if number.is_finite() => Some(*number),
        _ => None,
    };
    let ends = |[low, high]: [&'static str; 2]| Some([number(low)?, number(high)?]);
    RemoteTag {
        name,
        kind,
        unit: text(UNIT),
        description: text(DESCRIPTION),
        decimals: if let Some(IntValue(decimals)) = property(metric, DECIMALS) {
            Some(*decimals)
        } else {
            None
        },
        range: ends(RANGE),
        writable: is_false(READ_ONLY),
        limits: ends(LIMITS),
        choices: text(CHOICES).iter().flat_map(|all| all.split(',')).map(str::to_owned).collect(),
        recorded: !is_false(RECORDED),
    }
}
