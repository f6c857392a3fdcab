//! Process screens.

mod editing;
pub(crate) mod holds;

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
};

use axum::{
    Json,
    extract::{Path, State},
};
use farwatch_plant::{Family, PAGES, Plant, SYMBOL_KINDS, Screen, ScreenLayout};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{App, Problem, blocking};

pub(super) fn routes<R: super::Routes>(start: R) -> R {
    start
        .routes(routes!(list))
        .routes(routes!(read, editing::save, editing::delete))
        .routes(routes!(editing::check))
        .routes(routes!(holds::begin))
        .routes(routes!(holds::renew, holds::end))
}

#[derive(Serialize, ToSchema)]
struct ScreenEntry {
    name: String,
    title: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct SymbolKind {
    name: &'static str,
    #[schema(value_type = String)]
    family: Family,
    /// In cells, unless the symbol gives another.
    size: [u32; 2],
    /// Those that it takes besides symbol, at, size and label.
    keys: &'static [&'static str],
    /// It needs one of these keys, if there are any.
    needs: &'static [&'static str],
}

#[derive(Serialize, ToSchema)]
struct ScreenList {
    /// The first is the one that opens. A plant that declares none has `overview`.
    screens: Vec<ScreenEntry>,
    kinds: Vec<SymbolKind>,
    /// Those that a symbol can open.
    pages: &'static [&'static str],
}

#[derive(Serialize, ToSchema)]
struct ShownDevice {
    description: Option<String>,
    dialled: bool,
}

/// What it takes to draw a layout, besides the live tags.
#[derive(Serialize, ToSchema)]
struct ScreenParts {
    /// By tag: the values at which it is drawn empty and full.
    scales: BTreeMap<String, [f64; 2]>,
    devices: BTreeMap<String, ShownDevice>,
    /// By file: a tree of SVG elements, each with name, attributes and children.
    #[schema(value_type = Object)]
    drawings: BTreeMap<String, Value>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Screen)]
struct ScreenJson {
    name: String,
    /// The plant file that declares it, without its folder. Null for the generated overview.
    file: Option<String>,
    /// It differs for each layout. Null for the generated overview.
    revision: Option<String>,
    /// title, symbols and pipes, with the keys of the plant file. Each symbol and pipe has a name.
    #[schema(value_type = Object)]
    layout: ScreenLayout,
    parts: ScreenParts,
}

fn revision(screen: &Screen) -> String {
    let mut hasher = DefaultHasher::new();
    json!(screen.layout).to_string().hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

fn file_name(path: &str) -> String {
    std::path::Path::new(path).file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// `checked` is the layout as a screen, if it has passed the checks.
fn parts(plant: &Plant, layout: &ScreenLayout, checked: Option<&Screen>) -> ScreenParts {
    let scale = |name: &String| Some((name.clone(), plant.tag(plant.find_tag(name)?).scale()?));
    let device = |name: &String| {
        let at = plant.devices.iter().position(|device| device.name == *name)?;
        let description = plant.device_descriptions[at].clone();
        Some((name.clone(), ShownDevice { description, dialled: plant.devices[at].dial.is_some() }))
    };
    let drawings = checked.into_iter().flat_map(|screen| &screen.drawings);
    ScreenParts {
        scales: layout.symbols.iter().flat_map(|symbol| symbol.subjects()).filter_map(scale).collect(),
        devices: layout.symbols.iter().filter_map(|symbol| device(symbol.device.as_ref()?)).collect(),
        drawings: drawings.map(|(file, drawing)| (file.clone(), json!(drawing.root))).collect(),
    }
}

fn describe(plant: &Plant, screen: &Screen) -> ScreenJson {
    ScreenJson {
        name: screen.name.clone(),
        file: screen.file.as_deref().map(file_name),
        revision: screen.file.as_ref().map(|_| revision(screen)),
        layout: screen.layout.clone(),
        parts: parts(plant, &screen.layout, Some(screen)),
    }
}

/// List the process screens, and the kinds of symbol
#[utoipa::path(get, path = "/api/v1/screens", operation_id = "list_screens",
    responses((status = 200, description = "The screens", body = ScreenList)))]
async fn list(State(app): State<App>) -> Json<ScreenList> {
    let entry =
        |screen: &Screen| ScreenEntry { name: screen.name.clone(), title: screen.layout.title.clone() };
    let mut screens: Vec<_> = app.plant.plant.screens.iter().map(entry).collect();
    if screens.is_empty() {
        screens.push(ScreenEntry { name: Screen::OVERVIEW.to_owned(), title: None });
    }
    let kinds = SYMBOL_KINDS.iter().map(|&(name, farwatch_plant::SymbolKind { family, size })| SymbolKind {
        name,
        family,
        size,
        keys: family.keys(),
        needs: family.needs(),
    });
    Json(ScreenList { screens, kinds: kinds.collect(), pages: &PAGES })
}

/// Read one process screen
#[utoipa::path(get, path = "/api/v1/screens/{name}", operation_id = "read_screen", params(("name" = String, Path)),
    responses((status = 200, description = "The screen", body = ScreenJson), (status = 404, description = "No such screen")))]
async fn read(State(app): State<App>, Path(name): Path<String>) -> Result<Json<ScreenJson>, Problem> {
    let missing = Problem::not_found(format!("no screen {name}"));
    // The overview is made from all tags, and a drawing can be large.
    let found = blocking(&app, None, move |app| {
        let plant = &app.plant.plant;
        let is_generated = plant.screens.is_empty() && name == Screen::OVERVIEW;
        let generated = is_generated.then(|| plant.overview());
        Ok(plant.find_screen(&name).or(generated.as_ref()).map(|screen| describe(plant, screen)))
    });
    found.await?.map(Json).ok_or(missing)
}
