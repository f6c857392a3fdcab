//! Whether a symbol's tags, block and device exist, and are of a kind that it can show or write.

use std::time::Duration;

use super::{Builder, pairs};
use crate::{
    Block, Family, Kind, Logic, Source, Tag,
    build::{at_least, each, limits, value},
    file::{screens::SymbolSection, shape::At},
};

const MAX_TREND_TAGS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Any,
    Number,
    /// True or false, or a number that is on above zero.
    Switch,
}

impl<'a> Builder<'a> {
    pub(super) fn tag(&mut self, name: Option<&At<String>>, wanted: Wanted) -> Option<&'a Tag> {
        let name = name?;
        if self.scope.get(name).is_none() && self.known_block(name).is_some() {
            self.report.error(name.span, format!("{0} is a block, and a tag is needed here", name.value));
            return None;
        }
        let tag = self.tags[self.scope.resolve(None, name, 0..name.len(), self.report)?.0].as_ref()?;
        if matches!(tag.source, Source::Remote { is_known: false, .. }) {
            return None;
        }
        let needed = match (wanted, tag.kind) {
            (Wanted::Number, Kind::Bool | Kind::Text) => "a number",
            (Wanted::Switch, Kind::Text) => "true or false",
            _ => return Some(tag),
        };
        self.report.error(name.span, format!("{} holds {}, but {needed} is needed here", tag.name, tag.kind));
        None
    }

    pub(super) fn known_block(&self, name: &str) -> Option<&'a Block> {
        self.blocks.iter().flatten().find(|block| block.name == name)
    }

    fn block(&mut self, name: &At<String>, family: Family) {
        let (what, fits): (_, fn(&Block) -> bool) = match family {
            Family::Machine => ("a motor or a valve", |block| block.actuator().is_some()),
            Family::Sequence => ("a sequence", |block| matches!(block.logic, Logic::Sequence(_))),
            _ => ("a block with a state", |block| !matches!(block.logic, Logic::Cyclic(_))),
        };
        let message = match self.known_block(name) {
            Some(block) if fits(block) => return,
            Some(block) => format!("{} is a {}, but {what} is needed here", block.name, block.kind()),
            None if self.scope.get(name).is_some() => format!("{} is a tag, and not a block", name.value),
            // It may be one that has a mistake of its own.
            None if self.blocks.iter().any(Option::is_none) => return,
            None => {
                let fitting = self.blocks.iter().flatten().filter(|block| fits(block));
                let names: Vec<&str> = fitting.map(|block| block.name.as_str()).collect();
                format!("no block {}{}", name.value, self.report.hint(name, &names))
            }
        };
        self.report.error(name.span, message);
    }

    pub(super) fn check_bindings(&mut self, family: Family, section: &SymbolSection) {
        let keys = &section.keys;
        if let Some(block) = &section.block {
            self.block(block, family);
        }
        if let Some(device) = &section.device {
            self.device_names.find(device, self.report);
        }
        let wanted = match family {
            Family::Vessel | Family::Car | Family::Meter => Wanted::Number,
            Family::Machine | Family::Thing | Family::Lamp => Wanted::Switch,
            _ => Wanted::Any,
        };
        let tag = self.tag(section.tag.as_ref(), wanted);
        let lift = self.tag(section.lift.as_ref(), Wanted::Number);
        let switches = pairs(&section.switches).map(|(name, _)| name);
        for name in section.fault.iter().chain(&section.load).chain(switches) {
            self.tag(Some(name), Wanted::Switch);
        }
        for (list, wanted) in [(&section.marks, Wanted::Number), (&section.related, Wanted::Any)] {
            each(list).for_each(|name| _ = self.tag(Some(name), wanted));
        }
        for (_, height) in pairs(&section.switches).filter(|(_, at)| !(0.0..=100.0).contains(&at.value)) {
            self.report.error(height.span, "a switch's height is in percent, from 0 to 100");
        }
        if wanted == Wanted::Number {
            self.check_scale(tag.zip(section.tag.as_ref()), "range", &section.range, section);
            self.check_scale(lift.zip(section.lift.as_ref()), "lift_range", &section.lift_range, section);
            limits(&section.normal, self.report);
        }
        match family {
            Family::Vessel if !keys.has("tag") => {
                keys.forbid(&["range", "normal", "marks"], "needs tag = \"the level\"", self.report);
            }
            Family::Machine if keys.has("block") => {
                keys.forbid(&["tag", "fault"], "is not needed, since the block knows its state", self.report);
            }
            Family::Goto if keys.has("screen") => {
                keys.forbid(&["page"], "cannot be opened as well as a screen; keep one", self.report);
            }
            Family::Trend => self.check_trend(section),
            Family::Button | Family::Setpoint => {
                if let Some((tag, name)) = tag.zip(section.tag.as_ref()) {
                    self.check_write(tag, name, section, family == Family::Button);
                }
            }
            _ => {}
        }
    }

    fn check_scale(
        &mut self,
        tag: Option<(&Tag, &At<String>)>,
        key: &str,
        range: &Option<At<[f64; 2]>>,
        section: &SymbolSection,
    ) {
        if let Some(range) = range.filter(|range| range[0] == range[1]) {
            self.report.error(range.span, "the two ends must differ");
        }
        if let Some((tag, name)) = tag.filter(|(tag, _)| tag.scale().is_none() && !section.keys.has(key)) {
            self.report.error(name.span, format!("{} has no range; add {key} = [0, 100] here", tag.name));
        }
    }

    fn check_trend(&mut self, section: &SymbolSection) {
        at_least(&section.period, Duration::from_secs(10), self.report);
        if let Some(tags) = section.tags.as_ref().filter(|tags| !(1..=MAX_TREND_TAGS).contains(&tags.len())) {
            self.report.error(tags.span, format!("a small trend shows 1 to {MAX_TREND_TAGS} tags"));
        }
        for name in each(&section.tags) {
            if self.tag(Some(name), Wanted::Switch).is_some_and(|tag| tag.history.is_none()) {
                self.report
                    .error(name.span, format!("{} is not recorded; give it history = true", name.value));
            }
        }
    }

    fn check_write(&mut self, tag: &Tag, name: &At<String>, section: &SymbolSection, is_button: bool) {
        let own = &tag.name;
        if !tag.is_operable() {
            let message = match tag.driver.and_then(|block| self.blocks[block].as_ref()) {
                Some(Block { name, .. }) => format!("{own} is driven by {name}; show that block instead"),
                None => format!("{own} cannot be written; give it writable = true, or show it as a value"),
            };
            return self.report.error(name.span, message);
        }
        if value(&section.momentary) == Some(true) {
            section.keys.forbid(&["value"], "is always true for a momentary button", self.report);
            let is_dialled =
                |at: usize| self.devices[at].as_ref().is_some_and(|device| device.dial.is_some());
            if let Some(why) = tag.unfit_to_hold(is_dialled) {
                self.report.error(name.span, format!("a momentary button cannot hold {own}: {why}"));
            }
        } else if let Some(new) = &section.value {
            if let Some(why) = tag.misfit(new) {
                self.report.error(new.span, format!("{own} {why}"));
            }
        } else if is_button && tag.kind != Kind::Bool {
            let message = format!("a button for {own} needs the value that it writes; or use a setpoint");
            section.keys.require(&["value"], &message, self.report);
        }
    }
}
