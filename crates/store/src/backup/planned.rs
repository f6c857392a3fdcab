//! The backups that a plant file asks for. Their names hold their times, so nothing else need remember them.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use farwatch_plant::{BackupPlan, Time};
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

use crate::{Result, back_up, error::At, folder};

const STAMP: &str = "%Y%m%dT%H%M%SZ";

pub(crate) fn stamp(time: Time) -> String {
    Timestamp::from_millisecond(time).unwrap_or_default().strftime(STAMP).to_string()
}

/// The oldest first. Other files, and the backups of other plants, are not among them.
fn made(place: &Path, plan: &BackupPlan) -> Result<Vec<(Time, PathBuf)>> {
    let time = |path: &Path| {
        let rest = path.file_name()?.to_str()?.strip_prefix(&plan.prefix)?;
        let time = DateTime::strptime(STAMP, rest.strip_prefix('-')?.strip_suffix(".zip")?).ok()?;
        Some(TimeZone::UTC.to_timestamp(time).ok()?.as_millisecond())
    };
    let mut made: Vec<_> =
        folder::entries(place)?.into_iter().filter_map(|path| Some((time(&path)?, path))).collect();
    made.sort();
    Ok(made)
}

/// One from a clock that was ahead does not count, or no other would be made until then.
pub fn last_planned_backup(data: &Path, plan: &BackupPlan, now: Time) -> Option<Time> {
    made(&data.join(&plan.folder), plan).ok()?.into_iter().map(|(time, _)| time).rfind(|time| *time <= now)
}

/// Old ones go only once the new one is there.
pub fn back_up_by_plan(data: &Path, plan: &BackupPlan, now: Time, keep_free: Option<u64>) -> Result<PathBuf> {
    let place = data.join(&plan.folder);
    // Not the folders above it: if those are missing, a disk is not mounted.
    match fs::create_dir(&place) {
        Err(why) if why.kind() != io::ErrorKind::AlreadyExists => return Err(why).at(&place),
        _ => {}
    }
    let file = place.join(format!("{}-{}.zip", plan.prefix, stamp(now)));
    if let Some(warning) = back_up(data, &file, now, keep_free)?.warning {
        tracing::warn!("{warning}");
    }
    let mut others = made(&place, plan)?;
    // One that a clock has stamped years ahead would otherwise never be the oldest.
    others.sort_by_key(|(time, _)| (*time <= now, *time));
    for (_, old) in others.into_iter().rev().filter(|(_, old)| *old != file).skip(plan.keep - 1) {
        fs::remove_file(&old).at(&old)?;
    }
    Ok(file)
}
