//! The live stream. Each browser pulls the latest state at its own pace, so a stalled one queues nothing.

use std::time::Duration;

use axum::{
    Extension,
    extract::{Query, State},
    response::{
        IntoResponse,
        sse::{Event, Sse},
    },
};
use farwatch_plant::TagId;
use futures_util::stream::{self, StreamExt};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::{
    sync::OwnedSemaphorePermit,
    task::yield_now,
    time::{Instant, sleep},
};
use utoipa::IntoParams;

use super::{alarms, blocks, tags};
use crate::{App, Problem, auth::Caller, times::Stamp};

const LOOK_PERIOD: Duration = Duration::from_millis(200);
/// Bounds how long the engine is held, and what a browser that has stalled keeps in memory.
const TAGS_PER_EVENT: usize = 1000;
const ALIVE_PERIOD: Duration = Duration::from_secs(2);

#[derive(Deserialize, IntoParams)]
pub(super) struct Subscription {
    /// Names, with commas between them. Unknown ones are passed over.
    tags: Option<String>,
    /// Every tag whose name starts so. Empty means all.
    prefix: Option<String>,
    /// True adds every tag that /api/v1/blocks names.
    blocks: Option<bool>,
}

#[derive(Serialize)]
struct Changed {
    tags: Vec<tags::TagJson>,
}

struct Watcher {
    app: App,
    caller: Caller,
    /// Among the streams that may be open.
    _place: [OwnedSemaphorePermit; 2],
    tags: Vec<TagId>,
    /// The versions of the tags and of the alarms that were last sent.
    seen_tags: Option<u64>,
    seen_alarms: Option<u64>,
    /// A look through the tags that is under way: the version of the tags at its start, and how far it is.
    look: Option<(u64, usize)>,
    next_alive: Instant,
}

impl Watcher {
    /// `None` once the login has ended or changed its role, or a reload has replaced the plant.
    async fn next_events(&mut self) -> Option<Vec<Result<Event, axum::Error>>> {
        match (self.look, self.seen_tags) {
            (None, Some(_)) => sleep(LOOK_PERIOD).await,
            _ => yield_now().await,
        }
        if self.app.plant.is_retired() {
            return None;
        }
        let mut events = Vec::new();
        let (latest, alarms) = self.app.plant.read(|engine| (engine.version(), engine.alarms_version()));
        let (version, start) = self.look.take().unwrap_or((latest, 0));
        if self.seen_tags != Some(version) {
            let end = self.tags.len().min(start + TAGS_PER_EVENT);
            let tags = tags::snapshot(&self.app, &self.tags[start..end], self.seen_tags);
            events.extend(
                (!tags.is_empty()).then(|| Event::default().event("tags").json_data(Changed { tags })),
            );
            if end < self.tags.len() {
                self.look = Some((version, end));
            } else {
                self.seen_tags = Some(version);
            }
        }
        // Also in the middle of a look, which on a slow link can take minutes.
        if self.seen_alarms.replace(alarms) != Some(alarms) {
            events.push(Event::default().event("alarms").json_data(alarms::snapshot(&self.app)));
        }
        // The first one tells a page that it has all of its tags.
        if self.seen_tags.is_some() && Instant::now() >= self.next_alive {
            self.next_alive = Instant::now() + ALIVE_PERIOD;
            events.push(
                Event::default()
                    .event("alive")
                    .json_data(json!({ "time": Stamp(self.app.plant.now()), "reloads": self.app.plant.era })),
            );
        }
        // Asked last, so that nothing from after the end of a login gets out.
        (events.is_empty() || self.caller.is_unchanged(&self.app).await).then_some(events)
    }
}

/// Follow tags and alarms
///
/// Server-sent events. `tags` holds all subscribed tags at first, and then those that changed, up to
/// 1000 in an event. `alarms` holds the whole list, at first and on each change. `alive` holds the plant's
/// time and the number of its reloads, every 2 s. A reload of the plant's files ends the stream.
#[utoipa::path(get, path = "/api/v1/stream", operation_id = "stream", params(Subscription),
    responses((status = 200, description = "The events", body = String, content_type = "text/event-stream"),
        (status = 503, description = "Too many streams are open")))]
pub(super) async fn open(
    State(app): State<App>,
    Query(subscription): Query<Subscription>,
    Extension(caller): Extension<Caller>,
) -> Result<impl IntoResponse, Problem> {
    let _place = app.streams.turn().await?;
    let plant = &app.plant.plant;
    let by_prefix =
        subscription.prefix.map(|prefix| tags::matching(plant, |tag| tag.name.starts_with(&prefix)));
    let mut tags = by_prefix.unwrap_or_default();
    tags.extend(
        subscription.tags.unwrap_or_default().split(',').filter_map(|name| plant.find_tag(name.trim())),
    );
    if subscription.blocks == Some(true) {
        tags.extend(blocks::tags(plant));
    }
    tags.sort();
    tags.dedup();
    let watcher = Watcher {
        app,
        caller,
        _place,
        tags,
        seen_tags: None,
        seen_alarms: None,
        look: None,
        next_alive: Instant::now(),
    };
    let batches =
        stream::unfold(watcher, |mut watcher| async { Some((watcher.next_events().await?, watcher)) });
    // Tells a reverse proxy not to hold the events back.
    Ok(([("x-accel-buffering", "no")], Sse::new(batches.flat_map(stream::iter))))
}
