//! What keeps requests from taking the plant's memory: the size and pace of bodies, lines for slow jobs, and
//! a budget for large answers.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes, HttpBody, to_bytes},
    extract::{Request, State},
    http::StatusCode,
    middleware::Next,
    response::Response,
};
use futures_util::StreamExt;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout_at},
};

use crate::{App, Problem};

pub(crate) const MAX_BODY: usize = 64 * 1024;
/// A body has this long, and a millisecond more for each byte that has come. No pause may be longer, as
/// others may be waiting for its turn.
const BODY_GRACE: Duration = Duration::from_secs(30);
/// But for the live stream's, which lists tags.
const MAX_QUERY: usize = 4096;
/// For all large answers that wait for their readers.
pub(crate) const ANSWER_BUDGET: usize = 64 << 20;
const LARGE_ANSWER: usize = 256 << 10;

pub(crate) fn busy(why: impl std::fmt::Display) -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("Farwatch is busy: {why}; try again shortly"))
        .retry_after(5)
}

pub(crate) async fn read_body(body: Body, most: usize) -> Result<Vec<u8>, Problem> {
    let too_large = || {
        let size = if most >= 1 << 20 { format!("{} MB", most >> 20) } else { format!("{} kB", most >> 10) };
        Problem::new(StatusCode::PAYLOAD_TOO_LARGE, format!("this request can carry up to {size}"))
    };
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    let (start, mut parts, mut bytes) = (Instant::now(), body.into_data_stream(), Vec::new());
    let late = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly, so nothing was done");
    let deadline =
        |count: usize| (start + Duration::from_millis(count as u64)).min(Instant::now()) + BODY_GRACE;
    while let Some(part) = timeout_at(deadline(bytes.len()), parts.next()).await.map_err(late)? {
        let part =
            part.map_err(|why| Problem::new(StatusCode::BAD_REQUEST, format!("the body broke off: {why}")))?;
        if bytes.len() + part.len() > most {
            return Err(too_large());
        }
        bytes.extend_from_slice(&part);
    }
    Ok(bytes)
}

/// Jobs of one kind: a few run, some more wait, and the rest are refused.
#[derive(Clone)]
pub(crate) struct Line {
    what: &'static str,
    places: Arc<Semaphore>,
    turns: Arc<Semaphore>,
}

impl Line {
    pub fn new(what: &'static str, running: usize, waiting: usize) -> Self {
        Self {
            what,
            places: Arc::new(Semaphore::new(running + waiting)),
            turns: Arc::new(Semaphore::new(running)),
        }
    }

    /// The same turns, for a job that must wait however many others do.
    pub fn without_end(&self) -> Self {
        Self { places: Arc::new(Semaphore::new(Semaphore::MAX_PERMITS)), ..self.clone() }
    }

    /// The turn lasts until this is dropped.
    pub async fn turn(&self) -> Result<[OwnedSemaphorePermit; 2], Problem> {
        let place = self.places.clone().try_acquire_owned();
        let place = place.map_err(|_| busy(format_args!("there are too many {} at once", self.what)))?;
        Ok([place, self.turns.clone().acquire_owned().await.map_err(Problem::internal)?])
    }
}

/// An answer that holds its share of the budget until its last byte is sent.
struct Booked {
    bytes: Bytes,
    _share: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Booked {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

async fn book(budget: &Arc<Semaphore>, body: Body) -> Result<Body, Problem> {
    let Some(size) = body.size_hint().exact().filter(|size| *size > LARGE_ANSWER as u64) else {
        return Ok(body);
    };
    let share = budget.clone().try_acquire_many_owned(size.min(ANSWER_BUDGET as u64) as u32);
    let _share = share.map_err(|_| busy("other large answers are still being sent"))?;
    let bytes = to_bytes(body, usize::MAX).await.map_err(Problem::internal)?;
    Ok(Bytes::from_owner(Booked { bytes, _share }).into())
}

pub(crate) async fn apply(State(app): State<App>, request: Request, next: Next) -> Result<Response, Problem> {
    let (uri, path) = (request.uri(), request.uri().path());
    if uri.query().is_some_and(|query| query.len() > MAX_QUERY) && path != "/api/v1/stream" {
        let why = format!("what follows the ? can have up to {MAX_QUERY} bytes");
        return Err(Problem::new(StatusCode::URI_TOO_LONG, why));
    }
    // The page's own files take no memory, and what has changed something must get its answer.
    let is_booked = request.method().is_safe() && path.starts_with("/api/");
    let (parts, body) = next.run(request).await.into_parts();
    Ok(Response::from_parts(parts, if is_booked { book(&app.answers, body).await? } else { body }))
}

#[cfg(test)]
mod tests {
    use axum::response::IntoResponse;
    use futures_util::{FutureExt, stream};

    use super::*;

    fn status<T>(result: Result<T, Problem>) -> u16 {
        result.map_or_else(|problem| problem.into_response().status().as_u16(), |_| 200)
    }

    #[tokio::test(start_paused = true)]
    async fn a_body_may_be_slow_but_must_not_trickle_or_go_on_for_ever() {
        for (bytes_a_second, seconds, wanted) in [(1000, 60, 200), (10, 60, 408), (9000, usize::MAX, 413)] {
            let parts = stream::repeat(()).take(seconds).then(move |()| async move {
                tokio::time::sleep(Duration::from_secs(1)).await;
                Ok::<_, std::io::Error>(vec![0; bytes_a_second])
            });
            assert_eq!(status(read_body(Body::from_stream(parts), MAX_BODY).await), wanted);
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_body_that_stalls_is_ended_however_much_of_it_has_come() {
        let parts = stream::iter([Ok::<_, std::io::Error>(vec![0; 1 << 20])]).chain(stream::pending());
        let start = Instant::now();
        assert_eq!(status(read_body(Body::from_stream(parts), 2 << 20).await), 408);
        assert_eq!(start.elapsed().as_secs(), 30);
    }

    #[tokio::test]
    async fn a_full_line_refuses_at_once_and_a_place_that_is_given_up_is_free() {
        let line = Line::new("queries", 1, 1);
        let (running, mut waiting) = (line.turn().await.unwrap(), Box::pin(line.turn()));
        assert!((&mut waiting).now_or_never().is_none());
        assert_eq!(line.turn().now_or_never().map(status), Some(503));
        assert!(line.without_end().turn().now_or_never().is_none());
        drop((running, waiting));
        assert_eq!(line.turn().now_or_never().map(status), Some(200));
    }

    #[tokio::test]
    async fn a_large_answer_holds_its_share_until_the_last_of_it_has_gone() {
        let budget = Arc::new(Semaphore::new(3 * LARGE_ANSWER));
        let answer = |size| book(&budget, vec![0; size].into());
        let mut parts = answer(2 * LARGE_ANSWER).await.unwrap().into_data_stream();
        let unsent = parts.next().await.unwrap().unwrap().slice(9..);
        drop(parts);
        assert_eq!((status(answer(2 * LARGE_ANSWER).await), status(answer(LARGE_ANSWER).await)), (503, 200));
        drop(unsent);
        assert_eq!(status(answer(2 * LARGE_ANSWER).await), 200);
    }
}
