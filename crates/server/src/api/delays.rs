//! The delay log, and availability.

pub(super) mod changes;

use axum::{
    Json,
    extract::{Path, Query, State},
    response::Response,
};
use farwatch_engine::{DelayEntry, DelayReason, Engine};
use farwatch_plant::{DelayRules, RecordField, Time};
use farwatch_store::LogFilter;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    fields::{Columns, Field, JsonValues, to_json},
    paging::Paging,
    records::Filter,
    word,
};
use crate::{
    App, Problem, Server, blocking,
    sheet::{Cell, Sheet, SheetFormat, export_rows, headings, time_heading},
    times::{Span, Stamp},
};

fn seconds(millis: Time) -> f64 {
    millis as f64 / 1000.0
}

/// What is needed to describe delays.
struct Context<'a> {
    /// Those of the ring that are shown as further columns.
    fields: Vec<&'a RecordField>,
    /// Those that are not.
    own_fields: Vec<&'a str>,
    reasons: Vec<DelayReason>,
    now: Time,
}

impl<'a> Context<'a> {
    fn new(app: &'a Server) -> Result<Self, Problem> {
        let level2 = &app.plant.plant.level2;
        let rules = level2.delays.as_ref().ok_or_else(|| Problem::not_found("this plant has no [delays]"))?;
        let ring = rules.ring.map(|ring| &level2.rings[ring]);
        let own_fields: Vec<_> =
            DelayRules::OWN_FIELDS.into_iter().chain(ring.and_then(|ring| ring.id.as_deref())).collect();
        let fields = ring
            .iter()
            .flat_map(|ring| &ring.layout.fields)
            .filter(|field| !own_fields.contains(&field.name.as_str()))
            .collect();
        Ok(Self {
            fields,
            own_fields,
            reasons: app.plant.read(|engine| engine.delay_reasons().to_vec()),
            now: app.plant.now(),
        })
    }

    fn reason_name(&self, id: Option<u64>) -> Option<String> {
        self.reasons.iter().find(|reason| Some(reason.id) == id).map(|reason| reason.name.clone())
    }

    fn describe(&self, entry: DelayEntry) -> Delay {
        Delay {
            id: entry.id,
            start: Stamp(entry.start),
            end: entry.end.map(Stamp),
            duration: seconds((entry.end.unwrap_or(self.now) - entry.start).max(0)),
            source: word(entry.source),
            plc_id: entry.key.map(|key| key.parse::<i64>().map_or_else(|_| key.into(), Into::into)),
            reason: entry.reason,
            reason_name: self.reason_name(entry.reason),
            comment: entry.comment,
            by: entry.by,
            version: entry.version,
            values: to_json(&entry.values),
        }
    }
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Delay {
    id: u64,
    start: Stamp,
    /// Null while the line still stands.
    end: Option<Stamp>,
    /// In seconds.
    duration: f64,
    /// plc, condition or manual.
    source: String,
    /// The id in its record from the PLC.
    plc_id: Option<serde_json::Value>,
    reason: Option<u64>,
    reason_name: Option<String>,
    comment: String,
    /// Who changed it last.
    by: Option<String>,
    version: u64,
    #[schema(value_type = Object)]
    values: JsonValues,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Delays {
    /// The latest to start comes first.
    entries: Vec<Delay>,
    /// Further columns.
    fields: Vec<Field>,
}

#[derive(Deserialize, IntoParams)]
pub(super) struct ByReason {
    /// The id of a reason, or "none".
    reason: Option<String>,
}

impl ByReason {
    fn with(&self, filter: &Filter) -> Result<LogFilter, Problem> {
        let reason = match self.reason.as_deref().unwrap_or("") {
            "" => None,
            "none" => Some(None),
            id => Some(Some(
                id.parse::<u32>()
                    .map_err(|_| Problem::invalid("reason must be the id of a reason, or none"))?
                    .into(),
            )),
        };
        Ok(LogFilter { reason, ..filter.checked()? })
    }
}

/// List the delays that touch a time
#[utoipa::path(get, path = "/api/v1/delays", operation_id = "list_delays", params(Filter, ByReason, Paging),
    responses((status = 200, description = "The delays", body = Delays), (status = 404, description = "The plant has no delay log")))]
pub(super) async fn list(
    State(app): State<App>,
    Query(filter): Query<Filter>,
    Query(reason): Query<ByReason>,
    Query(paging): Query<Paging>,
) -> Result<Json<Delays>, Problem> {
    let (context, filter) = (Context::new(&app)?, reason.with(&filter)?);
    let rows = blocking(&app, Some(&app.queries), move |app| app.plant.reader.delays(&filter, paging.page()))
        .await?;
    let entries = rows.into_iter().map(|entry| context.describe(entry)).collect();
    Ok(Json(Delays { entries, fields: context.fields.into_iter().map(Field::from).collect() }))
}

async fn find(app: &App, id: u64) -> Result<DelayEntry, Problem> {
    blocking(app, None, move |app| app.plant.reader.delay(id))
        .await?
        .ok_or_else(|| Problem::not_found(format!("no delay {id}")))
}

/// Read one delay
#[utoipa::path(get, path = "/api/v1/delays/{id}", operation_id = "read_delay", params(("id" = u64, Path)),
    responses((status = 200, description = "The delay", body = Delay), (status = 404, description = "No such delay")))]
pub(super) async fn read(State(app): State<App>, Path(id): Path<u64>) -> Result<Json<Delay>, Problem> {
    Ok(Json(Context::new(&app)?.describe(find(&app, id).await?)))
}

/// Download delays as an Excel workbook, oldest first, with times in the plant's zone
#[utoipa::path(get, path = "/api/v1/delays/export", operation_id = "export_delays", params(Filter, ByReason), responses(
    (status = 200, description = "The workbook", body = String, content_type = "application/octet-stream"),
    (status = 422, description = "Over 100,000 delays"),
))]
pub(super) async fn export(
    State(app): State<App>,
    Query(filter): Query<Filter>,
    Query(reason): Query<ByReason>,
) -> Result<Response, Problem> {
    let export = move |app: &Server| {
        let (plant, context) = (&app.plant.plant, Context::new(app)?);
        let filter = reason.with(&filter)?;
        let rows = export_rows(context.fields.len(), |page| app.plant.reader.delays(&filter, page))?;
        let fields = Columns::of(context.fields.iter().copied())
            .and_those_in(rows.iter().map(|entry| &entry.values), &context.own_fields);
        let cells = |entry: DelayEntry| {
            let own = [
                Cell::Time(entry.start),
                entry.end.map_or(Cell::Empty, Cell::Time),
                entry.end.map_or(Cell::Empty, |end| {
                    Cell::Number((seconds(end - entry.start) / 60.0 * 1000.0).round() / 1000.0)
                }),
                context.reason_name(entry.reason).into(),
                Cell::Text(entry.comment),
                Cell::Text(word(entry.source)),
                entry
                    .key
                    .as_ref()
                    .and_then(|key| key.parse::<i32>().ok())
                    .map_or(entry.key.into(), |id| Cell::Number(id.into())),
                entry.by.into(),
            ];
            own.into_iter().chain(fields.cells(&entry.values)).collect()
        };
        let own = headings([
            ("Minutes", 12),
            ("Reason", 24),
            ("Comment", 40),
            ("Source", 12),
            ("ID", 10),
            ("By", 14),
        ]);
        let columns = ["Start", "End"]
            .map(|what| time_heading(plant, what))
            .into_iter()
            .chain(own)
            .chain(fields.headings())
            .collect();
        Sheet { name: "delays", columns, rows: rows.into_iter().rev().map(cells) }
            .download(plant, SheetFormat::Xlsx)
    };
    blocking(&app, Some(&app.queries), move |app| Ok(export(app))).await?
}

#[derive(Serialize, ToSchema)]
pub(super) struct TimeLost {
    reason: Option<u64>,
    name: Option<String>,
    seconds: f64,
    count: usize,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Availability {
    /// Never before the log began.
    from: Stamp,
    /// Never after now.
    to: Stamp,
    /// In seconds.
    period: f64,
    /// In seconds. Time in which several delays stand counts once, for the one that began first.
    downtime: f64,
    /// In percent of the period. Null if that lies before the log began.
    availability: Option<f64>,
    count: usize,
    /// The largest first.
    reasons: Vec<TimeLost>,
}

/// Sum up availability, and the time lost for each reason
#[utoipa::path(get, path = "/api/v1/delays/summary", operation_id = "sum_up_delays", params(Span),
    responses((status = 200, description = "The sums", body = Availability), (status = 422, description = "Not a span of past time")))]
pub(super) async fn summary(
    State(app): State<App>,
    Query(span): Query<Span>,
) -> Result<Json<Availability>, Problem> {
    let context = Context::new(&app)?;
    let (from, to) = span.checked(context.now)?;
    let since = app.plant.read(Engine::delays_since);
    let sum_up = move |app: &Server| {
        // Time from before the log began must not pass for time without a delay.
        let began = app.plant.reader.first_delay_start(from)?.map_or(since, |first| first.min(since));
        let from = from.max(began).min(to);
        Ok((from, app.plant.reader.downtime(from, to)?.by_reason))
    };
    let (from, sums) = blocking(&app, Some(&app.queries), sum_up).await?;
    let (downtime, count) =
        sums.values().fold((0, 0), |(time, count), (more, delays)| (time + more, count + delays));
    let lost = |(reason, (time, count))| TimeLost {
        reason,
        name: context.reason_name(reason),
        seconds: seconds(time),
        count,
    };
    let mut reasons: Vec<_> = sums.into_iter().map(lost).collect();
    reasons.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let (period, downtime) = (seconds(to - from), seconds(downtime));
    Ok(Json(Availability {
        from: Stamp(from),
        to: Stamp(to),
        period,
        downtime,
        availability: (period > 0.0).then(|| 100.0 * (1.0 - downtime / period)),
        count,
        reasons,
    }))
}
