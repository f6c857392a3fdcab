//! What a centre has learned of its sites' tags, so that it starts with them while a site is offline.

use std::path::Path;

use farwatch_plant::Learned;

use crate::{Reader, Result, Run, database::AsJson, records::all};

/// The plant is loaded with these, so they are read before the store is opened.
pub fn read_learned(folder: &Path, run: Run) -> Result<Learned> {
    let sites = run.read(folder, "site_tags", |connection| {
        all(connection, "SELECT site, tags FROM site_tags", [], |row| {
            Ok((row.get(0)?, row.get::<_, AsJson<_>>(1)?.0))
        })
    })?;
    Ok(sites.into_iter().collect())
}

impl Reader {
    /// Sites that are not among them stay as they are.
    pub fn keep_learned(&self, sites: &Learned) -> Result<()> {
        self.write(|connection| {
            for (site, tags) in sites {
                connection.execute("REPLACE INTO site_tags VALUES (?, ?)", (site, AsJson(tags)))?;
            }
            Ok(())
        })
    }
}
