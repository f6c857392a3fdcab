//! Who is owed which report, and how each mail went.

use farwatch_plant::Time;
use rusqlite::{OptionalExtension, params};
use serde::{Deserialize, Serialize};

use crate::{Reader, Result, database::Word, leaps::Leaps, records::all};

/// Far longer than any period is owed, so that forgetting a mail cannot send it again.
const KEPT_FOR: Time = 400 * 24 * 3600 * 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MailState {
    /// It stays so if Farwatch stops before the outcome is known.
    Sending,
    Sent,
    Failed,
}

/// One period of one report, for one person.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub report: String,
    pub period: String,
    pub person: String,
    /// `None` if the schedule sends it.
    pub asked_by: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReportMail {
    pub delivery: Delivery,
    pub state: MailState,
    pub attempts: u32,
    /// When the last attempt began.
    pub time: Time,
    pub problem: Option<String>,
}

/// A report, "day" or "month", and a person.
pub type Subscription = (String, String, String);

impl Reader {
    /// Notes that exactly these stand, and gives the time since when each has.
    pub fn subscribe(&self, wanted: &[Subscription], now: Time) -> Result<Vec<Time>> {
        let sql = "SELECT report, cadence, person, since FROM report_readers";
        let read = |row: &rusqlite::Row<'_>| Ok(((row.get(0)?, row.get(1)?, row.get(2)?), row.get(3)?));
        let known: Vec<(Subscription, Time)> =
            self.with_connection(|connection| all(connection, sql, [], read))?;
        // A clock that was once far ahead must not hold the mail back until it gets there again.
        let since =
            |one| known.iter().find(|(other, _)| other == one).map_or(now, |(_, since)| now.min(*since));
        let times: Vec<_> = wanted.iter().map(since).collect();
        if !(known.is_empty() && wanted.is_empty()) {
            self.write(|connection| {
                connection.execute("DELETE FROM report_readers", [])?;
                for ((report, cadence, person), since) in wanted.iter().zip(&times) {
                    let sql = "INSERT INTO report_readers VALUES (?, ?, ?, ?)";
                    connection.execute(sql, (report, cadence, person, since))?;
                }
                Ok(())
            })?;
        }
        Ok(times)
    }

    /// Notes an attempt before it is made, and gives its id. A scheduled mail that has gone, or may have,
    /// gives `None`, and so nothing can send it twice.
    pub fn begin_mail(&self, delivery: &Delivery, now: Time) -> Result<Option<i64>> {
        let Delivery { report, period, person, asked_by } = delivery;
        let sql = "INSERT INTO report_mails VALUES (NULL, ?1, ?2, ?3, ?4, 'sending', 1, ?5, NULL)
            ON CONFLICT DO UPDATE SET state = 'sending', attempts = attempts + 1, time = ?5
            WHERE state = 'failed' RETURNING id";
        self.write(|connection| {
            let leaps = Leaps::up_to(connection, now)?;
            connection.execute("DELETE FROM report_mails WHERE time < ?", [leaps.before(now, KEPT_FOR)])?;
            let values = params![report, period, person, asked_by, now];
            Ok(connection.query_row(sql, values, |row| row.get(0)).optional()?)
        })
    }

    /// Without a problem, it was sent.
    pub fn end_mail(&self, id: i64, problem: Option<&str>) -> Result<()> {
        let state = Word(if problem.is_some() { MailState::Failed } else { MailState::Sent });
        let sql = "UPDATE report_mails SET state = ?, problem = ? WHERE id = ?";
        self.write(|connection| Ok(connection.execute(sql, (state, problem, id)).map(drop)?))
    }

    /// The last attempted comes first.
    pub fn report_mails(&self) -> Result<Vec<ReportMail>> {
        self.with_connection(|connection| {
            all(connection, "SELECT * FROM report_mails ORDER BY time DESC, id DESC", [], |row| {
                Ok(ReportMail {
                    delivery: Delivery {
                        report: row.get("report")?,
                        period: row.get("period")?,
                        person: row.get("person")?,
                        asked_by: row.get("asked_by")?,
                    },
                    state: row.get::<_, Word<_>>("state")?.0,
                    attempts: row.get("attempts")?,
                    time: row.get("time")?,
                    problem: row.get("problem")?,
                })
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Run, Store};

    fn reader(folder: &tempfile::TempDir) -> Reader {
        let plant = farwatch_plant::load_text("tags.x.initial = 0").unwrap();
        Store::open(folder.path(), Run::Simulated, &plant).unwrap().reader()
    }

    #[test]
    fn only_a_failed_mail_can_be_begun_again() {
        let folder = tempfile::tempdir().unwrap();
        let (reader, period) = (reader(&folder), "2026-01".into());
        let planned = Delivery { report: "r".into(), period, person: "boss".into(), asked_by: None };
        let asked = Delivery { asked_by: Some("op".into()), ..planned.clone() };
        let begin = |delivery| reader.begin_mail(delivery, 5).unwrap();
        assert_eq!([begin(&asked), begin(&planned), begin(&planned)], [Some(1), Some(2), None]);
        reader.end_mail(2, Some("refused")).unwrap();
        assert_eq!(begin(&planned), Some(2));
        reader.end_mail(2, None).unwrap();
        assert_eq!([begin(&planned), begin(&asked)], [None, Some(3)]);
        let sent =
            ReportMail { delivery: planned, state: MailState::Sent, attempts: 2, time: 5, problem: None };
        assert_eq!(reader.report_mails().unwrap()[1], sent);
    }

    #[test]
    fn someone_who_is_added_again_starts_afresh() {
        let folder = tempfile::tempdir().unwrap();
        let both = ["a", "b"].map(|person| ("r".to_owned(), "day".to_owned(), person.to_owned()));
        let subscribe = |wanted, now| reader(&folder).subscribe(wanted, now).unwrap();
        assert_eq!(subscribe(&both[..], 10), [10, 10]);
        assert_eq!(subscribe(&both[..1], 20), [10]);
        assert_eq!(subscribe(&both[..], 30), [10, 30]);
        assert_eq!(subscribe(&both[..], 15), [10, 15]);
    }
}
