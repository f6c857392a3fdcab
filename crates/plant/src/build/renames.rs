//! The names that tags had before, from the `was` of tags, of motors and valves, and of devices.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::{
    Entries, each,
    names::{HIDDEN, full_name},
    tags::Drafts,
};
use crate::{
    TagId,
    file::{devices::DeviceSection, report::Report, shape::At},
};

type Was = Option<At<Vec<At<String>>>>;

/// By present name, the former ones in full.
#[derive(Default)]
pub(super) struct Renames {
    devices: HashMap<String, Vec<At<String>>>,
    blocks: HashMap<String, Vec<At<String>>>,
}

/// Under a device, a name without a dot is one of that device.
fn in_full(owner: Option<&str>, was: &Was) -> Vec<At<String>> {
    let full = |name: &At<String>| match owner.filter(|_| !name.contains('.')) {
        Some(owner) => At { value: format!("{owner}.{}", name.value), span: name.span },
        None => name.clone(),
    };
    each(was).map(full).collect()
}

/// The name with each former one of `renamed` in place of its start.
fn under(renamed: &HashMap<String, Vec<At<String>>>, name: &str) -> Vec<At<String>> {
    let splits = name.match_indices(['.', HIDDEN]).map(|(at, _)| name.split_at(at));
    let formers = splits.filter_map(|(start, rest)| Some((renamed.get(start)?, rest)));
    formers
        .flat_map(|(olds, rest)| {
            olds.iter().map(move |old| At { value: format!("{}{rest}", old.value), span: old.span })
        })
        .collect()
}

impl Renames {
    pub fn of_devices(devices: &Entries<DeviceSection>) -> Self {
        let was = |(name, section): &(At<String>, Option<Box<DeviceSection>>)| {
            Some((name.value.clone(), section.as_ref()?.was.as_ref()?.value.clone()))
        };
        Self { devices: devices.iter().filter_map(was).collect(), ..Self::default() }
    }

    pub fn note_block(&mut self, owner: Option<&str>, name: &str, was: &Was) {
        if was.is_some() {
            self.blocks.insert(full_name(owner, name), in_full(owner, was));
        }
    }

    pub fn former_names(&self, drafts: &Drafts, report: &mut Report) -> IndexMap<String, TagId> {
        let (mut formers, mut blamed) = (IndexMap::new(), None);
        for (index, draft) in drafts.all.iter().enumerate() {
            let name = drafts.names.name(index);
            let mut olds = in_full(draft.owner.as_deref(), &draft.section.was);
            if draft.block.is_some() {
                olds.extend(under(&self.blocks, name));
            }
            let names = [name].into_iter().chain(olds.iter().map(|old| old.as_str()));
            let of_device: Vec<_> = names.flat_map(|name| self.of_device(name)).collect();
            for At { value: old, span } in olds.into_iter().chain(of_device) {
                let heir = *formers.entry(old.clone()).or_insert(TagId(index));
                let mistake = if drafts.names.get(&old).is_some() {
                    format!(
                        "{old} is still a tag, so {name} cannot take its history; rename one, or remove this"
                    )
                } else if heir.0 != index {
                    format!(
                        "both {} and {name} were {old}; only one can take its history",
                        drafts.names.name(heir.0)
                    )
                } else {
                    continue;
                };
                // One `was` of a device or block would repeat the mistake for each of its tags.
                if blamed.replace(span) != Some(span) {
                    report.error(span, mistake);
                }
            }
        }
        formers
    }

    fn of_device(&self, name: &str) -> Vec<At<String>> {
        const STATISTICS: &str = "stats.";
        let Some(rest) = name.strip_prefix(STATISTICS) else { return under(&self.devices, name) };
        let prefixed = |old: At<String>| At { value: format!("{STATISTICS}{}", old.value), ..old };
        under(&self.devices, rest).into_iter().map(prefixed).collect()
    }
}
