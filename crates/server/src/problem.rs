//! Errors as `application/problem+json` (RFC 9457).

use axum::{
    Json,
    body::to_bytes,
    extract::{FromRequest, Request},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use farwatch_engine::{Rejection, RejectionCause};
use serde::{Serialize, de::DeserializeOwned};
use utoipa::ToSchema;

use crate::limits::{MAX_BODY, read_body};

pub(crate) const PROBLEM_JSON: &str = "application/problem+json";

#[derive(Clone, Debug, Serialize, ToSchema)]
pub(crate) struct Problem {
    title: String,
    status: u16,
    /// A sentence that says what happened.
    detail: String,
    /// True if a write was sent and not confirmed, so that it may have taken effect.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    outcome_unknown: bool,
    /// In how many seconds it is worth asking again.
    #[serde(skip_serializing_if = "Option::is_none")]
    retry_after: Option<u64>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or("Error").to_owned();
        Self {
            title,
            status: status.as_u16(),
            detail: detail.into(),
            outcome_unknown: false,
            retry_after: None,
        }
    }

    pub fn retry_after(self, seconds: u64) -> Self {
        Self { retry_after: Some(seconds), ..self }
    }

    pub fn invalid(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, detail)
    }

    pub fn not_found(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn internal(error: impl std::fmt::Display) -> Self {
        tracing::error!("a request failed: {error}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        let pause = self.retry_after.map(|seconds| [(header::RETRY_AFTER, seconds)]);
        (status, challenge, pause, [(header::CONTENT_TYPE, PROBLEM_JSON)], Json(self)).into_response()
    }
}

impl From<Rejection> for Problem {
    fn from(Rejection { cause, text }: Rejection) -> Self {
        let status = match cause {
            RejectionCause::Role => StatusCode::FORBIDDEN,
            RejectionCause::Value => StatusCode::UNPROCESSABLE_ENTITY,
            RejectionCause::Conflict => StatusCode::CONFLICT,
            RejectionCause::Storage => StatusCode::SERVICE_UNAVAILABLE,
            RejectionCause::Deferred => StatusCode::ACCEPTED,
            RejectionCause::Device => StatusCode::BAD_GATEWAY,
            RejectionCause::Timeout | RejectionCause::Unconfirmed => StatusCode::GATEWAY_TIMEOUT,
        };
        Self { outcome_unknown: cause == RejectionCause::Unconfirmed, ..Self::new(status, text) }
    }
}

impl From<farwatch_store::Error> for Problem {
    fn from(error: farwatch_store::Error) -> Self {
        match error {
            farwatch_store::Error::Refused(why) => Self::invalid(why),
            farwatch_store::Error::Unavailable(why) => {
                tracing::warn!("{why}");
                Self::new(StatusCode::SERVICE_UNAVAILABLE, why)
            }
            other => Self::internal(other),
        }
    }
}

/// Gives the framework's own refusals, such as a wrong method or a bad query, the same form as ours.
pub(crate) async fn make_uniform(response: Response) -> Response {
    let is_ours =
        response.headers().get(header::CONTENT_TYPE) == Some(&HeaderValue::from_static(PROBLEM_JSON));
    if is_ours || response.status().as_u16() < 400 {
        return response;
    }
    let (parts, body) = response.into_parts();
    let said = to_bytes(body, 4096).await.unwrap_or_default();
    let detail =
        if said.is_empty() { parts.status.to_string() } else { String::from_utf8_lossy(&said).into_owned() };
    Problem::new(parts.status, detail).into_response()
}

/// A JSON body under any content type, since `curl -d` does not send the right one.
pub(crate) struct Body<T, const MOST: usize = MAX_BODY>(pub T);

impl<T: DeserializeOwned, S: Send + Sync, const MOST: usize> FromRequest<S> for Body<T, MOST> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self, Problem> {
        let bytes = read_body(request.into_body(), MOST).await?;
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        // serde would take a list for the fields in their order.
        if !json.trim_ascii_start().starts_with(b"{") {
            return Err(Problem::invalid("the body must be a JSON object, such as {\"value\": 5}"));
        }
        serde_json::from_slice(json).map(Self).map_err(|why| {
            Problem::invalid(format!(
                "the body is not the JSON expected: {}",
                without_number(why.to_string())
            ))
        })
    }
}

/// serde quotes a number that should have been text, and that may be a password.
fn without_number(why: String) -> String {
    match why.split_once("`, expected a string").filter(|_| why.starts_with("invalid type")) {
        Some((_, place)) => format!("this value needs quotes{place}"),
        None => why,
    }
}
