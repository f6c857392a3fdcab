//! Tags, formulas, the write gate, control, alarms and call-outs, without I/O and without a clock.
//!
//! `Engine::handle` takes the time and an event, and gives the effects to carry out.

mod alarms;
mod callout;
mod control;
mod devices;
mod event;
mod gate;
mod outputs;
mod record;
mod storage;
mod tags;
mod timers;

use std::{sync::Arc, time::Duration};

pub use alarms::AlarmView;
pub use event::*;
use farwatch_plant::Plant;
pub use record::*;
pub use tags::Live;
use timers::{Timer, Timers};

pub struct Engine {
    plant: Arc<Plant>,
    now: Now,
    timers: Timers,
    tags: tags::Tags,
    devices: Vec<devices::Health>,
    alarms: alarms::Alarms,
    gate: gate::Gate,
    control: control::Control,
    outputs: outputs::Outputs,
    /// How many times faster than real time the clock runs.
    speed: u32,
    callouts: callout::Callouts,
    storage: storage::Storage,
    effects: Vec<Effect>,
}

impl Engine {
    /// Follow it with `Event::Tick`, which gives the effects of starting.
    pub fn new(plant: Arc<Plant>, saved: Saved, now: Now) -> Self {
        let mut engine = Self {
            now,
            timers: Timers::default(),
            tags: tags::Tags::new(&plant, now.wall),
            devices: plant.devices.iter().map(|_| devices::Health::new(now.mono)).collect(),
            alarms: alarms::Alarms::new(&plant, saved.last_code),
            gate: gate::Gate::new(saved.last_audit_id),
            control: control::Control::new(&plant),
            outputs: outputs::Outputs::new(&plant, now.mono),
            speed: 1,
            callouts: callout::Callouts::new(&plant, saved.messages, saved.last_message_id),
            storage: storage::Storage::default(),
            effects: Vec::new(),
            plant,
        };
        engine.start_devices();
        engine.restore_writes(saved.kept, saved.writes);
        engine.restore_alarms(saved.alarms);
        engine.settle_formulas();
        engine.tags.has_started = true;
        engine
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.plant
    }

    /// In a simulation that runs fast, the disk does not, and is given that much more time.
    pub fn set_speed(&mut self, speed: u32) {
        self.speed = speed;
    }

    /// When `Event::Tick` is next needed.
    pub fn deadline(&self) -> Option<Duration> {
        self.timers.next()
    }

    pub fn handle(&mut self, now: Now, event: Event) -> Vec<Effect> {
        self.now = now;
        // What was due before the event happened comes first.
        self.run_timers();
        match event {
            Event::Tick => {}
            Event::Polled { device, readings, whole } => self.polled(device, readings, whole),
            Event::PollFailed { device, reason } => self.poll_failed(device, reason),
            Event::Port { link, problem } => self.port_changed(link, problem),
            Event::Write { request, tag, value, actor } => self.request_write(request, tag, value, actor),
            Event::Written { id, result } => self.written(id, result),
            Event::Acknowledge { request, alarm, code, actor } => {
                self.acknowledge(request, alarm, code, &actor)
            }
            Event::Modem { modem, problem } => self.modem_changed(modem, problem),
            Event::PinRefused { modem, fingerprint } => {
                let modem = self.plant.modems[modem].name.clone();
                self.storage.record(Record::PinRefused { modem, fingerprint });
            }
            Event::PartsSent { modem, parts } => self.parts_sent(modem, parts),
            Event::SmsEnded { modem, outcome } => self.sms_ended(modem, outcome),
            Event::Stored { batch, result } => self.stored(batch, result),
        }
        self.settle();
        self.run_gate();
        self.send_outputs();
        // An output that the gate refused changes its block's reason.
        self.settle();
        self.send_messages();
        self.finish_batch();
        std::mem::take(&mut self.effects)
    }

    fn run_timers(&mut self) {
        while let Some(timer) = self.timers.take_due(self.now.mono) {
            match timer {
                Timer::Formula(tag) => self.tags.wake(tag),
                Timer::Alarm(alarm) => self.alarms.wake(alarm),
                Timer::Device(device) => self.device_due(device),
                Timer::Block(block) => self.control.wake(block),
                Timer::Outputs(device) => self.outputs.wake(device),
                Timer::Storage => self.storage_overdue(),
                Timer::Retry => {}
            }
        }
        self.settle();
    }

    /// Alarms see the tags only once formulas and blocks have caught up, so never a half-updated picture.
    fn settle(&mut self) {
        self.settle_formulas();
        self.settle_blocks();
        self.settle_alarms();
    }
}

#[cfg(test)]
mod tests;
