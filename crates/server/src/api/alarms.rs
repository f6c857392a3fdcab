//! The alarm list, and acknowledgement.

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
};
use farwatch_engine::{AlarmView, Engine};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::word;
use crate::{App, Problem, auth::Caller, times::Stamp};

#[derive(Serialize, ToSchema)]
pub(super) struct Alarm {
    name: String,
    /// unacknowledged, acknowledged, or returned: gone, and not yet acknowledged.
    state: String,
    /// critical, high, medium or low.
    priority: String,
    /// With the values of the moment it rose.
    text: String,
    /// The number of this occurrence.
    code: u64,
    raised: Stamp,
    returned: Option<Stamp>,
    acknowledged: Option<Stamp>,
    acknowledged_by: Option<String>,
    /// Its cause cannot be seen now, so its state is held.
    input_bad: bool,
}

#[derive(Serialize, ToSchema)]
pub(super) struct AlarmList {
    alarms: Vec<Alarm>,
}

pub(super) fn snapshot(app: &App) -> AlarmList {
    let describe = |AlarmView { occurrence, priority, input_bad }| {
        let (acknowledged, acknowledged_by) = occurrence.acknowledged.unzip();
        Alarm {
            name: occurrence.alarm,
            state: word(occurrence.state),
            priority: word(priority),
            text: occurrence.text,
            code: occurrence.code,
            raised: Stamp(occurrence.raised),
            returned: occurrence.returned.map(Stamp),
            acknowledged: acknowledged.map(Stamp),
            acknowledged_by,
            input_bad,
        }
    };
    AlarmList { alarms: app.plant.read(Engine::alarms).into_iter().map(describe).collect() }
}

/// List the alarms that are not normal, the most urgent first
#[utoipa::path(get, path = "/api/v1/alarms", operation_id = "list_alarms",
    responses((status = 200, description = "The alarms", body = AlarmList)))]
pub(super) async fn list(State(app): State<App>) -> Json<AlarmList> {
    Json(snapshot(&app))
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Which {
    /// Acknowledge only this occurrence.
    code: Option<u64>,
}

/// Acknowledge an alarm
#[utoipa::path(post, path = "/api/v1/alarms/{name}/ack", params(("name" = String, Path), Which), responses(
    (status = 200, description = "It is stored, or there was nothing to acknowledge", body = AlarmList),
    (status = 403, description = "It needs the operator role"),
    (status = 404, description = "No such alarm"),
    (status = 409, description = "The alarm has risen again since that occurrence"),
    (status = 503, description = "It is acknowledged, but that cannot be stored"),
))]
pub(super) async fn acknowledge(
    State(app): State<App>,
    Path(name): Path<String>,
    Query(which): Query<Which>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<AlarmList>, Problem> {
    let alarm = app.plant.read(|engine| engine.find_alarm(&name));
    let alarm = alarm.ok_or_else(|| Problem::not_found(format!("no alarm {name}")))?;
    app.plant.acknowledge(alarm, which.code, caller.actor).await?;
    Ok(Json(snapshot(&app)))
}
