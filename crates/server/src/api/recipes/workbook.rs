//! Recipes to and from Excel.

use axum::{Extension, Json, body::Body, extract::State, response::Response};
use farwatch_engine::{RecipeChange, RecipeView};
use farwatch_plant::Role;
use serde::Serialize;
use utoipa::ToSchema;

use super::{book, in_force, reading};
use crate::{
    App, Problem,
    api::fields::Columns,
    auth::Caller,
    blocking,
    limits::read_body,
    sheet::{Cell, Sheet, SheetFormat, headings},
};

const MAX_UPLOAD: usize = 10 * 1024 * 1024;
const MAX_PROBLEMS: usize = 50;

/// Download all recipes as an Excel workbook
#[utoipa::path(get, path = "/api/v1/recipes/export", operation_id = "export_recipes",
    responses((status = 200, description = "The workbook", body = String, content_type = "application/octet-stream")))]
pub(crate) async fn export(State(app): State<App>) -> Result<Response, Problem> {
    let export = |app: &crate::Server| {
        let (book, all) = book(app)?;
        let parameters = Columns::of(&book.parameters);
        let cells = |RecipeView { recipe, .. }: &RecipeView| {
            let content = &recipe.content;
            let first = [
                Cell::Number(recipe.id as f64),
                Cell::Text(content.name.clone()),
                Cell::Text(content.priority.name().to_owned()),
            ];
            let last = [
                Cell::Number(recipe.version as f64),
                Cell::Time(recipe.changed),
                Cell::Text(recipe.by.clone()),
            ];
            first.into_iter().chain(parameters.cells(&in_force(book, content))).chain(last).collect()
        };
        let (first, last) = (
            [("id", 8), ("name", 26), ("priority", 12)],
            [("version", 11), ("changed", 20), ("changed by", 16)],
        );
        let columns = headings(first).chain(parameters.headings()).chain(headings(last)).collect();
        Sheet { name: "recipes", columns, rows: all.sorted().into_iter().map(cells) }
            .download(&app.plant.plant, SheetFormat::Xlsx)
    };
    blocking(&app, Some(&app.queries), move |app| Ok(export(app))).await?
}

#[derive(Serialize, ToSchema)]
pub(crate) struct Imported {
    added: usize,
    changed: usize,
    unchanged: usize,
}

/// Add and change recipes from an Excel workbook: all of them, or none
#[utoipa::path(post, path = "/api/v1/recipes/import", operation_id = "import_recipes",
    request_body(content = String, content_type = "application/octet-stream"),
    responses(
        (status = 200, description = "They are stored", body = Imported),
        (status = 403, description = "It needs the operator role"),
        (status = 413, description = "Over 10 MB"),
        (status = 422, description = "The detail has a line for each problem"),
    ))]
pub(crate) async fn import(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    body: Body,
) -> Result<Json<Imported>, Problem> {
    caller.needs(Role::Operator)?;
    let turn = app.uploads.turn().await?;
    let bytes = read_body(body, MAX_UPLOAD).await?;
    let read = blocking(&app, Some(&app.queries), move |app| {
        let _turn = turn;
        Ok(book(app).map(|(book, all)| reading::read(&bytes, book, &all)))
    });
    let import = read.await??.map_err(|mut problems| {
        let more = problems.drain(problems.len().min(MAX_PROBLEMS)..).count();
        let is_count_whole = more + MAX_PROBLEMS < reading::MAX_PROBLEMS;
        problems.extend((more > 0).then(|| match is_count_whole {
            true => format!("and {more} more"),
            false => "and thousands more".to_owned(),
        }));
        Problem::invalid(problems.join("\n"))
    })?;
    let added = import.edits.iter().filter(|edit| edit.version.is_none()).count();
    let imported = Imported { added, changed: import.edits.len() - added, unchanged: import.unchanged };
    app.plant.change_recipes(RecipeChange::Save(import.edits), caller.actor).await?;
    Ok(Json(imported))
}
