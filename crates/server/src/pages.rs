//! The screens, which are built into the program.

use axum::{
    http::{HeaderValue, Uri, header},
    response::{IntoResponse, Response},
};
use include_dir::{Dir, include_dir};

use crate::Problem;

static FILES: Dir<'_> = include_dir!("$OUT_DIR/web/dist");

pub(crate) async fn serve(uri: Uri) -> Result<Response, Problem> {
    let path =
        Some(uri.path().trim_start_matches('/')).filter(|path| !path.is_empty()).unwrap_or("index.html");
    let file = FILES
        .get_file(path)
        .ok_or_else(|| Problem::not_found(format!("there is nothing at {}", uri.path())))?;
    let content_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    // An asset's name holds the hash of its content.
    let cache = if path.starts_with("assets/") { "max-age=31536000, immutable" } else { "no-cache" };
    Ok(([(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, cache)], file.contents())
        .into_response())
}

/// No page loads anything from elsewhere or sits in another's frame, and no value comes from a cache.
pub(crate) async fn protect(mut response: Response) -> Response {
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
