//! The routes, and the OpenAPI document that is made from them.

mod alarm_health;
mod alarm_settings;
mod alarms;
mod audit;
mod blocks;
mod communication;
mod delays;
mod fields;
mod history;
mod journal;
mod links;
mod messages;
mod metrics;
mod paging;
mod phone;
mod recipes;
mod records;
mod reload;
pub(crate) mod reports;
mod roster;
mod routing;
pub(crate) mod screens;
mod session;
mod simulation;
mod stream;
mod tags;
mod tokens;
mod trends;
mod users;

use std::sync::OnceLock;

use axum::{Json, Router};
use farwatch_plant::word;
use routing::Routes;
use serde_json::{Value, json};
use utoipa::OpenApi;
use utoipa_axum::{router::OpenApiRouter, routes};

use crate::{App, Problem, problem::PROBLEM_JSON};

#[derive(OpenApi)]
#[openapi(
    info(title = "Farwatch", description = "Times are RFC 3339. Errors are application/problem+json."),
    components(schemas(Problem))
)]
struct Document;

fn all<R: Routes>(start: R) -> R {
    start
        .routes(routes!(health))
        .routes(routes!(document))
        .routes(routes!(metrics::read))
        .routes(routes!(session::setup_needed, session::set_up))
        .routes(routes!(session::enter))
        .routes(routes!(session::log_in))
        .routes(routes!(session::log_out))
        .routes(routes!(session::describe))
        .routes(routes!(tags::list))
        .routes(routes!(tags::read, tags::write))
        .routes(routes!(history::read))
        .routes(routes!(alarms::list))
        .routes(routes!(alarms::acknowledge))
        .routes(routes!(alarms::reset))
        .routes(routes!(alarms::shelve, alarms::unshelve))
        .routes(routes!(alarms::take_out_of_service, alarms::return_to_service))
        .routes(routes!(alarm_settings::list))
        .routes(routes!(alarm_health::read))
        .routes(routes!(journal::read))
        .routes(routes!(journal::export))
        .routes(routes!(messages::sent))
        .routes(routes!(messages::received))
        .routes(routes!(messages::send_test))
        .routes(routes!(roster::read))
        .routes(routes!(roster::who))
        .routes(routes!(roster::changes::set_contact))
        .routes(routes!(roster::changes::add_stand_in))
        .routes(routes!(roster::changes::remove_stand_in))
        .routes(routes!(recipes::list, recipes::add))
        .routes(routes!(recipes::read, recipes::change, recipes::delete))
        .routes(routes!(recipes::send))
        .routes(routes!(recipes::versions))
        .routes(routes!(recipes::form::read))
        .routes(routes!(recipes::form::set_limits))
        .routes(routes!(recipes::workbook::export))
        .routes(routes!(recipes::workbook::import))
        .routes(routes!(records::list))
        .routes(routes!(records::read))
        .routes(routes!(records::export))
        .routes(routes!(delays::list, delays::changes::add))
        .routes(routes!(delays::read, delays::changes::change, delays::changes::delete))
        .routes(routes!(delays::export))
        .routes(routes!(delays::summary))
        .routes(routes!(delays::changes::list_reasons, delays::changes::add_reason))
        .routes(routes!(delays::changes::change_reason))
        .routes(routes!(communication::read))
        .routes(routes!(links::list))
        .routes(routes!(links::frames))
        .routes(routes!(simulation::write_record))
        .routes(routes!(phone::send))
        .routes(routes!(phone::ring))
        .routes(routes!(reload::apply))
        .routes(routes!(stream::open))
        .routes(routes!(blocks::list))
        .routes(routes!(simulation::read))
        .routes(routes!(simulation::set_speed))
        .routes(routes!(simulation::set_fault))
        .routes(routes!(simulation::set_signal, simulation::release_signal))
        .and(users::routes)
        .and(audit::routes)
        .and(tokens::routes)
        .and(screens::routes)
        .and(trends::routes)
        .and(reports::routes)
}

pub(crate) fn router() -> Router<App> {
    all(Router::new())
}

/// Whether Farwatch is serving
#[utoipa::path(get, path = "/healthz", security(()), responses(
    (status = 200, description = "It is"),
    (status = 503, description = "A part of it shows no life"),
))]
async fn health(app: axum::extract::State<App>) -> Result<&'static str, Problem> {
    let unwell = |why| Problem::new(axum::http::StatusCode::SERVICE_UNAVAILABLE, why);
    app.plant.vitals.worry().map_or(Ok("ok\n"), |why| Err(unwell(why)))
}

/// This document
#[utoipa::path(get, path = "/api/v1/openapi.json", responses((status = 200, description = "Every route", body = Object)))]
async fn document() -> Json<&'static Value> {
    static DOCUMENT: OnceLock<Value> = OnceLock::new();
    Json(DOCUMENT.get_or_init(|| {
        let mut document = json!(all(OpenApiRouter::with_openapi(Document::openapi())).into_openapi());
        document["info"]["version"] = env!("CARGO_PKG_VERSION").into();
        document["info"]["license"] = json!({ "name": env!("CARGO_PKG_LICENSE") });
        document["components"]["securitySchemes"] =
            json!({ "token": { "type": "http", "scheme": "bearer" } });
        document["security"] = json!([{ "token": [] }]);
        let paths = document["paths"].as_object_mut().into_iter().flat_map(|paths| paths.values_mut());
        paths
            .filter_map(Value::as_object_mut)
            .flat_map(|methods| methods.values_mut())
            .for_each(describe_errors);
        document
    }))
}

/// Adds what all routes share: the 401, and the body of an error.
fn describe_errors(operation: &mut Value) {
    if operation["security"].is_null() {
        operation["responses"]["401"] = json!({ "description": "No valid token or session" });
    }
    for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
        if status.starts_with(['4', '5']) {
            response["content"] =
                json!({ PROBLEM_JSON: { "schema": { "$ref": "#/components/schemas/Problem" } } });
        }
    }
}
