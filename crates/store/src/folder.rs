//! The data folder: its locks, its owner, and the disk that it is on.

use std::{
    fs::{self, DirBuilder, File, TryLockError},
    io,
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, lchown},
    path::{Path, PathBuf},
};

use crate::{Error, Result, Run, error::At};

/// A new folder is for its owner alone, since it holds logins and phone numbers.
pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    DirBuilder::new().mode(0o700).recursive(true).create(folder).at(folder)
}

pub(crate) fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Such as `plant.db-wal` beside `plant.db`.
pub(crate) fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

pub(crate) fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect()).at(folder)
}

/// Never for a database that is open: closing any of its handles would end SQLite's locks.
pub(crate) fn sync(path: &Path) -> Result<()> {
    match File::open(path).and_then(|file| file.sync_all()) {
        // Some network shares cannot sync a folder.
        Err(why) if why.kind() == io::ErrorKind::InvalidInput => Ok(()),
        other => other.at(path),
    }
}

/// Gives what root has made in a service's folder to the folder's owner, who could not use it otherwise.
/// SQLite does the same for a database's `-wal` and `-shm` files.
pub fn give_to_owner(path: &Path) {
    let (Ok(folder), Ok(own)) = (fs::metadata(parent(path)), fs::symlink_metadata(path)) else { return };
    // Only root may, and for anyone else there is nothing to mend.
    if own.uid() != folder.uid() && (own.is_dir() || own.nlink() == 1) {
        let _ = lchown(path, Some(folder.uid()), Some(folder.gid()));
    }
    if own.is_dir() {
        entries(path).into_iter().flatten().for_each(|entry| give_to_owner(&entry));
    }
}

/// Held while databases are made or replaced. Not every file system can lock a folder.
pub(crate) fn hold(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|folder| folder.lock().is_ok())
}

/// Held for as long as that kind of run goes on.
pub(crate) fn lock(folder: &Path, run: Run) -> Result<File> {
    let path = run.database(folder).with_extension("lock");
    let lock = match create_private(&path) {
        Ok(new) => {
            give_to_owner(&path);
            new
        }
        Err(why) if why.kind() == io::ErrorKind::AlreadyExists => {
            File::options().write(true).open(&path).or_else(|_| File::open(&path)).at(&path)?
        }
        Err(why) => return Err(why).at(&path),
    };
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::WouldBlock) => Err(Error::InUse(folder.to_owned())),
        Err(TryLockError::Error(why)) => Err(why).at(&path),
    }
}

/// Linux remounts a failing disk so.
pub(crate) fn is_on_read_only_disk(path: &Path) -> bool {
    rustix::fs::statvfs(path).is_ok_and(|disk| disk.f_flag.contains(rustix::fs::StatVfsMountFlags::RDONLY))
}

/// In bytes.
#[derive(Clone, Copy)]
pub(crate) struct Disk {
    pub free: u64,
    pub size: u64,
}

impl Disk {
    /// `None` if its file system does not say.
    pub fn of(folder: &Path) -> Option<Self> {
        let disk = rustix::fs::statvfs(folder).ok().filter(|disk| disk.f_blocks > 0)?;
        let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
        Some(Self { free: bytes(disk.f_bavail), size: bytes(disk.f_blocks) })
    }
}
