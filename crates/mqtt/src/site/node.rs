//! A site as a Sparkplug edge node. Its tags are metrics of the node itself, each with its own quality.

use std::{collections::HashMap, time::Duration};

use farwatch_engine::Change;
use farwatch_plant::{Connection, Plant, Publication, TagId, Time, Value};
use rumqttc::{LastWill, Publish, QoS};
use srad_types::payload::{
    DataType, Message, Metric,
    metric::{
        self,
        Value::{BooleanValue, LongValue, StringValue},
    },
    property_value,
};
use tokio::time::Instant;

use super::{
    Form, News, Request,
    commands::{Command, Wish},
};
use crate::sparkplug::{description::describe, values, *};

const MAX_METRICS: usize = 10_000;
/// Their aliases are their places here.
const OWN: [&str; 6] = [BIRTH_NUMBER, ACKNOWLEDGE, ALARMS, ANSWER, HEARTBEAT, RUN];

pub struct Node {
    group: String,
    name: String,
    heartbeat: Duration,
    run: u32,
    last_message: Instant,
    /// bdSeq.
    birth_number: u8,
    seq: u8,
    /// By alias: the name and type of each metric there has been. No alias is given again, so a command that
    /// crosses a reload cannot reach another tag.
    metrics: Vec<(String, DataType)>,
    aliases: HashMap<TagId, usize>,
}

fn own(name: &str, value: metric::Value, time: Time) -> Metric {
    let alias = OWN.iter().position(|own| *own == name).map(|alias| alias as u64);
    Metric { alias, timestamp: Some(time as u64), value: Some(value), ..Metric::default() }
}

impl Node {
    pub fn new(connection: &Connection) -> Self {
        let is_number = |name| [BIRTH_NUMBER, HEARTBEAT, RUN].contains(&name);
        let declare = |name: &'static str| {
            (name.to_owned(), if is_number(name) { DataType::Int64 } else { DataType::String })
        };
        Self {
            group: connection.group.clone(),
            name: connection.node.clone(),
            heartbeat: connection.keep_alive * 2,
            run: fastrand::u32(..),
            last_message: Instant::now(),
            birth_number: u8::MAX,
            seq: 0,
            metrics: OWN.map(declare).into(),
            aliases: HashMap::new(),
        }
    }

    fn send(&mut self, kind: &str, time: Time, metrics: Vec<Metric>) -> Publish {
        let payload = payload(time, Some(self.seq), metrics);
        (self.seq, self.last_message) = (self.seq.wrapping_add(1), Instant::now());
        message(topic(&self.group, kind, &self.name), &payload)
    }

    fn metric(&self, change: &Change) -> Option<Metric> {
        let alias = *self.aliases.get(&change.tag)?;
        let metric = values::metric_of(&change.sample, self.metrics[alias].1);
        Some(Metric { alias: Some(alias as u64), timestamp: Some(change.time as u64), ..metric })
    }

    /// Adds what only a birth says.
    fn declared(&self, metric: Metric) -> Metric {
        let (name, datatype) =
            metric.alias.and_then(|alias| self.metrics.get(alias as usize)).cloned().unzip();
        Metric { name, datatype: datatype.map(|datatype| datatype as u32), ..metric }
    }

    fn birth_metric(&self, time: Time) -> Metric {
        named(BIRTH_NUMBER, DataType::Int64, LongValue(self.birth_number.into()), time)
    }

    fn wish(&self, metric: &Metric) -> Wish {
        let known = metric.alias.and_then(|alias| self.metrics.get(usize::try_from(alias).ok()?));
        let name = metric.name.as_ref().filter(|name| !name.is_empty()).or(known.map(|(name, _)| name));
        let Some(name) = name else {
            return Wish::Unreadable {
                name: "command".to_owned(),
                why: "it names no metric of this site".to_owned(),
            };
        };
        let stated = metric.datatype.and_then(|datatype| DataType::try_from(datatype).ok());
        let declared = || self.metrics.iter().find(|(own, _)| own == name).map(|(_, datatype)| *datatype);
        let wish = values::decode(metric, stated.or_else(declared)).and_then(|value| match value {
            _ if metric.is_historical == Some(true) => Err("it is marked as historical".to_owned()),
            Value::Text(text) if name == ACKNOWLEDGE => serde_json::from_str(&text)
                .map(|Acknowledgement { alarm, code }| Wish::Acknowledge { alarm, code })
                .map_err(|_| r#"an acknowledgement is like {"alarm": "low", "code": 7}"#.to_owned()),
            value => Ok(Wish::Write { tag: tag_name(name), value }),
        });
        wish.unwrap_or_else(|why| Wish::Unreadable { name: tag_name(name), why })
    }
}

impl Form for Node {
    fn will(&mut self, now: Time) -> LastWill {
        self.birth_number = self.birth_number.wrapping_add(1);
        let death = payload(now, None, vec![self.birth_metric(now)]).encode_to_vec();
        LastWill::new(topic(&self.group, "NDEATH", &self.name), death, QoS::AtLeastOnce, false)
    }

    fn command_topic(&self) -> String {
        topic(&self.group, "NCMD", &self.name)
    }

    fn birth(&mut self, plant: &Plant, publication: &Publication, news: &News) -> Vec<Publish> {
        let (time, alarms) = (news.time, news.alarms.as_ref().map_or(&[][..], |(_, all)| all));
        let known: HashMap<_, _> = self.metrics.iter().map(|(name, _)| name.clone()).zip(0..).collect();
        // Rebirth has no alias, so that a host can ask for it knowing nothing.
        let mut metrics = vec![
            Metric { alias: Some(0), ..self.birth_metric(time) },
            named(REBIRTH, DataType::Boolean, BooleanValue(false), time),
            self.declared(own(ACKNOWLEDGE, StringValue(String::new()), time)),
            self.declared(own(ALARMS, StringValue(to_json(&alarms)), time)),
            self.declared(own(ANSWER, StringValue(String::new()), time)),
            self.declared(own(HEARTBEAT, LongValue(self.heartbeat.as_secs()), time)),
            self.declared(own(RUN, LongValue(self.run.into()), time)),
        ];
        self.aliases.clear();
        for (change, (id, is_open)) in news.samples.iter().zip(&publication.tags) {
            let tag = plant.tag(*id);
            let declaration = (metric_name(&tag.name), values::datatype_of(tag));
            let alias = known.get(&declaration.0).copied().unwrap_or(self.metrics.len());
            match self.metrics.get_mut(alias) {
                Some(earlier) => *earlier = declaration,
                None => self.metrics.push(declaration),
            }
            self.aliases.insert(*id, alias);
            // A host takes a metric that is older than the death before it for outdated.
            let Some(mut metric) = self.metric(&Change { time, ..change.clone() }) else { continue };
            describe(&mut metric, tag, *is_open);
            metrics.push(self.declared(metric));
        }
        self.seq = 0;
        vec![self.send("NBIRTH", time, metrics)]
    }

    fn news(&mut self, _: &Plant, news: &News) -> Vec<Publish> {
        let mut metrics: Vec<_> = news.samples.iter().filter_map(|change| self.metric(change)).collect();
        // The specification has them in order of time.
        if !metrics.is_sorted_by_key(|metric| metric.timestamp) {
            let mut latest = HashMap::new();
            metrics.sort_by_cached_key(|metric| {
                // Even after a clock is set back, a tag's last value must stay its last.
                let time = latest.entry(metric.alias).or_insert(metric.timestamp);
                *time = metric.timestamp.max(*time);
                *time
            });
        }
        metrics.extend(
            news.alarms.iter().map(|(changed, _)| own(ALARMS, StringValue(to_json(changed)), news.time)),
        );
        if metrics.is_empty() && self.last_message.elapsed() >= self.heartbeat {
            metrics.push(own(HEARTBEAT, LongValue(self.heartbeat.as_secs()), news.time));
        }
        let mut messages = Vec::new();
        while !metrics.is_empty() {
            let rest = metrics.split_off(metrics.len().min(MAX_METRICS));
            messages.push(self.send("NDATA", news.time, std::mem::replace(&mut metrics, rest)));
        }
        messages
    }

    fn history(&mut self, _: &Plant, samples: &[Change], now: Time) -> Publish {
        let metrics = samples.iter().filter_map(|change| self.metric(change));
        let mut metrics: Vec<_> =
            metrics.map(|metric| Metric { is_historical: Some(true), ..metric }).collect();
        metrics.sort_by_key(|metric| metric.timestamp);
        self.send("NDATA", now, metrics)
    }

    fn answer(&mut self, answer: &Answer, now: Time) -> Publish {
        self.send("NDATA", now, vec![own(ANSWER, StringValue(to_json(answer)), now)])
    }

    fn read(&self, bytes: &[u8]) -> Request {
        let payload = match decode(bytes) {
            Ok(payload) => payload,
            Err(why) => return Request { wants_birth: false, command: Some(Command::unreadable(why)) },
        };
        let (rebirths, others): (Vec<_>, Vec<_>) =
            payload.metrics.iter().partition(|metric| metric.name.as_deref() == Some(REBIRTH));
        let command = (!others.is_empty()).then(|| Command {
            id: payload.uuid.clone(),
            by: others.iter().find_map(|metric| values::text_property(metric, BY)).map(str::to_owned),
            time: payload.timestamp.map(|time| Time::try_from(time).unwrap_or(Time::MAX)),
            lifetime: others.iter().find_map(|metric| match values::property(metric, LIFETIME)? {
                property_value::Value::IntValue(time) => Some(Duration::from_millis((*time).into())),
                _ => None,
            }),
            wishes: others.iter().map(|metric| self.wish(metric)).collect(),
        });
        Request {
            wants_birth: rebirths.iter().any(|metric| metric.value == Some(BooleanValue(true))),
            command,
        }
    }
}
