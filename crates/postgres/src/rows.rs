//! The journal, records, the audit trail and delays, as rows.

use farwatch_engine::{AuditEntry, DelayEntry, DelayReason, JournalEntry, LogEntry};
use farwatch_plant::{Values, word};
use serde_json::{Value as Json, json};

use crate::copy::Rows;

fn fields(values: &Values) -> Json {
    values.iter().map(|(name, value)| (name.clone(), Json::from(value))).collect()
}

pub(crate) fn journal(site: &str, entries: &[(u64, JournalEntry)]) -> Rows {
    let mut rows = Rows::new(
        "journal",
        &[
            "site", "time", "id", "alarm", "event", "priority", "number", "area", "code", "text", "person",
            "note",
        ],
    );
    for (id, entry) in entries {
        rows.row().text(site).key_time(entry.time).bigint(*id).text(&*entry.alarm);
        rows.text(&*word(entry.event)).text(entry.priority.name()).bigint(entry.number.map(u64::from));
        rows.text(entry.area.as_deref()).bigint(entry.code).text(&*entry.text);
        rows.text(entry.by.as_deref()).text(entry.note.as_deref());
    }
    rows
}

pub(crate) fn records(site: &str, entries: &[(u64, LogEntry)]) -> Rows {
    let mut rows = Rows::new("records", &["site", "time", "id", "log", "key", "fields", "recipe"]);
    for (id, entry) in entries {
        rows.row().text(site).key_time(entry.time).bigint(*id).text(&*entry.log).text(entry.key.as_deref());
        rows.json(fields(&entry.values)).json(json!(entry.recipe));
    }
    rows
}

pub(crate) fn audit(site: &str, entries: &[AuditEntry]) -> Rows {
    let mut rows = Rows::new(
        "audit",
        &["site", "time", "id", "person", "via", "subject", "old_value", "new_value", "outcome", "reason"],
    );
    for entry in entries {
        rows.row().text(site).key_time(entry.time).bigint(entry.id).text(&*entry.by).text(&*entry.via);
        rows.text(&*entry.tag)
            .json(entry.old.as_ref().map_or(Json::Null, Json::from))
            .json((&entry.new).into());
        rows.text(&*word(entry.outcome)).text(entry.reason.as_deref());
    }
    rows
}

/// Those that have not been deleted.
pub(crate) fn delays(site: &str, changed: &[(String, Option<DelayEntry>)], reasons: &[DelayReason]) -> Rows {
    let mut rows = Rows::new(
        "delays",
        &["site", "token", "id", "start", "finish", "source", "key", "reason", "comment", "person", "fields"],
    );
    for (token, delay) in changed {
        let Some(delay) = delay else { continue };
        let reason = reasons.iter().find(|reason| Some(reason.id) == delay.reason);
        rows.row().text(site).text(&**token).bigint(delay.id).time(delay.start).time(delay.end);
        rows.text(&*word(delay.source)).text(delay.key.as_deref()).text(reason.map(|reason| &*reason.name));
        rows.text(&*delay.comment).text(delay.by.as_deref()).json(fields(&delay.values));
    }
    rows
}
