//! Users, for admins to manage.

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use farwatch_plant::Role;
use farwatch_store::Login;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{App, Problem, auth::Caller, blocking, problem::Body};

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

#[derive(Serialize, ToSchema)]
pub(super) struct UserList {
    users: Vec<User>,
}

/// List users
#[utoipa::path(get, path = "/api/v1/users", operation_id = "list_users", responses(
    (status = 200, description = "The users", body = UserList),
    (status = 403, description = "It needs the admin role"),
))]
pub(super) async fn list(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<UserList>, Problem> {
    caller.needs(Role::Admin)?;
    let users = blocking(&app, None, |app| app.logins.users()).await?;
    Ok(Json(UserList { users: users.into_iter().map(User::from).collect() }))
}

#[derive(Deserialize, ToSchema)]
pub(super) struct Account {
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
pub(super) async fn set(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
    account: Result<Body<Account>, Problem>,
) -> Result<Json<User>, Problem> {
    caller.needs(Role::Admin)?;
    let Body(Account { role, password }) = account?;
    let login =
        blocking(&app, Some(&app.hashes), move |app| app.logins.set_user(&name, role, &password)).await?;
    tracing::info!("{} set up {} as {}", caller.actor.name, login.name, role.name());
    Ok(Json(login.into()))
}

/// Remove a user, and end their sessions
#[utoipa::path(delete, path = "/api/v1/users/{name}", operation_id = "remove_user", params(("name" = String, Path)),
    responses(
        (status = 204, description = "Removed"),
        (status = 403, description = "It needs the admin role"),
        (status = 404, description = "No such user"),
        (status = 422, description = "No admin would be left"),
    ))]
pub(super) async fn remove(
    State(app): State<App>,
    Path(name): Path<String>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    caller.needs(Role::Admin)?;
    let user = name.clone();
    if !blocking(&app, None, move |app| app.logins.remove_user(&user)).await? {
        return Err(Problem::not_found(format!("no user {name}")));
    }
    tracing::info!("{} removed the user {name}", caller.actor.name);
    Ok(StatusCode::NO_CONTENT)
}
