//! MQTT brokers, and how each is reached.

mod publication;

use std::time::Duration;

use super::{
    Entries, Names,
    adder::Adder,
    at_least,
    host::{Host, ca_file, login},
    value,
};
use crate::{
    Broker, Connection, Kind, PayloadFormat, Tag, TagId,
    file::{alarms::BuiltInSection, mqtt::BrokerSection, report::Report, root::PlantSection, shape::At},
    is_tag_name,
};

const PORT: u16 = 1883;
const TLS_PORT: u16 = 8883;
const KEEP_ALIVE: Duration = Duration::from_secs(30);
const LONGEST_KEEP_ALIVE: Duration = Duration::from_secs(3600);
/// Long enough for a broker to restart, or a mobile line to come back.
pub(super) const ALARM_DELAY: Duration = Duration::from_secs(60);
const PUBLISHING_KEYS: [&str; 6] =
    ["tags", "writable", "acknowledge", "max_command_age", "max_backlog", "primary_host"];

/// For a broker or a site.
impl Adder<'_> {
    pub fn mqtt_flag(&mut self, owner: &At<String>, role: &str, description: &str) -> TagId {
        self.blaming(owner.span).tag(format!("{}.{role}", owner.value), Kind::Bool, description, true).0
    }

    pub fn mqtt_alarm(
        &mut self,
        owner: &At<String>,
        role: &str,
        changes: &Option<At<Box<BuiltInSection>>>,
        on_delay: Duration,
    ) -> TagId {
        let (name, changes) =
            (format!("{}.{role}", owner.value), changes.as_ref().map(|changes| &*changes.value));
        self.blaming(owner.span).alarm(format!("stats.mqtt.{name}"), name, changes, on_delay)
    }
}

pub(super) struct Declared {
    pub name: At<String>,
    pub section: Option<Box<BrokerSection>>,
    connected: TagId,
    fault: TagId,
    catching_up: Option<TagId>,
}

pub(super) fn declare(sections: Entries<BrokerSection>, adder: &mut Adder<'_>) -> Vec<Declared> {
    Names::of("broker", &sections, adder.report);
    let one = |(name, section): (At<String>, Option<Box<BrokerSection>>)| {
        let changes = section.as_ref().map_or(&None, |section| &section.alarm);
        let delay = section.as_ref().and_then(|section| value(&section.alarm_after));
        Declared {
            connected: adder.mqtt_flag(&name, "connected", "The connection to the MQTT broker is in use"),
            fault: adder.mqtt_alarm(&name, "broker_failed", changes, delay.unwrap_or(ALARM_DELAY)),
            catching_up: section
                .as_ref()
                .filter(|section| section.keys.has("publish"))
                .map(|_| adder.mqtt_flag(&name, "catching_up", "Sending the history of an outage")),
            name,
            section,
        }
    };
    sections.into_iter().map(one).collect()
}

pub(super) fn build(
    declared: Vec<Declared>,
    settings: &PlantSection,
    (scope, tags): (&Names, &[Option<Tag>]),
    report: &mut Report,
) -> Option<Vec<Broker>> {
    let mut brokers: Vec<Option<Broker>> = Vec::new();
    for Declared { name, section, connected, fault, catching_up } in declared {
        let broker = section.and_then(|section| {
            let publication = catching_up.map(|tag| publication::build(&section, tag, scope, tags, report));
            let connection = connection(&section, settings, report)?;
            Some(Broker { name: name.value, connection, publication, connected, fault })
        });
        let topics = |one: &Broker| {
            let Connection { host, port, group, format, .. } = &one.connection;
            (host.clone(), *port, format.map(|format| (format, group.clone())))
        };
        if let Some(other) =
            brokers.iter().flatten().find(|other| Some(topics(other)) == broker.as_ref().map(topics))
        {
            report.error(name.span, format!("{} already uses the same topics of this broker", other.name));
        }
        brokers.push(broker);
    }
    brokers.into_iter().collect()
}

fn node(section: &BrokerSection, settings: &PlantSection, report: &mut Report) -> Option<String> {
    if !settings.keys.has("site") && !settings.keys.has_unknown {
        let message = "MQTT needs this plant's short name; add site = \"NAME\" under [plant]";
        report.error(section.keys.section, message);
    }
    let site = settings.site.as_ref()?;
    if !is_tag_name(site) || site.contains('.') {
        let message = "for MQTT, a site's name has letters, digits and underscores, and starts with a letter";
        report.error(site.span, message);
    }
    Some(site.value.clone())
}

/// Text that goes into a topic, as one level or as several.
fn topic_part(text: &Option<At<String>>, has_levels: bool, report: &mut Report) -> Option<String> {
    let text = text.as_ref()?;
    let is_level =
        |level: &str| !level.is_empty() && !level.contains(|c: char| c.is_control() || "+#$".contains(c));
    if text.len() > 200 || !text.split('/').all(is_level) || !has_levels && text.contains('/') {
        let signs = if has_levels { "+, # or $, and no empty level" } else { "/, +, # or $" };
        report.error(
            text.span,
            format!("this goes into topics, so it has 1 to 200 characters, with no {signs}"),
        );
    }
    Some(text.value.clone())
}

fn connection(section: &BrokerSection, settings: &PlantSection, report: &mut Report) -> Option<Connection> {
    let (keys, format) = (&section.keys, value(&section.publish));
    keys.require(&["host"], "this broker needs host = \"name\" or \"name:port\"", report);
    if !keys.has("publish") && !keys.has_unknown {
        keys.forbid(&PUBLISHING_KEYS, "needs publish = \"sparkplug\" or \"json\"", report);
    } else if format == Some(PayloadFormat::Json) {
        keys.forbid(&["primary_host"], "is only for publish = \"sparkplug\"", report);
    }
    let node = node(section, settings, report);
    let login = login(keys, &section.user, &section.password, report);
    let group = topic_part(&section.group, format == Some(PayloadFormat::Json), report);
    let primary_host = topic_part(&section.primary_host, false, report);
    let keep_alive = at_least(&section.keep_alive, Duration::from_secs(1), report).unwrap_or(KEEP_ALIVE);
    if let Some(long) = section.keep_alive.filter(|time| time.value > LONGEST_KEEP_ALIVE) {
        report.error(long.span, "this can be at most 1h");
    }
    let written = section.host.as_ref()?;
    let Some(is_near) = Host::parse(written, Some(PORT)).map(|host| host.is_this_machine()) else {
        report.error(written.span, "write a host as \"name\" or \"name:port\", with no mqtt:// before it");
        return None;
    };
    let tls = value(&section.tls).unwrap_or(!is_near || keys.has("ca_file"));
    if !tls {
        keys.forbid(&["ca_file"], "has no use with tls = false", report);
    }
    if let Some(plain) = section.tls.filter(|_| !tls && !is_near && login.is_some()) {
        report.warn(plain.span, "the password will cross the network unencrypted");
    }
    let Host { name: host, port } = Host::parse(written, Some(if tls { TLS_PORT } else { PORT }))?;
    if tls && port == PORT && !keys.has("tls") {
        report.warn(written.span, "port 1883 usually has no TLS; use 8883, or write tls = false");
    }
    Some(Connection {
        host,
        port,
        tls,
        ca_file: ca_file(&section.ca_file),
        login,
        keep_alive: Duration::from_secs(keep_alive.as_secs()),
        group: group.unwrap_or_else(|| "farwatch".to_owned()),
        node: node?,
        format,
        primary_host,
    })
}
