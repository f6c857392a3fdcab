//! Alarms on a high or low limit. Each limit is a kept tag, so a change to it passes the write gate.

use super::{Context, Draft};
use crate::{
    Cause, Kind, Source, TagId, Value,
    build::{limits, names::full_name, tags, value},
    file::{alarms::AlarmSection, report::Report, shape::At, tags::TagSection},
};

/// Gives the tags of the high and the low limit.
pub(super) fn declare(
    name: &At<String>,
    owner: Option<&str>,
    section: &AlarmSection,
    drafts: &mut tags::Drafts,
    report: &mut Report,
) -> [Option<TagId>; 2] {
    let keys = &section.keys;
    if keys.has("when") {
        let why = "cannot be combined with when: an alarm has a condition, or a tag and limits";
        keys.forbid(&["tag", "high", "low", "deadband", "adjustable", "sms"], why, report);
        return [None; 2];
    }
    let Some(tag) = &section.tag else { return [None; 2] };
    keys.require(&["high", "low"], "this alarm needs a limit: high = 80, low = 20, or both", report);
    if !keys.has("adjustable") {
        keys.forbid(&["sms"], "needs adjustable = [lowest, highest]", report);
    }
    if let Some((high, _)) = section.high.zip(section.low).filter(|(high, low)| high.value <= low.value) {
        report.error(high.span, "the high limit must be above the low one");
        return [None; 2];
    }
    let bounds = limits(&section.adjustable, report).map(|value| At { value, span: name.span });
    let watched = drafts.names.get(&full_name(owner, tag)).or_else(|| drafts.names.get(tag));
    let unit = watched.and_then(|at| drafts.all[at].section.unit.clone());
    let mut high_name = None;
    [("high", section.high), ("low", section.low)].map(|(side, limit)| {
        let (At { value: limit, span }, name) = (limit?, format!("{}.{side}", name.value));
        let implied = |value: String| At { value, span };
        let section = TagSection {
            initial: Some(At { value: Value::Number(limit), span }),
            unit: unit.clone(),
            description: Some(implied(format!("The {side} alarm limit of {}", tag.value))),
            writable: bounds.map(|_| At { value: true, span }),
            limits: bounds,
            below: high_name.replace(name.clone()).map(|high| At { value: vec![implied(high)], span }),
            sms: section.sms,
            ..TagSection::default()
        };
        let source = Some(Source::Kept(Value::Number(limit)));
        Some(drafts.add(
            name,
            span,
            tags::Draft { source, section: Box::new(section), ..Default::default() },
            report,
        ))
    })
}

impl Context<'_> {
    pub(super) fn limit_cause(&self, draft: &Draft, report: &mut Report) -> Option<Cause> {
        let name = draft.section.tag.as_ref()?;
        let tag = self.scope.resolve(draft.owner.as_deref(), name, 0..name.len(), report)?;
        if self.tags[tag.0].as_ref()?.kind != Kind::Number {
            report.error(name.span, "limits need a tag that is a number; for any other, write when = \"…\"");
        }
        if let Some(deadband) = draft.section.deadband.filter(|deadband| deadband.value < 0.0) {
            report.error(deadband.span, "a deadband cannot be negative");
        }
        let [high, low] = draft.limits;
        Some(Cause::Limit { tag, high, low, deadband: value(&draft.section.deadband).unwrap_or(0.0) })
    }
}
