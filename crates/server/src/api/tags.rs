//! Live values, and writing them.

use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use farwatch_engine::{Engine, RejectionCause};
use farwatch_plant::{Kind, Plant, Source, Tag, TagId, Time, Value};
use futures_util::stream::{self, StreamExt};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::word;
use crate::{App, Problem, auth::Caller, problem::Body, times::Stamp};

/// A longer list is sent in parts, as its reader takes them.
const TAGS_AT_ONCE: usize = 500;

#[derive(Serialize, ToSchema)]
#[schema(as = Tag)]
pub(super) struct TagJson {
    name: String,
    /// Null when the quality is bad.
    value: Option<serde_json::Value>,
    /// The value for people to read, without its unit.
    text: Option<String>,
    /// good, stale or bad.
    quality: String,
    /// Why it is stale or bad.
    reason: Option<String>,
    /// When it was last read, written or worked out.
    time: Stamp,
    /// If it rests on devices that are read only during calls: when the oldest of them was read.
    called: Option<Stamp>,
    /// When its value or quality last changed.
    since: Stamp,
    /// bool, number or text.
    r#type: &'static str,
    unit: Option<String>,
    description: Option<String>,
    writable: bool,
    limits: Option<[f64; 2]>,
    /// The only values that it takes.
    choices: Option<&'static [&'static str]>,
    /// The block that alone may write it.
    driven_by: Option<String>,
    /// device, formula, kept, status, block, site, or command: one that acts when true is written.
    source: &'static str,
    address: Option<String>,
    /// Whether it has history.
    recorded: bool,
}

#[derive(Serialize, ToSchema)]
pub(super) struct TagList {
    tags: Vec<TagJson>,
    /// How many match, before `offset` and `limit`.
    total: usize,
}

/// A block's state rests on the block's inputs, and any other tag on itself.
fn inputs<'a>(plant: &'a Plant, id: &'a TagId) -> &'a [TagId] {
    let block = plant.tag(*id).block.filter(|_| matches!(plant.tag(*id).source, Source::Status));
    block.map_or(std::slice::from_ref(id), |block| &plant.blocks[block].inputs)
}

/// The tags among `ids` that changed after the version `after`, or all of them.
pub(super) fn snapshot(app: &App, ids: &[TagId], after: Option<u64>) -> Vec<TagJson> {
    let plant = &app.plant.plant;
    let has_dialling = plant.links.iter().any(|link| link.dialling.is_some());
    let is_dialled =
        |tag: &TagId| plant.tag(*tag).device().is_some_and(|device| plant.devices[device].dial.is_some());
    let copy = |engine: &Engine| -> Vec<_> {
        let copy_one = |&id: &TagId| {
            let roots = if has_dialling { plant.roots(inputs(plant, &id)) } else { Vec::new() };
            let readings = roots.into_iter().filter(is_dialled).map(|root| engine.tag(root));
            let version = readings.clone().map(|live| live.version).fold(engine.tag(id).version, u64::max);
            let called = readings.filter(|live| live.sample.value().is_some()).map(|live| live.time).min();
            after
                .is_none_or(|after| version > after)
                .then(|| (id, engine.tag(id).clone(), engine.reason(id).map(str::to_owned), called))
        };
        ids.iter().filter_map(copy_one).collect()
    };
    let describe =
        |(id, live, reason, called): (TagId, farwatch_engine::Live, Option<String>, Option<Time>)| {
            let tag = app.plant.plant.tag(id);
            TagJson {
                name: tag.name.clone(),
                value: live.sample.value().map(Into::into),
                text: live.sample.value().map(|value| value.show(tag.decimals)),
                quality: word(live.sample.quality()),
                reason,
                time: Stamp(live.time),
                called: called.map(Stamp),
                since: Stamp(live.since),
                r#type: type_name(tag.kind),
                unit: tag.unit.clone(),
                description: tag.description.clone(),
                writable: tag.write.is_some() && tag.driver.is_none(),
                choices: tag.write.as_ref().map(|rules| rules.choices).filter(|choices| !choices.is_empty()),
                driven_by: tag.driver.map(|block| app.plant.plant.blocks[block].name.clone()),
                limits: tag.write.as_ref().and_then(|rules| rules.limits),
                source: match tag.source {
                    Source::Device { .. } => "device",
                    Source::Formula(_) => "formula",
                    Source::Kept(_) => "kept",
                    Source::Online(_) => "status",
                    Source::Status | Source::Memory(_) => "block",
                    Source::Command(_) => "command",
                    Source::Remote { .. } => "site",
                },
                address: tag.signal().map(|signal| signal.address.to_string()),
                recorded: tag.history.is_some(),
            }
        };
    app.plant.read(copy).into_iter().map(describe).collect()
}

pub(super) fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Bool => "bool",
        Kind::Number => "number",
        Kind::Text => "text",
    }
}

pub(super) fn matching(plant: &Plant, is_wanted: impl Fn(&Tag) -> bool) -> Vec<TagId> {
    (0..plant.tags.len())
        .map(TagId)
        .filter(|id| !plant.tag(*id).is_hidden && is_wanted(plant.tag(*id)))
        .collect()
}

pub(super) fn find(app: &App, name: &str) -> Result<TagId, Problem> {
    app.plant.plant.find_tag(name).ok_or_else(|| Problem::not_found(format!("no tag {name}")))
}

#[derive(Deserialize, IntoParams)]
pub(super) struct Filter {
    /// Only names that start so.
    prefix: Option<String>,
    /// Only tags with each of these words in their name or description.
    search: Option<String>,
    offset: Option<usize>,
    /// Default: all.
    limit: Option<usize>,
}

/// List tags, in the order of the plant file
#[utoipa::path(get, path = "/api/v1/tags", operation_id = "list_tags", params(Filter),
    responses((status = 200, description = "The tags", body = TagList)))]
pub(super) async fn list(State(app): State<App>, Query(filter): Query<Filter>) -> Response {
    let (prefix, search) =
        (filter.prefix.unwrap_or_default(), filter.search.unwrap_or_default().to_lowercase());
    let has_words = |tag: &Tag| {
        let text = format!("{} {}", tag.name, tag.description.as_deref().unwrap_or("")).to_lowercase();
        search.split_whitespace().all(|word| text.contains(word))
    };
    let ids = matching(&app.plant.plant, |tag| {
        tag.name.starts_with(&prefix) && (search.is_empty() || has_words(tag))
    });
    let page = ids.iter().copied().skip(filter.offset.unwrap_or(0)).take(filter.limit.unwrap_or(usize::MAX));
    let (page, total) = (page.collect::<Vec<_>>(), ids.len());
    if page.len() <= TAGS_AT_ONCE {
        return Json(TagList { tags: snapshot(&app, &page, None), total }).into_response();
    }
    let starts = (0..page.len()).step_by(TAGS_AT_ONCE);
    let part = move |start: usize| {
        let (end, mut json) = (page.len().min(start + TAGS_AT_ONCE), Vec::new());
        for (at, tag) in (start..).zip(snapshot(&app, &page[start..end], None)) {
            json.extend(if at == 0 { r#"{"tags":["# } else { "," }.bytes());
            serde_json::to_writer(&mut json, &tag)?;
        }
        if end == page.len() {
            json.extend(format!(r#"],"total":{total}}}"#).bytes());
        }
        Ok::<_, serde_json::Error>(json)
    };
    // Other requests get their turn between the parts.
    let parts = stream::iter(starts).then(|start| async move {
        tokio::task::yield_now().await;
        start
    });
    ([(header::CONTENT_TYPE, "application/json")], axum::body::Body::from_stream(parts.map(part)))
        .into_response()
}

/// Read one tag
#[utoipa::path(get, path = "/api/v1/tags/{name}", operation_id = "read_tag", params(("name" = String, Path)),
    responses((status = 200, description = "The tag", body = TagJson), (status = 404, description = "No such tag")))]
pub(super) async fn read(State(app): State<App>, Path(name): Path<String>) -> Result<Json<TagJson>, Problem> {
    Ok(Json(snapshot(&app, &[find(&app, &name)?], None).remove(0)))
}

#[derive(Deserialize, ToSchema)]
pub(super) struct NewValue {
    /// A number in engineering units, true or false, or text.
    pub value: serde_json::Value,
}

/// Write one tag
#[utoipa::path(put, path = "/api/v1/tags/{name}", operation_id = "write_tag", request_body = NewValue,
    params(
        ("name" = String, Path),
        ("Idempotency-Key" = Option<String>, Header, description = "The same write under the same key is done once"),
    ),
    responses(
        (status = 200, description = "The device confirmed it, or the kept value is stored", body = TagJson),
        (status = 202, description = "It waits for a dial-up call. The audit trail will have its outcome", body = TagJson),
        (status = 403, description = "It needs the operator role"),
        (status = 404, description = "No such tag"),
        (status = 409, description = "An interlock forbids it, or a block drives the tag or refuses the command"),
        (status = 422, description = "Not writable, of the wrong type, or outside the limits"),
        (status = 502, description = "The device refused, or its link is down"),
        (status = 503, description = "It cannot be stored, so it was not done"),
        (status = 504, description = "The device stayed silent"),
    ))]
pub(super) async fn write(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(Caller { actor, .. }): Extension<Caller>,
    headers: HeaderMap,
    Body(new): Body<NewValue>,
) -> Result<(StatusCode, Json<TagJson>), Problem> {
    let tag = find(&app, &name)?;
    let value = Value::from_json(&new.value)
        .ok_or_else(|| Problem::invalid("value must be a number, true, false or text"))?;
    // By name, as a reload can come between a write and its repeat.
    let (plant, what) = (app.plant.clone(), format!("{:?}", (&actor, &name, &value)));
    let status = match app
        .repeats
        .once(&headers, &what, Box::pin(async move { plant.write(tag, value, actor).await }))
        .await
    {
        Ok(()) => StatusCode::OK,
        Err(why) if why.cause == RejectionCause::Deferred => StatusCode::ACCEPTED,
        Err(why) => return Err(why.into()),
    };
    Ok((status, read(State(app), Path(name)).await?))
}
