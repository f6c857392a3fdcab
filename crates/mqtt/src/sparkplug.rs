//! Sparkplug B 3.0, as both ends use it: topics, and the metrics that are not tags.

mod bulk;
pub mod description;
pub mod values;

use farwatch_engine::{Rejection, RejectionCause};
use farwatch_plant::Time;
use rumqttc::{Publish, QoS};
use serde::{Deserialize, Serialize};
use srad_types::payload::{DataType, Message, Metric, Payload, metric};

pub const NAMESPACE: &str = "spBv1.0";
pub const BIRTH_NUMBER: &str = "bdSeq";
pub const REBIRTH: &str = "Node Control/Rebirth";
// These are Farwatch's own. Their spaces keep them apart from any tag.
pub const ACKNOWLEDGE: &str = "Node Control/Acknowledge";
pub const ALARMS: &str = "Node Info/Alarms";
pub const ANSWER: &str = "Node Info/Answer";
/// The longest time between two messages, in seconds.
pub const HEARTBEAT: &str = "Node Info/Heartbeat";
/// In a birth: a random number, which is new at each start. It tells apart two sites that share a name.
pub const RUN: &str = "Node Info/Run";
/// A property of a command's metric: who gives it.
pub const BY: &str = "By";
/// Another: the age in milliseconds after which its sender no longer wants it run.
pub const LIFETIME: &str = "Lifetime";

const MAX_TEXT: usize = 2000;

pub fn topic(group: &str, kind: &str, node: &str) -> String {
    format!("{NAMESPACE}/{group}/{kind}/{node}")
}

pub fn state_topic(host: &str) -> String {
    format!("{NAMESPACE}/STATE/{host}")
}

/// Hosts show slashes as folders, and some allow no dots.
pub fn metric_name(tag: &str) -> String {
    tag.replace('.', "/")
}

pub fn tag_name(metric: &str) -> String {
    metric.replace('/', ".")
}

/// What a host application says of itself.
#[derive(Serialize, Deserialize)]
pub struct HostState {
    pub online: bool,
    pub timestamp: u64,
}

/// The value of `ACKNOWLEDGE`.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Acknowledgement {
    pub alarm: String,
    pub code: Option<u64>,
}

/// The outcome of a command, in either form of publishing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    pub id: Option<String>,
    /// The tag or alarm.
    pub name: String,
    pub done: bool,
    pub cause: Option<RejectionCause>,
    pub reason: Option<String>,
}

impl Answer {
    pub fn new(id: Option<String>, name: String, result: Result<(), Rejection>) -> Self {
        let (cause, reason) = result.err().map(|why| (why.cause, why.text)).unzip();
        Self { id, name, done: cause.is_none(), cause, reason }
    }
}

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

pub fn named(name: &str, datatype: DataType, value: metric::Value, time: Time) -> Metric {
    Metric {
        name: Some(name.to_owned()),
        datatype: Some(datatype as u32),
        timestamp: Some(time as u64),
        value: Some(value),
        ..Metric::default()
    }
}

pub fn payload(time: Time, seq: Option<u8>, metrics: Vec<Metric>) -> Payload {
    Payload { timestamp: Some(time as u64), seq: seq.map(u64::from), metrics, ..Payload::default() }
}

/// Births, data and commands all go at QoS 0, and are not retained.
pub fn message(topic: String, payload: &Payload) -> Publish {
    Publish::new(topic, QoS::AtMostOnce, payload.encode_to_vec())
}

pub fn decode(bytes: &[u8]) -> crate::Result<Payload> {
    bulk::check(bytes)?;
    Payload::decode(bytes).map_err(|_| bulk::NOT_SPARKPLUG.to_owned())
}

/// Of a text that a site sends for people to read, and that a centre keeps.
pub fn shortened(text: &str) -> String {
    text.chars().take(MAX_TEXT).collect()
}
