//! Adds the tags and alarms of one block.

use super::BlockAlarm;
use crate::{
    Block, Command, Kind, Latch, Logic, Priority, Source, TagId, Value,
    build::{
        Names,
        names::HIDDEN,
        tags::{Draft, Drafts},
        value,
    },
    file::{
        alarms::{AlarmSection, BuiltInSection},
        report::{Report, Span},
        shape::At,
        tags::TagSection,
    },
};

pub(super) struct Maker<'a> {
    pub index: usize,
    pub name: String,
    pub owner: Option<String>,
    pub block_names: &'a Names,
    pub report: &'a mut Report,
    pub inputs: Vec<TagId>,
    span: Span,
    drafts: &'a mut Drafts,
    alarms: &'a mut Vec<BlockAlarm>,
    outputs: Vec<TagId>,
    tags: Vec<(&'static str, TagId)>,
}

/// One of a block's tags: with a fixed role, under a name from the file, or hidden.
#[derive(Clone)]
pub(super) enum Part {
    Role(&'static str),
    Named(String),
    Hidden(String),
}

impl From<&'static str> for Part {
    fn from(role: &'static str) -> Self {
        Self::Role(role)
    }
}

pub(super) fn hidden(name: impl Into<String>) -> Part {
    Part::Hidden(name.into())
}

impl<'a> Maker<'a> {
    pub fn new(
        index: usize,
        owner: Option<String>,
        span: Span,
        block_names: &'a Names,
        drafts: &'a mut Drafts,
        alarms: &'a mut Vec<BlockAlarm>,
        report: &'a mut Report,
    ) -> Self {
        let (name, inputs, outputs, tags) =
            (block_names.name(index).to_owned(), Vec::new(), Vec::new(), Vec::new());
        Self { index, name, owner, block_names, report, inputs, span, drafts, alarms, outputs, tags }
    }

    /// A key that the file did not have to write.
    pub fn implied<T>(&self, value: T) -> Option<At<T>> {
        Some(At { value, span: self.span })
    }

    pub fn section(&mut self, tag: TagId) -> &mut TagSection {
        &mut self.drafts.all[tag.0].section
    }

    pub fn draft(&self, tag: TagId) -> &Draft {
        &self.drafts.all[tag.0]
    }

    fn add(&mut self, part: Part, draft: Draft) -> TagId {
        let name = match &part {
            Part::Role(role) => format!("{}.{role}", self.name),
            Part::Named(name) => format!("{}.{name}", self.name),
            Part::Hidden(name) => format!("{}{HIDDEN}{name}", self.name),
        };
        let id = TagId(self.drafts.names.add(name, self.span, self.report));
        self.drafts.all.push(Draft {
            block: Some(self.index),
            is_hidden: matches!(part, Part::Hidden(_)),
            ..draft
        });
        if let Part::Role(role) = part {
            self.tags.push((role, id));
        }
        id
    }

    /// A formula of the block, if the file gives one.
    pub fn input(&mut self, part: Part, text: &Option<At<String>>, wanted: Kind) -> Option<TagId> {
        let section = Box::new(TagSection { formula: Some(text.clone()?), ..TagSection::default() });
        let id = self.add(
            part,
            Draft { owner: self.owner.clone(), section, wanted: Some(wanted), ..Draft::default() },
        );
        self.inputs.push(id);
        Some(id)
    }

    pub fn condition(&mut self, key: &str, text: &Option<At<String>>) -> Option<TagId> {
        self.input(hidden(key), text, Kind::Bool)
    }

    pub fn status(&mut self, part: impl Into<Part>, kind: Kind) -> TagId {
        self.add(part.into(), Draft { source: Some(Source::Status), wanted: Some(kind), ..Draft::default() })
    }

    pub fn memory(&mut self, part: impl Into<Part>, initial: Value) -> TagId {
        self.add(part.into(), Draft { source: Some(Source::Memory(initial)), ..Draft::default() })
    }

    /// What an operator can set. `only_if` is an interlock, in terms of full names.
    pub fn setting(&mut self, part: impl Into<Part>, initial: Value, only_if: Option<String>) -> TagId {
        let write_if = only_if.and_then(|text| self.implied(text));
        let section =
            Box::new(TagSection { writable: self.implied(true), write_if, ..TagSection::default() });
        let id =
            self.add(part.into(), Draft { source: Some(Source::Kept(initial)), section, ..Draft::default() });
        self.inputs.push(id);
        id
    }

    /// It starts as the first of `choices`.
    pub fn mode(&mut self, choices: &'static [&'static str]) -> TagId {
        let id = self.setting("mode", Value::Text(choices[0].into()), None);
        self.drafts.all[id.0].choices = choices;
        id
    }

    pub fn command(&mut self, role: &'static str, command: Command) -> TagId {
        let section = TagSection {
            writable: self.implied(true),
            history: self.implied(false),
            ..TagSection::default()
        };
        self.add(
            role.into(),
            Draft { source: Some(Source::Command(command)), section: Box::new(section), ..Draft::default() },
        )
    }

    /// Gives a number tag of the block its unit and decimals.
    pub fn measure(&mut self, tag: TagId, unit: &str, decimals: u32) {
        (self.section(tag).unit, self.section(tag).decimals) =
            (self.implied(unit.to_owned()), self.implied(decimals));
    }

    pub fn unrecorded(&mut self, tag: TagId) {
        self.section(tag).history = self.implied(false);
    }

    /// Takes a tag for this block alone to write.
    pub fn drive(&mut self, name: &At<String>, wanted: Option<Kind>) -> Option<TagId> {
        if self.drafts.names.site_of(name).is_some() && self.drafts.names.get(name).is_none() {
            let why = "control must outlast a lost line, so put this block at its site";
            self.report.error(name.span, format!("a centre's block cannot drive {}; {why}", name.value));
            return None;
        }
        let id = self.drafts.names.resolve(self.owner.as_deref(), name, 0..name.len(), self.report)?;
        let draft = &self.drafts.all[id.0];
        let other_driver = |id: TagId| self.drafts.all[id.0].driver.filter(|driver| *driver != self.index);
        let mistake = if draft.block.is_some() {
            "belongs to a block, and cannot be driven by another".to_owned()
        } else if value(&draft.section.writable) != Some(true) {
            "is not writable; a block drives only a device's tag or a kept tag with writable = true"
                .to_owned()
        } else if let Some(driver) = other_driver(id) {
            format!("is already driven by {}; two blocks cannot drive one tag", self.block_names.name(driver))
        } else if let Some((kind, wanted)) = draft.kind().zip(wanted).filter(|(kind, wanted)| kind != wanted)
        {
            format!("is {kind}, but {wanted} is needed here")
        } else if let Some(alias) = self.writable_alias(id) {
            let alias = self.drafts.names.name(alias);
            format!(
                "could be written around this block, through {alias}, which has the same address; make that one read-only"
            )
        } else {
            self.drafts.all[id.0].driver = Some(self.index);
            self.outputs.extend((!self.outputs.contains(&id)).then_some(id));
            return Some(id);
        };
        self.report.error(name.span, format!("{} {mistake}", name.value));
        None
    }

    /// Another writable tag of the same unit that shares bits with this one.
    fn writable_alias(&self, id: TagId) -> Option<usize> {
        let Some(Source::Device { device, signal }) = &self.drafts.all[id.0].source else { return None };
        let is_alias = |at: &usize| matches!(&self.drafts.all[*at].source, Some(Source::Device { signal: other, .. }) if signal.overlaps(other));
        let of_unit = self.drafts.writable.get(&self.drafts.units[*device]?)?;
        of_unit.iter().copied().filter(|at| *at != id.0).find(is_alias)
    }

    /// The values that a driven number can take, as far as they are known.
    pub fn limits_of(&self, tag: TagId) -> Option<[f64; 2]> {
        let section = &self.draft(tag).section;
        value(&section.limits).or(value(&section.range)).map(|[a, b]| [a.min(b), a.max(b)])
    }

    /// Why the write gate would refuse `value` for a driven tag.
    pub fn misfit(&self, tag: TagId, value: &Value) -> Option<String> {
        let (name, draft) = (self.drafts.names.name(tag.0), self.draft(tag));
        let broken = self.limits_of(tag).filter(|limits| value.is_outside(*limits));
        let why = match (draft.kind(), broken, &draft.source) {
            (Some(kind), ..) if kind != value.kind() => format!("it takes {kind}"),
            (_, Some([low, high]), _) => format!("its limits are {low} to {high}"),
            (.., Some(Source::Device { signal, .. })) => signal.encode(value).err()?,
            _ => return None,
        };
        Some(format!("{name} would be set to {value}, but {why}"))
    }

    pub fn check_fits(&mut self, tag: TagId, value: &Value, span: Span) {
        if let Some(mistake) = self.misfit(tag, value) {
            self.report.error(span, mistake);
        }
    }

    /// `part` names the alarm, and `when` the block's tag that raises it.
    pub fn alarm(
        &mut self,
        part: &str,
        when: &str,
        text: String,
        latch: Latch,
        changes: &[&Option<At<Box<BuiltInSection>>>],
    ) {
        let is_own = changes.first().is_some_and(|own| own.is_some());
        let changes = || changes.iter().copied().flatten();
        let section = AlarmSection {
            when: self.implied(format!("{}.{when}", self.name)),
            text: changes().next().and_then(|own| own.text.clone()).or(self.implied(text)),
            priority: changes().find_map(|one| one.priority).or(self.implied(Priority::High)),
            notify: changes().find_map(|one| one.notify.clone()),
            number: changes().next().and_then(|own| own.number).filter(|_| is_own),
            area: changes().find_map(|one| one.area.clone()),
            acknowledge: changes().find_map(|one| one.acknowledge),
            suppress_when: changes().find_map(|one| one.suppress_when.clone()),
            max_shelve: changes().find_map(|one| one.max_shelve),
            ..AlarmSection::default()
        };
        let name = At { value: format!("{}.{part}", self.name), span: self.span };
        self.alarms.push(BlockAlarm { name, owner: self.owner.clone(), section, latch });
    }

    /// Opens the block's mode, commands and manual output to SMS. Bypasses and step times stay closed.
    pub fn open_to_sms(&mut self) {
        let opened = self.implied(true);
        for (role, id) in &self.tags {
            let draft = &mut self.drafts.all[id.0];
            if matches!(draft.source, Some(Source::Command(_))) || matches!(*role, "mode" | "output") {
                draft.section.sms = opened;
            }
        }
    }

    /// How an alarm's text names the block.
    pub fn label(&self, description: &Option<At<String>>) -> String {
        description.as_ref().map_or(&self.name, |text| &text.value).replace('{', "{{").replace('}', "}}")
    }

    pub fn finish(mut self, description: Option<String>, logic: Option<Logic>) -> Option<Block> {
        // A sequence's reason tells of its last abort, also after a restart.
        let reason = match logic {
            Some(Logic::Sequence(_)) => self.memory("reason", Value::Text("idle".into())),
            _ => self.status("reason", Kind::Text),
        };
        self.unrecorded(reason);
        if logic.is_none() {
            self.drafts.names.unknown_owners.insert(self.name.clone());
        }
        let Self { name, inputs, outputs, tags, .. } = self;
        Some(Block { name, description, reason, inputs, outputs, tags, logic: logic? })
    }
}
