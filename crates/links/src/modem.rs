//! The loop of one GSM modem.

use std::time::Duration;

use farwatch_engine::{Event, ModemProblem, Sms, SmsOutcome};
use farwatch_gsm::{Action, Modem, Outcome, Outgoing, Problem};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{Context, Peer, connector::Connection};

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
    index: usize,
    pin: Option<Pin>,
    modem: Modem,
    connection: Connection<'a>,
    messages: UnboundedReceiver<Sms>,
}

/// Keeps the modem ready and sends `messages`, until that channel closes.
pub async fn run_modem(context: Context, index: usize, pin: Option<Pin>, messages: UnboundedReceiver<Sms>) {
    let endpoint = &context.plant.modems[index].endpoint;
    let modem = Modem::new(
        pin.as_ref().map(|pin| pin.digits.as_str()),
        pin.as_ref().is_some_and(|pin| pin.was_refused),
    );
    let connection = Connection::new(&context, Peer::Modem(index), endpoint, PORT_TIMEOUT);
    let mut driver = Driver { context: &context, index, pin, modem, connection, messages };
    while let Err(problem) = driver.converse().await {
        driver.connection.close();
        // The engine hears of the fault first, so it offers no further message meanwhile.
        context.report(Event::Modem { modem: index, problem: Some(problem) });
        for action in driver.modem.closed() {
            driver.report(action);
        }
        context.clock.sleep_until(Some(context.clock.mono() + REOPEN_DELAY)).await;
        while driver.messages.try_recv().is_ok() {
            driver.report(Action::Finished(Outcome::Failed(Problem::Silent)));
        }
    }
}

impl Driver<'_> {
    /// One life of the port.
    async fn converse(&mut self) -> Result<(), ModemProblem> {
        let clock = &self.context.clock;
        let port_fault = |text| ModemProblem { text, grace: Duration::ZERO };
        self.connection.open().await.map_err(port_fault)?;
        self.modem.opened(clock.mono());
        loop {
            tokio::select! {
                biased;
                sms = self.messages.recv() => match sms {
                    Some(Sms { number, text, reference, parts_sent }) => {
                        self.modem.submit(&Outgoing { number, text, reference, parts_sent });
                    }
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

    fn report(&mut self, action: Action) {
        let modem = self.index;
        if let (Action::Status(Err(Problem::PinRefused)), Some(pin)) = (&action, &self.pin) {
            self.context.report(Event::PinRefused { modem, fingerprint: pin.fingerprint.clone() });
        }
        self.context.report(match action {
            Action::Status(status) => Event::Modem { modem, problem: status.err().as_ref().map(describe) },
            Action::PartsSent(parts) => Event::PartsSent { modem, parts },
            Action::Finished(Outcome::Sent) => Event::SmsEnded { modem, outcome: SmsOutcome::Sent },
            Action::Finished(Outcome::Unknown) => Event::SmsEnded { modem, outcome: SmsOutcome::Unknown },
            Action::Finished(Outcome::Failed(problem)) => {
                Event::SmsEnded { modem, outcome: SmsOutcome::Failed(problem.to_string()) }
            }
            Action::Send(_) | Action::Reopen => return,
        });
    }
}

fn describe(problem: &Problem) -> ModemProblem {
    let grace = match problem {
        Problem::Silent | Problem::NoSim | Problem::Refused { .. } => BOOT_GRACE,
        Problem::SimBusy | Problem::NotRegistered => NETWORK_GRACE,
        Problem::PinMissing | Problem::PinRefused | Problem::Locked(_) => Duration::ZERO,
    };
    ModemProblem { text: problem.to_string(), grace }
}
