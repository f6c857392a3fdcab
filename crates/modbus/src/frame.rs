//! The envelopes around a PDU: the MBAP header of Modbus TCP, the CRC of RTU, and the hex line of ASCII.

use std::fmt;

const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS);
const MAX_PDU: usize = 253;
/// Up to its length, and without the unit id.
pub(crate) const MBAP_HEADER: usize = 6;
/// Unit id and CRC.
pub(crate) const RTU_OVERHEAD: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub u8);

impl fmt::Display for UnitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    Tcp,
    Rtu,
    Ascii,
}

impl Framing {
    /// The characters of a frame around a PDU of that length.
    pub fn length(self, pdu: usize) -> usize {
        match self {
            Self::Tcp => pdu + 7,
            Self::Rtu => pdu + RTU_OVERHEAD,
            Self::Ascii => (pdu + 2) * 2 + 3,
        }
    }
}

fn lrc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    /// Only TCP carries it.
    pub transaction: u16,
    pub unit: UnitId,
    pub pdu: Vec<u8>,
}

/// The bytes at the head of the stream are no MBAP header.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct NotMbap;

impl Frame {
    pub fn encode(&self, framing: Framing) -> Vec<u8> {
        let body = [&[self.unit.0], self.pdu.as_slice()].concat();
        match framing {
            Framing::Tcp => {
                [&self.transaction.to_be_bytes()[..], &[0, 0], &(body.len() as u16).to_be_bytes(), &body]
                    .concat()
            }
            Framing::Rtu => [body.as_slice(), &CRC.checksum(&body).to_le_bytes()].concat(),
            Framing::Ascii => format!(":{}{:02X}\r\n", hex::encode_upper(&body), lrc(&body)).into_bytes(),
        }
    }

    /// The length that the MBAP header at the head of `stream` gives, once that is whole.
    pub fn tcp_length(stream: &[u8]) -> Result<Option<usize>, NotMbap> {
        let &[_, _, p0, p1, l0, l1, ..] = stream else { return Ok(None) };
        let length = usize::from(u16::from_be_bytes([l0, l1]));
        if [p0, p1] == [0, 0] && (2..=MAX_PDU + 1).contains(&length) {
            Ok(Some(length))
        } else {
            Err(NotMbap)
        }
    }

    /// Takes the first frame off a Modbus TCP stream, once it is whole.
    pub fn take_tcp(stream: &mut Vec<u8>) -> Result<Option<Self>, NotMbap> {
        let Some(length) = Self::tcp_length(stream)? else { return Ok(None) };
        let Some(&[t0, t1, _, _, _, _, unit, ref pdu @ ..]) = stream.get(..MBAP_HEADER + length) else {
            return Ok(None);
        };
        let frame = Self { transaction: u16::from_be_bytes([t0, t1]), unit: UnitId(unit), pdu: pdu.to_vec() };
        stream.drain(..MBAP_HEADER + length);
        Ok(Some(frame))
    }

    /// Takes the first line off an ASCII stream, once it is whole. The inner `None` is a damaged one.
    pub fn take_ascii(stream: &mut Vec<u8>) -> Option<Option<Self>> {
        stream.drain(..stream.len().saturating_sub(4 * Framing::Ascii.length(MAX_PDU)));
        let first = stream.iter().position(|byte| *byte == b':')?;
        let end = first + stream[first..].iter().position(|byte| *byte == b'\n')?;
        let line: Vec<u8> = stream.drain(..=end).collect();
        // A colon always starts a frame anew (Modbus over Serial Line 1.02, 2.5.2.1).
        let digits = line.rsplit(|byte| *byte == b':').next()?.strip_suffix(b"\r\n");
        Some(match digits.and_then(|digits| hex::decode(digits).ok()).as_deref() {
            Some(all @ [unit, pdu @ .., _]) if lrc(all) == 0 && !pdu.is_empty() => {
                Some(Self { transaction: 0, unit: UnitId(*unit), pdu: pdu.to_vec() })
            }
            _ => None,
        })
    }

    /// Reads `bytes` as exactly one RTU frame, if its CRC is right.
    pub fn from_rtu(bytes: &[u8]) -> Option<Self> {
        let (body, crc) = bytes.split_last_chunk()?;
        let (&unit, pdu) = body.split_first()?;
        (CRC.checksum(body) == u16::from_le_bytes(*crc)).then(|| Self {
            transaction: 0,
            unit: UnitId(unit),
            pdu: pdu.to_vec(),
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    #[test]
    fn the_crc_goes_low_byte_first() {
        let frame = Frame { transaction: 0, unit: UnitId(1), pdu: vec![3, 0, 0, 0, 10] };
        assert_eq!(frame.encode(Framing::Rtu), [1, 3, 0, 0, 0, 10, 0xC5, 0xCD]);
    }

    #[test]
    fn an_ascii_frame_is_found_behind_noise_and_a_broken_start() {
        let frame = Frame { transaction: 0, unit: UnitId(1), pdu: vec![3, 0, 0, 0, 10] };
        assert_eq!(frame.encode(Framing::Ascii), b":01030000000AF2\r\n");
        let mut stream = b"\n\xFF:0103:01030000000af2\r\n:01030000000BF2\r\n:01".to_vec();
        let taken = [(); 3].map(|()| Frame::take_ascii(&mut stream));
        assert_eq!((taken, &stream[..]), ([Some(Some(frame)), Some(None), None], &b":01"[..]));
    }

    proptest! {
        #[test]
        fn a_tcp_frame_is_taken_only_when_whole(transaction: u16, unit: u8, pdu in vec(any::<u8>(), 1..=MAX_PDU)) {
            let frame = Frame { transaction, unit: UnitId(unit), pdu };
            let mut bytes = frame.encode(Framing::Tcp);
            for cut in 0..bytes.len() {
                prop_assert_eq!(Frame::take_tcp(&mut bytes[..cut].to_vec()), Ok(None));
            }
            prop_assert_eq!(Frame::take_tcp(&mut bytes), Ok(Some(frame)));
            prop_assert!(bytes.is_empty());
        }

        #[test]
        fn one_flipped_bit_spoils_an_rtu_frame(pdu in vec(any::<u8>(), 1..=MAX_PDU), flip: usize) {
            let frame = Frame { transaction: 0, unit: UnitId(9), pdu };
            let mut bytes = frame.encode(Framing::Rtu);
            prop_assert_eq!(Frame::from_rtu(&bytes), Some(frame));
            let at = flip / 8 % bytes.len();
            bytes[at] ^= 1 << (flip % 8);
            prop_assert_eq!(Frame::from_rtu(&bytes), None);
        }
    }
}
