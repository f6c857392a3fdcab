//! From sections to the model: resolves names, applies defaults, and checks what belongs together.
//!
//! Each step goes on after a mistake, with `None` in the place of what it could not build.

mod adder;
mod alarms;
mod blocks;
mod brokers;
mod channels;
mod commands;
mod data;
mod esta;
mod exchange;
mod host;
mod links;
mod metrics;
mod names;
mod people;
mod period_reports;
mod ports;
mod postgres;
mod renames;
pub(crate) mod scenario;
mod screens;
mod servers;
mod signal;
mod simulation;
mod sites;
mod tags;
mod webhook;

use std::time::Duration;

use adder::Adder;
use jiff::{civil, tz::TimeZone};
use names::Names;

use crate::{
    Plant, SourceFile,
    file::{
        report::Report,
        root::{PlantSection, Root},
        shape::{At, Named, Shape},
    },
    remote::Knowledge,
    schedule::parse_clock,
    show_duration,
};

type Entries<T> = Vec<(At<String>, Option<Box<T>>)>;

fn entries<T: Shape>(named: Option<At<Named<T>>>) -> Vec<(At<String>, Option<T::Read>)> {
    let entries = named.into_iter().flat_map(|named| named.value.0);
    entries.map(|(name, entry)| (name, entry.map(|entry| entry.value))).collect()
}

fn value<T: Clone>(field: &Option<At<T>>) -> Option<T> {
    field.as_ref().map(|at| at.value.clone())
}

fn each<T>(list: &Option<At<Vec<T>>>) -> impl Iterator<Item = &T> {
    list.iter().flat_map(|list| &list.value)
}

/// A duration that would make no sense below `least`.
fn at_least(field: &Option<At<Duration>>, least: Duration, report: &mut Report) -> Option<Duration> {
    let At { value, span } = (*field)?;
    if value < least {
        report.error(span, format!("this must be at least {}", show_duration(least)));
    }
    Some(value.max(least))
}

/// A period or timeout that a link can keep to.
fn at_least_shortest(field: &Option<At<Duration>>, report: &mut Report) -> Option<Duration> {
    at_least(field, Duration::from_millis(10), report)
}

fn clock(field: &Option<At<String>>, report: &mut Report) -> Option<civil::Time> {
    let text = field.as_ref()?;
    let time = parse_clock(text);
    if time.is_none() {
        report.error(text.span, "this is not a time of day; write it as in \"07:30\", up to \"24:00\"");
    }
    time
}

/// A pair that must be in rising order.
fn limits(field: &Option<At<[f64; 2]>>, report: &mut Report) -> Option<[f64; 2]> {
    let At { value: [low, high], span } = (*field)?;
    if low > high {
        report.error(span, format!("the lower limit comes first: [{high}, {low}]"));
    }
    Some([low.min(high), low.max(high)])
}

pub(crate) fn build(
    mut root: Root,
    drawings: &[&SourceFile],
    knowledge: &Knowledge<'_>,
    report: &mut Report,
) -> Option<Plant> {
    if root.devices.is_none() && root.tags.is_none() && root.sites.is_none() && report.errors() == 0 {
        report.warn(root.keys.section, "this plant has no devices and no tags");
    }
    let settings = root.plant.take().map(|plant| plant.value).unwrap_or_default();
    let time_zone = time_zone(&settings, report);
    let mut devices = entries(root.devices.take());
    let declared = blocks::Declared::take(&mut root, &mut devices);
    let mut renames = renames::Renames::of_devices(&devices);
    declared.note_renames(&mut renames);
    let exchanges = exchange::Sections::take(&mut root, &mut devices);
    let mut ports = ports::Ports::default();
    let (mut links, mut built_devices) = links::build(entries(root.links), &devices, &mut ports, report);
    let phone_region = people::region(&settings, report);

    let history = root.history.map(|section| section.value).unwrap_or_default();
    let data = data::build(&history, root.backup.as_ref().map(|section| &*section.value), &settings, report);
    let mut drafts = tags::Drafts::declare(entries(root.tags), &mut devices, &mut built_devices, report);
    let sites = entries(root.sites);
    drafts.names.sites.extend(sites.iter().map(|(name, _)| name.value.clone()));
    let (mut blocks, mut block_alarms) = declared.build(&mut drafts, report);
    let level2 = exchanges.build(exchange::Builder {
        devices: &built_devices,
        device_names: Names::of_known("device", &devices),
        zone: &time_zone,
        drafts: &mut drafts,
        alarms: &mut block_alarms,
        report,
    });
    let channels = channels::Sections {
        modems: entries(root.modems),
        webhooks: entries(root.webhooks),
        mail: entries(root.mail),
    };
    let channels = channels.build(&mut ports, &mut drafts, report);
    let esta =
        root.esta.and_then(|section| esta::build(&section, &devices, &built_devices, &mut drafts, report));
    let mut adder = Adder { drafts: &mut drafts, alarms: &mut block_alarms, span: root.keys.section, report };
    adder.links_and_devices(&mut links, &mut built_devices);
    let postgres = root.postgres.and_then(|section| postgres::build(&section, &settings, &mut adder));
    let servers = entries(root.servers);
    let faults: Vec<_> =
        servers.iter().enumerate().map(|(index, (name, _))| adder.server(index, name)).collect();
    let brokers = brokers::declare(entries(root.mqtt), &mut adder);
    let sites = sites::declare(sites, &brokers, knowledge, &mut adder);
    let declared =
        alarms::Declared::take(entries(root.alarms), block_alarms, &mut devices, &mut drafts, report);
    let former_names = renames.former_names(&drafts, report);
    let (tags, formula_order, scope) = drafts.finish(value(&history.retention), report);
    blocks::complete(&mut blocks, &tags, &built_devices, &links);
    let mut simulation = root.simulation.map(|section| section.value);
    simulation::impair(
        entries(simulation.as_mut().and_then(|section| section.links.take())),
        &mut links,
        report,
    );
    let simulation = simulation::build(simulation, &tags, &built_devices, level2.as_ref(), &scope, report);

    let servers =
        servers::Builder { scope: &scope, tags: &tags, ports: &mut ports, report }.build(servers, &faults);
    let brokers = brokers::build(brokers, &settings, (&scope, &tags), report);
    let commands = commands::build(entries(root.commands), &scope, &tags, report);
    let messages = commands::rules(root.messages.map(|section| section.value), &scope, &tags, report);
    let people = people::Context { channels: &channels, commands: &commands, region: phone_region };
    let directory = people.build(entries(root.people), entries(root.rosters), &settings, report);
    let context = alarms::Context {
        scope: &scope,
        tags: &tags,
        blocks: &blocks,
        directory: &directory,
        settings: &settings,
        devices: &devices,
        has_backups: data.backup.is_some(),
    };
    let (folders, mut alarms) =
        context.build(declared, entries(root.folders), &built_devices, &links, &channels.all, report);
    let sites = sites.build(&context, &mut alarms, report);

    let reports = period_reports::build(entries(root.reports), &context, &channels.all, report);

    let metrics = root.metrics.map(|section| metrics::build(&section, &scope, &tags, report));

    let screens = screens::Builder {
        scope: &scope,
        tags: &tags,
        blocks: &blocks,
        devices: &built_devices,
        device_names: Names::of_known("device", &devices),
        drawings,
        read_drawings: Default::default(),
        report,
    }
    .build(entries(root.screens));

    let span = ["modems", "mail", "webhooks"].into_iter().find_map(|key| root.keys.find(key));
    if let Some(span) =
        span.filter(|_| report.errors() == 0 && alarms.iter().all(|alarm| alarm.notify.is_empty()))
    {
        report
            .warn(span, "nobody is told of any alarm; add notify = \"ROSTER\" under [plant], or to an alarm");
    }

    let sections = devices;
    let devices: Vec<_> = built_devices.into_iter().collect::<Option<_>>()?;
    for (index, device) in devices.iter().enumerate() {
        links[device.link].as_mut()?.devices.push(index);
    }
    let plant = Plant {
        name: value(&settings.name).unwrap_or_else(|| "Farwatch".to_owned()),
        site: value(&settings.site),
        time_zone,
        links: links.into_iter().collect::<Option<_>>()?,
        devices,
        tags: tags.into_iter().collect::<Option<_>>()?,
        formula_order,
        blocks: blocks.into_iter().collect::<Option<_>>()?,
        alarms,
        folders,
        level2: level2?,
        servers,
        brokers: brokers?,
        sites,
        learned: knowledge.learned.clone(),
        channels: channels.all.into_iter().collect::<Option<_>>()?,
        people: directory.people.into_iter().collect::<Option<_>>()?,
        rosters: directory.rosters,
        messages,
        commands,
        esta,
        reports,
        screens,
        postgres,
        data,
        former_names,
        metrics: metrics.unwrap_or_default(),
        device_descriptions: sections
            .iter()
            .map(|(_, device)| value(&device.as_ref()?.description))
            .collect(),
        phone_region,
        simulation,
        tag_ids: scope.into_ids(),
    };
    if report.errors() == 0 {
        links::load::check(&plant, &sections, report);
    }
    Some(plant)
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
