//! Names: which are allowed, that each is used once, and finding one from a formula or a key.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

use indexmap::{IndexMap, IndexSet};

use crate::{
    Formula, Kind, LiveText, Tag, TagId,
    file::{
        report::{Mention, Report, Span},
        shape::At,
    },
    formula::{
        Mistake, RESERVED, Unchecked,
        text::{self, Piece},
    },
    name::{is_in_name, is_tag_name},
};

/// Is in the names of hidden tags, so that no formula can name them.
pub(super) const HIDDEN: char = '#';
const MAX_NAME_LENGTH: usize = 100;

/// The names of one sort of thing, numbered in the order in which they were added.
pub(super) struct Names {
    what: &'static str,
    names: Vec<String>,
    /// By lower-case name: SMS commands ignore case, so names must differ by more.
    places: IndexMap<String, (usize, Span)>,
    /// Devices and blocks that could not be read. Nothing can be said of names under them.
    pub unknown_owners: IndexSet<String>,
    /// Those of a centre. Each use of a name under one is noted.
    pub sites: HashSet<String>,
}

impl Names {
    pub fn new(what: &'static str) -> Self {
        Self {
            what,
            names: Vec::new(),
            places: IndexMap::new(),
            unknown_owners: IndexSet::new(),
            sites: HashSet::new(),
        }
    }

    pub fn of<T>(what: &'static str, entries: &[(At<String>, T)], report: &mut Report) -> Self {
        let mut names = Self::new(what);
        for (name, _) in entries {
            names.declare(None, name, report);
        }
        names
    }

    /// Of entries whose names are checked elsewhere.
    pub fn of_known<T>(what: &'static str, entries: &[(At<String>, T)]) -> Self {
        Self::known(what, entries.iter().map(|(name, _)| name.value.clone()))
    }

    /// Names that have been checked before.
    pub fn known(what: &'static str, all: impl Iterator<Item = String>) -> Self {
        let names: Vec<String> = all.collect();
        let places = names
            .iter()
            .enumerate()
            .rev()
            .map(|(index, name)| (name.to_lowercase(), (index, Span::default())));
        Self { places: places.collect(), names, ..Self::new(what) }
    }

    /// Checks and adds a name from the file, under the name of its device if it has one.
    pub fn declare(&mut self, owner: Option<&str>, name: &At<String>, report: &mut Report) -> usize {
        // These appear in formulas, where a hyphen is a minus.
        let in_formulas = matches!(
            self.what,
            "tag" | "device" | "signal" | "block" | "message" | "field" | "broker" | "site"
        );
        let dotted = matches!(self.what, "tag" | "alarm" | "signal");
        let is_part = |part: &str| !part.is_empty() && part.chars().all(|c| is_in_name(c) || c == '-');
        let is_sound = if in_formulas { is_tag_name(name) } else { name.split('.').all(is_part) };
        if !is_sound || (name.contains('.') && !dotted) || name.len() > MAX_NAME_LENGTH {
            let rule = if in_formulas { ", and starts with a letter" } else { " and hyphens" };
            let what = self.what;
            let message = format!(
                "this cannot name a {what}; a name has up to 100 letters, digits and underscores{rule}"
            );
            report.error(name.span, message.replace("a alarm", "an alarm"));
        } else if in_formulas && RESERVED.contains(&name.to_lowercase().as_str()) {
            report.error(name.span, format!("{} is a word of formulas; choose another name", name.value));
        }
        self.add(full_name(owner, name), name.span, report)
    }

    pub fn add(&mut self, name: String, span: Span, report: &mut Report) -> usize {
        let index = self.names.len();
        let (first, first_span) = *self.places.entry(name.to_lowercase()).or_insert((index, span));
        if first != index {
            let (what, first, place) = (self.what, &self.names[first], report.place(first_span));
            let hint = if *first == name { "" } else { "; names must differ by more than letter case" };
            report
                .error(span, format!("duplicate name: the {what} {first} already comes from {place}{hint}"));
        }
        self.names.push(name);
        index
    }

    pub fn name(&self, index: usize) -> &str {
        &self.names[index]
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.places
            .get(&name.to_lowercase())
            .map(|(index, _)| *index)
            .filter(|index| self.names[*index] == name)
    }

    /// In any letter case.
    pub fn is_taken(&self, name: &str) -> bool {
        self.places.contains_key(&name.to_lowercase())
    }

    pub fn site_of(&self, name: &str) -> Option<&String> {
        self.sites.get(name.split_once('.')?.0)
    }

    /// Looks up a name given as a key's value.
    pub fn find(&self, name: &At<String>, report: &mut Report) -> Option<usize> {
        let found = self.get(name);
        if found.is_none() {
            let hint = report.hint_among(name, self.names.iter().map(String::as_str));
            report.error(name.span, format!("no {} {}{hint}", self.what, name.value));
        }
        found
    }

    /// Looks up the tag named in a part of `text`, first among the tags of `owner`.
    pub fn resolve(
        &self,
        owner: Option<&str>,
        text: &At<String>,
        part: Range<usize>,
        report: &mut Report,
    ) -> Option<TagId> {
        let name = &text[part.clone()];
        let found = self.get(&full_name(owner, name)).or_else(|| self.get(name));
        if self.site_of(name).is_some() {
            let (name, part) = (name.to_owned(), report.narrow(text.span, text, part.clone()));
            report.mentions.push(Mention { name, text: text.span, part, is_found: found.is_some() });
        }
        let mut owners = name.match_indices('.').take(MAX_NAME_LENGTH).map(|(at, _)| &name[..at]);
        if found.is_none() && !owners.any(|owner| self.unknown_owners.contains(owner)) {
            let all = self.names.iter().map(String::as_str).filter(|name| !name.contains(HIDDEN));
            let short = all.clone().filter_map(|name| name.strip_prefix(owner?)?.strip_prefix('.'));
            let hint = report.suggest(name, short).or_else(|| report.suggest(name, all)).unwrap_or_default();
            report.error(report.narrow(text.span, text, part), format!("no {} {name}{hint}", self.what));
        }
        found.map(TagId)
    }

    /// Parses a formula and binds its names. `extra` is a name that only this formula knows.
    pub fn parse(
        &self,
        owner: Option<&str>,
        text: &At<String>,
        extra: Option<(&str, TagId)>,
        report: &mut Report,
    ) -> Option<Unchecked> {
        let mut formula = Unchecked::parse(text).map_err(|mistake| blame(text, mistake, report)).ok()?;
        for (name, part) in formula.names() {
            let extra = extra.filter(|(extra, _)| *extra == name).map(|(_, id)| id);
            if let Some(id) = extra.or_else(|| self.resolve(owner, text, part, report)) {
                formula.bind(&name, id);
            }
        }
        Some(formula)
    }

    /// A formula that is true or false.
    pub fn condition(
        &self,
        owner: Option<&str>,
        text: &At<String>,
        tags: &[Option<Tag>],
        report: &mut Report,
    ) -> Option<Formula> {
        let formula = self.parse(owner, text, None, report)?;
        check(formula, text, Some(Kind::Bool), &|id| Some(tags[id.0].as_ref()?.kind), report)
    }

    /// `None` also if it is blank.
    pub fn live_text(
        &self,
        owner: Option<&str>,
        written: &Option<At<String>>,
        tags: &[Option<Tag>],
        report: &mut Report,
    ) -> Option<LiveText> {
        let written = written.as_ref().filter(|written| !written.trim().is_empty())?;
        let pieces = text::parse(written).map_err(|mistake| blame(written, mistake, report)).ok()?;
        let resolve = |piece| match piece {
            Piece::Plain(text) => Some(Piece::Plain(text)),
            Piece::Value { tag, decimals } => {
                let tag = self.resolve(owner, written, tag, report)?;
                Some(Piece::Value { tag, decimals: Option::or(decimals, tags[tag.0].as_ref()?.decimals) })
            }
        };
        Some(LiveText(pieces.into_iter().filter_map(resolve).collect()))
    }

    pub fn into_ids(self) -> HashMap<String, TagId> {
        self.names.into_iter().zip((0..).map(TagId)).collect()
    }
}

pub(super) fn full_name(owner: Option<&str>, name: &str) -> String {
    owner.map_or_else(|| name.to_owned(), |owner| format!("{owner}.{name}"))
}

pub(super) fn blame(text: &At<String>, mistake: Mistake, report: &mut Report) {
    report.error(report.narrow(text.span, text, mistake.part), mistake.message);
}

/// Checks the types in a formula, and that it gives the `wanted` one, if any.
pub(super) fn check(
    formula: Unchecked,
    text: &At<String>,
    wanted: Option<Kind>,
    kind_of: &dyn Fn(TagId) -> Option<Kind>,
    report: &mut Report,
) -> Option<Formula> {
    let blame_all =
        |mistakes: Vec<Mistake>| mistakes.into_iter().for_each(|mistake| blame(text, mistake, report));
    let formula = formula.check(kind_of).map_err(blame_all).ok()?;
    let Some(wanted) = wanted.filter(|wanted| *wanted != formula.kind) else { return Some(formula) };
    let hint =
        if (wanted, formula.kind) == (Kind::Bool, Kind::Number) { "; compare it, as in x > 0" } else { "" };
    report.error(text.span, format!("this gives {}, but {wanted} is needed here{hint}", formula.kind));
    None
}
