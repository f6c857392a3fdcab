//! The engine's records, to and from rows.

use farwatch_engine::{AuditEntry, JournalEntry, Message, Occurrence, Record, Saved};
use farwatch_plant::Value;
use rusqlite::{
    Connection, Params, Row, ToSql, params,
    types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef},
};

use crate::{Result, database::Word};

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

pub(crate) fn write(connection: &Connection, record: &Record) -> Result<()> {
    let replace = |table: &str, values: &[&dyn ToSql]| {
        let places = vec!["?"; values.len()].join(", ");
        connection.prepare_cached(&format!("REPLACE INTO {table} VALUES ({places})"))?.execute(values)
    };
    match record {
        Record::Kept { tag, value } => replace("kept", params![tag, Json(value.clone())]),
        Record::Alarm(Occurrence { alarm, state, code, text, raised, returned, acknowledged }) => {
            let (time, by) = acknowledged.clone().unzip();
            replace("alarms", params![alarm, Word(state), code, text, raised, returned, time, by])
        }
        Record::Journal(JournalEntry { time, alarm, event, priority, code, text, by }) => {
            replace("journal", params![None::<u64>, time, alarm, Word(event), Word(priority), code, text, by])
        }
        Record::Audit(AuditEntry { id, time, by, via, tag, old, new, outcome, reason }) => {
            let (old, new) = (old.clone().map(Json), Json(new.clone()));
            replace("audit", params![id, time, by, via, tag, old, new, Word(outcome), reason])
        }
        Record::Message(m) => replace(
            "messages",
            params![
                m.id,
                m.queued,
                m.alarm,
                Word(m.priority),
                m.person,
                m.number,
                m.text,
                Word(m.state),
                m.parts_sent,
                m.attempts,
                m.unknown_attempts,
                m.problem,
                m.sent
            ],
        ),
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
        messages: all(connection, "SELECT * FROM messages WHERE state = 'waiting' ORDER BY id", [], message)?,
        writes: all(connection, "SELECT * FROM audit WHERE outcome = 'pending'", [], audit_entry)?,
        refused_pins: all(connection, "SELECT * FROM refused_pins", [], |row| row.try_into())?,
        last_code: highest("code", "alarms")?,
        last_audit_id: highest("id", "audit")?,
        last_message_id: highest("id", "messages")?,
    })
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
    })
}

pub(crate) fn journal_entry(row: &Row<'_>) -> rusqlite::Result<(u64, JournalEntry)> {
    let entry = JournalEntry {
        time: row.get("time")?,
        alarm: row.get("alarm")?,
        event: row.get::<_, Word<_>>("event")?.0,
        priority: row.get::<_, Word<_>>("priority")?.0,
        code: row.get("code")?,
        text: row.get("text")?,
        by: row.get("person")?,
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

pub(crate) fn message(row: &Row<'_>) -> rusqlite::Result<Message> {
    Ok(Message {
        id: row.get("id")?,
        queued: row.get("queued")?,
        alarm: row.get("alarm")?,
        priority: row.get::<_, Word<_>>("priority")?.0,
        person: row.get("person")?,
        number: row.get("number")?,
        text: row.get("text")?,
        state: row.get::<_, Word<_>>("state")?.0,
        parts_sent: row.get("parts_sent")?,
        attempts: row.get("attempts")?,
        unknown_attempts: row.get("unknown_attempts")?,
        problem: row.get("problem")?,
        sent: row.get("sent")?,
    })
}
