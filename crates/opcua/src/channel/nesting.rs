//! Finds replies that are nested too deeply to decode.
//!
//! The library follows a DiagnosticInfo in a DiagnosticInfo, or a DataValue in a Variant, until the stack
//! overflows, which would end the whole plant. So each reply is first decoded from a reader that fails once
//! the stack has grown too far. Each level reads a byte, so this holds for any kind of nesting.

use std::io::{self, Read};

use opcua::{
    core::{
        Message, ResponseMessage,
        comms::{message_chunk::MessageIsFinalType, secure_channel::SecureChannel},
    },
    types::{BinaryDecodable, Context, NodeId},
};

use super::{MAX_CHUNKS, MAX_MESSAGE};
use crate::Failure;

/// Of the thread that decodes. The library's own pass then needs about as much as the trial did.
pub(crate) const STACK: usize = 2 << 20;
const TRIAL_STACK: usize = STACK / 8;

struct Wary<'a> {
    bytes: &'a [u8],
    stack_start: usize,
    has_failed: bool,
}

fn stack_position() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}

impl Read for Wary<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.has_failed |= stack_position().abs_diff(self.stack_start) > TRIAL_STACK;
        if self.has_failed { Err(io::ErrorKind::InvalidData.into()) } else { self.bytes.read(buffer) }
    }
}

fn is_too_deep(bytes: &[u8], context: &Context<'_>) -> bool {
    let mut reader = Wary { bytes, stack_start: stack_position(), has_failed: false };
    if let Some(id) = NodeId::decode(&mut reader, context).ok().and_then(|id| id.as_object_id().ok()) {
        // Any other fault is for the library to report.
        let _ = ResponseMessage::decode_by_object_id(&mut reader, id, context);
    }
    reader.has_failed
}

/// The reply that is coming in. The library decodes only chunks that follow each other without a gap.
#[derive(Default)]
pub(super) struct Reply {
    request: u32,
    body: Vec<u8>,
    /// Where each chunk starts in it.
    starts: Vec<usize>,
}

impl Reply {
    /// The library must have taken all earlier chunks, since they can change the channel's keys.
    pub fn add(&mut self, chunk: &[u8], channel: &SecureChannel) -> Result<(), Failure> {
        if !matches!(chunk.first_chunk(), Some(b"OPN" | b"MSG" | b"CLO")) {
            return Ok(());
        }
        // The library fails at the same step, and says why.
        let Ok(chunk) = channel.verify_and_remove_security(chunk.to_vec().into()) else { return Ok(()) };
        let Ok(info) = chunk.chunk_info(channel) else { return Ok(()) };
        if self.request != info.sequence_header.request_id {
            *self = Self { request: info.sequence_header.request_id, ..Self::default() };
        }
        self.starts.push(self.body.len());
        self.body
            .extend(chunk.data.get(info.body_offset..).unwrap_or_default().iter().take(info.body_length));
        if self.body.len() > MAX_MESSAGE || self.starts.len() > MAX_CHUNKS {
            return Err(Failure::Excessive);
        } else if info.message_header.is_final == MessageIsFinalType::Intermediate {
            return Ok(());
        }
        let (Self { body, starts, .. }, context) = (std::mem::take(self), channel.context());
        // The library drops chunks that come before their request was made, so it may start at any of them.
        let is_deep = starts.iter().any(|start| is_too_deep(&body[*start..], &context.context()));
        if is_deep { Err(Failure::Excessive) } else { Ok(()) }
    }
}
