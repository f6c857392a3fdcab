//! Checking and saving what the editor has made.

use std::path::Path as FilePath;

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    http::StatusCode,
};
use farwatch_plant::{
    Finding, Misfit, Role, ScreenLayout, SourceFile, edit_screen, file_for_new_screen, load_centre,
    name_on_line,
};
use farwatch_runtime::Handle;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{ScreenParts, file_name, parts, revision};
use crate::{App, Problem, auth::Caller, blocking, problem::Body};

/// Room for a screen with as many symbols and pipes as it may have.
const MAX_LAYOUT_BYTES: usize = 512 * 1024;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ScreenChange {
    /// Of the screen from which the layout was made. Null for a new screen.
    revision: Option<String>,
    #[schema(value_type = Object)]
    layout: ScreenLayout,
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Seen {
    /// Of the screen as it was read.
    revision: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct ScreenFinding {
    error: bool,
    /// The name of the symbol or pipe on that line.
    about: Option<String>,
    /// file:line:column, as the file would be.
    place: String,
    message: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct ScreenCheck {
    /// All mistakes, and the warnings about the screen's symbols and pipes.
    findings: Vec<ScreenFinding>,
    parts: ScreenParts,
    /// The drawings in and under the folder of the screen's file.
    files: Vec<String>,
}

/// The screen's file as it would be with this layout, or without the screen.
fn edited(plant: &Handle, name: &str, new: Option<&ScreenLayout>) -> Result<SourceFile, Problem> {
    let old = plant.plant.find_screen(name);
    let own = plant.sources.iter().find(|file| Some(&file.path) == old.and_then(|old| old.file.as_ref()));
    let file = own.cloned().unwrap_or_else(|| file_for_new_screen(&plant.plant, &plant.sources));
    let bytes = edit_screen(&file.bytes, name, old.map(|old| &old.layout), new).map_err(Problem::invalid)?;
    Ok(SourceFile { bytes, ..file })
}

fn expect_revision(plant: &Handle, name: &str, seen: Option<&str>) -> Result<(), Problem> {
    let why = match (plant.plant.find_screen(name).map(revision).as_deref(), seen) {
        (present, seen) if present == seen => return Ok(()),
        (Some(_), None) => "exists already",
        (None, _) => "has been removed",
        _ => "was changed after it was read",
    };
    Err(Problem::new(StatusCode::CONFLICT, format!("nothing was saved, since the screen {name} {why}")))
}

/// Check a layout without saving it
#[utoipa::path(post, path = "/api/v1/screens/{name}/check", operation_id = "check_screen",
    params(("name" = String, Path)), request_body = ScreenChange,
    responses(
        (status = 200, description = "What `farwatch check` would find", body = ScreenCheck),
        (status = 403, description = "It needs the admin role"),
        (status = 422, description = "It is not a layout"),
    ))]
pub(super) async fn check(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    Body(ScreenChange { layout, .. }): Body<ScreenChange, MAX_LAYOUT_BYTES>,
) -> Result<Json<ScreenCheck>, Problem> {
    caller.needs(Role::Admin)?;
    blocking(&app, Some(&app.queries), move |app| Ok(try_out(&app.plant, &name, &layout))).await?.map(Json)
}

fn try_out(plant: &Handle, name: &str, layout: &ScreenLayout) -> Result<ScreenCheck, Problem> {
    let file = edited(plant, name, Some(layout))?;
    let mut files = plant.sources.to_vec();
    match files.iter_mut().find(|old| old.path == file.path) {
        Some(old) => *old = file.clone(),
        None => files.push(file.clone()),
    }
    let (checked, report) = load_centre(&files, &plant.plant.learned, Misfit::IsMistake);
    let describe = |found: Finding| ScreenFinding {
        error: found.is_error,
        about: (found.path == file.path).then(|| name_on_line(&file.bytes, name, found.line)).flatten(),
        place: format!("{}:{}:{}", file_name(&found.path), found.line, found.column),
        message: found.message,
    };
    let findings = report.findings().into_iter().map(describe);
    let folder = FilePath::new(&file.path).parent().unwrap_or(FilePath::new(""));
    let near =
        |file: &SourceFile| Some(FilePath::new(&file.path).strip_prefix(folder).ok()?.to_str()?.to_owned());
    Ok(ScreenCheck {
        findings: findings.filter(|found| found.error || found.about.is_some()).collect(),
        parts: parts(&plant.plant, layout, checked.as_ref().and_then(|plant| plant.find_screen(name))),
        files: files.iter().filter(|file| file.is_drawing()).filter_map(near).collect(),
    })
}

/// Add or change a process screen
///
/// Only what differs is written to its file. The plant is then reloaded.
#[utoipa::path(put, path = "/api/v1/screens/{name}", operation_id = "save_screen",
    params(("name" = String, Path)), request_body = ScreenChange,
    responses(
        (status = 204, description = "It is saved and in use"),
        (status = 403, description = "It needs the admin role"),
        (status = 409, description = "The screen, or its file on disk, has changed meanwhile"),
        (status = 422, description = "The plant would not pass `farwatch check`"),
    ))]
pub(super) async fn save(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    Body(change): Body<ScreenChange, MAX_LAYOUT_BYTES>,
) -> Result<StatusCode, Problem> {
    caller.needs(Role::Admin)?;
    expect_revision(&app.plant, &name, change.revision.as_deref())?;
    store(&app, caller, name, Some(change.layout)).await
}

/// Remove a process screen from its file
#[utoipa::path(delete, path = "/api/v1/screens/{name}", operation_id = "delete_screen",
    params(("name" = String, Path), Seen),
    responses(
        (status = 204, description = "It is removed"),
        (status = 403, description = "It needs the admin role"),
        (status = 409, description = "The screen, or its file on disk, has changed meanwhile"),
        (status = 422, description = "Another screen leads to it"),
    ))]
pub(super) async fn delete(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    Query(seen): Query<Seen>,
) -> Result<StatusCode, Problem> {
    caller.needs(Role::Admin)?;
    expect_revision(&app.plant, &name, Some(&seen.revision))?;
    store(&app, caller, name, None).await
}

async fn store(
    app: &App,
    caller: Caller,
    name: String,
    new: Option<ScreenLayout>,
) -> Result<StatusCode, Problem> {
    let file = blocking(app, None, move |app| Ok(edited(&app.plant, &name, new.as_ref()))).await??;
    app.plant.save_file(file, caller.actor).await?;
    Ok(StatusCode::NO_CONTENT)
}
