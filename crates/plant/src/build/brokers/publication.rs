//! Which tags are published at a broker, and which are open to its commands.

use std::time::Duration;

use crate::{
    PayloadFormat, Publication, Tag, TagId,
    build::{Names, at_least, each, value},
    file::{mqtt::BrokerSection, report::Report, shape::At},
    matches_pattern,
};

const MAX_COMMAND_AGE: Duration = Duration::from_secs(10);
const MAX_BACKLOG: Duration = Duration::from_secs(7 * 24 * 3600);

/// The tags that fit, of those that a name or a pattern stands for.
fn matching(
    pattern: &At<String>,
    fits: impl Fn(&Tag) -> bool,
    scope: &Names,
    tags: &[Option<Tag>],
    report: &mut Report,
) -> Vec<usize> {
    let is_fit = |at: &usize| tags[*at].as_ref().is_none_or(|tag| !tag.is_hidden && fits(tag));
    if pattern.contains('*') {
        let is_meant = |at: &usize| matches_pattern(pattern, scope.name(*at));
        let found: Vec<_> = (0..tags.len()).filter(is_meant).filter(is_fit).collect();
        if found.is_empty() && scope.site_of(pattern).is_none() {
            report.error(pattern.span, format!("no tag that can stand here is named like {}", pattern.value));
        }
        return found;
    }
    let Some(TagId(at)) = scope.resolve(None, pattern, 0..pattern.len(), report) else { return Vec::new() };
    if !is_fit(&at) {
        let why = match &tags[at] {
            Some(Tag { is_hidden: true, .. }) => "is part of Farwatch's inner workings",
            Some(Tag { driver: Some(_), .. }) => "is driven by a block; open that block's mode instead",
            _ => "cannot be written; give it writable = true",
        };
        report.error(pattern.span, format!("{} {why}", pattern.value));
    }
    vec![at]
}

pub(super) fn build(
    section: &BrokerSection,
    catching_up: TagId,
    scope: &Names,
    tags: &[Option<Tag>],
    report: &mut Report,
) -> Publication {
    let by_default = |tag: &Tag| section.tags.is_none() && !tag.is_hidden && !tag.name.starts_with("stats.");
    // By tag: whether it is open, if it is published.
    let mut chosen: Vec<_> =
        tags.iter().map(|tag| tag.as_ref().is_some_and(by_default).then_some(false)).collect();
    for pattern in each(&section.tags) {
        matching(pattern, |_| true, scope, tags, report).into_iter().for_each(|at| chosen[at] = Some(false));
    }
    for pattern in each(&section.writable) {
        let open = matching(pattern, Tag::is_operable, scope, tags, report);
        open.into_iter().for_each(|at| chosen[at] = Some(true));
    }
    if let Some(publish) = section.publish.filter(|format| format.value == PayloadFormat::Sparkplug)
        && scope.get("bdSeq").is_some_and(|at| chosen[at].is_some())
    {
        report.error(publish.span, "Sparkplug has its own use for the name bdSeq; rename that tag");
    }
    Publication {
        tags: (0..).map(TagId).zip(chosen).filter_map(|(id, is_open)| Some((id, is_open?))).collect(),
        takes_acknowledgements: value(&section.acknowledge) == Some(true),
        max_command_age: at_least(&section.max_command_age, Duration::from_secs(1), report)
            .unwrap_or(MAX_COMMAND_AGE),
        max_backlog: value(&section.max_backlog).unwrap_or(MAX_BACKLOG),
        catching_up,
    }
}
