//! Loads a centre, whose files name tags that only its sites can describe.
//!
//! A tag that no birth has described gets a stand-in, which is always bad, and whose type is found by
//! trying each. So the files load on a new machine too, and no site can keep its centre from starting.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::{
    Kind, Learned, Plant, Report, Source, SourceFile,
    file::report::{Mention, Span},
    is_tag_name, load_once,
    name::is_in_name,
};

const KINDS: [Kind; 3] = [Kind::Number, Kind::Bool, Kind::Text];
const MAX_PASSES: usize = 20;

/// What becomes of a learned tag that the files use in a way that it does not allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// For someone who is editing the files.
    IsMistake,
    /// It gets a stand-in, and its site an alarm.
    IsMissing,
}

pub(crate) struct Knowledge<'a> {
    pub learned: &'a Learned,
    /// Learned tags that are left out, by full name.
    pub misfits: BTreeSet<String>,
    /// For each stand-in, how many types have been tried.
    guesses: BTreeMap<String, usize>,
}

/// Like `load`, with the tags that the plant's sites are known to have.
pub fn load_centre(files: &[SourceFile], learned: &Learned, misfit: Misfit) -> (Option<Plant>, Report) {
    let mut knowledge = Knowledge { learned, misfits: BTreeSet::new(), guesses: BTreeMap::new() };
    let (mut plant, mut report) = load_once(files, &knowledge);
    for _ in 0..MAX_PASSES {
        if plant.is_some() || !knowledge.adjust(&report, misfit) {
            break;
        }
        (plant, report) = load_once(files, &knowledge);
    }
    match &plant {
        Some(plant) => knowledge.warn(plant, &mut report),
        // The mistakes are the files' own, and read better with the tags as they are.
        None if !knowledge.misfits.is_empty() => return load_centre(files, learned, Misfit::IsMistake),
        None => {}
    }
    (plant, report)
}

impl Knowledge<'_> {
    pub fn guesses_for(&self, site: &str) -> impl Iterator<Item = (&String, Kind)> {
        // A slash follows the dot in Unicode.
        let own = self.guesses.range(format!("{site}.")..format!("{site}/"));
        own.map(|(name, tries)| (name, KINDS[tries % KINDS.len()]))
    }

    fn is_learned(&self, name: &str) -> bool {
        let tags = name.split_once('.').and_then(|(site, own)| Some((self.learned.get(site)?, own)));
        tags.is_some_and(|(tags, own)| tags.iter().any(|tag| tag.name == own))
    }

    /// Says whether another pass could go better.
    fn adjust(&mut self, report: &Report, misfit: Misfit) -> bool {
        let before = self.guesses.len();
        for mention in report.mentions.iter().filter(|one| !one.is_found && is_tag_name(&one.name)) {
            self.guesses.entry(mention.name.clone()).or_insert(0);
        }
        if self.guesses.len() > before {
            return true;
        }
        let is_open = |name: &str| match self.guesses.get(name) {
            Some(tries) => *tries < KINDS.len(),
            None => misfit == Misfit::IsMissing && !self.misfits.contains(name) && self.is_learned(name),
        };
        let errors = report.each().filter(|(_, is_error, _)| *is_error);
        let suspects: BTreeSet<String> = errors
            .filter_map(|(span, _, message)| suspect(span, message, &report.mentions, is_open))
            .map(str::to_owned)
            .collect();
        for name in &suspects {
            match self.guesses.get_mut(name) {
                Some(tries) => *tries += 1,
                None => _ = self.misfits.insert(name.clone()),
            }
        }
        !suspects.is_empty()
    }

    /// Once for each missing tag, and once for each site that has not been heard.
    fn warn(&self, plant: &Plant, report: &mut Report) {
        let mut told = HashSet::new();
        for Mention { name, part, .. } in std::mem::take(&mut report.mentions) {
            let source = plant.find_tag(&name).map(|id| &plant.tag(id).source);
            let Some(&Source::Remote { site, is_known: false }) = source else { continue };
            let site = &plant.sites[site];
            if !told.insert(if site.is_known { name.clone() } else { site.name.clone() }) {
                continue;
            }
            let message = if !site.is_known {
                format!(
                    "the tags of the site {} are checked only once a running centre has heard it",
                    site.name
                )
            } else if self.misfits.contains(&name) {
                format!("{name} stays bad, as it is no longer what is needed here; a reload says why")
            } else {
                let others = site.tags.iter().map(|id| plant.tag(*id).name.as_str());
                let hint = report.suggest(&name, others).unwrap_or_default();
                format!("the site does not publish {name}, so it stays bad{hint}")
            };
            report.warn(part, message);
        }
    }
}

/// The tag that a mistake is about: one that its message names, or else the nearest in the same text.
fn suspect<'a>(
    span: Span,
    message: &'a str,
    mentions: &'a [Mention],
    is_open: impl Fn(&str) -> bool,
) -> Option<&'a str> {
    let mut words = message.split(|c: char| !is_in_name(c));
    words.find(|word| is_open(word)).or_else(|| {
        let near = mentions.iter().filter(|one| one.text.contains(span) && is_open(&one.name));
        near.min_by_key(|one| one.part.distance_to(span)).map(|one| one.name.as_str())
    })
}
