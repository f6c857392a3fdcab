//! The size of a plant with its templates filled in.

use std::collections::HashMap;

use super::{NAME, Template, Templates, next_slot};
use crate::{
    file::{
        report::Span,
        size::Size,
        tree::{Item, Table},
    },
    name::is_in_name,
};

/// Adds up what the plant will come to before any of it is made, since a small file can ask for gigabytes.
pub(super) fn measure(root: &Table, templates: &Templates) -> Result<(), (Span, &'static str)> {
    let mut total = Size::default();
    let mut add = |size: Size, span: Span| {
        total += size;
        total.excess().map_or(Ok(()), |excess| Err((span, excess)))
    };
    root.values().try_for_each(|entry| add(Size::of(&entry.node), entry.key))?;
    for (name, device) in table_at(root, "devices").into_iter().flatten() {
        let Item::Table(own) = &device.node.item else { continue };
        let Some(Item::Text(choice)) = own.get("template").map(|entry| &entry.node.item) else { continue };
        if let Some((_, template)) = templates.get(choice) {
            add(template.size_for(name, table_at(own, "with")), device.key)?;
        }
    }
    Ok(())
}

fn table_at<'a>(table: &'a Table, key: &str) -> Option<&'a Table> {
    if let Item::Table(inner) = &table.get(key)?.node.item { Some(inner) } else { None }
}

/// Counts the words in the slots of a text, which are the parameters that it uses.
fn count_words(mut text: &str, uses: &mut HashMap<String, u64>) {
    while let Some((_, slot, after)) = next_slot(text) {
        let words = slot.split(|c: char| !is_in_name(c));
        for word in words.filter(|word| *word != slot.trim()).chain([slot.trim()]) {
            *uses.entry(word.to_owned()).or_default() += 1;
        }
        text = after;
    }
}

fn count_uses(item: &Item, uses: &mut HashMap<String, u64>) {
    match item {
        Item::Text(text) => count_words(text, uses),
        Item::List(nodes) => nodes.iter().for_each(|node| count_uses(&node.item, uses)),
        Item::Table(table) => count_in_table(table, uses),
        _ => {}
    }
}

pub(super) fn count_in_table(table: &Table, uses: &mut HashMap<String, u64>) {
    for (key, entry) in table {
        count_words(key, uses);
        count_uses(&entry.node.item, uses);
    }
}

impl Template {
    fn size_for(&self, device: &str, given: Option<&Table>) -> Size {
        let uses = |name: &str| self.uses.get(name).copied().unwrap_or(0);
        let mut size = self.size;
        size += Size::of_text(device).times(uses(NAME));
        for (name, default) in &self.parameters {
            let own = given.and_then(|given| given.get(name)).map(|entry| &entry.node);
            size += Size::of_text(name);
            // It is copied once even if nothing uses it.
            size += own.or(default.as_ref()).map(Size::of).unwrap_or_default().times(uses(name).max(1));
        }
        size
    }
}
