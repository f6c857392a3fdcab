//! The engine's records, to and from rows.

mod level2;
mod messages;

use farwatch_engine::{AuditEntry, JournalEntry, Memo, Occurrence, Received, Record, Saved};
use farwatch_plant::Value;
pub(crate) use level2::{delay, log_entry, recipe};
pub(crate) use messages::{attempt, message, received};
use rusqlite::{
    Connection, Params, Row, ToSql, params,
    types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef},
};

use crate::{
    Result,
    database::{AsJson, Word},
};

const OPEN_MESSAGES: &str = "SELECT * FROM messages WHERE state IN ('waiting', 'held') UNION ALL \
    SELECT * FROM messages WHERE id > (SELECT max(id) - 500 FROM messages) AND state = 'sent' AND reference IS NOT NULL \
    ORDER BY id";
const LAST_WRITES: &str = "SELECT tag, time FROM (SELECT * FROM audit ORDER BY id DESC LIMIT 5000) \
    WHERE via != 'control' AND outcome IN ('pending', 'done', 'unknown')";
const LAST_RECEIVED: &str =
    "SELECT * FROM (SELECT * FROM received WHERE person IS NOT NULL ORDER BY id DESC LIMIT ?) ORDER BY id";

struct Json(Value);

impl ToSql for Json {
    fn to_sql(&self, column: Assign<'_>) -> rusqlite::Result<()> {
        serde_json::Value::from(&self.0).to_string().to_sql(column)
    }
}

impl FromSql for Json {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let json = serde_json::from_str(value.as_str()?).map_err(FromSqlError::other)?;
        Value::from_json(&json).map(Self).ok_or(FromSqlError::InvalidType)
    }
}

fn replace(connection: &Connection, table: &str, values: &[&dyn ToSql]) -> rusqlite::Result<usize> {
    let places = vec!["?"; values.len()].join(", ");
    connection.prepare_cached(&format!("REPLACE INTO {table} VALUES ({places})"))?.execute(values)
}

pub(crate) fn write(connection: &Connection, record: &Record) -> Result<()> {
    let replace = |table: &str, values: &[&dyn ToSql]| replace(connection, table, values);
    match record {
        Record::Kept { tag, value } => replace("kept", params![tag, Json(value.clone())]),
        Record::Discard(tag) => connection.prepare_cached("DELETE FROM kept WHERE tag = ?")?.execute([tag]),
        Record::Alarm(Occurrence {
            alarm,
            state,
            code,
            text,
            raised,
            returned,
            acknowledged,
            is_latched,
        }) => {
            let (time, by) = acknowledged.clone().unzip();
            replace("alarms", params![alarm, Word(state), code, text, raised, returned, time, by, is_latched])
        }
        Record::Journal(JournalEntry {
            time,
            alarm,
            event,
            priority,
            number,
            area,
            code,
            text,
            by,
            note,
        }) => {
            let (id, event, priority, code) = (None::<u64>, Word(event), Word(priority), code.unwrap_or(0));
            replace("journal", params![id, time, alarm, event, priority, code, text, by, number, area, note])
        }
        Record::Audit(AuditEntry { id, time, by, via, tag, old, new, outcome, reason }) => {
            let (old, new) = (old.clone().map(Json), Json(new.clone()));
            replace("audit", params![id, time, by, via, tag, old, new, Word(outcome), reason])
        }
        Record::Message(message) => messages::write_message(connection, message),
        Record::Attempt(attempt) => messages::write_attempt(connection, attempt),
        Record::Received(received) => messages::write_received(connection, received),
        Record::Recipe(recipe) => level2::write_recipe(connection, recipe),
        Record::Log(entry) => level2::write_log(connection, entry),
        Record::Delay(update) => level2::write_delay(connection, update),
        Record::Remember(memo) => replace("memos", params![memo.key(), AsJson(memo)]),
        Record::Forget(key) => connection.prepare_cached("DELETE FROM memos WHERE key = ?")?.execute([key]),
        Record::PinRefused { modem, fingerprint } => replace("refused_pins", params![modem, fingerprint]),
    }?;
    Ok(())
}

pub(crate) fn all<T>(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
    read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    Ok(connection.prepare_cached(sql)?.query_map(parameters, read)?.collect::<rusqlite::Result<_>>()?)
}

pub(crate) fn saved(connection: &Connection) -> Result<Saved> {
    let highest = |column: &str, table: &str| {
        connection.query_row(&format!("SELECT coalesce(max({column}), 0) FROM {table}"), [], |row| row.get(0))
    };
    Ok(Saved {
        kept: all(connection, "SELECT * FROM kept", [], |row| Ok((row.get(0)?, row.get::<_, Json>(1)?.0)))?,
        alarms: all(
            connection,
            "SELECT * FROM alarms WHERE state != 'normal' ORDER BY code",
            [],
            occurrence,
        )?,
        messages: all(connection, OPEN_MESSAGES, [], message)?,
        received: all(connection, LAST_RECEIVED, [Received::REMEMBERED], received)?,
        memos: memos(connection)?,
        writes: all(connection, "SELECT * FROM audit WHERE outcome = 'pending'", [], audit_entry)?,
        last_writes: all(connection, LAST_WRITES, [], |row| row.try_into())?,
        refused_pins: all(connection, "SELECT * FROM refused_pins", [], |row| row.try_into())?,
        last_code: highest("code", "alarms")?,
        last_audit_id: highest("id", "audit")?,
        last_message_id: highest("id", "messages")?,
        recipes: all(connection, "SELECT *, max(version) FROM recipes GROUP BY id", [], recipe)?,
        open_delay: all(connection, "SELECT id, start FROM delays WHERE finish IS NULL", [], |row| {
            row.try_into()
        })?
        .pop(),
        last_delay_id: highest("id", "delays")?,
        last_received_id: highest("id", "received")?,
    })
}

pub(crate) fn memos(connection: &Connection) -> Result<Vec<Memo>> {
    all(connection, "SELECT memo FROM memos", [], |row| Ok(row.get::<_, AsJson<_>>(0)?.0))
}

fn occurrence(row: &Row<'_>) -> rusqlite::Result<Occurrence> {
    Ok(Occurrence {
        alarm: row.get("alarm")?,
        state: row.get::<_, Word<_>>("state")?.0,
        code: row.get("code")?,
        text: row.get("text")?,
        raised: row.get("raised")?,
        returned: row.get("returned")?,
        acknowledged: Option::zip(row.get("acknowledged")?, row.get("acknowledged_by")?),
        is_latched: row.get("latched")?,
    })
}

pub(crate) fn journal_entry(row: &Row<'_>) -> rusqlite::Result<(u64, JournalEntry)> {
    let entry = JournalEntry {
        time: row.get("time")?,
        alarm: row.get("alarm")?,
        event: row.get::<_, Word<_>>("event")?.0,
        priority: row.get::<_, Word<_>>("priority")?.0,
        number: row.get("number")?,
        area: row.get("area")?,
        code: Some(row.get("code")?).filter(|code| *code != 0),
        text: row.get("text")?,
        by: row.get("person")?,
        note: row.get("note")?,
    };
    Ok((row.get("id")?, entry))
}

pub(crate) fn audit_entry(row: &Row<'_>) -> rusqlite::Result<AuditEntry> {
    Ok(AuditEntry {
        id: row.get("id")?,
        time: row.get("time")?,
        by: row.get("person")?,
        via: row.get("via")?,
        tag: row.get("tag")?,
        old: row.get::<_, Option<Json>>("old_value")?.map(|json| json.0),
        new: row.get::<_, Json>("new_value")?.0,
        outcome: row.get::<_, Word<_>>("outcome")?.0,
        reason: row.get("reason")?,
    })
}
