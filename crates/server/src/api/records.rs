//! The production logs: the records that rings have given.

use axum::{
    Json,
    extract::{Path, Query, State},
    response::Response,
};
use farwatch_engine::{LogEntry, RecipeUsed};
use farwatch_plant::{Plant, Ring};
use farwatch_store::LogFilter;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    fields::{Columns, Field, JsonValues, to_json},
    paging::{Entries, Paging, entries},
};
use crate::{
    App, Problem, blocking,
    sheet::{Cell, Sheet, SheetFormat, export_rows, headings, time_heading},
    times::{self, Stamp},
};

pub(super) fn logs(plant: &Plant) -> impl Iterator<Item = &Ring> {
    plant
        .level2
        .rings
        .iter()
        .enumerate()
        .filter(|(index, _)| plant.level2.is_log(*index))
        .map(|(_, ring)| ring)
}

fn find<'a>(plant: &'a Plant, name: &str) -> Result<&'a Ring, Problem> {
    logs(plant)
        .find(|ring| ring.layout.name == name)
        .ok_or_else(|| Problem::not_found(format!("no log {name}")))
}

#[derive(Serialize, ToSchema)]
pub(super) struct Log {
    name: String,
    description: Option<String>,
    id_field: Option<String>,
    has_recipe: bool,
    fields: Vec<Field>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Logs {
    logs: Vec<Log>,
}

/// List the production logs, with their fields
#[utoipa::path(get, path = "/api/v1/records", operation_id = "list_logs", responses((status = 200, description = "The logs", body = Logs)))]
pub(super) async fn list(State(app): State<App>) -> Json<Logs> {
    let describe = |Ring { layout, id, recipe, .. }: &Ring| Log {
        name: layout.name.clone(),
        description: layout.description.clone(),
        id_field: id.clone(),
        has_recipe: recipe.is_some(),
        fields: layout.fields.iter().map(Field::from).collect(),
    };
    Json(Logs { logs: logs(&app.plant.plant).map(describe).collect() })
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Filter {
    from: Option<String>,
    to: Option<String>,
    /// The value of the id field.
    id: Option<String>,
}

impl Filter {
    pub fn checked(&self) -> Result<LogFilter, Problem> {
        let key = self.id.as_deref().map(str::trim).filter(|id| !id.is_empty()).map(str::to_owned);
        Ok(LogFilter {
            from: times::optional("from", &self.from)?,
            to: times::optional("to", &self.to)?,
            key,
            reason: None,
        })
    }
}

#[derive(Serialize, ToSchema)]
pub(super) struct UsedRecipe {
    id: u64,
    /// Null if Farwatch never sent that recipe.
    version: Option<u64>,
    name: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct ProductionRecord {
    /// Its serial, for paging.
    id: u64,
    time: Stamp,
    /// A field that is newer than the record, or that could not be read, is left out.
    #[schema(value_type = Object)]
    values: JsonValues,
    recipe: Option<UsedRecipe>,
}

/// Read a production log
#[utoipa::path(get, path = "/api/v1/records/{name}", operation_id = "read_log", params(("name" = String, Path), Filter, Paging),
    responses((status = 200, description = "The records", body = Entries<ProductionRecord>), (status = 404, description = "No such log")))]
pub(super) async fn read(
    State(app): State<App>,
    Path(name): Path<String>,
    Query(filter): Query<Filter>,
    Query(paging): Query<Paging>,
) -> Result<Json<Entries<ProductionRecord>>, Problem> {
    let filter = find(&app.plant.plant, &name).and(filter.checked())?;
    let rows =
        blocking(&app, Some(&app.queries), move |app| app.plant.reader.log(&name, &filter, paging.page()))
            .await?;
    Ok(entries(rows, |(id, entry)| {
        let recipe = entry.recipe.map(|RecipeUsed { id, version, name }| UsedRecipe { id, version, name });
        ProductionRecord { id, time: Stamp(entry.time), values: to_json(&entry.values), recipe }
    }))
}

/// Download a production log as an Excel workbook, oldest first, with times in the plant's zone
#[utoipa::path(get, path = "/api/v1/records/{name}/export", operation_id = "export_log", params(("name" = String, Path), Filter), responses(
    (status = 200, description = "The workbook", body = String, content_type = "application/octet-stream"),
    (status = 404, description = "No such log"),
    (status = 422, description = "Over 100,000 records, or two million values"),
))]
pub(super) async fn export(
    State(app): State<App>,
    Path(name): Path<String>,
    Query(filter): Query<Filter>,
) -> Result<Response, Problem> {
    let export = move |app: &crate::Server| {
        let (plant, ring) = (&app.plant.plant, find(&app.plant.plant, &name)?);
        let filter = filter.checked()?;
        let rows = export_rows(ring.layout.fields.len(), |page| app.plant.reader.log(&name, &filter, page))?;
        let fields =
            Columns::of(&ring.layout.fields).and_those_in(rows.iter().map(|(_, entry)| &entry.values), &[]);
        let of_recipe = if ring.recipe.is_some() { 2 } else { 0 };
        let cells = |(_, LogEntry { time, values, recipe, .. })| {
            let (name, version) = recipe.map_or((None, None), |used: RecipeUsed| (used.name, used.version));
            let recipe =
                [Cell::from(name), version.map_or(Cell::Empty, |version| Cell::Number(version as f64))];
            [Cell::Time(time)]
                .into_iter()
                .chain(fields.cells(&values))
                .chain(recipe.into_iter().take(of_recipe))
                .collect()
        };
        let last = headings([("Recipe", 26), ("Recipe version", 18)]).take(of_recipe);
        let columns =
            [time_heading(plant, "Time")].into_iter().chain(fields.headings()).chain(last).collect();
        Sheet { name: "production", columns, rows: rows.into_iter().rev().map(cells) }
            .download(plant, SheetFormat::Xlsx)
    };
    blocking(&app, Some(&app.queries), move |app| Ok(export(app))).await?
}
