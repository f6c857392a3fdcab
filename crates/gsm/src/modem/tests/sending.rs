use super::*;

const OPTIONAL: [&str; 11] = [
    "ATE0", "AT+CMEE", "AT+IFC", "ATS0", "AT+CLIP", "AT+CNMI", "AT+CSQ", "AT+CPMS", "AT+CSCS", "AT+CSMP",
    "AT+CSDH",
];

#[test]
fn start_up_takes_about_two_seconds() {
    let mut bench = Bench::new(Options { flow_control: true, ..two_way() });
    bench.run(2.0);
    let expected = "AT ATE0 AT+CMEE=1 AT+CPIN? AT+CREG? AT+CMGF=0 AT+IFC=2,2 ATS0=0 AT+CLIP=1 AT+CNMI=2,1,0,1 \
        AT+CSQ AT+CMGF=0 AT+CPMS=\"SM\" AT+CMGL=4 AT+CMGF=0 AT+CPMS=\"ME\" AT+CMGL=4 \
        AT+CMGF=0 AT+CPMS=\"SR\" AT+CMGL=4 ";
    assert_eq!(bench.commands.concat().replace('\r', " "), expected);
    let network = Action::Network { signal: Some(-73), registered: true };
    assert_eq!(bench.run(120.0).reports, [Action::Status(Ok(())), network.clone(), network.clone(), network]);
}

#[test]
fn a_waiting_message_waits_only_for_the_set_up_it_needs() {
    let mut bench = Bench::new(two_way());
    bench.submit(ANNA, "High level").run(1.0);
    assert_eq!(bench.commands[6..9], ["AT+CNMI=2,1,0,1\r", "AT+CMGF=0\r", "AT+CMGS=23\r"]);
}

#[test]
fn no_answer_to_an_optional_command_keeps_a_message_from_going() {
    for (text_mode, reply) in
        [false, true].into_iter().flat_map(|mode| ["ERROR", "OK", ""].map(|reply| (mode, reply)))
    {
        let mut bench = Bench::new(Options { text_mode, flow_control: true, ..two_way() });
        for command in &OPTIONAL[if reply.is_empty() { 2 } else { 0 }..] {
            bench.answer(command, reply);
        }
        bench.submit(ANNA, "one").run(90.0).submit(ANNA, "two").run(90.0);
        assert_eq!(bench.sent(), ["one", "two"], "{reply:?}, text mode {text_mode}");
        assert_eq!(bench.statuses(), [Ok(())]);
    }
}

#[test]
fn stray_lines_a_bare_prompt_lte_and_a_slow_network_do_no_harm() {
    for quirk in [Quirk::Chatter, Quirk::BarePrompt, Quirk::LteOnly, Quirk::SlowSend] {
        let mut bench = Bench::with(&[quirk]);
        bench.deliver(BEN, "status").submit(ANNA, "High level").run(30.0);
        assert_eq!((bench.outcomes(), bench.statuses()), (vec![sent(1, 1)], vec![Ok(())]), "{quirk:?}");
        assert_eq!(bench.texts(), [from(BEN, "status")], "{quirk:?}");
    }
}

#[test]
fn a_long_message_gets_one_report_for_its_last_part() {
    for quirks in [&[][..], &[Quirk::TextOnly]] {
        let mut bench = Bench::with(quirks);
        bench.submit(ANNA, &"x".repeat(400)).run(10.0);
        assert_eq!((bench.outcomes(), bench.sent().concat()), (vec![sent(3, 3)], "x".repeat(400)));
        assert!(matches!(&bench.incoming()[..], [Incoming { content, .. }] if *content == delivered(3)));
    }
}

#[test]
fn a_modem_that_only_stores_reports_has_them_fetched_and_deleted() {
    for quirks in [&[Quirk::Undelivered][..], &[Quirk::Undelivered, Quirk::TextOnly]] {
        let mut bench = Bench::with(quirks);
        bench.answer("AT+CNMI=2,1,0,1", "ERROR").run(60.0).submit(ANNA, "a").run(10.0);
        let status = Delivery::Failed("the number is not obtainable".into());
        let report = Content::Report(Report { reference: 1, number: ANNA.into(), status });
        assert!(matches!(&bench.incoming()[..], [Incoming { content, .. }] if *content == report));
        assert_eq!((bench.count("AT+CMGD"), bench.left_over()), (1, vec![]));
    }
}

#[test]
fn a_send_that_is_not_reported_is_unknown_after_a_minute() {
    let mut bench = Bench::with(&[Quirk::SilentSend]);
    assert_eq!(bench.submit(ANNA, "a").run(59.0).outcomes(), []);
    assert_eq!(bench.run(5.0).outcomes(), [Outcome::Unknown]);
    assert_eq!((bench.sent(), bench.statuses().pop()), (vec!["a".to_owned()], Some(Ok(()))));
}

#[test]
fn one_bad_number_or_no_credit_fails_messages_and_not_the_modem() {
    let mut bench = Bench::with(&[Quirk::BadNumber]);
    bench.submit(ANNA, "a").run(2.0).submit(BEN, "b").run(2.0).submit(ANNA, "c").run(2.0);
    bench.set(Quirk::NoCredit, true).submit(BEN, "d").run(2.0);
    let refused = |code: &str| {
        Outcome::Failed(Problem::Refused { command: "AT+CMGS", error: crate::AtError(code.into()) })
    };
    assert_eq!(bench.outcomes(), [refused("1"), sent(1, 1), refused("1"), refused("21")]);
    assert_eq!(bench.statuses(), [Ok(())]);
}

#[test]
fn a_busy_sim_is_waited_for() {
    let mut bench = Bench::with(&[Quirk::BusySim]);
    bench.deliver(ANNA, "status").run(8.0);
    assert_eq!(
        (bench.statuses(), bench.texts()),
        (vec![Err(Problem::SimBusy), Ok(())], vec![from(ANNA, "status")])
    );
}

#[test]
fn a_rebooted_modem_is_set_up_again_whenever_it_happens() {
    for tenths in 0..10 {
        let mut bench = Bench::with(&[]);
        bench.deliver(BEN, "before").run(f64::from(tenths) / 10.0).set(Quirk::Reboot, true);
        bench.submit(ANNA, "a").run(15.0).deliver(BEN, "after").emulator.ring(Duration::ZERO, BEN);
        assert_eq!(bench.run(2.0).texts(), [from(BEN, "before"), from(BEN, "after")]);
        assert_eq!((bench.outcomes(), bench.rings()), (vec![sent(1, 1)], vec![Some(BEN.into())]));
    }
}

#[test]
fn a_reboot_without_a_banner_is_known_by_the_echo() {
    let mut bench = Bench::with(&[]);
    bench.set(Quirk::Reboot, true).now += Duration::from_secs(3);
    assert_eq!(bench.emulator.output(bench.now), b"\r\nRDY\r\n");
    bench.submit(ANNA, "a").run(5.0);
    assert_eq!((bench.count("ATE0"), bench.count("AT+CLIP"), bench.outcomes()), (2, 2, vec![sent(1, 1)]));
}

#[test]
fn a_hung_modem_is_rebooted_and_a_dead_one_waited_for() {
    let mut bench = Bench::with(&[]);
    bench.set(Quirk::Hung, true).deliver(ANNA, "one").run(60.0);
    assert_eq!((bench.count("\u{1b}\rAT+CFUN=1,1"), bench.texts().len()), (1, 1));
    bench.set(Quirk::Dead, true).deliver(ANNA, "two").run(300.0).set(Quirk::Dead, false).run(20.0);
    assert_eq!(bench.texts(), [from(ANNA, "one"), from(ANNA, "two")]);
    assert_eq!(bench.statuses().last(), Some(&Ok(())));
}

#[test]
fn without_a_network_messages_fail_and_stored_ones_are_still_fetched() {
    let mut bench = Bench::new(two_way());
    bench
        .deliver(ANNA, "stored")
        .set(Quirk::NoNetwork, true)
        .deliver(ANNA, "waits")
        .submit(BEN, "a")
        .run(10.0);
    assert_eq!(bench.outcomes(), [Outcome::Failed(Problem::NotRegistered)]);
    assert_eq!(bench.texts(), [from(ANNA, "stored")]);
    assert!(bench.reports.contains(&Action::Network { signal: None, registered: false }));
    bench.set(Quirk::NoNetwork, false).run(5.0);
    assert_eq!((bench.statuses(), bench.texts().len()), (vec![Err(Problem::NotRegistered), Ok(())], 2));
}

#[test]
fn a_flood_each_way_starves_neither() {
    for quirks in [&[][..], &[Quirk::TextOnly]] {
        let mut bench = Bench::with(quirks);
        for index in 0..30 {
            bench.deliver(BEN, &index.to_string());
        }
        let mut longest = Duration::ZERO;
        while bench.now < Duration::from_secs(300) {
            let (began, done) = (bench.now, bench.outcomes().len());
            bench.submit(ANNA, "alarm");
            while bench.run(0.05).modem.sending.is_some() {}
            assert_eq!(bench.outcomes().len(), done + 1);
            longest = longest.max(bench.now - began);
        }
        assert_eq!(bench.texts().len(), 30, "{quirks:?}");
        assert!(longest < Duration::from_secs(8), "{longest:?}");
    }
}

#[test]
fn a_routine_check_gives_way_to_a_message_and_is_then_made() {
    let mut bench = Bench::with(&[]);
    bench.commands.clear();
    while bench.count("AT+CPIN?") == 0 {
        bench.run(0.05);
    }
    bench.commands.clear();
    bench.submit(ANNA, "Pump 1 fault").run(10.0);
    assert_eq!(bench.commands[0], "AT+CMGF=0\r");
    assert_eq!((bench.sent().len(), bench.count("AT+CREG?")), (1, 1));
}

#[test]
fn the_last_try_of_a_sim_is_never_used() {
    for (tries, entries) in [
        ("+CPINR: \"SIM PIN\",1\nOK", 0),
        ("+CPINR: SIM PIN,1,3\nOK", 0),
        ("+CPINR: SIM PIN,1,3\n+CPINR: SIM PUK,10,10\nOK", 0),
        ("+CPINR: SIM PIN,3,3\n+CPINR: SIM PIN2,1,3\nOK", 1),
        ("+CPINR: SIM PIN,2,3\nOK", 1),
        ("ERROR", 1),
        ("", 1),
    ] {
        let mut bench = Bench::new(Options { pin: Some("1111".into()), ..two_way() });
        bench.answer("AT+CPIN?", "+CPIN: SIM PIN\nOK").answer("AT+CPIN=", "+CME ERROR: 16");
        bench.answer("AT+CPINR", tries).run(60.0);
        let problem = if entries == 0 { Problem::LastPinTry } else { Problem::PinRefused };
        assert_eq!((bench.count("AT+CPIN="), bench.statuses()), (entries, vec![Err(problem)]), "{tries}");
    }
}

#[test]
fn a_sim_that_refuses_the_pin_gets_it_once_whatever_follows() {
    let mut bench = Bench::new(Options { pin: Some("1111".into()), ..two_way() });
    bench
        .run(5.0)
        .set(Quirk::WrongPin, true)
        .submit(ANNA, "a")
        .run(120.0)
        .set(Quirk::Reboot, true)
        .run(120.0);
    assert_eq!((bench.count("AT+CPIN="), bench.statuses().pop()), (1, Some(Err(Problem::PinRefused))));
    assert!(matches!(bench.outcomes()[..], [Outcome::Failed(_)]));
    assert_eq!(bench.set(Quirk::WrongPin, false).run(5.0).submit(ANNA, "b").run(5.0).sent(), ["b"]);
}

#[test]
fn a_prompt_that_never_shows_is_left_with_esc() {
    let mut bench = Bench::with(&[Quirk::NoPrompt]);
    bench.submit(ANNA, "a").run(15.0).set(Quirk::NoPrompt, false).submit(ANNA, "b").run(5.0);
    assert_eq!(bench.outcomes(), [Outcome::Failed(Problem::Silent), sent(1, 1)]);
    assert_eq!((bench.count("\u{1b}"), bench.sent()), (1, vec!["b".to_owned()]));
}

#[test]
fn an_idle_modem_gets_under_nine_commands_a_minute() {
    let mut bench = Bench::new(Options { take_calls: false, ..two_way() });
    bench.run(5.0).commands.clear();
    let count = bench.run(3600.0).commands.len();
    assert!(count < 9 * 60, "{count}");
}
