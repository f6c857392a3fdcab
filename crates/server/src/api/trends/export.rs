//! A trend's recorded samples, as a spreadsheet.

use axum::{
    extract::{Query, State},
    response::Response,
};
use farwatch_plant::{Plant, Tag, TagId, Time, Value};
use farwatch_store::Point;
use serde::Deserialize;
use utoipa::IntoParams;

use super::{find_tags, summary};
use crate::{
    App, Problem, Server,
    api::word,
    blocking,
    past::Past,
    sheet::{Cell, MAX_ROWS, Sheet, SheetFormat, headings, time_heading},
    times::{self, Span},
};

#[derive(Deserialize, IntoParams)]
pub(super) struct Wanted {
    /// Up to 8 names, with commas between them.
    tags: String,
    /// Default csv.
    #[param(inline)]
    format: Option<SheetFormat>,
    /// Seconds that divide an hour: one row for each such interval, in place of every sample.
    every: Option<u32>,
}

struct Row<'a> {
    tag: &'a Tag,
    point: Point,
    /// It was recorded before the span.
    is_carried: bool,
}

fn rows<'a>(app: &'a Server, ids: &[TagId], (from, to): (Time, Time)) -> Result<Vec<Row<'a>>, Problem> {
    let (mut rows, mut room) = (Vec::new(), MAX_ROWS);
    for &id in ids {
        let (tag, from) = (app.plant.plant.tag(id), from.max(app.kept_from(id, app.plant.now())));
        let Past { trend, is_thinned, .. } = app.trend(id, (from, to), Some(room.max(1)))?;
        room = room.checked_sub(trend.samples.len()).filter(|_| !is_thinned).ok_or_else(|| {
            Problem::invalid(
                "that is over 100,000 samples; export by intervals, a shorter time, or fewer tags",
            )
        })?;
        let before = trend.before.filter(|_| from <= to).map(|point| Point { time: from, ..point });
        rows.extend(before.map(|point| Row { tag, point, is_carried: true }));
        rows.extend(trend.samples.into_iter().map(|point| Row { tag, point, is_carried: false }));
    }
    rows.sort_by_key(|row| row.point.time);
    Ok(rows)
}

fn cells(plant: &Plant, Row { tag, point: Point { time, sample }, is_carried }: Row<'_>) -> Vec<Cell> {
    let value = match sample.value() {
        None => Cell::Empty,
        // As 0 and 1, a spreadsheet can chart them.
        Some(Value::Bool(state)) => Cell::Number(u8::from(*state).into()),
        Some(other) => other.into(),
    };
    let notes: Vec<_> = is_carried.then_some("held from before").into_iter().chain(sample.reason()).collect();
    vec![
        Cell::Instant(time),
        Cell::Text(tag.name.clone()),
        value,
        tag.unit.clone().into(),
        Cell::Text(word(sample.quality())),
        (!notes.is_empty()).then(|| notes.join("; ")).into(),
        Cell::Text(times::offset(plant, time)),
    ]
}

/// Download the history of some tags, oldest first, with times in the plant's zone
#[utoipa::path(get, path = "/api/v1/trends/export", operation_id = "export_trend", params(Wanted, Span), responses(
    (status = 200, description = "A CSV or Excel file", body = String, content_type = "application/octet-stream"),
    (status = 404, description = "No such tag"),
    (status = 422, description = "A bad range, a tag that is not recorded, or over 100,000 samples or intervals"),
))]
pub(super) async fn download(
    State(app): State<App>,
    Query(wanted): Query<Wanted>,
    Query(span): Query<Span>,
) -> Result<Response, Problem> {
    let (ids, (from, to)) = (find_tags(&app, wanted.tags.split(','))?, span.checked(app.plant.now())?);
    if let Some(tag) = ids.iter().map(|id| app.plant.plant.tag(*id)).find(|tag| tag.history.is_none()) {
        return Err(Problem::invalid(format!("{} is not recorded", tag.name)));
    }
    // Nothing was recorded before 1970, and Excel has no dates before 1900.
    let (span, format) = ((from.max(0), to.max(1)), wanted.format.unwrap_or_default());
    let limit = app.queries_for(ids.iter().copied());
    let export = move |app: &Server| {
        let plant = &app.plant.plant;
        if let Some(seconds) = wanted.every {
            return summary::sheet(app, &ids, span, seconds)?.download(plant, format);
        }
        let rows = rows(app, &ids, span)?.into_iter().map(|row| cells(plant, row));
        let others =
            headings([("Tag", 26), ("Value", 14), ("Unit", 9), ("Quality", 10), ("Note", 36), ("Zone", 12)]);
        let columns = [time_heading(plant, "Time")].into_iter().chain(others).collect();
        Sheet { name: "trend", columns, rows }.download(plant, format)
    };
    blocking(&app, Some(limit), move |app| Ok(export(app))).await?
}
