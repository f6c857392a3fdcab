//! Keeps the database within its size, and from filling its disk.
//!
//! On a disk that is running out, the file stops growing and reuses the room of its oldest data. It gives
//! none back, or another program that fills the disk would eat up all history.

mod oldest;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use farwatch_plant::{DataMatter, Plant, show_size};
use oldest::Oldest;
use rusqlite::Connection;

use crate::{Result, database::Pages, folder::Disk};

const KEEP_FREE: u64 = 200_000_000;
/// Trimming a smaller file would save no disk.
const SMALL: u64 = 16_000_000;
/// Trimming starts at most this far below the limit, and ends twice as far.
const MARGIN: u64 = 32_000_000;

/// How much of that disk is to stay free.
pub(crate) fn spare(keep_free: Option<u64>, disk: Disk) -> u64 {
    keep_free.unwrap_or(KEEP_FREE.min(disk.size / 10))
}

#[derive(Default)]
pub(crate) struct Room {
    folder: PathBuf,
    max_size: Option<u64>,
    keep_free: Option<u64>,
    is_disk_low: bool,
    trimming: Option<Oldest>,
    /// What was in use when nothing more could go.
    exhausted_at: u64,
    standing: BTreeMap<DataMatter, bool>,
    news: Vec<(DataMatter, Option<String>)>,
}

impl Room {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), ..Self::default() }
    }

    pub fn adopt(&mut self, plant: &Plant) {
        (self.max_size, self.keep_free) = (plant.data.max_size, plant.data.keep_free);
    }

    pub fn take_news(&mut self) -> Vec<(DataMatter, Option<String>)> {
        std::mem::take(&mut self.news)
    }

    fn tell(&mut self, matter: DataMatter, problem: Option<String>) {
        if self.standing.insert(matter, problem.is_some()) != Some(problem.is_some()) {
            self.news.push((matter, problem));
        }
    }

    fn look_at_disk(&mut self) {
        let Some(disk) = Disk::of(&self.folder) else { return };
        let spare = spare(self.keep_free, disk);
        self.is_disk_low = disk.free < if self.is_disk_low { spare + spare / 4 } else { spare };
        let text =
            || format!("The disk has only {} free. New history replaces the oldest.", show_size(disk.free));
        self.tell(DataMatter::DiskLow, self.is_disk_low.then(text));
    }

    /// Does a short spell of work, and says whether more is waiting.
    pub fn maintain(&mut self, connection: &mut Connection) -> Result<bool> {
        self.look_at_disk();
        let pages = Pages::of(connection)?;
        let by_disk = self.is_disk_low.then_some(pages.in_file.max(SMALL));
        let limit = by_disk.into_iter().chain(self.max_size).min().unwrap_or(u64::MAX);
        let margin = MARGIN.min(limit / 20);
        if pages.in_use < limit / 4 * 3 {
            self.tell(DataMatter::Trimmed, None);
        }
        if pages.in_use > limit - margin && pages.in_use > self.exhausted_at + margin / 4 {
            self.trimming.get_or_insert_default();
            let text =
                format!("History has reached its limit of {}, so the oldest is removed.", show_size(limit));
            self.tell(DataMatter::Trimmed, Some(text));
        }
        if let Some(mut oldest) = self.trimming.take() {
            let (transaction, goal) = (connection.transaction()?, limit - 2 * margin);
            let has_more = oldest.remove_down_to(&transaction, goal)?;
            let in_use = Pages::of(&transaction)?.in_use;
            transaction.commit()?;
            self.exhausted_at = if has_more { 0 } else { in_use };
            self.trimming = (has_more && in_use > goal).then_some(oldest);
            return Ok(true);
        }
        self.exhausted_at = self.exhausted_at.min(pages.in_use);
        if self.max_size.is_some_and(|most| pages.in_file > most && pages.in_use <= most) {
            connection
                .prepare("PRAGMA incremental_vacuum(256)")?
                .query_map([], |_| Ok(()))?
                .try_for_each(|page| page)?;
            return Ok(Pages::of(connection)?.in_file < pages.in_file);
        }
        Ok(false)
    }
}
