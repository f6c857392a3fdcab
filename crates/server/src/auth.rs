//! Who is asking. The metrics, and everything under `/api` but the login, need a token or a session.

use std::time::Duration;

use axum::{
    Extension,
    extract::{Request, State},
    http::{HeaderMap, HeaderName, StatusCode, header},
    middleware::Next,
    response::Response,
};
use farwatch_engine::Actor;
use farwatch_plant::Role;
use farwatch_store::Login;

use crate::{
    App, Problem, Server, blocking,
    client::{Client, text},
    connections::Peer,
};

const WATCH_PERIOD: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub(crate) enum Credential {
    Token(String),
    Session(String),
}

#[derive(Clone)]
pub(crate) struct Caller {
    pub actor: Actor,
    pub credential: Credential,
}

impl Caller {
    pub fn needs(&self, role: Role) -> Result<(), Problem> {
        if self.actor.role >= role {
            return Ok(());
        }
        Err(Problem::new(StatusCode::FORBIDDEN, format!("this needs the {} role", role.name())))
    }

    /// Whether the login still stands, with the same role. One that cannot be looked up does not.
    pub async fn is_unchanged(&self, app: &App) -> bool {
        let (app, credential) = (app.clone(), self.credential.clone());
        // A task of its own, so that a caller who stops waiting for it keeps no turn from the others.
        let present = tokio::spawn(async move { identify(&app, credential).await }).await;
        matches!(present, Ok(Ok(Some(present))) if present.actor.role == self.actor.role)
    }

    /// The command line can change it too, so it must be looked for.
    pub async fn changed(&self, app: &App) {
        while self.is_unchanged(app).await {
            tokio::time::sleep(WATCH_PERIOD).await;
        }
    }
}

pub(crate) async fn guard(
    State(app): State<App>,
    Extension(peer): Extension<Peer>,
    mut request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let (path, headers, is_change) = (request.uri().path(), request.headers(), !request.method().is_safe());
    app.approach.check_host(headers)?;
    let client = app.approach.client(peer.address, peer.is_encrypted, headers);
    let credential = credential(&app, client, headers);
    let needs_login = path.starts_with("/api/") && path != "/api/v1/login" || path == "/metrics";
    let is_program = needs_login && matches!(credential, Some(Credential::Token(_)));
    // A browser sends its cookie along whichever page makes the request.
    let is_forged = is_change && !is_program && client.is_from_another_site(headers);
    // So a route that forgets its own check is still shut to viewers. The gate refuses and audits their writes.
    let is_for_viewers = !is_change
        || matches!(path, "/api/v1/logout" | "/api/v1/session/password")
        || path.starts_with("/api/v1/tags/");
    if needs_login {
        let caller = match credential {
            Some(credential) => identify(&app, credential).await?,
            None => None,
        };
        let text = "log in, or send a valid token as Authorization: Bearer TOKEN";
        let caller = caller.ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, text))?;
        peer.seat.note_login();
        if !is_for_viewers && caller.actor.role == Role::Viewer {
            return Err(Problem::new(StatusCode::FORBIDDEN, "the viewer role changes nothing"));
        }
        request.extensions_mut().insert(caller);
    }
    if is_forged {
        return Err(Problem::new(StatusCode::FORBIDDEN, "this request came from a page of another site"));
    }
    request.extensions_mut().insert(client);
    Ok(next.run(request).await)
}

/// Looked up each time, so that a revoked token or removed user is shut out at once.
async fn identify(app: &App, credential: Credential) -> Result<Option<Caller>, Problem> {
    blocking(app, Some(&app.lookups), move |app| {
        let (login, via) = match &credential {
            Credential::Token(token) => (app.logins.find_token(token)?, "api"),
            Credential::Session(key) => (app.logins.find_session(key)?, "page"),
        };
        Ok(login.map(|login| Caller { actor: Actor { name: login.name, role: login.role, via }, credential }))
    })
    .await
}

/// A browser shares cookies between all ports of a host, so it holds the port that the browser uses. It also holds
/// our own, as a proxy may hide the other. With the prefix, neither plain HTTP nor a neighbouring host can set it.
fn cookie_name(app: &App, client: Client) -> String {
    let prefix = if client.is_secure { "__Host-" } else { "" };
    let forwarded = if client.port == app.port { String::new() } else { format!("_{}", client.port) };
    format!("{prefix}farwatch_{}{forwarded}", app.port)
}

fn credential(app: &App, client: Client, headers: &HeaderMap) -> Option<Credential> {
    let authorization = text(headers, header::AUTHORIZATION).and_then(|value| value.split_once(' '));
    if let Some((_, token)) = authorization.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        return Some(Credential::Token(token.trim().to_owned()));
    }
    let lines = headers.get_all(header::COOKIE).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    let cookies = lines.collect::<Vec<_>>().join(";");
    let mut pairs = cookies.split(';').filter_map(|pair| pair.trim().split_once('='));
    let own = cookie_name(app, client);
    pairs.find(|(name, _)| *name == own).map(|(_, key)| Credential::Session(key.to_owned()))
}

/// The header that gives a browser its session key, or takes it away.
pub(crate) fn cookie(app: &App, client: Client, key: Option<&str>) -> [(HeaderName, String); 1] {
    let (name, secure) = (cookie_name(app, client), if client.is_secure { "; Secure" } else { "" });
    let (key, age) = key.map_or(("", 0), |key| (key, app.logins.lifetimes().longest.as_secs()));
    [(header::SET_COOKIE, format!("{name}={key}; Path=/; HttpOnly; SameSite=Strict; Max-Age={age}{secure}"))]
}

/// Checks a password, unless there have been too many wrong ones.
pub(crate) async fn check_password(
    app: &App,
    Client { address, .. }: Client,
    name: String,
    password: String,
) -> Result<Option<Login>, Problem> {
    app.throttle.attempt(address, Some(&name)).check()?;
    // It is counted on the pool's thread, which goes on if the client hangs up.
    let check = move |app: &Server| {
        let attempt = app.throttle.attempt(address, Some(&name));
        // Others may have failed while this one waited.
        attempt.check()?;
        let login = app.logins.check_password(&name, &password)?;
        if login.is_some() {
            attempt.succeed();
            return Ok(login);
        }
        attempt.fail();
        // What is no user's name may be a password in the wrong field.
        let whose = app
            .logins
            .user(name.trim())?
            .map_or("an unknown name".to_owned(), |user| format!("{:?}", user.name));
        let pause = if attempt.check().is_err() { "; further attempts must wait" } else { "" };
        tracing::warn!("failed login from {address} for {whose}{pause}");
        Ok(None)
    };
    blocking(app, Some(&app.hashes), move |app| Ok(check(app))).await?
}
