//! Recipes: the list, changes, versions, and sending one to the PLC.

pub(super) mod form;
mod reading;
mod unpacking;
pub(super) mod workbook;

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode},
};
use farwatch_engine::{RecipeChange, RecipeEdit, RecipeView, Recipes};
use farwatch_plant::{RecipeBook, RecipeContent, RecipePriority, Role, Values};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    fields::{JsonValues, from_json, to_json},
    paging::{Entries, entries},
};
use crate::{App, Problem, Server, auth::Caller, blocking, problem::Body, times::Stamp};

/// The declaration, and the recipes as they are now.
fn book(app: &Server) -> Result<(&RecipeBook, Recipes), Problem> {
    let book = app
        .plant
        .plant
        .level2
        .recipes
        .as_ref()
        .ok_or_else(|| Problem::not_found("this plant has no [recipes]"))?;
    Ok((book, app.plant.read(|engine| engine.recipes().clone())))
}

/// What would be sent: the declared parameters, with the default of any that is newer than the recipe.
fn in_force(book: &RecipeBook, content: &RecipeContent) -> Values {
    let value = |field: &farwatch_plant::RecordField| {
        content.values.get(&field.name).or(field.default.as_ref()).cloned()
    };
    book.parameters.iter().filter_map(|field| Some((field.name.clone(), value(field)?))).collect()
}

#[derive(Serialize, ToSchema)]
pub(super) struct RecipeProblem {
    parameter: String,
    text: String,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Recipe {
    id: u64,
    name: String,
    /// main, normal or low.
    priority: &'static str,
    version: u64,
    changed: Stamp,
    by: String,
    /// Whether it is among those in the PLC's list.
    in_plc: bool,
    #[schema(value_type = Object)]
    values: JsonValues,
    /// With any, it is flagged and cannot be sent.
    problems: Vec<RecipeProblem>,
}

fn describe(book: &RecipeBook, all: &Recipes, RecipeView { recipe, problems }: &RecipeView) -> Recipe {
    Recipe {
        id: recipe.id,
        name: recipe.content.name.clone(),
        priority: recipe.content.priority.name(),
        version: recipe.version,
        changed: Stamp(recipe.changed),
        by: recipe.by.clone(),
        in_plc: all.listed.contains(&recipe.id),
        values: to_json(&in_force(book, &recipe.content)),
        problems: problems
            .iter()
            .cloned()
            .map(|(parameter, text)| RecipeProblem { parameter, text })
            .collect(),
    }
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Filter {
    /// Words of the name, or the id.
    search: Option<String>,
    #[param(value_type = Option<String>)]
    priority: Option<RecipePriority>,
    in_plc: Option<bool>,
    flagged: Option<bool>,
    offset: Option<usize>,
    /// Default 100, at most 1000.
    limit: Option<usize>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct RecipeList {
    /// How many the filter lets through.
    total: usize,
    recipes: Vec<Recipe>,
}

/// List recipes, by priority and id
#[utoipa::path(get, path = "/api/v1/recipes", operation_id = "list_recipes", params(Filter),
    responses((status = 200, description = "The recipes", body = RecipeList), (status = 404, description = "The plant has none")))]
pub(super) async fn list(
    State(app): State<App>,
    Query(filter): Query<Filter>,
) -> Result<Json<RecipeList>, Problem> {
    let ((book, all), search) = (book(&app)?, filter.search.unwrap_or_default().to_lowercase());
    let mut found = all.sorted();
    found.retain(|RecipeView { recipe, problems }| {
        search
            .split_whitespace()
            .all(|word| recipe.content.name.to_lowercase().contains(word) || recipe.id.to_string() == word)
            && filter.priority.is_none_or(|priority| priority == recipe.content.priority)
            && filter.in_plc.is_none_or(|wanted| wanted == all.listed.contains(&recipe.id))
            && filter.flagged.is_none_or(|wanted| wanted != problems.is_empty())
    });
    let page = found.iter().skip(filter.offset.unwrap_or(0)).take(filter.limit.unwrap_or(100).min(1000));
    Ok(Json(RecipeList {
        total: found.len(),
        recipes: page.map(|view| describe(book, &all, view)).collect(),
    }))
}

/// Read one recipe
#[utoipa::path(get, path = "/api/v1/recipes/{id}", operation_id = "read_recipe", params(("id" = u64, Path)),
    responses((status = 200, description = "The recipe", body = Recipe), (status = 404, description = "No such recipe")))]
pub(super) async fn read(State(app): State<App>, Path(id): Path<u64>) -> Result<Json<Recipe>, Problem> {
    let (book, all) = book(&app)?;
    Ok(Json(describe(book, &all, all.get(id).ok_or_else(|| Problem::not_found(format!("no recipe {id}")))?)))
}

#[derive(Deserialize, ToSchema)]
pub(super) struct EditedRecipe {
    /// For a new recipe. Default: the next that has never been used.
    id: Option<u64>,
    /// For a change: the version that was edited.
    version: Option<u64>,
    name: String,
    /// main, normal or low. Default normal.
    #[schema(value_type = Option<String>)]
    priority: Option<RecipePriority>,
    /// A parameter that is left out stays as it is, or has its default.
    #[schema(value_type = Object)]
    values: JsonValues,
}

async fn save(app: App, caller: Caller, edited: EditedRecipe) -> Result<Json<Recipe>, Problem> {
    let EditedRecipe { id, version, name, priority, values } = edited;
    let before = id.and_then(|id| Some(book(&app).ok()?.1.get(id)?.recipe.content.priority));
    let content = RecipeContent {
        name,
        priority: priority.or(before).unwrap_or(RecipePriority::Normal),
        values: from_json(values)?,
    };
    let id = app
        .plant
        .change_recipes(RecipeChange::Save(vec![RecipeEdit { id, version, content }]), caller.actor)
        .await?;
    read(State(app), Path(id.unwrap_or(0))).await
}

/// Add a recipe
#[utoipa::path(post, path = "/api/v1/recipes", operation_id = "add_recipe", request_body = EditedRecipe, responses(
    (status = 201, description = "It is stored", body = Recipe),
    (status = 403, description = "It needs the operator role"),
    (status = 409, description = "That id is taken"),
    (status = 422, description = "A value is missing, or outside its limits"),
))]
pub(super) async fn add(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    Body(new): Body<EditedRecipe>,
) -> Result<(StatusCode, Json<Recipe>), Problem> {
    Ok((StatusCode::CREATED, save(app, caller, EditedRecipe { version: None, ..new }).await?))
}

/// Change a recipe, which makes a new version of it
#[utoipa::path(put, path = "/api/v1/recipes/{id}", operation_id = "change_recipe", params(("id" = u64, Path)), request_body = EditedRecipe, responses(
    (status = 200, description = "It is stored", body = Recipe),
    (status = 403, description = "It needs the operator role"),
    (status = 409, description = "Someone has changed it since that version"),
    (status = 422, description = "A value is outside its limits"),
))]
pub(super) async fn change(
    State(app): State<App>,
    Path(id): Path<u64>,
    Extension(caller): Extension<Caller>,
    Body(edited): Body<EditedRecipe>,
) -> Result<Json<Recipe>, Problem> {
    edited.version.ok_or_else(|| Problem::invalid("give the version that you edited"))?;
    save(app, caller, EditedRecipe { id: Some(id), ..edited }).await
}

#[derive(Deserialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub(super) struct SeenVersion {
    /// The version that you have before you.
    version: u64,
}

/// Delete a recipe. Its versions are kept
#[utoipa::path(delete, path = "/api/v1/recipes/{id}", operation_id = "delete_recipe", params(("id" = u64, Path), SeenVersion), responses(
    (status = 204, description = "Done"),
    (status = 403, description = "It needs the operator role"),
    (status = 409, description = "Someone has changed it since that version"),
))]
pub(super) async fn delete(
    State(app): State<App>,
    Path(id): Path<u64>,
    Query(SeenVersion { version }): Query<SeenVersion>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    app.plant.change_recipes(RecipeChange::Delete { id, version }, caller.actor).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Send a recipe to the PLC
#[utoipa::path(post, path = "/api/v1/recipes/{id}/send", operation_id = "send_recipe", request_body = SeenVersion,
    params(("id" = u64, Path), ("Idempotency-Key" = Option<String>, Header, description = "The same request under the same key is done once")),
    responses(
        (status = 200, description = "The PLC has all of it", body = Object),
        (status = 403, description = "It needs the operator role"),
        (status = 409, description = "It has changed since that version, or an interlock forbids it"),
        (status = 422, description = "It is flagged, or not there"),
        (status = 502, description = "The PLC refused, or its link is down"),
        (status = 504, description = "The PLC stayed silent"),
    ))]
pub(super) async fn send(
    State(app): State<App>,
    Path(id): Path<u64>,
    Extension(caller): Extension<Caller>,
    headers: HeaderMap,
    Body(SeenVersion { version }): Body<SeenVersion>,
) -> Result<Json<JsonValues>, Problem> {
    caller.needs(Role::Operator)?;
    let (plant, change, actor) = (app.plant.clone(), RecipeChange::Send { id, version }, caller.actor);
    let what = format!("{actor:?} {change:?}");
    app.repeats
        .once(&headers, &what, Box::pin(async move { plant.change_recipes(change, actor).await.map(drop) }))
        .await?;
    Ok(Json(JsonValues::new()))
}

#[derive(Serialize, ToSchema)]
pub(super) struct RecipeVersion {
    version: u64,
    changed: Stamp,
    by: String,
    name: String,
    priority: &'static str,
    deleted: bool,
    #[schema(value_type = Object)]
    values: JsonValues,
}

/// List every version of a recipe, also of a deleted one
#[utoipa::path(get, path = "/api/v1/recipes/{id}/versions", operation_id = "recipe_versions", params(("id" = u64, Path)),
    responses((status = 200, description = "The versions", body = Entries<RecipeVersion>)))]
pub(super) async fn versions(
    State(app): State<App>,
    Path(id): Path<u64>,
) -> Result<Json<Entries<RecipeVersion>>, Problem> {
    let rows = blocking(&app, Some(&app.queries), move |app| app.plant.reader.recipe_versions(id)).await?;
    Ok(entries(rows, |farwatch_engine::Recipe { version, changed, by, is_deleted, content, .. }| {
        let (priority, values) = (content.priority.name(), to_json(&content.values));
        RecipeVersion {
            version,
            changed: Stamp(changed),
            by,
            name: content.name,
            priority,
            deleted: is_deleted,
            values,
        }
    }))
}
