//! Kept values that go by a name or a place, and that must follow the machine when those change.

use farwatch_plant::{Actuator, Logic, Plant, Source, Stage, TagId, Value};

use crate::{Changes, Engine};

fn wording<'a>(plant: &'a Plant, stage: &Stage) -> [Option<&'a str>; 2] {
    [stage.start, stage.stop].map(|tag| Some(plant.tag(tag).formula()?.text.as_str()))
}

fn kept_tags(actuator: &Actuator) -> [TagId; 5] {
    [actuator.mode, actuator.fault, actuator.commanded, actuator.hours, actuator.starts]
}

impl Engine {
    /// By the new plant's names.
    pub(super) fn inheritance(&self, new: &Plant, changes: &Changes) -> Vec<(String, Value)> {
        let value = |tag: TagId| self.tags.sample(tag).value().cloned();
        let mut origins = vec![None; new.blocks.len()];
        changes.blocks.pairs().for_each(|(from, to)| origins[to] = Some(&self.plant.blocks[from].logic));
        let mut values = Vec::new();
        for (block, origin) in new.blocks.iter().zip(origins) {
            match (&block.logic, origin) {
                // It says what it `was`, and takes that one's values as at a start.
                (Logic::Actuator(heir), None)
                    if new
                        .former_names
                        .iter()
                        .any(|(former, tag)| *tag == heir.mode && self.plant.find_tag(former).is_some()) => {}
                (Logic::Actuator(heir), None) => match self.predecessor(heir, changes) {
                    Some(old) => values.extend(kept_tags(heir).into_iter().zip(kept_tags(old).map(value))),
                    // One that had this name long ago may have been left on by hand.
                    None if let Source::Kept(initial) = &new.tag(heir.mode).source => values
                        .extend([(heir.mode, Some(initial.clone())), (heir.commanded, Some(false.into()))]),
                    None => {}
                },
                (Logic::Group(group), Some(Logic::Group(old))) => {
                    values.extend(group.stages.iter().filter_map(|stage| {
                        let same =
                            old.stages.iter().find(|was| wording(&self.plant, was) == wording(new, stage))?;
                        Some((stage.is_active, value(same.is_active)))
                    }))
                }
                _ => {}
            }
        }
        values.into_iter().filter_map(|(tag, value)| Some((new.tag(tag).name.clone(), value?))).collect()
    }

    /// The motor or valve that drove the same output under another name.
    fn predecessor(&self, heir: &Actuator, changes: &Changes) -> Option<&Actuator> {
        let gone =
            self.plant.blocks.iter().enumerate().filter(|(index, _)| changes.blocks.get(*index).is_none());
        let is_same = |old: &&Actuator| {
            heir.command.is_some() && old.command.and_then(|tag| changes.tag(tag)) == heir.command
        };
        gone.filter_map(|(_, block)| block.actuator()).find(is_same)
    }
}
