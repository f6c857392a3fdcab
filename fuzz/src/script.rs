//! An input as the steps of a conversation, and what must hold of the jobs in it.

use std::{collections::BTreeSet, time::Duration};

/// A byte of settings, and steps that are each a kind, a length and that many bytes.
pub fn read(input: &[u8]) -> (u8, impl Iterator<Item = (u8, &[u8])>) {
    let (settings, mut rest) = input.split_first().unwrap_or((&0, &[]));
    let step = move || {
        let (&[kind, length], after) = rest.split_first_chunk()?;
        let bytes;
        (bytes, rest) = after.split_at(after.len().min(length.into()));
        Some((kind, bytes))
    };
    (*settings, std::iter::from_fn(step).take(60))
}

pub fn write(settings: u8, steps: &[(u8, &[u8])]) -> Vec<u8> {
    let steps = steps.iter().flat_map(|(kind, bytes)| [&[*kind, bytes.len() as u8], *bytes].concat());
    [settings].into_iter().chain(steps).collect()
}

/// From none to several seconds, by the first byte.
pub fn pause(bytes: &[u8]) -> Duration {
    Duration::from_millis(bytes.first().map_or(0, |&byte| u64::from(byte).pow(2) / 8))
}

/// `edits` are pairs of a place and the bits to flip there.
pub fn damaged(mut bytes: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[at, bits] in edits.as_chunks().0 {
        bytes.get_mut(usize::from(at)).into_iter().for_each(|byte| *byte ^= bits);
    }
    bytes
}

/// Each write and transfer must end exactly once.
#[derive(Default)]
pub struct Jobs {
    last: u64,
    open: BTreeSet<u64>,
}

impl Jobs {
    pub fn begin(&mut self) -> u64 {
        self.last += 1;
        self.open.insert(self.last);
        self.last
    }

    pub fn end(&mut self, id: u64) {
        assert!(self.open.remove(&id), "job {id} ended twice");
    }

    pub fn have_ended(&self) -> bool {
        self.open.is_empty()
    }
}
