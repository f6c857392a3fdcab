//! How each tag may be written, and how it is recorded.

use std::{cmp::Ordering, time::Duration};

use super::Draft;
use crate::{
    History, Kind, Source, Tag, TagId, WriteRules,
    build::{Names, limits, names::check, value},
    file::report::Report,
};

pub(super) fn finish(
    drafts: Vec<Draft>,
    names: &Names,
    retention: Option<Duration>,
    report: &mut Report,
) -> Vec<Option<Tag>> {
    let kinds: Vec<_> = drafts.iter().map(Draft::kind).collect();
    let pairs = ordered_pairs(&drafts, names, report);
    let one = |(index, draft)| finish_one(TagId(index), draft, names, &kinds, retention, report);
    let mut tags: Vec<_> = drafts.into_iter().enumerate().map(one).collect();
    // It has taken over the room of the drafts, which are larger.
    tags.shrink_to_fit();
    // The rule binds both tags, whichever of them states it.
    for (low, high) in pairs {
        for (tag, rule) in [(low, (Ordering::Less, high)), (high, (Ordering::Greater, low))] {
            if let Some(Tag { write: Some(rules), .. }) = &mut tags[tag.0] {
                rules.neighbours.push(rule);
            }
        }
    }
    tags
}

/// The pairs of tags that `below` and `above` put in order, the lower first.
fn ordered_pairs(drafts: &[Draft], names: &Names, report: &mut Report) -> Vec<(TagId, TagId)> {
    let initial = |id: TagId| {
        if let Some(Source::Kept(value)) = &drafts[id.0].source { value.as_number() } else { None }
    };
    let mut pairs = Vec::new();
    for (index, draft) in drafts.iter().enumerate() {
        for (others, is_below) in [(&draft.section.below, true), (&draft.section.above, false)] {
            for name in others.iter().flat_map(|others| &others.value) {
                let Some(other) = names.resolve(draft.owner.as_deref(), name, 0..name.len(), report) else {
                    continue;
                };
                let (low, high) = if is_below { (TagId(index), other) } else { (other, TagId(index)) };
                if drafts[other.0].kind().is_some_and(|kind| kind != Kind::Number) || low == high {
                    report.error(name.span, "this must name another tag that is a number");
                } else if let Some((a, b)) = initial(low).zip(initial(high)).filter(|(a, b)| a >= b) {
                    let (low, high) = (names.name(low.0), names.name(high.0));
                    report.error(
                        name.span,
                        format!("{low} must be below {high}, but they start at {a} and {b}"),
                    );
                }
                pairs.push((low, high));
            }
        }
    }
    pairs
}

fn finish_one(
    id: TagId,
    draft: Draft,
    names: &Names,
    kinds: &[Option<Kind>],
    retention: Option<Duration>,
    report: &mut Report,
) -> Option<Tag> {
    let Draft { owner, section, source, block, driver, is_hidden, choices, .. } = draft;
    let keys = &section.keys;
    let kind = kinds[id.0];
    if kind.is_some_and(|kind| kind != Kind::Number) {
        keys.forbid(
            &["range", "limits", "deadband", "decimals", "below", "above"],
            "is only for numbers",
            report,
        );
    }
    if let Some(deadband) = section.deadband.filter(|deadband| deadband.value < 0.0) {
        report.error(deadband.span, "a deadband cannot be negative");
    }
    if let Some(retention) = section.retention.filter(|retention| retention.is_zero()) {
        report.error(retention.span, "to keep no history, write history = false");
    }
    let range = value(&section.range).map(|[a, b]| [a.min(b), a.max(b)]);
    let limits = limits(&section.limits, report).or(range);
    if let (Some(initial), Some([low, high])) = (&section.initial, limits)
        && initial.is_outside([low, high])
    {
        report.error(initial.span, format!("this is outside the tag's limits, {low} to {high}"));
    }
    let interlock = section.write_if.as_ref().and_then(|text| {
        let formula = names.parse(owner.as_deref(), text, Some(("value", WriteRules::VALUE)), report)?;
        let kind_of = |input: TagId| if input == WriteRules::VALUE { kind } else { kinds[input.0] };
        let formula = check(formula, text, Some(Kind::Bool), &kind_of, report)?;
        if !formula.timers().is_empty() {
            report.error(
                text.span,
                "write_if is tested only at a write, so put the delay in a formula tag of its own",
            );
        }
        Some(formula)
    });
    if !keys.has("writable") && !keys.has_unknown {
        for key in ["limits", "write_if", "sms", "below", "above"].iter().filter_map(|key| keys.find(key)) {
            report.warn(key, "this applies only to writes; add writable = true, or remove it");
        }
    }
    if let (Some(Source::Device { signal, .. }), None) = (&source, driver)
        && !signal.is_read
        && signal.shares_register()
    {
        keys.forbid(
            &["read"],
            "= false on part of a register needs a block that drives it, and so knows the other bits",
            report,
        );
    }
    if let (Some(Source::Kept(_)), Some(_)) = (&source, driver) {
        keys.forbid(
            &["write_if"],
            "has no place on a kept tag that a block drives; put the condition in the block",
            report,
        );
    }
    let sms = value(&section.sms).unwrap_or(false);
    let rules = WriteRules { limits, choices, neighbours: Vec::new(), sms, interlock };
    let history = History {
        deadband: value(&section.deadband).unwrap_or(0.0),
        retention: value(&section.retention).or(retention),
    };
    Some(Tag {
        name: names.name(id.0).to_owned(),
        kind: kind?,
        source: source?,
        unit: value(&section.unit),
        description: value(&section.description),
        decimals: value(&section.decimals).map(|decimals| decimals as usize),
        range,
        block,
        driver,
        is_hidden,
        write: (value(&section.writable) == Some(true)).then(|| Box::new(rules)),
        history: (value(&section.history) != Some(false) && !is_hidden).then_some(history),
    })
}
