//! What the writes of every protocol share: their place, and the words for their failure.

use farwatch_engine::{DeviceWrite, Poke, Rejection, RejectionCause};
use farwatch_plant::{Plant, RawWrite};

/// A tag's write as one to a place.
pub fn poke(plant: &Plant, DeviceWrite { id, tag, words, expires }: DeviceWrite) -> Option<Poke> {
    let write = RawWrite { place: plant.tag(tag).signal()?.place(), words, first_mask: u16::MAX };
    Some(Poke { id, device: plant.tag(tag).device()?, write, expires })
}

pub(crate) fn unconfirmed(device: &str, why: &str) -> Rejection {
    RejectionCause::Unconfirmed
        .because(format!("{device} did not confirm the write, which may or may not have taken effect: {why}"))
}
