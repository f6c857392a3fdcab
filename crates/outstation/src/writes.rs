//! Carries a client's write through the gate, one tag after another.

use std::time::Duration;

use farwatch_engine::{Actor, Rejection, RejectionCause};
use farwatch_modbus::Exception;
use farwatch_plant::{Plant, Role, Sample, Source, TagId, Value};
use farwatch_runtime::Handle;
use tokio::time::Instant;

use crate::{
    NOT_CONFIRMED, Refusal,
    registers::{Change, words_of},
};

/// No tag of a request is begun later than this, when its client has long given up.
const EXPIRY: Duration = Duration::from_secs(30);

/// Stops at the first tag that fails.
pub(crate) async fn carry_out(
    handle: &Handle,
    mut changes: Vec<Change<'_>>,
    by: String,
) -> Result<(), Refusal> {
    let (plant, asked) = (&*handle.plant, Instant::now());
    let sample = |tag: TagId| handle.read(|engine| engine.tag(tag).sample.clone());
    changes.retain(|change| !is_idle(plant, change, &sample(change.mapping.tag)));
    check_together(plant, &changes)?;
    let actor = Actor { name: by, role: Role::Operator, via: "modbus" };
    let (mut done, mut waiting) = (Vec::new(), None);
    while !changes.is_empty() {
        let Change { mapping, value } = changes.remove(next(plant, &changes, &sample));
        let name = plant.tag(mapping.tag).name.as_str();
        let outcome = if asked.elapsed() < EXPIRY {
            handle.write(mapping.tag, value, actor.clone()).await
        } else {
            Err(RejectionCause::Timeout.because(format!("the time ran out before the turn of {name}")))
        };
        match outcome {
            Err(rejection) if rejection.cause == RejectionCause::Deferred => waiting = Some(rejection),
            outcome => outcome.map_err(|rejection| refusal(rejection, &done))?,
        }
        done.push(name);
    }
    waiting.map_or(Ok(()), |rejection| Err(refusal(rejection, &[])))
}

/// Masters write their whole block again and again. What Farwatch itself holds is certain, so there a write
/// that changes nothing is left out. A device may have changed since it was read, so it is always written.
fn is_idle(plant: &Plant, Change { mapping, value }: &Change<'_>, present: &Sample) -> bool {
    match plant.tag(mapping.tag).source {
        Source::Kept(_) => words_of(mapping, present)
            .is_ok_and(|shown| Ok(shown) == words_of(mapping, &Sample::Good(value.clone()))),
        Source::Command(_) => *value == Value::Bool(false),
        _ => false,
    }
}

/// Whether the value keeps its `below` and `above` toward those tags whose value `other` gives.
fn is_in_order(plant: &Plant, change: &Change<'_>, other: impl Fn(TagId) -> Option<f64>) -> bool {
    let mut neighbours = plant.tag(change.mapping.tag).write.iter().flat_map(|rules| &rules.neighbours);
    neighbours.all(|&(order, tag)| {
        other(tag).is_none_or(|theirs| change.value.as_number().partial_cmp(&Some(theirs)) == Some(order))
    })
}

/// The gate sees one tag at a time, and would let the first of two values pass that do not go together.
fn check_together(plant: &Plant, changes: &[Change<'_>]) -> Result<(), Refusal> {
    let written = |tag: TagId| changes.iter().find(|change| change.mapping.tag == tag)?.value.as_number();
    let Some(change) = changes.iter().find(|change| !is_in_order(plant, change, written)) else {
        return Ok(());
    };
    let name = &plant.tag(change.mapping.tag).name;
    Err(Refusal::new(
        Exception::ILLEGAL_VALUE,
        format!("the values break the rule of below or above for {name}"),
    ))
}

/// A value that the gate is going to refuse goes first, so that it is audited and nothing else is written.
/// Otherwise it is the lowest address, except that of two setpoints one may have to make room for the other.
fn next(plant: &Plant, changes: &[Change<'_>], sample: &impl Fn(TagId) -> Sample) -> usize {
    let present = |tag: TagId| sample(tag).value()?.as_number();
    let is_staying = |tag: &TagId| changes.iter().all(|change| change.mapping.tag != *tag);
    let is_doomed = |change: &Change<'_>| {
        let tag = plant.tag(change.mapping.tag);
        let limits = tag.write.as_ref().and_then(|rules| rules.limits).zip(change.value.as_number());
        limits.is_some_and(|([low, high], number)| !(low..=high).contains(&number))
            || tag.signal().is_some_and(|signal| tag.encode(signal, &change.value).is_err())
            || !is_in_order(plant, change, |other| Some(other).filter(is_staying).and_then(present))
    };
    let has_room = || changes.iter().position(|change| is_in_order(plant, change, present));
    changes.iter().position(is_doomed).or_else(has_room).unwrap_or(0)
}

/// Every exception but `ACKNOWLEDGE` and `NOT_CONFIRMED` promises that nothing was written.
fn refusal(Rejection { cause, text }: Rejection, done: &[&str]) -> Refusal {
    use RejectionCause::*;
    if !done.is_empty() {
        return Refusal::new(NOT_CONFIRMED, format!("only {} could be written: {text}", done.join(", ")));
    }
    let exception = match cause {
        Value => Exception::ILLEGAL_VALUE,
        Role | Conflict | Storage | Device => Exception::DEVICE_FAILURE,
        Deferred => Exception::ACKNOWLEDGE,
        Timeout | Unconfirmed => NOT_CONFIRMED,
    };
    Refusal::new(exception, text)
}
