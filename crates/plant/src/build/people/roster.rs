//! A roster, and its shifts.

use std::time::Duration;

use jiff::civil;

use super::find_all;
use crate::{
    Roster, Shift,
    build::{Names, at_least, clock, each, value},
    file::{
        callouts::{RosterSection, ShiftSection},
        report::Report,
    },
    schedule::{DAYS, parse_day},
};

const DAY_MINUTES: usize = 24 * 60;

pub(super) fn build(name: &str, section: &RosterSection, people: &Names, report: &mut Report) -> Roster {
    let errors = report.errors();
    section.keys.require(&["people", "schedule"], "this roster needs people = [\"NAME\"]", report);
    let least = Duration::from_secs(1);
    let roster = Roster {
        name: name.to_owned(),
        people: find_all(people, &section.people, report),
        schedule: each(&section.schedule).map(|section| shift(section, people, report)).collect(),
        escalate_after: at_least(&section.escalate_after, least, report),
        repeat_after: at_least(&section.repeat_after, least, report),
        stop_on_return: value(&section.stop_on_return).unwrap_or(false),
        tell_return: value(&section.tell_return).unwrap_or(false),
        alive: clock(&section.alive, report),
    };
    match (&section.schedule, &section.people) {
        _ if report.errors() > errors || !roster.people.is_empty() => {}
        (Some(schedule), _) if let Some(gap) = first_gap(&roster.schedule) => {
            report.error(
                schedule.span,
                format!(
                    "nobody is on call on {gap}; add a shift, or people = [\"NAME\"] for all other times"
                ),
            );
        }
        (None, Some(people)) => report.warn(people.span, "this roster is empty, so its alarms reach nobody"),
        _ => {}
    }
    roster
}

fn shift(section: &ShiftSection, people: &Names, report: &mut Report) -> Shift {
    if section.people.as_ref().is_none_or(|people| people.is_empty()) && !section.keys.has_unknown {
        report.error(section.keys.section, "this shift needs people = [\"NAME\"]");
    }
    let mut days = [section.days.is_none(); 7];
    for text in each(&section.days) {
        for range in text.split(',') {
            let (first, last) = range.split_once(['-', '–']).unwrap_or((range, range));
            match parse_day(first).zip(parse_day(last)) {
                Some((first, last)) => {
                    (0..=(last + 7 - first) % 7).for_each(|step| days[(first + step) % 7] = true)
                }
                None => report.error(text.span, "write days as in \"mon-fri\" or \"sat, sun\""),
            }
        }
    }
    let turns_from = section.turns_from.as_ref().and_then(|date| {
        date.trim().parse().map_err(|_| report.error(date.span, "write a date as in \"2026-01-05\"")).ok()
    });
    let from = clock(&section.from, report).unwrap_or_default();
    let to = clock(&section.to, report).unwrap_or(from);
    Shift { days, from, to, people: find_all(people, &section.people, report), turns_from }
}

/// The first minute of the week that no shift covers, in words.
fn first_gap(schedule: &[Shift]) -> Option<String> {
    let minutes = |time: civil::Time| time.hour() as usize * 60 + time.minute() as usize;
    let mut covered = vec![false; 7 * DAY_MINUTES];
    for shift in schedule {
        let length = (minutes(shift.to) + DAY_MINUTES - 1 - minutes(shift.from)) % DAY_MINUTES + 1;
        for start in (0..7).filter(|day| shift.days[*day]).map(|day| day * DAY_MINUTES + minutes(shift.from))
        {
            (start..start + length).for_each(|minute| covered[minute % (7 * DAY_MINUTES)] = true);
        }
    }
    let gap = covered.iter().position(|is_covered| !is_covered)?;
    Some(format!("{} at {:02}:{:02}", DAYS[gap / DAY_MINUTES], gap % DAY_MINUTES / 60, gap % 60))
}
