//! The rows of recipes, production records and delays.

use farwatch_engine::{DelayEntry, DelayUpdate, LogEntry, Recipe};
use farwatch_plant::{RecipeContent, Value, Values};
use rusqlite::{Connection, Row, params};
use serde_json::{Map, Value as Json};

use super::replace;
use crate::database::{AsJson, Word};

fn to_json(values: &Values) -> AsJson<Map<String, Json>> {
    AsJson(values.iter().map(|(name, value)| (name.clone(), value.into())).collect())
}

fn values(row: &Row<'_>) -> rusqlite::Result<Values> {
    let AsJson::<Map<String, Json>>(fields) = row.get("fields")?;
    Ok(fields.into_iter().filter_map(|(name, json)| Some((name, Value::from_json(&json)?))).collect())
}

pub(super) fn write_recipe(connection: &Connection, recipe: &Recipe) -> rusqlite::Result<usize> {
    let Recipe { id, version, changed, by, is_deleted, content } = recipe;
    replace(
        connection,
        "recipes",
        params![
            id,
            version,
            changed,
            by,
            is_deleted,
            content.name,
            Word(content.priority),
            to_json(&content.values)
        ],
    )
}

pub(super) fn write_log(
    connection: &Connection,
    LogEntry { log, time, key, values, recipe }: &LogEntry,
) -> rusqlite::Result<usize> {
    replace(connection, "records", params![None::<u64>, log, time, key, to_json(values), AsJson(recipe)])
}

pub(super) fn write_delay(connection: &Connection, update: &DelayUpdate) -> rusqlite::Result<usize> {
    match update {
        DelayUpdate::Add(DelayEntry {
            id,
            start,
            end,
            source,
            key,
            reason,
            comment,
            by,
            version,
            values,
        }) => replace(
            connection,
            "delays",
            params![id, start, end, Word(source), key, reason, comment, by, version, to_json(values), false],
        ),
        DelayUpdate::Start { id, start } => {
            connection.execute("UPDATE delays SET start = ? WHERE id = ?", params![start, id])
        }
        DelayUpdate::End { id, end } => {
            connection.execute("UPDATE delays SET finish = ? WHERE id = ?", params![end, id])
        }
        DelayUpdate::Edit { id, edit, by } => {
            let sql = "UPDATE delays SET reason = ?, comment = ?, person = ?, version = version + 1, \
                start = coalesce(?, start), finish = coalesce(?, finish) WHERE id = ?";
            let (start, end) = edit.times.unzip();
            connection.execute(sql, params![edit.reason, edit.comment, by, start, end, id])
        }
        DelayUpdate::Delete(id) => connection.execute("UPDATE delays SET deleted = 1 WHERE id = ?", [id]),
    }
}

pub(crate) fn recipe(row: &Row<'_>) -> rusqlite::Result<Recipe> {
    Ok(Recipe {
        id: row.get("id")?,
        version: row.get("version")?,
        changed: row.get("changed")?,
        by: row.get("person")?,
        is_deleted: row.get("deleted")?,
        content: RecipeContent {
            name: row.get("name")?,
            priority: row.get::<_, Word<_>>("priority")?.0,
            values: values(row)?,
        },
    })
}

pub(crate) fn log_entry(row: &Row<'_>) -> rusqlite::Result<(u64, LogEntry)> {
    let (log, time, key, AsJson(recipe)) =
        (row.get("log")?, row.get("time")?, row.get("key")?, row.get("recipe")?);
    Ok((row.get("id")?, LogEntry { log, time, key, values: values(row)?, recipe }))
}

pub(crate) fn delay(row: &Row<'_>) -> rusqlite::Result<DelayEntry> {
    Ok(DelayEntry {
        id: row.get("id")?,
        start: row.get("start")?,
        end: row.get("finish")?,
        source: row.get::<_, Word<_>>("source")?.0,
        key: row.get("key")?,
        reason: row.get("reason")?,
        comment: row.get("comment")?,
        by: row.get("person")?,
        version: row.get("version")?,
        values: values(row)?,
    })
}
