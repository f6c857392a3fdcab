//! Kept values that go by a name or a place, and that must follow the machine when those change.

use farwatch_plant::{Actuator, Logic, Plant, Source, Stage, TagId, Value};

use crate::{Changes, Engine};

type Values = Vec<(String, Value)>;

fn wording<'a>(plant: &'a Plant, stage: &Stage) -> [Option<&'a str>; 2] {
    [stage.start, stage.stop].map(|tag| Some(plant.tag(tag).formula()?.text.as_str()))
}

fn kept_tags(actuator: &Actuator) -> [TagId; 5] {
    [actuator.mode, actuator.fault, actuator.commanded, actuator.hours, actuator.starts]
}

impl Engine {
    /// By the new plant's names.
    pub(super) fn inheritance(&self, new: &Plant, changes: &Changes) -> Values {
        let value = |tag: TagId| self.tags.sample(tag).value().cloned();
        let mut origins = vec![None; new.blocks.len()];
        changes.blocks.pairs().for_each(|(from, to)| origins[to] = Some(&self.plant.blocks[from].logic));
        let mut values = Vec::new();
        for (block, origin) in new.blocks.iter().zip(origins) {
            match (&block.logic, origin) {
                // Its name was another machine's until now. One that is from longer ago is for `Names` to judge.
                (Logic::Actuator(heir), None)
                    if let Source::Kept(initial) = &new.tag(heir.mode).source
                        && let Some(mode) = self.plant.find_tag(&new.tag(heir.mode).name)
                        && self.text(mode) != "off" =>
                {
                    values.extend([(heir.mode, Some(initial.clone())), (heir.commanded, Some(false.into()))])
                }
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

    /// Their present values under their old names, and each of those names with its new one.
    pub(super) fn renamed_actuators(
        &self,
        new: &Plant,
        changes: &Changes,
    ) -> (Values, Vec<(String, String)>) {
        let (mut values, mut renames) = (Vec::new(), Vec::new());
        for (from, to) in changes.blocks.pairs() {
            let (before, after) = (&self.plant.blocks[from], &new.blocks[to]);
            let pair = before.actuator().zip(after.actuator()).filter(|_| before.name != after.name);
            // One that is only watched has no mode to hand on.
            let Some((old, heir)) = pair.filter(|(old, heir)| old.command.and(heir.command).is_some()) else {
                continue;
            };
            for (was, is) in kept_tags(old).into_iter().zip(kept_tags(heir)) {
                let name = &self.plant.tag(was).name;
                values.extend(self.tags.sample(was).value().map(|value| (name.clone(), value.clone())));
                renames.push((name.clone(), new.tag(is).name.clone()));
            }
        }
        (values, renames)
    }
}
