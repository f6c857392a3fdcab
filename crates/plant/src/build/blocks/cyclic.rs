//! Heartbeats and cyclic writes.

use std::time::Duration;

use super::maker::{Maker, hidden};
use crate::{
    Content, Cyclic, Kind, Logic, Source, TagId, Value,
    build::{at_least_shortest, value},
    file::{
        control::{CyclicWriteSection, HeartbeatSection, Pattern},
        shape::{At, Keys},
    },
};

/// Where a counter wraps unless its tag has limits: it then fits an INT as well as a WORD.
const COUNTER_TOP: f64 = 32767.0;

fn target(keys: &Keys, name: &Option<At<String>>, maker: &mut Maker<'_>) -> Option<(TagId, Kind)> {
    keys.require(&["tag"], "this needs tag = \"the tag to write\"", maker.report);
    let name = name.as_ref()?;
    let tag = maker.drive(name, None)?;
    if let Some(Source::Kept(_)) = maker.draft(tag).source {
        maker.report.error(name.span, "this must be a tag in a device");
    }
    Some((tag, maker.draft(tag).kind()?))
}

fn finish(
    target: TagId,
    content: Content,
    every: &Option<At<Duration>>,
    maker: &mut Maker<'_>,
) -> Option<Logic> {
    Some(Logic::Cyclic(Cyclic { target, content, every: at_least_shortest(every, maker.report) }))
}

pub(super) fn heartbeat(section: &HeartbeatSection, maker: &mut Maker<'_>) -> Option<Logic> {
    let (tag, kind) = target(&section.keys, &section.tag, maker)?;
    let span = section.tag.as_ref()?.span;
    let one = if kind == Kind::Bool { Value::Bool(true) } else { Value::Number(1.0) };
    let (content, values) = match value(&section.pattern).unwrap_or(Pattern::Set) {
        Pattern::Set => (Content::Constant(one.clone()), vec![one]),
        Pattern::Toggle => (Content::Toggle, vec![one, kind.off()]),
        Pattern::Count if kind == Kind::Bool => {
            maker.report.error(span, "a bit cannot count; write pattern = \"toggle\"");
            return None;
        }
        Pattern::Count => {
            let Some(Source::Device { signal, .. }) = &maker.draft(tag).source else { return None };
            let top = signal.span().map_or(COUNTER_TOP, |[_, high]| high.min(COUNTER_TOP));
            let ends = maker.limits_of(tag).unwrap_or([0.0, top]);
            (Content::Counter(ends), ends.map(Value::Number).to_vec())
        }
    };
    values.iter().for_each(|value| maker.check_fits(tag, value, span));
    finish(tag, content, &section.every, maker)
}

pub(super) fn write(section: &CyclicWriteSection, maker: &mut Maker<'_>) -> Option<Logic> {
    section.keys.require(&["value"], "this needs value = \"a formula\"", maker.report);
    let (tag, kind) = target(&section.keys, &section.tag, maker)?;
    let safe = match value(&section.safe_state) {
        Some(Value::Text(word)) if &*word == "hold" => None,
        Some(Value::Text(word)) if &*word == "off" => Some(kind.off()),
        other => other.or(Some(kind.off())),
    };
    if let (Some(safe), Some(written)) = (&safe, &section.safe_state) {
        maker.check_fits(tag, safe, written.span);
    } else if !section.keys.has("safe_state")
        && let Some(value) = section.value.as_ref().filter(|value| value.trim().parse::<f64>().is_err())
        && let Some(misfit) = maker.misfit(tag, &kind.off())
    {
        maker.report.warn(value.span, format!("while this is bad, {misfit}; add a safe_state that fits"));
    }
    let formula = maker.input(hidden("value"), &section.value, kind)?;
    finish(tag, Content::Formula(formula, safe), &section.every, maker)
}
