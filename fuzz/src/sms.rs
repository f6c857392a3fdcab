//! Short messages: their PDUs, and the commands in their text.

use std::{
    collections::VecDeque,
    sync::{Arc, LazyLock},
    time::Duration,
};

use farwatch_engine::{Effect, Engine, Event, Incoming, IncomingText, Now, Record, Saved, SendOutcome};
use farwatch_gsm::{decode, encode};
use farwatch_plant::{Plant, load_text};

use crate::{joined, parts};

/// A PDU holds no more text than it has room for, and any text comes back whole.
pub fn pdu(input: &[u8]) -> bool {
    let decoded = decode(&hex::encode(input));
    if let Ok(message) = &decoded {
        assert!(message.text.chars().count() <= input.len() * 8 / 7);
        assert!(message.part.is_none_or(|part| (1..=part.total).contains(&part.index)));
    }
    let as_text = String::from_utf8_lossy(&input[..input.len().min(500)]);
    let _ = decode(&as_text);
    for text in [decoded.as_ref().map_or("", |message| &message.text), &as_text] {
        let sent = encode("+447700900101", text, 9);
        assert!(sent.iter().all(|part| part.length <= 154 && part.hex.len() == 2 * part.length + 2));
        let back: Result<String, _> = sent.iter().map(|part| Ok(decode(&part.hex)?.text)).collect();
        assert_eq!(back, Ok::<_, farwatch_gsm::PduError>(text.to_owned()));
    }
    decoded.is_ok()
}

pub fn pdu_seeds() -> Vec<Vec<u8>> {
    let received = "00040C91447700091010000062304190035040034D6714".to_owned();
    let texts = ["ACK 12 {€}", "Črpalka 👍", &"long ".repeat(40)].map(|text| encode("07700900101", text, 1));
    let all = texts.into_iter().flatten().map(|part| part.hex).chain([received]);
    all.flat_map(hex::decode).collect()
}

static PLANT: LazyLock<Arc<Plant>> = LazyLock::new(|| {
    Arc::new(load_text(include_str!("../seeds/commands.toml")).unwrap_or_else(|report| panic!("{report}")))
});

/// Plays the disk and the modem, and gives all else that the engine asks for.
fn handle(engine: &mut Engine, now: Now, event: Event) -> Vec<Effect> {
    let (mut events, mut effects) = (VecDeque::from([event]), Vec::new());
    while let Some(event) = events.pop_front() {
        for effect in engine.handle(now, event) {
            events.extend(match &effect {
                Effect::Store(batch) => Some(Event::Stored { batch: batch.number, result: Ok(()) }),
                Effect::Send { channel, .. } => Some(Event::SendEnded {
                    channel: *channel,
                    outcome: SendOutcome::Sent { parts: 1, reference: None },
                }),
                _ => None,
            });
            effects.push(effect);
        }
        assert!(effects.len() < 10_000, "the engine never rests");
    }
    effects
}

/// Only an operator's text writes, only what is open to it, and only within its limits. A stranger hears nothing.
pub fn commands(input: &[u8]) -> bool {
    let at = |second: usize| Now { mono: Duration::from_secs(second as u64), wall: 1000 * second as i64 };
    let mut engine = Engine::new(PLANT.clone(), Saved::default(), vec![None; PLANT.people.len()], at(0));
    handle(&mut engine, at(0), Event::Modem { channel: 0, problem: None });
    let mut is_answered = false;
    for (second, (who, text)) in parts(input).filter_map(<[u8]>::split_first).take(4).enumerate() {
        let (number, now) = (format!("+44770090000{}", who % 3), at(second));
        let (is_stranger, is_operator) = (who % 3 == 0, who % 3 == 2);
        let part = (*who >= 0x80).then_some((1, 1 + (who >> 2 & 1), 2));
        let text = String::from_utf8_lossy(&text[..text.len().min(600)]).into_owned();
        let incoming =
            Incoming::Text(IncomingText { number: number.clone(), text, sent: Some(now.wall), part });
        for effect in
            handle(&mut engine, now, Event::Received { channel: 0, key: second.to_string(), incoming })
        {
            match effect {
                Effect::Send { letter, .. } => {
                    assert!(!is_stranger && letter.contact.phone.as_deref() == Some(&number), "{letter:?}");
                    is_answered = true;
                }
                Effect::Write { write, .. } => {
                    assert!(is_operator && PLANT.tag(write.tag).name == "plc.valve")
                }
                Effect::Poke { poke, .. } => {
                    let item = poke.write.place.modbus();
                    assert!(
                        is_operator
                            && item.is_some_and(|item| item.start >= 500 && item.start + item.count <= 550)
                    );
                }
                Effect::Store(batch) => {
                    for record in batch.records {
                        let Record::Kept { tag, value } = record else { continue };
                        assert!(is_operator && tag != "closed", "{tag}");
                        assert!(tag != "speed" || value.as_number().is_some_and(|speed| speed.abs() <= 50.0));
                    }
                }
                _ => {}
            }
        }
    }
    is_answered
}

pub fn command_seeds() -> Vec<Vec<u8>> {
    vec![
        joined(&["2SET speed 42,5 Hz", "1GET speed lamp", "0STATUS", "2set note \"Back at six\""]),
        joined(&["2ESTA VW 1000 7", "2ESTA V 1001.1 1", "1ESTA VR 4 ?", "1HELP"]),
        joined(&["2PERS Ustavi črpalko 1", "1ACK 1-3, 7", "1alarms", "2SET plc.valve = ON"]),
    ]
}
