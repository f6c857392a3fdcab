//! MQTT brokers, and the sites that a centre follows through them.

use std::{collections::BTreeMap, path::PathBuf, sync::Arc, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{Alarm, Kind, Plant, Priority, Secret, Source, TagId};

#[derive(Debug)]
pub struct Broker {
    pub name: String,
    pub connection: Connection,
    /// `None` for one through which a centre follows its sites.
    pub publication: Option<Publication>,
    pub connected: TagId,
    /// The text of its alarm.
    pub fault: TagId,
}

/// What cannot change without connecting anew.
#[derive(Debug, PartialEq, Eq)]
pub struct Connection {
    pub host: String,
    pub port: u16,
    pub tls: bool,
    pub ca_file: Option<PathBuf>,
    pub login: Option<[Secret; 2]>,
    pub keep_alive: Duration,
    pub group: String,
    /// `Plant::site`: the edge node id of a site, and the host id of a centre.
    pub node: String,
    /// `None` for a centre.
    pub format: Option<PayloadFormat>,
    pub primary_host: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PayloadFormat {
    Sparkplug,
    Json,
}

#[derive(Debug)]
pub struct Publication {
    /// Each with whether it is open to commands.
    pub tags: Vec<(TagId, bool)>,
    pub takes_acknowledgements: bool,
    pub max_command_age: Duration,
    /// Older samples are not made up for after an outage.
    pub max_backlog: Duration,
    pub catching_up: TagId,
}

#[derive(Debug)]
pub struct Site {
    pub name: String,
    pub label: String,
    pub broker: usize,
    pub online: TagId,
    /// The texts of its alarms `offline` and `tags_missing`.
    pub fault: TagId,
    pub complaint: TagId,
    /// Those that it is known to publish.
    pub tags: Vec<TagId>,
    /// Those that the plant's files name, and that it is not known to publish in a form that fits.
    pub missing: Vec<TagId>,
    /// Whether its tags have been learned.
    pub is_known: bool,
    pub write_timeout: Duration,
    /// Its own alarms are like these here: for each priority, an alarm and a warning.
    pub(crate) patterns: Vec<Alarm>,
}

impl Site {
    pub fn alarm(&self, priority: Priority, is_warning: bool) -> &Alarm {
        &self.patterns[priority as usize * 2 + usize::from(is_warning)]
    }
}

/// A tag as its site describes it. It is stored as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RemoteTag {
    pub name: String,
    pub kind: Kind,
    pub unit: Option<String>,
    pub description: Option<String>,
    pub decimals: Option<u32>,
    pub range: Option<[f64; 2]>,
    pub writable: bool,
    pub limits: Option<[f64; 2]>,
    pub choices: Vec<String>,
    pub recorded: bool,
}

/// The tags of each site, as of its last birth.
pub type Learned = BTreeMap<String, Arc<[RemoteTag]>>;

impl Plant {
    /// Of a site's tag at a centre: the site, and the tag's name there.
    pub fn remote(&self, tag: TagId) -> Option<(&str, &str)> {
        let tag = self.tag(tag);
        let Source::Remote { site, .. } = tag.source else { return None };
        let site = &self.sites[site].name;
        Some((site, tag.name.get(site.len() + 1..)?))
    }
}
