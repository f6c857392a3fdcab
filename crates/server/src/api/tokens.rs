//! API tokens, for admins to manage.

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use farwatch_plant::Role;
use farwatch_store::Login;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::audit;
use crate::{App, Problem, auth::Caller, blocking, problem::Body};

pub(super) fn routes<R: super::Routes>(start: R) -> R {
    start.routes(routes!(list, create)).routes(routes!(revoke))
}

#[derive(Serialize, ToSchema)]
struct Token {
    /// Tells tokens of one name apart. It is no secret.
    id: String,
    name: String,
    /// viewer, operator or admin.
    role: &'static str,
}

#[derive(Serialize, ToSchema)]
struct TokenList {
    tokens: Vec<Token>,
}

/// List API tokens, without their secrets
#[utoipa::path(get, path = "/api/v1/tokens", operation_id = "list_tokens", responses(
    (status = 200, description = "The tokens, by name and then oldest first", body = TokenList),
    (status = 403, description = "It needs the admin role"),
))]
async fn list(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
) -> Result<Json<TokenList>, Problem> {
    caller.needs(Role::Admin)?;
    let tokens = blocking(&app, None, |app| app.logins.tokens_with_ids()).await?;
    let describe = |(id, Login { name, role })| Token { id, name, role: role.name() };
    Ok(Json(TokenList { tokens: tokens.into_iter().map(describe).collect() }))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewToken {
    name: String,
    /// viewer, operator or admin.
    #[schema(value_type = String)]
    role: Role,
}

#[derive(Serialize, ToSchema)]
struct Secret {
    /// Only its hash is stored, so it cannot be shown again.
    token: String,
}

/// Create an API token
#[utoipa::path(post, path = "/api/v1/tokens", operation_id = "create_token", request_body = NewToken, responses(
    (status = 201, description = "Created", body = Secret),
    (status = 403, description = "It needs the admin role"),
    (status = 422, description = "The name or role will not do"),
))]
async fn create(
    State(app): State<App>,
    Extension(caller): Extension<Caller>,
    new: Result<Body<NewToken>, Problem>,
) -> Result<(StatusCode, Json<Secret>), Problem> {
    caller.needs(Role::Admin)?;
    let Body(NewToken { name, role }) = new?;
    let holder = name.clone();
    let token = blocking(&app, None, move |app| app.logins.create_token(&holder, role)).await?;
    let account = (format!("tokens.{}", name.trim()), None, role.name().to_owned());
    audit::record(&app, &caller, account, None).await;
    Ok((StatusCode::CREATED, Json(Secret { token })))
}

/// Revoke one API token
#[utoipa::path(delete, path = "/api/v1/tokens/{id}", operation_id = "revoke_token", params(("id" = String, Path)),
    responses(
        (status = 204, description = "Revoked"),
        (status = 403, description = "It needs the admin role"),
        (status = 404, description = "No such token"),
    ))]
async fn revoke(
    State(app): State<App>,
    Path(id): Path<String>,
    Extension(caller): Extension<Caller>,
) -> Result<StatusCode, Problem> {
    caller.needs(Role::Admin)?;
    let missing = Problem::not_found(format!("no token has the id {id}"));
    let revoked = blocking(&app, None, move |app| app.logins.revoke_token(&id)).await?.ok_or(missing)?;
    let account =
        (format!("tokens.{}", revoked.name), Some(revoked.role.name().to_owned()), "revoked".to_owned());
    audit::record(&app, &caller, account, None).await;
    Ok(StatusCode::NO_CONTENT)
}
