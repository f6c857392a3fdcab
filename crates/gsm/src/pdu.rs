//! Short messages as PDUs (3GPP TS 23.040): SMS-SUBMIT out, and SMS-DELIVER or SMS-SUBMIT in.

mod decode;

pub use decode::{Message, Part, PduError, decode};

use crate::alphabet;

const SUBMIT: u8 = 0x01;
const RELATIVE_VALIDITY: u8 = 0x10;
const HAS_HEADER: u8 = 0x40;
const INTERNATIONAL: u8 = 0x91;
const UNKNOWN_NUMBERING: u8 = 0x81;
const CODING_GSM7: u8 = 0x00;
const CODING_UCS2: u8 = 0x08;
/// The network keeps trying a switched-off phone for four days.
const FOUR_DAYS: u8 = 0xAA;
/// The six octets of a concatenation header, padded to whole septets.
const HEADER_SEPTETS: usize = 7;

/// One part of a message, as `AT+CMGS` takes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Submit {
    /// The number of octets, not counting the service centre's address.
    pub length: usize,
    pub hex: String,
}

/// Encodes `text` in GSM-7 if it can and in UCS-2 if not, in as many parts as it needs.
/// Of `number`, only a leading `+` and the digits count. `reference` ties the parts together.
pub fn encode(number: &str, text: &str, reference: u8) -> Vec<Submit> {
    let gsm7: Option<Vec<Vec<u8>>> = text.chars().map(alphabet::septets_of).collect();
    let (coding, pieces) = match gsm7 {
        Some(characters) => (CODING_GSM7, cut(&characters, 160, 153)),
        None => (CODING_UCS2, cut(&text.chars().map(utf16).collect::<Vec<_>>(), 140, 134)),
    };
    let total = u8::try_from(pieces.len()).unwrap_or(u8::MAX);
    let part = |(index, piece): (u8, &Vec<u8>)| {
        let header = if total > 1 { vec![5, 0, 3, reference, total, index] } else { Vec::new() };
        let mut tpdu = vec![SUBMIT | RELATIVE_VALIDITY | if total > 1 { HAS_HEADER } else { 0 }, 0];
        tpdu.extend(address(number));
        tpdu.extend([0, coding, FOUR_DAYS]);
        tpdu.extend(user_data(coding, &header, piece));
        // The leading 00 leaves the choice of service centre to the SIM.
        Submit { length: tpdu.len(), hex: format!("00{}", hex::encode_upper(&tpdu)) }
    };
    (1..=total).zip(&pieces).map(part).collect()
}

fn utf16(character: char) -> Vec<u8> {
    character.encode_utf16(&mut [0; 2]).iter().flat_map(|unit| unit.to_be_bytes()).collect()
}

/// Cuts between characters, so that no escape or surrogate pair is parted.
fn cut(characters: &[Vec<u8>], alone: usize, per_part: usize) -> Vec<Vec<u8>> {
    let room = if characters.iter().map(Vec::len).sum::<usize>() <= alone { alone } else { per_part };
    let mut pieces = vec![Vec::new()];
    for character in characters {
        match pieces.last_mut() {
            Some(piece) if piece.len() + character.len() <= room => piece.extend(character),
            _ => pieces.push(character.clone()),
        }
    }
    pieces
}

fn address(number: &str) -> Vec<u8> {
    let digits: Vec<u8> =
        number.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').take(20).collect();
    let numbering = if number.starts_with('+') { INTERNATIONAL } else { UNKNOWN_NUMBERING };
    let pairs = digits.chunks(2).map(|pair| pair.get(1).unwrap_or(&0xF) << 4 | pair[0]);
    [digits.len() as u8, numbering].into_iter().chain(pairs).collect()
}

/// The user data, with its length before it.
fn user_data(coding: u8, header: &[u8], piece: &[u8]) -> Vec<u8> {
    if coding == CODING_UCS2 {
        return [&[(header.len() + piece.len()) as u8], header, piece].concat();
    }
    let septets =
        [&[0; HEADER_SEPTETS][..if header.is_empty() { 0 } else { HEADER_SEPTETS }], piece].concat();
    let mut octets = alphabet::pack(&septets);
    octets[..header.len()].copy_from_slice(header);
    [vec![septets.len() as u8], octets].concat()
}

#[cfg(test)]
mod tests;
