//! Logging in and out, and setting up the first admin.

use axum::{
    Extension, Json,
    extract::{Query, State},
    http::StatusCode,
    response::{IntoResponse, Redirect},
};
use farwatch_plant::Role;
use farwatch_store::{Login, Run};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::users::User;
use crate::{
    App, Entry, Problem,
    auth::{Caller, Credential, check_password, cookie},
    blocking,
    client::Client,
    entry::{DEMO_USER, is_same_secret},
    problem::Body,
    times::Stamp,
};

async fn start_session(
    app: &App,
    client: Client,
    login: Login,
) -> Result<impl IntoResponse + use<>, Problem> {
    let name = login.name.clone();
    let key = blocking(app, None, move |app| app.logins.start_session(&name)).await?;
    Ok((cookie(app, client, Some(&key)), Json(User::from(login))))
}

/// Counts a try at the key of a link, and gives `is_right` back unless there have been too many.
fn try_key(app: &App, Client { address, .. }: Client, is_right: bool) -> Result<bool, Problem> {
    let attempt = app.throttle.attempt(address, None);
    attempt.check()?;
    if !is_right {
        attempt.fail();
        tracing::warn!("failed login from {address} by a link with the wrong key");
    }
    Ok(is_right)
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Credentials {
    name: String,
    password: String,
}

/// Log in, and get a session cookie
#[utoipa::path(post, path = "/api/v1/login", security(()), request_body = Credentials, responses(
    (status = 200, description = "Logged in", body = User),
    (status = 401, description = "Wrong name or password"),
    (status = 429, description = "Too many failed attempts"),
))]
pub(super) async fn log_in(
    State(app): State<App>,
    Extension(client): Extension<Client>,
    Body(given): Body<Credentials>,
) -> Result<impl IntoResponse, Problem> {
    let login = check_password(&app, client, given.name, given.password);
    let login =
        login.await?.ok_or_else(|| Problem::new(StatusCode::UNAUTHORIZED, "wrong name or password"))?;
    start_session(&app, client, login).await
}

/// End this session
#[utoipa::path(post, path = "/api/v1/logout", responses((status = 204, description = "Logged out")))]
pub(super) async fn log_out(
    State(app): State<App>,
    Extension(client): Extension<Client>,
    Extension(caller): Extension<Caller>,
) -> Result<impl IntoResponse, Problem> {
    if let Credential::Session(key) = caller.credential {
        let end = move |app: &crate::Server| {
            app.logins.end_session(&key);
            Ok(())
        };
        blocking(&app, None, end).await?;
    }
    Ok((StatusCode::NO_CONTENT, cookie(&app, client, None)))
}

#[derive(Serialize, ToSchema)]
pub(super) struct PlantInfo {
    name: String,
    time_zone: String,
    simulated: bool,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Session {
    name: String,
    role: &'static str,
    plant: PlantInfo,
    /// Which of recipes, records and delays the plant has.
    features: Vec<&'static str>,
    /// The plant's time.
    time: Stamp,
    /// How often its files have been reloaded since the start.
    reloads: u64,
}

/// Who is logged in, and to which plant
#[utoipa::path(get, path = "/api/v1/session", operation_id = "read_session",
    responses((status = 200, description = "The session", body = Session)))]
pub(super) async fn describe(
    State(app): State<App>,
    Extension(client): Extension<Client>,
    Extension(Caller { actor, credential }): Extension<Caller>,
) -> impl IntoResponse {
    let plant = PlantInfo {
        name: app.plant.plant.name.clone(),
        time_zone: app.plant.plant.time_zone.iana_name().unwrap_or("UTC").to_owned(),
        simulated: app.plant.run == Run::Simulated,
    };
    let (level2, has_logs) =
        (&app.plant.plant.level2, super::records::logs(&app.plant.plant).next().is_some());
    let features =
        [("recipes", level2.recipes.is_some()), ("records", has_logs), ("delays", level2.delays.is_some())];
    let features = features.into_iter().filter_map(|(name, has_it)| has_it.then_some(name)).collect();
    let renewed = if let Credential::Session(key) = credential {
        app.throttle.attempt(client.address, Some(&actor.name)).make_familiar();
        // The cookie is given again, as the browser's clock may have been wrong when it got it.
        Some(cookie(&app, client, Some(&key)))
    } else {
        None
    };
    (
        renewed,
        Json(Session {
            name: actor.name,
            role: actor.role.name(),
            plant,
            features,
            time: Stamp(app.plant.now()),
            reloads: app.plant.era,
        }),
    )
}

#[derive(Serialize, ToSchema)]
pub(super) struct SetupState {
    needed: bool,
}

/// Whether the first admin has yet to be set up
#[utoipa::path(get, path = "/setup", security(()), responses((status = 200, description = "The answer", body = SetupState)))]
pub(super) async fn setup_needed(State(app): State<App>) -> Result<Json<SetupState>, Problem> {
    Ok(Json(SetupState { needed: !blocking(&app, Some(&app.lookups), |app| app.logins.has_admin()).await? }))
}

#[derive(Deserialize, ToSchema)]
pub(super) struct FirstAdmin {
    /// From the link that the program printed.
    key: String,
    name: String,
    password: String,
}

/// Set up the first admin, and log in
#[utoipa::path(post, path = "/setup", security(()), request_body = FirstAdmin, responses(
    (status = 200, description = "Logged in", body = User),
    (status = 403, description = "The key is wrong or has been used"),
    (status = 422, description = "The name or password will not do"),
    (status = 429, description = "Too many failed attempts"),
))]
pub(super) async fn set_up(
    State(app): State<App>,
    Extension(client): Extension<Client>,
    Body(given): Body<FirstAdmin>,
) -> Result<impl IntoResponse, Problem> {
    let mut entry = app.entry.lock().await;
    let is_key_right =
        try_key(&app, client, matches!(&*entry, Entry::Setup(key) if is_same_secret(key, &given.key)))?;
    if !is_key_right || blocking(&app, None, |app| app.logins.has_admin()).await? {
        let text =
            "this link has been used, or is from an earlier start; log in, or use the link printed last";
        return Err(Problem::new(StatusCode::FORBIDDEN, text));
    }
    let login = blocking(&app, Some(&app.hashes), move |app| {
        app.logins.set_user(&given.name, Role::Admin, &given.password)
    });
    let login = login.await?;
    *entry = Entry::PasswordOnly;
    start_session(&app, client, login).await
}

#[derive(Deserialize, IntoParams)]
pub(super) struct DemoKey {
    key: String,
}

/// Log in to a demo, by the link that it printed
#[utoipa::path(get, path = "/enter", security(()), params(DemoKey), responses(
    (status = 303, description = "Logged in"),
    (status = 403, description = "The key is wrong, or this is no demo"),
    (status = 429, description = "Too many failed attempts"),
))]
pub(super) async fn enter(
    State(app): State<App>,
    Extension(client): Extension<Client>,
    Query(given): Query<DemoKey>,
) -> Result<impl IntoResponse, Problem> {
    let is_right = matches!(&*app.entry.lock().await, Entry::Demo(key) if is_same_secret(key, &given.key));
    if !try_key(&app, client, is_right)? {
        return Err(Problem::new(
            StatusCode::FORBIDDEN,
            "this link is from an earlier demo; use the link printed last",
        ));
    }
    let key = blocking(&app, None, |app| app.logins.start_session(DEMO_USER)).await?;
    Ok((cookie(&app, client, Some(&key)), Redirect::to("/")))
}
