use std::sync::Arc;

use farwatch_engine::AlarmReport;
use farwatch_plant::{Kind, Plant, RemoteTag, load_text};
use serde_json::{Value as Json, json};
use srad_types::payload::{
    Message, Metric,
    metric::Value::{DoubleValue, LongValue, StringValue},
};

use super::*;

/// A centre's view of the site hill.
struct Bench {
    plant: Plant,
    follower: Follower,
    learning: Learning,
    start: Instant,
}

impl Bench {
    fn new() -> Self {
        let others: String = (0..100).map(|number| format!("[sites.s{number}]\n")).collect();
        let text = format!("plant.site = 'centre'\nmqtt.cloud.host = '127.0.0.1'\n[sites.hill]\n{others}");
        let plant = load_text(&text).unwrap();
        Self { plant, follower: Follower::new(), learning: Learning::default(), start: Instant::now() }
    }

    fn at(&self, second: u64) -> Instant {
        self.start + Duration::from_secs(second)
    }

    /// Data has the sequence number that follows a birth's.
    fn hear(&mut self, second: u64, kind: &str, metrics: Vec<Metric>) -> Step {
        let bytes = payload(0, Some(u8::from(kind == "NDATA")), metrics).encode_to_vec();
        let now = self.at(second);
        self.follower.hear(&self.plant, &self.learning, kind, &bytes, now)
    }

    /// The reason for being offline that it brings, if that is new.
    fn loss(&mut self, second: u64, kind: &str, metrics: Vec<Metric>) -> String {
        if let Some(SiteNews::Lost(why)) = self.hear(second, kind, metrics).news {
            why
        } else {
            String::new()
        }
    }

    fn born(&mut self, second: u64, run: u64) -> String {
        self.loss(second, "NBIRTH", vec![named(RUN, DataType::Int64, LongValue(run), 0)])
    }

    fn first_asked(&mut self, from: u64) -> Option<u64> {
        (from..from + 600)
            .find(|second| self.follower.is_to_be_asked(self.start + Duration::from_secs(*second)))
    }
}

fn number(name: &str) -> Metric {
    named(name, DataType::Double, DoubleValue(1.0), 0)
}

fn alarm(name: impl ToString, text: &str) -> Json {
    json!({
        "name": name.to_string(), "state": "shelved", "text": text, "priority": "low", "warning": false,
        "active": true, "input_bad": false, "aside": { "since": 0, "by": text, "reason": text },
    })
}

fn alarms(all: impl IntoIterator<Item = Json>) -> Metric {
    named(ALARMS, DataType::String, StringValue(Json::from_iter(all).to_string()), 0)
}

#[test]
fn a_site_that_starts_again_is_believed_once_no_other_has_come_back() {
    let mut bench = Bench::new();
    for second in [0, 1] {
        assert_eq!((bench.born(second, 1), bench.follower.is_online()), (String::new(), true));
    }
    for run in 2..40 {
        assert_eq!(bench.born(run * 10, run), "it has just started again");
        assert_eq!(bench.first_asked(run * 10), Some(run * 10 + 5));
        bench.born(run * 10 + 5, run);
        assert!(bench.follower.is_online());
    }
}

#[test]
fn two_under_one_name_are_not_believed_until_one_has_gone() {
    let mut bench = Bench::new();
    bench.born(0, 1);
    bench.born(10, 2);
    assert!(bench.born(11, 1).starts_with("two Farwatches"));
    // The second takes as long as it can to come back, and at last the first is started again.
    for (second, run) in [(71, 2), (72, 1), (132, 2), (133, 1), (140, 3), (150, 3)] {
        assert_eq!((bench.born(second, run), bench.follower.is_online()), (String::new(), false));
    }
    assert_eq!(bench.first_asked(150), Some(133 + 65));
    bench.born(133 + 65, 3);
    assert!(bench.follower.is_online());
}

#[test]
fn a_doubt_does_not_stay_the_reason_once_the_site_is_gone() {
    let mut bench = Bench::new();
    bench.born(0, 1);
    bench.born(10, 2);
    let reasons = [44, 45, 46].map(|second| bench.at(second)).map(|time| bench.follower.overdue(time, true));
    assert_eq!(reasons, [None, Some("it has left the broker".to_owned()), None]);
}

#[test]
fn tags_that_are_still_being_learned_count_towards_the_limit() {
    let (mut bench, tag) = (Bench::new(), description::read(&number("x"), "x".to_owned(), Kind::Number));
    let (many, fewer): (Arc<[RemoteTag]>, _) = (vec![tag.clone(); 20_000].into(), vec![tag; 19_999].into());
    for site in 0..99 {
        match site % 2 {
            0 => _ = bench.plant.learned.insert(format!("s{site}"), many.clone()),
            _ => bench.learning.want(&bench.plant, &format!("s{site}"), many.clone()),
        }
    }
    bench.learning.want(&bench.plant, "s99", fewer);
    // None of these adds to the count: a site that is heard again, one that was removed, and its own last birth.
    bench.learning.want(&bench.plant, "s0", many.clone());
    bench.plant.learned.insert("removed".to_owned(), many.clone());
    bench.learning.want(&bench.plant, "hill", many);
    assert!(bench.loss(0, "NBIRTH", vec![number("a"), number("b")]).contains("over 2000000"));
    assert_eq!(bench.hear(1, "NBIRTH", vec![number("a")]).to_learn.unwrap().len(), 1);
}

#[test]
fn a_site_with_too_many_alarms_is_offline_whether_they_come_together_or_not() {
    let (mut bench, numbered) =
        (Bench::new(), |names: std::ops::Range<u32>| alarms(names.map(|n| alarm(n, ""))));
    for (kind, names, why) in [
        ("NBIRTH", 0..20_001, "it has over 20000 alarms at once"),
        ("NBIRTH", 0..20_000, ""),
        ("NDATA", 20_000..20_001, "it has over 20000 alarms at once"),
    ] {
        assert_eq!(bench.loss(0, kind, vec![numbered(names)]), why);
        assert_eq!(bench.follower.is_online(), why.is_empty());
    }
}

#[test]
fn long_descriptions_are_cut_and_a_long_value_is_bad() {
    let (long, cut, mut tag) = ("č".repeat(2001), "č".repeat(2000), number("x"));
    for key in ["engUnit", "Documentation"] {
        values::add_property(&mut tag, key, property_value::Value::StringValue(long.clone()));
    }
    let step = Bench::new().hear(0, "NBIRTH", vec![tag, alarms([alarm("low", &long)])]);
    let Some(SiteNews::Changed { alarms, .. }) = step.news else { panic!("it is offline") };
    let [AlarmReport { aside: Some(aside), .. }] = &alarms[..] else { panic!("{alarms:?}") };
    let RemoteTag { unit, description, .. } = step.to_learn.unwrap()[0].clone();
    let texts = [unit, description, aside.by.clone(), Some(aside.text.clone()), Some(aside.reason.clone())];
    assert!(texts.iter().all(|text| text.as_ref() == Some(&cut)));

    for (bytes, reason) in [(65_536, None), (65_537, Some("it is a text of over 64 KB"))] {
        let text = named("x", DataType::String, StringValue("x".repeat(bytes)), 0);
        assert_eq!(values::sample_of(&text, DataType::String).reason(), reason);
    }
}
