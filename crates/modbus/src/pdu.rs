//! Requests and replies of functions 1 to 6, 15 and 16 (Modbus Application Protocol 1.1b3).
//!
//! Data travels as words throughout: a coil or discrete input is a word that is 0 or 1.

use std::fmt;

use crate::Table;

pub const MAX_READ_BITS: u16 = 2000;
pub const MAX_READ_REGISTERS: u16 = 125;
pub const MAX_WRITE_REGISTERS: u16 = 123;
const MAX_WRITE_BITS: u16 = 1968;
pub(crate) const EXCEPTION_FLAG: u8 = 0x80;
const COIL_ON: u16 = 0xFF00;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Read {
        table: Table,
        start: u16,
        count: u16,
    },
    /// Function 5 or 6.
    WriteSingle {
        table: Table,
        start: u16,
        word: u16,
    },
    /// Function 15 or 16.
    WriteMultiple {
        table: Table,
        start: u16,
        words: Vec<u16>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exception(pub u8);

impl Exception {
    pub const ILLEGAL_FUNCTION: Self = Self(1);
    pub const ILLEGAL_ADDRESS: Self = Self(2);
    pub const ILLEGAL_VALUE: Self = Self(3);
    pub const DEVICE_FAILURE: Self = Self(4);
    /// The device has taken the request, and is still working on it.
    pub const ACKNOWLEDGE: Self = Self(5);
    pub const BUSY: Self = Self(6);
    pub const GATEWAY_PATH: Self = Self(10);
    /// A gateway has given up waiting for the unit.
    pub const GATEWAY_TIMEOUT: Self = Self(11);

    /// Whether the device turned down what was asked, as opposed to being busy or out of reach.
    /// Some devices answer a missing register with 4, so that counts too.
    pub fn is_refusal(self) -> bool {
        matches!(self.0, 1..=4)
    }

    /// Whether a write that was answered so may be carried out all the same.
    pub(crate) fn leaves_outcome_open(self) -> bool {
        matches!(self, Self::ACKNOWLEDGE | Self::GATEWAY_TIMEOUT)
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self.0 {
            1 => "function not supported",
            2 => "no such address",
            3 => "value or length not accepted",
            4 => "device failure",
            5 => "still working on it",
            6 => "device busy",
            8 => "memory parity error",
            10 => "the gateway has no path to the unit",
            11 => "the unit did not answer the gateway",
            _ => "unknown meaning",
        };
        write!(f, "exception {}, {meaning}", self.0)
    }
}

impl Request {
    pub fn function(&self) -> u8 {
        match self {
            Self::Read { table: Table::Coil, .. } => 1,
            Self::Read { table: Table::DiscreteInput, .. } => 2,
            Self::Read { table: Table::HoldingRegister, .. } => 3,
            Self::Read { table: Table::InputRegister, .. } => 4,
            Self::WriteSingle { table: Table::Coil, .. } => 5,
            Self::WriteSingle { .. } => 6,
            Self::WriteMultiple { table: Table::Coil, .. } => 15,
            Self::WriteMultiple { .. } => 16,
        }
    }

    pub(crate) fn is_read(&self) -> bool {
        matches!(self, Self::Read { .. })
    }

    /// Some slaves, pymodbus 3.9 among them, leave the function out of an exception.
    pub(crate) fn is_refused_by(&self, function: u8) -> bool {
        function == self.function() | EXCEPTION_FLAG || function == EXCEPTION_FLAG
    }

    /// The five bytes that every request starts with, and that a write's reply repeats.
    fn head(&self) -> Vec<u8> {
        let (start, second) = match *self {
            Self::Read { start, count, .. } => (start, count),
            Self::WriteSingle { table: Table::Coil, start, word } => {
                (start, if word == 0 { 0 } else { COIL_ON })
            }
            Self::WriteSingle { start, word, .. } => (start, word),
            Self::WriteMultiple { start, ref words, .. } => (start, words.len() as u16),
        };
        [&[self.function()][..], &start.to_be_bytes(), &second.to_be_bytes()].concat()
    }

    pub(crate) fn length(&self) -> usize {
        match self {
            Self::WriteMultiple { table, words, .. } => 6 + byte_count(*table, words.len()),
            _ => 5,
        }
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        let mut pdu = self.head();
        if let Self::WriteMultiple { table, words, .. } = self {
            pack(*table, words, &mut pdu);
        }
        pdu
    }

    pub(crate) fn decode(pdu: &[u8]) -> Result<Self, Exception> {
        let table = match pdu.first() {
            Some(1 | 5 | 15) => Table::Coil,
            Some(2) => Table::DiscreteInput,
            Some(3 | 6 | 16) => Table::HoldingRegister,
            Some(4) => Table::InputRegister,
            _ => return Err(Exception::ILLEGAL_FUNCTION),
        };
        let &[function, a, b, c, d, ref data @ ..] = pdu else { return Err(Exception::ILLEGAL_VALUE) };
        let (start, second) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        let count = |most_bits: u16, most_registers: u16| -> Result<u16, Exception> {
            if second == 0 || second > if table.holds_bits() { most_bits } else { most_registers } {
                return Err(Exception::ILLEGAL_VALUE);
            }
            start.checked_add(second - 1).map(|_| second).ok_or(Exception::ILLEGAL_ADDRESS)
        };
        match (function, data) {
            (1..=4, []) => Ok(Self::Read { table, start, count: count(MAX_READ_BITS, MAX_READ_REGISTERS)? }),
            (5, []) if second == 0 || second == COIL_ON => {
                Ok(Self::WriteSingle { table, start, word: u16::from(second == COIL_ON) })
            }
            (6, []) => Ok(Self::WriteSingle { table, start, word: second }),
            (15 | 16, _) => unpack(table, count(MAX_WRITE_BITS, MAX_WRITE_REGISTERS)?, data)
                .map(|words| Self::WriteMultiple { table, start, words })
                .ok_or(Exception::ILLEGAL_VALUE),
            _ => Err(Exception::ILLEGAL_VALUE),
        }
    }

    /// The length of the PDU that answers this request, unless it is an exception.
    pub(crate) fn reply_length(&self) -> usize {
        match *self {
            Self::Read { table, count, .. } => 2 + byte_count(table, count.into()),
            _ => 5,
        }
    }

    /// `words` is what was read; a write's reply ignores it.
    pub(crate) fn encode_reply(&self, words: &[u16]) -> Vec<u8> {
        let Self::Read { table, .. } = self else { return self.head() };
        let mut pdu = vec![self.function()];
        pack(*table, words, &mut pdu);
        pdu
    }

    /// `None` if `pdu` is not an answer to this very request. A confirmed write gives no words.
    pub(crate) fn decode_reply(&self, pdu: &[u8]) -> Option<Result<Vec<u16>, Exception>> {
        match (self, pdu) {
            (_, &[function, code]) if self.is_refused_by(function) => Some(Err(Exception(code))),
            (&Self::Read { table, count, .. }, [function, data @ ..]) if *function == self.function() => {
                unpack(table, count, data).map(Ok)
            }
            (Self::Read { .. }, _) => None,
            _ => (pdu == self.head()).then(|| Ok(Vec::new())),
        }
    }
}

fn byte_count(table: Table, count: usize) -> usize {
    if table.holds_bits() { count.div_ceil(8) } else { count * 2 }
}

/// Appends a byte count and the data.
fn pack(table: Table, words: &[u16], pdu: &mut Vec<u8>) {
    pdu.push(byte_count(table, words.len()) as u8);
    if table.holds_bits() {
        pdu.extend(
            words.chunks(8).map(|bits| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit != 0))),
        );
    } else {
        pdu.extend(words.iter().flat_map(|word| word.to_be_bytes()));
    }
}

fn unpack(table: Table, count: u16, counted: &[u8]) -> Option<Vec<u16>> {
    let (&stated, data) = counted.split_first()?;
    let count = usize::from(count);
    if usize::from(stated) != data.len() || data.len() != byte_count(table, count) {
        return None;
    }
    Some(if table.holds_bits() {
        (0..count).map(|bit| u16::from(data[bit / 8] >> (bit % 8) & 1)).collect()
    } else {
        data.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect()
    })
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::{collection::vec, prelude::*, sample::select};

    use super::*;

    /// A request, with the words that answer it.
    pub fn exchange() -> impl Strategy<Value = (Request, Vec<u16>)> {
        let tables = vec![Table::Coil, Table::DiscreteInput, Table::InputRegister, Table::HoldingRegister];
        (select(tables), 0..60_000u16, vec(any::<u16>(), 1..=123), 0..3).prop_map(
            |(table, start, words, kind)| {
                let words: Vec<u16> =
                    words.iter().map(|&word| if table.holds_bits() { word & 1 } else { word }).collect();
                match kind {
                    1 if table.is_writable() => {
                        (Request::WriteSingle { table, start, word: words[0] }, vec![])
                    }
                    2 if table.is_writable() => (Request::WriteMultiple { table, start, words }, vec![]),
                    _ => (Request::Read { table, start, count: words.len() as u16 }, words),
                }
            },
        )
    }

    #[test]
    fn coils_pack_from_the_low_bit() {
        let words = vec![1, 0, 1, 1, 0, 0, 1, 1, 1, 0];
        let request = Request::WriteMultiple { table: Table::Coil, start: 19, words };
        assert_eq!(request.encode(), [15, 0, 19, 0, 10, 2, 0xCD, 0x01]);
    }

    #[test]
    fn a_request_is_taken_up_to_its_limit_and_no_further() {
        for (table, most_read, most_written) in
            [(Table::Coil, 2000, 1968), (Table::HoldingRegister, 125, 123)]
        {
            for more in [0, 1] {
                let read = Request::Read { table, start: 0, count: most_read + more };
                let words = vec![1; most_written + usize::from(more)];
                for request in [read, Request::WriteMultiple { table, start: 0, words }] {
                    let refusal = (more > 0).then_some(Exception::ILLEGAL_VALUE);
                    assert_eq!(Request::decode(&request.encode()).err(), refusal);
                }
            }
        }
    }

    #[test]
    fn a_reply_of_another_length_or_address_is_not_an_answer() {
        let read = Request::Read { table: Table::HoldingRegister, start: 0, count: 2 };
        assert_eq!(read.decode_reply(&[3, 2, 0, 1]), None);
        assert_eq!(read.decode_reply(&[3, 4, 0, 1, 0]), None);
        assert_eq!(read.decode_reply(&[4, 4, 0, 1, 0, 2]), None);
        let write = Request::WriteSingle { table: Table::HoldingRegister, start: 7, word: 1 };
        assert_eq!(write.decode_reply(&[6, 0, 8, 0, 1]), None);
    }

    proptest! {
        #[test]
        fn requests_and_replies_round_trip((request, words) in exchange()) {
            prop_assert_eq!(Request::decode(&request.encode()), Ok(request.clone()));
            let reply = request.encode_reply(&words);
            prop_assert_eq!(reply.len(), request.reply_length());
            prop_assert_eq!(request.decode_reply(&reply), Some(Ok(words)));
        }

        #[test]
        fn whatever_decodes_has_the_length_it_came_in(function in 0..17u8, rest in vec(0..4u8, 0..9)) {
            let pdu = [vec![function], rest].concat();
            if let Ok(request) = Request::decode(&pdu) {
                prop_assert_eq!(request.encode().len(), pdu.len());
            }
        }
    }
}
