//! Finds the awaited reply among what has come, and takes it off with all before it.

use super::{Failure, Outcome, Pending};
use crate::frame::{Frame, MBAP_HEADER, RTU_OVERHEAD};

/// With more bytes than this before a header, the other end speaks something else.
const MAX_STRAY: usize = 16;

/// Where the next frame starts, or may yet. Stray zeros and the start of the awaited reply can look like a
/// header, but a true one never has that reply begin within it.
fn tcp_start(received: &[u8], transaction: u16) -> Option<usize> {
    let [high, low] = transaction.to_be_bytes();
    let is_awaited =
        |at: usize| received.get(at..).is_some_and(|rest| rest.starts_with(&[high, low, 0, 0, 0]));
    (0..=MAX_STRAY.min(received.len()))
        .find(|&at| Frame::tcp_length(&received[at..]).is_ok() && !(at + 1..at + MBAP_HEADER).any(is_awaited))
}

pub(super) fn find_tcp(received: &mut Vec<u8>, transaction: u16, pending: &mut Pending) -> Option<Outcome> {
    loop {
        let Some(start) = tcp_start(received, transaction) else { return Some(Err(Failure::NotModbusTcp)) };
        // Stray bytes stay until a whole frame follows them, so that they add up.
        let length = Frame::tcp_length(&received[start..]).ok()??;
        received.get(start..start + MBAP_HEADER + length)?;
        received.drain(..start);
        let frame = Frame::take_tcp(received).ok()??;
        if frame.transaction == transaction {
            // 0 and 255 both mean "the device itself", which may answer with its own id.
            let from_unit = frame.unit == pending.unit || matches!(pending.unit.0, 0 | 255);
            return Some(match pending.request.decode_reply(&frame.pdu).filter(|_| from_unit) {
                Some(reply) => reply.map_err(Failure::Exception),
                None => Err(Failure::Mismatch),
            });
        }
    }
}

/// Ends a frame by its length and CRC, never by silence: radios and USB adapters deliver in pieces.
pub(super) fn find_rtu(received: &mut Vec<u8>, pending: &mut Pending) -> Option<Outcome> {
    let request = &pending.request;
    for start in 0..received.len() {
        let rest = &received[start..];
        let pdu_length = match *rest {
            [unit, ..] if unit != pending.unit.0 => continue,
            [_, function, ..] if request.is_refused_by(function) => 2,
            [_, _, count, ..] if request.is_read() && usize::from(count) + 2 != request.reply_length() => {
                continue;
            }
            [_, function, ..] if function == request.function() => request.reply_length(),
            _ => continue,
        };
        // An unfinished frame is waited for, so that nothing in its data is taken for a frame.
        let frame = Frame::from_rtu(rest.get(..pdu_length + RTU_OVERHEAD)?);
        pending.is_damaged |= frame.is_none();
        if let Some(reply) = frame.and_then(|frame| request.decode_reply(&frame.pdu)) {
            received.drain(..start + pdu_length + RTU_OVERHEAD);
            return Some(reply.map_err(Failure::Exception));
        }
    }
    None
}

pub(super) fn find_ascii(received: &mut Vec<u8>, pending: &mut Pending) -> Option<Outcome> {
    loop {
        let frame = Frame::take_ascii(received)?;
        pending.is_damaged |= frame.is_none();
        let frame = frame.filter(|frame| frame.unit == pending.unit);
        if let Some(reply) = frame.and_then(|frame| pending.request.decode_reply(&frame.pdu)) {
            return Some(reply.map_err(Failure::Exception));
        }
    }
}
