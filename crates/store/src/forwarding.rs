//! The journal, records, the audit trail and delays as feeds, and the runs by which a feed's place is checked.

use farwatch_engine::{AuditEntry, DelayEntry, JournalEntry, LogEntry};
use farwatch_plant::Time;
use rusqlite::{Connection, Row};
use serde::{Deserialize, Serialize};

use crate::{Reader, Result, new_secret, records};

/// How far each log has been read. The default is their beginning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct LogPlace {
    pub journal: i64,
    pub records: i64,
    pub audit: i64,
    pub delays: i64,
}

#[derive(Debug)]
pub struct LogFeed {
    /// These two come with their ids.
    pub journal: Vec<(u64, JournalEntry)>,
    pub records: Vec<(u64, LogEntry)>,
    /// Each comes once its outcome is known.
    pub audit: Vec<AuditEntry>,
    /// Each comes again whenever it changes, under the same token. `None` once it is deleted.
    pub delays: Vec<(String, Option<DelayEntry>)>,
    pub next: LogPlace,
    pub has_more: bool,
}

/// A feed whose place names an earlier one than these sends everything again.
const KEPT_STARTS: u32 = 10_000;

/// The beginning of this run, which ends the one before.
pub(crate) struct Start {
    name: String,
    last_batch: i64,
    last_alive: Time,
}

impl Start {
    pub fn new(last_batch: i64, last_alive: Option<Time>) -> Result<Self> {
        Ok(Self { name: new_secret()?[..16].to_owned(), last_batch, last_alive: last_alive.unwrap_or(0) })
    }

    pub fn write(&self, transaction: &Connection) -> Result<()> {
        transaction.execute("UPDATE starts SET ended = ? WHERE ended IS NULL", [self.last_alive])?;
        let sql =
            "INSERT INTO starts (name, batch, started) VALUES (?, ?, round(unixepoch('subsec') * 1000))";
        transaction.execute(sql, (&self.name, self.last_batch))?;
        transaction
            .execute("DELETE FROM starts WHERE id <= (SELECT max(id) FROM starts) - ?", [KEPT_STARTS])?;
        Ok(())
    }
}

/// The rows of a query whose column `place` gives their order. It moves `place` past them.
fn after<T>(
    connection: &Connection,
    query: &str,
    (place, most): (&mut i64, usize),
    read: impl Fn(&Row<'_>) -> rusqlite::Result<T>,
) -> Result<Vec<T>> {
    let sql = format!("{query} WHERE place > ? ORDER BY place LIMIT ?");
    records::all(connection, &sql, (*place, most), |row| {
        *place = row.get("place")?;
        read(row)
    })
}

impl Reader {
    /// Up to `most` entries of each log.
    pub fn log_feed(&self, mut next: LogPlace, most: usize) -> Result<LogFeed> {
        let delay = |row: &Row<'_>| {
            let is_deleted: bool = row.get("deleted")?;
            Ok((row.get("token")?, (!is_deleted).then_some(records::delay(row)?)))
        };
        self.with_connection(|connection| {
            let query = "SELECT *, id AS place FROM journal";
            let journal = after(connection, query, (&mut next.journal, most), records::journal_entry)?;
            let query = "SELECT *, id AS place FROM records";
            let entries = after(connection, query, (&mut next.records, most), records::log_entry)?;
            let query = "SELECT * FROM settled_audit JOIN audit USING (id)";
            let audit = after(connection, query, (&mut next.audit, most), records::audit_entry)?;
            let query = "SELECT * FROM changed_delays JOIN delays USING (id)";
            let delays = after(connection, query, (&mut next.delays, most), delay)?;
            let has_more = [journal.len(), entries.len(), audit.len(), delays.len()].contains(&most);
            Ok(LogFeed { journal, records: entries, audit, delays, next, has_more })
        })
    }

    /// Random, and new at each start.
    pub fn run_token(&self) -> Result<String> {
        self.ask("SELECT name FROM starts ORDER BY id DESC LIMIT 1", ())
    }

    /// When it last committed, or 0. What was recorded before then is on disk.
    pub fn stored_until(&self) -> Result<Time> {
        self.ask("SELECT coalesce(max(alive), 0) FROM progress", ())
    }

    /// Whether this folder holds what that run had stored by then. A backup from before then does not.
    pub fn has_reached(&self, run: &str, time: Time) -> Result<bool> {
        self.ask("SELECT count(*) > 0 FROM starts WHERE name = ?1 AND coalesce(ended, ?2) >= ?2", (run, time))
    }

    pub fn was_running(&self, time: Time) -> Result<bool> {
        self.ask("SELECT count(*) > 0 FROM starts WHERE ?1 BETWEEN started AND coalesce(ended, ?1)", [time])
    }

    /// The size of the database.
    pub fn bytes(&self) -> Result<u64> {
        self.ask("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", ())
    }

    fn ask<T: rusqlite::types::FromSql>(&self, sql: &str, values: impl rusqlite::Params) -> Result<T> {
        self.with_connection(|connection| {
            Ok(connection.prepare_cached(sql)?.query_row(values, |row| row.get(0))?)
        })
    }
}

#[cfg(test)]
mod tests {
    use farwatch_engine::{AuditOutcome, DelaySource, DelayUpdate, Record};

    use super::*;
    use crate::{Run, Store};

    fn open(folder: &std::path::Path) -> Store {
        Store::open(folder, Run::Real, &farwatch_plant::load_text("tags.x.initial = 0").unwrap()).unwrap()
    }

    fn feed(store: &mut Store, place: &mut LogPlace, records: Vec<Record>) -> LogFeed {
        store.stage(Vec::new(), records);
        store.commit(1).unwrap();
        let feed = store.reader().log_feed(*place, 2).unwrap();
        *place = feed.next;
        feed
    }

    #[test]
    fn an_audit_entry_comes_once_when_it_is_settled_whatever_its_id() {
        let folder = tempfile::tempdir().unwrap();
        let (mut store, mut place) = (open(folder.path()), LogPlace::default());
        let entry = |id, outcome| {
            let (by, via, tag) = ("ann".into(), "api".into(), "x".into());
            let (old, new) = (None, 1.0.into());
            Record::Audit(AuditEntry { id, time: 0, by, via, tag, old, new, outcome, reason: None })
        };
        let mut ids = |records| {
            let feed = feed(&mut store, &mut place, records);
            (feed.audit.iter().map(|entry| entry.id).collect::<Vec<_>>(), feed.has_more)
        };
        use AuditOutcome::*;
        assert_eq!(ids(vec![entry(2, Pending), entry(3, Refused)]), (vec![3], false));
        assert_eq!(ids(vec![entry(2, Done), entry(1, Failed), entry(4, Done)]), (vec![2, 1], true));
        assert_eq!(ids(Vec::new()), (vec![4], false));
    }

    #[test]
    fn a_delay_comes_again_after_each_change() {
        let folder = tempfile::tempdir().unwrap();
        let (mut store, mut place) = (open(folder.path()), LogPlace::default());
        let add = |id| {
            DelayUpdate::Add(DelayEntry {
                id,
                start: 5,
                end: None,
                source: DelaySource::Manual,
                key: None,
                reason: None,
                comment: String::new(),
                by: None,
                version: 1,
                values: Default::default(),
            })
        };
        let mut after = |update| {
            let delays = feed(&mut store, &mut place, vec![Record::Delay(update)]).delays;
            let [(token, delay)] = <[_; 1]>::try_from(delays).unwrap();
            (token, delay.map(|delay| delay.end))
        };
        let (first, second) = (after(add(1)).0, after(add(2)).0);
        assert_ne!(first, second);
        assert_eq!(after(DelayUpdate::End { id: 1, end: 9 }), (first.clone(), Some(Some(9))));
        assert_eq!(after(DelayUpdate::Delete(1)), (first, None));
    }

    #[test]
    fn a_run_has_reached_only_what_this_folder_saw_of_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut store = open(folder.path());
        let first = store.reader().run_token().unwrap();
        store.commit(1000).unwrap();
        drop(store);
        let reader = open(folder.path()).reader();
        let reached = |run: &str, time| reader.has_reached(run, time).unwrap();
        assert!(reached(&first, 1000) && reached(&reader.run_token().unwrap(), 5000));
        assert!(!reached(&first, 1001) && !reached("another", 0));
    }
}
