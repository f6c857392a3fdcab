//! The exact commands of start-up, PIN entry, sending and recovery.

use super::*;
use crate::{encode, modem::step::SEND_TIMEOUT};

/// Plays the modem's side of a transcript.
struct Talk {
    modem: Modem,
    now: Duration,
    reports: Vec<Action>,
}

impl Talk {
    fn new(pin: Option<&str>, pin_refused: bool) -> Self {
        Self {
            modem: Modem::new(Options { pin: pin.map(Into::into), pin_refused, ..Options::default() }),
            now: Duration::ZERO,
            reports: vec![],
        }
    }

    fn ready() -> Self {
        let mut talk = Self::new(None, false);
        talk.greet().on("AT+CPIN?", "+CPIN: READY\nOK").register().on("AT+CSQ", "OK");
        talk.reports.clear();
        talk
    }

    /// Waits for the next thing sent, which must start with `expected`, and answers it.
    fn on(&mut self, expected: &str, reply: &str) -> &mut Self {
        let sent = loop {
            match self.modem.next_action(self.now) {
                Some(Action::Send(bytes)) => break String::from_utf8(bytes).unwrap(),
                Some(report) => self.reports.push(report),
                None => self.now = self.modem.deadline(),
            }
        };
        assert!(sent.starts_with(expected), "sent {sent:?}, expected {expected:?}");
        let end = if reply.ends_with(['>', ' ']) { "" } else { "\r\n" };
        self.modem.receive(self.now, format!("\r\n{}{end}", reply.replace('\n', "\r\n")).as_bytes());
        while self.modem.actions.front().is_some_and(|action| !matches!(action, Action::Send(_))) {
            self.reports.extend(self.modem.actions.pop_front());
        }
        self
    }

    fn greet(&mut self) -> &mut Self {
        self.on("AT\r", "\u{0}ÿRDY\nAT\nOK").on("ATE0", "ATE0\nOK").on("AT+CMEE=1", "OK")
    }

    fn register(&mut self) -> &mut Self {
        self.on("AT+CREG?", "+CREG: 0,5\nOK").on("AT+CMGF=0", "OK")
    }

    fn submit(&mut self, text: &str, parts_sent: usize) -> &mut Self {
        self.modem.submit(&Outgoing {
            number: "+447700900101".into(),
            text: text.into(),
            reference: 1,
            parts_sent,
        });
        self.on("AT+CMGF=0", "OK")
    }
}

#[test]
fn the_pin_is_entered_and_a_busy_sim_waited_for() {
    let mut talk = Talk::new(Some("1234"), false);
    talk.greet().on("AT+CPIN?", "+CPIN: SIM PIN\nOK").on("AT+CPINR", "ERROR").on("AT+CPIN=\"1234\"\r", "OK");
    talk.on("AT+CPIN?", "+CME ERROR: 14").on("AT+CPIN?", "+CME ERROR: SIM busy");
    talk.on("AT+CPIN?", "+CPIN: READY\nOK").register();
    assert_eq!(talk.reports, [Action::Status(Err(Problem::SimBusy)), Action::Status(Ok(()))]);
}

#[test]
fn a_refused_pin_is_never_entered_again() {
    let mut talk = Talk::new(Some("1111"), false);
    talk.greet()
        .on("AT+CPIN?", "+CPIN: SIM PIN\nOK")
        .on("AT+CPINR", "ERROR")
        .on("AT+CPIN=", "+CME ERROR: 16");
    talk.modem.opened(talk.now);
    for mut talk in [talk, Talk::new(Some("1111"), true)] {
        talk.greet().on("AT+CPIN?", "+CPIN: SIM PIN\nOK").greet();
        assert_eq!(talk.reports.last(), Some(&Action::Status(Err(Problem::PinRefused))));
    }
}

#[test]
fn an_lte_modem_is_asked_both_ways() {
    let mut talk = Talk::new(None, false);
    talk.greet().on("AT+CPIN?", "+CPIN: READY\nOK").on("AT+CREG?", "+CREG: 1\n+CREG: 0,3\nOK");
    talk.on("AT+CEREG?", "+CEREG: 0,1\nOK").on("AT+CMGF=0", "OK");
    assert_eq!(talk.reports, [Action::Status(Ok(()))]);
}

#[test]
fn lost_coverage_is_noticed_while_idle() {
    let mut talk = Talk::ready();
    talk.on("AT+CPIN?", "+CPIN: READY\nOK").on("AT+CREG?", "+CREG: 0,2\nOK").on("AT+CEREG?", "ERROR");
    assert_eq!(talk.reports, [Action::Status(Err(Problem::NotRegistered))]);
}

#[test]
fn a_long_message_goes_on_from_the_part_it_had_reached() {
    let text = "x".repeat(400);
    let parts = encode("+447700900101", &text, 1);
    let mut talk = Talk::ready();
    talk.submit(&text, 1).on("AT+CMGS=154\r", "+CMTI: \"SM\",1\n> ").on(&parts[1].hex, "RING\n+CMGS: 4\nOK");
    talk.on("AT+CMGF=0", "OK").on("AT+CMGS=", ">").on(&parts[2].hex, "+CMGS: 5\nOK");
    assert_eq!(
        talk.reports,
        [Action::PartsSent(2), Action::Finished(Outcome::Sent { parts: 3, reference: Some(5) })]
    );
}

#[test]
fn silence_after_the_body_is_unknown_and_before_it_a_failure() {
    let mut talk = Talk::ready();
    talk.submit("a", 0).on("AT+CMGS", "> ").on("0011", "").on("\u{1b}", "");
    assert!(talk.now > SEND_TIMEOUT);
    assert_eq!(talk.reports[0], Action::Finished(Outcome::Unknown));

    let mut talk = Talk::ready();
    talk.submit("a", 0).on("AT+CMGS", "").on("\u{1b}", "");
    assert_eq!(talk.reports[1], Action::Finished(Outcome::Failed(Problem::Silent)));
}

#[test]
fn a_refused_message_leaves_the_modem_ready() {
    let mut talk = Talk::ready();
    talk.submit("a", 0).on("AT+CMGS", "> ").on("0011", "+CMS ERROR: 1").greet();
    let [Action::Finished(Outcome::Failed(problem))] = &talk.reports[..] else {
        panic!("{:?}", talk.reports)
    };
    assert_eq!(problem.to_string(), "the modem answered AT+CMGS with error 1 (no such number)");
}

#[test]
fn a_hung_modem_is_escaped_and_then_reopened() {
    let mut talk = Talk::new(None, false);
    talk.on("AT\r", "> ").on("\u{1b}", "").on("AT\r", "").on("\u{1b}", "").on("AT\r", "").on("AT\r", "OK");
    assert_eq!(talk.reports, [Action::Status(Err(Problem::Silent)), Action::Reopen]);
}

#[test]
fn a_pin_that_got_no_clear_answer_is_entered_once_more_and_no_more() {
    let mut talk = Talk::new(Some("1234"), false);
    for _ in 0..2 {
        talk.greet()
            .on("AT+CPIN?", "+CPIN: SIM PIN\nOK")
            .on("AT+CPINR", "ERROR")
            .on("AT+CPIN=", "+CME ERROR: 13");
    }
    assert!(!talk.reports.contains(&Action::Status(Err(Problem::PinRefused))));
    talk.greet().on("AT+CPIN?", "+CPIN: SIM PIN\nOK").greet();
    assert_eq!(talk.reports.last(), Some(&Action::Status(Err(Problem::PinRefused))));
}

#[test]
fn a_modem_that_stays_silent_after_reopening_is_told_to_reboot() {
    let mut talk = Talk::new(None, false);
    talk.on("AT\r", "").on("\u{1b}", "").on("AT\r", "").on("\u{1b}", "").on("AT\r", "").on("AT\r", "");
    talk.modem.opened(talk.now);
    talk.on("AT\r", "").on("\u{1b}\rAT+CFUN=1,1\r", "").greet();
}

#[test]
fn a_result_that_began_before_the_command_is_not_its_answer() {
    let mut talk = Talk::ready();
    talk.submit("a", 0).modem.receive(Duration::ZERO, b"\r\nERR");
    assert!(matches!(talk.modem.next_action(talk.modem.deadline()), Some(Action::Send(_))));
    talk.modem.receive(talk.now, b"OR\r\n\r\n> ");
    talk.on("0011", "+CMGS: 9\nOK");
    assert_eq!(talk.reports, [Action::Finished(Outcome::Sent { parts: 1, reference: Some(9) })]);
}

#[test]
fn a_modem_that_rebooted_gets_its_pin_again_and_then_the_message() {
    let mut talk = Talk::new(Some("1234"), false);
    talk.greet().on("AT+CPIN?", "+CPIN: READY\nOK").register();
    talk.submit("a", 0).on("AT+CMGS", "AT+CMGS=15\n+CMS ERROR: 311").greet();
    talk.on("AT+CPIN?", "+CPIN: SIM PIN\nOK")
        .on("AT+CPINR", "ERROR")
        .on("AT+CPIN=\"1234\"", "OK")
        .on("AT+CPIN?", "+CPIN: READY\nOK");
    talk.register().on("AT+CMGF=0", "OK").on("AT+CMGS", "> ").on("0011", "+CMGS: 1\nOK");
    assert_eq!(talk.reports[1..], [Action::Finished(Outcome::Sent { parts: 1, reference: Some(1) })]);
}

#[test]
fn a_busy_sim_is_no_reason_for_text_mode() {
    let mut talk = Talk::new(None, false);
    talk.greet().on("AT+CPIN?", "+CPIN: READY\nOK").on("AT+CREG?", "+CREG: 0,1\nOK");
    talk.on("AT+CMGF=0", "+CMS ERROR: 314").on("AT+CPIN?", "+CPIN: READY\nOK").register();
    assert_eq!(talk.reports, [Action::Status(Err(Problem::SimBusy)), Action::Status(Ok(()))]);
}
