//! What the terminal shows of a running plant. A fault that repeats is one line.

use std::sync::Arc;

use farwatch_engine::{AlarmEvent, AuditOutcome, Event, MessageState, Record};
use farwatch_plant::Plant;
use tracing::{info, warn};

/// The last news of a device or modem: `None` before any, and then its fault, if it has one.
type News = Option<Option<String>>;

pub(crate) struct Log {
    plant: Arc<Plant>,
    devices: Vec<News>,
    modems: Vec<News>,
}

impl Log {
    pub fn new(plant: Arc<Plant>) -> Self {
        Self { devices: vec![None; plant.devices.len()], modems: vec![None; plant.modems.len()], plant }
    }

    pub fn event(&mut self, event: &Event) {
        let (last, name, fault, fine) = match event {
            Event::Polled { device, whole: true, .. } => {
                (&mut self.devices[*device], &self.plant.devices[*device].name, None, "answers")
            }
            Event::PollFailed { device, reason } => {
                (&mut self.devices[*device], &self.plant.devices[*device].name, Some(reason), "")
            }
            Event::Modem { modem, problem } => {
                let fault = problem.as_ref().map(|problem| &problem.text);
                (&mut self.modems[*modem], &self.plant.modems[*modem].name, fault, "ready to send SMS")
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
            Record::Journal(entry) => match entry.event {
                AlarmEvent::Raised => warn!("alarm {} raised: {:?}", entry.alarm, entry.text),
                AlarmEvent::Acknowledged => {
                    info!("alarm {} acknowledged by {}", entry.alarm, entry.by.as_deref().unwrap_or(""))
                }
                AlarmEvent::Returned => info!("alarm {} returned to normal", entry.alarm),
                AlarmEvent::Removed => {
                    info!("alarm {} closed, as it is no longer in the plant file", entry.alarm)
                }
            },
            Record::Audit(entry) => {
                let (by, tag, value) =
                    (&entry.by, &entry.tag, entry.new.to_string().escape_debug().to_string());
                match &entry.reason {
                    Some(reason) => warn!("{by} writing {value} to {tag}: {}", reason.escape_debug()),
                    None if entry.outcome == AuditOutcome::Done => info!("{by} wrote {value} to {tag}"),
                    None => {}
                }
            }
            Record::Message(message) => match &message.problem {
                _ if message.state == MessageState::Sent => {
                    info!("SMS sent to {}: {:?}", message.person, message.text)
                }
                Some(problem) => {
                    warn!("SMS to {} failed, attempt {}: {problem}", message.person, message.attempts)
                }
                None => {}
            },
            Record::Kept { .. } | Record::Alarm(_) | Record::PinRefused { .. } => {}
        }
    }
}
