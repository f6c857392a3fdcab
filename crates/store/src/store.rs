//! The one writer of a plant's database.

use std::{
    fs::{self, File},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use farwatch_engine::{Change, Record, Saved};
use farwatch_plant::{DataMatter, Plant, Time};
use rusqlite::{Connection, OptionalExtension};

use crate::{
    Error, Reader, Result, Run, StagedRecords, database, error::At, folder, forwarding::Start, history,
    records, restore::Arrears, room::Room,
};

pub struct Store {
    pub(crate) connection: Connection,
    pub(crate) history: history::Writer,
    room: Room,
    records: StagedRecords,
    /// Until it is on disk.
    start: Option<Start>,
    reader: Reader,
    last_alive: Option<Time>,
    path: PathBuf,
    inode: u64,
    log_path: PathBuf,
    _lock: File,
}

impl Store {
    /// A file in the current format opens even if the disk takes no writes.
    pub fn open(folder: &Path, run: Run, plant: &Plant) -> Result<Self> {
        Self::open_for(folder, run, Some(plant))
    }

    /// Only to mend what is stored. It takes no samples, and leaves what a restore owes to the plant's next start.
    pub fn open_without_plant(folder: &Path) -> Result<Self> {
        Self::open_for(folder, Run::Real, None)
    }

    fn open_for(folder: &Path, run: Run, plant: Option<&Plant>) -> Result<Self> {
        folder::create_folder(folder)?;
        let (lock, path) = (folder::lock(folder, run)?, run.database(folder));
        let mut connection = database::open(&path, database::PLANT_STEPS)?;
        let mut load = || -> Result<_> {
            database::leave_untouched(&connection, true)?;
            // A simulation need not outlive a power cut, and its fast clock cannot wait for the disk.
            connection.pragma_update(
                None,
                "synchronous",
                if run == Run::Real { "FULL" } else { "NORMAL" },
            )?;
            // Damage that would stop the start must be found before anything is written. What is read here is
            // of no further use, as a restore or a wrong clock may yet change it.
            records::saved(&connection)?;
            plant.map(|plant| Arrears::catch_up(&mut connection, plant)).transpose()?;
            let last_alive =
                connection.query_row("SELECT alive FROM progress", [], |row| row.get(0)).optional()?;
            let history = history::Writer::open(&mut connection, last_alive)?;
            database::leave_untouched(&connection, false)?;
            Ok((history, last_alive))
        };
        let (history, last_alive) = load().map_err(|error| error.in_file(&path))?;
        let mut store = Self {
            connection,
            room: Room::new(folder),
            records: StagedRecords::default(),
            start: Some(Start::new(history.last_batch(), last_alive)?),
            reader: Reader::new(path.clone(), history.tails()),
            history,
            last_alive,
            inode: fs::metadata(&path).at(&path)?.ino(),
            path,
            log_path: folder.join(if run == Run::Real { "communication.log" } else { "simulation.log" }),
            _lock: lock,
        };
        plant.inspect(|plant| store.adopt(plant, 0));
        match store.guarded(|store| store.write(None)) {
            // The first commit tries again, and raises the alarm.
            Ok(()) | Err(Error::Unavailable(_)) => Ok(store),
            Err(error) => Err(error.in_file(&store.path)),
        }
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
        records::saved(&self.connection).map_err(|error| error.in_file(&self.path))
    }

    pub fn reader(&self) -> Reader {
        self.reader.clone()
    }

    /// From here on, tag ids are those of that plant.
    pub fn adopt(&mut self, plant: &Plant, now: Time) {
        self.history.adopt(plant, now);
        self.room.adopt(plant);
    }

    /// Takes data for the next `commit`.
    pub fn stage(&mut self, changes: Vec<Change>, records: Vec<Record>) {
        self.history.stage(&changes);
        self.records.extend(records);
    }

    /// Stores all that is staged in one transaction. After a failure it is still staged, within bounds.
    pub fn commit(&mut self, now: Time) -> Result<()> {
        self.guarded(|store| store.write(Some(now))).inspect_err(|_| self.records.bound())?;
        self.records.take();
        self.history.written();
        Ok(())
    }

    /// Without a time, it writes only the start and the names of the series.
    fn write(&mut self, now: Option<Time>) -> Result<()> {
        let transaction = self.connection.transaction()?;
        self.start.iter().try_for_each(|start| start.write(&transaction))?;
        self.history.register(&transaction)?;
        if let Some(now) = now {
            self.records.write(&transaction)?;
            self.history.write(&transaction, now)?;
        }
        transaction.commit()?;
        self.start = None;
        self.history.registered();
        Ok(())
    }

    /// Does a short spell of compaction or pruning, and says whether more is waiting. Call it after `commit`.
    pub fn maintain(&mut self, now: Time) -> Result<bool> {
        self.guarded(|store| {
            let is_trimming = store.room.maintain(&mut store.connection);
            Ok(store.history.maintain(&mut store.connection, now)? | is_trimming?)
        })
    }

    /// The last commit of a run. It also empties the log into the file, unless a query is in the way.
    pub fn finish(&mut self, now: Time) -> Result<()> {
        self.commit(now)?;
        // All is safe in the log, so a failure here loses nothing.
        let _ = self.connection.execute_batch("PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE)");
        Ok(())
    }

    /// The matters that have become a problem, or have ceased to be one, since the last call.
    pub fn take_news(&mut self) -> Vec<(DataMatter, Option<String>)> {
        self.room.take_news()
    }

    /// Writing to a damaged file would spread the damage, and what goes to a deleted one is lost.
    pub(crate) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = match (self.reader.damage(), fs::metadata(&self.path).at(&self.path)) {
            (Some(damage), _) => Err(damage),
            (None, Ok(file)) if file.ino() == self.inode => work(self).map_err(|why| self.reader.noting(why)),
            (None, Ok(_)) => Err(Error::Unavailable(format!(
                "{} has been replaced; restart Farwatch",
                self.path.display()
            ))),
            (None, Err(why)) => Err(why),
        };
        if self.reader.damage().is_some() {
            database::leave_untouched(&self.connection, true)?;
        }
        result
    }
}
