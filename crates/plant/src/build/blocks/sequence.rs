//! Step sequences.

use std::{collections::HashSet, time::Duration};

use super::maker::{Maker, Part, hidden};
use crate::{
    Command, Condition, Kind, Latch, Logic, Sequence, Step, Value,
    build::value,
    file::{
        control::{SequenceSection, StepSection},
        shape::{At, Named},
    },
};

/// The longest time that an operator can give a step, in seconds.
const LONGEST_STEP: f64 = 366.0 * 24.0 * 3600.0;
const MAX_STEPS: usize = 1000;

/// Makes a name such as "Lower car" fit to be part of a tag's name, and different from those `taken`.
fn slug(name: &str, taken: &mut HashSet<String>) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("_").to_lowercase();
    while slug.is_empty() || !taken.insert(slug.clone()) {
        slug = format!("{slug}_{}", taken.len() + 1);
    }
    slug
}

pub(super) fn build(section: SequenceSection, maker: &mut Maker<'_>) -> Option<Logic> {
    section.keys.require(
        &["steps"],
        "this sequence needs steps, each under [[sequences.NAME.steps]]",
        maker.report,
    );
    if let Some(steps) = section.steps.as_ref().filter(|steps| steps.is_empty()) {
        maker.report.error(steps.span, "a sequence needs at least one step");
    }
    if let Some(step) = section.steps.as_ref().and_then(|steps| steps.get(MAX_STEPS)) {
        maker.report.error(step.span, format!("a sequence has up to {MAX_STEPS} steps; split this one"));
        return None;
    }
    let state = maker.memory("state", Value::Text("idle".into()));
    let (step, elapsed) = (maker.memory("step", Value::Number(0.0)), maker.status("elapsed", Kind::Number));
    maker.measure(elapsed, "s", 0);
    maker.unrecorded(elapsed);
    let (bypassed, tripped) =
        (maker.status("bypassed", Kind::Number), maker.memory("tripped", Value::Bool(false)));
    use Command::*;
    for (role, command) in
        [("start", Start), ("suspend", Suspend), ("resume", Resume), ("abort", Abort), ("reset", Reset)]
    {
        maker.command(role, command);
    }
    let text = format!("{} {{{}.reason}}.", maker.label(&section.description), maker.name);
    maker.alarm("aborted", "tripped", text, Latch::None, &[&section.alarm]);
    let start_signal = maker.condition("start", &section.start);
    let aborts = conditions(&section.abort, "abort", |_| None, maker);
    let mut taken = HashSet::new();
    let mut steps = Vec::new();
    for (number, one) in (1..).zip(section.steps.iter().flat_map(|steps| &steps.value)) {
        let name = value(&one.name).unwrap_or_else(|| format!("step {number}"));
        steps.push(build_step(&slug(&name, &mut taken), name, one, &section, maker));
    }
    Some(Logic::Sequence(Sequence {
        start_signal,
        aborts,
        steps,
        devices: Vec::new(),
        state,
        step,
        elapsed,
        bypassed,
        tripped,
    }))
}

/// `bypass_under` gives the prefix of a condition's bypass tag, if it may have one.
fn conditions<'a>(
    named: &Option<At<Named<String>>>,
    prefix: &str,
    bypass_under: impl Fn(&str) -> Option<&'a str>,
    maker: &mut Maker<'_>,
) -> Vec<Condition> {
    let mut taken = HashSet::new();
    let one = |(name, text): &(At<String>, Option<At<String>>)| {
        let slug = slug(name, &mut taken);
        let tag = maker.input(hidden(format!("{prefix}.{slug}")), text, Kind::Bool)?;
        let part = bypass_under(name).map(|step| Part::Named(format!("{step}.bypass.{slug}")));
        let bypass = part.map(|part| maker.setting(part, Value::Bool(false), None));
        Some(Condition { name: name.value.clone(), tag, bypass })
    };
    named.iter().flat_map(|named| &named.0).filter_map(one).collect()
}

fn build_step(
    slug: &str,
    name: String,
    section: &StepSection,
    sequence: &SequenceSection,
    maker: &mut Maker<'_>,
) -> Step {
    let part = |role: &str| Part::Named(format!("{slug}.{role}"));
    let known: Vec<&str> =
        section.permissives.iter().flat_map(|named| &named.0).map(|(name, _)| name.as_str()).collect();
    let fixed: Vec<_> = section.no_bypass.iter().flat_map(|names| &names.value).collect();
    for name in fixed.iter().filter(|name| !known.contains(&name.as_str())) {
        let hint = maker.report.hint(name, &known);
        maker.report.error(name.span, format!("this step has no permissive {}{hint}", name.value));
    }
    let may_bypass =
        |name: &str| value(&sequence.bypass) != Some(false) && fixed.iter().all(|fixed| fixed.value != name);
    let permissives = conditions(
        &section.permissives,
        &format!("step.{slug}"),
        |name| may_bypass(name).then_some(slug),
        maker,
    );

    let (min, max) =
        (value(&section.min_time).unwrap_or_default(), value(&section.max_time).unwrap_or_default());
    if let Some(max_time) = section.max_time.filter(|_| max < min || max.is_zero()) {
        maker.report.error(max_time.span, "max_time must be above 0, and no shorter than min_time");
    }
    let own = maker.name.clone();
    let mut time = |role: &str, initial: Duration, rule: String| {
        let at_rest = format!("{own}.state != 'running' and {own}.state != 'suspended'");
        let tag = maker.setting(
            part(role),
            Value::Number(initial.as_secs_f64()),
            Some(format!("{at_rest} and ({rule})")),
        );
        (maker.section(tag).unit, maker.section(tag).limits) =
            (maker.implied("s".to_owned()), maker.implied([0.0, LONGEST_STEP]));
        tag
    };
    let min_time =
        time("min_time", min, format!("{own}.{slug}.max_time == 0 or value <= {own}.{slug}.max_time"));
    let max_time = time("max_time", max, format!("value == 0 or value >= {own}.{slug}.min_time"));

    let mut outputs = Vec::new();
    for (name, value) in section.outputs.iter().flat_map(|outputs| &outputs.value) {
        let Some(tag) = maker.drive(name, None) else { continue };
        maker.check_fits(tag, value, value.span);
        if maker.draft(tag).kind() == Some(value.kind()) {
            maker.check_fits(tag, &value.kind().off(), name.span);
        }
        outputs.push((tag, value.value.clone()));
    }
    let text = format!("{} {{{own}.reason}}.", maker.label(&sequence.description));
    // An empty section stands first, so that the sequence's own text is not taken for the step's.
    let empty = maker.implied(Box::default());
    let changes = if section.alarm.is_some() { &section.alarm } else { &empty };
    maker.alarm(
        &format!("{slug}.timeout"),
        &format!("{slug}.timed_out"),
        text,
        Latch::None,
        &[changes, &sequence.alarm],
    );
    Step {
        name,
        permissives,
        hold: value(&section.hold).unwrap_or(false),
        outputs,
        min_time,
        max_time,
        is_active: maker.status(part("active"), Kind::Bool),
        timed_out: maker.memory(part("timed_out"), Value::Bool(false)),
    }
}
