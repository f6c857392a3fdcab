//! Checks reports, and makes one for a plant that declares none.

mod columns;

use jiff::civil;

use super::{Entries, Names, alarms::Context, clock, each, value};
use crate::{
    Cadence, Channel, Kind, Mailing, PeriodReport, Tag, TagId, Transport,
    file::{
        period_reports::{ReportColumnSection, ReportSection},
        report::Report,
        shape::At,
    },
};

/// Bounds the time that one report takes.
const MAX_COLUMNS: usize = 60;
/// The most measurements, and the most motors, in a generated report.
const GENERATED: usize = 12;

pub(super) fn build(
    sections: Entries<ReportSection>,
    context: &Context<'_>,
    channels: &[Option<Channel>],
    report: &mut Report,
) -> Vec<PeriodReport> {
    if sections.is_empty() {
        return generated(context, report).into_iter().collect();
    }
    Names::of("report", &sections, report);
    let build = |(name, section): (At<String>, Option<Box<ReportSection>>)| {
        let section = section?;
        section.keys.require(&["columns"], "this report needs columns = [\"TAG\"]", report);
        if let Some(list) = section.columns.as_ref().filter(|list| !(1..=MAX_COLUMNS).contains(&list.len())) {
            report.error(list.span, format!("a report has from 1 to {MAX_COLUMNS} columns"));
        }
        let mut cadences = distinct(each(&section.period).map(|cadence| cadence.value));
        if cadences.is_empty() {
            cadences.push(Cadence::Day);
        }
        let day_starts = clock(&section.day_starts, report).unwrap_or_default();
        Some(PeriodReport {
            title: Some(value(&section.title).unwrap_or_else(|| name.value.clone())),
            name: name.value,
            cadences,
            day_starts,
            columns: each(&section.columns)
                .filter_map(|one| columns::declared(one, context, report))
                .collect(),
            mailing: mailing(&section, day_starts, context, channels, report),
        })
    };
    sections.into_iter().filter_map(build).collect()
}

fn distinct<T: PartialEq>(all: impl Iterator<Item = T>) -> Vec<T> {
    all.fold(Vec::new(), |mut kept, one| {
        if !kept.contains(&one) {
            kept.push(one);
        }
        kept
    })
}

fn mailing(
    section: &ReportSection,
    day_starts: civil::Time,
    context: &Context<'_>,
    channels: &[Option<Channel>],
    report: &mut Report,
) -> Option<Mailing> {
    let Some(key) = section.keys.find("mail_to") else {
        section.keys.forbid(&["mail_at", "mail_via"], "needs mail_to = [\"PERSON\"]", report);
        return None;
    };
    let at = clock(&section.mail_at, report).unwrap_or(day_starts);
    // A person or channel with a mistake has no name here, and would be reported as missing too.
    let everyone = context.directory.people.iter().map(Option::as_ref).collect::<Option<Vec<_>>>()?;
    let channels = channels.iter().map(Option::as_ref).collect::<Option<Vec<_>>>()?;

    let names = Names::known("person", everyone.iter().map(|person| person.name.clone()));
    let people = distinct(each(&section.mail_to).filter_map(|name| {
        let person = names.find(name, report)?;
        if everyone[person].contact.email.is_none() {
            report.error(name.span, format!("{} needs email = \"…\" to be mailed a report", name.value));
        }
        Some(person)
    }));
    let servers: Vec<_> = (0..channels.len())
        .filter(|index| matches!(channels[*index].transport, Transport::Mail(_)))
        .collect();
    if servers.is_empty() {
        report.error(key, "the plant has no mail server; add [mail.NAME] with its host");
        return None;
    }
    let names = Names::known("mail server", servers.iter().map(|index| channels[*index].name.clone()));
    let server = section.mail_via.as_ref().map_or(Some(0), |name| names.find(name, report))?;
    (!people.is_empty()).then(|| Mailing { people, channel: servers[server], at })
}

/// The plant's measurements and motors. Lacking those, whatever else is recorded.
fn generated(context: &Context<'_>, report: &mut Report) -> Option<PeriodReport> {
    let pick = |wanted: &dyn Fn(&Tag) -> bool| -> Vec<_> {
        let tags = context.tags.iter().enumerate().filter_map(|(id, tag)| Some((TagId(id), tag.as_ref()?)));
        let fitting = tags.filter(|(_, tag)| tag.history.is_some() && tag.kind != Kind::Text && wanted(tag));
        fitting.take(GENERATED).map(|(id, tag)| columns::Subject::of_tag(id, tag)).collect()
    };
    let is_read = |tag: &Tag| tag.signal().is_some() && tag.write.is_none();
    let is_measured = |tag: &Tag| is_read(tag) || (tag.formula().is_some() && tag.block.is_none());
    let mut subjects = pick(&|tag| is_measured(tag) && tag.unit.is_some());
    let motors = context.blocks.iter().flatten().filter(|block| block.kind() == "motor");
    subjects.extend(motors.filter_map(|block| columns::Subject::of_block(block, context)).take(GENERATED));
    if subjects.is_empty() {
        subjects = pick(&is_measured);
    }
    if subjects.is_empty() {
        subjects = pick(&|_| true);
    }
    let plain = ReportColumnSection::default();
    let columns: Vec<_> = subjects.into_iter().map(|subject| subject.column(&plain, report)).collect();
    (!columns.is_empty()).then(|| PeriodReport {
        name: "overview".to_owned(),
        title: None,
        cadences: vec![Cadence::Day],
        day_starts: civil::Time::midnight(),
        columns,
        mailing: None,
    })
}
