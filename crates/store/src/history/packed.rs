//! The bytes of a chunk: a layout byte, and then plain samples, columns, or other chunks.

use farwatch_plant::{Scaling, Time};

use super::{
    Point,
    columns::{Columns, KnownTimes},
    plain,
    salvage::gap,
    upgrade,
    varint::*,
};
use crate::{Error, Result};

const PLAIN: u8 = 0;
/// Only read: formats up to 4 wrote it.
const FORMER_COLUMNS: u8 = 1;
const COLUMNS: u8 = 2;
/// Chunks of other layouts, each after the step to its first time and its length.
const JOINED: u8 = 3;

/// Fewer samples than this are smaller as they are.
const WORTH_COMPRESSING: usize = 16;

pub(super) fn encode(columns: &Columns, scaling: Option<Scaling>, known: &mut KnownTimes) -> Result<Vec<u8>> {
    let mut bytes = vec![COLUMNS];
    if columns.times.len() >= WORTH_COMPRESSING && columns.put(&mut bytes, scaling, known).is_some() {
        return Ok(bytes);
    }
    Ok([vec![PLAIN], plain::encode(&columns.points()?)].concat())
}

/// Each chunk comes with the time of its first sample.
pub(super) fn join<'a>(chunks: impl Iterator<Item = (Time, &'a [u8])>) -> Vec<u8> {
    let (mut bytes, mut before) = (vec![JOINED], 0);
    for (first, chunk) in chunks {
        put_signed(&mut bytes, first.wrapping_sub(std::mem::replace(&mut before, first)));
        put_slice(&mut bytes, chunk);
    }
    bytes
}

/// The parts for `decode` that hold the samples from `from` to `to`, and the last one before them.
pub(super) fn parts(chunk: &[u8], (from, to): (Time, Time)) -> Result<Vec<&[u8]>> {
    let Some(mut bytes) = chunk.strip_prefix(&[JOINED]) else { return Ok(vec![chunk]) };
    let (mut parts, mut first): (_, Time) = (Vec::new(), 0);
    while !bytes.is_empty() {
        first = first.wrapping_add(take_signed(&mut bytes)?);
        if first > to {
            break;
        }
        if first < from {
            parts.clear();
        }
        parts.push(take_slice(&mut bytes)?);
    }
    Ok(parts)
}

pub(super) fn decode(part: &[u8]) -> Result<Vec<Point>> {
    match part {
        [PLAIN, bytes @ ..] => plain::decode(bytes),
        [FORMER_COLUMNS, bytes @ ..] => upgrade::former_columns(bytes)?.points(),
        [COLUMNS, bytes @ ..] => Columns::decode(bytes)?.points(),
        _ => Err(Error::Damaged),
    }
}

/// Like `decode` of each of `parts`, with a gap for what is damaged. The chunk begins at `first`.
pub(super) fn readable(chunk: &[u8], first: Time, span: (Time, Time)) -> impl Iterator<Item = Vec<Point>> {
    let mut next = first;
    parts(chunk, span).unwrap_or_else(|_| vec![&[]]).into_iter().map(move |part| {
        let points = decode(part).ok().filter(|points| !points.is_empty()).unwrap_or_else(|| vec![gap(next)]);
        next = points.last().map_or(next, |last| last.time.saturating_add(1));
        points
    })
}

pub(super) fn salvage(chunk: &[u8], first: Time) -> Vec<Point> {
    readable(chunk, first, (Time::MIN, Time::MAX)).flatten().collect()
}
