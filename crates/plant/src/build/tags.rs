//! Tags: their sources, the order of their formulas, and their rules for writing and recording.

use std::time::Duration;

use super::{Entries, Names, entries, limits, names::check, signal, value};
use crate::{
    Device, History, Kind, Source, Tag, TagId, WriteRules,
    file::{
        report::Report,
        sections::{DeviceSection, TagSection},
    },
    formula::Unchecked,
};

/// A tag while the types of formulas are being found.
struct Draft<'a> {
    /// The name of its device.
    owner: Option<&'a str>,
    section: Box<TagSection>,
    source: Option<Source>,
    formula: Option<Unchecked>,
}

impl Draft<'_> {
    fn kind(&self) -> Option<Kind> {
        Some(match self.source.as_ref()? {
            Source::Device { signal, .. } => signal.raw_type.kind(),
            Source::Formula(formula) => formula.kind,
            Source::Kept(value) => value.kind(),
            Source::Online(_) => Kind::Bool,
        })
    }
}

/// Gives the tags, the order of the formulas among them, and their names.
pub(super) fn build(
    own: Entries<TagSection>,
    sections: &mut Entries<DeviceSection>,
    devices: &mut [Option<Device>],
    retention: Option<Duration>,
    report: &mut Report,
) -> (Vec<Option<Tag>>, Vec<TagId>, Names) {
    let mut names = Names::new("tag");
    let mut drafts = Vec::new();
    for (index, ((name, section), device)) in sections.iter_mut().zip(devices).enumerate() {
        let Some(section) = section else {
            names.unknown_owners.push(name.value.clone());
            continue;
        };
        let owner = Some(name.value.as_str());
        let online = TagId(names.add(format!("{}.online", name.value), name.span, report));
        drafts.push(Draft {
            owner,
            section: Box::default(),
            source: Some(Source::Online(index)),
            formula: None,
        });
        let mut signals = Vec::new();
        let mut has_address = section.keys.has_unknown;
        for (name, tag) in entries(section.tags.take()) {
            let id = TagId(names.declare(owner, &name, report));
            has_address |= tag.as_ref().is_none_or(|tag| tag.keys.has("address") || tag.keys.has_unknown);
            let source = tag.as_ref().and_then(|tag| source(tag, Some((index, section)), report));
            if let Some(Source::Device { signal, .. }) = &source {
                signals.push((signal.item(), id));
            }
            drafts.push(Draft { owner, section: tag.unwrap_or_default(), source, formula: None });
        }
        if !has_address {
            report.warn(name.span, "this device has no tag with an address, so it is never polled");
        }
        signals.sort();
        if let Some(device) = device {
            (device.online, device.signals) = (online, signals.into_iter().map(|(_, id)| id).collect());
        }
    }
    for (name, tag) in own {
        names.declare(None, &name, report);
        let source = tag.as_ref().and_then(|tag| source(tag, None, report));
        drafts.push(Draft { owner: None, section: tag.unwrap_or_default(), source, formula: None });
    }
    let order = resolve_formulas(&mut drafts, &names, report);
    let kinds: Vec<_> = drafts.iter().map(Draft::kind).collect();
    let finish = |(index, draft)| finish(TagId(index), draft, &names, &kinds, retention, report);
    (drafts.into_iter().enumerate().map(finish).collect(), order, names)
}

/// `None` also for a formula, which has to wait until all names are known.
fn source(
    section: &TagSection,
    device: Option<(usize, &DeviceSection)>,
    report: &mut Report,
) -> Option<Source> {
    let keys = &section.keys;
    keys.require(
        &["address", "formula", "initial"],
        "a tag needs one of address, formula or initial",
        report,
    );
    if keys.has("address") {
        keys.forbid(&["formula", "initial"], "cannot be combined with address: a tag has one source", report);
        let Some((device, device_section)) = device else {
            keys.forbid(&["address"], "needs a device; move this tag under [devices.NAME.tags]", report);
            return None;
        };
        return Some(Source::Device { device, signal: signal::build(section, device_section, report)? });
    }
    if keys.has("formula") || keys.has("initial") {
        keys.forbid(&signal::KEYS, "is only for a tag with an address", report);
    }
    if keys.has("formula") {
        keys.forbid(&["initial"], "cannot be combined with formula: a tag has one source", report);
        if value(&section.writable) == Some(true) {
            keys.forbid(&["writable"], "is impossible for a formula; write to its inputs", report);
        }
        return None;
    }
    value(&section.initial).map(Source::Kept)
}

/// Checks each formula after those that it reads, and reports those that go round in a circle.
fn resolve_formulas(drafts: &mut [Draft<'_>], names: &Names, report: &mut Report) -> Vec<TagId> {
    for draft in drafts.iter_mut() {
        draft.formula =
            draft.section.formula.as_ref().and_then(|text| names.parse(draft.owner, text, None, report));
    }
    let mut order = Vec::new();
    let mut is_on_path = vec![false; drafts.len()];
    for start in 0..drafts.len() {
        // Each step holds a tag and how many of its inputs have been looked at.
        let mut path = vec![(start, 0)];
        while let Some((at, seen)) = path.pop() {
            let Some(formula) = &drafts[at].formula else { continue };
            is_on_path[at] = true;
            if let Some(&TagId(input)) = formula.inputs().get(seen) {
                path.push((at, seen + 1));
                if !is_on_path[input] {
                    path.push((input, 0));
                } else if let Some(text) = &drafts[at].section.formula {
                    let circle =
                        path.iter().map(|(tag, _)| *tag).skip_while(|tag| *tag != input).chain([input]);
                    let circle = circle.map(|tag| names.name(tag)).collect::<Vec<_>>().join(" -> ");
                    report.error(
                        text.span,
                        format!("formula cycle: {circle}; a formula cannot depend on itself"),
                    );
                }
                continue;
            }
            is_on_path[at] = false;
            if let (Some(formula), Some(text)) = (drafts[at].formula.take(), &drafts[at].section.formula) {
                let checked = check(formula, text, None, &|id| drafts[id.0].kind(), report);
                drafts[at].source = checked.map(|formula| Source::Formula(Box::new(formula)));
                order.push(TagId(at));
            }
        }
    }
    order
}

fn finish(
    id: TagId,
    draft: Draft<'_>,
    names: &Names,
    kinds: &[Option<Kind>],
    retention: Option<Duration>,
    report: &mut Report,
) -> Option<Tag> {
    let Draft { owner, section, source, .. } = draft;
    let keys = &section.keys;
    let kind = kinds[id.0];
    if kind.is_some_and(|kind| kind != Kind::Number) {
        keys.forbid(&["range", "limits", "deadband", "decimals"], "is only for numbers", report);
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
        && initial.as_number().is_some_and(|number| number < low || number > high)
    {
        report.error(initial.span, format!("this is outside the tag's limits, {low} to {high}"));
    }
    let interlock = section.write_if.as_ref().and_then(|text| {
        let formula = names.parse(owner, text, Some(("value", WriteRules::VALUE)), report)?;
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
        for key in ["limits", "write_if", "sms"].iter().filter_map(|key| keys.find(key)) {
            report.warn(key, "this applies only to writes; add writable = true, or remove it");
        }
    }
    let rules = WriteRules { limits, sms: value(&section.sms).unwrap_or(false), interlock };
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
        write: (value(&section.writable) == Some(true)).then(|| Box::new(rules)),
        history: (value(&section.history) != Some(false)).then_some(history),
    })
}
