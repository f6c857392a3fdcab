//! Daily and monthly reports.

mod letter;
mod mail;
mod schedule;
mod table;
mod workbook;

use axum::{
    Json,
    extract::{Path, Query, State},
    response::Response,
};
use farwatch_plant::{Cadence, PeriodReport, ReportPeriod};
pub(crate) use schedule::mail_on_schedule;
use serde::{Deserialize, Serialize};
use table::Table;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use crate::{App, Line, Problem, Server, blocking, sheet};

pub(super) fn routes<R: super::Routes>(start: R) -> R {
    start
        .routes(routes!(list))
        .routes(routes!(read))
        .routes(routes!(export))
        .routes(routes!(mail::status, mail::send_now))
}

/// One period of one report.
#[derive(Clone, Copy)]
struct Issue {
    /// Its place in `Plant::reports`.
    report: usize,
    period: ReportPeriod,
}

fn find(app: &Server, name: &str) -> Result<usize, Problem> {
    let found = app.plant.plant.reports.iter().position(|report| report.name == name);
    found.ok_or_else(|| Problem::not_found(format!("no report {name}")))
}

fn under_way(app: &Server, report: &PeriodReport, cadence: Cadence) -> ReportPeriod {
    report.period_at(cadence, app.plant.now(), &app.plant.plant.time_zone)
}

#[derive(Deserialize, IntoParams, ToSchema)]
#[serde(deny_unknown_fields)]
struct WantedPeriod {
    /// A day such as 2026-03-29, or a month such as 2026-03. Default: the one under way.
    period: Option<String>,
}

impl WantedPeriod {
    fn of(&self, app: &Server, name: &str) -> Result<Issue, Problem> {
        let index = find(app, name)?;
        let report = &app.plant.plant.reports[index];
        let period = match &self.period {
            Some(text) => text.parse().map_err(Problem::invalid)?,
            None => under_way(app, report, report.cadences[0]),
        };
        if period.first_day > under_way(app, report, period.cadence).first_day {
            return Err(Problem::invalid(format!("{period} has not begun yet")));
        }
        Ok(Issue { report: index, period })
    }
}

fn line_for(app: &App, issue: Issue) -> &Line {
    app.queries_for(app.plant.plant.reports[issue.report].columns.iter().map(|column| column.tag))
}

/// Works out the figures, and then makes something of them, all off the server's thread.
async fn with_table<T: Send + 'static>(
    app: &App,
    issue: Issue,
    line: &Line,
    make: impl FnOnce(&Server, Table) -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    blocking(app, Some(line), move |app| Ok(make(app, Table::of(app, issue)?))).await?
}

#[derive(Serialize, ToSchema)]
struct ReportOutline {
    name: String,
    /// Null for the report that a plant gets if it declares none.
    title: Option<String>,
    /// day, month or both. Any report can be read for either, but only these are mailed.
    periods: Vec<&'static str>,
    /// The day that is under way, which need not begin at midnight.
    today: String,
    mailed: bool,
}

#[derive(Serialize, ToSchema)]
struct ReportList {
    reports: Vec<ReportOutline>,
}

/// List the reports
#[utoipa::path(get, path = "/api/v1/reports", operation_id = "list_reports",
    responses((status = 200, description = "In the order of the plant files", body = ReportList)))]
async fn list(State(app): State<App>) -> Json<ReportList> {
    let outline = |report: &PeriodReport| ReportOutline {
        name: report.name.clone(),
        title: report.title.clone(),
        periods: report.cadences.iter().map(|cadence| cadence.name()).collect(),
        today: under_way(&app, report, Cadence::Day).to_string(),
        mailed: report.mailing.is_some(),
    };
    Json(ReportList { reports: app.plant.plant.reports.iter().map(outline).collect() })
}

/// Read a report for one day or month
#[utoipa::path(get, path = "/api/v1/reports/{name}", operation_id = "read_report",
    params(("name" = String, Path), WantedPeriod),
    responses(
        (status = 200, description = "Its figures, by the hour or by the day", body = Table),
        (status = 404, description = "No such report"),
        (status = 422, description = "A bad period, or one that has not begun"),
    ))]
async fn read(
    State(app): State<App>,
    Path(name): Path<String>,
    Query(wanted): Query<WantedPeriod>,
) -> Result<Json<Table>, Problem> {
    let issue = wanted.of(&app, &name)?;
    with_table(&app, issue, line_for(&app, issue), |_, table| Ok(Json(table))).await
}

/// Download a report as an Excel workbook
#[utoipa::path(get, path = "/api/v1/reports/{name}/export", operation_id = "export_report",
    params(("name" = String, Path), WantedPeriod),
    responses(
        (status = 200, description = "The workbook", body = String, content_type = "application/octet-stream"),
        (status = 404, description = "No such report"),
        (status = 422, description = "A bad period, or one that has not begun"),
    ))]
async fn export(
    State(app): State<App>,
    Path(name): Path<String>,
    Query(wanted): Query<WantedPeriod>,
) -> Result<Response, Problem> {
    let issue = wanted.of(&app, &name)?;
    with_table(&app, issue, line_for(&app, issue), |app, table| {
        Ok(sheet::attachment(&workbook::file_name(&table), sheet::XLSX, workbook::write(app, &table)?))
    })
    .await
}
