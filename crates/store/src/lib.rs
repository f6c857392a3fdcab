//! SQLite: history, the alarm journal, the audit trail, messages, kept values, and logins.

mod backup;
mod command_time;
mod cursors;
mod database;
mod error;
mod filter;
mod folder;
mod forwarding;
mod health;
mod history;
mod journal;
mod leaps;
mod logins;
mod production;
mod reader;
mod records;
mod report_mails;
mod restore;
mod room;
mod saved_trends;
mod site_tags;
mod staged;
mod store;
mod tally;

use std::path::{Path, PathBuf};

pub use backup::{BackedUp, back_up, back_up_by_plan, last_planned_backup};
pub use error::Error;
use farwatch_engine::Memo;
pub use folder::give_to_owner;
pub use forwarding::{LogFeed, LogPlace};
pub use health::{AlarmHealth, Flood, Offender};
pub use history::{Cursor, Feed, Point, Trend, TrendQuery};
pub use journal::JournalFilter;
pub use logins::{Lifetimes, Login, Logins, new_secret};
pub use production::{Downtime, LogFilter};
pub use reader::{Page, Reader};
pub use report_mails::{Delivery, MailState, ReportMail, Subscription};
pub use restore::{Restored, get_ready, is_restore_waiting, refuse_restore, restore};
pub use saved_trends::SavedTrend;
pub use site_tags::read_learned;
pub use staged::StagedRecords;
pub use store::Store;
pub use tally::{Tally, TallyQuery};

pub type Result<T> = std::result::Result<T, Error>;

/// The two kinds of run keep their data in separate files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Run {
    Real,
    Simulated,
}

impl Run {
    fn database(self, folder: &Path) -> PathBuf {
        folder.join(if self == Self::Real { "plant.db" } else { "simulation.db" })
    }

    /// Reads a table without opening the store. A file from before that table, or no file, gives nothing.
    fn read<T: Default>(
        self,
        folder: &Path,
        table: &str,
        read: impl FnOnce(&rusqlite::Connection) -> Result<T>,
    ) -> Result<T> {
        let found = database::look(&self.database(folder), database::PLANT_STEPS, |connection| {
            if connection.table_exists(None, table)? { read(connection) } else { Ok(T::default()) }
        });
        found.map(Option::unwrap_or_default)
    }
}

/// What was changed from the page, also while a Farwatch is running. A folder with no data has none.
pub fn read_memos(folder: &Path, run: Run) -> Result<Vec<Memo>> {
    run.read(folder, "memos", records::memos)
}

#[cfg(test)]
mod tests;
