//! TOML as a tree in which every key and value knows its place, and the joining of several files.

use indexmap::{IndexMap, map::Entry as Slot};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::{
    report::{Report, Span},
    syntax,
};

/// The keys of a device that hold named things.
const DEVICE_LISTS: [&str; 9] =
    ["tags", "alarms", "motors", "valves", "groups", "pids", "sequences", "heartbeats", "cyclic_writes"];

pub(crate) type Table = IndexMap<String, Entry>;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: Span,
    pub node: Node,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// For a named table, the place of its name.
    pub span: Span,
    pub item: Item,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Text(String),
    Integer(i128),
    Float(f64),
    Bool(bool),
    List(Vec<Node>),
    Table(Table),
    Date,
    /// Its mistake has been reported already.
    Broken,
}

impl Node {
    pub fn describe(&self) -> &'static str {
        match self.item {
            Item::Text(_) => "text",
            Item::Integer(_) => "a whole number",
            Item::Float(_) => "a decimal number",
            Item::Bool(_) => "true or false",
            Item::List(_) => "a list",
            Item::Table(_) => "a table",
            Item::Date => "a date or time",
            Item::Broken => "a mistake",
        }
    }
}

/// `None` if the syntax is broken.
pub(crate) fn parse(file: usize, report: &mut Report) -> Option<Table> {
    let text = report.text(file);
    Some(convert_table(syntax::parse(&text, file, report)?, file, report))
}

fn convert_table(table: DeTable<'_>, file: usize, report: &mut Report) -> Table {
    let mut converted = Table::with_capacity(table.len());
    for (key, value) in table {
        let span = Span::new(file, key.span());
        let mut node = convert(value, file, report);
        if matches!(node.item, Item::Table(_)) {
            node.span = span;
        }
        converted.insert(key.into_inner().into_owned(), Entry { key: span, node });
    }
    converted
}

fn convert(value: Spanned<DeValue<'_>>, file: usize, report: &mut Report) -> Node {
    let span = Span::new(file, value.span());
    let item = match value.into_inner() {
        DeValue::String(text) => Some(Item::Text(text.into_owned())),
        DeValue::Integer(digits) => i128::from_str_radix(digits.as_str(), digits.radix())
            .ok()
            .filter(|integer| (i128::from(i64::MIN)..=i128::from(u64::MAX)).contains(integer))
            .map(Item::Integer),
        DeValue::Float(digits) => {
            digits.as_str().parse().ok().filter(|n: &f64| n.is_finite()).map(Item::Float)
        }
        DeValue::Boolean(state) => Some(Item::Bool(state)),
        DeValue::Datetime(_) => Some(Item::Date),
        DeValue::Array(list) => {
            Some(Item::List(list.into_iter().map(|v| convert(v, file, report)).collect()))
        }
        DeValue::Table(table) => Some(Item::Table(convert_table(table, file, report))),
    };
    let item = item.unwrap_or_else(|| {
        report.error(span, "this is not a usable number: it is too large, infinite or NaN");
        Item::Broken
    });
    Node { span, item }
}

/// Adds one file to the others. Files share sections and devices, but each named thing is in one place.
pub(crate) fn join(into: &mut Table, from: Table, path: &[&str], report: &mut Report) {
    for (name, entry) in from {
        let path = [path, &[name.as_str()]].concat();
        let is_shared = matches!(path[..], [_] | ["devices", _] | ["simulation", _])
            || matches!(path[..], ["devices", _, list] if DEVICE_LISTS.contains(&list));
        match into.entry(name.clone()) {
            Slot::Vacant(slot) => drop(slot.insert(entry)),
            Slot::Occupied(mut slot) => match (&mut slot.get_mut().node.item, entry.node.item) {
                (Item::Table(ours), Item::Table(theirs)) if is_shared => join(ours, theirs, &path, report),
                _ => {
                    let (path, first) = (path.join("."), report.place(slot.get().key));
                    report.error(entry.key, format!("duplicate name: {path} is already defined at {first}"));
                }
            },
        }
    }
}

/// Under `[simulation.signals]`, takes `a.level = {…}` without quotes as the name that it looks like.
pub(crate) fn join_dotted_signals(root: &mut Table) {
    if let Some(Item::Table(simulation)) = root.get_mut("simulation").map(|entry| &mut entry.node.item)
        && let Some(Item::Table(signals)) = simulation.get_mut("signals").map(|entry| &mut entry.node.item)
    {
        *signals = std::mem::take(signals).into_iter().flat_map(undot).collect();
    }
}

fn undot((name, entry): (String, Entry)) -> Vec<(String, Entry)> {
    let is_table = |entry: &Entry| matches!(entry.node.item, Item::Table(_));
    match entry.node.item {
        Item::Table(inner) if !inner.is_empty() && inner.values().all(is_table) => {
            inner.into_iter().map(|(tag, entry)| (format!("{name}.{tag}"), entry)).collect()
        }
        _ => vec![(name, entry)],
    }
}
