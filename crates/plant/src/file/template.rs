//! Templates: a device written once, with `{{parameters}}`, and used many times.

mod measure;

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use indexmap::IndexMap;

use super::{
    report::{Report, Span},
    shape::{At, Named, Shape},
    size::Size,
    tree::{Entry, Item, Node, Table},
};
use crate::{Formula, Sample, TagId, Value, formula::Unchecked};

/// The parameter that every template has: the name of the device.
const NAME: &str = "name";

/// Each with the place of its name.
type Templates = IndexMap<String, (Span, Template)>;

pub(crate) struct Template {
    /// Each with its default, if it has one.
    parameters: IndexMap<String, Option<Node>>,
    body: Table,
    size: Size,
    /// How often each parameter stands in the body.
    uses: HashMap<String, u64>,
}

/// Takes `templates` out of the tree. `None` if, with them filled in, the plant is too large.
pub(crate) fn take(root: &mut Table, report: &mut Report) -> Option<Templates> {
    let declared = root.shift_remove("templates").and_then(|entry| Named::<Table>::read(&entry.node, report));
    let templates: Templates = (declared.into_iter().flat_map(|named| named.0))
        .filter_map(|(name, body)| Some((name.value, (name.span, Template::read(body?.value, report)))))
        .collect();
    if let Err((span, excess)) = measure::measure(root, &templates) {
        report.error(span, format!("with this, the plant has {excess}; split it into several sites"));
        return None;
    }
    Some(templates)
}

/// Fills in each device that names a template.
pub(crate) fn expand(root: &mut Table, templates: Templates, report: &mut Report) {
    let mut used = HashSet::new();
    if let Some(Item::Table(devices)) = root.get_mut("devices").map(|entry| &mut entry.node.item) {
        for (name, Entry { key, node }) in devices {
            let Item::Table(own) = &mut node.item else { continue };
            let Some(choice) = own.shift_remove("template") else { continue };
            let arguments = own.shift_remove("with").and_then(|with| Table::read(&with.node, report));
            let filled = String::read(&choice.node, report).and_then(|choice_name| {
                let Some((_, template)) = templates.get(&choice_name) else {
                    let hint = report.hint_among(&choice_name, templates.keys().map(String::as_str));
                    report.error(choice.node.span, format!("no template {choice_name}{hint}"));
                    return None;
                };
                used.insert(choice_name);
                Some(template.fill(At { value: name, span: *key }, arguments.unwrap_or_default(), report))
            });
            match filled {
                Some(mut body) => {
                    overlay(&mut body, std::mem::take(own));
                    *own = body;
                }
                None => node.item = Item::Broken,
            }
        }
    }
    for (name, (span, _)) in templates.iter().filter(|(name, _)| !used.contains(*name)) {
        report.warn(*span, format!("no device uses the template {name}, so it has not been checked"));
    }
}

impl Template {
    fn read(mut body: Table, report: &mut Report) -> Self {
        let names =
            body.shift_remove("parameters").and_then(|entry| Vec::<String>::read(&entry.node, report));
        let defaults = body.shift_remove("defaults").and_then(|entry| Table::read(&entry.node, report));
        let mut parameters: IndexMap<_, _> =
            names.into_iter().flatten().map(|name| (name.value, None)).collect();
        parameters.extend(defaults.into_iter().flatten().map(|(name, entry)| (name, Some(entry.node))));
        if let Some(nested) = body.shift_remove("template") {
            report.error(nested.key, "a template cannot use another template");
        }
        let mut uses = HashMap::new();
        measure::count_in_table(&body, &mut uses);
        Self { parameters, size: Size::of_table(&body), uses, body }
    }

    fn fill(&self, device: At<&str>, mut given: Table, report: &mut Report) -> Table {
        let mut arguments = IndexMap::new();
        arguments.insert(NAME, Node { span: device.span, item: Item::Text(device.value.to_owned()) });
        for (name, default) in &self.parameters {
            let node = given.swap_remove(name).map(|entry| entry.node).or_else(|| default.clone());
            if node.is_none() && name == NAME {
                continue;
            }
            let node = node.unwrap_or_else(|| {
                report
                    .error(device.span, format!("its template needs {name}; add `with = {{ {name} = … }}`"));
                Node { span: device.span, item: Item::Broken }
            });
            arguments.insert(name, node);
        }
        for (name, entry) in given {
            let hint = report.hint_among(&name, self.parameters.keys().map(String::as_str));
            report.error(entry.key, format!("the template has no parameter {name}{hint}"));
        }
        Filler { arguments, report }.table(&self.body)
    }
}

/// What a device says itself wins over its template, key by key.
fn overlay(base: &mut Table, own: Table) {
    for (name, entry) in own {
        match (base.get_mut(&name).map(|below| &mut below.node.item), entry.node.item) {
            (Some(Item::Table(below)), Item::Table(above)) => overlay(below, above),
            (_, item) => {
                drop(base.insert(name, Entry { key: entry.key, node: Node { span: entry.node.span, item } }))
            }
        }
    }
}

struct Filler<'a> {
    arguments: IndexMap<&'a str, Node>,
    report: &'a mut Report,
}

impl Filler<'_> {
    fn table(&mut self, table: &Table) -> Table {
        let mut filled = Table::with_capacity(table.len());
        for (name, entry) in table {
            let Some(name) = self.text(name, entry.key) else { continue };
            if filled.insert(name.clone(), Entry { key: entry.key, node: self.node(&entry.node) }).is_some() {
                self.report.error(entry.key, format!("duplicate name: this gives {name} a second time"));
            }
        }
        filled
    }

    fn node(&mut self, node: &Node) -> Node {
        let item = match &node.item {
            Item::Table(table) => Item::Table(self.table(table)),
            Item::List(list) => Item::List(list.iter().map(|node| self.node(node)).collect()),
            Item::Text(text) => match next_slot(text) {
                // A parameter that stands alone keeps its type, so it can be a number or a list.
                Some(("", slot, "")) => return self.slot(slot, text, node.span),
                _ => self.text(text, node.span).map_or(Item::Broken, Item::Text),
            },
            other => other.clone(),
        };
        Node { span: node.span, item }
    }

    fn text(&mut self, text: &str, span: Span) -> Option<String> {
        let (mut filled, mut rest) = (String::new(), text);
        while let Some((before, slot, after)) = next_slot(rest) {
            let node = self.slot(slot, text, span);
            filled += before;
            filled += &Value::read(&node, self.report)?.to_string();
            rest = after;
        }
        Some(filled + rest)
    }

    fn slot(&mut self, slot: &str, text: &str, span: Span) -> Node {
        if let Some(node) = self.arguments.get(slot.trim()) {
            return node.clone();
        }
        let item = self.calculate(slot).unwrap_or_else(|message| {
            let at = text.find(&format!("{{{{{slot}")).map_or(0, |at| at + 2);
            self.report.error(self.report.narrow(span, text, at..at + slot.len()), message);
            Item::Broken
        });
        Node { span, item }
    }

    /// Works out a slot such as `{{base + 3}}`.
    fn calculate(&mut self, slot: &str) -> Result<Item, String> {
        let mut formula = Unchecked::parse(slot).map_err(|mistake| mistake.message)?;
        let mut values = Vec::new();
        for (name, _) in formula.names() {
            let Some(node) = self.arguments.get(name.as_str()) else {
                let hint = self.report.hint_among(&name, self.arguments.keys().copied());
                return Err(format!("the template has no parameter {name}{hint}"));
            };
            let Some(value) = Value::read(node, self.report) else { return Ok(Item::Broken) };
            formula.bind(&name, TagId(values.len()));
            values.push(Sample::Good(value));
        }
        let checked = formula.check(&|id| values[id.0].value().map(Value::kind));
        let formula: Formula =
            checked.map_err(|mistakes| mistakes.into_iter().map(|m| m.message).collect::<String>())?;
        Ok(match formula.evaluate(Duration::ZERO, &|id| &values[id.0], &mut formula.timers()) {
            Ok((Value::Number(number), _)) if number.fract() == 0.0 => Item::Integer(number as i128),
            Ok((Value::Number(number), _)) => Item::Float(number),
            Ok((Value::Wide(integer), _)) => Item::Integer(integer),
            Ok((Value::Bool(state), _)) => Item::Bool(state),
            Ok((Value::Text(text), _)) => Item::Text(text.to_string()),
            Err(_) => return Err("this has no result; does it divide by zero?".to_owned()),
        })
    }
}

/// The text before, inside and after the first `{{…}}`.
fn next_slot(text: &str) -> Option<(&str, &str, &str)> {
    let first = text.find("{{")?;
    // In an alarm's text, `{{{name}}.level}` is a slot inside a live value.
    let start = text.len() - text[first..].trim_start_matches('{').len();
    let (slot, after) = text[start..].split_once("}}")?;
    Some((&text[..start - 2], slot, after))
}
