//! The answering side: a PLC that keeps to its PDU size, and can misbehave as real ones do.

use crate::{
    Area, HeaderError, Item, Quirk, Refusal, Request,
    iso::{self, Offer, Reader, Unit},
    pdu::{
        self, ACK, ACK_DATA, ANY_POINTER, ELEMENT_BIT, JOB, Pdu, READ, REPLY_OVERHEAD, SETUP, SUCCESS, WRITE,
    },
};

/// A size for fragments that divides neither a header nor a value evenly.
const SMALL_FRAGMENT: usize = 7;

/// The PLC behind one connection.
pub trait Cpu {
    fn has(&self, quirk: Quirk) -> bool;
    /// Carries out one item, and gives the bytes that were read (none for a write).
    fn serve(&mut self, request: &Request) -> Result<Vec<u8>, Refusal>;
    /// Is told of each job before its items are served.
    fn begin_job(&mut self, is_write: bool);
}

/// The PLC closes the socket.
#[derive(Debug, PartialEq, Eq)]
pub struct HungUp;

pub struct Server {
    reader: Reader,
    largest_pdu: u16,
    /// Each is `None` until it has been agreed.
    tpdu_size: Option<usize>,
    pdu_size: Option<usize>,
    last_reply: Vec<u8>,
}

/// What an item's specification asks for.
struct Wanted {
    item: Item,
    bit: Option<u8>,
    /// The transport size of its data in a reply.
    transport: u8,
}

type Answer = Result<(Vec<u8>, Vec<u8>), HeaderError>;

impl Server {
    pub fn new(largest_pdu: u16) -> Self {
        Self {
            reader: Reader::default(),
            largest_pdu,
            tpdu_size: None,
            pdu_size: None,
            last_reply: Vec::new(),
        }
    }

    /// Takes bytes from the client, and gives the bytes to send back.
    pub fn receive(&mut self, bytes: &[u8], cpu: &mut impl Cpu) -> Result<Vec<u8>, HungUp> {
        self.reader.push(bytes);
        let mut replies = Vec::new();
        while let Some(unit) = self.reader.take().map_err(|_| HungUp)? {
            match (unit, self.tpdu_size) {
                _ if cpu.has(Quirk::WrongSlot) => return Err(HungUp),
                (Unit::Connect(offer), None) => {
                    self.tpdu_size = Some(offer.tpdu_size);
                    replies.extend(Offer { reference: 1, ..offer }.confirm(offer.reference));
                }
                (Unit::Data(request), Some(tpdu_size)) => {
                    let reply = self.reply(&request, cpu).ok_or(HungUp)?;
                    let reply =
                        if cpu.has(Quirk::Fragments) { shred(&reply) } else { iso::data(&reply, tpdu_size) };
                    let old = std::mem::replace(&mut self.last_reply, reply);
                    replies.extend(old.iter().filter(|_| cpu.has(Quirk::OldReplies)).chain(&self.last_reply));
                }
                _ => return Err(HungUp),
            }
        }
        Ok(replies)
    }

    fn reply(&mut self, request: &[u8], cpu: &mut impl Cpu) -> Option<Vec<u8>> {
        let pdu = Pdu::decode(request)?;
        let answer = match (pdu.kind, pdu.parameters.first(), self.pdu_size) {
            (JOB, Some(&SETUP), _) => {
                let size = pdu::pdu_size_of(pdu.parameters)?.min(self.largest_pdu);
                self.pdu_size = Some(size.into());
                Ok((pdu::setup(size).to_vec(), Vec::new()))
            }
            (.., None) => return None,
            (.., Some(size)) if request.len() > size => Err(HeaderError::WRONG_FRAME),
            _ if cpu.has(Quirk::PutGetOff) => Err(HeaderError::NOT_PERMITTED),
            (JOB, Some(&READ), Some(size)) => read(&pdu, size, cpu),
            (JOB, Some(&WRITE), _) => write(&pdu, cpu),
            _ => Err(HeaderError::NOT_PERMITTED),
        };
        let (kind, error, parameters, data) = match &answer {
            Ok((parameters, data)) => (ACK_DATA, 0, &parameters[..], &data[..]),
            Err(HeaderError(error)) => (ACK, *error, &[][..], &[][..]),
        };
        Some(Pdu { kind, reference: pdu.reference, error, parameters, data }.encode())
    }
}

/// Small fragments, with an empty one before each.
fn shred(pdu: &[u8]) -> Vec<u8> {
    let pieces = pdu.chunks(SMALL_FRAGMENT).flat_map(|piece| [&[], piece]);
    pieces.flat_map(|piece| iso::fragment(piece, false)).chain(iso::fragment(&[], true)).collect()
}

fn specifications(pdu: &Pdu<'_>) -> Result<Vec<Result<Wanted, Refusal>>, HeaderError> {
    let [_, count @ 1..=255, rest @ ..] = pdu.parameters else { return Err(HeaderError::WRONG_FRAME) };
    match rest.as_chunks() {
        (items, []) if items.len() == usize::from(*count) => Ok(items.iter().map(wanted).collect()),
        _ => Err(HeaderError::WRONG_FRAME),
    }
}

fn wanted(specification: &[u8; 12]) -> Result<Wanted, Refusal> {
    let [pointer @ .., element, c0, c1, b0, b1, area, a0, a1, a2] = *specification;
    let count = u32::from(u16::from_be_bytes([c0, c1]));
    // From 2 on: BYTE, CHAR, WORD, INT, DWORD, DINT and REAL.
    let (size, transport) = match element {
        _ if pointer != ANY_POINTER => return Err(Refusal::UNSUPPORTED_TYPE),
        ELEMENT_BIT if count == 1 => (1, pdu::DATA_BIT),
        2 | 3 => (1, pdu::DATA_BYTES),
        4 => (2, pdu::DATA_BYTES),
        5 => (2, pdu::DATA_INTEGER),
        6 => (4, pdu::DATA_BYTES),
        7 => (4, pdu::DATA_INTEGER),
        8 => (4, pdu::DATA_REAL),
        _ => return Err(Refusal::UNSUPPORTED_TYPE),
    };
    let area = pdu::area_of(area, u16::from_be_bytes([b0, b1])).ok_or(Refusal::NO_SUCH_OBJECT)?;
    let item = Item { area, start: u32::from_be_bytes([0, a0, a1, a2]) >> 3, length: count * size };
    let bit = (element == ELEMENT_BIT).then_some(a2 & 7);
    let is_valid = count > 0 && item.is_addressable() && (bit.is_some() || a2 & 7 == 0);
    is_valid.then_some(Wanted { item, bit, transport }).ok_or(Refusal::OUT_OF_RANGE)
}

fn serve(cpu: &mut impl Cpu, request: &Request) -> Result<Vec<u8>, Refusal> {
    let is_in_block = request.items().iter().any(|item| matches!(item.area, Area::DataBlock(_)));
    if is_in_block && cpu.has(Quirk::Optimised) { Err(Refusal::OUT_OF_RANGE) } else { cpu.serve(request) }
}

fn read(pdu: &Pdu<'_>, pdu_size: usize, cpu: &mut impl Cpu) -> Answer {
    let items = specifications(pdu)?;
    let length = |wanted: &Result<Wanted, _>| wanted.as_ref().map_or(0, |wanted| wanted.item.length);
    let size = items
        .iter()
        .fold(REPLY_OVERHEAD, |size, item| size.next_multiple_of(2) + pdu::DATA_HEADER + length(item));
    if size as usize > pdu_size {
        return Err(HeaderError::WRONG_FRAME);
    }
    cpu.begin_job(false);
    let (parameters, mut data) = (vec![READ, items.len() as u8], Vec::new());
    for wanted in items {
        match wanted.and_then(|wanted| Ok((serve(cpu, &Request::Read(vec![wanted.item]))?, wanted))) {
            Ok((mut bytes, Wanted { bit, transport, .. })) => {
                bytes.iter_mut().zip(bit).for_each(|(byte, bit)| *byte = *byte >> bit & 1);
                pdu::put_data(&mut data, SUCCESS, transport, &bytes);
            }
            Err(Refusal(code)) => pdu::put_data(&mut data, code, 0, &[]),
        }
    }
    Ok((parameters, data))
}

fn write(pdu: &Pdu<'_>, cpu: &mut impl Cpu) -> Answer {
    let (items, mut data) = (specifications(pdu)?, pdu.data);
    let values: Option<Vec<_>> = items.iter().map(|_| pdu::take_data(&mut data)).collect();
    let values = values.ok_or(HeaderError::WRONG_FRAME)?;
    cpu.begin_job(true);
    let parameters = vec![WRITE, items.len() as u8];
    let carry_out = |(wanted, (transport, bytes)): (Result<Wanted, Refusal>, (u8, &[u8]))| {
        let Wanted { item, bit, .. } = wanted?;
        match (bit, bytes) {
            (Some(bit), &[state]) if transport == pdu::DATA_BIT => {
                serve(cpu, &Request::WriteBit(item, bit, state & 1 == 1))
            }
            (None, _) if transport != pdu::DATA_BIT && bytes.len() == item.length as usize => {
                serve(cpu, &Request::Write(item, bytes.to_vec()))
            }
            _ => Err(Refusal::INCONSISTENT_TYPE),
        }
    };
    let results = items.into_iter().zip(values).map(carry_out);
    Ok((parameters, results.map(|result| result.map_or_else(|Refusal(code)| code, |_| SUCCESS)).collect()))
}
