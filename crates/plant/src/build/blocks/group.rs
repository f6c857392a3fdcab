//! Duty groups.

use super::maker::{Maker, hidden};
use crate::{
    Block, Group, Kind, Logic, Stage, TagId, Value,
    build::value,
    file::{control::GroupSection, shape::At},
};

/// `blocks` holds all motors and valves by now.
pub(super) fn build(
    section: &GroupSection,
    blocks: &mut [Option<Block>],
    maker: &mut Maker<'_>,
) -> Option<Logic> {
    section.keys.require(&["members"], "this group needs members = [\"p1\", \"p2\"]", maker.report);
    section.keys.require(
        &["stages"],
        "this group needs stages = [{ start = \"…\", stop = \"…\" }]",
        maker.report,
    );
    let names = section.members.iter().flat_map(|names| &names.value);
    let members: Vec<_> = names.map(|name| enrol(name, blocks, maker)).collect();
    let mut stages = Vec::new();
    for (number, stage) in (1..).zip(section.stages.iter().flat_map(|stages| &stages.value)) {
        stage.keys.require(&["start"], "this stage needs start = \"a condition\"", maker.report);
        stage.keys.require(&["stop"], "this stage needs stop = \"a condition\"", maker.report);
        if number > members.len() && section.members.is_some() {
            maker
                .report
                .error(stage.span, "each stage runs one member, so there cannot be more stages than members");
        }
        let start = maker.condition(&format!("start{number}"), &stage.start);
        let stop = maker.condition(&format!("stop{number}"), &stage.stop);
        let is_active = maker.memory(hidden(format!("stage{number}")), Value::Bool(false));
        stages.push(start.zip(stop).map(|(start, stop)| Stage { start, stop, is_active }));
    }
    if let Some(stages) = section.stages.as_ref().filter(|stages| stages.is_empty()) {
        maker.report.error(stages.span, "a group needs at least one stage");
    }
    Some(Logic::Group(Group {
        rotation: value(&section.rotate).unwrap_or_default(),
        safe_state: value(&section.safe_state).unwrap_or_default(),
        demand: maker.status("demand", Kind::Number),
        duty: maker.memory("duty", Kind::Text.off()),
        lead: maker.memory("lead", Kind::Text.off()),
        members: members.into_iter().collect::<Option<_>>()?,
        stages: stages.into_iter().collect::<Option<_>>()?,
    }))
}

fn enrol(name: &At<String>, blocks: &mut [Option<Block>], maker: &mut Maker<'_>) -> Option<usize> {
    let TagId(index) =
        maker.block_names.resolve(maker.owner.as_deref(), name, 0..name.len(), maker.report)?;
    let logic = match blocks.get_mut(index) {
        Some(block) => Some(&mut block.as_mut()?.logic),
        None => None,
    };
    let mistake = match logic {
        Some(Logic::Actuator(member)) => match (member.group, member.auto) {
            (Some(group), _) => format!("is already a member of {}", maker.block_names.name(group)),
            _ if member.command.is_none() => "has no command, so a group cannot run it".to_owned(),
            (_, Some(_)) => {
                "has an auto condition of its own; remove that, since the group now decides".to_owned()
            }
            _ => {
                member.group = Some(maker.index);
                let supervision = member.supervision().map(|(_, tag)| tag);
                maker
                    .inputs
                    .extend([member.mode, member.fault].into_iter().chain(member.permit).chain(supervision));
                return Some(index);
            }
        },
        _ => "is not a motor or a valve".to_owned(),
    };
    maker.report.error(name.span, format!("{} {mistake}", name.value));
    None
}
