//! A consistent copy of one database, which holds up no writer.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use rusqlite::Connection;

use crate::{
    Error, Result,
    database::{self, Pages},
    error::At,
    folder::{self, beside},
};

const TRIES: usize = 5;
/// It changes whenever SQLite begins its log anew.
const LOG_HEADER: u64 = 32;

/// Gives its size, or `None` if there is no such database. `check_room` is first asked about that size.
pub(super) fn database(
    path: &Path,
    steps: &[&str],
    copy: &Path,
    check_room: impl Fn(u64) -> Result<()>,
) -> Result<Option<u64>> {
    let in_place = database::look(path, steps, |connection| {
        Ok(check_room(Pages::of(connection)?.in_use)
            .and_then(|()| vacuum(connection, copy).map_err(|why| why.in_file(path))))
    });
    match in_place {
        Err(Error::Open { cause, .. }) if matches!(*cause, Error::Shut(_)) => {}
        other => return other?.transpose(),
    }
    let size = |file: &Path| fs::metadata(file).map_or(0, |file| file.len());
    check_room(size(path) + size(&beside(path, "-wal")))?;
    let raw = beside(copy, ".raw");
    copy_files(path, &raw)?;
    let copied = database::look(&raw, steps, |connection| vacuum(connection, copy));
    ["", "-wal"].into_iter().for_each(|ending| drop(fs::remove_file(beside(&raw, ending))));
    copied.map_err(|error| match error {
        Error::Broken { why, .. } => Error::Broken { path: path.to_owned(), why },
        other => other,
    })
}

/// In one transaction that only reads. Gives the size of the copy.
fn vacuum(connection: &Connection, copy: &Path) -> Result<u64> {
    database::check(connection, u64::MAX)?;
    let target = std::path::absolute(copy).at(copy)?;
    match connection.execute("VACUUM INTO ?", [target.to_string_lossy()]).map_err(Error::from) {
        Err(Error::Unavailable(why)) => Err(io::Error::other(why)).at(folder::parent(folder::parent(copy))),
        other => other.and_then(|_| Ok(fs::metadata(copy).at(copy)?.len())),
    }
}

/// For one that another program keeps locked, or that is on a read-only disk. Whatever is written to the file
/// meanwhile comes from its log. So the log is copied second, and makes the copy whole unless it was begun anew.
fn copy_files(path: &Path, copy: &Path) -> Result<()> {
    let (log, log_copy) = (beside(path, "-wal"), beside(copy, "-wal"));
    let header = || {
        let mut header = Vec::new();
        match File::open(&log).and_then(|log| log.take(LOG_HEADER).read_to_end(&mut header)) {
            Err(why) if why.kind() != io::ErrorKind::NotFound => Err(why).at(&log),
            _ => Ok(header),
        }
    };
    for _ in 0..TRIES {
        let before = header()?;
        fs::copy(path, copy).at(path)?;
        let _ = fs::remove_file(&log_copy);
        if !before.is_empty() {
            fs::copy(&log, &log_copy).at(&log)?;
        }
        if header()? == before {
            return Ok(());
        }
    }
    let path = path.display();
    Err(Error::Unavailable(format!(
        "{path} is locked, and changes too fast to be copied; restart Farwatch first"
    )))
}
