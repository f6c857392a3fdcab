//! A restore turns the data back, but not the world. What has happened since must not happen again.

use std::path::Path;

use farwatch_engine::{AuditEntry, AuditOutcome, Received, Record};
use farwatch_plant::Time;
use rusqlite::Connection;

use crate::{
    Result, Run, command_time,
    database::{self, PLANT_STEPS},
    records,
};

/// The messages that were waiting have gone since, or are out of date. Their alarms are closed, so that each
/// rises anew, and is told, if its cause still stands.
const DROP_MESSAGES: &str = "
    UPDATE alarms SET state = 'normal' WHERE state = 'unacknowledged' AND code IN (
        SELECT code FROM messages WHERE state IN ('waiting', 'held') OR state = 'folded'
            AND EXISTS (SELECT 1 FROM messages WHERE kind = 'digest' AND state = 'waiting'));
    DELETE FROM memos WHERE coalesce(memo ->> '$.call.alarm', memo ->> '$.standing.alarm')
        IN (SELECT alarm FROM alarms WHERE state = 'normal');
    UPDATE messages SET state = 'cancelled', problem = 'it was waiting in a backup that has been restored'
        WHERE state IN ('waiting', 'held');
    UPDATE received SET state = 'interrupted' WHERE state = 'running'";

/// Readies one database of a backup that was `made` then.
pub(super) fn settle(connection: &mut Connection, made: Time, now: Time) -> Result<()> {
    let transaction = connection.transaction()?;
    if transaction.table_exists(None, "sessions")? {
        // Some have been ended since.
        transaction.execute("DELETE FROM sessions", [])?;
    }
    if transaction.table_exists(None, "messages")? {
        transaction.execute_batch(DROP_MESSAGES)?;
        let entry = AuditEntry {
            id: records::saved(&transaction)?.last_audit_id + 1,
            time: now,
            by: "Farwatch".into(),
            via: "restore".into(),
            tag: "data folder".into(),
            old: None,
            new: format!("the backup of {}", super::show_time(made)).as_str().into(),
            outcome: AuditOutcome::Done,
            reason: None,
        };
        records::write(&transaction, &Record::Audit(entry))?;
    }
    Ok(transaction.commit()?)
}

/// From the database that is replaced, if it can be read: the commands that have been run, the codes that
/// have been texted, and the PINs that a SIM has refused.
pub(super) fn carry_over(data: &Path, unpacked: &Path) {
    let read = |old: &_| Ok((records::saved(old)?, command_time::read(old)?));
    let (Ok(Some((old, command))), new) =
        (database::look(&Run::Real.database(data), PLANT_STEPS, read), Run::Real.database(unpacked))
    else {
        return;
    };
    let write = || -> Result<()> {
        let mut connection = database::open(&new, PLANT_STEPS)?;
        let transaction = connection.transaction()?;
        let own = records::saved(&transaction)?;
        let is_later = |one: &Received| own.received.last().is_none_or(|last| one.time > last.time);
        for (one, id) in old.received.into_iter().filter(is_later).zip(own.last_received_id + 1..) {
            records::write(&transaction, &Record::Received(Received { id, ..one }))?;
        }
        for (modem, fingerprint) in old.refused_pins {
            records::write(&transaction, &Record::PinRefused { modem, fingerprint })?;
        }
        let sql = "REPLACE INTO alarms (alarm, state, code, text, raised) VALUES ('', 'normal', ?, '', 0)";
        transaction.execute(sql, [old.last_code.max(own.last_code)])?;
        command.map(|time| command_time::keep(&transaction, time)).transpose()?;
        Ok(transaction.commit()?)
    };
    if new.exists()
        && let Err(why) = write()
    {
        tracing::warn!("cannot carry the last commands over into the restored data: {why}");
    }
}
