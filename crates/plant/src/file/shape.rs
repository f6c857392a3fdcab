//! The shapes that a value in a plant file can have. Each shape both reads itself and gives its JSON
//! Schema, so the two cannot drift apart. Reading goes on after a mistake, to find all the others.

use std::{ops::Deref, time::Duration};

use serde_json::{Value as Json, json};

use super::{
    report::{Report, Span},
    tree::{Item, Node, Table},
};
use crate::{Value, parse_duration};

/// A value and its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct At<T> {
    pub value: T,
    pub span: Span,
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

pub(crate) trait Shape {
    type Read;

    /// `None` once a mistake has been reported.
    fn read(node: &Node, report: &mut Report) -> Option<Self::Read>;

    fn schema() -> Json;

    fn read_at(node: &Node, report: &mut Report) -> Option<At<Self::Read>> {
        Some(At { value: Self::read(node, report)?, span: node.span })
    }
}

pub(crate) fn mismatch<T>(node: &Node, expected: &str, report: &mut Report) -> Option<T> {
    if !matches!(node.item, Item::Broken) {
        let hint = match &node.item {
            Item::Text(text) if !expected.contains('"') && is_bare_value(text) => "; leave out the quotes",
            _ => "",
        };
        report.error(node.span, format!("expected {expected}, found {}{hint}", node.describe()));
    }
    None
}

fn is_bare_value(text: &str) -> bool {
    text.parse::<f64>().is_ok() || text.parse::<bool>().is_ok()
}

macro_rules! plain_shape {
    ($type:ty, $expected:literal, $schema:tt, $($pattern:pat => $value:expr),+) => {
        impl Shape for $type {
            type Read = Self;

            fn read(node: &Node, report: &mut Report) -> Option<Self> {
                match &node.item {
                    $($pattern => Some($value),)+
                    _ => mismatch(node, $expected, report),
                }
            }

            fn schema() -> Json {
                json!($schema)
            }
        }
    };
}

plain_shape!(String, "text in quotes", { "type": "string" }, Item::Text(text) => text.clone());
plain_shape!(bool, "true or false", { "type": "boolean" }, Item::Bool(state) => *state);
plain_shape!(Table, "a table", { "type": "object" }, Item::Table(table) => table.clone());
plain_shape!(f64, "a number", { "type": "number" }, Item::Float(n) => *n, Item::Integer(n) => *n as f64);
plain_shape!(
    Value, "a number, true, false or text", { "type": ["number", "boolean", "string"] },
    Item::Float(number) => Value::Number(*number),
    Item::Integer(integer) => Value::integer(*integer),
    Item::Bool(state) => Value::Bool(*state),
    Item::Text(text) => Value::Text(text.as_str().into())
);

/// A whole number within bounds.
pub(crate) struct Whole<const MIN: u32, const MAX: u32>;

impl<const MIN: u32, const MAX: u32> Shape for Whole<MIN, MAX> {
    type Read = u32;

    fn read(node: &Node, report: &mut Report) -> Option<u32> {
        let Item::Integer(integer) = node.item else { return mismatch(node, "a whole number", report) };
        let fitting = u32::try_from(integer).ok().filter(|integer| (MIN..=MAX).contains(integer));
        if fitting.is_none() {
            report.error(node.span, format!("this must be from {MIN} to {MAX}"));
        }
        fitting
    }

    fn schema() -> Json {
        json!({ "type": "integer", "minimum": MIN, "maximum": MAX })
    }
}

impl Shape for Duration {
    type Read = Self;

    fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let Item::Text(text) = &node.item else { return mismatch(node, "a duration such as \"3s\"", report) };
        parse_duration(text).map_err(|message| report.error(node.span, message)).ok()
    }

    fn schema() -> Json {
        json!({ "type": "string", "examples": ["100ms", "3s", "3min", "1h 30min", "90d"] })
    }
}

impl<T: Shape> Shape for Vec<T> {
    type Read = Vec<At<T::Read>>;

    /// One value stands for a list of one.
    fn read(node: &Node, report: &mut Report) -> Option<Self::Read> {
        let nodes = if let Item::List(nodes) = &node.item { nodes } else { std::slice::from_ref(node) };
        nodes.iter().map(|node| T::read_at(node, report)).collect::<Vec<_>>().into_iter().collect()
    }

    fn schema() -> Json {
        json!({ "anyOf": [{ "type": "array", "items": T::schema() }, T::schema()] })
    }
}

impl Shape for [f64; 2] {
    type Read = Self;

    fn read(node: &Node, report: &mut Report) -> Option<Self> {
        match &node.item {
            Item::List(nodes) if nodes.len() == 2 => {
                let (first, second) = (f64::read(&nodes[0], report), f64::read(&nodes[1], report));
                Some([first?, second?])
            }
            Item::List(nodes) => {
                let hint = if nodes.len() > 2 { "; write decimals with a point" } else { "" };
                report.error(
                    node.span,
                    format!("expected two numbers such as [0, 100], found {}{hint}", nodes.len()),
                );
                None
            }
            _ => mismatch(node, "two numbers such as [0, 100]", report),
        }
    }

    fn schema() -> Json {
        json!({ "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 2 })
    }
}

/// Things by name. One that could not be read keeps its name, so that its users are not blamed too.
pub(crate) struct Named<T: Shape>(pub Vec<NamedEntry<T::Read>>);

type NamedEntry<T> = (At<String>, Option<At<T>>);

impl<T: Shape> Shape for Named<T> {
    type Read = Self;

    fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let Item::Table(table) = &node.item else {
            return mismatch(node, "a table of named entries, in single brackets: [section.NAME]", report);
        };
        let entries = table.iter().map(|(name, entry)| {
            (At { value: name.clone(), span: entry.key }, T::read_at(&entry.node, report))
        });
        Some(Self(entries.collect()))
    }

    fn schema() -> Json {
        json!({ "type": "object", "additionalProperties": T::schema() })
    }
}

/// One of a fixed set of words. Letter case makes no difference.
pub(crate) trait Choice: Copy + 'static {
    const WHAT: &str;
    const WORDS: &[(&str, Self)];
}

impl<T: Choice> Shape for T {
    type Read = Self;

    fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let text = String::read(node, report)?;
        let found = Self::WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(text.trim()));
        if found.is_none() {
            let words: Vec<&str> = Self::WORDS.iter().map(|(word, _)| *word).collect();
            let hint = report.hint(&text, &words);
            report.error(node.span, format!("unknown {} {text:?}{hint}", Self::WHAT));
        }
        found.map(|(_, choice)| *choice)
    }

    fn schema() -> Json {
        let cases = |(word, _): &(&str, Self)| [(*word).to_owned(), word.to_lowercase(), word.to_uppercase()];
        let words: indexmap::IndexSet<String> = Self::WORDS.iter().flat_map(cases).collect();
        json!({ "enum": words.into_iter().collect::<Vec<_>>() })
    }
}

/// Which keys a section has, readable or not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys {
    pub section: Span,
    pub present: Vec<(&'static str, Span)>,
    /// A misspelt key would otherwise be reported twice: as unknown, and as missing.
    pub has_unknown: bool,
}

impl Keys {
    pub fn find(&self, key: &str) -> Option<Span> {
        self.present.iter().find(|(name, _)| *name == key).map(|(_, span)| *span)
    }

    pub fn has(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// Reports `message` unless one of `keys` is there.
    pub fn require(&self, keys: &[&str], message: &str, report: &mut Report) {
        if !self.has_unknown && !keys.iter().any(|key| self.has(key)) {
            report.error(self.section, message);
        }
    }

    /// Reports each of `keys` that is there, as "KEY {why}".
    pub fn forbid(&self, keys: &[&str], why: &str, report: &mut Report) {
        for (key, span) in self.present.iter().filter(|(name, _)| keys.contains(name)) {
            report.error(*span, format!("{key} {why}"));
        }
    }
}

/// Declares a table of known keys. Its doc comments become the schema's descriptions.
macro_rules! section {
    ($(#[doc = $doc:literal])* $name:ident, $example:literal {
        $($(#[doc = $field_doc:literal])+ $field:ident: $shape:ty,)+
    }) => {
        $(#[doc = $doc])*
        #[derive(Default)]
        pub(crate) struct $name {
            pub keys: Keys,
            $($(#[doc = $field_doc])+ pub $field: Option<At<<$shape as Shape>::Read>>,)+
        }

        impl Shape for $name {
            type Read = Box<Self>;

            fn read(node: &Node, report: &mut Report) -> Option<Box<Self>> {
                let Item::Table(table) = &node.item else { return mismatch(node, $example, report) };
                let known = [$(stringify!($field).trim_start_matches("r#")),+];
                let mut section = Box::<Self>::default();
                section.keys.section = node.span;
                for (key, entry) in table {
                    let Some(name) = known.iter().find(|name| *name == key) else {
                        report.error(entry.key, format!("unknown key {key}{}", report.hint(key, &known)));
                        section.keys.has_unknown = true;
                        continue;
                    };
                    section.keys.present.push((name, entry.key));
                    $(if key == stringify!($field).trim_start_matches("r#") {
                        section.$field = <$shape>::read_at(&entry.node, report);
                    })+
                }
                Some(section)
            }

            fn schema() -> Json {
                let mut properties = serde_json::Map::new();
                $(
                    let mut schema = <$shape>::schema();
                    schema["description"] = concat!($($field_doc),+).trim().into();
                    properties.insert(stringify!($field).trim_start_matches("r#").to_owned(), schema);
                )+
                let title = stringify!($name).trim_end_matches("Section");
                json!({ "title": title, "type": "object", "properties": properties, "additionalProperties": false })
            }
        }
    };
}

pub(crate) use section;

macro_rules! choices {
    ($($type:ty, $what:literal, $words:expr;)+) => {
        $(impl Choice for $type {
            const WHAT: &str = $what;
            const WORDS: &[(&str, Self)] = &$words;
        })+
    };
}

pub(crate) use choices;
