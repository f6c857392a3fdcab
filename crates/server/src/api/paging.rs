//! The paging that all logs share.

use axum::Json;
use farwatch_store::Page;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

#[derive(Deserialize, IntoParams)]
pub(super) struct Paging {
    /// Only entries with a lower id.
    before: Option<i64>,
    /// Default 100, at most 1000.
    limit: Option<u32>,
}

impl Paging {
    pub fn page(&self) -> Page {
        Page { before: self.before, limit: self.limit.unwrap_or(100).min(1000) }
    }
}

/// Newest first.
#[derive(Serialize, ToSchema)]
pub(super) struct Entries<T> {
    entries: Vec<T>,
}

pub(super) fn entries<T, U>(rows: Vec<T>, describe: impl Fn(T) -> U) -> Json<Entries<U>> {
    Json(Entries { entries: rows.into_iter().map(describe).collect() })
}
