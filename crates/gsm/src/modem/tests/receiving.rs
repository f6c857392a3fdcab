use super::*;

/// "ACK 123" from ANNA, whose length is 26.
const ACK: &str = "00040C9144770009101000006230419003504007C1E1121493CD00";
/// A report that message 42 reached ANNA, whose length is 25.
const REPORT: &str = "062A0C91447700091010623041900350406230419003904000";

#[test]
fn a_text_is_handed_over_once_and_deleted_only_when_released() {
    let mut bench = Bench::with(&[]);
    bench.deletes = false;
    assert_eq!(bench.deliver(ANNA, "ACK 7").run(0.5).texts(), [from(ANNA, "ACK 7")]);
    assert_eq!(bench.messages()[0].sent, Some(epoch() + Duration::from_secs(5)));
    bench.modem.delete("another key");
    bench.modem.opened(bench.now);
    let [incoming] = &bench.run(100.0).incoming()[..] else { panic!("{:?}", bench.reports) };
    assert_eq!(bench.count("AT+CMGD"), 0);
    bench.modem.delete(&incoming.key);
    assert_eq!(bench.run(1.0).count("AT+CMGD=1\r"), 1);
    assert_eq!(bench.left_over(), []);
}

#[test]
fn a_key_is_the_same_after_a_restart_in_another_store_and_in_text_mode() {
    let keys = |quirks: &[Quirk]| {
        let mut bench = Bench::with(quirks);
        bench.deletes = false;
        bench.deliver(ANNA, "same").deliver(BEN, "same").deliver(ANNA, &"x".repeat(306));
        let incoming = bench.run(1.0).deliver(ANNA, "same").run(15.0).incoming();
        assert_eq!(bench.left_over(), incoming);
        incoming
    };
    assert_eq!(keys(&[]).len(), 5);
    assert_eq!(keys(&[]), keys(&[Quirk::OtherStore, Quirk::TextOnly]));
}

#[test]
fn a_full_store_another_store_and_silence_lose_nothing() {
    for quirk in [Quirk::SmallStorage, Quirk::OtherStore, Quirk::Unannounced] {
        let mut bench = Bench::with(&[quirk]);
        for text in ["1", "2", "3", "4", "5"] {
            bench.deliver(ANNA, text);
        }
        let mut texts = bench.run(22.0).texts();
        texts.sort();
        assert_eq!(texts, ["1", "2", "3", "4", "5"].map(|text| from(ANNA, text)), "{quirk:?}");
        assert_eq!(bench.left_over(), []);
    }
}

#[test]
fn a_store_that_the_modem_names_is_listed_from_then_on() {
    let mut bench = Bench::with(&[]);
    bench.say("+CMTI: \"MT\",3\n+CMTI: \"M\";+CFUN=0\",1").run(90.0);
    assert_eq!((bench.count("AT+CPMS=\"MT\"\r"), bench.count("AT+CPMS=\"M\"")), (3, 0));
}

#[test]
fn empty_stores_are_counted_in_turn_and_not_listed() {
    let mut bench = Bench::with(&[]);
    bench.commands.clear();
    let expected = r#"AT+CPMS="ME" AT+CPMS="SR" AT+CPMS="SM" AT+CPIN? AT+CREG? ATS0=0 AT+CLIP=1 AT+CNMI=2,1,0,1 AT+CSQ "#;
    assert_eq!(bench.run(60.0).commands.concat().replace('\r', " "), expected);
}

#[test]
fn an_unannounced_message_is_found_in_20_s_and_in_another_store_in_a_minute() {
    for (quirks, seconds) in
        [(&[Quirk::Unannounced][..], 21.0), (&[Quirk::Unannounced, Quirk::OtherStore], 61.0)]
    {
        for wait in [0.0, 20.0, 40.0] {
            let mut bench = Bench::with(quirks);
            let texts = bench.run(wait).deliver(ANNA, "STATUS").run(seconds).texts();
            assert_eq!(texts, [from(ANNA, "STATUS")], "{quirks:?} after {wait} s");
        }
    }
}

#[test]
fn an_unannounced_message_is_found_however_the_modem_counts() {
    for (count, seconds) in [
        ("OK", 20.0),
        ("+CPMS: \"SM\",1,20\nOK", 20.0),
        ("+CPMS: 1,20\nOK", 20.0),
        ("+CPMS: 0,20\nOK", 300.0),
    ] {
        let mut bench = Bench::with(&[Quirk::Unannounced]);
        bench.answer("AT+CPMS=\"", count).emulator.input(Duration::from_secs(5), b"AT+CPMS=\"SM\"\r");
        assert_eq!(bench.deliver(ANNA, "STATUS").run(seconds).texts(), [from(ANNA, "STATUS")], "{count}");
    }
}

#[test]
fn a_modem_that_refuses_or_ignores_the_choice_of_store_is_listed_anyway() {
    for reply in ["ERROR", "OK"] {
        let mut bench = Bench::new(two_way());
        bench.answer("AT+CPMS", reply).deliver(ANNA, "a").run(60.0);
        assert_eq!(bench.texts(), [from(ANNA, "a")]);
        assert_eq!((bench.count("AT+CMGD"), bench.left_over()), (1, vec![]));
    }
}

#[test]
fn a_repeated_message_has_the_same_key_and_a_late_one_its_own_time() {
    let mut bench = Bench::with(&[Quirk::Twice, Quirk::Late]);
    let [first, second] = &bench.deliver(ANNA, "START").run(10.0).incoming()[..] else { panic!() };
    assert_eq!(first, second);
    assert_eq!(bench.messages()[0].sent.unwrap().to_string(), "2026-03-14T05:30:05Z");
}

#[test]
fn parts_are_handed_over_as_they_come() {
    for (quirk, expected) in [(Quirk::ShuffledParts, &[3, 2, 1][..]), (Quirk::LostPart, &[1, 2])] {
        let messages = Bench::with(&[quirk]).deliver(ANNA, &"x".repeat(400)).run(5.0).messages();
        assert_eq!(messages.iter().map(|message| message.part.unwrap().index).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn senders_are_given_as_the_network_gives_them() {
    let mut bench = Bench::with(&[Quirk::LocalNumbers]);
    bench.deliver(ANNA, "a").deliver("Network", "b").run(2.0);
    assert_eq!(bench.texts(), ["07700900101: a", "Network: b"]);
}

#[test]
fn a_message_that_cannot_be_deleted_is_not_handed_over_again() {
    for reply in ["+CMS ERROR: 320", "OK", ""] {
        let mut bench = Bench::with(&[]);
        bench.answer("AT+CMGD", reply).deliver(ANNA, "START").run(200.0);
        assert_eq!(bench.texts().len(), 1);
        assert!((5..25).contains(&bench.count("AT+CMGD")), "{}", bench.count("AT+CMGD"));
    }
}

#[test]
fn a_slot_that_has_changed_hands_is_not_deleted() {
    let mut bench = Bench::with(&[]);
    bench.deletes = false;
    bench.deliver(ANNA, "old").run(2.0).emulator.input(Duration::ZERO, b"AT+CPMS=\"SM\"\rAT+CMGD=1\r");
    bench.set(Quirk::Unannounced, true).run(0.0).deliver(BEN, "new");
    let old = bench.incoming().remove(0);
    bench.modem.delete(&old.key);
    assert_eq!(bench.run(60.0).count("AT+CMGD"), 0);
    assert_eq!(bench.texts(), [from(ANNA, "old"), from(BEN, "new")]);
}

#[test]
fn outgoing_and_broken_messages_are_unreadable_and_get_deleted() {
    let submit = &crate::encode(ANNA, "START", 0)[0];
    let entries = [
        (format!("+CMGL: 4,3,,{}\n{}", submit.length, submit.hex), "it is a stored outgoing message"),
        (format!("+CMGL: 4,1,,{}\n{}", submit.length, submit.hex), "it is a stored outgoing message"),
        (format!("+CMGL: 4,2,,26\n{ACK}"), "it is a stored outgoing message"),
        (format!("+CMGL: 4,1,,26\n{}", &ACK[..44]), "the PDU ends inside its text"),
        ("+CMGL: 4,1,,0".to_owned(), "the PDU ends inside its service centre"),
    ];
    for (entry, reason) in entries {
        let mut bench = Bench::new(two_way());
        let incoming = bench.answer("AT+CMGL", &format!("{entry}\nOK")).run(5.0).incoming();
        assert!(
            matches!(&incoming[..], [Incoming { content: Content::Unreadable { why, .. }, .. }] if why == reason),
            "{incoming:?}"
        );
        assert!(bench.count("AT+CMGD=4\r") > 0);
    }
}

#[test]
fn a_pdu_garbled_once_is_read_again_and_not_given_up() {
    let mut bench = Bench::with(&[]);
    bench.answer("AT+CMGL", &format!("+CMGL: 1,0,,26\n{}\nOK", &ACK[2..])).deliver(ANNA, "ACK 123").run(0.25);
    assert_eq!(bench.overrides.drain(..).count(), 1);
    assert_eq!((bench.count("AT+CMGL"), bench.incoming()), (4, vec![]));
    assert_eq!((bench.run(3.0).texts(), bench.incoming().len()), (vec![from(ANNA, "ACK 123")], 1));
}

#[test]
fn news_inside_a_listing_is_told_from_it() {
    let mut bench = Bench::with(&[]);
    let listing = format!("+CMGL: 1,0,\"Anna, home\",26\n+CDS: 25\n00{REPORT}\nRING\n^RSSI: 3\n{ACK}\nOK");
    bench.answer("AT+CMGL", &listing).say("+CMTI: \"SM\",1").run(0.25).overrides.clear();
    assert_eq!(
        (bench.incoming()[0].content.clone(), bench.texts()),
        (delivered(42), vec![from(ANNA, "ACK 123")])
    );
    assert_eq!(bench.run(3.0).rings(), [None]);
}

#[test]
fn messages_passed_on_directly_are_handed_over_and_acknowledged() {
    let mut bench = Bench::with(&[]);
    bench.say(&format!("+CMT: ,26\n{ACK}\n+CDS: 25\n{REPORT}")).run(1.0);
    assert_eq!(
        (bench.texts(), bench.incoming()[1].content.clone()),
        (vec![from(ANNA, "ACK 123")], delivered(42))
    );
    assert_eq!((bench.count("AT+CNMA\r"), bench.count("AT+CMGD")), (2, 0));
}

#[test]
fn a_modem_that_only_sends_leaves_messages_and_calls_alone() {
    let mut bench = Bench::new(Options::default());
    bench.deliver(ANNA, "a").emulator.ring(Duration::ZERO, BEN);
    bench.run(1.0).say("+CMTI: \"SM\",1").run(100.0);
    let checks = ["AT\r", "ATE0", "AT+CMEE", "AT+CPIN", "AT+CREG", "AT+CMGF", "AT+CSQ"];
    assert_eq!(checks.map(|command| bench.count(command)).iter().sum::<usize>(), bench.commands.len());
    assert_eq!((bench.rings(), bench.left_over().len()), (vec![], 1));
}

#[test]
fn a_message_of_data_is_handed_over_as_unreadable_and_deleted() {
    for quirks in [&[Quirk::Unreadable][..], &[Quirk::Unreadable, Quirk::TextOnly]] {
        let mut bench = Bench::with(quirks);
        let incoming = bench.deliver(ANNA, "START").run(15.0).incoming();
        assert!(
            matches!(&incoming[..], [Incoming { content: Content::Unreadable { why, .. }, .. }] if why.contains("data")),
            "{incoming:?}"
        );
        assert_eq!(bench.left_over(), []);
    }
}
