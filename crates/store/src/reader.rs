//! Queries. Each has a connection of its own, so none holds up the writer.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
};

use farwatch_engine::{AuditEntry, JournalEntry, Message};
use rusqlite::{Connection, OpenFlags, Row};

use crate::{
    Result, Trend, TrendQuery,
    database::BUSY_TIMEOUT,
    history::{self, SharedBatch},
    records,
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
    unstored: SharedBatch,
    idle: Arc<Mutex<Vec<Connection>>>,
}

impl Reader {
    pub(crate) fn new(path: PathBuf, unstored: SharedBatch) -> Self {
        Self { path: Arc::new(path), unstored, idle: Arc::default() }
    }

    pub fn trend(&self, query: &TrendQuery) -> Result<Trend> {
        // Taken first, so that a batch stored meanwhile is seen in one place or the other.
        let unstored = self.unstored.snapshot();
        self.with_connection(|connection| history::query(&*connection.transaction()?, &unstored, query))
    }

    /// Each entry comes with its id.
    pub fn journal(&self, page: Page) -> Result<Vec<(u64, JournalEntry)>> {
        self.page("journal", page, records::journal_entry)
    }

    pub fn audit(&self, page: Page) -> Result<Vec<AuditEntry>> {
        self.page("audit", page, records::audit_entry)
    }

    pub fn messages(&self, page: Page) -> Result<Vec<Message>> {
        self.page("messages", page, records::message)
    }

    fn page<T>(&self, table: &str, page: Page, read: fn(&Row<'_>) -> rusqlite::Result<T>) -> Result<Vec<T>> {
        let sql = format!("SELECT * FROM {table} WHERE id < ? ORDER BY id DESC LIMIT ?");
        self.with_connection(|connection| {
            records::all(connection, &sql, (page.before.unwrap_or(i64::MAX), page.limit), read)
        })
    }

    fn with_connection<T>(&self, query: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let open = || Connection::open_with_flags(&*self.path, OpenFlags::SQLITE_OPEN_READ_ONLY);
        let mut connection = spare.map_or_else(open, Ok)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        let result = query(&mut connection);
        idle().push(connection);
        result
    }
}
