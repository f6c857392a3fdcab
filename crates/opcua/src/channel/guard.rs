//! Checks each chunk before the library sees it (OPC 10000-6, 6.7.2).
//!
//! The library trusts a chunk's own word for its size, security and sender, and panics at some that do not
//! fit the channel. A panic would end the whole plant.

use std::{
    io,
    pin::Pin,
    sync::{Arc, OnceLock},
    task::{Context, Poll, ready},
};

use opcua::{client::transport::SecureChannelState, crypto::SecurityPolicy};
use tokio::{
    io::{AsyncRead, ReadBuf},
    net::tcp::OwnedReadHalf,
};

use super::nesting::Reply;
use crate::Failure;

/// Type and size.
const HEADER: usize = 8;
/// What the greeting allows.
const MAX_SIZE: usize = 65_536;
/// Header, channel, token, sequence number and request, and a signature by SHA-256.
const MIN_SIGNED_SIZE: usize = 24 + 32;

/// What the chunks of a channel must look like.
#[derive(Clone)]
pub(super) struct Rules {
    pub policy: SecurityPolicy,
    /// The server's. Empty without security.
    pub certificate: Vec<u8>,
    /// Of Farwatch's own key, in bytes.
    pub key_size: usize,
}

pub(super) struct Guard {
    socket: OwnedReadHalf,
    rules: Rules,
    chunk: Vec<u8>,
    reply: Reply,
    state: Arc<SecureChannelState>,
    verdict: Arc<OnceLock<Failure>>,
}

/// Takes bytes that follow their length.
fn field<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let field;
    (field, *bytes) = rest.split_at_checked(usize::try_from(i32::from_le_bytes(*length)).unwrap_or(0))?;
    Some(field)
}

/// How many bytes are still to come of the chunk that has begun, or of its header.
fn missing(chunk: &[u8]) -> Result<usize, Failure> {
    let size = match chunk.first_chunk::<HEADER>() {
        Some(&[.., a, b, c, d]) => Some(u32::from_le_bytes([a, b, c, d]) as usize)
            .filter(|size| (HEADER + 1..=MAX_SIZE).contains(size))
            .ok_or(Failure::NotOpcUa)?,
        None => HEADER,
    };
    Ok(size - chunk.len())
}

impl Rules {
    /// Adds at most what is `missing` to a chunk, and gives that once it is whole.
    fn follow(&self, chunk: &mut Vec<u8>, bytes: &[u8]) -> Result<Option<Vec<u8>>, Failure> {
        chunk.extend(bytes);
        if missing(chunk)? > 0 {
            return Ok(None);
        }
        self.check(chunk).map(|()| Some(std::mem::take(chunk)))
    }

    fn check(&self, chunk: &[u8]) -> Result<(), Failure> {
        let is_secure = self.policy != SecurityPolicy::None;
        if !chunk.starts_with(b"OPN") {
            let is_signed = is_secure && (chunk.starts_with(b"MSG") || chunk.starts_with(b"CLO"));
            return if is_signed && chunk.len() < MIN_SIGNED_SIZE { Err(Failure::Mismatch) } else { Ok(()) };
        }
        let mut rest = chunk.get(HEADER + 4..).unwrap_or_default();
        let [Some(policy), Some(sender), Some(_receiver)] = [(); 3].map(|()| field(&mut rest)) else {
            return Err(Failure::Mismatch);
        };
        match sender.strip_prefix(self.certificate.as_slice()) {
            _ if policy != self.policy.to_uri().as_bytes() => Err(Failure::Mismatch),
            _ if !is_secure => Ok(()),
            None => Err(Failure::Unproven),
            Some([_, ..]) => Err(Failure::Chain),
            _ if rest.is_empty() || !rest.len().is_multiple_of(self.key_size) => Err(Failure::Mismatch),
            _ => Ok(()),
        }
    }
}

impl Guard {
    /// Why it ended the connection is left in `verdict`.
    pub fn new(
        socket: OwnedReadHalf,
        rules: Rules,
        state: Arc<SecureChannelState>,
        verdict: Arc<OnceLock<Failure>>,
    ) -> Self {
        Self { socket, rules, chunk: Vec::new(), reply: Reply::default(), state, verdict }
    }

    fn inspect(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let Some(chunk) = self.rules.follow(&mut self.chunk, bytes)? else { return Ok(()) };
        self.reply.add(&chunk, &self.state.secure_channel().read())
    }

    fn refuse(&self, failure: Failure) -> io::Error {
        let _ = self.verdict.set(failure);
        io::ErrorKind::InvalidData.into()
    }
}

impl AsyncRead for Guard {
    /// It never reads past the end of a chunk, so the library takes each before the next is checked.
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let guard = self.get_mut();
        let wanted = missing(&guard.chunk).map_err(|failure| guard.refuse(failure))?;
        let mut part = ReadBuf::new(buffer.initialize_unfilled_to(wanted.min(buffer.remaining())));
        ready!(Pin::new(&mut guard.socket).poll_read(context, &mut part))?;
        guard.inspect(part.filled()).map_err(|failure| guard.refuse(failure))?;
        let count = part.filled().len();
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECURE: SecurityPolicy = SecurityPolicy::Basic256Sha256;

    fn chunk(kind: &str, body: &[u8]) -> Vec<u8> {
        [kind.as_bytes(), &(12 + body.len() as u32).to_le_bytes(), &[0; 4], body].concat()
    }

    fn opening(policy: SecurityPolicy, sender: &str, size: usize) -> Vec<u8> {
        let field = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        chunk("OPNF", &[field(policy.to_uri()), field(sender), vec![0xFF; 4], vec![0; size]].concat())
    }

    #[test]
    fn a_chunk_that_does_not_fit_its_channel_is_stopped_however_it_arrives() {
        let plain = SecurityPolicy::None;
        for (policy, bytes, verdict) in [
            (plain, [opening(plain, "", 9), chunk("MSGF", &[0; 20])].concat(), Ok(())),
            (
                SECURE,
                [chunk("ERRF", &[0; 4]), opening(SECURE, "own", 512), chunk("MSGF", &[0; 44])].concat(),
                Ok(()),
            ),
            (plain, b"HTTP/1.1 400 Bad Request".to_vec(), Err(Failure::NotOpcUa)),
            (plain, b"MSGF\0\0\0\0".to_vec(), Err(Failure::NotOpcUa)),
            (plain, opening(SECURE, "own", 256), Err(Failure::Mismatch)),
            (plain, chunk("OPNF", &[9, 0, 0, 0]), Err(Failure::Mismatch)),
            (SECURE, opening(plain, "own", 256), Err(Failure::Mismatch)),
            (SECURE, opening(SECURE, "other", 256), Err(Failure::Unproven)),
            (SECURE, opening(SECURE, "own and more", 256), Err(Failure::Chain)),
            (SECURE, opening(SECURE, "own", 300), Err(Failure::Mismatch)),
            (SECURE, chunk("MSGF", &[0; 12]), Err(Failure::Mismatch)),
        ] {
            let rules = Rules { policy, certificate: b"own".to_vec(), key_size: 256 };
            for step in [1, 7, bytes.len()] {
                let (mut chunk, mut rest, mut outcome) = (Vec::new(), &bytes[..], Ok(()));
                while outcome.is_ok() && !rest.is_empty() {
                    let part = rest.split_off(..missing(&chunk).unwrap().min(step).min(rest.len())).unwrap();
                    outcome = rules.follow(&mut chunk, part).map(drop);
                }
                assert_eq!(outcome, verdict, "{bytes:?}");
            }
        }
    }
}
