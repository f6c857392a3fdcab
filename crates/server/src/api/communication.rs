//! The communication log.

use axum::{
    Json,
    extract::{Query, State},
};
use farwatch_runtime::{Line, Subject};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{App, times::Stamp};

#[derive(Default, Deserialize, IntoParams)]
#[serde(default)]
pub(super) struct Filter {
    /// The name of a link, channel, Modbus server or broker.
    link: String,
    /// connection, request or failure.
    kind: String,
    /// Words that must all be in the text or the device's name.
    search: String,
    /// Only what was added or changed since this version.
    after: u64,
}

#[derive(Serialize, ToSchema)]
pub(super) struct LogLine {
    /// A repeat changes the line with the same id.
    id: u64,
    time: Stamp,
    last: Stamp,
    count: u64,
    link: String,
    device: Option<String>,
    kind: &'static str,
    text: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct CommunicationLog {
    /// It starts again at a restart.
    version: u64,
    links: Vec<String>,
    /// Oldest first.
    entries: Vec<LogLine>,
}

/// Read the last 2000 lines of the communication log
#[utoipa::path(get, path = "/api/v1/communication", operation_id = "communication", params(Filter),
    responses((status = 200, description = "The lines", body = CommunicationLog)))]
pub(super) async fn read(State(app): State<App>, Query(filter): Query<Filter>) -> Json<CommunicationLog> {
    let (version, mut lines) = {
        let lines = app.plant.communication.lines();
        (lines.version, lines.since(filter.after).cloned().collect::<Vec<_>>())
    };
    let search = filter.search.to_lowercase();
    lines.retain(|Line { subject, .. }| {
        let words = format!("{} {}", subject.device.as_deref().unwrap_or(""), subject.text).to_lowercase();
        [(&filter.link, subject.link.as_str()), (&filter.kind, subject.kind.name())]
            .iter()
            .all(|(wanted, own)| wanted.is_empty() || wanted == own)
            && search.split_whitespace().all(|word| words.contains(word))
    });
    lines.sort_by_key(|line| line.id);
    let describe = |Line { id, time, last, count, subject: Subject { link, device, kind, text }, .. }| {
        LogLine { id, time: Stamp(time), last: Stamp(last), count, link, device, kind: kind.name(), text }
    };
    let plant = &app.plant.plant;
    let links = (plant.links.iter().map(|link| &link.name))
        .chain(plant.channels.iter().map(|channel| &channel.name))
        .chain(plant.servers.iter().map(|server| &server.name))
        .chain(plant.brokers.iter().map(|broker| &broker.name));
    Json(CommunicationLog {
        version,
        links: links.cloned().collect(),
        entries: lines.into_iter().map(describe).collect(),
    })
}
