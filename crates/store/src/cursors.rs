//! Small values that no engine knows of, as JSON under a name. The table is named after the feeds' cursors.

use rusqlite::{Connection, OptionalExtension};
use serde::{Serialize, de::DeserializeOwned};

use crate::{Result, database::AsJson};

pub(crate) fn read<T: DeserializeOwned>(connection: &Connection, name: &str) -> Result<Option<T>> {
    let sql = "SELECT cursor FROM cursors WHERE name = ?";
    Ok(connection.query_row(sql, [name], |row| row.get::<_, AsJson<_>>(0)).optional()?.map(|json| json.0))
}

pub(crate) fn keep(connection: &Connection, name: &str, value: &impl Serialize) -> Result<()> {
    Ok(connection.execute("REPLACE INTO cursors VALUES (?, ?)", (name, AsJson(value))).map(drop)?)
}
