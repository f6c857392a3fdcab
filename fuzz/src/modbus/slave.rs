//! Whatever comes in: only lawful requests are served, and after a silence a sound one is answered.

use std::time::Duration;

use farwatch_modbus::{Framing, Listener, Slave, Units};

use super::{Plc, UNIT, frame, framing};
use crate::script;

fn answer(listener: &mut Listener, now: Duration, plc: &mut Plc) -> Vec<u8> {
    let mut replies = Vec::new();
    while let Some(call) = listener.next_call(now) {
        let result = call.request.clone().and_then(|request| plc.serve(UNIT, &request));
        let reply = listener.reply(now, &call, result);
        assert!(reply.is_none() || !call.is_broadcast, "a broadcast was answered");
        replies.extend(reply.into_iter().flatten());
    }
    replies
}

pub fn run(input: &[u8]) -> bool {
    let (settings, steps) = script::read(input);
    let (framing, echo) =
        (framing(settings), [None, Some(false), Some(true)][usize::from(settings >> 3) % 3]);
    let character_time = Duration::from_millis(u64::from(settings >> 2 & 1));
    let mut listener = Listener::new(framing, UNIT, echo, character_time);
    let (mut slave, mut plc, mut now, mut last) =
        (Slave::new(framing), Plc::default(), Duration::ZERO, vec![]);
    for (kind, bytes) in steps {
        let heard = match kind % 4 {
            0 => frame(framing, [0, 1], bytes),
            1 => bytes.to_vec(),
            2 => script::damaged(last, bytes),
            _ => {
                now += script::pause(bytes);
                Vec::new()
            }
        };
        if !heard.is_empty() {
            slave.receive(&heard, &mut plc);
            listener.receive(now, &heard);
        }
        last = answer(&mut listener, now, &mut plc);
    }
    // Nothing marks the start of a frame in a TCP stream that has lost its place.
    if framing != Framing::Tcp {
        let (request, reply) =
            (frame(framing, [0, 2], &[3, 0, 9, 0, 1]), frame(framing, [0, 2], &[3, 2, 0, 9]));
        let is_answered = (0..3).any(|_| {
            now += Duration::from_secs(5);
            answer(&mut listener, now, &mut plc);
            listener.receive(now, &request);
            let mut times = [now, now + Duration::from_secs(1)].into_iter();
            times.any(|now| answer(&mut listener, now, &mut plc) == reply)
        });
        assert!(is_answered, "a sound request got no answer");
    }
    !plc.writes.is_empty()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let steps: [(u8, &[u8]); 9] = [
        (0, &[16, 0, 1, 0, 2, 4, 0, 5, 0, 6]),
        (2, &[]),
        (3, &[90]),
        (0, &[1, 0, 0, 0, 9]),
        (3, &[90]),
        (0, &[5, 0, 3, 0xFF, 0]),
        (3, &[90]),
        (0, &[15, 0, 0, 0, 3, 1, 5]),
        (1, &[1, 3, 0, 0, 0, 10, 0xC5, 0xCD]),
    ];
    [0, 1, 2, 5].map(|settings| script::write(settings, &steps)).into()
}
