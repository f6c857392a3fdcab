//! The alarm journal, the audit trail, and the list of messages.

use axum::{
    Extension, Json,
    extract::{Query, State},
};
use farwatch_engine::{AuditEntry, JournalEntry, Message};
use farwatch_plant::Role;
use farwatch_store::Page;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::word;
use crate::{App, Problem, auth::Caller, blocking, times::Stamp};

#[derive(Deserialize, IntoParams)]
pub(super) struct Paging {
    /// Only entries with a lower id.
    before: Option<i64>,
    /// Default 100, at most 1000.
    limit: Option<u32>,
}

impl Paging {
    fn page(&self) -> Page {
        Page { before: self.before, limit: self.limit.unwrap_or(100).min(1000) }
    }
}

/// Newest first.
#[derive(Serialize, ToSchema)]
pub(super) struct Entries<T> {
    entries: Vec<T>,
}

fn entries<T, U>(rows: Vec<T>, describe: impl Fn(T) -> U) -> Json<Entries<U>> {
    Json(Entries { entries: rows.into_iter().map(describe).collect() })
}

#[derive(Serialize, ToSchema)]
pub(super) struct AlarmEvent {
    id: u64,
    time: Stamp,
    alarm: String,
    /// raised, acknowledged, returned or removed.
    event: String,
    priority: String,
    code: u64,
    text: String,
    by: Option<String>,
}

/// Read the alarm journal
#[utoipa::path(get, path = "/api/v1/journal", params(Paging),
    responses((status = 200, description = "The entries", body = Entries<AlarmEvent>)))]
pub(super) async fn journal(
    State(app): State<App>,
    Query(paging): Query<Paging>,
) -> Result<Json<Entries<AlarmEvent>>, Problem> {
    let rows = blocking(&app, Some(&app.queries), move |app| app.plant.reader.journal(paging.page())).await?;
    Ok(entries(rows, |(id, JournalEntry { time, alarm, event, priority, code, text, by })| AlarmEvent {
        id,
        time: Stamp(time),
        alarm,
        event: word(event),
        priority: word(priority),
        code,
        text,
        by,
    }))
}

#[derive(Serialize, ToSchema)]
pub(super) struct Write {
    id: u64,
    time: Stamp,
    by: String,
    via: String,
    tag: String,
    old: Option<serde_json::Value>,
    new: serde_json::Value,
    /// pending, done, refused, failed or unknown.
    outcome: String,
    reason: Option<String>,
}

/// Read the audit trail of writes, refused ones included
#[utoipa::path(get, path = "/api/v1/audit", params(Paging), responses(
    (status = 200, description = "The entries", body = Entries<Write>),
    (status = 403, description = "It needs the operator role"),
))]
pub(super) async fn audit(
    State(app): State<App>,
    Query(paging): Query<Paging>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Entries<Write>>, Problem> {
    caller.needs(Role::Operator)?;
    let rows = blocking(&app, Some(&app.queries), move |app| app.plant.reader.audit(paging.page())).await?;
    Ok(entries(rows, |AuditEntry { id, time, by, via, tag, old, new, outcome, reason }| {
        let (old, new) = (old.as_ref().map(Into::into), (&new).into());
        Write { id, time: Stamp(time), by, via, tag, old, new, outcome: word(outcome), reason }
    }))
}

#[derive(Serialize, ToSchema)]
pub(super) struct Sms {
    id: u64,
    /// When it was queued.
    time: Stamp,
    alarm: String,
    person: String,
    number: String,
    text: String,
    /// waiting, sent, unconfirmed or abandoned.
    state: String,
    attempts: u32,
    /// Why the last attempt failed.
    problem: Option<String>,
    sent: Option<Stamp>,
}

/// List text messages, waiting and sent
#[utoipa::path(get, path = "/api/v1/messages", params(Paging), responses(
    (status = 200, description = "The messages", body = Entries<Sms>),
    (status = 403, description = "It needs the operator role"),
))]
pub(super) async fn messages(
    State(app): State<App>,
    Query(paging): Query<Paging>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Entries<Sms>>, Problem> {
    caller.needs(Role::Operator)?;
    let rows =
        blocking(&app, Some(&app.queries), move |app| app.plant.reader.messages(paging.page())).await?;
    Ok(entries(
        rows,
        |Message { id, queued, alarm, person, number, text, state, attempts, problem, sent, .. }| {
            let (time, state, sent) = (Stamp(queued), word(state), sent.map(Stamp));
            Sms { id, time, alarm, person, number, text, state, attempts, problem, sent }
        },
    ))
}
