//! Every alarm that the plant has, as the plant file sets it up.

use std::collections::{BTreeSet, HashMap};

use axum::{Json, extract::State};
use farwatch_plant::{Alarm, Cause, Latch, Plant, TagId};
use serde::Serialize;
use utoipa::ToSchema;

use crate::App;

#[derive(Serialize, ToSchema)]
pub(super) struct Limit {
    /// high or low.
    side: &'static str,
    /// The tag that holds it.
    tag: String,
    adjustable: bool,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Setting {
    name: String,
    number: Option<u32>,
    area: Option<String>,
    priority: &'static str,
    /// When it rises, as a formula or in words.
    condition: String,
    warning: bool,
    latch: bool,
    suppress_when: Option<String>,
    /// Rosters.
    notify: Vec<String>,
    /// In seconds.
    max_shelve: u64,
    /// The tag that is held against its limits.
    tag: Option<String>,
    deadband: Option<f64>,
    limits: Vec<Limit>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Settings {
    alarms: Vec<Setting>,
    areas: BTreeSet<String>,
}

/// By the hidden tag whose text raises it: when each alarm of a broker, a site or PostgreSQL rises.
type Faults = HashMap<TagId, &'static str>;

fn faults(plant: &Plant) -> Faults {
    let brokers = plant.brokers.iter().map(|one| (one.fault, "There is no connection to the MQTT broker"));
    let sites = plant.sites.iter().flat_map(|one| {
        [(one.fault, "The site is offline"), (one.complaint, "The site lacks a tag that the files name")]
    });
    let postgres = plant.postgres.iter().map(|one| (one.fault, "PostgreSQL fails, or is behind"));
    brokers.chain(sites).chain(postgres).collect()
}

fn condition(plant: &Plant, faults: &Faults, cause: &Cause) -> String {
    match cause {
        Cause::When(formula) => match formula.inputs[..] {
            [tag] if formula.text.ends_with("!= ''") && faults.contains_key(&tag) => faults[&tag],
            _ => return formula.text.clone(),
        },
        Cause::Limit { tag, .. } => return format!("{} is past a limit", plant.tag(*tag).name),
        Cause::Offline { .. } => "The device does not answer",
        Cause::BadSignal { .. } => "A signal that alarms or control need is bad",
        Cause::Output(_) => "The device does not take what control writes",
        Cause::Port(_) => "The serial port cannot be opened",
        Cause::Modem(_) => "The modem is not ready",
        Cause::Sending(_) => "Messages by this channel fail",
        Cause::DailyLimit(_) => "The modem has reached its daily limit",
        Cause::Clock => "The machine's clock is evidently wrong",
        Cause::Data(farwatch_plant::DataMatter::ReportMail) => "A report that is due cannot be mailed",
        Cause::Undelivered => "A message fails by every way that it has",
        Cause::Folder(_) => "The watched folder cannot be read",
        Cause::Site(_) => "The site reports it",
        Cause::Line(_) => "A line stands in the watched folder",
        Cause::Storage => "The database cannot be written",
        Cause::Data(farwatch_plant::DataMatter::DiskLow) => "The disk is nearly full",
        Cause::Data(farwatch_plant::DataMatter::Trimmed) => "The oldest history is removed to make room",
        Cause::Data(farwatch_plant::DataMatter::Backup) => "A scheduled backup has failed",
    }
    .to_owned()
}

fn describe(plant: &Plant, faults: &Faults, alarm: &Alarm) -> Setting {
    let limit = |(side, tag): (&'static str, Option<TagId>)| {
        let tag = plant.tag(tag?);
        Some(Limit { side, tag: tag.name.clone(), adjustable: tag.write.is_some() })
    };
    let (tag, deadband, limits) = match alarm.cause {
        Cause::Limit { tag, high, low, deadband } => {
            let limits = [("high", high), ("low", low)].into_iter().filter_map(limit).collect();
            (Some(plant.tag(tag).name.clone()), Some(deadband), limits)
        }
        _ => (None, None, Vec::new()),
    };
    Setting {
        name: alarm.name.clone(),
        number: alarm.number,
        area: alarm.area.clone(),
        priority: alarm.priority.name(),
        condition: condition(plant, faults, &alarm.cause),
        warning: alarm.is_warning,
        latch: !matches!(alarm.latch, Latch::None),
        suppress_when: alarm.suppress_when.as_ref().map(|formula| formula.text.clone()),
        notify: alarm.notify.iter().map(|roster| plant.rosters[*roster].name.clone()).collect(),
        max_shelve: alarm.max_shelve.as_secs(),
        tag,
        deadband,
        limits,
    }
}

/// List every alarm that the plant has
#[utoipa::path(get, path = "/api/v1/alarm-settings", operation_id = "list_alarm_settings",
    responses((status = 200, description = "The alarms and their areas", body = Settings)))]
pub(super) async fn list(State(app): State<App>) -> Json<Settings> {
    let plant = &app.plant.plant;
    let faults = faults(plant);
    let alarms: Vec<_> = plant.alarms.iter().map(|alarm| describe(plant, &faults, alarm)).collect();
    Json(Settings { areas: alarms.iter().filter_map(|alarm| alarm.area.clone()).collect(), alarms })
}
