//! A backup: one ZIP file with a copy of each database, and the keys.

mod copy;
mod planned;

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use farwatch_plant::{Time, show_size};
pub(crate) use planned::stamp;
pub use planned::{back_up_by_plan, last_planned_backup};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{
    Error, Result, Run,
    database::{PLANT_STEPS, USERS_STEPS},
    error::At,
    folder::{self, Disk},
    restore, room,
};

/// Trouble with it must not cost a real plant its backup.
const SIMULATION: &str = "simulation.db";
pub(crate) const DATABASES: [(&str, &[&str]); 3] =
    [("plant.db", PLANT_STEPS), (SIMULATION, PLANT_STEPS), ("users.db", USERS_STEPS)];
pub(crate) const KEY_FOLDERS: [&str; 2] = ["opc-ua", "tls"];
pub(crate) const MANIFEST: &str = "farwatch-backup.json";
/// Of the ZIP file's layout. Each database has a format of its own.
pub(crate) const FORMAT: usize = 1;
const WORK_PREFIX: &str = ".farwatch-unfinished-";

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: usize,
    pub made: Time,
    pub files: Vec<String>,
}

/// A private folder for work in progress, which goes when that ends.
pub(crate) struct Workshop {
    folder: TempDir,
    _in_use: Option<File>,
}

impl Workshop {
    /// Also clears away those that a power cut has left there.
    pub fn new(place: &Path) -> Result<Self> {
        let is_left = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(WORK_PREFIX))
                && folder::entries(path).is_ok_and(|entries| !entries.is_empty())
                && File::open(path).is_ok_and(|folder| folder.try_lock().is_ok())
        };
        folder::entries(place)?.into_iter().filter(is_left).for_each(|left| drop(fs::remove_dir_all(left)));
        let private = fs::Permissions::from_mode(0o700);
        let folder =
            tempfile::Builder::new().prefix(WORK_PREFIX).permissions(private).tempdir_in(place).at(place)?;
        Ok(Self { _in_use: folder::hold(folder.path()), folder })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

pub struct BackedUp {
    pub size: u64,
    /// What was left out, and why.
    pub warning: Option<String>,
}

/// `file` is replaced only once the new one is whole and on disk. On the data's own disk it
/// leaves `keep_free`, or that key's default.
pub fn back_up(data: &Path, file: &Path, now: Time, keep_free: Option<u64>) -> Result<BackedUp> {
    restore::refuse_if_half_done(data)?;
    let file = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
    check_replaceable(&file)?;
    let place = folder::parent(&file);
    let (workshop, mut files) = (Workshop::new(place)?, Vec::new());
    let (mut warning, mut copied) = (None, 0);
    for (name, steps) in DATABASES {
        let (path, copy) = (data.join(name), workshop.path(name));
        // The copies are there until they have been packed.
        match copy::database(&path, steps, &copy, |size| {
            check_room(data, place, 2 * size + copied, keep_free)
        }) {
            Ok(Some(size)) => {
                files.push((name.to_owned(), copy));
                copied += size;
            }
            Ok(None) => {}
            Err(error) if name == SIMULATION && Run::Real.database(data).exists() => {
                let why = match error {
                    Error::Broken { why, .. } => format!("it is damaged ({why}); delete it"),
                    other => other.to_string(),
                };
                warning = Some(format!("{} is left out of the backup: {why}", path.display()));
            }
            Err(error) => return Err(error),
        }
    }
    if files.is_empty() {
        let data = data.display();
        return Err(Error::Refused(format!("there is no data in {data}; name the right folder with --data")));
    }
    for keys in KEY_FOLDERS.into_iter().filter(|keys| data.join(keys).is_dir()) {
        for key in
            folder::entries(&data.join(keys))?.into_iter().filter(|key| key.is_file() && !key.is_symlink())
        {
            files.push((format!("{keys}/{}", key.file_name().unwrap_or_default().display()), key));
        }
    }
    let draft = workshop.path("backup");
    let size = pack(&draft, &files, now).at(&file)?;
    fs::rename(&draft, &file).at(&file)?;
    folder::sync(place)?;
    Ok(BackedUp { size, warning })
}

/// Other commands take the plant where this one takes its file, so that mistake is near at hand.
fn check_replaceable(file: &Path) -> Result<()> {
    let Ok(old) = fs::metadata(file) else { return Ok(()) };
    let is_zip = || {
        let mut start = [0; 2];
        File::open(file).and_then(|mut old| old.read_exact(&mut start)).is_ok() && start == *b"PK"
    };
    if old.is_file() && (old.len() == 0 || is_zip()) {
        return Ok(());
    }
    Err(Error::Refused(format!("{} is there already, and is not a backup; name a new file", file.display())))
}

fn check_room(data: &Path, place: &Path, bytes: u64, keep_free: Option<u64>) -> Result<()> {
    let Some(disk) = Disk::of(place) else { return Ok(()) };
    let is_shared = fs::metadata(data).at(data)?.dev() == fs::metadata(place).at(place)?.dev();
    let needed = bytes + if is_shared { room::spare(keep_free, disk) } else { 0 };
    if disk.free < needed {
        let (place, free, needed) = (place.display(), show_size(disk.free), show_size(needed));
        return Err(Error::Unavailable(format!("{place} has {free} free, and a backup needs {needed}")));
    }
    Ok(())
}

/// History is compressed already, and a small box has little CPU to spare.
fn pack(draft: &Path, files: &[(String, PathBuf)], made: Time) -> io::Result<u64> {
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Stored).unix_permissions(0o600);
    let mut zip = ZipWriter::new(BufWriter::new(folder::create_private(draft)?));
    let manifest =
        Manifest { format: FORMAT, made, files: files.iter().map(|(name, _)| name.clone()).collect() };
    zip.start_file(MANIFEST, options)?;
    zip.write_all(&serde_json::to_vec(&manifest)?)?;
    for (name, path) in files {
        zip.start_file(name, options.large_file(true))?;
        io::copy(&mut File::open(path)?, &mut zip)?;
    }
    let file = zip.finish()?.into_inner()?;
    file.sync_all()?;
    Ok(file.metadata()?.len())
}
