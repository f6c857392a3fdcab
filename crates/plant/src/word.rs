//! The words that the API, exports and PostgreSQL share.

/// An enum without fields, as the word that it has in JSON.
pub fn word(value: impl serde::Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().to_owned()
}
