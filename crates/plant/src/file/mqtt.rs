//! The keys of MQTT brokers, and of a centre's sites.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    alarms::BuiltInSection,
    report::Report,
    shape::{At, Choice, Keys, Shape, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::PayloadFormat;

section! {
    BrokerSection, "a table such as [mqtt.NAME]" {
        /// "name" or "name:port". The port is 8883 with TLS, and 1883 without.
        host: String,
        /// Default: true, except for a broker on this machine that has no ca_file.
        tls: bool,
        /// A PEM file with the authority of the broker's certificate, if the system does not know it.
        ca_file: String,
        /// The login. "${NAME}" takes an environment variable.
        user: String,
        /// "${NAME}" takes an environment variable.
        password: String,
        /// The Sparkplug group id, or the start of the JSON topics. Default "farwatch".
        group: String,
        /// How soon a dead connection is noticed. Default "30s".
        keep_alive: Duration,
        /// How long it may fail before its alarm rises. Default "1min".
        alarm_after: Duration,
        /// Changes the built-in alarm NAME.broker_failed.
        alarm: BuiltInSection,
        /// Publishes this plant in that form. A centre leaves it out, and has [sites].
        publish: PayloadFormat,
        /// The tags to publish; * stands for any characters. Default: all but stats.*.
        tags: Vec<String>,
        /// The tags that commands may write; * stands for any characters. Default: none.
        writable: Vec<String>,
        /// True lets commands acknowledge alarms.
        acknowledge: bool,
        /// A command whose time is further than this from the clock here is refused. Default "10s".
        max_command_age: Duration,
        /// How far back history is made up for after an outage. Default "7d"; "0s" sends none.
        max_backlog: Duration,
        /// Sparkplug: publishes only while the host application with this id is online.
        primary_host: String,
    }
}

section! {
    SiteSection, "a table such as [sites.NAME]" {
        /// The broker to which it publishes. Default: the only one under [mqtt] that has no `publish`.
        broker: String,
        /// How alarms name it, and the area of its own.
        description: String,
        /// The rosters that this centre tells of the site's own alarms. Default: none.
        notify: Vec<String>,
        /// Its tags go bad at once. Its offline alarm rises after this long. Default "1min".
        offline_after: Duration,
        /// Changes the built-in alarm SITE.offline.
        offline_alarm: BuiltInSection,
        /// How long a write or an acknowledgement waits for the site's answer. Default "20s".
        write_timeout: Duration,
    }
}

choices! {
    PayloadFormat, "form", [("sparkplug", Self::Sparkplug), ("json", Self::Json)];
}
