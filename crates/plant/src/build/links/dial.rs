//! Dial-up: a link's modem, and the numbers of its stations.

use std::time::Duration;

use super::SECOND;
use crate::{
    Dial, Dialling, TagId,
    build::{Entries, at_least, value},
    file::{
        devices::DeviceSection,
        links::{LinkChoice, LinkSection},
        report::Report,
        shape::At,
    },
};

/// A modem need take no longer command line (V.250, 5.2.1).
const MAX_COMMAND: usize = 40;

/// Whether a device on that shared link has a number.
pub(super) fn is_used(link: &str, devices: &Entries<DeviceSection>) -> bool {
    devices.iter().filter_map(|(_, section)| section.as_ref()).any(|section| {
        section.keys.has("dial")
            && matches!(section.link.as_deref(), Some(LinkChoice::Shared(name)) if name == link)
    })
}

pub(super) fn modem(link: &LinkSection, report: &mut Report) -> Dialling {
    link.keys.forbid(
        &["rs485", "rts_lead", "rts_tail", "radio"],
        "has no place on a link with a dial-up modem",
        report,
    );
    let none = Box::default();
    let section = link.modem.as_deref().unwrap_or(&none);
    let init = section.init.as_ref().map(|text| {
        let command = text.trim();
        let is_plain = command.chars().all(|c| c.is_ascii_graphic() || c == ' ');
        if !command.to_uppercase().starts_with("AT") || !is_plain || command.len() > 2 * MAX_COMMAND {
            report.error(text.span, "write one AT command line, such as \"AT&F&C1&D2\"");
        }
        command.to_owned()
    });
    let mut time =
        |field, least: Duration, usual: u32| at_least(field, least, report).unwrap_or(SECOND * usual);
    Dialling {
        init,
        timeout: time(&section.connect_time, SECOND, 60),
        daily_limit: value(&section.daily_limit).unwrap_or(200),
        patience: time(&section.write_wait, SECOND, 300),
        stay: time(&section.stay, Duration::ZERO, 10),
        watch_time: time(&section.watch_time, SECOND, 600),
        live_poll: time(&section.poll, SECOND / 10, 1),
        calls_today: TagId(0),
        limit: TagId(0),
    }
}

/// Nothing but a dial string can come of it, so it cannot become a second command.
pub(super) fn number(text: &At<String>, report: &mut Report) -> Dial {
    let is_layout = |c: &char| c.is_whitespace() || "-()./".contains(*c);
    let number = text.chars().filter(|c| !is_layout(c)).collect::<String>().to_uppercase();
    let digits = number.strip_prefix('+').unwrap_or(&number);
    if !digits.chars().all(|c| c.is_ascii_digit() || ",*#WTP".contains(c))
        || !digits.contains(|c: char| c.is_ascii_digit())
        || number.len() > MAX_COMMAND - 3
    {
        report.error(
            text.span,
            "write the number as it is dialled from that line: digits, with a comma for a pause",
        );
    }
    Dial { number, station: 0, watch: TagId(0), call: TagId(0), write_failure: TagId(0) }
}
