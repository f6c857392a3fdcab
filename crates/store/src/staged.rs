//! Records on their way to the disk. However long it fails, they take only so much memory.

use std::collections::{HashMap, HashSet};

use farwatch_engine::{DelayUpdate, MessageState, Record};
use rusqlite::Connection;

use crate::{Result, records};

/// Of each log, this many entries from the start of an outage are kept, and as many from its end.
const KEPT: usize = 2000;

#[derive(Default)]
pub struct StagedRecords {
    records: Vec<Record>,
    /// How many there were after the last bounding.
    bounded: usize,
    dropped: usize,
}

/// What a later record with the same key replaces.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Named(&'static str, String),
    Numbered(&'static str, u64),
}

fn key(record: &Record) -> Option<Key> {
    Some(match record {
        Record::Kept { tag, .. } | Record::Discard(tag) => Key::Named("kept", tag.clone()),
        Record::Alarm(occurrence) => Key::Named("alarms", occurrence.alarm.clone()),
        Record::Remember(memo) => Key::Named("memos", memo.key()),
        Record::Forget(key) => Key::Named("memos", key.clone()),
        Record::PinRefused { modem, .. } => Key::Named("refused_pins", modem.clone()),
        Record::Audit(entry) => Key::Numbered("audit", entry.id),
        Record::Message(message) => Key::Numbered("messages", message.id),
        Record::Received(received) => Key::Numbered("received", received.id),
        _ => return None,
    })
}

/// The log that it is an entry of. All else is state, of which the engine holds as much itself.
fn log(record: &Record) -> Option<&'static str> {
    Some(match record {
        Record::Message(message) if matches!(message.state, MessageState::Waiting | MessageState::Held) => {
            return None;
        }
        Record::Message(_) => "messages",
        Record::Journal(_) => "journal",
        Record::Audit(_) => "audit",
        Record::Attempt(_) => "attempts",
        Record::Received(_) => "received",
        Record::Log(_) => "records",
        Record::Delay(DelayUpdate::Add(_)) => "delays",
        _ => return None,
    })
}

impl StagedRecords {
    pub fn extend(&mut self, records: Vec<Record>) {
        self.records.extend(records);
    }

    /// Call it while the disk fails. It works only once they have piled up.
    pub fn bound(&mut self) {
        if self.records.len() < self.bounded + self.bounded / 4 + KEPT {
            return;
        }
        let (mut keys, mut totals) = (HashSet::new(), HashMap::new());
        self.records.reverse();
        self.records.retain(|record| key(record).is_none_or(|key| keys.insert(key)));
        self.records.reverse();
        self.records.iter().filter_map(log).for_each(|log| *totals.entry(log).or_insert(0) += 1);
        let (mut seen, mut lost_delays) = (HashMap::new(), HashSet::new());
        self.records.retain(|record| {
            if let Record::Delay(DelayUpdate::End { id, .. }) = record {
                return !lost_delays.contains(id);
            }
            let Some(log) = log(record) else { return true };
            let place = seen.entry(log).and_modify(|place| *place += 1).or_insert(0);
            let is_kept = *place < KEPT || *place + KEPT >= totals[log];
            if let (Record::Delay(DelayUpdate::Add(delay)), false) = (record, is_kept) {
                lost_delays.insert(delay.id);
            }
            self.dropped += usize::from(!is_kept);
            is_kept
        });
        self.bounded = self.records.len();
    }

    pub(crate) fn write(&self, transaction: &Connection) -> Result<()> {
        self.records.iter().try_for_each(|record| records::write(transaction, record))
    }

    pub fn take(&mut self) -> Vec<Record> {
        let Self { records, dropped, .. } = std::mem::take(self);
        if dropped > 0 {
            tracing::error!("{dropped} entries of the logs are lost, as the disk failed for too long");
        }
        records
    }
}
