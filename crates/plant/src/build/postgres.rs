//! The `[postgres]` section.

use std::time::Duration;

use super::{
    adder::Adder,
    at_least,
    host::{Host, ca_file},
    value,
};
use crate::{
    Kind, Postgres, PostgresServer, Secret,
    file::{postgres::PostgresSection, report::Report, root::PlantSection, shape::At},
};

const PORT: u16 = 5432;
const EVERY: Duration = Duration::from_secs(2);
const TIMEOUT: Duration = Duration::from_secs(30);
/// Long enough for a restart of the server, or of a mobile router.
const ALARM_AFTER: Duration = Duration::from_secs(120);
/// PostgreSQL counts its timeouts in milliseconds, in 32 bits.
const LONGEST: Duration = Duration::from_secs(24 * 3600);

pub(super) fn build(
    section: &PostgresSection,
    plant: &PlantSection,
    adder: &mut Adder<'_>,
) -> Option<Postgres> {
    let connected = adder.tag("stats.postgres.connected".into(), Kind::Bool, "PostgreSQL is in use", true).0;
    let more = (adder.at("s".to_owned()), adder.at(0));
    let (backlog, tag) =
        adder.tag("stats.postgres.backlog".into(), Kind::Number, "How far PostgreSQL is behind", false);
    (tag.unit, tag.decimals) = more;
    let on_delay = value(&section.alarm_after).unwrap_or(ALARM_AFTER);
    let fault = adder.alarm("stats.postgres.fault".into(), "farwatch.postgres_failed".into(), None, on_delay);

    let report = &mut *adder.report;
    let forwards = value(&section.forward).unwrap_or(true);
    if forwards && !plant.keys.has("site") && !plant.keys.has_unknown && !section.keys.has_unknown {
        let message = "forwarding needs this site's name: add site = \"NAME\" under [plant], \
            or forward = false here if it only reads";
        report.error(section.keys.section, message);
    }
    let every = period(&section.every, Duration::from_millis(100), report).unwrap_or(EVERY);
    let site = word(&plant.site, report).filter(|_| forwards);
    Some(Postgres { server: server(section, report)?, site, every, connected, backlog, fault })
}

fn period(field: &Option<At<Duration>>, least: Duration, report: &mut Report) -> Option<Duration> {
    if let Some(long) = field.filter(|period| period.value > LONGEST) {
        report.error(long.span, "this must be at most 24h");
    }
    at_least(field, least, report)
}

fn word(field: &Option<At<String>>, report: &mut Report) -> Option<String> {
    let text = field.as_ref()?;
    if text.trim().is_empty() || text.contains(char::is_control) {
        report.error(text.span, "this must be a name on one line, and cannot be empty");
    }
    Some(text.trim().to_owned())
}

fn server(section: &PostgresSection, report: &mut Report) -> Option<PostgresServer> {
    section.keys.require(&["host"], "PostgreSQL needs host = \"name\" or \"name:port\"", report);
    section.keys.require(&["user"], "PostgreSQL needs user = \"name\", and most often a password", report);
    if value(&section.tls) == Some(false) {
        section.keys.forbid(&["ca_file"], "has no use with tls = false", report);
    }
    let timeout = period(&section.timeout, Duration::from_secs(1), report).unwrap_or(TIMEOUT);
    let (database, user) = (word(&section.database, report), word(&section.user, report));
    let written = section.host.as_ref()?;
    let Some(host) = Host::parse(written, Some(PORT)) else {
        let message =
            "write a host as \"name\" or \"name:port\"; database, user and password are keys of their own";
        report.error(written.span, message);
        return None;
    };
    let is_here = host.is_this_machine();
    if let Some(plain) = section.tls.filter(|tls| !tls.value && !is_here) {
        report.warn(plain.span, "the login and the plant's data will cross the network unencrypted");
    }
    Some(PostgresServer {
        host: host.name,
        port: host.port,
        database: database.unwrap_or_else(|| "farwatch".to_owned()),
        user: Secret(user?),
        password: value(&section.password).map(Secret),
        tls: value(&section.tls).unwrap_or(!is_here || section.ca_file.is_some()),
        ca_file: ca_file(&section.ca_file),
        timeout,
    })
}
