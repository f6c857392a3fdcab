//! The health of each device: good while it answers, stale when it does not, bad once it is offline.

use std::time::Duration;

use farwatch_plant::{Sample, TagId, Value, show_duration};

use crate::{Engine, Timer};

/// Allows for a first connection, and for other devices' timeouts, before a poll counts as overdue.
const POLL_MARGIN: Duration = Duration::from_secs(5);

pub(crate) struct Health {
    /// The last whole poll, or the start.
    heard: Duration,
    has_answered: bool,
    /// Why the last poll failed, if it did.
    pub failure: Option<String>,
    pub is_offline: bool,
}

impl Health {
    pub fn new(now: Duration) -> Self {
        Self { heard: now, has_answered: false, failure: None, is_offline: false }
    }

    /// Also if it has only missed a poll.
    pub fn is_online(&self) -> bool {
        self.has_answered && !self.is_offline
    }

    pub fn is_answering(&self) -> bool {
        self.has_answered && self.failure.is_none()
    }
}

impl Engine {
    pub(crate) fn start_devices(&mut self) {
        for device in 0..self.devices.len() {
            self.forget_written(device);
            if self.plant.devices[device].signals.is_empty() {
                self.set(self.plant.devices[device].online, Sample::bad("it has no tag to poll"));
            } else {
                self.expect_poll(device);
            }
        }
    }

    pub(crate) fn polled(&mut self, device: usize, readings: Vec<(TagId, Sample)>, whole: bool) {
        if whole {
            if !self.devices[device].is_answering() {
                self.alarms.wake_device(device);
                self.forget_written(device);
            }
            self.devices[device] = Health { has_answered: true, ..Health::new(self.now.mono) };
            self.set(self.plant.devices[device].online, Sample::Good(Value::Bool(true)));
            self.expect_poll(device);
        }
        for (tag, sample) in readings {
            self.set(tag, sample);
        }
        if whole {
            self.check_outputs(device);
        }
    }

    /// A tag that is never read shows what the device last confirmed.
    pub(crate) fn show_written(&mut self, tag: TagId, value: Value) {
        let config = self.plant.tag(tag);
        if let Some(signal) = config.signal().filter(|signal| !signal.is_read) {
            self.set(
                tag,
                config
                    .encode(signal, &value)
                    .map_or(Sample::Good(value), |words| signal.decode(&words.words)),
            );
        }
    }

    /// Takes the reason of an outage that is over off the tags that are never read.
    fn forget_written(&mut self, device: usize) {
        for tag in self.plant.devices[device].unread.clone() {
            if self.tags.sample(tag).value().is_none() {
                self.set(tag, Sample::bad("it is never read, and has not been written yet"));
            }
        }
    }

    pub(crate) fn poll_failed(&mut self, device: usize, reason: String) {
        let plant = self.plant.clone();
        let (config, health) = (&plant.devices[device], &mut self.devices[device]);
        let offline_at = health.heard + config.offline_after;
        health.is_offline = self.now.mono >= offline_at;
        let is_lost = health.is_offline || !health.has_answered;
        self.timers.set(Timer::Device(device), Some(offline_at).filter(|_| !health.is_offline));
        let lost = Sample::bad(format!("{} is offline: {reason}", config.name));
        // One lost frame at a start does not yet say that it is not there.
        let is_certain = health.failure.replace(reason).is_some() || health.is_offline;
        self.alarms.wake_device(device);
        if is_lost && is_certain {
            self.set(config.online, Sample::Good(Value::Bool(false)));
        }
        self.outputs.device_lost(device);
        for &tag in config.signals.iter().chain(&config.unread) {
            match self.tags.sample(tag) {
                sample if is_lost && is_certain && *sample != lost => self.set(tag, lost.clone()),
                sample @ Sample::Good(_) => self.set(tag, sample.clone().into_stale()),
                _ => {}
            }
        }
    }

    /// Either its time to go offline has come, or its link has reported nothing at all.
    pub(crate) fn device_due(&mut self, device: usize) {
        let reason = self.devices[device].failure.clone().unwrap_or_else(|| {
            let config = &self.plant.devices[device];
            let (link, poll) = (&self.plant.links[config.link].name, show_duration(config.poll));
            format!("its poll, due every {poll}, is long overdue; the link {link} is overloaded")
        });
        self.poll_failed(device, reason);
    }

    /// A link that reports nothing must not look like a steady reading.
    fn expect_poll(&mut self, device: usize) {
        let config = &self.plant.devices[device];
        let line = self.plant.links[config.link].line;
        let margin = POLL_MARGIN + line.timeout * 2 + line.pause_after_connect;
        self.timers
            .set(Timer::Device(device), Some(self.now.mono + config.poll + config.offline_after + margin));
    }
}
