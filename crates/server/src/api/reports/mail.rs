//! Mailing a report, and how that went.

use axum::{
    Extension, Json,
    extract::{Path, State},
};
use farwatch_engine::{Letter, MessageKind, SendOutcome};
use farwatch_links::RealPorts;
use farwatch_plant::{Mailing, Priority, Role, Time};
use farwatch_store::{Delivery, MailState, ReportMail, Run};
use futures_util::future::try_join_all;
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Issue, WantedPeriod, find,
    letter::{self, Packet},
    line_for, schedule, with_table,
};
use crate::{App, Problem, Server, api::word, auth::Caller, blocking, problem::Body, sheet, times::Stamp};

const SHOWN: usize = 20;
/// No attempt takes this long, so Farwatch must have stopped in the middle of it.
const ABANDONED: Time = 5 * 60_000;

fn mailing(app: &Server, report: usize) -> Result<&Mailing, Problem> {
    let report = &app.plant.plant.reports[report];
    let nobody = || Problem::invalid(format!("{} is mailed to nobody; give it mail_to", report.name));
    report.mailing.as_ref().ok_or_else(nobody)
}

pub(super) fn delivery(app: &Server, issue: Issue, person: usize, asked_by: Option<String>) -> Delivery {
    let plant = &app.plant.plant;
    let (report, person) = (plant.reports[issue.report].name.clone(), plant.people[person].name.clone());
    Delivery { report, period: issue.period.to_string(), person, asked_by }
}

/// The problem, if it did not go.
async fn post(app: &App, channel: usize, person: usize, packet: &Packet) -> Option<String> {
    let plant = &app.plant.plant;
    // The address can be changed from the page.
    let contact = app.plant.read(|engine| engine.directory().contact(person).clone());
    let person = plant.people[person].name.clone();
    if contact.email.is_none() {
        return Some(format!("{person} has no mail address"));
    }
    let letter = Letter {
        id: 0,
        kind: MessageKind::Digest,
        alarm: String::new(),
        priority: Priority::Low,
        person,
        contact,
        text: packet.text.clone(),
        parts_sent: 0,
    };
    let outcome = match app.plant.run {
        Run::Simulated => app.plant.connector.post(plant, channel, letter).await,
        Run::Real => {
            let file = (packet.file_name.clone(), sheet::XLSX, packet.workbook.clone());
            RealPorts::mail_file(plant.clone(), channel, letter, file).await
        }
    };
    match outcome {
        SendOutcome::Sent { .. } => None,
        SendOutcome::Failed(why) => Some(why),
        SendOutcome::Unknown => Some("the mail server did not confirm it".to_owned()),
    }
}

/// Mails one period to these people, and gives the problem of each for whom it failed.
pub(super) async fn send(
    app: &App,
    issue: Issue,
    people: &[usize],
    asked_by: Option<&str>,
) -> Result<Vec<Option<String>>, Problem> {
    let channel = mailing(app, issue.report)?.channel;
    let packet = with_table(app, issue, &line_for(app, issue).without_end(), letter::pack).await;
    let mut problems = Vec::new();
    // Mail servers limit the connections of one client.
    for some in people.chunks(4) {
        let attempts = some.iter().map(|&person| {
            let (delivery, packet) = (delivery(app, issue, person, asked_by.map(str::to_owned)), &packet);
            async move {
                let begin = move |app: &Server| app.plant.reader.begin_mail(&delivery, app.plant.now());
                let Some(id) = blocking(app, None, begin).await? else { return Ok(None) };
                let problem = match packet {
                    Ok(packet) => post(app, channel, person, packet).await,
                    Err(_) => Some("the report could not be worked out; Farwatch's log says why".to_owned()),
                };
                let noted = problem.clone();
                blocking(app, None, move |app| app.plant.reader.end_mail(id, noted.as_deref())).await?;
                Ok::<_, Problem>(problem)
            }
        });
        problems.extend(try_join_all(attempts).await?);
    }
    Ok(problems)
}

#[derive(Serialize, ToSchema)]
#[schema(as = ReportMail)]
struct Logged {
    period: String,
    person: String,
    /// Null if the schedule sent it.
    asked_by: Option<String>,
    /// sending, sent, retrying, failed, or unknown if Farwatch stopped in the middle.
    state: String,
    attempts: u32,
    /// When the last attempt began.
    time: Stamp,
    problem: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = ReportMailing)]
pub(super) struct Status {
    people: Vec<String>,
    /// When the next period falls due.
    next: Option<Stamp>,
    /// The last 20, newest first.
    mails: Vec<Logged>,
}

/// To whom a report is mailed, and how that went
#[utoipa::path(get, path = "/api/v1/reports/{name}/mail", operation_id = "report_mail", params(("name" = String, Path)), responses(
    (status = 200, description = "Its schedule and last mails", body = Status),
    (status = 403, description = "It needs the operator role"),
    (status = 404, description = "No such report"),
    (status = 422, description = "It is mailed to nobody"),
))]
pub(super) async fn status(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<Status>, Problem> {
    caller.needs(Role::Operator)?;
    let (plant, index, now) = (&app.plant.plant, find(&app, &name)?, app.plant.now());
    let people: Vec<_> =
        mailing(&app, index)?.people.iter().map(|one| plant.people[*one].name.clone()).collect();
    let owed: Vec<_> = schedule::recent(plant, index, now).map(|period| period.to_string()).collect();
    let describe = |ReportMail { delivery, state, attempts, time, problem }| {
        let Delivery { period, person, asked_by, .. } = delivery;
        let is_owed = asked_by.is_none() && owed.contains(&period) && people.contains(&person);
        let state = match state {
            MailState::Failed if is_owed => "retrying".to_owned(),
            MailState::Sending if now - time > ABANDONED => "unknown".to_owned(),
            state => word(state),
        };
        Logged { period, person, asked_by, state, attempts, time: Stamp(time), problem }
    };
    let all = blocking(&app, None, |app| app.plant.reader.report_mails()).await?;
    let mails =
        all.into_iter().filter(|mail| mail.delivery.report == name).take(SHOWN).map(describe).collect();
    Ok(Json(Status { next: schedule::next_due(plant, index, now).map(Stamp), people, mails }))
}

#[derive(Serialize, ToSchema)]
#[schema(as = ReportMailOutcome)]
struct Outcome {
    person: String,
    /// Null if the mail server took it.
    problem: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = ReportMailOutcomes)]
pub(super) struct Outcomes {
    outcomes: Vec<Outcome>,
}

/// Mail a report now. It is tried once, and the schedule goes on as if it had not been
#[utoipa::path(post, path = "/api/v1/reports/{name}/mail", operation_id = "mail_report", params(("name" = String, Path)),
    request_body = WantedPeriod,
    responses(
        (status = 200, description = "How it went for each person", body = Outcomes),
        (status = 403, description = "It needs the operator role"),
        (status = 404, description = "No such report"),
        (status = 422, description = "A bad period, or it is mailed to nobody"),
    ))]
pub(super) async fn send_now(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    Body(wanted): Body<WantedPeriod>,
) -> Result<Json<Outcomes>, Problem> {
    caller.needs(Role::Operator)?;
    let issue = wanted.of(&app, &name)?;
    // A task of its own, so that the outcome is noted even if the browser goes away.
    let task = tokio::spawn(async move {
        let people = &mailing(&app, issue.report)?.people;
        let problems = send(&app, issue, people, Some(&caller.actor.name)).await?;
        let names = people.iter().map(|person| app.plant.plant.people[*person].name.clone());
        let outcomes = names.zip(problems).map(|(person, problem)| Outcome { person, problem }).collect();
        Ok(Json(Outcomes { outcomes }))
    });
    task.await.map_err(Problem::internal)?
}
