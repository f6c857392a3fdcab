//! Tags: their sources, and the order of their formulas.

mod rules;

use std::{collections::HashMap, time::Duration};

use super::{Entries, Names, entries, names::check, signal, value};
use crate::{
    Device, Kind, ProtocolKind, Source, Tag, TagId,
    file::{
        devices::DeviceSection,
        report::{Report, Span},
        shape::At,
        tags::TagSection,
    },
    formula::Unchecked,
};

/// Of formulas that each read the one before.
const MAX_CHAIN: usize = 10_000;
const MAX_NAMED_IN_CIRCLE: usize = 20;

/// A tag while the types of formulas are being found.
#[derive(Default)]
pub(super) struct Draft {
    /// The name of its device.
    pub owner: Option<String>,
    pub section: Box<TagSection>,
    pub source: Option<Source>,
    /// The type that its formula or block must give.
    pub wanted: Option<Kind>,
    pub block: Option<usize>,
    pub driver: Option<usize>,
    pub is_hidden: bool,
    pub choices: &'static [&'static str],
    pub formula: Option<Box<Unchecked>>,
}

impl Draft {
    pub fn kind(&self) -> Option<Kind> {
        Some(match self.source.as_ref()? {
            Source::Device { signal, .. } => signal.raw_type.kind(),
            Source::Formula(formula) => formula.kind,
            Source::Kept(value) | Source::Memory(value) => value.kind(),
            Source::Online(_) | Source::Command(_) => Kind::Bool,
            Source::Status | Source::Remote { .. } => self.wanted?,
        })
    }
}

/// The tags so far. Each has the same place in both lists.
pub(super) struct Drafts {
    pub names: Names,
    pub all: Vec<Draft>,
    /// `Device::plc` of each device. One PLC can be defined as several devices.
    pub units: Vec<Option<usize>>,
    /// The writable tags of devices, by their entry in `units`.
    pub writable: HashMap<usize, Vec<usize>>,
}

impl Drafts {
    pub fn declare(
        own: Entries<TagSection>,
        sections: &mut Entries<DeviceSection>,
        devices: &mut [Option<Device>],
        report: &mut Report,
    ) -> Self {
        let units = devices.iter().map(|device| device.as_ref().map(|device| device.plc)).collect();
        let mut drafts = Self { names: Names::new("tag"), all: Vec::new(), units, writable: HashMap::new() };
        for (index, ((name, section), device)) in sections.iter_mut().zip(devices).enumerate() {
            let Some(section) = section else {
                drafts.names.unknown_owners.insert(name.value.clone());
                continue;
            };
            let owner = Some(name.value.clone());
            let online = TagId(drafts.names.add(format!("{}.online", name.value), name.span, report));
            drafts.all.push(Draft { source: Some(Source::Online(index)), ..Draft::default() });
            let speaks = device.as_ref().and_then(|device| device.speaks);
            let (mut signals, mut unread) = (Vec::new(), Vec::new());
            let mut has_address = section.keys.has_unknown;
            for (name, tag) in entries(section.tags.take()) {
                let id = TagId(drafts.names.declare(owner.as_deref(), &name, report));
                has_address |= tag.as_ref().is_none_or(|tag| tag.keys.has("address") || tag.keys.has_unknown);
                let source = tag.as_ref().and_then(|tag| source(tag, Some((index, section, speaks)), report));
                match &source {
                    Some(Source::Device { signal, .. }) if signal.is_read => {
                        signals.push((signal.place(), id))
                    }
                    Some(Source::Device { .. }) => unread.push(id),
                    _ => {}
                }
                let is_writable = tag.as_ref().is_some_and(|tag| value(&tag.writable) == Some(true));
                if is_writable && let Some(unit) = drafts.units[index] {
                    drafts.writable.entry(unit).or_default().push(id.0);
                }
                drafts.all.push(Draft {
                    owner: owner.clone(),
                    section: tag.unwrap_or_default(),
                    source,
                    ..Draft::default()
                });
            }
            if !has_address && section.keys.has("dial") {
                report.error(
                    name.span,
                    "a device that is dialled needs a tag that is read, or no call would reach it",
                );
            } else if !has_address {
                report.warn(name.span, "this device has no tag with an address, so it is never polled");
            } else if signals.is_empty() && !unread.is_empty() {
                report.error(
                    name.span,
                    "this device needs a tag that is read, or nothing would show that it is there",
                );
            }
            signals.sort();
            if let Some(device) = device {
                let signals = signals.into_iter().map(|(_, id)| id).collect();
                (device.online, device.signals, device.unread) = (online, signals, unread);
            }
        }
        for (name, tag) in own {
            drafts.names.declare(None, &name, report);
            let source = tag.as_ref().and_then(|tag| source(tag, None, report));
            drafts.all.push(Draft { section: tag.unwrap_or_default(), source, ..Draft::default() });
        }
        drafts
    }

    /// Adds a tag that the file implies.
    pub fn add(&mut self, name: String, span: Span, draft: Draft, report: &mut Report) -> TagId {
        self.all.push(draft);
        TagId(self.names.add(name, span, report))
    }

    /// Adds a tag that the engine sets, and that history leaves out.
    pub fn status(&mut self, name: String, span: Span, kind: Kind, report: &mut Report) -> TagId {
        let section =
            Box::new(TagSection { history: Some(At { value: false, span }), ..TagSection::default() });
        self.add(
            name,
            span,
            Draft { source: Some(Source::Status), wanted: Some(kind), section, ..Draft::default() },
            report,
        )
    }

    /// Gives the tags, the order of the formulas among them, and their names.
    pub fn finish(
        mut self,
        retention: Option<Duration>,
        report: &mut Report,
    ) -> (Vec<Option<Tag>>, Vec<TagId>, Names) {
        let order = resolve_formulas(&mut self.all, &self.names, report);
        (rules::finish(self.all, &self.names, retention, report), order, self.names)
    }
}

/// `None` also for a formula, which has to wait until all names are known.
fn source(
    section: &TagSection,
    device: Option<(usize, &DeviceSection, Option<ProtocolKind>)>,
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
        let Some((device, device_section, speaks)) = device else {
            keys.forbid(&["address"], "needs a device; move this tag under [devices.NAME.tags]", report);
            return None;
        };
        return Some(Source::Device {
            device,
            signal: signal::build(section, device_section, speaks, report)?,
        });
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
fn resolve_formulas(drafts: &mut [Draft], names: &Names, report: &mut Report) -> Vec<TagId> {
    for draft in drafts.iter_mut() {
        draft.formula = draft
            .section
            .formula
            .as_ref()
            .and_then(|text| names.parse(draft.owner.as_deref(), text, None, report).map(Box::new));
    }
    let mut order = Vec::new();
    let mut place_on_path = vec![None; drafts.len()];
    let mut chains = vec![0; drafts.len()];
    for start in 0..drafts.len() {
        // Each step holds a tag and how many of its inputs have been looked at.
        let mut path = vec![(start, 0)];
        while let Some((at, seen)) = path.pop() {
            let Some(formula) = &drafts[at].formula else { continue };
            place_on_path[at] = Some(path.len());
            if let Some(&TagId(input)) = formula.inputs().get(seen) {
                path.push((at, seen + 1));
                match (place_on_path[input], &drafts[at].section.formula) {
                    (Some(first), Some(text)) => {
                        let circle = path[first..].iter().map(|(tag, _)| names.name(*tag));
                        let mut circle: Vec<_> = circle.take(MAX_NAMED_IN_CIRCLE).collect();
                        circle.extend((path.len() - first > circle.len()).then_some("…"));
                        let (circle, last) = (circle.join(" -> "), names.name(input));
                        let message =
                            format!("formula cycle: {circle} -> {last}; a formula cannot depend on itself");
                        report.error(text.span, message);
                    }
                    _ => path.push((input, 0)),
                }
                continue;
            }
            place_on_path[at] = None;
            chains[at] = 1 + formula.inputs().iter().map(|input| chains[input.0]).max().unwrap_or(0);
            if let (Some(formula), Some(text)) = (drafts[at].formula.take(), &drafts[at].section.formula) {
                if chains[at] == MAX_CHAIN + 1 {
                    let message = format!(
                        "this ends a chain of over {MAX_CHAIN} formulas that each read the one before; join some"
                    );
                    report.error(text.span, message);
                }
                let checked = check(*formula, text, drafts[at].wanted, &|id| drafts[id.0].kind(), report);
                drafts[at].source = checked.map(|formula| Source::Formula(Box::new(formula)));
                order.push(TagId(at));
            }
        }
    }
    order
}
