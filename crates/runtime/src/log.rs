//! What the terminal shows of a running plant. A fault that repeats is one line.

use std::sync::Arc;

use farwatch_engine::{
    AlarmEvent, Attempt, AuditOutcome, Changes, Engine, Event, Message, MessageState, ReceivedState, Record,
};
use farwatch_plant::Plant;
use tracing::{info, warn};

/// The last news of a device or modem: `None` before any, and then its fault, if it has one.
type News = Option<Option<String>>;

pub(crate) struct Log {
    plant: Arc<Plant>,
    devices: Vec<News>,
    channels: Vec<News>,
}

impl Log {
    pub fn new(plant: Arc<Plant>) -> Self {
        Self { devices: vec![None; plant.devices.len()], channels: vec![None; plant.channels.len()], plant }
    }

    pub fn adopt(&mut self, plant: Arc<Plant>, changes: &Changes) {
        let old = std::mem::replace(self, Self::new(plant));
        changes.devices.carry(&old.devices, &mut self.devices);
        changes.channels.carry(&old.channels, &mut self.channels);
    }

    pub fn event(&mut self, event: &Event) {
        let (last, name, fault, fine) = match event {
            Event::Polled { device, whole: true, .. } => {
                (&mut self.devices[*device], &self.plant.devices[*device].name, None, "answers")
            }
            Event::PollFailed { device, reason } => {
                (&mut self.devices[*device], &self.plant.devices[*device].name, Some(reason), "")
            }
            Event::Modem { channel, problem } => {
                let fault = problem.as_ref().map(|problem| &problem.text);
                (
                    &mut self.channels[*channel],
                    &self.plant.channels[*channel].name,
                    fault,
                    "ready to send SMS",
                )
            }
            _ => return,
        };
        if last.as_ref().map(Option::as_ref) != Some(fault) {
            *last = Some(fault.cloned());
            match fault {
                Some(fault) => warn!("{name}: {fault}"),
                None => info!("{name}: {fine}"),
            }
        }
    }

    /// Users' text is quoted, so that it cannot pass for a line of the log.
    pub fn record(record: &Record) {
        match record {
            Record::Journal(entry) if entry.event == AlarmEvent::Raised => {
                warn!("alarm {} raised: {:?}", entry.alarm, entry.text)
            }
            Record::Journal(entry) => {
                let by = entry.by.as_ref().map(|by| format!(" by {by}")).unwrap_or_default();
                info!("alarm {} {}{by}", entry.alarm, entry.event.phrase())
            }
            Record::Audit(entry) => {
                let (by, tag, value) =
                    (&entry.by, &entry.tag, entry.new.to_string().escape_debug().to_string());
                match &entry.reason {
                    Some(reason) => warn!("{by} writing {value} to {tag}: {}", reason.escape_debug()),
                    None if tag == Engine::RELOADED => info!("reload by {by}: {value}"),
                    None if entry.outcome == AuditOutcome::Done => info!("{by} wrote {value} to {tag}"),
                    None => {}
                }
            }
            Record::Message(Message { state: MessageState::Sent, person, channel, text, .. }) => {
                info!("sent to {person} by {}: {text:?}", channel.as_deref().unwrap_or(""))
            }
            Record::Attempt(Attempt { channel, address, detail: Some(why), .. }) => {
                warn!("{channel}: a message to {address} has not arrived: {}", why.escape_debug())
            }
            Record::Received(received)
                if !matches!(received.state, ReceivedState::Running | ReceivedState::Incomplete) =>
            {
                let sender = received.person.as_ref().unwrap_or(&received.number).escape_debug();
                let what = if received.is_call { "a ring" } else { "an SMS" };
                info!("{what} from {sender}: {:?} ({:?})", received.text, received.state)
            }
            _ => {}
        }
    }
}
