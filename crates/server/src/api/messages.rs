//! The message log, and test messages.

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    http::StatusCode,
};
use farwatch_engine::{self as engine, Message, Received};
use farwatch_plant::Role;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    paging::{Entries, Paging, entries},
    roster::find_person,
    word,
};
use crate::{App, Problem, auth::Caller, blocking, problem::Body, times::Stamp};

/// One try, or one delivery report.
#[derive(Serialize, ToSchema)]
pub(super) struct Attempt {
    time: Stamp,
    channel: String,
    address: String,
    /// sent, failed or unknown; for a report, delivered, pending or undelivered.
    outcome: String,
    detail: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Outgoing {
    id: u64,
    /// When it was queued.
    time: Stamp,
    /// alarm, escalation, reminder, return, digest, alive, test or answer.
    kind: String,
    alarm: Option<String>,
    priority: &'static str,
    person: String,
    /// That of the last attempt; before any, the first choice.
    channel: Option<String>,
    address: Option<String>,
    text: String,
    /// waiting, held, folded, sent, delivered, undelivered, unconfirmed, cancelled or abandoned.
    state: String,
    attempts: u32,
    /// Why the last attempt failed.
    problem: Option<String>,
    sent: Option<Stamp>,
    /// The last hundred, oldest first.
    log: Vec<Attempt>,
}

fn describe((message, log): (Message, Vec<engine::Attempt>)) -> Outgoing {
    let attempt = |engine::Attempt { time, channel, address, outcome, detail, .. }| Attempt {
        time: Stamp(time),
        channel,
        address,
        outcome: word(outcome),
        detail,
    };
    let [alarm, address] =
        [message.alarm, message.address].map(|text| Some(text).filter(|text| !text.is_empty()));
    Outgoing {
        id: message.id,
        time: Stamp(message.queued),
        kind: word(message.kind),
        alarm,
        priority: message.priority.name(),
        person: message.person,
        channel: message.channel,
        address,
        text: message.text,
        state: word(message.state),
        attempts: message.attempts,
        problem: message.problem,
        sent: message.sent.map(Stamp),
        log: log.into_iter().map(attempt).collect(),
    }
}

/// List outgoing messages, with their attempts and delivery reports
#[utoipa::path(get, path = "/api/v1/messages", operation_id = "messages", params(Paging), responses(
    (status = 200, description = "The messages", body = Entries<Outgoing>),
    (status = 403, description = "It needs the operator role"),
))]
pub(super) async fn sent(
    State(app): State<App>,
    Query(paging): Query<Paging>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Entries<Outgoing>>, Problem> {
    caller.needs(Role::Operator)?;
    Ok(entries(
        blocking(&app, Some(&app.queries), move |app| app.plant.reader.messages(paging.page())).await?,
        describe,
    ))
}

#[derive(Serialize, ToSchema)]
pub(super) struct Incoming {
    id: u64,
    time: Stamp,
    /// When the network took it.
    sent: Option<Stamp>,
    modem: String,
    number: String,
    person: Option<String>,
    is_call: bool,
    /// With any code blanked out.
    text: String,
    /// incomplete, running, done, refused, wrong-code, failed, not-understood, stranger, too-old,
    /// unreadable, expired, interrupted or ignored.
    state: String,
    answer: Option<String>,
}

/// List the SMS and calls that came in
#[utoipa::path(get, path = "/api/v1/inbox", operation_id = "inbox", params(Paging), responses(
    (status = 200, description = "What came in", body = Entries<Incoming>),
    (status = 403, description = "It needs the operator role"),
))]
pub(super) async fn received(
    State(app): State<App>,
    Query(paging): Query<Paging>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Entries<Incoming>>, Problem> {
    caller.needs(Role::Operator)?;
    let rows =
        blocking(&app, Some(&app.queries), move |app| app.plant.reader.received(paging.page())).await?;
    Ok(entries(
        rows,
        |Received { id, time, sent, modem, number, person, is_call, text, state, answer, .. }| {
            let (time, sent, state) = (Stamp(time), sent.map(Stamp), word(state));
            Incoming { id, time, sent, modem, number, person, is_call, text, state, answer }
        },
    ))
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Test {
    /// The one channel to use. Without it, their channels are tried in order.
    via: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Queued {
    /// That of the message in the log.
    id: Option<u64>,
}

/// Send someone a test message
#[utoipa::path(post, path = "/api/v1/people/{name}/test", params(("name" = String, Path)), request_body = Test, responses(
    (status = 202, description = "It is queued", body = Queued),
    (status = 403, description = "It needs the operator role"),
    (status = 404, description = "No such person"),
    (status = 422, description = "They cannot be reached that way"),
))]
pub(super) async fn send_test(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    Body(Test { via }): Body<Test>,
) -> Result<(StatusCode, Json<Queued>), Problem> {
    caller.needs(Role::Operator)?;
    let find = |via: String| {
        app.plant.plant.find_channel(&via).ok_or_else(|| Problem::invalid(format!("no channel {via}")))
    };
    let id = app.plant.send_test(find_person(&app, &name)?, via.map(find).transpose()?, caller.actor).await?;
    Ok((StatusCode::ACCEPTED, Json(Queued { id })))
}
