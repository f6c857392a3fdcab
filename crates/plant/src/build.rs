//! From sections to the model: resolves names, applies defaults, and checks what belongs together.
//!
//! Each step goes on after a mistake, with `None` in the place of what it could not build.

mod alarms;
mod blocks;
mod links;
mod names;
mod people;
pub(crate) mod scenario;
mod signal;
mod simulation;
mod tags;

use jiff::tz::TimeZone;
use names::Names;

use crate::{
    Plant,
    file::{
        report::Report,
        sections::{PlantSection, Root},
        shape::{At, Named, Shape},
    },
};

type Entries<T> = Vec<(At<String>, Option<Box<T>>)>;

fn entries<T: Shape>(named: Option<At<Named<T>>>) -> Vec<(At<String>, Option<T::Read>)> {
    let entries = named.into_iter().flat_map(|named| named.value.0);
    entries.map(|(name, entry)| (name, entry.map(|entry| entry.value))).collect()
}

fn value<T: Clone>(field: &Option<At<T>>) -> Option<T> {
    field.as_ref().map(|at| at.value.clone())
}

/// A pair that must be in rising order.
fn limits(field: &Option<At<[f64; 2]>>, report: &mut Report) -> Option<[f64; 2]> {
    let At { value: [low, high], span } = (*field)?;
    if low > high {
        report.error(span, format!("the lower limit comes first: [{high}, {low}]"));
    }
    Some([low.min(high), low.max(high)])
}

pub(crate) fn build(mut root: Root, report: &mut Report) -> Option<Plant> {
    if root.devices.is_none() && root.tags.is_none() && report.errors() == 0 {
        report.warn(root.keys.section, "this plant has no devices and no tags");
    }
    let settings = root.plant.take().map(|plant| plant.value).unwrap_or_default();
    let time_zone = time_zone(&settings, report);
    let mut devices = entries(root.devices.take());
    let declared = blocks::Declared::take(&mut root, &mut devices);
    let mut ports = links::Ports::default();
    let (mut links, mut built_devices) = links::build(entries(root.links), &devices, &mut ports, report);
    let modems_span = root.keys.find("modems").unwrap_or_default();
    let modems = people::modems(entries(root.modems), &mut ports, report);
    let directory = people::Directory::build(entries(root.people), entries(root.rosters), &settings, report);

    let retention = root.history.and_then(|history| value(&history.retention));
    let mut drafts = tags::Drafts::declare(entries(root.tags), &mut devices, &mut built_devices, report);
    let (mut blocks, block_alarms) = declared.build(&mut drafts, report);
    let (tags, formula_order, scope) = drafts.finish(retention, report);
    blocks::complete(&mut blocks, &tags, &built_devices);
    let simulation = root.simulation.map(|section| section.value);
    let simulation = simulation::build(simulation, &tags, &built_devices, &scope, report);

    let has_modem = !modems.is_empty();
    let context =
        alarms::Context { scope: &scope, tags: &tags, blocks: &blocks, directory: &directory, has_modem };
    let mut alarms = context.declared(entries(root.alarms), block_alarms, &mut devices, report);
    context.add_built_in(&mut alarms, &devices, &built_devices, &links, &modems, report);

    if report.errors() == 0 && has_modem && alarms.iter().all(|alarm| alarm.notify.is_empty()) {
        report.warn(
            modems_span,
            "no alarm is texted to anyone; add notify = \"ROSTER\" under [plant], or to an alarm",
        );
    }

    let devices: Vec<_> = built_devices.into_iter().collect::<Option<_>>()?;
    for (index, device) in devices.iter().enumerate() {
        links[device.link].as_mut()?.devices.push(index);
    }
    Some(Plant {
        name: value(&settings.name).unwrap_or_else(|| "Farwatch".to_owned()),
        time_zone,
        links: links.into_iter().collect::<Option<_>>()?,
        devices,
        tags: tags.into_iter().collect::<Option<_>>()?,
        formula_order,
        blocks: blocks.into_iter().collect::<Option<_>>()?,
        alarms: alarms.into_iter().map(|alarm| alarm.value).collect(),
        modems: modems.into_iter().collect::<Option<_>>()?,
        people: directory.people.into_iter().collect::<Option<_>>()?,
        simulation,
        tag_ids: scope.into_ids(),
    })
}

fn time_zone(settings: &PlantSection, report: &mut Report) -> TimeZone {
    let Some(name) = &settings.time_zone else {
        // The page needs a zone that it can name.
        return TimeZone::try_system()
            .ok()
            .filter(|zone| zone.iana_name().is_some())
            .unwrap_or(TimeZone::UTC);
    };
    TimeZone::get(name).unwrap_or_else(|_| {
        let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        let hint = report.suggest(name, known.iter().map(String::as_str));
        let hint = hint.as_deref().unwrap_or("; write it as in \"Europe/Ljubljana\"");
        report.error(name.span, format!("no time zone {}{hint}", name.value));
        TimeZone::UTC
    })
}
