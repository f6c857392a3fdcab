//! Users, for admins to manage, and each user's own password.

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use farwatch_plant::Role;
use farwatch_store::{Error, Login, Logins};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::audit;
use crate::{
    App, Problem,
    auth::{Caller, Credential, check_password},
    blocking,
    client::Client,
    problem::Body,
};

pub(super) fn routes<R: super::Routes>(start: R) -> R {
    start.routes(routes!(list, add)).routes(routes!(set, change, remove)).routes(routes!(change_own_password))
}

#[derive(Serialize, ToSchema)]
pub(super) struct User {
    name: String,
    /// viewer, operator or admin.
    role: &'static str,
}

impl From<Login> for User {
    fn from(Login { name, role }: Login) -> Self {
        Self { name, role: role.name() }
    }
}

/// Makes a change to the user of that name, which gives the user if it found one to act on, and enters it
/// in the audit trail. So too its refusal, if there is such a user. `describe` words it, given their role.
async fn audited(
    app: &App,
    caller: &Caller,
    name: &str,
    describe: impl FnOnce(Role) -> String,
    change: impl FnOnce(&Logins, &str) -> Result<Option<Login>, Error> + Send + 'static,
) -> Result<Option<Login>, Problem> {
    let name = name.trim().to_owned();
    let job = move |app: &crate::Server| Ok((app.logins.user(&name)?, change(&app.logins, &name)));
    let (old, result) = blocking(app, Some(&app.hashes), job).await?;
    let (user, refusal) = match &result {
        Ok(changed) => (changed.as_ref(), None),
        Err(why) => (old.as_ref(), Some(why.to_string())),
    };
    if let Some(user) = user {
        let old_role = old.as_ref().map(|old| old.role.name().to_owned());
        audit::record(app, caller, (format!("users.{}", user.name), old_role, describe(user.role)), refusal)
            .await;
    }
    Ok(result?)
}

fn with_password(role: Role) -> String {
    format!("{}, new password", role.name())
}

#[derive(Serialize, ToSchema)]
struct UserList {
    users: Vec<User>,
}

/// List users
#[utoipa::path(get, path = "/api/v1/users", operation_id = "list_users", responses(
    (status = 200, description = "The users", body = UserList),
    (status = 403, description = "It needs the admin role"),
))]
async fn list(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<UserList>, Problem> {
    caller.needs(Role::Admin)?;
    let users = blocking(&app, None, |app| app.logins.users()).await?;
    Ok(Json(UserList { users: users.into_iter().map(User::from).collect() }))
}

#[derive(Deserialize, ToSchema)]
struct Account {
    /// viewer, operator or admin.
    #[schema(value_type = String)]
    role: Role,
    password: String,
}

/// Add a user, or replace their role and password and end their sessions
#[utoipa::path(put, path = "/api/v1/users/{name}", operation_id = "set_user", params(("name" = String, Path)),
    request_body = Account,
    responses(
        (status = 200, description = "Stored", body = User),
        (status = 403, description = "It needs the admin role"),
        (status = 422, description = "The name or password will not do, or no admin would be left"),
    ))]
async fn set(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    account: Result<Body<Account>, Problem>,
) -> Result<Json<User>, Problem> {
    caller.needs(Role::Admin)?;
    let Body(Account { role, password }) = account?;
    let set = move |logins: &Logins, name: &str| logins.set_user(name, role, &password).map(Some);
    audited(&app, &caller, &name, |_| with_password(role), set).await?;
    Ok(Json(Login { name: name.trim().to_owned(), role }.into()))
}

/// Remove a user, and end their sessions
#[utoipa::path(delete, path = "/api/v1/users/{name}", operation_id = "remove_user", params(("name" = String, Path)),
    responses(
        (status = 204, description = "Removed"),
        (status = 403, description = "It needs the admin role"),
        (status = 404, description = "No such user"),
        (status = 422, description = "No admin would be left"),
    ))]
async fn remove(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    caller.needs(Role::Admin)?;
    let remove = |logins: &Logins, name: &str| {
        let user = logins.user(name)?;
        Ok(logins.remove_user(name)?.then_some(user).flatten())
    };
    let removed = audited(&app, &caller, &name, |_| "removed".to_owned(), remove).await?;
    removed.ok_or_else(|| Problem::not_found(format!("no user {name}")))?;
    Ok(StatusCode::NO_CONTENT)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    name: String,
    /// viewer, operator or admin.
    #[schema(value_type = String)]
    role: Role,
    password: String,
}

/// Add a user, unless the name is taken
#[utoipa::path(post, path = "/api/v1/users", operation_id = "add_user", request_body = NewUser, responses(
    (status = 201, description = "Added", body = User),
    (status = 403, description = "It needs the admin role"),
    (status = 409, description = "The name is taken"),
    (status = 422, description = "The name or password will not do"),
))]
async fn add(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    new: Result<Body<NewUser>, Problem>,
) -> Result<(StatusCode, Json<User>), Problem> {
    caller.needs(Role::Admin)?;
    let Body(NewUser { name, role, password }) = new?;
    // A browser would read these as steps in a path, so that the user could never be changed or removed.
    if matches!(name.trim(), "." | "..") {
        return Err(Problem::invalid("a name needs more than dots"));
    }
    let taken = Problem::new(StatusCode::CONFLICT, format!("there is a user {} already", name.trim()));
    let add = move |logins: &Logins, name: &str| logins.add_user(name, role, &password);
    let login = audited(&app, &caller, &name, |_| role.name().to_owned(), add).await?.ok_or(taken)?;
    Ok((StatusCode::CREATED, Json(login.into())))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct UserChange {
    /// viewer, operator or admin. A lower role ends the user's sessions.
    #[schema(value_type = Option<String>)]
    role: Option<Role>,
    /// It ends the user's sessions, except the one that makes this request.
    password: Option<String>,
}

async fn apply(app: &App, caller: Caller, name: String, change: UserChange) -> Result<Login, Problem> {
    let UserChange { role, password } = change;
    if role.is_none() && password.is_none() {
        return Err(Problem::invalid("give a role, a password, or both"));
    }
    let has_password = password.is_some();
    let describe = |present| {
        let role = role.unwrap_or(present);
        if has_password { with_password(role) } else { role.name().to_owned() }
    };
    let spared = if let Credential::Session(key) = &caller.credential { Some(key.clone()) } else { None };
    let change = move |logins: &Logins, name: &str| {
        logins.change_user(name, role, password.as_deref(), spared.as_deref())
    };
    let changed = audited(app, &caller, &name, describe, change).await?;
    changed.ok_or_else(|| Problem::not_found(format!("no user {name}")))
}

/// Change a user's role, password, or both
#[utoipa::path(patch, path = "/api/v1/users/{name}", operation_id = "change_user", params(("name" = String, Path)),
    request_body = UserChange,
    responses(
        (status = 200, description = "Stored", body = User),
        (status = 403, description = "It needs the admin role"),
        (status = 404, description = "No such user"),
        (status = 422, description = "The password will not do, or no admin would be left"),
    ))]
async fn change(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    change: Result<Body<UserChange>, Problem>,
) -> Result<Json<User>, Problem> {
    caller.needs(Role::Admin)?;
    Ok(Json(apply(&app, caller, name, change?.0).await?.into()))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct PasswordChange {
    old: String,
    password: String,
}

/// Change one's own password, and end one's other sessions
#[utoipa::path(put, path = "/api/v1/session/password", request_body = PasswordChange, responses(
    (status = 204, description = "Stored"),
    (status = 403, description = "It needs a session, not a token"),
    (status = 422, description = "The old password is wrong, or the new one will not do"),
    (status = 429, description = "Too many failed attempts"),
))]
async fn change_own_password(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    Extension(client): Extension<Client>,
    Body(PasswordChange { old, password }): Body<PasswordChange>,
) -> Result<StatusCode, Problem> {
    if matches!(caller.credential, Credential::Token(_)) {
        return Err(Problem::new(StatusCode::FORBIDDEN, "a token has no password"));
    }
    let checked = check_password(&app, client, caller.actor.name.clone(), old);
    let login = checked.await?.ok_or_else(|| Problem::invalid("the current password is wrong"))?;
    apply(&app, caller, login.name, UserChange { role: None, password: Some(password) }).await?;
    Ok(StatusCode::NO_CONTENT)
}
