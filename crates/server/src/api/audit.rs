//! The audit trail.

use axum::{
    Extension, Json,
    extract::{Query, State},
    response::Response,
};
use farwatch_engine::{Account, AuditEntry, AuditOutcome};
use farwatch_plant::Role;
use farwatch_store::Page;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{
    paging::{Entries, Paging, entries},
    word,
};
use crate::{
    App, Problem, Server,
    auth::Caller,
    blocking,
    sheet::{Cell, Download, Sheet, export_rows, headings, time_heading},
    times::{self, Stamp},
};

/// So many entries are read at a time in a search.
const BATCH: u32 = 1000;

pub(super) fn routes<R: super::Routes>(start: R) -> R {
    start.routes(routes!(audit)).routes(routes!(export))
}

/// Enters a change to a user or token. It stands even if that fails, since a full disk must not keep
/// anyone from being shut out.
pub(super) async fn record(app: &App, caller: &Caller, account: Account, refusal: Option<String>) {
    if let Err(why) = app.plant.audit(account, caller.actor.clone(), refusal).await {
        tracing::warn!("a change by {} is not in the audit trail yet: {}", caller.actor.name, why.text);
    }
}

#[derive(Serialize, ToSchema)]
struct Write {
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

#[derive(Deserialize, IntoParams)]
struct Filter {
    /// Words that must all be in the tag, the person or the reason.
    search: Option<String>,
    /// Such as page, api, sms, modbus or control.
    via: Option<String>,
    #[param(value_type = Option<String>)]
    outcome: Option<AuditOutcome>,
    from: Option<String>,
    to: Option<String>,
}

impl Filter {
    /// A page of the entries that meet it, newest first.
    fn find(&self, app: &Server, page: Page) -> Result<Vec<AuditEntry>, Problem> {
        let (from, to) = (times::optional("from", &self.from)?, times::optional("to", &self.to)?);
        let search = self.search.as_deref().unwrap_or("").to_lowercase();
        let has_words = |AuditEntry { tag, by, reason, .. }: &AuditEntry| {
            let text = format!("{tag} {by} {}", reason.as_deref().unwrap_or("")).to_lowercase();
            search.split_whitespace().all(|word| text.contains(word))
        };
        let is_wanted = |entry: &AuditEntry| {
            self.via.as_ref().is_none_or(|via| via.is_empty() || *via == entry.via)
                && self.outcome.is_none_or(|outcome| outcome == entry.outcome)
                && from.is_none_or(|from| entry.time >= from)
                && to.is_none_or(|to| entry.time <= to)
                && has_words(entry)
        };
        let (mut found, mut before, limit) = (Vec::new(), page.before, page.limit as usize);
        while found.len() < limit {
            let batch = app.plant.reader.audit(Page { before, limit: BATCH })?;
            let Some(oldest) = batch.last() else { break };
            before = Some(oldest.id as i64);
            found.extend(batch.into_iter().filter(is_wanted).take(limit - found.len()));
        }
        Ok(found)
    }
}

/// Search the audit trail of writes, refused ones included
#[utoipa::path(get, path = "/api/v1/audit", params(Filter, Paging), responses(
    (status = 200, description = "The entries", body = Entries<Write>),
    (status = 403, description = "It needs the operator role"),
))]
async fn audit(
    State(app): State<App>,
    Query(filter): Query<Filter>,
    Query(paging): Query<Paging>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Entries<Write>>, Problem> {
    caller.needs(Role::Operator)?;
    let rows = blocking(&app, Some(&app.queries), move |app| Ok(filter.find(app, paging.page()))).await??;
    Ok(entries(rows, |AuditEntry { id, time, by, via, tag, old, new, outcome, reason }| {
        let (old, new) = (old.as_ref().map(Into::into), (&new).into());
        Write { id, time: Stamp(time), by, via, tag, old, new, outcome: word(outcome), reason }
    }))
}

fn cells(AuditEntry { time, by, via, tag, old, new, outcome, reason, .. }: AuditEntry) -> Vec<Cell> {
    let [by, via, tag, outcome] = [by, via, tag, word(outcome)].map(Cell::Text);
    vec![
        Cell::Time(time),
        by,
        via,
        tag,
        old.as_ref().map_or(Cell::Empty, Cell::from),
        Cell::from(&new),
        outcome,
        reason.into(),
    ]
}

/// Download the audit trail, oldest first, with times in the plant's zone
#[utoipa::path(get, path = "/api/v1/audit/export", operation_id = "export_audit", params(Download, Filter), responses(
    (status = 200, description = "A CSV or Excel file", body = String, content_type = "application/octet-stream"),
    (status = 403, description = "It needs the operator role"),
    (status = 422, description = "Over 100,000 entries"),
))]
async fn export(
    State(app): State<App>,
    Query(Download { format }): Query<Download>,
    Query(filter): Query<Filter>,
    Extension(caller): Extension<Caller>,
) -> Result<Response, Problem> {
    caller.needs(Role::Operator)?;
    let export = move |app: &Server| {
        let (plant, rows) = (&app.plant.plant, export_rows(0, |page| filter.find(app, page))?);
        let who = headings([("By", 16), ("Via", 10), ("Tag", 32)]);
        let what = headings([("Old value", 14), ("New value", 14), ("Outcome", 10), ("Reason", 50)]);
        let columns = [time_heading(plant, "Time")].into_iter().chain(who).chain(what).collect();
        Sheet { name: "audit-trail", columns, rows: rows.into_iter().rev().map(cells) }
            .download(plant, format.unwrap_or_default())
    };
    blocking(&app, Some(&app.queries), move |app| Ok(export(app))).await?
}
