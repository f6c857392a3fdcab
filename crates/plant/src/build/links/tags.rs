//! The tags and alarms that links, devices and servers have without asking: statistics, and the state of calls.

use std::{collections::HashSet, time::Duration};

use crate::{Device, Kind, Link, STATISTICS, TagId, build::adder::Adder};

/// In milliseconds. A reply time that has moved less is not recorded.
const REPLY_DEADBAND: f64 = 20.0;

/// Long enough for a replugged adapter to come back.
const REOPEN_TIME: Duration = Duration::from_secs(3);

impl Adder<'_> {
    pub fn links_and_devices(&mut self, links: &mut [Option<Link>], devices: &mut [Option<Device>]) {
        let mut seen = HashSet::new();
        for device in devices.iter_mut().flatten().filter(|device| seen.insert(device.name.to_lowercase())) {
            let name = &device.name;
            device.statistics = self.statistics(&format!("stats.{name}"));
            let Some(dial) = &mut device.dial else { continue };
            dial.call = self.tag(format!("{name}.call"), Kind::Text, "What its call is doing", false).0;
            let (on, (watch, section)) = (
                self.at(true),
                self.tag(format!("{name}.watch"), Kind::Bool, "Keep a call up, and read it live", false),
            );
            (dial.watch, section.writable) = (watch, on);
            dial.write_failure = self.alarm(
                format!("stats.{name}.write_failure"),
                format!("{name}.write_failed"),
                None,
                Duration::ZERO,
            );
        }
        seen.clear();
        for link in links.iter_mut().flatten() {
            // In a formula, a hyphen would be a minus.
            let mut own = format!("stats.links.{}", link.name.replace('-', "_"));
            while !seen.insert(own.to_lowercase()) {
                own.push('_');
            }
            link.statistics = self.statistics(&own);
            let Some(dialling) = &mut link.dialling else { continue };
            dialling.calls_today = self
                .tag(
                    format!("{own}.calls_today"),
                    Kind::Number,
                    "Calls that count toward the daily limit",
                    true,
                )
                .0;
            dialling.limit = self.alarm(
                format!("{own}.call_limit"),
                format!("{}.call_limit", link.name),
                None,
                Duration::ZERO,
            );
        }
    }

    /// Gives the tag with the text of that server's alarm.
    pub fn server(&mut self, index: usize, name: &str) -> TagId {
        self.alarm(format!("stats.servers.fault{index}"), format!("{name}.server_failed"), None, REOPEN_TIME)
    }

    fn statistics(&mut self, owner: &str) -> TagId {
        let first = TagId(self.drafts.all.len());
        for (name, unit, description) in STATISTICS {
            let is_time = unit == Some("ms");
            let more = (
                unit.and_then(|unit| self.at(unit.to_owned())),
                self.at(0),
                self.at(REPLY_DEADBAND).filter(|_| is_time),
            );
            let (_, section) =
                self.tag(format!("{owner}.{name}"), Kind::Number, description, name != "requests");
            (section.unit, section.decimals, section.deadband) = more;
        }
        first
    }
}
