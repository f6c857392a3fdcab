//! Builds the screens with npm, in `OUT_DIR`, for the server to embed.

use std::{
    env,
    error::Error,
    fs, io,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

const NOT_SOURCES: [&str; 2] = ["node_modules", "dist"];
const INSTALL: &str = "The screens are built with Node.js 20.19 or later, and npm. Install them \
    (on Debian 13: sudo apt install npm; elsewhere see nodejs.org), and build again.";

fn main() -> ExitCode {
    let Err(error) = build() else { return ExitCode::SUCCESS };
    eprintln!("{error}\n\n{INSTALL}");
    ExitCode::FAILURE
}

fn build() -> Result<(), Box<dyn Error>> {
    let web = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("../../web");
    let work = PathBuf::from(env::var("OUT_DIR")?).join("web");
    fs::create_dir_all(&work)?;
    for old in sources(&work)? {
        if old.is_dir() { fs::remove_dir_all(old)? } else { fs::remove_file(old)? }
    }
    for source in sources(&web)? {
        println!("cargo::rerun-if-changed={}", source.display());
        copy(&source, &work)?;
    }
    let (lock, installed) =
        (fs::read(work.join("package-lock.json"))?, work.join("node_modules/installed.json"));
    if fs::read(&installed).ok().as_ref() != Some(&lock) {
        npm(&work, &["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"])?;
        fs::write(installed, lock)?;
    }
    npm(&work, &["run", "build", "--", "--outDir", "dist", "--emptyOutDir"])
}

fn sources(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    Ok(paths.into_iter().filter(|path| !NOT_SOURCES.iter().any(|name| path.ends_with(name))).collect())
}

fn copy(source: &Path, folder: &Path) -> io::Result<()> {
    let target = folder.join(source.file_name().unwrap_or_default());
    if source.is_dir() {
        fs::create_dir(&target)?;
        sources(source)?.iter().try_for_each(|inner| copy(inner, &target))
    } else {
        fs::copy(source, target).map(drop)
    }
}

fn npm(folder: &Path, arguments: &[&str]) -> Result<(), Box<dyn Error>> {
    let output = Command::new("npm").args(arguments).current_dir(folder).output();
    let output = output.map_err(|error| format!("cannot run npm: {error}"))?;
    if output.status.success() {
        return Ok(());
    }
    let said = [output.stdout, output.stderr].concat();
    Err(format!("npm {} failed:\n{}", arguments.join(" "), String::from_utf8_lossy(&said)).into())
}
