//! Queries. Each has a connection of its own, so none holds up the writer.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use farwatch_engine::{Attempt, AuditEntry, JournalEntry, Message, Received};
use farwatch_plant::Time;
use rusqlite::{Connection, OpenFlags, Row, TransactionBehavior};

use crate::{
    AlarmHealth, Error, JournalFilter, Point, Result, Trend, TrendQuery,
    database::BUSY_TIMEOUT,
    health,
    history::{self, SharedTails},
    journal, records,
};

/// Up to `limit` entries with an id below `before`, newest first.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub before: Option<i64>,
    pub limit: u32,
}

#[derive(Clone)]
pub struct Reader {
    path: Arc<PathBuf>,
    pub(crate) tails: SharedTails,
    idle: Arc<Mutex<Vec<Connection>>>,
    /// How the file is damaged, once any connection has found that it is.
    damage: Arc<OnceLock<String>>,
}

impl Reader {
    pub(crate) fn new(path: PathBuf, tails: SharedTails) -> Self {
        Self { path: Arc::new(path), tails, idle: Arc::default(), damage: Arc::default() }
    }

    pub(crate) fn damage(&self) -> Option<Error> {
        self.damage.get().map(|why| Error::Corrupt(why.clone()).in_file(&self.path))
    }

    pub(crate) fn noting(&self, error: Error) -> Error {
        let Error::Corrupt(why) = &error else { return error };
        self.damage.get_or_init(|| why.clone());
        error.in_file(&self.path)
    }

    /// For what a backup has met. If that is damage to this file, nothing more is written to it.
    pub fn heed(&self, error: &Error) {
        if let Error::Broken { path, why } = error
            && *path == *self.path
        {
            self.damage.get_or_init(|| why.clone());
        }
    }

    pub fn trend(&self, query: &TrendQuery) -> Result<Trend> {
        Ok(self.thinned_trend(query)?.0)
    }

    /// Also says whether samples were left out.
    pub fn thinned_trend(&self, query: &TrendQuery) -> Result<(Trend, bool)> {
        self.with_connection(|connection| history::query(connection, &self.tails, query))
    }

    /// Visits the last sample before `from`, and then every one up to and including `to`.
    pub(crate) fn scan(&self, tag: &str, from: Time, to: Time, visit: impl FnMut(Point)) -> Result<()> {
        self.with_connection(|connection| history::scan(connection, &self.tails, tag, (from, to), visit))
    }

    /// The last `limit` times that these alarms, or any, were raised in that span. The newest comes first.
    pub fn raised(
        &self,
        alarms: Option<&[&str]>,
        span: (Time, Time),
        limit: usize,
    ) -> Result<Vec<JournalEntry>> {
        self.with_connection(|connection| journal::raised(connection, alarms, span, limit))
    }

    /// Each entry comes with its id.
    pub fn journal(&self, filter: &JournalFilter, page: Page) -> Result<Vec<(u64, JournalEntry)>> {
        self.with_connection(|connection| journal::search(connection, filter, page))
    }

    pub fn alarm_health(&self, from: Time, to: Time) -> Result<AlarmHealth> {
        self.with_connection(|connection| health::query(connection, from, to))
    }

    pub fn audit(&self, page: Page) -> Result<Vec<AuditEntry>> {
        self.page("audit", page, records::audit_entry)
    }

    /// Each with its last hundred attempts and reports, oldest first.
    pub fn messages(&self, page: Page) -> Result<Vec<(Message, Vec<Attempt>)>> {
        let sql =
            "SELECT * FROM (SELECT * FROM attempts WHERE message = ? ORDER BY id DESC LIMIT 100) ORDER BY id";
        let messages = self.page("messages", page, records::message)?;
        self.with_connection(|connection| {
            let with_log = |message: Message| {
                records::all(connection, sql, [message.id], records::attempt).map(|log| (message, log))
            };
            messages.into_iter().map(with_log).collect()
        })
    }

    pub fn received(&self, page: Page) -> Result<Vec<Received>> {
        self.page("received", page, records::received)
    }

    fn page<T>(&self, table: &str, page: Page, read: fn(&Row<'_>) -> rusqlite::Result<T>) -> Result<Vec<T>> {
        let sql = format!("SELECT * FROM {table} WHERE id < ? ORDER BY id DESC LIMIT ?");
        self.with_connection(|connection| {
            records::all(connection, &sql, (page.before.unwrap_or(i64::MAX), page.limit), read)
        })
    }

    /// One short transaction, for the few tables that the engine knows nothing of.
    pub(crate) fn write<T>(&self, change: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        let write = || {
            let mut connection = Connection::open_with_flags(&*self.path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.busy_timeout(BUSY_TIMEOUT)?;
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let result = change(&transaction)?;
            transaction.commit()?;
            Ok(result)
        };
        self.damage().map_or_else(write, Err).map_err(|error| self.noting(error))
    }

    pub(crate) fn with_connection<T>(&self, query: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let open = || Connection::open_with_flags(&*self.path, OpenFlags::SQLITE_OPEN_READ_ONLY);
        let mut connection = spare.map_or_else(open, Ok)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        let result = query(&mut connection);
        idle().push(connection);
        result.map_err(|error| self.noting(error))
    }
}
