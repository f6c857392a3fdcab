//! The latest frames on each link, for whoever watches.

mod meter;

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use farwatch_modbus::{Address, Failure, Request, Transaction};
use farwatch_plant::Time;
pub(crate) use meter::Meter;

const MAX_SHOWN_WORDS: usize = 16;

/// A request and what came of it. It is put in words only when it is looked at.
#[derive(Clone, Debug)]
pub(crate) enum Seen {
    Modbus(Box<Transaction>),
    S7 {
        sent: Vec<u8>,
        received: Vec<u8>,
        took: Duration,
        is_answered: bool,
    },
    OpcUa(farwatch_opcua::Exchange),
    /// A command to a dial-up modem, and its result.
    Modem {
        command: String,
        result: Result<String, String>,
        took: Duration,
    },
}

/// A request and its reply.
pub struct Frames {
    pub serial: u64,
    /// Of its end.
    pub time: Time,
    pub device: Option<String>,
    pub request: String,
    pub reply: Result<String, String>,
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
    pub took: Duration,
    pub noise: usize,
}

type Entry = (u64, Time, Option<String>, Seen);

/// Its clones share one record. It goes by names, since a link can outlive a reload.
#[derive(Clone, Default)]
pub struct Traffic(Arc<Mutex<HashMap<String, VecDeque<Entry>>>>);

fn words(words: &[u16]) -> String {
    let shown: Vec<_> = words.iter().take(MAX_SHOWN_WORDS).map(u16::to_string).collect();
    shown.join(" ") + if words.len() > MAX_SHOWN_WORDS { " …" } else { "" }
}

fn describe(
    Transaction { unit, request, outcome, is_damaged, .. }: &Transaction,
) -> (String, Result<String, String>) {
    let at = |table, number| Address { table, number, bit: None };
    let asked = match request {
        Request::Read { table, start, count } => format!("read {count} from {}", at(*table, *start)),
        Request::WriteSingle { table, start, word } => format!("write {word} to {}", at(*table, *start)),
        Request::WriteMultiple { table, start, words: all } => {
            format!("write {} to {}", words(all), at(*table, *start))
        }
    };
    let reply = match outcome {
        Ok(read) if read.is_empty() => Ok("confirmed".to_owned()),
        Ok(read) => Ok(words(read)),
        Err(_) if *is_damaged => Err("wrong checksum".to_owned()),
        Err(Failure::Exception(exception)) => Err(exception.to_string()),
        Err(Failure::Link(reason)) => Err(reason.clone()),
        Err(Failure::Silence) => Err("no reply".to_owned()),
        Err(Failure::Garbled(count)) => Err(format!("{count} bytes, but no reply among them")),
        Err(Failure::UnexpectedEcho) => Err("the request came back".to_owned()),
        Err(Failure::MissingEcho) => Err("no echo".to_owned()),
        Err(Failure::NotModbusTcp) => Err("not Modbus TCP".to_owned()),
        Err(Failure::Mismatch) => Err("the reply does not fit the request".to_owned()),
        Err(Failure::Ambiguous) => {
            Err("may be a late reply to another read, so it is asked again".to_owned())
        }
    };
    (format!("unit {unit}, function {}: {asked}", request.function()), reply)
}

impl Traffic {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, VecDeque<Entry>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The latest of that link, oldest first.
    pub fn latest(&self, link: &str) -> Vec<Frames> {
        let entries = self.lock().get(link).cloned().unwrap_or_default();
        let frames = |(serial, time, device, seen)| {
            let ((request, reply), sent, received, took, noise) = match seen {
                Seen::Modbus(one) => (describe(&one), one.sent, one.received, one.took, one.noise),
                Seen::S7 { sent, received, took, is_answered } => {
                    let reply = if is_answered {
                        farwatch_s7::describe_reply(&received)
                    } else {
                        Err("no reply".to_owned())
                    };
                    ((farwatch_s7::describe_request(&sent), reply), sent, received, took, 0)
                }
                Seen::OpcUa(one) => {
                    ((one.request, one.reply), Vec::new(), Vec::new(), one.took.unwrap_or_default(), 0)
                }
                Seen::Modem { command, result, took } => ((command, result), Vec::new(), Vec::new(), took, 0),
            };
            Frames { serial, time, device, request, reply, sent, received, took, noise }
        };
        entries.into_iter().map(frames).collect()
    }
}
