//! How the control blocks are built. All that changes about them is in tags.

use std::collections::BTreeMap;

use axum::{Json, extract::State};
use farwatch_plant::{self as plant, Logic, Plant, Source, TagId};
use serde::Serialize;
use utoipa::ToSchema;

use crate::App;

#[derive(Serialize, ToSchema)]
pub(super) struct Condition {
    name: String,
    /// Its formula.
    condition: String,
    tag: String,
    /// The tag that bypasses it, if it may be.
    bypass: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Step {
    name: String,
    hold: bool,
    /// active, min_time and max_time.
    tags: BTreeMap<String, String>,
    permissives: Vec<Condition>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Block {
    name: String,
    /// motor, valve, group, pid, sequence, heartbeat or cyclic_write.
    kind: &'static str,
    description: Option<String>,
    /// The names of its tags, by their role: reason, state, mode and so on.
    tags: BTreeMap<String, String>,
    /// Those of a group.
    members: Vec<String>,
    /// The writable kept tags that its formulas read.
    settings: Vec<String>,
    steps: Vec<Step>,
    aborts: Vec<Condition>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct BlockList {
    blocks: Vec<Block>,
}

fn settings(plant: &Plant, block: &plant::Block) -> Vec<TagId> {
    let is_setting = |tag: &plant::Tag| {
        matches!(tag.source, Source::Kept(_)) && tag.write.is_some() && tag.block.or(tag.driver).is_none()
    };
    let own: Vec<_> = block
        .inputs
        .iter()
        .copied()
        .filter(|id| plant.tag(*id).block == plant.tag(block.reason).block)
        .collect();
    plant.roots(&own).into_iter().filter(|id| is_setting(plant.tag(*id))).collect()
}

/// Every tag that the list names, and a few more.
pub(super) fn tags(plant: &Plant) -> impl Iterator<Item = TagId> {
    let is_of_sequence = |block: usize| matches!(plant.blocks[block].logic, Logic::Sequence(_));
    let is_shown = move |id: &TagId| {
        plant.tag(*id).block.is_some_and(|block| !plant.tag(*id).is_hidden || is_of_sequence(block))
    };
    (0..plant.tags.len())
        .map(TagId)
        .filter(is_shown)
        .chain(plant.blocks.iter().flat_map(|block| settings(plant, block)))
}

fn describe(plant: &Plant, block: &plant::Block) -> Block {
    let name = |id: TagId| plant.tag(id).name.clone();
    let by_role =
        |tags: &[(&str, TagId)]| tags.iter().map(|(role, id)| ((*role).to_owned(), name(*id))).collect();
    let condition = |one: &plant::Condition| Condition {
        name: one.name.clone(),
        condition: plant.tag(one.tag).formula().map(|formula| formula.text.clone()).unwrap_or_default(),
        tag: name(one.tag),
        bypass: one.bypass.map(name),
    };
    let step = |step: &plant::Step| Step {
        name: step.name.clone(),
        hold: step.hold,
        tags: by_role(&[
            ("active", step.is_active),
            ("min_time", step.min_time),
            ("max_time", step.max_time),
        ]),
        permissives: step.permissives.iter().map(condition).collect(),
    };
    let (members, steps, aborts) = match &block.logic {
        Logic::Group(group) => (&group.members[..], &[][..], &[][..]),
        Logic::Sequence(sequence) => (&[][..], &sequence.steps[..], &sequence.aborts[..]),
        _ => Default::default(),
    };
    Block {
        name: block.name.clone(),
        kind: block.kind(),
        description: block.description.clone(),
        tags: by_role(&block.tags),
        members: members.iter().map(|member| plant.blocks[*member].name.clone()).collect(),
        settings: settings(plant, block).into_iter().map(name).collect(),
        steps: steps.iter().map(step).collect(),
        aborts: aborts.iter().map(condition).collect(),
    }
}

/// List the control blocks, with the names of their tags
#[utoipa::path(get, path = "/api/v1/blocks", operation_id = "list_blocks",
    responses((status = 200, description = "The blocks", body = BlockList)))]
pub(super) async fn list(State(app): State<App>) -> Json<BlockList> {
    let plant = &app.plant.plant;
    Json(BlockList { blocks: plant.blocks.iter().map(|block| describe(plant, block)).collect() })
}
