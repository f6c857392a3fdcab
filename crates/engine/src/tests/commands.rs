use proptest::prelude::*;

use super::*;

const OPEN: &str = r#"
[tags]
speed = { initial = 10, writable = true, limits = [-50, 50], unit = "Hz", sms = true }
lamp = { initial = false, writable = true, sms = true }
note = { initial = "", writable = true, sms = true }
closed = { initial = 1, writable = true }
[devices.b]
link = { protocol = "modbus-tcp", host = "127.0.0.1" }
tags.x = { address = "hr:0", writable = true, sms = true }
[people.op]
phone = "+447700900003"
role = "operator"
[people.coded]
phone = "+447700900004"
role = "operator"
code = "Tide42"
[commands]
"Ustavi črpalko 1" = { write = { speed = 0, lamp = false }, answer = "Stopped, {speed} Hz." }
LEVEL = { answer = "It is {a.level}." }
[alarms.low]
when = "a.level < 50"
text = "Low."
"#;

fn incoming(from: u8, text: &str, second: f64) -> Event {
    let (number, sent) = (format!("+44770090000{from}"), Some((second * 1000.0) as i64));
    let key = format!("{from} {second} {}", text.len());
    Event::Received {
        channel: 0,
        key,
        incoming: Incoming::Text(IncomingText { number, text: text.into(), sent, part: None }),
    }
}

impl Bench {
    /// Gives the answer, or "" if there is none.
    pub(super) fn text(&mut self, from: u8, text: &str) -> String {
        let second = self.wait(0.5).seconds;
        self.modem_ready().send(incoming(from, text, second)).sent().iter().map(|sms| &sms[3..]).collect()
    }

    fn inbox(&self) -> String {
        format!(
            "{:?}",
            self.records
                .iter()
                .filter(|record| matches!(record, Record::Received(_) | Record::Message(_)))
                .collect::<Vec<_>>()
        )
    }
}

#[test]
fn case_spaces_quotes_and_a_decimal_comma_make_no_difference() {
    let mut bench = Bench::new(OPEN);
    for text in ["SET speed 42.5", "  set  SPEED\t42,5 \n", "“Set speed 42,5”", "set 'speed' = \"42,5\" hz."]
    {
        assert_eq!(bench.text(3, text), "Done: speed = 42.5 Hz", "{text}");
    }
    for text in ["USTAVI ČRPALKO 1", "pers ustavi  crpalko 1"] {
        assert_eq!(bench.text(3, text), "Stopped, 0 Hz.");
    }
    assert_eq!(bench.text(3, "set lamp On"), "Done: lamp = On");
    assert_eq!(bench.text(3, "set note Back at Six"), "Done: note = Back at Six");
    assert_eq!(bench.text(1, "get Speed lamp"), "speed = 0 Hz\nlamp = On");
}

#[test]
fn a_value_that_is_not_plainly_one_number_is_not_written() {
    for value in ["4 2", "1.000,5", "nan", "inf", "1e1", "0x10", "5 cm", "", "4,,2", "60"] {
        let mut bench = Bench::new(OPEN);
        let answer = bench.text(3, &format!("SET speed {value}"));
        assert!(!answer.is_empty() && !answer.starts_with("Done"), "{value}: {answer}");
        assert_eq!(bench.sample("speed"), number(10.0));
    }
}

#[test]
fn a_write_needs_a_known_operator_and_an_opened_tag() {
    let mut bench = Bench::new(OPEN);
    assert_eq!(bench.text(9, "SET speed 1"), "");
    assert_eq!(bench.text(1, "SET speed 1"), "Not done: writing a tag needs the operator role");
    assert_eq!(bench.text(1, "ustavi crpalko 1"), "Not done: this needs the operator role.");
    assert_eq!(bench.text(3, "SET closed 2"), "Not done: closed cannot be written by SMS");
    assert_eq!((bench.sample("speed"), bench.sample("closed")), (number(10.0), number(1.0)));
    assert!(bench.inbox().contains("Stranger"));
}

#[test]
fn a_reading_that_is_not_good_says_so() {
    let mut bench = Bench::new(OPEN);
    assert_eq!(bench.text(1, "GET a.level"), "a.level has no value (bad): not read yet");
    assert_eq!(bench.level(70.0).text(1, "GET a.level"), "a.level = 70");
    assert_eq!(bench.fail().text(1, "GET a.level"), "a.level = 70 (stale, from 00:00)");
    assert_eq!(bench.text(1, "level"), "It is 70 (stale).");
}

#[test]
fn a_code_must_end_a_write_and_is_never_logged() {
    let mut bench = Bench::new(OPEN);
    for text in ["SET speed 1", "SET speed 1 Tide43", "ustavi crpalko 1", "ustavi crpalko 1 guess"] {
        assert_eq!(bench.text(4, text), "Not done: a write must end with your code.");
    }
    assert_eq!(bench.text(4, "SET speed 2 tide42"), "Done: speed = 2 Hz");
    assert_eq!(bench.text(4, "GET speed TIDE42"), "speed = 2 Hz");
    assert_eq!(bench.text(9, "SET speed 3 Tide42"), "");
    bench.text(4, "SET speed 1 0000");
    let mut bench = bench.restart(OPEN);
    assert!(bench.text(4, "SET speed 4 Tide42").contains("too many wrong codes"));
    assert_eq!(bench.wait(3700.0).text(4, "SET speed 4 Tide42"), "Done: speed = 4 Hz");
    bench.text(4, "GET Tide42 speed");
    assert!(!bench.inbox().to_lowercase().contains("tide4"), "{}", bench.inbox());
}

#[test]
fn a_code_belongs_to_one_occurrence() {
    let mut bench = Bench::new(OPEN);
    bench.level(1.0).level(60.0).level(1.0);
    assert!(bench.text(3, "ACK 1").ends_with("Unacknowledged:\n2: Low."));
    assert!(bench.text(3, "Low. ACK 2").starts_with("Not understood"));
    assert!(bench.text(3, "ACK").starts_with("Not understood"));
    assert_eq!(bench.text(1, "ACK 2"), "Not done: this needs the operator role.");
    assert_eq!(bench.alarms(), "low Unacknowledged");
    assert_eq!(bench.text(4, "ack2"), "Acknowledged: Low.");
    assert_eq!(bench.text(3, "Ack 2."), "Already acknowledged by coded at 00:00: Low.");
}

#[test]
fn an_old_swapped_or_undated_write_is_refused() {
    let mut bench = Bench::new(OPEN);
    bench.modem_ready().wait(700.0);
    let mut answer = |text, second| bench.send(incoming(3, text, second)).sent().concat();
    assert!(answer("SET speed 1", 99.0).contains("too old"));
    assert!(answer("SET speed 2", 9999.0).contains("clock"));
    assert!(answer("SET speed 3", 690.0).contains("Done"));
    assert!(answer("SET speed 4", 680.0).contains("after a later command"));
    assert_eq!(bench.sample("speed"), number(3.0));
}

#[test]
fn a_mistake_gets_a_hint() {
    let mut bench = Bench::new(OPEN);
    assert!(bench.text(3, "stauts").contains("Did you mean STATUS?"));
    assert!(bench.text(3, "get level").contains("Did you mean a.level?"));
    assert!(bench.text(3, "ustavi crpalko 2").contains("Did you mean Ustavi črpalko 1?"));
    assert_eq!(bench.text(1, "help"), "Commands: STATUS, ALARMS, GET tag, LEVEL.");
}

#[test]
fn no_machine_can_keep_the_plant_talking() {
    type Reply = fn(&str) -> String;
    let machines: [(Reply, usize); 3] =
        [(|text| text.into(), 5), (|_| "Get well soon".into(), 5), (|_| "STATUS".into(), 30)];
    for (reply, most) in machines {
        let mut bench = Bench::new(OPEN);
        let (mut answer, mut answers) = (bench.text(3, "HELP"), 0);
        while !answer.is_empty() {
            answers += 1;
            assert!(answers <= most, "{answer}");
            answer = bench.text(3, &reply(&answer));
        }
        assert_eq!(bench.restart(OPEN).text(3, "what?"), "");
    }
}

/// The disk takes `stored` batches, and then the program dies. The modem hands the message over again
/// unless it was told to delete it.
#[test]
fn a_crash_at_any_step_runs_no_command_twice() {
    for stored in 0..8 {
        let mut bench = Bench::new(OPEN);
        bench.modem_ready().disk_works = false;
        bench.send(incoming(3, "SET b.x 5", 0.0));
        let (mut writes, mut is_deleted) = (0, false);
        for step in 0..=stored {
            for effect in std::mem::take(&mut bench.effects) {
                is_deleted |= matches!(effect, Effect::Delete { .. });
                if let Effect::Write { write, .. } = effect {
                    writes += 1;
                    bench.send(Event::Written { id: write.id, result: Ok(()) });
                }
            }
            if step < stored && !bench.unstored.is_empty() {
                let batch = bench.unstored.remove(0);
                bench.records.extend(batch.records);
                bench.send(Event::Stored { batch: batch.number, result: Ok(()) });
            }
        }
        assert!(stored > 0 || !is_deleted, "it is stored before it is deleted");
        let mut bench = bench.restart(OPEN);
        bench.modem_ready().send(incoming(3, "SET b.x 5", 0.0));
        assert!(bench.effects.iter().any(|effect| matches!(effect, Effect::Delete { .. })));
        writes += bench.effects.iter().filter(|effect| matches!(effect, Effect::Write { .. })).count();
        assert_eq!(writes, 1, "after {stored} batches");
        assert!(
            stored == 0 || bench.sent().len() == 1,
            "after {stored} batches, its sender hears what became of it"
        );
    }
}

proptest! {
    #[test]
    fn no_text_but_a_command_changes_anything(text in "(SET |ACK |GET |PERS |[0-9,=. -]|\\PC){0,12}", from in 1..6u8) {
        let mut bench = Bench::new(OPEN);
        bench.text(from, &text);
        let has_written = bench.records.iter().any(|record| matches!(record, Record::Kept { .. }));
        prop_assert!(!has_written);
    }
}

#[test]
fn a_text_does_not_undo_a_later_write_from_the_page_even_after_a_restart() {
    let mut bench = Bench::new(OPEN);
    bench.modem_ready().wait(100.0).write("speed", Value::Number(0.0), Role::Operator);
    assert!(bench.send(incoming(3, "SET speed 5", 90.0)).sent()[0].contains("after a later command"));
    let mut bench = Bench::start(OPEN, bench.records, 110.0);
    assert!(
        bench.modem_ready().send(incoming(3, "SET speed 6", 91.0)).sent()[0]
            .contains("after a later command")
    );
    assert_eq!(bench.text(3, "SET speed 7"), "Done: speed = 7 Hz");
}

#[test]
fn old_texts_are_forgotten_and_a_repeat_of_one_is_still_not_run() {
    let mut bench = Bench::new(OPEN);
    bench.modem_ready().send(incoming(3, "SET speed 20", 0.0));
    for _ in 0..150 {
        bench.wait(24.0 * 3600.0).text(3, "SET speed 30");
    }
    assert_eq!(bench.engine.inbox.recent.len(), 100);
    assert_eq!(bench.send(incoming(3, "SET speed 20", 0.0)).sample("speed"), number(30.0));
}
