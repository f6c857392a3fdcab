//! The declared fields of records and recipes, as the API and spreadsheets show them.

use farwatch_plant::{RecordField, Value, Values};
use serde::Serialize;
use serde_json::{Map, Value as Json};
use utoipa::ToSchema;

use super::tags::type_name;
use crate::{Problem, sheet::Cell};

/// Values by field. A date and time is in RFC 3339.
pub(super) type JsonValues = Map<String, Json>;

#[derive(Serialize, ToSchema)]
pub(super) struct Field {
    name: String,
    /// number, bool, text or time.
    kind: &'static str,
    whole: bool,
    /// The most characters of a text.
    length: Option<usize>,
    unit: Option<String>,
    description: Option<String>,
    group: Option<String>,
    decimals: Option<usize>,
}

impl From<&RecordField> for Field {
    fn from(field: &RecordField) -> Self {
        let kind = if field.is_moment() { "time" } else { type_name(field.kind()) };
        let RecordField { name, unit, description, group, decimals, .. } = field.clone();
        Self {
            name,
            kind,
            whole: field.is_whole(),
            length: field.length(),
            unit,
            description,
            group,
            decimals,
        }
    }
}

pub(super) fn to_json(values: &Values) -> JsonValues {
    values.iter().map(|(name, value)| (name.clone(), value.into())).collect()
}

pub(super) fn from_json(values: JsonValues) -> Result<Values, Problem> {
    let read = |(name, json): (String, Json)| match Value::from_json(&json) {
        Some(value) => Ok((name, value)),
        None => Err(Problem::invalid(format!("{name} must be a number, true, false or text"))),
    };
    values.into_iter().map(read).collect()
}

/// The columns of a spreadsheet: the declared fields, and then any that only older records have.
pub(super) struct Columns(Vec<(String, Option<String>, bool)>);

impl Columns {
    pub fn of<'a>(fields: impl IntoIterator<Item = &'a RecordField>) -> Self {
        Self(
            fields
                .into_iter()
                .map(|field| (field.name.clone(), field.unit.clone(), field.is_moment()))
                .collect(),
        )
    }

    pub fn and_those_in<'a>(mut self, records: impl Iterator<Item = &'a Values>, except: &[&str]) -> Self {
        for (name, value) in records.flatten() {
            if !except.contains(&name.as_str()) && self.0.iter().all(|(known, ..)| known != name) {
                self.0.push((name.clone(), None, value.as_moment().is_some()));
            }
        }
        self
    }

    pub fn headings(&self) -> impl Iterator<Item = (String, u16)> {
        self.0.iter().map(|(name, unit, is_moment)| {
            let heading = unit.as_ref().map_or_else(|| name.clone(), |unit| format!("{name} ({unit})"));
            let width = heading.chars().count().clamp(if *is_moment { 18 } else { 10 }, 60) as u16 + 4;
            (heading, width)
        })
    }

    pub fn cells(&self, values: &Values) -> impl Iterator<Item = Cell> {
        self.0.iter().map(|(name, _, is_moment)| match values.get(name) {
            None => Cell::Empty,
            Some(value) if let Some(time) = value.as_moment().filter(|_| *is_moment) => Cell::Time(time),
            Some(value) => value.into(),
        })
    }
}
