//! What sites and centres have in common: connecting again and again, and saying how that goes.

use std::{convert::Infallible, time::Duration};

use farwatch_plant::{Broker, Connection, PayloadFormat};
use farwatch_runtime::{Handle, LineKind, Subject};
use rumqttc::LastWill;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval, sleep};

use crate::{Result, link::Link};

/// Changes within this time share a message.
const TICK: Duration = Duration::from_millis(100);
const FIRST_PAUSE: Duration = Duration::from_millis(500);
pub const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A connection that ends sooner does not make the pauses short again.
const STEADY: Duration = Duration::from_secs(10);

/// One broker in one version of the plant.
pub struct View {
    pub handle: Handle,
    pub index: usize,
    /// The problem, and whether it is catching up, as last reported.
    state: Option<(Option<String>, bool)>,
}

impl View {
    pub fn new(handle: Handle, index: usize) -> Self {
        Self { handle, index, state: None }
    }

    pub fn broker(&self) -> &Broker {
        &self.handle.plant.brokers[self.index]
    }

    /// Moves to the latest version. If that has no such connection, it waits to be dropped.
    pub async fn renew(&mut self) {
        let latest = self.handle.latest();
        let Some(index) = latest.plant.brokers.iter().position(|new| is_same(self.broker(), new)) else {
            return std::future::pending().await;
        };
        (self.handle, self.index) = (latest, index);
    }

    pub fn note(&self, kind: LineKind, text: String) {
        self.handle.note(Subject { link: self.broker().name.clone(), device: None, kind, text });
    }

    pub fn report(&mut self, problem: Option<String>, is_catching_up: bool) {
        let before = self.state.replace((problem.clone(), is_catching_up));
        if before == self.state {
            return;
        }
        if before.is_none_or(|(before, _)| before != problem) {
            let Connection { host, port, .. } = &self.broker().connection;
            match &problem {
                Some(why) => self.note(LineKind::Failure, why.clone()),
                None => self.note(LineKind::Connection, format!("connected to {host}:{port}")),
            }
        }
        self.handle.broker_changed(self.index, problem, is_catching_up);
    }
}

/// Whether its connection can stay over a reload.
pub fn is_same(old: &Broker, new: &Broker) -> bool {
    (&old.name, &old.connection) == (&new.name, &new.connection)
}

pub fn ticks() -> Interval {
    let mut ticks = interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    ticks
}

pub trait Party {
    fn view(&mut self) -> &mut View;
    /// For the next connection.
    fn will(&mut self) -> LastWill;
    /// Uses a connection until it fails.
    async fn converse(&mut self, link: Link) -> Result<Infallible>;
    /// Follows each connection, and each attempt at one.
    async fn disconnected(&mut self, why: &str);
}

pub async fn run(mut party: impl Party) {
    let mut pause = FIRST_PAUSE;
    loop {
        let will = party.will();
        let connection = &party.view().broker().connection;
        let part = match connection.format {
            Some(PayloadFormat::Sparkplug) => "node",
            Some(PayloadFormat::Json) => "json",
            None => "host",
        };
        let client_id = format!("{}-{}-{part}", connection.group.replace('/', "-"), connection.node);
        let why = match Link::open(connection, client_id, will).await {
            Ok(link) => {
                let since = Instant::now();
                let Err(why) = party.converse(link).await;
                if since.elapsed() >= STEADY {
                    pause = FIRST_PAUSE;
                    why
                } else if pause > FIRST_PAUSE * 4 && why.contains("closed") {
                    format!("{why} again; check that no other plant has the same site name")
                } else {
                    why
                }
            }
            Err(why) => why,
        };
        party.disconnected(&why).await;
        party.view().report(Some(why), false);
        // At random, so that a thousand sites do not return in the same moment.
        sleep(pause.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
}
