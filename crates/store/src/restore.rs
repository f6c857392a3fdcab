//! Replaces the data folder's content with a backup, in steps that a power cut can interrupt anywhere.
//!
//! The backup is unpacked and checked, and then becomes the folder `restore.waiting`. A running Farwatch
//! stops when it sees that. Whoever first gets the locks of both kinds of run renames it to
//! `restore.underway`, after which the swap is finished by that program or by the next start.

mod aftermath;
mod arrears;
mod unpack;

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

pub(crate) use arrears::Arrears;
use farwatch_engine::Names;
use farwatch_plant::Time;

use crate::{
    Error, Result, Run,
    backup::{DATABASES, KEY_FOLDERS, Workshop, stamp},
    database::{self, SIDE_FILES},
    error::At,
    folder::{self, beside},
};

const WAITING: &str = "restore.waiting";
const UNDERWAY: &str = "restore.underway";
/// Why one has been withdrawn.
const REFUSED: &str = "restore.refused";
/// Within those: the backup's files before and after the old ones have made way, and the name for the old ones.
const UNPACKED: &str = "unpacked";
const COMING: &str = "coming";
const ASIDE: &str = "before-restore-";
/// For a running Farwatch to stop.
const PATIENCE: Duration = Duration::from_secs(45);

pub struct Restored {
    /// When the backup was made, in words.
    pub made: String,
    /// The plant that the backup is of, if it says.
    pub plant: Option<String>,
    /// The plant whose data it has replaced, if that is another.
    pub other_plant: Option<String>,
    /// Where what was there before is now, if there was anything.
    pub set_aside: Option<PathBuf>,
}

/// `waiting` is called if a running Farwatch has to stop first.
pub fn restore(file: &Path, data: &Path, now: Time, waiting: impl FnOnce()) -> Result<Restored> {
    let backup = unpack::Backup::open(file)?;
    folder::create_folder(data)?;
    finish(data, || {})?;
    let workshop = Workshop::new(data)?;
    let (draft, made) = (workshop.path(WAITING), show_time(backup.made()));
    backup.unpack(&draft.join(UNPACKED), now)?;
    let plant = plant_of(&draft.join(UNPACKED));
    let other_plant = plant_of(data).filter(|present| plant.as_ref().is_some_and(|plant| plant != present));
    let _ = fs::remove_file(data.join(REFUSED));
    let is_free = |name: &String| !data.join(name).exists();
    let aside =
        (0..).map(|later| format!("{ASIDE}{}", stamp(now + later * 1000))).find(is_free).unwrap_or_default();
    folder::create_folder(&draft.join(&aside))?;
    folder::sync(&draft)?;
    folder::give_to_owner(folder::parent(&draft));
    fs::rename(&draft, data.join(WAITING)).at(&data.join(WAITING))?;
    finish(data, waiting)?;
    // A running Farwatch has withdrawn it, or one that gave up waiting for another.
    if !data.join(&aside).exists() {
        let why = fs::read_to_string(data.join(REFUSED));
        let _ = fs::remove_file(data.join(REFUSED));
        return Err(why.map_or_else(|_| not_stopped(data), Error::Refused));
    }
    let is_empty = fs::remove_dir(data.join(&aside)).is_ok();
    Ok(Restored { made, plant, other_plant, set_aside: (!is_empty).then(|| data.join(aside)) })
}

fn plant_of(data: &Path) -> Option<String> {
    Names::among(&crate::read_memos(data, Run::Real).ok()?).plant
}

/// For a running Farwatch that would not start again. Whoever is restoring is told `why`.
pub fn refuse_restore(data: &Path, why: &str) {
    let _hold = folder::hold(data);
    explain_refusal(data, why);
    withdraw(data);
}

/// On a full disk, only the log says why.
fn explain_refusal(data: &Path, why: &str) {
    let _ = folder::create_private(&data.join(REFUSED)).and_then(|mut file| file.write_all(why.as_bytes()));
}

/// In one step, so that no half of it can be taken for the whole.
fn withdraw(data: &Path) {
    let _ = Workshop::new(data).map(|bin| fs::rename(data.join(WAITING), bin.path(WAITING)));
}

/// A running Farwatch must then stop, and start again.
pub fn is_restore_waiting(data: &Path) -> bool {
    data.join(WAITING).exists()
}

/// Call it before anything else reads the folder. It finishes a restore, and refuses logins that are damaged or
/// too new before a start has changed anything.
pub fn get_ready(data: &Path) -> Result<()> {
    finish(data, || {})?;
    let check = |users: &_| database::check(users, u64::MAX);
    database::look(&data.join("users.db"), database::USERS_STEPS, check).map(drop)
}

pub(crate) fn refuse_if_half_done(data: &Path) -> Result<()> {
    if data.join(UNDERWAY).exists() {
        let data = data.display();
        return Err(Error::Refused(format!(
            "a restore of {data} is half done; start Farwatch, which finishes it"
        )));
    }
    Ok(())
}

fn show_time(time: Time) -> String {
    jiff::Timestamp::from_millisecond(time).unwrap_or_default().strftime("%Y-%m-%d %H:%M:%S UTC").to_string()
}

fn not_stopped(data: &Path) -> Error {
    let data = data.display();
    Error::Refused(format!(
        "nothing was restored, as a Farwatch goes on using {data}; stop it, and try again"
    ))
}

fn finish(data: &Path, waiting: impl FnOnce()) -> Result<()> {
    let (began, mut waiting, underway) = (Instant::now(), Some(waiting), data.join(UNDERWAY));
    loop {
        let hold = folder::hold(data);
        if !is_restore_waiting(data) && !underway.exists() {
            return Ok(());
        }
        match folder::lock(data, Run::Real).and_then(|real| Ok((real, folder::lock(data, Run::Simulated)?))) {
            Ok(_locks) => {
                if !underway.exists() {
                    fs::rename(data.join(WAITING), &underway).at(&underway)?;
                    folder::sync(data)?;
                }
                swap(data, &underway)?;
                continue;
            }
            Err(Error::InUse(_)) if began.elapsed() < PATIENCE => {
                waiting.take().into_iter().for_each(|tell| tell())
            }
            Err(error) => {
                withdraw(data);
                return Err(if matches!(error, Error::InUse(_)) { not_stopped(data) } else { error });
            }
        }
        drop(hold);
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn move_into(path: &Path, folder: &Path) -> Result<()> {
    fs::rename(path, folder.join(path.file_name().unwrap_or_default())).at(path)
}

/// Before anything has moved. It needs no room on the disk: without `aside`, a swap only clears up.
fn call_off(data: &Path, aside: &Path, why: &Error) -> Result<()> {
    fs::remove_dir(aside).at(aside)?;
    swap(data, folder::parent(aside))?;
    let why = format!("nothing was restored, as what is switched off could not be carried over: {why}");
    tracing::error!("{why}");
    explain_refusal(data, &why);
    Ok(())
}

/// It can be run again from any point.
fn swap(data: &Path, underway: &Path) -> Result<()> {
    let (unpacked, coming) = (underway.join(UNPACKED), underway.join(COMING));
    let aside = folder::entries(underway)?.into_iter().find(|path| *path != unpacked && *path != coming);
    if let Some(aside) = aside {
        if unpacked.exists() {
            // After a power cut the old database may have lost its log already, and with it its last changes.
            if folder::entries(&aside)?.is_empty()
                && let Err(why) = aftermath::carry_over(data, &unpacked)
            {
                return call_off(data, &aside, &why);
            }
            let databases = DATABASES.into_iter().map(|(name, _)| data.join(name));
            let with_side_files =
                |path: PathBuf| SIDE_FILES.map(|end| beside(&path, end)).into_iter().chain([path]);
            // Keys that are newer than the backup stay, as a PLC or a browser may trust them.
            let keys = KEY_FOLDERS
                .into_iter()
                .filter(|keys| unpacked.join(keys).exists())
                .map(|keys| data.join(keys));
            for old in
                databases.flat_map(with_side_files).chain(keys).filter(|old| old.symlink_metadata().is_ok())
            {
                move_into(&old, &aside)?;
            }
            [&*aside, data].into_iter().try_for_each(folder::sync)?;
            fs::rename(&unpacked, &coming).at(&coming)?;
            folder::sync(underway)?;
        }
        folder::entries(&coming)?.iter().try_for_each(|new| move_into(new, data))?;
        folder::sync(data)?;
        move_into(&aside, data)?;
    }
    fs::remove_dir_all(underway).at(underway)?;
    folder::sync(data)
}
