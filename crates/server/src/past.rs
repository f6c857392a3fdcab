//! Where a tag's history is: in the embedded store or, for a site's tag at a centre, in PostgreSQL.

use farwatch_plant::{PostgresServer, TagId, Time};
use farwatch_store::{Result, Run, Tally, TallyQuery, Trend, TrendQuery};

use crate::{Line, Server};

pub(crate) struct Past {
    pub trend: Trend,
    /// Samples were left out.
    pub is_thinned: bool,
    /// Set if they come from a site, whose later ones may yet arrive.
    pub complete_until: Option<Time>,
}

impl Server {
    /// The database, the site, and the tag's name there.
    fn archived(&self, tag: TagId) -> Option<(&PostgresServer, &str, &str)> {
        let postgres = self.plant.plant.postgres.as_ref().filter(|_| self.plant.run == Run::Real)?;
        let (site, name) = self.plant.plant.remote(tag)?;
        Some((&postgres.server, site, name))
    }

    /// The limit under which to read these tags. A database that hangs must not hold up the centre's own logs.
    pub(crate) fn queries_for(&self, tags: impl IntoIterator<Item = TagId>) -> &Line {
        let is_far = tags.into_iter().any(|tag| self.archived(tag).is_some());
        if is_far { &self.far_queries } else { &self.queries }
    }

    /// Old samples leave the disk a chunk at a time, but they leave the answers on the dot.
    pub(crate) fn kept_from(&self, tag: TagId, now: Time) -> Time {
        let history = self.plant.plant.tag(tag).history.filter(|_| self.archived(tag).is_none());
        let retention = history.and_then(|history| history.retention);
        retention.map_or(Time::MIN, |retention| now - retention.as_millis() as Time)
    }

    /// Of a site that does not forward, the centre has what it heard.
    pub(crate) fn trend(&self, tag: TagId, (from, to): (Time, Time), points: Option<usize>) -> Result<Past> {
        let query = |name: &str| TrendQuery { tag: name.to_owned(), from, to, points };
        if let Some((server, site, name)) = self.archived(tag)
            && let Some((trend, is_thinned, until)) =
                self.archive.thinned_trend(server, site, &query(name))?
        {
            return Ok(Past { trend, is_thinned, complete_until: Some(until) });
        }
        let (trend, is_thinned) = self.plant.reader.thinned_trend(&query(&self.plant.plant.tag(tag).name))?;
        Ok(Past { trend, is_thinned, complete_until: None })
    }

    /// One for each row between `edges`.
    pub(crate) fn tally(
        &self,
        tag: TagId,
        edges: &[Time],
        wraps_at: Option<f64>,
        now: Time,
    ) -> Result<Vec<Tally>> {
        let query = |name| TallyQuery { tag: name, edges, known: (self.kept_from(tag, now), now), wraps_at };
        if let Some((server, site, name)) = self.archived(tag)
            && let Some(tallies) = self.archive.tally(server, site, &query(name))?
        {
            return Ok(tallies);
        }
        self.plant.reader.tally(&query(&self.plant.plant.tag(tag).name))
    }
}
