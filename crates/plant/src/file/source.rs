//! Finds and reads the files of a plant.

use std::{
    fs,
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::{
    encoding,
    report::{Report, Span},
    size::MAX_BYTES,
};
use crate::drawing::MAX_DRAWING_BYTES;

/// Deeper than this, a folder is taken for a loop of links.
const MAX_FOLDER_DEPTH: usize = 16;
const MAX_FILES: usize = 10_000;
/// Of any kind, in all folders together.
const MAX_ENTRIES: usize = 100_000;

/// A plant file as it is on disk.
#[derive(Clone, Debug)]
pub struct SourceFile {
    /// How messages name it.
    pub path: String,
    pub bytes: Vec<u8>,
}

impl SourceFile {
    /// Whether it is an SVG file for the screens, and not TOML.
    pub fn is_drawing(&self) -> bool {
        is_drawing(Path::new(&self.path))
    }
}

fn is_drawing(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("cannot read {}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("there is no file or folder {}; `farwatch init DIR` writes a plant to start from", .0.display())]
    Missing(PathBuf),
    #[error("there is no .toml file in {}; `farwatch init DIR` writes a plant to start from", .0.display())]
    NoFiles(PathBuf),
    #[error("{} ends in .toml.txt, as Notepad names files; rename it to end in .toml", .0.display())]
    NotepadName(PathBuf),
    #[error("{} is a pipe or a device, and not a file; remove or rename it", .0.display())]
    NotAFile(PathBuf),
    #[error("{} is over {MAX_FOLDER_DEPTH} folders deep; does a link there lead back to its own folder?", .0.display())]
    TooDeep(PathBuf),
    #[error(
        "{} holds over {MAX_FILES} plant files, or over {MAX_ENTRIES} files in all; give the plant a folder of its own",
        .0.display()
    )]
    TooMany(PathBuf),
    #[error("with {}, the plant's files hold over 256 MB; is that one a plant file?", .0.display())]
    TooLarge(PathBuf),
}

/// Reads one file, or every `.toml` file in and under a folder, in the order of their names. After them
/// come the drawings in that folder, or beside that file.
pub fn read_files(path: &Path) -> Result<Vec<SourceFile>, ReadError> {
    let mut paths = Vec::new();
    if path.is_dir() {
        paths = find(path)?;
    } else if path.try_exists().unwrap_or(true) {
        paths.push(path.to_owned());
        paths.extend(drawings_beside(path));
    } else {
        return Err(ReadError::Missing(path.to_owned()));
    }
    let (drawings, paths): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_drawing(path));
    if paths.is_empty() {
        return Err(ReadError::NoFiles(path.to_owned()));
    }
    let mut room = MAX_BYTES;
    let mut files = read_all(paths, &mut room)?;
    for drawing in drawings.iter().filter_map(|path| read_drawing(path)) {
        let left = room.checked_sub(drawing.bytes.len() as u64);
        room = left.ok_or_else(|| ReadError::TooLarge(drawing.path.clone().into()))?;
        files.push(drawing);
    }
    Ok(files)
}

fn drawings_beside(file: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(file.with_file_name(".")).into_iter().flatten().flatten();
    let paths = entries.map(|entry| file.with_file_name(entry.file_name()));
    let mut paths: Vec<_> = paths.filter(|path| is_drawing(path)).collect();
    paths.sort();
    paths
}

/// One that is unreadable or too large is a mistake only if a screen shows it.
fn read_drawing(path: &Path) -> Option<SourceFile> {
    let mut bytes = Vec::new();
    let file = path.is_file().then(|| fs::File::open(path).ok())??;
    file.take(MAX_DRAWING_BYTES as u64 + 1).read_to_end(&mut bytes).ok()?;
    Some(SourceFile { path: path.display().to_string(), bytes })
}

/// Reads the folder `scenarios` in a plant's folder, or beside its one file.
pub fn read_scenario_files(plant: &Path) -> Result<Vec<SourceFile>, ReadError> {
    let folder = if plant.is_dir() { plant.join("scenarios") } else { plant.with_file_name("scenarios") };
    let mut paths = if folder.is_dir() { find(&folder)? } else { Vec::new() };
    paths.retain(|path| !is_drawing(path));
    read_all(paths, &mut { MAX_BYTES })
}

/// Takes their bytes off `room`.
fn read_all(paths: Vec<PathBuf>, room: &mut u64) -> Result<Vec<SourceFile>, ReadError> {
    let read = |path: PathBuf| {
        let failed = |cause| ReadError::Io { path: path.clone(), cause };
        let file = fs::File::open(&path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        if size > *room {
            return Err(ReadError::TooLarge(path));
        }
        // A pipe or a device does not say how long it is.
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(*room + 1).read_to_end(&mut bytes).map_err(failed)?;
        *room = room.checked_sub(bytes.len() as u64).ok_or_else(|| ReadError::TooLarge(path.clone()))?;
        Ok(SourceFile { path: path.display().to_string(), bytes })
    };
    paths.into_iter().map(read).collect()
}

/// The plant files and drawings in and under a folder.
fn find(root: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let (mut found, mut pending, mut seen) = (Vec::new(), vec![(root.to_owned(), 0)], 0);
    while let Some((path, depth)) = pending.pop() {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        if depth > 0 && (name.starts_with(['.', '~']) || matches!(name.as_str(), "scenarios" | "lost+found"))
        {
            continue;
        } else if path.is_dir() {
            if depth > MAX_FOLDER_DEPTH {
                return Err(ReadError::TooDeep(path));
            }
            let entries = fs::read_dir(&path).and_then(|entries| {
                entries.take(MAX_ENTRIES + 1).map(|entry| Ok((entry?.path(), depth + 1))).collect()
            });
            let mut entries: Vec<_> = entries.map_err(|cause| ReadError::Io { path, cause })?;
            seen += entries.len();
            entries.sort();
            pending.extend(entries.into_iter().rev());
        } else if name.ends_with(".toml") && path.exists() && !path.is_file() {
            // Opening a pipe would wait for a writer.
            return Err(ReadError::NotAFile(path));
        } else if name.ends_with(".toml") || is_drawing(&path) {
            found.push(path);
        } else if name.ends_with(".toml.txt") {
            // Passing over it would silently leave out its alarms.
            return Err(ReadError::NotepadName(path));
        }
        if found.len() > MAX_FILES || seen > MAX_ENTRIES {
            return Err(ReadError::TooMany(root.to_owned()));
        }
    }
    Ok(found)
}

/// Adds a file's text to the report, and gives its number there if it is readable.
pub(crate) fn add(file: &SourceFile, report: &mut Report) -> Option<usize> {
    match encoding::decode(&file.bytes) {
        Ok(text) => Some(report.add_file(&file.path, text)),
        Err(unreadable) => {
            let file = report.add_file(&file.path, unreadable.text);
            report.error(Span::new(file, unreadable.at..unreadable.at + 1), unreadable.message);
            None
        }
    }
}
