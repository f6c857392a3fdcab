//! The loop of one GSM modem.

use std::time::Duration;

use farwatch_engine::{Delivery, Event, Incoming, IncomingText, Letter, ModemProblem, SendOutcome};
use farwatch_gsm::{self as gsm, Action, Content, Modem, Options, Outcome, Outgoing, Problem};
use farwatch_plant::{Endpoint, Rts, Wiring};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{Context, Errand, Peer, connector::Connection};

const REOPEN_DELAY: Duration = Duration::from_secs(2);
const PORT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a modem may take to boot, and then to wake its SIM and find a network.
const BOOT_GRACE: Duration = Duration::from_secs(15);
const NETWORK_GRACE: Duration = Duration::from_secs(60);

pub struct Pin {
    pub digits: String,
    /// Stored if the SIM refuses this PIN, so that it is known again after a restart.
    pub fingerprint: String,
    pub was_refused: bool,
}

struct Driver<'a> {
    context: &'a Context,
    channel: usize,
    pin: Option<Pin>,
    modem: Modem,
    connection: Connection<'a>,
    errands: UnboundedReceiver<Errand>,
}

/// Keeps the modem ready and does its `errands`, until that channel closes. Unless it `listens`, it
/// leaves calls and received messages alone.
pub async fn run_modem(
    context: Context,
    channel: usize,
    pin: Option<Pin>,
    listens: bool,
    errands: UnboundedReceiver<Errand>,
) {
    let Some(config) = context.plant.channels[channel].modem() else { return };
    let modem = Modem::new(Options {
        pin: pin.as_ref().map(|pin| pin.digits.clone()),
        pin_refused: pin.as_ref().is_some_and(|pin| pin.was_refused),
        text_mode: config.text_mode,
        delivery_reports: listens && config.delivery_reports,
        receive: listens,
        take_calls: listens && context.plant.people.iter().any(|person| person.ring.is_some()),
        flow_control: matches!(
            config.endpoint,
            Endpoint::Serial { wiring: Wiring { rts: Rts::Handshake, .. }, .. }
        ),
    });
    let connection = Connection::new(&context, Peer::Modem(channel), &config.endpoint, PORT_TIMEOUT);
    let mut driver = Driver { context: &context, channel, pin, modem, connection, errands };
    while let Err(problem) = driver.converse().await {
        driver.connection.close();
        // The engine hears of the fault first, so it offers no further message meanwhile.
        context.report(Event::Modem { channel, problem: Some(problem) });
        for action in driver.modem.closed() {
            driver.report(action);
        }
        let reopening = context.clock.mono() + REOPEN_DELAY;
        while let Some(errand) =
            context.clock.timeout(reopening.saturating_sub(context.clock.mono()), driver.errands.recv()).await
        {
            match errand {
                Some(Errand::Send(_)) => driver.report(Action::Finished(Outcome::Failed(Problem::Silent))),
                Some(Errand::Delete(key)) => driver.modem.delete(&key),
                Some(Errand::Ping(_)) => {}
                None => return,
            }
        }
    }
}

impl Driver<'_> {
    /// One life of the port.
    async fn converse(&mut self) -> Result<(), ModemProblem> {
        let clock = &self.context.clock;
        let port_fault = |text| ModemProblem { text, grace: Duration::ZERO, is_answering: false };
        self.connection.open().await.map_err(port_fault)?;
        self.modem.opened(clock.mono());
        loop {
            tokio::select! {
                biased;
                errand = self.errands.recv() => match errand {
                    Some(Errand::Send(letter)) => self.submit(*letter),
                    Some(Errand::Delete(key)) => self.modem.delete(&key),
                    Some(Errand::Ping(_)) => {}
                    None => return Ok(()),
                },
                read = self.connection.read() => self.modem.receive(clock.mono(), read.map_err(port_fault)?),
                () = clock.sleep_until(Some(self.modem.deadline())) => {}
            }
            while let Some(action) = self.modem.next_action(clock.mono()) {
                match action {
                    Action::Send(bytes) => self.connection.write(&bytes).await.map_err(port_fault)?,
                    Action::Reopen => return Err(describe(&Problem::Silent)),
                    other => self.report(other),
                }
            }
        }
    }

    fn submit(&mut self, Letter { id, contact, text, parts_sent, .. }: Letter) {
        let text = if self.context.plant.messages.transliterate { transliterate(&text) } else { text };
        self.modem.submit(&Outgoing {
            number: contact.phone.unwrap_or_default(),
            text,
            reference: id as u8,
            parts_sent,
        });
    }

    fn report(&mut self, action: Action) {
        let channel = self.channel;
        if let (Action::Status(Err(Problem::PinRefused)), Some(pin)) = (&action, &self.pin) {
            self.context.report(Event::PinRefused { channel, fingerprint: pin.fingerprint.clone() });
        }
        self.context.report(match action {
            Action::Status(status) => Event::Modem { channel, problem: status.err().as_ref().map(describe) },
            Action::Network { signal, registered } => Event::Network { channel, signal, registered },
            Action::PartsSent(parts) => Event::PartsSent { channel, parts },
            Action::Finished(outcome) => Event::SendEnded { channel, outcome: ended(outcome) },
            Action::Received(gsm::Incoming { key, content }) => {
                Event::Received { channel, key, incoming: incoming(content) }
            }
            Action::Ring { number } => Event::Ring { channel, number },
            Action::Send(_) | Action::Reopen => return,
        });
    }
}

/// Keeps what the GSM alphabet has, and spells the rest in plain letters.
fn transliterate(text: &str) -> String {
    let spell = |character: char| match character {
        _ if gsm::is_in_alphabet(character) => character.to_string(),
        // The library would write "deg".
        '°' => String::new(),
        _ => deunicode::deunicode_char(character).unwrap_or("?").replace(|c| !gsm::is_in_alphabet(c), "'"),
    };
    text.chars().map(spell).collect()
}

fn ended(outcome: Outcome) -> SendOutcome {
    match outcome {
        Outcome::Sent { parts, reference } => SendOutcome::Sent { parts, reference },
        Outcome::Failed(problem) => SendOutcome::Failed(problem.to_string()),
        Outcome::Unknown => SendOutcome::Unknown,
    }
}

fn incoming(content: Content) -> Incoming {
    match content {
        Content::Text(gsm::Message { number, text, sent, part }) => Incoming::Text(IncomingText {
            number,
            text,
            sent: sent.map(|time| time.as_millisecond()),
            part: part.map(|part| (part.reference, part.index, part.total)),
        }),
        Content::Report(gsm::Report { reference, number, status }) => {
            let status = match status {
                gsm::Delivery::Delivered => Delivery::Delivered,
                gsm::Delivery::Pending(why) => Delivery::Pending(why),
                gsm::Delivery::Failed(why) => Delivery::Failed(why),
            };
            Incoming::Report { reference, number, status }
        }
        Content::Unreadable { raw, why } => Incoming::Unreadable(format!("{why}: {raw}")),
    }
}

fn describe(problem: &Problem) -> ModemProblem {
    let grace = match problem {
        Problem::SimBusy | Problem::NotRegistered => NETWORK_GRACE,
        Problem::PinMissing | Problem::PinRefused | Problem::LastPinTry | Problem::Locked(_) => {
            Duration::ZERO
        }
        _ => BOOT_GRACE,
    };
    ModemProblem { text: problem.to_string(), grace, is_answering: *problem == Problem::NotRegistered }
}
