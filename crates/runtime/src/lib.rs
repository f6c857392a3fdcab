//! A running plant: the engine, with its links, channels and store around it.

mod backups;
mod communication;
mod core;
mod eras;
mod log;
mod loops;
mod reload;
mod secrets;
mod tap;
mod timekeeping;
mod trial;
mod vitals;
mod whole_file;
mod writer;

use std::{
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use farwatch_engine::{
    Account, Actor, AlarmAction, DelayChange, DirectoryChange, Engine, Event, RecipeChange, Rejection,
    RejectionCause, RequestId, SiteNews, SiteOrder,
};
use farwatch_links::{Clock, Connector, Context, Traffic};
use farwatch_plant::{DataMatter, Plant, Sample, SourceFile, TagId, Time, Value};
use farwatch_store::{Reader, Run};
use tokio::sync::{
    mpsc::{Sender, UnboundedReceiver, UnboundedSender},
    oneshot, watch,
};

pub use farwatch_links::Frames;

pub use crate::{
    backups::keep_backups,
    communication::{Communication, Line, LineKind, Lines, Subject},
    core::{Core, Observer, Setup},
    reload::{ReloadError, Reloaded},
    secrets::StartError,
    tap::Tap,
    timekeeping::nearest_days,
    trial::send_test,
    vitals::{Condition, Vitals},
    whole_file::write_whole,
};

/// With the id of what the request made, if it made anything.
type Answer = Result<Option<u64>, Rejection>;

struct Request {
    era: u64,
    event: Box<dyn FnOnce(RequestId) -> Event + Send>,
    answer: oneshot::Sender<Answer>,
}

/// How the rest of the program sees one version of a running plant. After a reload it shows no more
/// changes, and `latest` gives the one that does.
#[derive(Clone)]
pub struct Handle {
    pub plant: Arc<Plant>,
    pub run: Run,
    /// Its file or folder.
    pub root: Option<Arc<Path>>,
    /// Its files, as they were read.
    pub sources: Arc<[SourceFile]>,
    pub reader: Reader,
    pub communication: Communication,
    pub traffic: Traffic,
    pub clock: Clock,
    pub vitals: Vitals,
    pub connector: Arc<dyn Connector>,
    engine: Arc<Mutex<Engine>>,
    /// Counts the reloads since the start.
    pub era: u64,
    /// Not a chain from each version to the next, by which one old handle would keep them all in memory.
    newest: watch::Receiver<Weak<Handle>>,
    requests: UnboundedSender<Request>,
    revisions: UnboundedSender<core::Revision>,
    /// Held from reading the files until they have been applied.
    revising: Arc<tokio::sync::Mutex<()>>,
    notes: Sender<Subject>,
    taps: tap::Taps,
    site_orders: Arc<Mutex<Option<UnboundedReceiver<SiteOrder>>>>,
    events: UnboundedSender<Event>,
}

fn lock(engine: &Mutex<Engine>) -> MutexGuard<'_, Engine> {
    engine.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Handle {
    pub fn latest(&self) -> Self {
        self.successor(&self.newest.borrow()).as_deref().unwrap_or(self).clone()
    }

    fn successor(&self, newest: &Weak<Self>) -> Option<Arc<Self>> {
        newest.upgrade().filter(|newest| newest.era > self.era)
    }

    pub fn is_retired(&self) -> bool {
        self.successor(&self.newest.borrow()).is_some()
    }

    /// Ends once a reload has replaced this version.
    pub async fn retired(&self) {
        let is_stopping =
            self.newest.clone().wait_for(|newest| self.successor(newest).is_some()).await.is_err();
        if is_stopping {
            std::future::pending().await
        }
    }

    fn context(&self) -> Context {
        Context {
            plant: self.plant.clone(),
            clock: self.clock.clone(),
            connector: self.connector.clone(),
            traffic: self.traffic.clone(),
            events: self.events.clone(),
        }
    }

    /// The plant's time, which in a simulation is not the machine's.
    pub fn now(&self) -> Time {
        self.clock.now().wall
    }

    /// Polling waits while `look` runs, so it should only copy.
    pub fn read<T>(&self, look: impl FnOnce(&Engine) -> T) -> T {
        look(&lock(&self.engine))
    }

    /// Adds a line to the communication log, unless too many are waiting.
    pub fn note(&self, subject: Subject) {
        let _ = self.notes.try_send(subject);
    }

    /// That server's port has been opened, or cannot be.
    pub fn server_changed(&self, server: usize, problem: Option<String>) {
        let _ = self.events.send(Event::Server { server, problem });
    }

    pub fn broker_changed(&self, broker: usize, problem: Option<String>, is_catching_up: bool) {
        let _ = self.events.send(Event::Broker { broker, problem, is_catching_up });
    }

    pub fn reports_mailed(&self, result: Result<(), String>) {
        let _ = self.events.send(Event::Data { matter: DataMatter::ReportMail, problem: result.err() });
    }

    pub fn site_heard(&self, site: usize, news: SiteNews) {
        let _ = self.events.send(Event::Site { site, news: Box::new(news) });
    }

    /// The writes and acknowledgements for a centre's sites. Only the first caller gets them.
    pub fn take_site_orders(&self) -> Option<UnboundedReceiver<SiteOrder>> {
        self.site_orders.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn site_answered(&self, id: u64, result: Result<(), Rejection>) {
        let _ = self.events.send(Event::SiteAnswered { id, result });
    }

    /// Sets a status tag.
    pub fn show(&self, tag: TagId, sample: Sample) {
        let _ = self.events.send(Event::Status { tag, sample });
    }

    pub async fn write(&self, tag: TagId, value: Value, actor: Actor) -> Result<(), Rejection> {
        self.ask(move |request| Event::Write { request, tag, value, actor }).await.map(drop)
    }

    pub async fn act_on_alarm(
        &self,
        alarm: String,
        action: AlarmAction,
        actor: Actor,
    ) -> Result<(), Rejection> {
        self.ask(move |request| Event::Alarm { request, alarm, action, actor }).await.map(drop)
    }

    pub async fn change_directory(&self, change: DirectoryChange, actor: Actor) -> Result<(), Rejection> {
        self.ask(move |request| Event::Directory { request, change, actor }).await.map(drop)
    }

    pub async fn change_recipes(&self, change: RecipeChange, actor: Actor) -> Answer {
        self.ask(move |request| Event::Recipes { request, change, actor }).await
    }

    pub async fn change_delays(&self, change: DelayChange, actor: Actor) -> Answer {
        self.ask(move |request| Event::Delays { request, change, actor }).await
    }

    /// Enters a change that is not the engine's in the audit trail.
    pub async fn audit(&self, account: Account, actor: Actor, refusal: Option<String>) -> Answer {
        self.ask(move |request| Event::Audit { request, account, actor, refusal }).await
    }

    /// Gives the id of the message, once it is queued.
    pub async fn send_test(&self, person: usize, via: Option<usize>, actor: Actor) -> Answer {
        self.ask(move |request| Event::Test { request, person, via, actor }).await
    }

    async fn ask(&self, event: impl FnOnce(RequestId) -> Event + Send + 'static) -> Answer {
        let (answer, answered) = oneshot::channel();
        if self.requests.send(Request { era: self.era, event: Box::new(event), answer }).is_err() {
            return Err(RejectionCause::Storage.because("nothing was done, as Farwatch is stopping"));
        }
        answered.await.unwrap_or_else(|_| {
            Err(RejectionCause::Unconfirmed.because("Farwatch stopped before it was confirmed"))
        })
    }
}
