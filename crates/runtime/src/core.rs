//! Feeds the engine with events, and hands its effects to those who carry them out.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Duration,
};

use farwatch_engine::{Effect, Engine, Event, RequestId, Sms};
use farwatch_links::{Clock, Connector, Context, Order, Pin, run_link, run_modem};
use farwatch_plant::{Modem, Plant};
use farwatch_store::{Run, Store};
use sha2::{Digest, Sha256};
use tokio::{
    sync::{
        mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel},
        oneshot,
    },
    task::JoinSet,
};

use crate::{Answer, Handle, Request, lock, log::Log, writer::Writer};

/// How long a stop waits for messages and writes that are under way, so that their outcome is stored.
const STOP_GRACE: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("{0}")]
    Store(farwatch_store::Error),
    #[error("the PIN of the modem {modem} comes from the environment variable {variable}, which is not set")]
    PinUnset { modem: String, variable: String },
    #[error("the PIN of the modem {0} must be 4 to 8 digits; check its environment variable")]
    PinForm(String),
}

pub struct Setup {
    pub plant: Arc<Plant>,
    pub run: Run,
    pub store: Store,
    pub clock: Clock,
    pub connector: Arc<dyn Connector>,
}

/// Is shown the engine, and the effects, after every event.
pub type Observer = Box<dyn FnMut(&Engine, &[Effect]) + Send>;

pub struct Core {
    observer: Option<Observer>,
    clock: Clock,
    engine: Arc<Mutex<Engine>>,
    events: UnboundedReceiver<Event>,
    requests: UnboundedReceiver<Request>,
    links: Vec<UnboundedSender<Order>>,
    modems: Vec<UnboundedSender<Sms>>,
    writer: Writer,
    log: Log,
    unanswered: HashMap<RequestId, oneshot::Sender<Answer>>,
    last_request: u64,
    messages_in_hand: usize,
    /// Set once it is stopping.
    stop_by: Option<Duration>,
    tasks: JoinSet<()>,
}

impl Core {
    /// Starts the links and modems on the current tokio runtime. Nothing comes of them until `run`.
    pub fn start(setup: Setup) -> Result<(Self, Handle), StartError> {
        Self::start_with(setup, None)
    }

    /// For scenarios. It stores on this thread, so that events come in the same order on every run, and
    /// it keeps no history.
    pub fn start_observed(setup: Setup, observer: Observer) -> Result<(Self, Handle), StartError> {
        Self::start_with(setup, Some(observer))
    }

    fn start_with(setup: Setup, observer: Option<Observer>) -> Result<(Self, Handle), StartError> {
        let Setup { plant, run, store, clock, connector } = setup;
        let saved = store.saved().map_err(StartError::Store)?;
        let pin_of = |modem| if run == Run::Real { pin(modem, &saved.refused_pins) } else { Ok(None) };
        let pins = plant.modems.iter().map(pin_of).collect::<Result<Vec<_>, _>>()?;
        // Starting once without `pin` is the way to have a refused PIN tried again.
        let was_refused = |modem: &Modem| {
            saved.refused_pins.iter().any(|(name, pin)| *name == modem.name && !pin.is_empty())
        };
        let to_forget: Vec<_> =
            (0..pins.len()).filter(|at| pins[*at].is_none() && was_refused(&plant.modems[*at])).collect();
        let engine = Arc::new(Mutex::new(Engine::new(plant.clone(), saved, clock.now())));
        let (event_sender, events) = unbounded_channel();
        for modem in to_forget {
            let _ = event_sender.send(Event::PinRefused { modem, fingerprint: String::new() });
        }
        let (request_sender, requests) = unbounded_channel();
        let (reader, log) = (store.reader(), Log::new(plant.clone()));
        let writer = match observer {
            Some(_) => Writer::InPlace(Box::new(store), event_sender.clone()),
            None => Writer::start(store, clock.clone(), event_sender.clone()),
        };
        let context = Context { plant: plant.clone(), clock: clock.clone(), connector, events: event_sender };
        let (mut tasks, mut links, mut modems) = (JoinSet::new(), Vec::new(), Vec::new());
        for index in 0..plant.links.len() {
            let (sender, writes) = unbounded_channel();
            tasks.spawn(run_link(context.clone(), index, writes));
            links.push(sender);
        }
        for (index, pin) in pins.into_iter().enumerate() {
            let (sender, messages) = unbounded_channel();
            tasks.spawn(run_modem(context.clone(), index, pin, messages));
            modems.push(sender);
        }
        let handle = Handle {
            plant,
            run,
            reader,
            clock: clock.clone(),
            engine: engine.clone(),
            requests: request_sender,
        };
        let core = Self {
            observer,
            clock,
            engine,
            events,
            requests,
            links,
            modems,
            writer,
            log,
            unanswered: HashMap::new(),
            last_request: 0,
            messages_in_hand: 0,
            stop_by: None,
            tasks,
        };
        Ok((core, handle))
    }

    /// Runs the plant until `stop`, and then stores what is left.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> farwatch_store::Result<()> {
        let mut stop = std::pin::pin!(stop);
        let mut deadline = self.handle(Event::Tick);
        while self.stop_by.is_none_or(|end| self.is_busy() && self.clock.mono() < end) {
            let event = tokio::select! {
                biased;
                () = &mut stop, if self.stop_by.is_none() => {
                    self.stop_by = Some(self.clock.mono() + STOP_GRACE * self.clock.speed());
                    self.requests.close();
                    Event::Tick
                }
                Some(request) = self.requests.recv() => {
                    self.last_request += 1;
                    self.unanswered.insert(RequestId(self.last_request), request.answer);
                    (request.event)(RequestId(self.last_request))
                }
                Some(event) = self.events.recv() => event,
                () = self.clock.sleep_until(deadline.into_iter().chain(self.stop_by).min()) => Event::Tick,
            };
            deadline = self.handle(event);
        }
        drop(self.tasks);
        self.writer.finish().await
    }

    fn is_busy(&self) -> bool {
        self.messages_in_hand > 0 || !self.unanswered.is_empty()
    }

    /// Gives the engine's next deadline. A send below fails only when its receiver has stopped for good.
    fn handle(&mut self, event: Event) -> Option<Duration> {
        self.log.event(&event);
        self.messages_in_hand -= usize::from(matches!(event, Event::SmsEnded { .. }));
        let (mut engine, now) = (lock(&self.engine), self.clock.now());
        engine.set_speed(self.clock.speed());
        let (effects, deadline) = (engine.handle(now, event), engine.deadline());
        self.observer.iter_mut().for_each(|observe| observe(&engine, &effects));
        drop(engine);
        for effect in effects {
            match effect {
                Effect::Store(batch) => {
                    batch.records.iter().for_each(Log::record);
                    self.writer.store(batch, now.wall);
                }
                Effect::Write { link, write } => drop(self.links[link].send(Order::Write(write))),
                Effect::Withdraw { link, id } => drop(self.links[link].send(Order::Withdraw(id))),
                // It stays in the queue on disk, for the next start.
                Effect::Sms { .. } if self.stop_by.is_some() => {}
                Effect::Sms { modem, sms } => {
                    self.messages_in_hand += usize::from(self.modems[modem].send(sms).is_ok())
                }
                Effect::Answer { request, result } => {
                    drop(self.unanswered.remove(&request).map(|asker| asker.send(result)))
                }
            }
        }
        deadline
    }
}

fn pin(modem: &Modem, refused: &[(String, String)]) -> Result<Option<Pin>, StartError> {
    let Some(secret) = &modem.pin else { return Ok(None) };
    let unset =
        |variable: &str| StartError::PinUnset { modem: modem.name.clone(), variable: variable.to_owned() };
    let digits = secret.reveal().map_err(unset)?.trim().to_owned();
    if !Modem::is_pin(&digits) {
        return Err(StartError::PinForm(modem.name.clone()));
    }
    let fingerprint = hex::encode(Sha256::digest(format!("{} {digits}", modem.name)));
    let was_refused = refused.iter().any(|(name, refused)| *name == modem.name && *refused == fingerprint);
    Ok(Some(Pin { digits, fingerprint, was_refused }))
}
