//! The sites of a centre, and their tags.

use std::{collections::BTreeSet, time::Duration};

use super::{
    Entries, Names,
    adder::Adder,
    alarms::Context,
    at_least, brokers,
    tags::{Draft, Drafts},
    value,
};
use crate::{
    Actuator, Alarm, Cause, Kind, Priority, RemoteTag, Site, Source, TagId,
    file::{
        mqtt::SiteSection,
        report::{Report, Span},
        shape::At,
        tags::TagSection,
    },
    is_tag_name,
    model::roots,
    remote::Knowledge,
};

const WRITE_TIMEOUT: Duration = Duration::from_secs(20);
/// The modes of blocks. A site checks any other choices itself.
const CHOICES: [&[&str]; 2] = [&Actuator::MODES, &["auto", "manual"]];

pub(super) struct Declared(Vec<(Site, Box<SiteSection>)>);

pub(super) fn declare(
    sections: Entries<SiteSection>,
    brokers: &[brokers::Declared],
    knowledge: &Knowledge<'_>,
    adder: &mut Adder<'_>,
) -> Declared {
    Names::of("site", &sections, adder.report);
    let (mut sites, mut used) = (Vec::new(), BTreeSet::new());
    for (name, section) in sections {
        let (section, index) = (section.unwrap_or_default(), sites.len());
        let broker = broker_of(&name, &section, brokers, adder.report);
        used.insert(broker);
        let delay = value(&section.offline_after).unwrap_or(brokers::ALARM_DELAY);
        let mut site = Site {
            label: value(&section.description).unwrap_or_else(|| name.value.clone()),
            broker: broker.unwrap_or_default(),
            online: adder.mqtt_flag(&name, "online", "The site is publishing"),
            fault: adder.mqtt_alarm(&name, "offline", &section.offline_alarm, delay),
            complaint: adder.mqtt_alarm(&name, "tags_missing", &None, Duration::ZERO),
            tags: Vec::new(),
            missing: Vec::new(),
            is_known: knowledge.learned.contains_key(&name.value),
            write_timeout: at_least(&section.write_timeout, Duration::from_secs(1), adder.report)
                .unwrap_or(WRITE_TIMEOUT),
            patterns: Vec::new(),
            name: name.value,
        };
        add_tags(&mut site, index, name.span, knowledge, adder.drafts, adder.report);
        sites.push((site, section));
    }
    for (index, broker) in brokers.iter().enumerate().filter(|_| !used.contains(&None)) {
        if let Some(section) = broker.section.as_ref().filter(|_| !used.contains(&Some(index))) {
            let needs = "this broker has no use; add publish = \"sparkplug\" or \"json\", or [sites.NAME] for a centre";
            section.keys.require(&["publish"], needs, adder.report);
        }
    }
    Declared(sites)
}

fn broker_of(
    site: &At<String>,
    section: &SiteSection,
    brokers: &[brokers::Declared],
    report: &mut Report,
) -> Option<usize> {
    let is_for_sites = |at: &usize| brokers[*at].section.as_ref().is_none_or(|one| !one.keys.has("publish"));
    if let Some(name) = &section.broker {
        let names = Names::known("broker", brokers.iter().map(|broker| broker.name.value.clone()));
        let found = names.find(name, report)?;
        if !is_for_sites(&found) {
            report.error(name.span, "this one publishes; give the sites an [mqtt.NAME] of their own");
        }
        return Some(found);
    }
    match (0..brokers.len()).filter(is_for_sites).collect::<Vec<_>>()[..] {
        [only] => return Some(only),
        _ if section.keys.has("broker") || section.keys.has_unknown => {}
        [] => {
            report.error(site.span, "a site needs a broker; add [mqtt.NAME] with host, and without publish")
        }
        _ => report.error(site.span, "there are several brokers; say which with broker = \"NAME\""),
    }
    None
}

/// A name that the centre has given to a tag of its own stays with that.
fn add_tags(
    site: &mut Site,
    index: usize,
    span: Span,
    knowledge: &Knowledge<'_>,
    drafts: &mut Drafts,
    report: &mut Report,
) {
    let mut add = |name: String, kind: Kind, is_known: bool, section: TagSection, choices| {
        let source = Some(Source::Remote { site: index, is_known });
        let draft =
            Draft { source, wanted: Some(kind), section: Box::new(section), choices, ..Draft::default() };
        (!drafts.names.is_taken(&name)).then(|| drafts.add(name, span, draft, report))
    };
    for tag in knowledge.learned.get(&site.name).into_iter().flat_map(|tags| tags.iter()) {
        let name = format!("{}.{}", site.name, tag.name);
        if is_tag_name(&tag.name) && !knowledge.misfits.contains(&name) {
            let choices = CHOICES.into_iter().find(|known| tag.choices == *known).unwrap_or_default();
            site.tags.extend(add(name, tag.kind, true, described(tag, span), choices));
        }
    }
    for (name, kind) in knowledge.guesses_for(&site.name) {
        let section = TagSection { writable: Some(At { value: true, span }), ..TagSection::default() };
        site.missing.extend(add(name.clone(), kind, false, section, &[]));
    }
}

fn described(tag: &RemoteTag, span: Span) -> TagSection {
    fn at<T>(value: Option<T>, span: Span) -> Option<At<T>> {
        value.map(|value| At { value, span })
    }
    let is_sound = |[low, high]: &[f64; 2]| tag.kind == Kind::Number && low <= high;
    TagSection {
        unit: at(tag.unit.clone(), span),
        description: at(tag.description.clone(), span),
        decimals: at(tag.decimals.filter(|decimals| *decimals <= 12), span),
        range: at(tag.range.filter(is_sound), span),
        limits: at(tag.limits.filter(is_sound), span),
        writable: at(Some(tag.writable), span),
        history: at(Some(tag.recorded), span),
        ..TagSection::default()
    }
}

impl Declared {
    /// Whoever relies on an alarm that reads a site's tags must hear when it can no longer rise.
    pub fn build(self, context: &Context<'_>, alarms: &mut [Alarm], report: &mut Report) -> Vec<Site> {
        if self.0.is_empty() {
            return Vec::new();
        }
        let tag = |id: TagId| context.tags[id.0].as_ref();
        let mut reliant = vec![BTreeSet::new(); self.0.len()];
        for alarm in alarms.iter().filter(|alarm| !alarm.notify.is_empty()) {
            for root in roots(&alarm.cause.inputs(), tag).into_iter().filter_map(tag) {
                if let Source::Remote { site, .. } = root.source {
                    reliant[site].extend(alarm.notify.iter().copied());
                }
            }
        }
        let mut by_name: std::collections::HashMap<_, _> =
            alarms.iter_mut().map(|alarm| (alarm.name.clone(), alarm)).collect();
        let mut sites = Vec::new();
        for ((mut site, section), mut reliant) in self.0.into_iter().zip(reliant) {
            let notify = context.directory.rosters(&section.notify, report).unwrap_or_default();
            reliant.extend(notify.iter().copied());
            let has_own = section.offline_alarm.as_ref().is_some_and(|own| own.notify.is_some());
            for (role, is_open) in [("offline", !has_own), ("tags_missing", true)] {
                let Some(alarm) = by_name.get_mut(&format!("{}.{role}", site.name)) else { continue };
                alarm.area.get_or_insert_with(|| site.label.clone());
                if is_open {
                    alarm.notify = Vec::from_iter(&reliant | &alarm.notify.iter().copied().collect());
                }
            }
            for priority in [Priority::Critical, Priority::High, Priority::Medium, Priority::Low] {
                site.patterns.extend([false, true].map(|is_warning| Alarm {
                    area: Some(site.label.clone()),
                    is_warning,
                    max_shelve: Duration::ZERO,
                    notify: notify.clone(),
                    ..context.plain(site.name.clone(), Cause::Site(sites.len()), priority)
                }));
            }
            sites.push(site);
        }
        sites
    }
}
