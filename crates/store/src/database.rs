//! Opening a database file, and what can go wrong with one.

use std::{
    fs::DirBuilder,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use rusqlite::{
    Connection, ToSql, TransactionBehavior,
    types::{Assign, FromSql, FromSqlError, FromSqlResult, ValueRef},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::Result;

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

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Sqlite(rusqlite::Error),
    #[error("cannot use {}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("cannot open {}: {cause}", path.display())]
    Open { path: PathBuf, cause: Box<Error> },
    #[error("another Farwatch is running on {}; stop it, or give this one its own --data folder", .0.display())]
    InUse(PathBuf),
    #[error(
        "it is in format {0}, which is newer than this Farwatch knows; it is left as it is, for a newer one"
    )]
    Newer(usize),
    #[error("it is not a Farwatch database; it is left as it is")]
    Foreign,
    #[error("stored samples are damaged")]
    Damaged,
    /// The request itself is at fault, and the text says how.
    #[error("{0}")]
    Refused(String),
    /// The history is in another database, which cannot be read now.
    #[error("{0}")]
    Unavailable(String),
    #[error("{0}")]
    Crypto(String),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        Self::Sqlite(error)
    }
}

impl Error {
    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::Open { path: path.to_owned(), cause: Box::new(self) }
    }
}

/// A new folder is for its owner alone, since it holds logins and phone numbers.
pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder).map_err(|cause| Error::Io { path: folder.to_owned(), cause })
}

pub(crate) fn open(path: &Path, steps: &[&str]) -> Result<Connection> {
    open_or_create(path, steps).map_err(|error| error.in_file(path))
}

fn open_or_create(path: &Path, steps: &[&str]) -> Result<Connection> {
    let mut connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // Lets a later release give freed space back. It can be chosen only while the file is empty.
    if connection.pragma_query_value(None, "page_count", |row| row.get::<_, u64>(0))? == 0 {
        connection.pragma_update(None, "auto_vacuum", "INCREMENTAL")?;
    }
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let pragma = |name| transaction.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    let tables: u32 = transaction.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
    let format = match (pragma("application_id")?, pragma("user_version")?) {
        (0, 0) if tables == 0 => 0,
        (APPLICATION_ID, format) => format as usize,
        _ => return Err(Error::Foreign),
    };
    for (step, reached) in steps.get(format..).ok_or(Error::Newer(format))?.iter().zip(format + 1..) {
        transaction.execute_batch(step)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", reached)?;
    }
    transaction.commit()?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 16777216",
    )?;
    // A transaction that read first would fail, and not wait, if another connection wrote meanwhile.
    connection.set_transaction_behavior(TransactionBehavior::Immediate);
    connection.set_prepared_statement_cache_capacity(32);
    Ok(connection)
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
