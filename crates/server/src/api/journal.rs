//! The alarm journal, and its export.

use axum::{
    Json,
    extract::{Query, State},
    response::Response,
};
use farwatch_engine::{self as engine, JournalEntry};
use farwatch_plant::Priority;
use farwatch_store::JournalFilter;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    paging::{Entries, Paging, entries},
    word,
};
use crate::{
    App, Problem, blocking,
    sheet::{Cell, Download, Sheet, export_rows, headings, time_heading},
    times::{self, Stamp},
};

#[derive(Deserialize, IntoParams)]
pub(super) struct Filter {
    /// Words that must all be in the name, text, area, person or note, or be the alarm's number.
    search: Option<String>,
    alarm: Option<String>,
    area: Option<String>,
    #[param(value_type = Option<String>)]
    priority: Option<Priority>,
    #[param(value_type = Option<String>)]
    event: Option<engine::AlarmEvent>,
    from: Option<String>,
    to: Option<String>,
}

impl Filter {
    fn checked(self) -> Result<JournalFilter, Problem> {
        let (from, to) = (times::optional("from", &self.from)?, times::optional("to", &self.to)?);
        let [alarm, area] = [self.alarm, self.area].map(|name| name.filter(|name| !name.is_empty()));
        Ok(JournalFilter {
            search: self.search.unwrap_or_default(),
            alarm,
            area,
            priority: self.priority,
            event: self.event,
            from,
            to,
        })
    }
}

#[derive(Serialize, ToSchema)]
pub(super) struct AlarmEvent {
    id: u64,
    time: Stamp,
    alarm: String,
    /// raised, acknowledged, returned, latched, reset, shelved, unshelved, suppressed, unsuppressed,
    /// out-of-service, in-service or removed.
    event: String,
    priority: &'static str,
    number: Option<u32>,
    area: Option<String>,
    code: Option<u64>,
    text: String,
    by: Option<String>,
    /// Such as the reason for shelving it.
    note: Option<String>,
}

/// Search the alarm journal
#[utoipa::path(get, path = "/api/v1/journal", operation_id = "journal", params(Filter, Paging),
    responses((status = 200, description = "The entries", body = Entries<AlarmEvent>)))]
pub(super) async fn read(
    State(app): State<App>,
    Query(filter): Query<Filter>,
    Query(paging): Query<Paging>,
) -> Result<Json<Entries<AlarmEvent>>, Problem> {
    let filter = filter.checked()?;
    let rows =
        blocking(&app, Some(&app.queries), move |app| app.plant.reader.journal(&filter, paging.page()))
            .await?;
    Ok(entries(
        rows,
        |(id, JournalEntry { time, alarm, event, priority, number, area, code, text, by, note })| {
            let (time, event, priority) = (Stamp(time), word(event), priority.name());
            AlarmEvent { id, time, alarm, event, priority, number, area, code, text, by, note }
        },
    ))
}

fn cells((_, entry): (u64, JournalEntry)) -> Vec<Cell> {
    vec![
        Cell::Time(entry.time),
        entry.number.map_or(Cell::Empty, |number| Cell::Number(number.into())),
        Cell::Text(entry.alarm),
        entry.area.into(),
        Cell::Text(entry.priority.name().to_owned()),
        Cell::Text(word(entry.event)),
        Cell::Text(entry.text),
        entry.by.into(),
        entry.note.into(),
        entry.code.map_or(Cell::Empty, |code| Cell::Number(code as f64)),
    ]
}

/// Download the alarm journal, oldest first, with times in the plant's zone
#[utoipa::path(get, path = "/api/v1/journal/export", operation_id = "export_journal", params(Download, Filter), responses(
    (status = 200, description = "A CSV or Excel file", body = String, content_type = "application/octet-stream"),
    (status = 422, description = "Over 100,000 entries"),
))]
pub(super) async fn export(
    State(app): State<App>,
    Query(Download { format }): Query<Download>,
    Query(filter): Query<Filter>,
) -> Result<Response, Problem> {
    let export = move |app: &crate::Server| {
        let (plant, rows) = (
            &app.plant.plant,
            export_rows(0, |page| Ok::<_, Problem>(app.plant.reader.journal(&filter.checked()?, page)?))?,
        );
        let first = headings([("Number", 10), ("Alarm", 24), ("Area", 16), ("Priority", 10), ("Event", 15)]);
        let last = headings([("Text", 60), ("By", 14), ("Note", 30), ("Code", 8)]);
        let columns = [time_heading(plant, "Time")].into_iter().chain(first).chain(last).collect();
        Sheet { name: "alarm-journal", columns, rows: rows.into_iter().rev().map(cells) }
            .download(plant, format.unwrap_or_default())
    };
    blocking(&app, Some(&app.queries), move |app| Ok(export(app))).await?
}
