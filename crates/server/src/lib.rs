//! The HTTP API, the live stream, logins, and the screens.

mod api;
mod auth;
mod client;
mod connections;
mod entry;
mod limits;
mod pages;
mod past;
mod problem;
mod repeats;
mod sheet;
mod throttle;
mod times;
mod tls;

use std::{
    ops::Deref,
    sync::{Arc, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{Router, extract::Request, middleware, response::Response, routing::get};
pub use entry::Entry;
use farwatch_postgres::Archive;
use farwatch_runtime::Handle;
use farwatch_sim::Simulator;
use farwatch_store::Logins;
use ipnet::IpNet;
use limits::Line;
use problem::Problem;
pub use tls::Tls;
use tokio::{
    net::TcpListener,
    sync::{Mutex, Semaphore},
};
use tower::ServiceExt;

/// Bounds the memory and the cores that queries and password hashes can take from the plant.
const SLOW_JOBS: usize = 2;
const FAR_JOBS: usize = 4;
const WAITING_JOBS: usize = 64;
const MAX_CONNECTIONS: usize = 512;
const SESSION_STORE_PERIOD: Duration = Duration::from_secs(3600);

/// How the server is reached.
pub struct Front {
    pub tls: Option<Tls>,
    /// Whose X-Forwarded-For is believed.
    pub proxies: Vec<IpNet>,
    /// If there are any, a request for another name is refused.
    pub names: Vec<String>,
    /// How many files the whole program may have open.
    pub open_files: usize,
}

/// What outlives a reload.
struct Lasting {
    logins: Logins,
    entry: Mutex<Entry>,
    port: u16,
    approach: client::Approach,
    throttle: throttle::Throttle,
    repeats: repeats::Repeats,
    delay_changes: Mutex<()>,
    /// Of tokens and sessions.
    lookups: Line,
    queries: Line,
    /// Those that wait for PostgreSQL.
    far_queries: Line,
    hashes: Line,
    scrapes: Line,
    uploads: Line,
    streams: Line,
    /// In bytes.
    answers: Arc<Semaphore>,
}

fn lock<T>(mutex: &std::sync::Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It serves one version of the plant, so that no request sees the ids of two.
struct Server {
    plant: Handle,
    /// `None` in a real run.
    simulator: Option<Simulator>,
    archive: Archive,
    lasting: Arc<Lasting>,
}

impl Deref for Server {
    type Target = Lasting;

    fn deref(&self) -> &Lasting {
        &self.lasting
    }
}

type App = Arc<Server>;

fn start(plant: Handle, lasting: Arc<Lasting>) -> (App, Router) {
    let simulator = Simulator::of(&*plant.connector);
    let app = Arc::new(Server { simulator, archive: Archive::default(), plant, lasting });
    tokio::spawn(api::reports::mail_on_schedule(app.clone()));
    let router = api::router()
        .fallback_service(get(pages::serve))
        .layer(middleware::from_fn_with_state(app.clone(), limits::apply))
        .layer(middleware::from_fn_with_state(app.clone(), auth::guard))
        .layer(middleware::map_response(problem::make_uniform))
        .layer(middleware::map_response(pages::protect))
        .with_state(app.clone());
    (app, router)
}

/// Each request goes to the latest version of the plant, also on a connection that is older.
#[derive(Clone)]
struct Switch(Arc<std::sync::Mutex<(App, Router)>>);

impl Switch {
    fn latest(&self) -> (App, Router) {
        let mut present = lock(&self.0);
        if present.0.plant.is_retired() {
            *present = start(present.0.plant.latest(), present.0.lasting.clone());
        }
        present.clone()
    }

    async fn answer(&self, request: Request) -> Response {
        let Ok(response) = self.latest().1.oneshot(request).await;
        response
    }
}

/// Serves for ever.
pub async fn serve(
    listener: TcpListener,
    plant: Handle,
    logins: Logins,
    entry: Entry,
    front: Front,
) -> std::io::Result<()> {
    // Links and databases must never find that the browsers have taken all files.
    let connections = MAX_CONNECTIONS.min(front.open_files / 4).max(2);
    let lasting = Lasting {
        logins,
        entry: Mutex::new(entry),
        port: listener.local_addr()?.port(),
        approach: client::Approach::new(front.proxies, front.names),
        throttle: throttle::Throttle::default(),
        repeats: repeats::Repeats::default(),
        delay_changes: Mutex::new(()),
        lookups: Line::new("requests", 1, 0).without_end(),
        queries: Line::new("queries and exports", SLOW_JOBS, WAITING_JOBS),
        far_queries: Line::new("queries of PostgreSQL", FAR_JOBS, WAITING_JOBS),
        hashes: Line::new("logins", SLOW_JOBS, WAITING_JOBS),
        scrapes: Line::new("scrapes", 1, WAITING_JOBS),
        uploads: Line::new("uploads", 1, 3),
        streams: Line::new("live streams", connections / 2, 0),
        answers: Arc::new(Semaphore::new(limits::ANSWER_BUDGET)),
    };
    api::screens::holds::clear_leftovers(&plant);
    let switch = Switch(Arc::new(std::sync::Mutex::new(start(plant, Arc::new(lasting)))));
    let own = switch.clone();
    // What `start` sets going must not wait for a browser.
    tokio::spawn(async move {
        loop {
            own.latest().0.plant.retired().await;
        }
    });
    let own = switch.clone();
    tokio::spawn(async move {
        // Often enough that a session in use does not look idle after a restart.
        let period = SESSION_STORE_PERIOD.min(own.latest().0.logins.lifetimes().idle / 4);
        loop {
            tokio::time::sleep(period).await;
            let app = own.latest().0;
            let _ = tokio::task::spawn_blocking(move || app.logins.store_sessions()).await;
        }
    });
    let tls = front.tls.map(Arc::new);
    if let Some(tls) = &tls {
        tokio::spawn(tls.clone().warn_of_expiry());
    }
    connections::accept(listener, connections, tls, switch).await;
    Ok(())
}

/// Runs a database call off the server's thread, once `limit` has room for it.
async fn blocking<T: Send + 'static>(
    app: &App,
    limit: Option<&Line>,
    job: impl FnOnce(&Server) -> farwatch_store::Result<T> + Send + 'static,
) -> Result<T, Problem> {
    let permit = match limit {
        Some(limit) => Some(limit.turn().await?),
        None => None,
    };
    let app = app.clone();
    let job = tokio::task::spawn_blocking(move || (job(&app), permit).0);
    Ok(job.await.map_err(Problem::internal)??)
}
