//! SQLite: history, the alarm journal, the audit trail, messages, kept values, and logins.

mod command_time;
mod database;
mod filter;
mod forwarding;
mod health;
mod history;
mod journal;
mod leaps;
mod logins;
mod production;
mod reader;
mod records;
mod report_mails;
mod saved_trends;
mod site_tags;
mod tally;

use std::{
    collections::BTreeMap,
    fs::{File, TryLockError},
    path::{Path, PathBuf},
};

pub use database::Error;
use farwatch_engine::{Change, Memo, Record, Saved};
use farwatch_plant::{Plant, Time, Value};
pub use forwarding::{LogFeed, LogPlace};
pub use health::{AlarmHealth, Flood, Offender};
pub use history::{Cursor, Feed, Point, Trend, TrendQuery};
pub use journal::JournalFilter;
pub use logins::{Lifetimes, Login, Logins, new_secret};
pub use production::{Downtime, LogFilter};
pub use reader::{Page, Reader};
pub use report_mails::{Delivery, MailState, ReportMail, Subscription};
use rusqlite::{Connection, OpenFlags, OptionalExtension};
pub use saved_trends::SavedTrend;
pub use site_tags::read_learned;
pub use tally::{Tally, TallyQuery};

pub type Result<T> = std::result::Result<T, Error>;

/// The two kinds of run keep their data in separate files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Run {
    Real,
    Simulated,
}

impl Run {
    fn file_stem(self) -> &'static str {
        if self == Self::Real { "plant" } else { "simulation" }
    }
}

/// What was changed from the page, also while a Farwatch is running. A folder with no data has none.
pub fn read_memos(folder: &Path, run: Run) -> Result<Vec<Memo>> {
    let path = folder.join(format!("{}.db", run.file_stem()));
    let read = || -> Result<_> {
        let connection = Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        connection.busy_timeout(database::BUSY_TIMEOUT)?;
        if connection.table_exists(None, "memos")? { records::memos(&connection) } else { Ok(Vec::new()) }
    };
    if path.exists() { read().map_err(|error| error.in_file(&path)) } else { Ok(Vec::new()) }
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
    log_path: PathBuf,
    _lock: File,
}

impl Store {
    pub fn open(folder: &Path, run: Run, plant: &Plant) -> Result<Self> {
        let name = run.file_stem();
        database::create_folder(folder)?;
        let lock_path = folder.join(format!("{name}.lock"));
        let failed = |cause| Error::Io { path: lock_path.clone(), cause };
        let lock = File::create(&lock_path).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::InUse(folder.to_owned()),
            TryLockError::Error(cause) => failed(cause),
        })?;
        let path = folder.join(format!("{name}.db"));
        let mut connection = database::open(&path, database::PLANT_STEPS)?;
        let mut start = || -> Result<_> {
            // A simulation need not outlive a power cut, and its fast clock cannot wait for the disk.
            connection.pragma_update(
                None,
                "synchronous",
                if run == Run::Real { "FULL" } else { "NORMAL" },
            )?;
            let last_alive =
                connection.query_row("SELECT alive FROM progress", [], |row| row.get(0)).optional()?;
            let history = history::Writer::open(&mut connection, plant, last_alive)?;
            forwarding::begin_run(&connection, last_alive)?;
            Ok((history, last_alive))
        };
        let (history, last_alive) = start().map_err(|error| error.in_file(&path))?;
        let reader = Reader::new(path, history.tails());
        Ok(Self {
            connection,
            history,
            records: Vec::new(),
            kept: BTreeMap::new(),
            reader,
            last_alive,
            log_path: folder.join(if run == Run::Real { "communication.log" } else { "simulation.log" }),
            _lock: lock,
        })
    }

    /// The last moment at which the previous run was known to be running.
    pub fn last_alive(&self) -> Option<Time> {
        self.last_alive
    }

    /// Where the communication log belongs.
    pub fn log_path(&self) -> PathBuf {
        self.log_path.clone()
    }

    pub fn saved(&self) -> Result<Saved> {
        records::saved(&self.connection)
    }

    pub fn reader(&self) -> Reader {
        self.reader.clone()
    }

    /// From here on, tag ids are those of that plant.
    pub fn adopt(&mut self, plant: &Plant, now: Time) {
        self.history.adopt(plant, now);
    }

    /// Takes data for the next `commit`.
    pub fn stage(&mut self, changes: Vec<Change>, records: Vec<Record>) {
        self.history.stage(&changes);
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
