//! Reads the plant's files anew, checks them as `check` does, and has them applied.

mod summary;

use std::{fs, io, path::Path, sync::Arc};

use farwatch_engine::{Actor, Changes, Engine};
use farwatch_plant::{
    Learned, Misfit, Plant, Role, SourceFile, load_centre, load_scenarios, read_files, read_scenario_files,
};
use tokio::{sync::oneshot, task::spawn_blocking};

use crate::{Handle, core::Revision, secrets::Secrets, writer::joined};

/// In every case the plant goes on as it was, and its files are as they were.
#[derive(Debug, thiserror::Error)]
pub enum ReloadError {
    #[error("changing the plant needs the admin role")]
    Role,
    /// What `check` would print.
    #[error("{0}")]
    Mistakes(String),
    #[error("{0}")]
    Conflict(String),
    #[error("cannot write {path}: {cause}")]
    Unwritable { path: String, cause: io::Error },
}

#[derive(Debug)]
pub struct Reloaded {
    /// A line for each file that differs, and for what has come, gone or been restarted.
    pub changes: Vec<String>,
    pub warnings: String,
}

struct Checked {
    plant: Plant,
    sources: Vec<SourceFile>,
    warnings: String,
}

fn read(root: &Path) -> Result<Vec<SourceFile>, ReloadError> {
    read_files(root).map_err(|why| ReloadError::Mistakes(why.to_string()))
}

fn check(root: &Path, sources: Vec<SourceFile>, running: &Plant) -> Result<Checked, ReloadError> {
    let (plant, report) = load_centre(&sources, &running.learned, Misfit::IsMistake);
    let plant = plant.ok_or_else(|| ReloadError::Mistakes(report.to_string()))?;
    let scenarios = read_scenario_files(root).map_err(|why| ReloadError::Mistakes(why.to_string()))?;
    let (_, of_scenarios) = load_scenarios(&plant, &scenarios);
    if of_scenarios.errors() > 0 {
        return Err(ReloadError::Mistakes(of_scenarios.to_string()));
    }
    Ok(Checked { plant, sources, warnings: format!("{report}{of_scenarios}") })
}

/// A power cut leaves the old file or the new one. A link to it stays a link.
fn replace(file: &SourceFile) -> io::Result<()> {
    let path = fs::canonicalize(&file.path).or_else(|_| std::path::absolute(&file.path))?;
    let permissions = match fs::metadata(&path) {
        Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is marked read-only")),
        Ok(old) => old.permissions(),
        Err(_) => std::os::unix::fs::PermissionsExt::from_mode(0o644),
    };
    crate::write_whole(&path, &file.bytes, permissions)
}

async fn off_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    joined(spawn_blocking(work).await).await
}

impl Handle {
    pub async fn reload(&self, actor: Actor) -> Result<Reloaded, ReloadError> {
        self.revise(actor, async |present, root, actor| {
            let running = present.plant.clone();
            let checked = off_thread(move || check(&root, read(&root)?, &running)).await?;
            present.apply(checked, actor).await
        })
        .await
    }

    /// Why a start on the files as they are now would fail.
    pub async fn objection_to_restart(&self) -> Option<String> {
        let present = self.latest();
        let (root, refused) = (present.root.clone()?, present.read(Engine::refused_pins));
        let check = move || {
            let sources = read_files(&root).map_err(|why| why.to_string())?;
            let (plant, report) = load_centre(&sources, &present.plant.learned, Misfit::IsMissing);
            let plant = plant.ok_or_else(|| report.to_string())?;
            Secrets::find(&plant, present.run, &refused).map(drop).map_err(|why| why.to_string())
        };
        off_thread(check).await.err()
    }

    /// Applies what sites have said of their tags. The files on disk are not read, as they may be half edited.
    pub async fn learn(&self, news: Learned) -> Result<Reloaded, ReloadError> {
        let actor = Actor { name: "Farwatch".to_owned(), role: Role::Admin, via: "mqtt" };
        self.revise(actor, async move |present, _, actor| {
            let (mut learned, sources) = (present.plant.learned.clone(), present.sources.to_vec());
            learned.extend(news);
            let checked = off_thread(move || match load_centre(&sources, &learned, Misfit::IsMissing) {
                (Some(plant), report) => Ok(Checked { plant, sources, warnings: report.to_string() }),
                (None, report) => Err(ReloadError::Mistakes(report.to_string())),
            });
            present.apply(checked.await?, actor).await
        })
        .await
    }

    /// Writes one file that was made from this version's `sources`, or a new one, and applies it.
    pub async fn save_file(&self, file: SourceFile, actor: Actor) -> Result<Reloaded, ReloadError> {
        let known = self.sources.clone();
        self.revise(actor, async move |present, root, actor| {
            let (path, old) = (file.path.clone(), known.iter().find(|old| old.path == file.path).cloned());
            let (own_root, running) = (root.clone(), present.plant.clone());
            let checked = off_thread(move || write_checked(&own_root, &known, file, &running)).await?;
            let applied = async {
                // Only the folder knows where a new file comes in the order, and whether it is read at all.
                let checked = match old {
                    Some(_) => checked,
                    None => {
                        let running = present.plant.clone();
                        off_thread(move || check(&root, read(&root)?, &running)).await?
                    }
                };
                if checked.sources.iter().all(|source| source.path != path) {
                    return Err(ReloadError::Conflict(format!("{path} would not be part of the plant")));
                }
                present.apply(checked, actor).await
            }
            .await;
            if applied.is_err() {
                let own_path = path.clone();
                let undo = move || old.as_ref().map_or_else(|| fs::remove_file(own_path), replace);
                if let Err(why) = off_thread(undo).await {
                    tracing::error!("{path} is not applied, and cannot be put back as it was: {why}");
                }
            }
            applied
        })
        .await
    }

    /// One at a time, and in a task of its own, so that a browser that leaves cuts nothing short.
    async fn revise<F: Future<Output = Result<Reloaded, ReloadError>> + Send>(
        &self,
        actor: Actor,
        work: impl FnOnce(Handle, Arc<Path>, Actor) -> F + Send + 'static,
    ) -> Result<Reloaded, ReloadError> {
        if actor.role < Role::Admin {
            return Err(ReloadError::Role);
        }
        let root =
            self.root.clone().ok_or_else(|| ReloadError::Conflict("this plant has no files".to_owned()))?;
        let handle = self.clone();
        let task = tokio::spawn(async move {
            let _turn = handle.revising.lock().await;
            work(handle.latest(), root, actor).await
        });
        joined(task.await).await
    }

    async fn apply(&self, checked: Checked, actor: Actor) -> Result<Reloaded, ReloadError> {
        let (Checked { plant, sources, mut warnings }, present) = (checked, self.clone());
        let (plant, sources, changes, lines) = off_thread(move || {
            let changes = Changes::between(&present.plant, &plant);
            let mut lines = summary::of_files(&present, &sources);
            lines.extend(summary::of_plant(&present.plant, &plant, &changes));
            (Arc::new(plant), sources.into(), changes, lines)
        })
        .await;
        warnings.extend(summary::of_outputs(&self.plant, &plant, &changes));
        let summary = if lines.is_empty() { "no change".to_owned() } else { lines.join("; ") };
        let (answer, answered) = oneshot::channel();
        let _ = self.revisions.send(Revision { plant, sources, changes, actor, summary, answer });
        let outcome = answered.await.unwrap_or_else(|_| Err("Farwatch is stopping".to_owned()));
        outcome.map_err(ReloadError::Conflict)?;
        Ok(Reloaded { changes: lines, warnings })
    }
}

/// Applying it must not bring in someone's half-done edit of another file, nor overwrite one of this.
fn write_checked(
    root: &Path,
    known: &[SourceFile],
    file: SourceFile,
    running: &Plant,
) -> Result<Checked, ReloadError> {
    let mut sources = read(root)?;
    if let Some((path, _)) = summary::differences(known, &sources).next() {
        return Err(ReloadError::Conflict(format!(
            "{path} has changed on disk since it was loaded; reload the plant's files first"
        )));
    }
    match sources.iter_mut().find(|source| source.path == file.path) {
        Some(source) => source.bytes.clone_from(&file.bytes),
        None if fs::symlink_metadata(&file.path).is_ok() => {
            return Err(ReloadError::Conflict(format!(
                "{} is there already, and is not part of the plant",
                file.path
            )));
        }
        None => sources.push(file.clone()),
    }
    let checked = check(root, sources, running)?;
    replace(&file).map_err(|cause| ReloadError::Unwritable { path: file.path, cause })?;
    Ok(checked)
}
