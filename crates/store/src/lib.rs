//! SQLite: history, the alarm journal, the audit trail, the SMS queue, kept values, and logins.

mod database;
mod history;
mod logins;
mod reader;
mod records;

use std::{
    collections::BTreeMap,
    fs::{File, TryLockError},
    path::Path,
};

pub use database::Error;
use farwatch_engine::{Change, Record, Saved};
use farwatch_plant::{Plant, Time, Value};
pub use history::{Point, Trend, TrendQuery};
pub use logins::{Login, Logins, new_secret};
pub use reader::{Page, Reader};
use rusqlite::{Connection, OptionalExtension};

pub type Result<T> = std::result::Result<T, Error>;

/// The two kinds of run keep their data in separate files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Run {
    Real,
    Simulated,
}

/// The one writer of a plant's database.
pub struct Store {
    connection: Connection,
    history: history::Writer,
    /// Staged, and not yet on disk.
    records: Vec<Record>,
    /// Likewise. Only the latest value counts, so running hours cannot pile up while the disk fails.
    kept: BTreeMap<String, Value>,
    reader: Reader,
    last_alive: Option<Time>,
    _lock: File,
}

impl Store {
    pub fn open(folder: &Path, run: Run, plant: &Plant) -> Result<Self> {
        let name = if run == Run::Real { "plant" } else { "simulation" };
        database::create_folder(folder)?;
        let lock_path = folder.join(format!("{name}.lock"));
        let failed = |cause| Error::Io { path: lock_path.clone(), cause };
        let lock = File::create(&lock_path).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::InUse(folder.to_owned()),
            TryLockError::Error(cause) => failed(cause),
        })?;
        let path = folder.join(format!("{name}.db"));
        let mut connection = database::open(&path, include_str!("plant.sql"))?;
        let mut start = || -> Result<_> {
            // A simulation need not outlive a power cut, and its fast clock cannot wait for the disk.
            connection.pragma_update(
                None,
                "synchronous",
                if run == Run::Real { "FULL" } else { "NORMAL" },
            )?;
            let last_alive =
                connection.query_row("SELECT alive FROM progress", [], |row| row.get(0)).optional()?;
            Ok((history::Writer::open(&mut connection, plant, last_alive)?, last_alive))
        };
        let (history, last_alive) = start().map_err(|error| error.in_file(&path))?;
        let reader = Reader::new(path, history.unstored());
        Ok(Self {
            connection,
            history,
            records: Vec::new(),
            kept: BTreeMap::new(),
            reader,
            last_alive,
            _lock: lock,
        })
    }

    /// The last moment at which the previous run was known to be running.
    pub fn last_alive(&self) -> Option<Time> {
        self.last_alive
    }

    pub fn saved(&self) -> Result<Saved> {
        records::saved(&self.connection)
    }

    pub fn reader(&self) -> Reader {
        self.reader.clone()
    }

    /// Takes data for the next `commit`.
    pub fn stage(&mut self, changes: Vec<Change>, records: Vec<Record>) {
        self.history.stage(changes);
        for record in records {
            match record {
                Record::Kept { tag, value } => drop(self.kept.insert(tag, value)),
                other => self.records.push(other),
            }
        }
    }

    /// Stores all that is staged in one transaction. After a failure it is still staged.
    pub fn commit(&mut self, now: Time) -> Result<()> {
        let transaction = self.connection.transaction()?;
        for record in &self.records {
            records::write(&transaction, record)?;
        }
        for (tag, value) in self.kept.clone() {
            records::write(&transaction, &Record::Kept { tag, value })?;
        }
        self.history.write(&transaction, now)?;
        transaction.commit()?;
        self.records.clear();
        self.kept.clear();
        self.history.written();
        Ok(())
    }

    /// Does a short spell of compaction or pruning, and says whether more is waiting. Call it after `commit`.
    pub fn maintain(&mut self, now: Time) -> Result<bool> {
        self.history.maintain(&mut self.connection, now)
    }
}

#[cfg(test)]
mod tests;
