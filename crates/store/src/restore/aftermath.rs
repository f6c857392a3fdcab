//! A restore turns the data back, but not the world. What has happened since must not happen again.

use std::{collections::HashSet, path::Path, time::Duration};

use farwatch_engine::{AlarmState, AuditEntry, AuditOutcome, Memo, Occurrence, Received, Record, Saved};
use farwatch_plant::Time;
use rusqlite::Connection;

use super::Arrears;
use crate::{
    Result, Run, command_time,
    database::{self, PLANT_STEPS},
    records,
};

/// Call-outs, and the messages that were waiting, have ended since or are out of date. A site's alarm is closed,
/// and comes back if the site still has it.
const DROP_CALLS: &str = "
    UPDATE alarms SET state = 'normal'
        WHERE state = 'unacknowledged' AND 'mirror ' || alarm IN (SELECT key FROM memos);
    DELETE FROM memos WHERE memo ->> '$.call.alarm' IS NOT NULL;
    UPDATE messages SET state = 'cancelled', problem = 'it was waiting in a backup that has been restored'
        WHERE state IN ('waiting', 'held');
    UPDATE received SET state = 'interrupted' WHERE state = 'running'";

/// Only the replaced database knows whether they are still to be silent.
const DROP_ASIDES: &str = "DELETE FROM memos WHERE memo ->> '$.aside.state' != 'suppressed'";

/// Readies one database of a backup that was `made` then.
pub(super) fn settle(connection: &mut Connection, made: Time, now: Time) -> Result<()> {
    let transaction = connection.transaction()?;
    if transaction.table_exists(None, "sessions")? {
        // Some have been ended since.
        transaction.execute("DELETE FROM sessions", [])?;
    }
    if transaction.table_exists(None, "messages")? {
        transaction.execute_batch(DROP_CALLS)?;
        transaction.execute_batch(DROP_ASIDES)?;
        let saved = records::saved(&transaction)?;
        // Somebody may have acknowledged them since.
        for one in own_alarms(&saved).filter(|one| one.stands()) {
            take_up(&transaction, &saved, Occurrence { state: AlarmState::Acknowledged, ..one.clone() })?;
        }
        // They stand if the replaced database cannot be read.
        Arrears::note(&transaction, &saved, &Saved::default(), None)?;
        let entry = AuditEntry {
            id: saved.last_audit_id + 1,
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

fn alarms_of_sites(saved: &Saved) -> HashSet<&String> {
    (saved.memos.iter())
        .filter_map(|memo| if let Memo::Mirror(mirror) = memo { Some(&mirror.alarm) } else { None })
        .collect()
}

fn own_alarms(saved: &Saved) -> impl Iterator<Item = &Occurrence> {
    let of_sites = alarms_of_sites(saved);
    saved.alarms.iter().filter(move |one| !of_sites.contains(&one.alarm))
}

/// One that stands waits until its cause has been seen. It then rises anew, or else returns or latches.
fn take_up(connection: &Connection, saved: &Saved, one: Occurrence) -> Result<()> {
    let side = saved.memos.iter().find_map(|memo| match memo {
        Memo::Standing { alarm, side, .. } if *alarm == one.alarm => *side,
        _ => None,
    });
    let memo = Memo::Standing { alarm: one.alarm.clone(), side, renewal: Some(Duration::ZERO) };
    let renewal = if one.stands() { Record::Remember(memo) } else { Record::Forget(memo.key()) };
    [renewal, Record::Alarm(one)].iter().try_for_each(|record| records::write(connection, record))
}

/// From the database that is replaced, if it can be read: the commands that have been run, the codes that
/// have been texted, the PINs that a SIM has refused, the alarms that are listed or set aside, what is
/// switched off, and what has been renamed.
pub(super) fn carry_over(data: &Path, unpacked: &Path) -> Result<()> {
    let read = |old: &_| Ok((records::saved(old)?, command_time::read(old)?, Arrears::read(old)?));
    let (Ok(Some((old, command, arrears))), new) =
        (database::look(&Run::Real.database(data), PLANT_STEPS, read), Run::Real.database(unpacked))
    else {
        return Ok(());
    };
    let mut connection = database::open(&new, PLANT_STEPS)?;
    let transaction = connection.transaction()?;
    let own = records::saved(&transaction)?;
    Arrears::note(&transaction, &own, &old, arrears)?;
    own_alarms(&old).try_for_each(|one| take_up(&transaction, &old, one.clone()))?;
    let of_sites = alarms_of_sites(&old);
    for memo in &old.memos {
        if matches!(memo, Memo::Aside(aside) if aside.state != AlarmState::Suppressed && !of_sites.contains(&aside.alarm))
        {
            records::write(&transaction, &Record::Remember(memo.clone()))?;
        }
    }
    let is_later = |one: &Received| own.received.last().is_none_or(|last| one.time > last.time);
    for (one, id) in old.received.iter().filter(|one| is_later(one)).zip(own.last_received_id + 1..) {
        records::write(&transaction, &Record::Received(Received { id, ..one.clone() }))?;
    }
    for (modem, fingerprint) in old.refused_pins.iter().cloned() {
        records::write(&transaction, &Record::PinRefused { modem, fingerprint })?;
    }
    let sql = "REPLACE INTO alarms (alarm, state, code, text, raised) VALUES ('', 'normal', ?, '', 0)";
    transaction.execute(sql, [old.last_code.max(own.last_code)])?;
    command.map(|time| command_time::keep(&transaction, time)).transpose()?;
    Ok(transaction.commit()?)
}
