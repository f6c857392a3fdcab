//! Between tags and registers: what a read gives, and what a write means.

use farwatch_modbus::{Address, Exception, Item};
use farwatch_plant::{Mapping, Plant, RawType, Sample, Served, Server, Value};

use crate::Refusal;

/// The words of a read. A problem that a marker stands in for is given beside them.
pub(crate) struct Reading {
    pub words: Vec<u16>,
    pub problem: Option<String>,
}

/// The mappings that a request touches, unless it touches an address that is not mapped.
pub(crate) fn covering(server: &Server, span: Item, may_have_gaps: bool) -> Result<&[Mapping], Refusal> {
    let mappings = server.mapped_in(span);
    let mut next = u32::from(span.start);
    for Item { start, count, .. } in mappings.iter().map(|mapping| mapping.item) {
        if u32::from(start) <= next {
            next = u32::from(start) + u32::from(count);
        }
    }
    if next >= u32::from(span.start) + u32::from(span.count) || may_have_gaps && !mappings.is_empty() {
        return Ok(mappings);
    }
    let missing = Address { table: span.table, number: next as u16, bit: None };
    Err(Refusal::new(Exception::ILLEGAL_ADDRESS, format!("{missing} is not in the map")))
}

/// `samples` are those of `mappings`, taken at one moment.
pub(crate) fn read(
    plant: &Plant,
    span: Item,
    mappings: &[Mapping],
    samples: &[Sample],
) -> Result<Reading, Refusal> {
    let mut reading = Reading { words: vec![0; span.count.into()], problem: None };
    for (mapping, sample) in mappings.iter().zip(samples) {
        let explain =
            |why: &str| format!("{} at {} {why}", plant.tag(mapping.tag).name, mapping.signal.address);
        let words = match words_of(mapping, sample) {
            Ok(words) => words,
            Err(why) => {
                let marker = mapping.signal.broken_words().filter(|_| !mapping.signal.invalid.is_empty());
                if why != BAD && why != STALE {
                    reading.problem = Some(explain(why));
                }
                marker.ok_or_else(|| Refusal::new(Exception::DEVICE_FAILURE, explain(why)))?
            }
        };
        for (number, word) in (mapping.item.start..=u16::MAX).zip(words) {
            if let Some(slot) =
                number.checked_sub(span.start).and_then(|at| reading.words.get_mut(usize::from(at)))
            {
                *slot |= word;
            }
        }
    }
    Ok(reading)
}

const BAD: &str = "is bad";
const STALE: &str = "is stale";

/// The reasons leave out the value, so that one which goes on is one line of the log.
pub(crate) fn words_of(mapping: &Mapping, sample: &Sample) -> Result<Vec<u16>, &'static str> {
    let signal = &mapping.signal;
    let number = |number: usize| Value::Number(number as f64);
    let served = match (&mapping.content, sample) {
        (Served::Quality, _) if signal.raw_type == RawType::Bool => {
            Value::Bool(matches!(sample, Sample::Good(_)))
        }
        (Served::Quality, Sample::Good(_)) => number(2),
        (Served::Quality, Sample::Stale(_)) => number(1),
        (Served::Quality, Sample::Bad(_)) => number(0),
        (_, Sample::Bad(_)) => return Err(BAD),
        (_, Sample::Stale(_)) if !mapping.serves_stale => return Err(STALE),
        (Served::Value, Sample::Good(value) | Sample::Stale(value)) => value.clone(),
        (Served::Flag, _) => number(usize::from(sample.as_bool() == Some(true))),
        (Served::States(states), Sample::Good(value) | Sample::Stale(value)) => {
            let text = value.to_string();
            number(
                states
                    .iter()
                    .position(|state| *state == text)
                    .ok_or("has a text that is not among its states")?,
            )
        }
    };
    let words = signal.encode(&served).map_err(|_| "does not fit; change its type, scale or length")?.words;
    let is_marker = !signal.invalid.is_empty() && signal.decode(&words).value().is_none();
    if is_marker { Err("has the value of its invalid marker") } else { Ok(words) }
}

/// A tag that a client wants changed.
pub(crate) struct Change<'a> {
    pub mapping: &'a Mapping,
    pub value: Value,
}

/// What a write of `words` asks for, in the order of its addresses. It is taken whole or not at all.
pub(crate) fn changes<'a>(server: &'a Server, span: Item, words: &[u16]) -> Result<Vec<Change<'a>>, Refusal> {
    let mut unclaimed = words.to_vec();
    let mut changes = Vec::new();
    for mapping in covering(server, span, false)? {
        let (address, count) = (mapping.signal.address, usize::from(mapping.item.count));
        let wrong_place = |why: String| Refusal::new(Exception::ILLEGAL_ADDRESS, why);
        if !mapping.is_open {
            return Err(wrong_place(format!("{address} is read-only; writable = true in the map opens it")));
        }
        let at = mapping
            .item
            .start
            .checked_sub(span.start)
            .map(usize::from)
            .filter(|at| at + count <= words.len());
        let at = at.ok_or_else(|| {
            wrong_place(format!(
                "the {count} registers from {address} are one value, and must be written together"
            ))
        })?;
        let sample = mapping.signal.decode(&words[at..at + count]);
        let value = sample.value().and_then(|raw| value_of(mapping, raw)).ok_or_else(|| {
            Refusal::new(
                Exception::ILLEGAL_VALUE,
                format!("what was written to {address} stands for no value"),
            )
        })?;
        let own_bits =
            sample.value().and_then(|raw| mapping.signal.encode(raw).ok()).map(|words| words.last_mask);
        unclaimed[at..at + count - 1].fill(0);
        unclaimed[at + count - 1] &=
            !own_bits.filter(|_| mapping.signal.raw_type != RawType::String).unwrap_or(u16::MAX);
        changes.push(Change { mapping, value });
    }
    // To confirm it would tell the client that those bits had done something.
    if let Some(at) = unclaimed.iter().position(|bits| *bits != 0) {
        let register = Address { table: span.table, number: span.start + at as u16, bit: None };
        return Err(Refusal::new(
            Exception::ILLEGAL_VALUE,
            format!("it sets bits of {register} that are not in the map"),
        ));
    }
    Ok(changes)
}

fn value_of(mapping: &Mapping, raw: &Value) -> Option<Value> {
    let index = || {
        raw.as_number().filter(|number| number.fract() == 0.0 && *number >= 0.0).map(|number| number as usize)
    };
    match &mapping.content {
        Served::Value => Some(raw.clone()),
        Served::Flag => [false, true].get(index()?).copied().map(Value::Bool),
        Served::States(states) => states.get(index()?).map(|state| state.as_str().into()),
        Served::Quality => None,
    }
}
