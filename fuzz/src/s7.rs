//! Both ends of S7.

pub mod client;

use farwatch_s7::{Cpu, Quirk, Refusal, Request, Server, describe_reply, describe_request};

use crate::script;

const CONNECT: [u8; 22] = [3, 0, 0, 22, 17, 0xE0, 0, 0, 0, 1, 0, 0xC0, 1, 10, 0xC1, 2, 1, 0, 0xC2, 2, 1, 1];
const SETUP: [u8; 8] = [0xF0, 0, 0, 1, 0, 1, 0, 240];
/// Of every byte that is read. Twice over, it is the header of a string of four characters.
const CONTENT: u8 = 4;

/// An S7 PDU in its ISO envelope. The first of `bytes` says how many of the rest are parameters.
fn packet(kind: u8, reference: [u8; 2], bytes: &[u8]) -> Vec<u8> {
    let (count, rest) = bytes.split_first().unwrap_or((&0, &[]));
    let (parameters, data) = rest.split_at(rest.len().min((*count).into()));
    let lengths = [0, parameters.len() as u8, 0, data.len() as u8];
    let error: &[u8] = if kind == 1 { &[] } else { &[0, 0] };
    let unit =
        [&[2, 0xF0, 0x80, 0x32, kind, 0, 0], &reference[..], &lengths, error, parameters, data].concat();
    [&[3, 0], &(unit.len() as u16 + 4).to_be_bytes()[..], &unit].concat()
}

#[derive(Default)]
struct Plc {
    writes: Vec<Request>,
}

impl Cpu for Plc {
    fn has(&self, _: Quirk) -> bool {
        false
    }

    fn begin_job(&mut self, _: bool) {}

    /// No item may get here that lies outside the address space, or differs in length from its data.
    fn serve(&mut self, request: &Request) -> Result<Vec<u8>, Refusal> {
        let item = request.items()[0];
        assert!(item.is_addressable() && (1..=960).contains(&item.length), "{request:?}");
        match request {
            Request::Read(_) => return Ok(vec![CONTENT; item.length as usize]),
            Request::Write(_, bytes) => assert_eq!(bytes.len(), item.length as usize),
            Request::WriteBit(_, bit, _) => assert!(*bit < 8 && item.length == 1),
        }
        self.writes.push(request.clone());
        Ok(Vec::new())
    }
}

/// Whatever comes in, the server says only whole packets, or hangs up.
pub fn server(input: &[u8]) -> bool {
    let (settings, steps) = script::read(input);
    let (mut server, mut plc) = (Server::new(960), Plc::default());
    let greetings = [CONNECT.to_vec(), packet(1, [0, 1], &[&[8], &SETUP[..]].concat())];
    let steps =
        steps.map(|(kind, bytes)| if kind % 2 == 0 { packet(1, [0, 2], bytes) } else { bytes.to_vec() });
    for bytes in greetings.into_iter().take(usize::from(settings % 3)).chain(steps) {
        let _ = (describe_request(&bytes), describe_reply(&bytes));
        let Ok(replies) = server.receive(&bytes, &mut plc) else { break };
        let mut rest = &replies[..];
        while let [3, 0, high, low, ..] = *rest {
            let length = usize::from(u16::from_be_bytes([high, low]));
            assert!((7..=1028).contains(&length));
            rest = &rest[length..];
        }
        assert!(rest.is_empty(), "{replies:02X?}");
    }
    !plc.writes.is_empty()
}

pub fn server_seeds() -> Vec<Vec<u8>> {
    let word = [0x12, 10, 0x10, 2, 0, 2, 0, 1, 0x84, 0, 0, 16];
    let bit = [0x12, 10, 0x10, 1, 0, 1, 0, 0, 0x83, 0, 0, 11];
    let read = [&[26, 4, 2], &word[..], &bit].concat();
    let write = [&[26, 5, 2], &word[..], &bit, &[0, 4, 0, 16, 1, 2], &[0, 3, 0, 1, 1]].concat();
    let setup = [&[8], &SETUP[..]].concat();
    vec![
        script::write(2, &[(0, &read), (0, &write)]),
        script::write(0, &[(1, &CONNECT), (0, &setup), (0, &write)]),
    ]
}
