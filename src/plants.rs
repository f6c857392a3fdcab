//! Reading, checking and starting plant files.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use anyhow::{Context, Result, bail};
use farwatch_plant::{Cause, Plant, ReadError, SourceFile, json_schema, load, read_files};
use include_dir::{Dir, include_dir};

use crate::say;

static BUILT_IN: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/plants");
const STARTER: &str = include_str!("starter.toml");

fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

fn checked(files: &[SourceFile]) -> Result<Plant> {
    let (plant, report) = load(files);
    let _ = write!(io::stderr().lock(), "{report}");
    plant.with_context(|| format!("the plant has {}", count(report.errors(), "mistake")))
}

pub fn read(path: &Path) -> Result<Plant> {
    checked(&read_files(path)?)
}

pub fn built_in(name: &str) -> Result<Plant> {
    let Some(folder) = BUILT_IN.dirs().find(|folder| folder.path() == Path::new(name)) else {
        let names: Vec<_> = BUILT_IN.dirs().map(|folder| folder.path().display().to_string()).collect();
        bail!("there is no demo {name}; the demos are: {}", names.join(", "));
    };
    let files =
        folder.files().filter(|file| file.path().extension().is_some_and(|extension| extension == "toml"));
    let files = files
        .map(|file| SourceFile { path: file.path().display().to_string(), bytes: file.contents().to_vec() });
    checked(&files.collect::<Vec<_>>())
}

pub fn check(path: &Path) -> Result<()> {
    let plant = read(path)?;
    let alarms = plant.alarms.iter().filter(|alarm| matches!(alarm.cause, Cause::When(_))).count();
    let (devices, tags) = (count(plant.devices.len(), "device"), count(plant.tags.len(), "tag"));
    say(format_args!("No mistakes in {}: {devices}, {tags}, {}.", path.display(), count(alarms, "alarm")));
    Ok(())
}

pub fn schema() -> String {
    serde_json::to_string_pretty(&json_schema()).unwrap_or_default()
}

pub fn init(folder: &Path) -> Result<()> {
    match read_files(folder) {
        Err(ReadError::Missing(_) | ReadError::NoFiles(_)) => {}
        Err(other) => return Err(other.into()),
        Ok(files) => {
            bail!("{} is already there, and is left as it is; choose an empty folder", files[0].path)
        }
    }
    fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
    for (name, text) in [("plant.toml", STARTER), ("plant.schema.json", &schema())] {
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let file = folder.join("plant.toml");
    let (file, folder) = (file.display(), folder.display());
    say(format_args!(
        "Wrote {file}. Next:\n\n  farwatch run {folder} --simulate    try it without hardware\n  \
         farwatch check {folder}             after each edit\n  farwatch run {folder}               with your PLC"
    ));
    Ok(())
}
