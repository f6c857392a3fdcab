//! Feeds the engine with events, and hands its effects to those who carry them out.

mod checks;
mod handover;

use std::{
    collections::HashMap,
    path::Path,
    sync::{Arc, Mutex, Weak},
    time::Duration,
};

use farwatch_engine::{Changes, ClockFault, Effect, Engine, Event, RejectionCause, RequestId, SiteOrder};
use farwatch_links::{Clock, Connector, Errand, Order};
use farwatch_plant::{Plant, SourceFile};
use farwatch_store::{Run, Store};
pub(crate) use handover::Revision;
use tokio::sync::{
    mpsc::{Receiver, UnboundedReceiver, UnboundedSender, channel, unbounded_channel},
    oneshot, watch,
};

use crate::{
    Answer, Communication, Handle, Request, StartError, Subject, communication::Recorder, eras::Eras, lock,
    log::Log, loops::Loops, secrets::Secrets, writer::Writer,
};

/// How long a stop waits for messages and writes that are under way, so that their outcome is stored.
const STOP_GRACE: Duration = Duration::from_secs(10);
const WAITING_NOTES: usize = 256;

pub struct Setup {
    pub plant: Arc<Plant>,
    pub run: Run,
    pub store: Store,
    pub clock: Clock,
    pub connector: Arc<dyn Connector>,
    /// The plant's file or folder, and what was read from it. Without it, it cannot be reloaded.
    pub origin: Option<(Arc<Path>, Vec<SourceFile>)>,
}

/// Is shown the engine, and the effects, after every event.
pub type Observer = Box<dyn FnMut(&Engine, &[Effect]) + Send>;

pub struct Core {
    observer: Option<Observer>,
    clock: Clock,
    /// That of the present version of the plant.
    present: Arc<Handle>,
    newest: watch::Sender<Weak<Handle>>,
    /// What the engine has last been told of the clock.
    clock_fault: Option<Option<ClockFault>>,
    rounds: checks::Rounds,
    eras: Eras,
    requests: UnboundedReceiver<Request>,
    revisions: UnboundedReceiver<Revision>,
    /// With the end of its patience.
    waiting_revision: Option<(Revision, Duration)>,
    notes: Receiver<Subject>,
    site_orders: UnboundedSender<SiteOrder>,
    loops: Loops,
    writer: Writer,
    log: Log,
    recorder: Recorder,
    unanswered: HashMap<RequestId, oneshot::Sender<Answer>>,
    last_request: u64,
    messages_in_hand: usize,
    /// Set once it is stopping.
    stop_by: Option<Duration>,
}

impl Core {
    /// Starts the links, channels and watched folders on the current tokio runtime. Nothing comes of them until `run`.
    pub fn start(setup: Setup) -> Result<(Self, Handle), StartError> {
        Self::start_with(setup, None)
    }

    /// For scenarios. It stores on this thread, so that events come in the same order on every run, and
    /// it keeps no history.
    pub fn start_observed(setup: Setup, observer: Observer) -> Result<(Self, Handle), StartError> {
        Self::start_with(setup, Some(observer))
    }

    fn start_with(setup: Setup, observer: Option<Observer>) -> Result<(Self, Handle), StartError> {
        let Setup { plant, run, mut store, clock, connector, origin } = setup;
        crate::timekeeping::resume(&mut store, &clock);
        let vitals = crate::Vitals::default();
        let saved = store.saved().map_err(StartError::Store)?;
        let Secrets { codes, pins, forgotten } = Secrets::find(&plant, run, &saved.refused_pins)?;
        let engine = Arc::new(Mutex::new(Engine::new(plant.clone(), saved, codes, clock.now())));
        let mut eras = Eras::default();
        let (era, events) = eras.begin(&Changes::default());
        forgotten.into_iter().for_each(|event| drop(events.send(event)));
        let ((request_sender, requests), (revision_sender, revisions)) =
            (unbounded_channel(), unbounded_channel());
        let ((note_sender, notes), (newest, followers)) =
            (channel(WAITING_NOTES), watch::channel(Weak::new()));
        let (reader, log) = (store.reader(), Log::new(plant.clone()));
        let communication = Communication::default();
        let recorder =
            Recorder::new(plant.clone(), communication.clone(), observer.is_none().then(|| store.log_path()));
        let writer = match observer {
            Some(_) => Writer::InPlace(Box::new(store), events.clone()),
            None => Writer::start(store, clock.clone(), vitals.clone(), events.clone()),
        };
        let (site_orders, for_sites) = unbounded_channel();
        let (root, sources) = origin.unzip();
        let handle = Handle {
            plant,
            run,
            root,
            sources: sources.unwrap_or_default().into(),
            reader,
            communication,
            traffic: Default::default(),
            clock: clock.clone(),
            connector,
            engine,
            era,
            newest: followers,
            vitals,
            requests: request_sender,
            revisions: revision_sender,
            revising: Arc::default(),
            notes: note_sender,
            taps: Default::default(),
            site_orders: Arc::new(Mutex::new(Some(for_sites))),
            events,
        };
        let mut loops = Loops::default();
        loops.start(&handle.context(), pins, None);
        let core = Self {
            observer,
            clock,
            present: Arc::new(handle.clone()),
            newest,
            clock_fault: None,
            rounds: checks::Rounds::default(),
            eras,
            requests,
            revisions,
            waiting_revision: None,
            notes,
            site_orders,
            loops,
            writer,
            log,
            recorder,
            unanswered: HashMap::new(),
            last_request: 0,
            messages_in_hand: 0,
            stop_by: None,
        };
        Ok((core, handle))
    }

    /// Runs the plant until `stop`, and then stores what is left.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> farwatch_store::Result<()> {
        let mut stop = std::pin::pin!(stop);
        let vitals = self.present.vitals.clone();
        let mut deadline = vitals.excusing(|| self.handle(Event::Tick));
        while self.stop_by.is_none_or(|end| self.is_busy() && self.clock.mono() < end) {
            if let Some(news) = self.news_of_clock() {
                deadline = self.handle(news);
            }
            let patience = self.waiting_revision.as_ref().map(|(_, until)| *until);
            let event = tokio::select! {
                biased;
                () = &mut stop, if self.stop_by.is_none() => {
                    self.stop_by = Some(self.clock.mono() + STOP_GRACE * self.clock.speed());
                    self.requests.close();
                    self.revisions.close();
                    Event::Tick
                }
                pulse = self.rounds.next() => {
                    self.make_round(pulse);
                    continue;
                }
                Some(request) = self.requests.recv() => self.admit(request),
                Some(revision) = self.revisions.recv() => {
                    self.await_rest(revision);
                    Event::Tick
                }
                event = self.eras.next() => match event {
                    // It stays in the modem, for the next start.
                    Event::Received { .. } | Event::Ring { .. } if self.stop_by.is_some() => Event::Tick,
                    event => event,
                },
                () = self.clock.sleep_until([deadline, self.stop_by, patience].into_iter().flatten().min()) => Event::Tick,
                Some(subject) = self.notes.recv() => {
                    self.recorder.note(self.clock.now().wall, subject);
                    continue;
                }
            };
            deadline = self.handle(event);
            if self.waiting_revision.is_some() {
                vitals.excusing(|| {
                    if self.hand_over_if_at_rest() {
                        deadline = self.handle(Event::Tick);
                    }
                });
            }
        }
        drop(self.loops);
        self.recorder.finish(self.clock.now().wall);
        self.writer.finish().await
    }

    /// A request may have been made of the plant as it was before a reload.
    fn admit(&mut self, Request { era, event, answer }: Request) -> Event {
        self.last_request += 1;
        let id = RequestId(self.last_request);
        let Some(event) = self.eras.renumber(era, event(id)) else {
            let why = "nothing was done, as the plant's files have just been changed; look, and try again";
            let _ = answer.send(Err(RejectionCause::Conflict.because(why)));
            return Event::Tick;
        };
        self.unanswered.insert(id, answer);
        event
    }

    fn is_busy(&self) -> bool {
        self.messages_in_hand > 0
            || !self.unanswered.is_empty()
            || lock(&self.present.engine).is_running_a_command()
    }

    /// Gives the engine's next deadline.
    fn handle(&mut self, event: Event) -> Option<Duration> {
        self.log.event(&event);
        self.messages_in_hand -= usize::from(matches!(event, Event::SendEnded { .. }));
        let (mut engine, now) = (lock(&self.present.engine), self.clock.now());
        self.recorder.event(now.wall, &event);
        engine.set_speed(self.clock.speed());
        let (effects, deadline) = (engine.handle(now, event), engine.deadline());
        self.observer.iter_mut().for_each(|observe| observe(&engine, &effects));
        self.present.taps.pass_on(&effects);
        drop(engine);
        let order = |link, order| self.loops.order(&self.present.plant, link, order);
        for effect in effects {
            self.recorder.effect(now.wall, &effect);
            match effect {
                Effect::Note { .. } => {}
                Effect::Site(order) => drop(self.site_orders.send(*order)),
                Effect::Store(batch) => {
                    batch.records.iter().for_each(Log::record);
                    self.writer.store(batch, now.wall);
                }
                Effect::Write { link, write } => order(link, Order::Write(write)),
                Effect::Transfer { link, transfer } => order(link, Order::Transfer(transfer)),
                Effect::Poke { link, poke } => order(link, Order::Poke(poke)),
                Effect::Dial { .. } if self.stop_by.is_some() => {}
                Effect::Dial { link, station } => order(link, Order::Dial(station)),
                Effect::HangUp { link } => order(link, Order::HangUp),
                Effect::Withdraw { link, id } => order(link, Order::Withdraw(id)),
                // It stays in the queue on disk, for the next start.
                Effect::Send { .. } if self.stop_by.is_some() => {}
                Effect::Send { channel, letter } => {
                    self.messages_in_hand += usize::from(self.loops.send(channel, Errand::Send(letter)))
                }
                Effect::Delete { channel, key } => _ = self.loops.send(channel, Errand::Delete(key)),
                Effect::Answer { request, result } => {
                    drop(self.unanswered.remove(&request).map(|asker| asker.send(result)))
                }
            }
        }
        deadline
    }
}
