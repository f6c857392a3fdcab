//! The `[metrics]` section.

use super::{Names, each};
use crate::{
    Kind, Tag, TagId,
    file::{postgres::MetricsSection, report::Report},
};

/// The tags whose values are metrics.
pub(super) fn build(
    section: &MetricsSection,
    scope: &Names,
    tags: &[Option<Tag>],
    report: &mut Report,
) -> Vec<TagId> {
    let mut chosen = Vec::new();
    for name in each(&section.tags) {
        if let Some(prefix) = name.strip_suffix('*') {
            let fits = |tag: &Tag| tag.kind != Kind::Text && !tag.is_hidden && tag.name.starts_with(prefix);
            let before = chosen.len();
            chosen.extend((0..tags.len()).filter(|at| tags[*at].as_ref().is_some_and(fits)).map(TagId));
            if chosen.len() == before && report.errors() == 0 {
                report.error(name.span, format!("no tag with a number or a state begins with {prefix}"));
            }
        } else if let Some(id) = scope.resolve(None, name, 0..name.len(), report) {
            if tags[id.0].as_ref().is_some_and(|tag| tag.kind == Kind::Text) {
                let message = "this is text, and a metric is a number; choose a formula that compares it";
                report.error(name.span, message);
            }
            chosen.push(id);
        }
    }
    chosen.sort();
    chosen.dedup();
    chosen
}
