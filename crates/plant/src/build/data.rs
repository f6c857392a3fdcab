//! The limits of `[history]`, and `[backup]`.

use std::time::Duration;

use jiff::civil;

use super::{at_least, clock, value};
use crate::{
    BackupPlan, DataRules, Rhythm,
    file::{
        data::{BackupSection, HistorySection},
        report::Report,
        root::PlantSection,
    },
};

const LEAST_SIZE: u64 = 1_000_000;

pub(super) fn build(
    history: &HistorySection,
    backup: Option<&BackupSection>,
    plant: &PlantSection,
    report: &mut Report,
) -> DataRules {
    if let Some(size) = history.max_size.filter(|size| size.value < LEAST_SIZE) {
        report.error(size.span, "this must be at least 1MB");
    }
    if let Some(retention) = history.retention.filter(|retention| retention.is_zero()) {
        report.error(retention.span, "this would remove all history; to keep it for ever, leave this out");
    }
    DataRules {
        max_size: value(&history.max_size),
        keep_free: value(&history.keep_free),
        backup: backup.map(|section| plan(section, plant, report)),
    }
}

fn plan(section: &BackupSection, plant: &PlantSection, report: &mut Report) -> BackupPlan {
    if section.keys.has("every") {
        section.keys.forbid(&["at"], "cannot be combined with every; choose one", report);
    }
    let at = clock(&section.at, report);
    let every = at_least(&section.every, Duration::from_secs(1), report);
    // Plants that share a folder must not remove each other's backups.
    let name = value(&plant.site).or_else(|| value(&plant.name)).unwrap_or_default().to_lowercase();
    let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    BackupPlan {
        folder: value(&section.folder).unwrap_or_else(|| "backups".to_owned()).into(),
        prefix: ["farwatch"]
            .into_iter()
            .chain(words)
            .collect::<Vec<_>>()
            .join("-")
            .chars()
            .take(60)
            .collect(),
        rhythm: every.map_or(Rhythm::Daily(at.unwrap_or(civil::time(3, 0, 0, 0))), Rhythm::Every),
        keep: value(&section.keep).unwrap_or(7) as usize,
    }
}
