use proptest::{collection::vec, prelude::*};

use super::*;

fn samples() -> Vec<serde_json::Value> {
    serde_json::from_str(include_str!("../../testdata/sms-received.json")).unwrap()
}

fn texts(text: &str) -> Vec<String> {
    encode("+447700900101", text, 9).iter().map(|part| decode(&part.hex).unwrap().text).collect()
}

#[test]
fn received_messages_decode_to_sender_text_and_time() {
    let mut parts = Vec::new();
    for sample in samples() {
        let message = decode(sample["pdu"].as_str().unwrap()).unwrap();
        assert_eq!(message.number, sample["sender"], "{sample}");
        assert_eq!(message.text, sample["text"], "{sample}");
        assert_eq!(message.sent.unwrap().to_string(), sample["sent"], "{sample}");
        parts.extend(message.part.map(|part| (part.reference, part.index, part.total)));
    }
    assert_eq!(parts, [(42, 1, 2), (42, 2, 2), (4660, 1, 2), (4660, 2, 2)]);
}

#[test]
fn a_plain_message_has_the_layout_of_the_specification() {
    let hex = "0011000C914477000910100000AA07C1E1121493CD00".to_owned();
    assert_eq!(encode("+447700900101", "ACK 123", 0), [Submit { length: 21, hex }]);
}

#[test]
fn parts_begin_where_one_message_is_full() {
    for (character, fits) in [("a", 160), ("€", 80), ("č", 70), ("👍", 35)] {
        assert_eq!(texts(&character.repeat(fits)).len(), 1);
        assert_eq!(texts(&character.repeat(fits + 1)).len(), 2);
    }
    assert_eq!(texts(&("a".repeat(152) + &"€".repeat(9)))[1], "€".repeat(9));
}

proptest! {
    #[test]
    fn any_text_comes_back_whole(text in prop_oneof!["[ -_a-z€£ü\r\n]{0,400}", "(?s).{0,200}", "[a\u{1a}\u{1b}]{0,9}"]) {
        prop_assert_eq!(texts(&text).concat(), text.as_str());
        for part in encode("+447700900101", &text, 9) {
            prop_assert!(part.length <= 154 && part.hex.len() == 2 * part.length + 2);
        }
    }

    #[test]
    fn a_cut_pdu_is_an_error_and_a_damaged_one_no_panic(which in 0..14usize, cut: usize, damage in vec(any::<(usize, u8)>(), 1..4)) {
        let mut bytes = hex::decode(samples()[which]["pdu"].as_str().unwrap()).unwrap();
        let length = bytes.len();
        prop_assert!(matches!(decode(&hex::encode(&bytes[..cut % length])), Err(PduError::Truncated(_))));
        damage.iter().for_each(|&(at, byte)| bytes[at % length] = byte);
        if let Ok(message) = decode(&hex::encode(bytes)) {
            prop_assert!(message.text.chars().count() <= length * 8 / 7);
        }
    }
}
