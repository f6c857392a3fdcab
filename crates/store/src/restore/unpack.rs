//! Reads a backup, and makes sure that all of it is whole before any of it is used.

use std::{
    fmt::Display,
    fs::File,
    io::{self, BufReader, Read},
    path::Path,
};

use farwatch_plant::{Time, show_size};
use zip::ZipArchive;

use super::aftermath;
use crate::{
    Error, Result,
    backup::{DATABASES, FORMAT, KEY_FOLDERS, MANIFEST, Manifest},
    database,
    error::At,
    folder::{self, Disk},
};

/// The first start after a restore has to write.
const ROOM_TO_START: u64 = 4 << 20;
const LONGEST_MANIFEST: u64 = 1 << 20;

pub(super) struct Backup<'a> {
    file: &'a Path,
    zip: ZipArchive<BufReader<File>>,
    manifest: Manifest,
}

fn unusable(file: &Path, why: impl Display) -> Error {
    let file = file.display();
    Error::Refused(format!("{file} is damaged, or is not a backup ({why}); nothing was changed. Try another"))
}

fn too_new(file: &Path) -> Error {
    let file = file.display();
    Error::Refused(format!(
        "{file} is in a newer format than this Farwatch knows; nothing was changed. Upgrade first"
    ))
}

/// No other name is unpacked, so nothing can land outside the folder.
fn is_ours(name: &str) -> bool {
    match name.split_once('/') {
        Some((keys, key)) => KEY_FOLDERS.contains(&keys) && Path::new(key).file_name() == Some(key.as_ref()),
        None => DATABASES.iter().any(|(database, _)| *database == name),
    }
}

impl<'a> Backup<'a> {
    pub fn open(file: &'a Path) -> Result<Self> {
        let mut zip =
            ZipArchive::new(BufReader::new(File::open(file).at(file)?)).map_err(|why| unusable(file, why))?;
        let text = zip.by_name(MANIFEST).map_err(|_| unusable(file, format_args!("it has no {MANIFEST}")))?;
        let json: serde_json::Value =
            serde_json::from_reader(text.take(LONGEST_MANIFEST)).map_err(|why| unusable(file, why))?;
        if json["format"].as_u64() > Some(FORMAT as u64) {
            return Err(too_new(file));
        }
        let manifest: Manifest = serde_json::from_value(json).map_err(|why| unusable(file, why))?;
        if let Some(name) = manifest.files.iter().find(|name| !is_ours(name)) {
            return Err(unusable(file, format_args!("it names {name:?}")));
        } else if manifest.files.iter().all(|name| name.contains('/')) {
            return Err(unusable(file, "it holds no database"));
        }
        Ok(Self { file, zip, manifest })
    }

    pub fn made(&self) -> Time {
        self.manifest.made
    }

    pub fn unpack(mut self, place: &Path, now: Time) -> Result<()> {
        for name in &self.manifest.files {
            let mut entry = self.zip.by_name(name).map_err(|why| unusable(self.file, why))?;
            let (path, size) = (place.join(name), entry.size());
            folder::create_folder(folder::parent(&path))?;
            let needed = size.saturating_add(ROOM_TO_START);
            if let Some(disk) = Disk::of(place).filter(|disk| disk.free < needed) {
                let (size, free) = (show_size(needed), show_size(disk.free));
                let why = format!(
                    "the backup's {name} needs {size}, and the disk has {free} free; nothing was changed"
                );
                return Err(Error::Unavailable(why));
            }
            let mut copy = folder::create_private(&path).at(&path)?;
            // The checksum is tested at the entry's end, which one byte more reaches.
            match io::copy(&mut entry.by_ref().take(size.saturating_add(1)), &mut copy) {
                Ok(copied) if copied == size => copy.sync_all().at(&path)?,
                Err(why) if why.raw_os_error().is_some() => return Err(why).at(&path),
                _ => return Err(unusable(self.file, format_args!("its {name} fails its checksum"))),
            }
            folder::sync(folder::parent(&path))?;
        }
        for (name, steps) in DATABASES.into_iter().filter(|(name, _)| place.join(name).exists()) {
            let path = place.join(name);
            let prepare = || {
                database::look(&path, steps, |copy| database::check(copy, u64::MAX))?;
                aftermath::settle(&mut database::open(&path, steps)?, self.manifest.made, now)
            };
            prepare().map_err(|error| match error.in_file(&path) {
                Error::Broken { why, .. } => unusable(self.file, format_args!("{name}: {why}")),
                Error::Open { cause, .. } if matches!(*cause, Error::Newer(_)) => too_new(self.file),
                other => other,
            })?;
        }
        Ok(())
    }
}
