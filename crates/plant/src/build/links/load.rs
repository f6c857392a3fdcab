//! Warns of periods that a line, or a day's calls, cannot meet.

use std::{collections::BTreeMap, time::Duration};

use crate::{
    Plant,
    build::Entries,
    file::{devices::DeviceSection, report::Report},
    show_duration,
};

/// Beyond this, writes and second tries no longer fit in between.
const TIGHT: f64 = 0.8;
const DAY: Duration = Duration::from_secs(24 * 3600);

pub(in crate::build) fn check(plant: &Plant, sections: &Entries<DeviceSection>, report: &mut Report) {
    for (index, link) in plant.links.iter().enumerate() {
        let Some(&fastest) = link.devices.iter().min_by_key(|device| plant.devices[**device].poll) else {
            continue;
        };
        let (name, section) = &sections[fastest];
        let span = section.as_ref().and_then(|section| section.poll).map_or(name.span, |poll| poll.span);
        if let Some(dialling) = &link.dialling {
            let mut calls = BTreeMap::new();
            for device in link.devices.iter().map(|device| &plant.devices[*device]) {
                let most: &mut f64 = calls.entry(device.dial.as_ref().map(|dial| dial.station)).or_default();
                *most = most.max(DAY.div_duration_f64(device.poll));
            }
            let (calls, limit) = (calls.values().sum::<f64>().ceil(), dialling.routine_limit());
            if calls > limit.into() {
                let advice = "poll less often, or raise modem.daily_limit";
                report.warn(span, format!("the link {} needs {calls} calls a day, and may make {limit} that are not for writes; {advice}", link.name));
            }
        } else if let Some(load) = plant.load(index).filter(|load| *load > TIGHT) {
            let round: Duration = link.devices.iter().map(|device| plant.poll_time(*device)).sum();
            let round = show_duration(Duration::from_millis(round.as_millis() as u64));
            let verdict = if load > 1.0 {
                "its periods cannot be met"
            } else {
                "little is left for writes and second tries"
            };
            let advice = "poll less often, raise baud, or join reads with max_gap";
            report.warn(span, format!("the link {} would be busy for {:.0} % of the time, so {verdict}. One poll of each device takes {round}; {advice}", link.name, load * 100.0));
        }
    }
}
