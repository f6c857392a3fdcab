//! Momentary buttons. A browser cannot be relied on to say that a button was let go, so it only has a lease:
//! the server switches the tag off once that is no longer renewed, and tries until the device confirms.
//!
//! A hold is asked for first, and switches on at its first renewal. So a press that the network has held up
//! finds its lease gone, and moves nothing.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use farwatch_engine::{Actor, Rejection, RejectionCause};
use farwatch_plant::{Role, Sample, Value};
use farwatch_runtime::Handle;
use serde::{Deserialize, Serialize};
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};
use utoipa::ToSchema;

use crate::{App, Problem, auth::Caller, problem::Body};

const LEASE: Duration = Duration::from_millis(1500);
/// Ends the hold of a key that sticks, or of something that leans on a panel.
const LONGEST: Duration = Duration::from_secs(60);
const RETRY: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(5)];
/// How long the request that lets go waits to hear that the tag is off.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone)]
enum Stage {
    Waiting,
    On,
    /// With why it could not be switched on, if so.
    Releasing(Option<Rejection>),
    Off(Option<Rejection>),
}

#[derive(Clone)]
struct Hold {
    id: u64,
    tag: String,
    by: String,
    /// True renews the lease, and false ends it.
    wanted: watch::Sender<bool>,
    stage: watch::Receiver<Stage>,
}

struct Holds {
    all: Vec<Hold>,
    last_id: u64,
}

/// Not in `App`, because a reload replaces that, and a hold outlives it.
static HOLDS: Mutex<Holds> = Mutex::new(Holds { all: Vec::new(), last_id: 0 });

fn holds() -> MutexGuard<'static, Holds> {
    HOLDS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Switches off what the last run left on.
pub(crate) fn clear_leftovers(plant: &Handle) {
    let mut holds = holds();
    // So that a page from before a restart cannot renew another's hold.
    holds.last_id = u64::try_from(jiff::Timestamp::now().as_millisecond()).unwrap_or(0).max(1);
    for tag in plant.plant.momentary_tags() {
        let actor = Actor { name: "Farwatch".to_owned(), role: Role::Operator, via: "control" };
        let (hold, _, stage) = holds.add(tag, &actor);
        let plant = plant.clone();
        tokio::spawn(async move {
            if was_left_on(&plant, &hold.tag).await {
                switch_off(&plant, &hold.tag, &actor).await;
            }
            finish(hold.id, &stage, None);
        });
    }
}

impl Holds {
    fn add(&mut self, tag: &str, actor: &Actor) -> (Hold, watch::Receiver<bool>, watch::Sender<Stage>) {
        let ((wanted, renewals), (stages, stage)) = (watch::channel(false), watch::channel(Stage::Waiting));
        self.last_id += 1;
        let hold = Hold { id: self.last_id, tag: tag.to_owned(), by: actor.name.clone(), wanted, stage };
        self.all.push(hold.clone());
        (hold, renewals, stages)
    }
}

fn finish(id: u64, stage: &watch::Sender<Stage>, failure: Option<Rejection>) {
    holds().all.retain(|hold| hold.id != id);
    stage.send_replace(Stage::Off(failure));
}

/// Waits for its first reading. One that is never read may be on.
async fn was_left_on(plant: &Handle, name: &str) -> bool {
    loop {
        let plant = plant.latest();
        let Some(id) = plant.plant.find_tag(name) else { return false };
        if plant.plant.tag(id).signal().is_some_and(|signal| !signal.is_read) {
            return true;
        } else if let Sample::Good(value) = plant.read(|engine| engine.tag(id).sample.clone()) {
            return value == Value::Bool(true);
        }
        sleep(RETRY[0]).await;
    }
}

async fn switch_off(plant: &Handle, name: &str, actor: &Actor) {
    let mut pause = RETRY[0];
    loop {
        let plant = plant.latest();
        let id = plant.plant.find_tag(name).filter(|id| plant.plant.tag(*id).is_operable());
        let Some(id) = id else {
            return tracing::warn!("{name} may still be on: it can no longer be written");
        };
        match plant.write(id, Value::Bool(false), actor.clone()).await {
            Ok(()) => return,
            Err(why) if pause == RETRY[0] => tracing::warn!("{name} may still be on: {}", why.text),
            Err(_) => {}
        }
        sleep(pause).await;
        pause = RETRY[1].min(pause * 2);
    }
}

/// Whether the lease was renewed in time.
async fn is_renewed(renewals: &mut watch::Receiver<bool>) -> bool {
    matches!(timeout(LEASE, renewals.changed()).await, Ok(Ok(()))) && *renewals.borrow_and_update()
}

async fn run(
    app: App,
    hold: Hold,
    caller: Caller,
    mut renewals: watch::Receiver<bool>,
    stage: watch::Sender<Stage>,
) {
    let pressed = is_renewed(&mut renewals).await;
    let (plant, actor) = (app.plant.latest(), &caller.actor);
    let Some(tag) = plant.plant.find_tag(&hold.tag).filter(|_| pressed) else {
        return finish(hold.id, &stage, None);
    };
    let lease = async {
        tokio::select! {
            () = sleep(LONGEST) => {}
            () = async { while is_renewed(&mut renewals).await {} } => {}
            () = caller.changed(&app) => {}
        }
    };
    tokio::pin!(lease);
    // The lease runs while a slow link writes, but the release must not overtake that write.
    let write = plant.write(tag, Value::Bool(true), actor.clone());
    tokio::pin!(write);
    let result = tokio::select! {
        () = &mut lease => write.await,
        result = &mut write => {
            if result.is_ok() {
                stage.send_replace(Stage::On);
                lease.await;
            }
            result
        }
    };
    let failure = result.err();
    stage.send_replace(Stage::Releasing(failure.clone()));
    use RejectionCause::{Conflict, Role, Storage, Value as Invalid};
    if failure.as_ref().is_none_or(|why| !matches!(why.cause, Role | Invalid | Conflict | Storage)) {
        switch_off(&plant, &hold.tag, actor).await;
    }
    finish(hold.id, &stage, failure);
}

#[derive(Deserialize, ToSchema)]
pub(super) struct NewHold {
    /// That of a momentary button on some screen.
    tag: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct HoldId {
    id: u64,
}

/// Ask to hold a momentary button
///
/// Nothing is written until the hold is first renewed.
#[utoipa::path(post, path = "/api/v1/holds", operation_id = "begin_hold", request_body = NewHold,
    responses(
        (status = 200, description = "It must be renewed within 1.5 s", body = HoldId),
        (status = 403, description = "It needs the operator role"),
        (status = 409, description = "The tag is held, or is still being switched off"),
        (status = 422, description = "No momentary button has that tag"),
    ))]
pub(super) async fn begin(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    Body(NewHold { tag }): Body<NewHold>,
) -> Result<Json<HoldId>, Problem> {
    caller.needs(Role::Operator)?;
    if !app.plant.plant.momentary_tags().contains(tag.as_str()) {
        return Err(Problem::invalid(format!("no momentary button has the tag {tag}")));
    }
    let mut holds = holds();
    if let Some(other) = holds.all.iter().find(|hold| hold.tag == tag) {
        let why = match *other.stage.borrow() {
            Stage::On => format!("{tag} is held by {}", other.by),
            _ => format!("{tag} is not yet known to be off; try again"),
        };
        return Err(Problem::new(StatusCode::CONFLICT, why));
    }
    let (hold, renewals, stage) = holds.add(&tag, &caller.actor);
    let id = hold.id;
    tokio::spawn(run(app, hold, caller, renewals, stage));
    Ok(Json(HoldId { id }))
}

fn find(id: u64, caller: &Caller) -> Result<Option<Hold>, Problem> {
    caller.needs(Role::Operator)?;
    Ok(holds().all.iter().find(|hold| hold.id == id && hold.by == caller.actor.name).cloned())
}

fn ended() -> Problem {
    Problem::new(StatusCode::CONFLICT, "the hold has ended: it was not renewed in time, or lasted a minute")
}

/// Keep a momentary button held for another 1.5 s
///
/// The first renewal switches the tag on. Renew without waiting for the answer to the last renewal.
#[utoipa::path(put, path = "/api/v1/holds/{id}", operation_id = "renew_hold", params(("id" = u64, Path)),
    responses(
        (status = 204, description = "The device has confirmed that the tag is on"),
        (status = 202, description = "It has not yet confirmed"),
        (status = 403, description = "It needs the operator role"),
        (status = 409, description = "The hold has ended, or an interlock forbids it"),
        (status = 502, description = "The device refused, or its link is down"),
        (status = 504, description = "The device stayed silent"),
    ))]
pub(super) async fn renew(
    Path(id): Path<u64>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    let mut hold = find(id, &caller)?.ok_or_else(ended)?;
    hold.wanted.send_replace(true);
    // Each renewal overlaps the next, so one of them hears of a refusal.
    let _ = timeout(LEASE / 2, hold.stage.wait_for(|stage| !matches!(stage, Stage::Waiting))).await;
    let stage = hold.stage.borrow().clone();
    match stage {
        Stage::Waiting => Ok(StatusCode::ACCEPTED),
        Stage::On => Ok(StatusCode::NO_CONTENT),
        Stage::Releasing(why) | Stage::Off(why) => Err(why.map_or_else(ended, Problem::from)),
    }
}

/// Let a momentary button go
#[utoipa::path(delete, path = "/api/v1/holds/{id}", operation_id = "end_hold", params(("id" = u64, Path)),
    responses(
        (status = 204, description = "The hold has left nothing on"),
        (status = 202, description = "The device has not confirmed that the tag is off. Farwatch keeps trying"),
        (status = 403, description = "It needs the operator role"),
    ))]
pub(super) async fn end(
    Path(id): Path<u64>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    let Some(mut hold) = find(id, &caller)? else { return Ok(StatusCode::NO_CONTENT) };
    // Without its owner's name, a renewal that comes late cannot find it.
    holds().all.iter_mut().filter(|other| other.id == id).for_each(|other| other.by.clear());
    hold.wanted.send_replace(false);
    let is_off = timeout(PATIENCE, hold.stage.wait_for(|stage| matches!(stage, Stage::Off(_)))).await.is_ok();
    Ok(if is_off { StatusCode::NO_CONTENT } else { StatusCode::ACCEPTED })
}
