//! A browser sends a request again, by itself, when a connection drops before the answer. A write that
//! comes again under the same `Idempotency-Key` gets the first answer, and does not move a pump twice.

use std::{collections::VecDeque, sync::Mutex};

use axum::http::HeaderMap;
use farwatch_engine::Rejection;
use futures_util::future::{BoxFuture, FutureExt, Shared};
use sha2::{Digest, Sha256};

const REMEMBERED: usize = 256;

type Outcome = Shared<BoxFuture<'static, Result<(), Rejection>>>;

#[derive(Default)]
pub(crate) struct Repeats(Mutex<VecDeque<([u8; 32], Outcome)>>);

impl Repeats {
    /// `write` is carried out unless `what` has come before under the same key.
    pub fn once(
        &self,
        headers: &HeaderMap,
        what: &str,
        write: BoxFuture<'static, Result<(), Rejection>>,
    ) -> Outcome {
        let Some(key) = headers.get("idempotency-key") else { return write.shared() };
        // As a hash, since both can be long.
        let key: [u8; 32] = Sha256::digest(format!("{key:?} {what}")).into();
        let mut recent = crate::lock(&self.0);
        if let Some((_, outcome)) = recent.iter().find(|(earlier, _)| *earlier == key) {
            return outcome.clone();
        }
        let outcome = write.shared();
        recent.truncate(REMEMBERED - 1);
        recent.push_front((key, outcome.clone()));
        outcome
    }
}
