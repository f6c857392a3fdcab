//! Mails each period of a report once, when it falls due or as soon after as that can be done.

use std::time::Duration;

use farwatch_engine::LONGEST_STOP;
use farwatch_plant::{Cadence, Plant, ReportPeriod, Time};
use farwatch_store::{Delivery, MailState, ReportMail};
use futures_util::{FutureExt, future::select};

use super::{Issue, mail};
use crate::{App, Problem, blocking};

const MINUTE: Time = 60_000;
/// The wall clock can be set while this sleeps.
const LONGEST_SLEEP: Time = 10 * MINUTE;
/// With that many attempts, a mail has been failing for half an hour.
const ATTEMPTS_BEFORE_ALARM: u32 = 6;

/// How many periods back it makes up for. After a long stop, a flood of old reports would help nobody.
fn reach(cadence: Cadence) -> usize {
    if cadence == Cadence::Day { 7 } else { 2 }
}

fn pause_after(attempts: u32) -> Time {
    (MINUTE << attempts.saturating_sub(1).min(6)).min(60 * MINUTE)
}

/// The last period that has fallen due, for each cadence.
fn last_due(plant: &Plant, report: usize, now: Time) -> impl Iterator<Item = ReportPeriod> {
    let (report, zone) = (&plant.reports[report], &plant.time_zone);
    report.cadences.iter().map(move |cadence| {
        let ended = report.period_at(*cadence, now, zone).plus(-1);
        if report.due(ended, zone) <= now { ended } else { ended.plus(-1) }
    })
}

/// The periods that have fallen due and are still worth sending, oldest first.
pub(super) fn recent(plant: &Plant, report: usize, now: Time) -> impl Iterator<Item = ReportPeriod> {
    last_due(plant, report, now)
        .flat_map(|last| (1 - reach(last.cadence) as i16..=0).map(move |back| last.plus(back)))
}

pub(super) fn next_due(plant: &Plant, report: usize, now: Time) -> Option<Time> {
    last_due(plant, report, now).map(|last| plant.reports[report].due(last.plus(1), &plant.time_zone)).min()
}

/// Someone who gets a report by the day, or by the month.
#[derive(Clone, Copy, PartialEq)]
struct Reader {
    report: usize,
    cadence: Cadence,
    person: usize,
}

/// Each with the time since when they have been one.
async fn readers(app: &App, started: Time) -> Result<Vec<(Reader, Time)>, Problem> {
    let (plant, mut readers) = (&app.plant.plant, Vec::new());
    for (report, declared) in plant.reports.iter().enumerate() {
        for &person in declared.mailing.iter().flat_map(|mailing| &mailing.people) {
            readers.extend(declared.cadences.iter().map(|&cadence| Reader { report, cadence, person }));
        }
    }
    let key = |Reader { report, cadence, person }: &Reader| {
        (plant.reports[*report].name.clone(), cadence.name().to_owned(), plant.people[*person].name.clone())
    };
    let keys: Vec<_> = readers.iter().map(key).collect();
    let times = blocking(app, None, move |app| app.plant.reader.subscribe(&keys, started)).await?;
    Ok(readers.into_iter().zip(times).collect())
}

/// When a mail may next be tried. One that failed before `started` need not wait, as its cause may be mended.
fn next_try(mail: Option<&ReportMail>, started: Time, now: Time) -> Option<Time> {
    match mail {
        None => Some(now),
        Some(mail) if mail.state != MailState::Failed => None,
        Some(mail) if !(started..=now).contains(&mail.time) => Some(now),
        Some(mail) => Some(mail.time + pause_after(mail.attempts)),
    }
}

/// Gives the text of the alarm, if that mail keeps failing.
fn judge(ReportMail { delivery, state, attempts, problem, .. }: &ReportMail) -> Result<(), String> {
    let Delivery { report, period, person, .. } = delivery;
    match problem {
        Some(why) if *state == MailState::Failed && *attempts >= ATTEMPTS_BEFORE_ALARM => {
            Err(format!("The report {report} for {period} cannot be mailed to {person}: {why}"))
        }
        _ => Ok(()),
    }
}

/// Sends one period that is owed, if there is one. Gives the time at which to look again.
async fn turn(app: &App, readers: &[(Reader, Time)], started: Time) -> Result<Time, Problem> {
    let log = blocking(app, None, |app| app.plant.reader.report_mails()).await?;
    let (plant, now) = (&app.plant.plant, app.plant.now());
    let leaps = blocking(app, None, move |app| app.plant.reader.leaps(now)).await?;
    // No report is owed for what lies within such a gap.
    let is_skipped =
        |due| leaps.iter().any(|(from, to)| to - from > LONGEST_STOP && (*from..*to).contains(&due));
    let (mut wake, mut owed, mut health) = (now + LONGEST_SLEEP, Vec::new(), Ok(()));
    for (report, declared) in plant.reports.iter().enumerate().filter(|(_, one)| one.mailing.is_some()) {
        wake = wake.min(next_due(plant, report, now).unwrap_or(wake));
        for period in recent(plant, report, now) {
            let (issue, due) = (Issue { report, period }, declared.due(period, &plant.time_zone));
            let (mut people, mut attempts) = (Vec::new(), u32::MAX);
            for (reader, since) in readers {
                if (reader.report, reader.cadence) != (report, period.cadence)
                    || due <= *since
                    || is_skipped(due)
                {
                    continue;
                }
                let delivery = mail::delivery(app, issue, reader.person, None);
                let earlier = log.iter().find(|mail| mail.delivery == delivery);
                health = health.and(earlier.map_or(Ok(()), judge));
                match next_try(earlier, started, now) {
                    Some(time) if time > now => wake = wake.min(time),
                    Some(_) => {
                        people.push(reader.person);
                        attempts = attempts.min(earlier.map_or(0, |mail| mail.attempts));
                    }
                    None => {}
                }
            }
            owed.extend((!people.is_empty()).then_some((attempts, issue, people)));
        }
    }
    app.plant.reports_mailed(health);
    // The least tried goes first, so that one that keeps failing holds up no other.
    let Some((_, issue, people)) = owed.into_iter().min_by_key(|(attempts, ..)| *attempts) else {
        return Ok(wake);
    };
    for problem in mail::send(app, issue, &people, None).await?.into_iter().flatten() {
        tracing::warn!(
            "cannot mail the report {} for {}: {problem}",
            plant.reports[issue.report].name,
            issue.period
        );
    }
    Ok(now)
}

/// Returns once the plant has been reloaded, and a mail that is in hand has ended.
pub(crate) async fn mail_on_schedule(app: App) {
    let (mut started, mut known) = (app.plant.now(), None);
    while app.plant.retired().now_or_never().is_none() {
        // A clock that was ahead at the start must not hold the mail back until it gets there again.
        if app.plant.now() < started {
            (started, known) = (app.plant.now(), None);
        }
        if known.is_none() {
            known = readers(&app, started).await.ok();
        }
        // A failure of the database has been logged already.
        let wake = match &known {
            Some(readers) if readers.is_empty() => {
                app.plant.reports_mailed(Ok(()));
                return app.plant.retired().await;
            }
            Some(readers) => turn(&app, readers, started).await.ok(),
            None => None,
        };
        let pause = wake.map_or(MINUTE, |wake| wake - app.plant.now()).clamp(0, LONGEST_SLEEP);
        let until = app.plant.clock.mono() + Duration::from_millis(pause.unsigned_abs());
        select(Box::pin(app.plant.clock.sleep_until(Some(until))), Box::pin(app.plant.retired())).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(time: &str) -> Time {
        time.parse::<jiff::Timestamp>().unwrap().as_millisecond()
    }

    #[test]
    fn only_the_last_week_and_two_months_are_made_up_for() {
        let plant = farwatch_plant::load_text(
            "plant.time_zone = 'Europe/Zagreb'
            tags.x.initial = 0
            mail.office = { host = '127.0.0.1:25', from = 'site@example.com' }
            people.boss.email = 'boss@example.com'
            reports.r = { columns = 'x', period = ['day', 'month'], mail_to = 'boss', mail_at = '06:00' }",
        )
        .unwrap();
        let owed = |now| recent(&plant, 0, at(now)).map(|period| period.to_string()).collect::<Vec<_>>();
        let (early, on_time) = (owed("2026-04-01T03:59Z"), owed("2026-04-01T04:00Z"));
        assert_eq!([&early[..1], &early[6..]].concat(), ["2026-03-24", "2026-03-30", "2026-01", "2026-02"]);
        assert_eq!(on_time[6..], ["2026-03-31", "2026-02", "2026-03"]);
        // The clocks go forward in between.
        assert_eq!(next_due(&plant, 0, at("2026-03-28T05:00Z")), Some(at("2026-03-29T04:00Z")));
    }

    #[test]
    fn a_failure_waits_ever_longer_but_not_past_a_restart() {
        let delivery =
            Delivery { report: "r".into(), period: "p".into(), person: "b".into(), asked_by: None };
        let next = |state, attempts, started| {
            let mail = ReportMail { delivery: delivery.clone(), state, attempts, time: 0, problem: None };
            next_try(Some(&mail), started, 5)
        };
        let pauses = [1, 2, 6, 7, 900].map(|attempts| next(MailState::Failed, attempts, 0));
        assert_eq!(pauses, [1, 2, 32, 60, 60].map(|minutes| Some(minutes * MINUTE)));
        assert_eq!(next(MailState::Failed, 9, 1), Some(5));
        assert_eq!([next(MailState::Sent, 1, 1), next(MailState::Sending, 1, 1)], [None, None]);
    }
}
