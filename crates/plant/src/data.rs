//! How large the data may grow, and when it is backed up.

use std::{path::PathBuf, time::Duration};

use jiff::civil;

use crate::{Plant, Time};

/// Sizes are in bytes.
#[derive(Debug, Default)]
pub struct DataRules {
    pub max_size: Option<u64>,
    /// `None` leaves it to the size of the disk.
    pub keep_free: Option<u64>,
    pub backup: Option<BackupPlan>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct BackupPlan {
    /// It may be relative to the data folder.
    pub folder: PathBuf,
    /// What the names of its files begin with.
    pub prefix: String,
    pub rhythm: Rhythm,
    /// At least 1.
    pub keep: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rhythm {
    Daily(civil::Time),
    Every(Duration),
}

impl Rhythm {
    pub fn next(self, plant: &Plant, last: Time) -> Time {
        match self {
            Self::Daily(clock) => plant.next_time_of_day(clock, last),
            Self::Every(period) => last + period.as_millis() as Time,
        }
    }
}

/// What can be amiss with the data while it is still being stored. Each has an alarm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DataMatter {
    DiskLow,
    Trimmed,
    Backup,
    /// A report that is due cannot be mailed.
    ReportMail,
}

const UNITS: [(&str, f64); 4] = [("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)];

/// Reads "500MB" or "1.5 GB".
pub(crate) fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = text.trim().split_at(text.trim().find(char::is_alphabetic)?);
    let (_, factor) = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit))?;
    let bytes = number.trim().parse::<f64>().ok()? * factor;
    (0.0..=1e18).contains(&bytes).then_some(bytes as u64)
}

pub fn show_size(bytes: u64) -> String {
    let (unit, factor) = UNITS.into_iter().find(|(_, factor)| bytes as f64 >= *factor).unwrap_or(UNITS[3]);
    format!("{} {unit}", (bytes as f64 / factor * 10.0).round() / 10.0)
}
