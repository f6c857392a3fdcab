use super::*;

const LOW: &str = "[alarms.low]\nwhen = 'a.level < 50'\ntext = 'Low.'\nnotify = 'both'\n";
const SENT: SendOutcome = SendOutcome::Sent { parts: 1, reference: Some(7) };

impl Bench {
    pub(super) fn modem_ready(&mut self) -> &mut Self {
        self.send(Event::Modem { channel: 0, problem: None })
    }

    /// Ends each message that the modem is given, and lists them by the last digit of the number.
    fn deliver(&mut self, outcome: impl Fn(&Letter) -> SendOutcome) -> Vec<String> {
        let mut seen = vec![];
        let is_send = |effect: &mut Effect| matches!(effect, Effect::Send { .. });
        while let [Effect::Send { channel, letter }, more @ ..] =
            &self.effects.extract_if(.., is_send).collect::<Vec<_>>()[..]
        {
            assert!(more.is_empty(), "a modem takes one message at a time");
            seen.push(format!("{}: {}", &letter.contact.phone.as_ref().unwrap()[12..], letter.text));
            self.send(Event::SendEnded { channel: *channel, outcome: outcome(letter) });
        }
        seen
    }

    pub(super) fn sent(&mut self) -> Vec<String> {
        self.deliver(|_| SENT)
    }
}

#[test]
fn each_activation_is_texted_once_to_each_person() {
    let mut bench = Bench::new(LOW);
    assert_eq!(
        bench.modem_ready().level(1.0).level(2.0).wait(30.0).sent(),
        ["1: Low. ACK 1", "2: Low. ACK 1"]
    );
    assert_eq!(bench.level(60.0).level(1.0).sent(), ["1: Low. ACK 2", "2: Low. ACK 2"]);
}

#[test]
fn a_restart_neither_loses_nor_repeats() {
    let mut bench = Bench::new(LOW);
    bench.modem_ready().level(1.0).send(Event::SendEnded { channel: 0, outcome: SENT });
    bench.send(Event::PartsSent { channel: 0, parts: 1 });
    let mut bench = bench.restart(LOW);
    bench.level(1.0).modem_ready();
    assert!(
        matches!(&bench.effects[..], [Effect::Send { letter, .. }] if (letter.parts_sent, letter.id) == (1, 2))
    );
    assert_eq!(bench.sent(), ["2: Low. ACK 1"]);
    assert!(bench.restart(LOW).level(1.0).modem_ready().wait(60.0).sent().is_empty());
}

#[test]
fn a_failing_number_holds_up_nobody_and_raises_an_alarm() {
    let only_two = |sms: &Letter| {
        if sms.contact.phone.as_ref().unwrap().ends_with('2') {
            SENT
        } else {
            SendOutcome::Failed("no".into())
        }
    };
    let mut bench = Bench::new(LOW);
    assert_eq!(bench.modem_ready().level(1.0).deliver(only_two).len(), 2);
    assert!(bench.wait(4.0).deliver(only_two).is_empty());
    assert_eq!(bench.wait(1.0).deliver(only_two), ["1: Low. ACK 1"]);
    bench.wait(10.0).deliver(only_two);
    assert!(bench.alarms().contains("farwatch.undelivered Unacknowledged"));
    assert_eq!(bench.wait(20.0).sent(), ["1: Low. ACK 1"]);
    assert!(bench.alarms().contains("farwatch.undelivered Returned"));
}

#[test]
fn a_message_in_doubt_is_repeated_but_not_for_ever() {
    let mut bench = Bench::new(&LOW.replace("both", "first"));
    bench.modem_ready().level(1.0);
    let attempts: usize = (0..10).map(|_| bench.wait(60.0).deliver(|_| SendOutcome::Unknown).len()).sum();
    assert_eq!(attempts, 3);
    assert!(bench.alarms().contains("farwatch.undelivered Returned"));
}

#[test]
fn a_message_that_waited_for_the_modem_says_when_it_was_news() {
    let mut bench = Bench::new(&LOW.replace("both", "first"));
    let problem =
        Some(ModemProblem { text: "no network".into(), grace: Duration::from_secs(60), is_answering: true });
    bench.send(Event::Modem { channel: 0, problem });
    assert_eq!(bench.level(60.0).wait(59.0).alarms(), "");
    assert_eq!(bench.wait(1.0).alarms(), "gsm.modem_failed Unacknowledged");
    assert_eq!(bench.level(1.0).wait(900.0).modem_ready().sent(), ["1: 1970-01-01 00:01 Low. ACK 2"]);
}

#[test]
fn a_dead_disk_delays_a_call_out_but_does_not_stop_it() {
    let mut bench = Bench::new(&LOW.replace("both", "first"));
    bench.modem_ready().disk_works = false;
    assert!(bench.level(1.0).wait(4.0).sent().is_empty());
    assert_eq!(bench.wait(1.0).sent(), ["1: Low. ACK 1"]);
    assert_eq!(bench.wait(0.0).alarms(), "farwatch.storage_failed Unacknowledged, low Unacknowledged");
}

#[test]
fn the_most_urgent_message_goes_first() {
    let more = "[alarms.fire]\nwhen = 'a.level < 5'\ntext = 'Fire.'\npriority = 'critical'\nnotify = 'first'";
    let mut bench = Bench::new(&format!("{LOW}{more}"));
    assert_eq!(
        bench.level(10.0).level(1.0).modem_ready().sent(),
        ["1: Fire. ACK 2", "1: Low. ACK 1", "2: Low. ACK 1"]
    );
}

#[test]
fn what_fails_on_one_modem_is_tried_on_the_other() {
    let mut bench = Bench::new(&format!("{}[modems.spare]\nport = 'spare'", LOW.replace("both", "first")));
    bench.modem_ready().send(Event::Modem { channel: 1, problem: None }).level(1.0);
    bench.effects.clear();
    bench.send(Event::SendEnded { channel: 0, outcome: SendOutcome::Failed("no credit".into()) });
    assert!(matches!(bench.effects[..], [Effect::Send { channel: 1, .. }]));
}

const CHAIN: &str = "[alarms.low]\nwhen = 'a.level < 50'\ntext = 'Low.'\nnotify = 'chain'\n\
    [rosters.chain]\npeople = ['one', 'two']\nescalate_after = '50s'\n";

#[test]
fn an_alarm_that_keeps_rising_anew_still_escalates() {
    let mut bench = Bench::new(CHAIN);
    bench.modem_ready();
    let sent: Vec<_> = (0..3)
        .flat_map(|_| [bench.level(60.0).level(1.0).sent(), bench.wait(20.0).sent()])
        .flatten()
        .collect();
    assert_eq!(sent, ["1: Low. ACK 1", "1: Low. ACK 2", "1: Low. ACK 3", "2: Since 00:00: Low. ACK 3"]);
}

#[test]
fn nobody_waits_for_a_person_whom_the_network_has_given_up_on() {
    let mut bench = Bench::new(CHAIN);
    bench.modem_ready().level(1.0).sent();
    let mut bench = bench.restart(CHAIN);
    let status = Delivery::Failed("no such number".into());
    let incoming = Incoming::Report { reference: 7, number: "447700900001".into(), status };
    bench.modem_ready().level(1.0).send(Event::Received { channel: 0, key: "k".into(), incoming });
    assert_eq!(bench.wait(0.0).sent(), ["2: Since 00:00: Low. ACK 1"]);
    assert!(bench.alarms().contains("farwatch.undelivered Returned"));
}

#[test]
fn one_bad_number_does_not_keep_a_channel_alarm_rising() {
    let mut bench = Bench::new(&format!("{LOW}[modems.spare]\nport = 'spare'"));
    let only_two = |sms: &Letter| if sms.person == "two" { SENT } else { SendOutcome::Failed("no".into()) };
    bench.modem_ready().send(Event::Modem { channel: 1, problem: None }).level(1.0);
    let mut to_two = 0;
    for _ in 0..3000 {
        for effect in std::mem::take(&mut bench.level(1.0).wait(2.0).effects) {
            let Effect::Send { channel, letter } = effect else { continue };
            to_two += usize::from(letter.person == "two");
            bench.send(Event::SendEnded { channel, outcome: only_two(&letter) });
        }
    }
    assert_eq!(to_two, 3, "the alarm, and one for each modem");
}

fn change(bench: &mut Bench, change: DirectoryChange, role: Role) -> Result<(), RejectionCause> {
    bench.send(Event::Directory { request: RequestId(0), change, actor: actor(role) });
    bench.answers().remove(0).map_err(|rejection| rejection.cause)
}

#[test]
fn a_number_from_the_page_holds_until_the_plant_file_changes_it() {
    let plant = |number| {
        format!(
            "{}[people.three]\nphone = '{number}'\n[rosters.third]\npeople = 'three'",
            LOW.replace("both", "third")
        )
    };
    let phone = |typed: &str| DirectoryChange::Contact {
        person: 2,
        values: vec![(farwatch_plant::ContactKind::Phone, typed.into())],
    };
    let mut bench = Bench::new(&plant("+447700900003"));
    bench.level(1.0);
    assert_eq!(change(&mut bench, phone("+447700900004"), Role::Viewer), Err(RejectionCause::Role));
    assert_eq!(change(&mut bench, phone("call me"), Role::Operator), Err(RejectionCause::Value));
    assert_eq!(change(&mut bench, phone(""), Role::Operator), Err(RejectionCause::Value));
    assert_eq!(change(&mut bench, phone("+44 7700 900005"), Role::Operator), Ok(()));
    let mut bench = bench.restart(&plant("+447700900003"));
    assert_eq!(bench.modem_ready().sent(), ["5: Low. ACK 1"]);
    let mut bench = bench.restart(&plant("+447700900006"));
    assert_eq!(bench.modem_ready().level(60.0).level(1.0).sent(), ["6: Low. ACK 2"]);
    let audited = bench
        .records
        .iter()
        .filter_map(|record| if let Record::Audit(entry) = record { Some(entry.outcome) } else { None });
    use AuditOutcome::*;
    assert_eq!(audited.collect::<Vec<_>>(), [Refused, Refused, Refused, Done, Done]);
}

#[test]
fn a_stand_in_is_told_first_for_as_long_as_they_stand_in() {
    let mut bench = Bench::new(CHAIN);
    let stand_in =
        DirectoryChange::AddStandIn { roster: 2, people: vec![1], from: None, until: Some(30_000) };
    assert_eq!(change(&mut bench, stand_in, Role::Operator), Ok(()));
    let mut bench = bench.restart(CHAIN);
    assert_eq!(bench.modem_ready().level(1.0).sent(), ["2: Low. ACK 1"]);
    bench.acknowledge("low", None, Role::Operator).level(60.0).wait(30.0);
    assert_eq!(bench.level(1.0).sent(), ["1: Low. ACK 2"]);
}

#[test]
fn someone_on_two_rosters_or_with_anothers_number_gets_one_message() {
    let more = "[people.twin]\nphone = '+447700900001'\n[rosters.third]\npeople = ['twin', 'one']";
    let mut bench = Bench::new(&format!("{}{more}", LOW.replace("'both'", "['first', 'third']")));
    assert_eq!(bench.modem_ready().level(1.0).wait(30.0).sent(), ["1: Low. ACK 1"]);
}

#[test]
fn a_standing_alarm_escalates_on_a_roster_that_was_renamed() {
    let mut bench = Bench::new(CHAIN);
    bench.modem_ready().level(1.0).sent();
    let mut bench = bench.restart(&CHAIN.replace("chain", "other"));
    assert_eq!(
        bench.modem_ready().level(1.0).wait(55.0).sent(),
        ["1: Since 00:00: Low. ACK 1", "2: Since 00:00: Low. ACK 1"]
    );
}

#[test]
fn a_critical_alarm_that_chatters_through_an_outage_buries_no_other() {
    let fire =
        "[alarms.fire]\nwhen = 'a.level > 90'\ntext = 'Fire.'\npriority = 'critical'\nnotify = 'first'";
    let mut bench = Bench::new(&format!("{}priority = 'critical'\n{fire}", LOW.replace("both", "first")));
    (0..50).for_each(|_| _ = bench.level(1.0).level(60.0));
    let sent = ["1: Low. ACK 1", "1: Low. ACK 2", "1: (48 times) Low. ACK 50", "1: Fire. ACK 51"];
    assert_eq!(bench.level(99.0).modem_ready().sent(), sent);
}

#[test]
fn an_alarm_that_chatters_behind_a_dead_modem_fills_no_queue_and_is_counted() {
    let (mut bench, mut lengths) = (Bench::new(LOW), vec![]);
    for _ in 0..200 {
        lengths.push(bench.level(1.0).wait(10.0).level(60.0).wait(10.0).engine.queued_messages());
    }
    assert_eq!(lengths[50], lengths[199]);
    let mut texts = bench.modem_ready().sent();
    texts.extend(bench.wait(3600.0).sent());
    let rises = |text: &String| match text.split_once("Low. (") {
        Some((_, rest)) => rest.split_once(' ').unwrap().0.parse().unwrap(),
        None => usize::from(text.contains("Low.")),
    };
    assert_eq!(texts.iter().filter(|text| text.starts_with("1: ")).map(rises).sum::<usize>(), 200);
}
