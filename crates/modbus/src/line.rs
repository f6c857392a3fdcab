//! A line's framing and timing.

use std::time::Duration;

use crate::{Device, Framing, Request, plan::plan};

/// The fixed gap between RTU frames above 19200 baud (Modbus over Serial Line 1.02, 2.5.1.1).
const MIN_FRAME_GAP: Duration = Duration::from_micros(1750);
/// What an estimate allows a device for making its reply.
const USUAL_THINKING: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub framing: Framing,
    /// How long a device may take, beyond the time that both frames need on the wire.
    pub timeout: Duration,
    /// How long an RTU or ASCII line stays silent after a timeout, for a late reply to pass.
    pub quiet_time: Duration,
    /// Whether the adapter hears itself.
    pub echo: bool,
    /// The time of one character on a serial line; zero on a socket.
    pub character_time: Duration,
    /// What a radio adds to that.
    pub air_character_time: Duration,
    /// What each frame costs beyond its characters: keying, and a radio's lead-in and header.
    pub frame_overhead: Duration,
    pub pause_after_connect: Duration,
    pub pause_between_requests: Duration,
}

impl Line {
    /// One on which frames take no time.
    pub fn new(framing: Framing, timeout: Duration) -> Self {
        let zero = Duration::ZERO;
        Self {
            framing,
            timeout,
            quiet_time: timeout,
            echo: false,
            character_time: zero,
            air_character_time: zero,
            frame_overhead: zero,
            pause_after_connect: zero,
            pause_between_requests: zero,
        }
    }

    /// How long after a request its reply may still come, and pass for that of another.
    pub fn time_for_late_reply(&self) -> Duration {
        let longest = self.frame_time(if self.framing == Framing::Rtu { 256 } else { 513 });
        if self.is_anonymous() { longest * 2 + self.timeout + self.quiet_time } else { Duration::ZERO }
    }

    /// Whether nothing in a reply says which request it answers.
    pub(crate) fn is_anonymous(&self) -> bool {
        self.framing != Framing::Tcp
    }

    pub(crate) fn frame_gap(&self) -> Duration {
        let silence = match self.character_time {
            Duration::ZERO => Duration::ZERO,
            time => (time * 7 / 2).max(MIN_FRAME_GAP),
        };
        silence.max(self.pause_between_requests)
    }

    /// How long a frame of that many characters is under way.
    pub fn frame_time(&self, characters: usize) -> Duration {
        (self.character_time + self.air_character_time) * characters as u32 + self.frame_overhead
    }

    /// That of a request and its reply together.
    pub(crate) fn wire_time(&self, request: &Request) -> Duration {
        [request.length(), request.reply_length()]
            .map(|pdu| self.frame_time(self.framing.length(pdu)))
            .iter()
            .sum()
    }

    /// For how long a request holds the line when all goes well.
    pub fn usual_time(&self, request: &Request) -> Duration {
        self.wire_time(request) + USUAL_THINKING + self.frame_gap()
    }

    /// Likewise for a whole poll.
    pub fn poll_time(&self, device: &Device) -> Duration {
        let blocks = plan(&device.items, 0..device.items.len(), device.limits);
        blocks.iter().map(|block| self.usual_time(&block.span.read())).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_three_and_a_half_characters_apart_and_no_closer_on_a_fast_line() {
        let gap = |baud: u32| {
            let character_time = Duration::from_secs(11) / baud;
            Line { character_time, ..Line::new(Framing::Rtu, Duration::ZERO) }.frame_gap().as_micros()
        };
        assert_eq!([9600, 19_200, 38_400, 115_200].map(gap), [4010, 2005, 1750, 1750]);
    }
}
