//! What can go wrong with stored data, and what to do about it.

use std::{
    io,
    path::{Path, PathBuf},
};

use rusqlite::ErrorCode;

pub(crate) const READ_ONLY: &str =
    "the disk is read-only; make a backup to another, check or replace this one, and restart Farwatch";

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
    #[error("stored samples are damaged")]
    Damaged,
    /// Of a file that has yet to be named.
    #[error("the database is damaged ({0}); restore a backup with `farwatch restore FILE`")]
    Corrupt(String),
    #[error(
        "{} is damaged ({why}), and is left as it is. Restore a backup with `farwatch restore FILE --data {}`, \
         or move the file and its -wal away and start without it",
        path.display(),
        crate::folder::parent(path).display()
    )]
    Broken { path: PathBuf, why: String },
    /// The request itself is at fault, and the text says how.
    #[error("{0}")]
    Refused(String),
    /// The disk, or the other database that holds the history, cannot be used now.
    #[error("{0}")]
    Unavailable(String),
    /// Its files can be read, but SQLite cannot open them where they are.
    #[error("{0}")]
    Shut(&'static str),
    #[error("{0}")]
    Crypto(String),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt) => Self::Corrupt("a page of it is malformed".into()),
            Some(ErrorCode::NotADatabase) => Self::Corrupt("it is no database".into()),
            Some(ErrorCode::DiskFull) => Self::Unavailable("the disk is full; make room on it".into()),
            Some(ErrorCode::ReadOnly) => Self::Unavailable(READ_ONLY.into()),
            Some(ErrorCode::SystemIoFailure) => {
                Self::Unavailable("the disk gives I/O errors; check whether it is full or failing".into())
            }
            _ => Self::Sqlite(error),
        }
    }
}

impl Error {
    /// Whether sealing has met damaged samples. Times that damage has changed can make two chunks collide.
    pub(crate) fn is_of_samples(&self) -> bool {
        matches!(self, Self::Damaged)
            || matches!(self, Self::Sqlite(why) if why.sqlite_error_code() == Some(ErrorCode::ConstraintViolation))
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        use rusqlite::Error::{FromSqlConversionFailure, InvalidColumnType, Utf8Error};
        let path = path.to_owned();
        match self {
            Self::Corrupt(why) => Self::Broken { path, why },
            Self::Damaged
            | Self::Sqlite(FromSqlConversionFailure(..) | InvalidColumnType(..) | Utf8Error(..)) => {
                Self::Broken { path, why: "a row of it cannot be read".into() }
            }
            Self::Io { .. } | Self::Open { .. } | Self::Broken { .. } | Self::Refused(_) => self,
            cause => Self::Open { path, cause: Box::new(cause) },
        }
    }
}

/// Names the file in an error of the system.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> crate::Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> crate::Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
