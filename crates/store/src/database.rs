//! Opening a database file. Nothing is written to one before it is known to be whole, and not too new.

use std::{fs, io, path::Path, time::Duration};

use rusqlite::{
    Connection, ErrorCode, OpenFlags, ToSql, TransactionBehavior,
    config::DbConfig,
    types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Error, Result,
    error::{At, READ_ONLY},
    folder::{self, beside},
    records::all,
    restore,
};

/// Each step leads from one format to the next, and a file's format is the number of steps that it has
/// had. A new file takes them all. Never change a step: add one.
pub(crate) const PLANT_STEPS: &[&str] = &[
    include_str!("formats/plant-1.sql"),
    include_str!("formats/plant-2.sql"),
    include_str!("formats/plant-3.sql"),
    include_str!("formats/plant-4.sql"),
    include_str!("formats/plant-5.sql"),
    include_str!("formats/plant-6.sql"),
    include_str!("formats/plant-7.sql"),
];
pub(crate) const USERS_STEPS: &[&str] =
    &[include_str!("formats/users-1.sql"), include_str!("formats/users-2.sql")];
/// "FARW", in the header of every file.
const APPLICATION_ID: u32 = 0x4641_5257;
pub(crate) const BUSY_TIMEOUT: Duration = Duration::from_secs(3);
/// What SQLite keeps beside a database.
pub(crate) const SIDE_FILES: [&str; 3] = ["-wal", "-shm", "-journal"];
/// Reading all of a larger file would put the start off for too long, so these tables are then left out.
const CHECKED_WHOLE: u64 = 64 << 20;
const LONG_TABLES: &str =
    "'chunks', 'pieces', 'journal', 'audit', 'settled_audit', 'messages', 'attempts', 'received', 'records'";

/// Makes the file if there is none, and brings an older one up to date.
pub(crate) fn open(path: &Path, steps: &[&str]) -> Result<Connection> {
    let open = || {
        if !path.try_exists().at(path)? {
            create(path, steps)?;
        }
        let (mut connection, format) = connect(path, steps)?;
        // On a read-only disk the plant runs from memory, as on a full one. A wrong owner is better mended at once.
        if connection.is_readonly("main")? && !folder::is_on_read_only_disk(path) {
            return Err(io::Error::other("it cannot be written; check its owner, and the disk")).at(path);
        }
        check(&connection, CHECKED_WHOLE)?;
        connection.release_memory()?;
        if format < steps.len() {
            migrate(&mut connection, steps)?;
        }
        connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 16777216",
        )?;
        // A transaction that read first would fail, and not wait, if another connection wrote meanwhile.
        connection.set_transaction_behavior(TransactionBehavior::Immediate);
        connection.set_prepared_statement_cache_capacity(48);
        leave_untouched(&connection, false)?;
        Ok(connection)
    };
    open().map_err(|error: Error| error.in_file(path))
}

/// Reads a file in whatever format it has, also while a Farwatch runs on it. `None` if there is none.
pub(crate) fn look<T>(
    path: &Path,
    steps: &[&str],
    read: impl FnOnce(&Connection) -> Result<T>,
) -> Result<Option<T>> {
    if !path.try_exists().at(path)? {
        return Ok(None);
    }
    connect(path, steps)
        .and_then(|(connection, _)| read(&connection))
        .map(Some)
        .map_err(|why| why.in_file(path))
}

/// Closing the last connection would otherwise copy the log into the file.
pub(crate) fn leave_untouched(connection: &Connection, is_wanted: bool) -> Result<()> {
    Ok(connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, is_wanted).map(drop)?)
}

/// Under another name until it is whole, so that an empty file always means damage.
fn create(path: &Path, steps: &[&str]) -> Result<()> {
    let (folder, draft) = (folder::parent(path), beside(path, ".new"));
    let _hold = folder::hold(folder);
    restore::refuse_if_half_done(folder)?;
    if path.exists() {
        return Ok(());
    }
    // The log of a file that has been deleted would be taken for the new one's.
    keep_log_aside(path)?;
    let stale = SIDE_FILES.into_iter().flat_map(|ending| [beside(path, ending), beside(&draft, ending)]);
    stale.chain([draft.clone()]).for_each(|file| drop(fs::remove_file(file)));
    folder::create_private(&draft).at(path)?;
    folder::give_to_owner(&draft);
    let mut connection = Connection::open(&draft)?;
    // It can be chosen only while the file is empty.
    connection.pragma_update(None, "auto_vacuum", "INCREMENTAL")?;
    migrate(&mut connection, steps)?;
    connection.pragma_update(None, "journal_mode", "WAL")?;
    drop(connection);
    fs::rename(&draft, path).at(path)?;
    folder::sync(folder)
}

/// A file that was moved away without its log lacks the latest changes, which are only there.
fn keep_log_aside(path: &Path) -> Result<()> {
    let log = beside(path, "-wal");
    if fs::metadata(&log).is_ok_and(|log| log.len() > 0)
        && let Some(aside) = (1..).map(|n| beside(&log, &format!(".left-{n}"))).find(|name| !name.exists())
    {
        fs::rename(&log, &aside).at(&log)?;
        tracing::warn!("{} was there without its database, and is now {}", log.display(), aside.display());
    }
    Ok(())
}

/// Gives the format too.
fn connect(path: &Path, steps: &[&str]) -> Result<(Connection, usize)> {
    const SECTOR: u64 = 512;
    let log_size = fs::metadata(beside(path, "-wal")).ok().map(|log| log.len());
    match fs::metadata(path).at(path)?.len() {
        0 => return Err(Error::Corrupt("it is empty".into())),
        // With a log, it is only that a full disk has cut a checkpoint short.
        size if size < SECTOR || !size.is_multiple_of(SECTOR) && log_size.unwrap_or(0) == 0 => {
            return Err(Error::Corrupt("it is cut short, or is no database".into()));
        }
        _ => {}
    }
    let attempt = |vfs: &str| -> rusqlite::Result<_> {
        let connection = Connection::open_with_flags_and_vfs(path, OpenFlags::SQLITE_OPEN_READ_WRITE, vfs)?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        // With no log there is nothing to copy, and closing takes away the side files that opening makes.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, log_size.is_some())?;
        let owner: u32 = connection.pragma_query_value(None, "application_id", |row| row.get(0))?;
        Ok((connection, owner))
    };
    let (connection, owner) = attempt("unix").or_else(|error| match error.sqlite_error_code() {
        // A full disk has no room for the `-shm` file. This keeps it in memory, and so other programs out.
        Some(ErrorCode::SystemIoFailure | ErrorCode::DiskFull) => Ok(attempt("unix-excl")?),
        Some(ErrorCode::DatabaseBusy) => Err(Error::Shut(
            "another program keeps it locked; if that is a Farwatch that started on a full disk, restart it",
        )),
        // Its side files are missing, and cannot be made.
        Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly) if folder::is_on_read_only_disk(path) => {
            Err(Error::Shut(READ_ONLY))
        }
        _ => Err(Error::from(error)),
    })?;
    if owner != APPLICATION_ID {
        return Err(Error::Corrupt("it is not a Farwatch database".into()));
    }
    let format = format_of(&connection, steps)?;
    Ok((connection, format))
}

fn format_of(connection: &Connection, steps: &[&str]) -> Result<usize> {
    let format = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if format > steps.len() { Err(Error::Newer(format)) } else { Ok(format) }
}

/// Looks for damaged pages: all of them in a file of up to `most` bytes.
pub(crate) fn check(connection: &Connection, most: u64) -> Result<()> {
    let first_fault = |scope: &str| -> Result<()> {
        let verdict: String =
            connection.query_row(&format!("PRAGMA quick_check({scope})"), [], |row| row.get(0))?;
        if verdict == "ok" { Ok(()) } else { Err(Error::Corrupt("a page of it is malformed".into())) }
    };
    if Pages::of(connection)?.in_file <= most {
        return first_fault("1");
    }
    let sql =
        format!("SELECT quote(name) FROM sqlite_schema WHERE type = 'table' AND name NOT IN ({LONG_TABLES})");
    all(connection, &sql, [], |row| row.get::<_, String>(0))?.iter().try_for_each(|table| first_fault(table))
}

/// All steps or none.
fn migrate(connection: &mut Connection, steps: &[&str]) -> Result<()> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    for step in &steps[format_of(&transaction, steps)?..] {
        transaction.execute_batch(step)?;
    }
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", steps.len())?;
    Ok(transaction.commit()?)
}

/// The size of a database, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Pages {
    pub in_file: u64,
    pub in_use: u64,
}

impl Pages {
    pub fn of(connection: &Connection) -> Result<Self> {
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, u64>(0));
        let (size, all, free) = (pragma("page_size")?, pragma("page_count")?, pragma("freelist_count")?);
        Ok(Self { in_file: all * size, in_use: all.saturating_sub(free) * size })
    }
}

/// An enum in a column, as the word that the API uses for it.
pub(crate) struct Word<T>(pub T);

impl<T: Serialize> ToSql for Word<T> {
    fn to_sql(&self, column: Assign<'_>) -> rusqlite::Result<()> {
        let json = serde_json::to_value(&self.0)
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        json.as_str().to_sql(column)
    }
}

impl<T: DeserializeOwned> FromSql for Word<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        serde_json::from_value(value.as_str()?.into()).map(Word).map_err(FromSqlError::other)
    }
}

/// Any value in a column, as JSON.
pub(crate) struct AsJson<T>(pub T);

impl<T: Serialize> ToSql for AsJson<T> {
    fn to_sql(&self, column: Assign<'_>) -> rusqlite::Result<()> {
        let text = serde_json::to_string(&self.0)
            .map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))?;
        text.to_sql(column)
    }
}

impl<T: DeserializeOwned> FromSql for AsJson<T> {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        serde_json::from_str(value.as_str()?).map(AsJson).map_err(FromSqlError::other)
    }
}
