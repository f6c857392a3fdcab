use super::*;

const LOW: &str = "[alarms.low]\nwhen = 'a.level < 50'\ntext = 'Low.'\nnotify = 'both'\n";

impl Bench {
    fn modem_ready(&mut self) -> &mut Self {
        self.send(Event::Modem { modem: 0, problem: None })
    }

    /// Ends each message that the modem is given, and lists them by the last digit of the number.
    fn deliver(&mut self, outcome: impl Fn(&Sms) -> SmsOutcome) -> Vec<String> {
        let mut seen = vec![];
        while let Some(Effect::Sms { modem, sms }) = self.effects.pop() {
            assert!(self.effects.is_empty(), "a modem takes one message at a time");
            seen.push(format!("{}: {}", &sms.number[12..], sms.text));
            self.send(Event::SmsEnded { modem, outcome: outcome(&sms) });
        }
        seen
    }

    fn sent(&mut self) -> Vec<String> {
        self.deliver(|_| SmsOutcome::Sent)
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
    bench.modem_ready().level(1.0).send(Event::SmsEnded { modem: 0, outcome: SmsOutcome::Sent });
    bench.send(Event::PartsSent { modem: 0, parts: 1 });
    let mut bench = bench.restart(LOW);
    bench.level(1.0).modem_ready();
    assert!(matches!(&bench.effects[..], [Effect::Sms { sms: Sms { parts_sent: 1, reference: 2, .. }, .. }]));
    assert_eq!(bench.sent(), ["2: Low. ACK 1"]);
    assert!(bench.restart(LOW).level(1.0).modem_ready().wait(60.0).sent().is_empty());
}

#[test]
fn a_failing_number_holds_up_nobody_and_raises_an_alarm() {
    let only_two = |sms: &Sms| {
        if sms.number.ends_with('2') { SmsOutcome::Sent } else { SmsOutcome::Failed("no".into()) }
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
    let attempts: usize = (0..10).map(|_| bench.wait(60.0).deliver(|_| SmsOutcome::Unknown).len()).sum();
    assert_eq!(attempts, 3);
    assert!(bench.alarms().contains("farwatch.undelivered Returned"));
}

#[test]
fn a_message_that_waited_for_the_modem_says_when_it_was_news() {
    let mut bench = Bench::new(&LOW.replace("both", "first"));
    let problem = Some(ModemProblem { text: "no network".into(), grace: Duration::from_secs(60) });
    bench.send(Event::Modem { modem: 0, problem });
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
    bench.modem_ready().send(Event::Modem { modem: 1, problem: None }).level(1.0);
    bench.deliver(|_| SmsOutcome::Failed("no credit".into()));
    assert!(matches!(bench.wait(5.0).effects[..], [Effect::Sms { modem: 1, .. }]));
}
