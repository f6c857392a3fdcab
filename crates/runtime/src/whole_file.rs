//! Writing a file so that a power cut leaves the old one or the new one.

use std::{
    fs::{File, Permissions},
    io::{self, Write},
    path::Path,
};

pub fn write_whole(path: &Path, bytes: &[u8], permissions: Permissions) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let folder = path.parent().unwrap_or(Path::new("/"));
    let mut new = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    new.write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    File::open(folder)?.sync_all()
}
