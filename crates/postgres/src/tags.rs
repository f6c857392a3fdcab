//! The ids that a site's series have in PostgreSQL.

use std::collections::{HashMap, HashSet};

use farwatch_plant::Tag;
use farwatch_runtime::Handle;

use crate::{Failure, Result, connection::Connection, copy::storable};

const AT_A_TIME: usize = 1000;

/// Only what is new is inserted, as a conflict would still use up an id. A tag that has left the plant keeps its unit.
const REGISTER: &str = "
    WITH given AS (
        SELECT given.*, (SELECT id FROM farwatch.tags WHERE site = $1 AND name = given.name)
        FROM unnest($2::text[], $3::text[], $4::text[], $5::boolean[])
            WITH ORDINALITY AS given (name, unit, description, is_present, place)
    ), changed AS (
        UPDATE farwatch.tags SET unit = given.unit, description = given.description FROM given
        WHERE tags.id = given.id AND is_present
            AND (tags.unit, tags.description) IS DISTINCT FROM (given.unit, given.description)
    ), added AS (
        INSERT INTO farwatch.tags (site, name, unit, description)
        SELECT $1, name, unit, description FROM given WHERE id IS NULL RETURNING id, name
    )
    SELECT coalesce(given.id, added.id) FROM given LEFT JOIN added USING (name) ORDER BY place";

/// A tag takes its rows along to its new name, unless it has some under that already.
const RENAME: &str = "UPDATE farwatch.tags SET name = $3 WHERE site = $1 AND name = $2
    AND NOT EXISTS (SELECT FROM farwatch.tags WHERE site = $1 AND name = $3)";

#[derive(Default)]
pub(crate) struct Tags {
    /// `None` for the tag of another site, which forwards it itself.
    ids: HashMap<i64, Option<i32>>,
    last_series: i64,
    /// That of the plant whose units the database has.
    era: u64,
}

impl Tags {
    /// Registers the series that are new, or after a reload all of them.
    pub async fn update(&mut self, db: &Connection, site: i32, handle: &Handle) -> Result<()> {
        if self.era != handle.era {
            (self.era, self.last_series) = (handle.era, 0);
        }
        let plant = &handle.plant;
        let mut new = handle.reader.series(self.last_series)?;
        if self.last_series == 0 && !plant.former_names.is_empty() {
            let mut names: HashSet<_> = new.iter().map(|(_, name)| name.clone()).collect();
            for (former, tag) in &plant.former_names {
                let name = &plant.tag(*tag).name;
                // Just after a reload, the store may not have the new name yet.
                if names.contains(former) && names.insert(name.clone()) {
                    names.remove(former);
                    new.iter_mut().filter(|(_, old)| old == former).for_each(|(_, old)| old.clone_from(name));
                }
                if names.contains(name) && !names.contains(former) {
                    db.ask(db.client.execute(RENAME, &[&site, former, name])).await?;
                }
            }
        }
        let last = new.iter().map(|(id, _)| *id).fold(self.last_series, i64::max);
        let sites: HashSet<_> =
            plant.sites.iter().filter(|_| !new.is_empty()).map(|site| &*site.name).collect();
        // A tag that its site has removed is no longer in the plant, but still in the store.
        let is_remote = |name: &str| match plant.find_tag(name) {
            Some(id) => plant.remote(id).is_some(),
            None => name.split_once('.').is_some_and(|(site, _)| sites.contains(site)),
        };
        self.ids.extend(new.extract_if(.., |(_, name)| is_remote(name)).map(|(id, _)| (id, None)));
        for series in new.chunks(AT_A_TIME) {
            let names: Vec<_> = series.iter().map(|(_, name)| name.as_str()).collect();
            let tags: Vec<_> =
                names.iter().map(|name| plant.find_tag(name).map(|id| plant.tag(id))).collect();
            let texts = |of: fn(&Tag) -> Option<&str>| -> Vec<_> {
                tags.iter().map(|tag| tag.and_then(of).map(storable)).collect()
            };
            let (units, descriptions) =
                (texts(|tag| tag.unit.as_deref()), texts(|tag| tag.description.as_deref()));
            let present: Vec<_> = tags.iter().map(Option::is_some).collect();
            let rows =
                db.ask(db.client.query(REGISTER, &[&site, &names, &units, &descriptions, &present])).await?;
            for ((id, _), row) in series.iter().zip(rows) {
                self.ids.insert(*id, Some(row.try_get(0)?));
            }
        }
        self.last_series = last;
        Ok(())
    }

    pub fn id(&self, series: i64) -> Result<Option<i32>> {
        self.ids
            .get(&series)
            .copied()
            .ok_or_else(|| Failure::Other(format!("the series {series} has no name")))
    }
}
