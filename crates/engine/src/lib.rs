//! Tags, formulas, the write gate, control, alarms, call-outs and SMS commands, without I/O and without a clock.
//!
//! `Engine::handle` takes the time and an event, and gives the effects to carry out.

mod alarms;
mod callout;
mod clock;
mod control;
mod delays;
mod devices;
mod dialling;
mod directory;
mod effect;
mod event;
mod exchange;
mod gate;
mod inbox;
mod names;
mod outbox;
mod outputs;
mod recipes;
mod record;
mod reload;
mod request;
mod sites;
mod storage;
mod tags;
mod timers;

use std::{sync::Arc, time::Duration};

pub use alarms::AlarmView;
pub use clock::{ClockDoubt, ClockFault, EARLIEST_DATE, LONGEST_STOP, Now};
pub use delays::DelayChange;
pub use directory::{Directory, DirectoryChange, Period, Route, Step};
pub use effect::*;
pub use event::*;
use farwatch_plant::Plant;
pub use farwatch_plant::{AlarmAction, AlarmState};
pub use gate::Account;
pub use names::Names;
pub use outbox::{ChannelState, ChannelView, test_text};
pub use recipes::{RecipeChange, RecipeEdit, RecipeView, Recipes};
pub use record::*;
pub use reload::{Changes, Moves};
pub use request::{Actor, Rejection, RejectionCause, RequestId};
pub use sites::{AlarmReport, SiteCommand, SiteNews, SiteOrder};
pub use tags::Live;
use timers::{Timer, Timers};

/// FNV-1a. It is stored, so it must be the same in every release.
fn fingerprint(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3))
}

pub struct Engine {
    plant: Arc<Plant>,
    now: Now,
    dating: clock::Dating,
    timers: Timers,
    tags: tags::Tags,
    devices: Vec<devices::Health>,
    dialling: dialling::Dialling,
    alarms: alarms::Alarms,
    gate: gate::Gate,
    control: control::Control,
    outputs: outputs::Outputs,
    /// How many times faster than real time the clock runs.
    speed: u32,
    directory: Directory,
    calls: callout::Calls,
    outbox: outbox::Outbox,
    inbox: inbox::Inbox,
    exchanges: exchange::Exchanges,
    recipes: Recipes,
    sent_recipes: recipes::SentRecipes,
    delays: delays::Delays,
    sites: sites::Sites,
    storage: storage::Storage,
    effects: Vec<Effect>,
}

impl Engine {
    /// Follow it with `Event::Tick`, which gives the effects of starting.
    /// `codes` are those of the plant's people, revealed.
    pub fn new(plant: Arc<Plant>, mut saved: Saved, codes: Vec<Option<String>>, now: Now) -> Self {
        let mut engine = Self::blank(plant, &saved, codes, now);
        engine.storage.standing = reload::Standing::new(&saved);
        engine.follow_names(&mut saved, Vec::new());
        engine.restore(saved);
        engine.settle_formulas();
        engine.tags.has_started = true;
        engine
    }

    fn blank(plant: Arc<Plant>, saved: &Saved, codes: Vec<Option<String>>, now: Now) -> Self {
        Self {
            now,
            dating: clock::Dating::new(now),
            timers: Timers::default(),
            tags: tags::Tags::new(&plant, now.wall),
            devices: plant.devices.iter().map(|_| devices::Health::new(now.mono)).collect(),
            dialling: dialling::Dialling::new(&plant, &saved.memos, now.mono),
            alarms: alarms::Alarms::new(&plant, saved.last_code),
            gate: gate::Gate::new(saved.last_audit_id),
            control: control::Control::new(&plant),
            outputs: outputs::Outputs::new(&plant, now.mono),
            speed: 1,
            directory: Directory::new(plant.clone(), &saved.memos),
            calls: callout::Calls::default(),
            outbox: outbox::Outbox::new(&plant, saved.last_message_id, now.mono),
            inbox: inbox::Inbox::new(codes, saved.last_received_id),
            exchanges: exchange::Exchanges::new(&plant, &saved.memos),
            recipes: Recipes::default(),
            sent_recipes: recipes::SentRecipes::new(),
            delays: delays::Delays::default(),
            sites: sites::Sites::default(),
            storage: storage::Storage::default(),
            effects: Vec::new(),
            plant,
        }
    }

    fn restore(&mut self, saved: Saved) {
        self.start_devices();
        self.start_dialling();
        self.restore_writes(saved.kept, saved.writes);
        self.start_sites();
        self.restore_mirrors(&saved.memos);
        self.restore_alarms(saved.alarms, &saved.memos);
        self.drop_outdated_changes(&saved.memos);
        self.restore_outbox(saved.messages, &saved.memos);
        self.restore_calls(&saved.memos);
        self.restore_inbox(saved.received, saved.last_writes);
        self.restore_recipes(saved.recipes, &saved.memos);
        self.restore_delays(saved.last_delay_id, saved.open_delay, &saved.memos);
    }

    pub fn plant(&self) -> &Arc<Plant> {
        &self.plant
    }

    /// In a simulation that runs fast, the disk does not, and is given that much more time.
    pub fn set_speed(&mut self, speed: u32) {
        self.speed = speed;
    }

    /// The length of each collection that comes and goes with what happens.
    pub fn queues(&self) -> [(&'static str, usize); 8] {
        [
            ("timers", self.timers.len()),
            ("alarms", self.alarms.slots()),
            ("call-outs", self.calls.len()),
            ("outbox", self.queued_messages()),
            ("sent", self.outbox.remembered()),
            ("received", self.inbox.recent.len()),
            ("writes", self.gate.len()),
            ("memos", self.storage.standing.len()),
        ]
    }

    /// When `Event::Tick` is next needed.
    pub fn deadline(&self) -> Option<Duration> {
        self.timers.next()
    }

    pub fn handle(&mut self, now: Now, event: Event) -> Vec<Effect> {
        self.move_on_to(now);
        // What was due before the event happened comes first.
        self.run_timers();
        match event {
            Event::Tick => {}
            Event::Clock(doubt) => self.clock_judged(doubt),
            Event::Polled { device, readings, whole } => self.polled(device, readings, whole),
            Event::PollFailed { device, reason } => self.poll_failed(device, reason),
            Event::Port { link, problem } => self.port_changed(link, problem),
            Event::Server { server, problem } => {
                let server = &self.plant.servers[server];
                let text = problem.map(|why| format!("The server {} is down: {why}", server.name));
                self.show(server.fault, text.unwrap_or_default().as_str());
            }
            Event::Broker { broker, problem, is_catching_up } => {
                self.broker_changed(broker, problem, is_catching_up)
            }
            Event::Site { site, news } => self.site_heard(site, *news),
            Event::Status { tag, sample } => self.set(tag, sample),
            Event::Statistics { link, total, devices } => self.counted(link, total, devices),
            Event::Connected { link } => self.connected(link),
            Event::CallEnded { link, failure, is_free } => self.call_ended(link, failure, is_free),
            Event::Write { request, tag, value, actor } => self.request_write(request, tag, value, actor),
            Event::Written { id, result } => self.written(id, result),
            Event::SiteAnswered { id, result } => self.site_answered(id, result),
            Event::Transferred { id, result } => self.transferred(id, result),
            Event::Recipes { request, change, actor } => self.change_recipes(request, change, actor),
            Event::Delays { request, change, actor } => self.change_delays(request, change, &actor),
            Event::Alarm { request, alarm, action, actor } => {
                self.act_on_alarm(request, &alarm, action, actor)
            }
            Event::Folder { folder, lines } => self.folder_read(folder, lines),
            Event::Directory { request, change, actor } => self.change_directory(request, change, &actor),
            Event::Audit { request, account, actor, refusal } => {
                let result = refusal.map_or(Ok(()), |why| Err(RejectionCause::Value.because(why)));
                self.audit(account, &actor, &result);
                self.storage.hurry();
                self.storage.then(storage::Then::Confirm(request, None));
            }
            Event::Test { request, person, via, actor } => self.request_test(request, person, via, &actor),
            Event::Modem { channel, problem } => self.modem_changed(channel, problem),
            Event::Network { channel, signal, registered } => self.network_seen(channel, signal, registered),
            Event::PinRefused { channel, fingerprint } => {
                let modem = self.plant.channels[channel].name.clone();
                self.storage.record(Record::PinRefused { modem, fingerprint });
            }
            Event::PartsSent { channel, parts } => self.parts_sent(channel, parts),
            Event::SendEnded { channel, outcome } => self.send_ended(channel, outcome),
            Event::Received { channel, key, incoming } => self.received(channel, key, incoming),
            Event::Ring { channel, number } => self.rung(channel, number),
            Event::Data { matter, problem } => self.data_changed(matter, problem),
            Event::Stored { batch, result } => self.stored(batch, result),
        }
        self.settle();
        self.resume_writes();
        self.resume_commands();
        self.run_gate();
        self.send_outputs();
        self.run_calls();
        self.run_exchanges();
        // An output that the gate refused changes its block's reason.
        self.settle();
        self.send_messages();
        // A message that is given up raises an alarm.
        self.settle();
        self.finish_batch();
        std::mem::take(&mut self.effects)
    }

    fn run_timers(&mut self) {
        while let Some(timer) = self.timers.take_due(self.now.mono) {
            match timer {
                Timer::Formula(tag) => self.tags.wake(tag),
                Timer::Alarm(alarm) => self.alarms.wake(alarm),
                Timer::Shelf(alarm) => self.shelving_ran_out(alarm),
                Timer::Call(alarm, roster) => self.call_due(alarm, roster),
                Timer::Digest => self.make_digests(),
                Timer::Calendar => self.look_at_calendar(),
                Timer::Parts => self.expire_parts(),
                Timer::Device(device) => self.device_due(device),
                Timer::Block(block) => self.control.wake(block),
                Timer::Outputs(device) => self.outputs.wake(device),
                Timer::Site(id) => self.site_silent(id),
                Timer::Storage => self.storage_overdue(),
                Timer::Retry | Timer::Exchange(_) | Timer::Stop | Timer::Dial | Timer::Held => {}
            }
        }
        self.settle();
    }

    /// Alarms see the tags only once formulas and blocks have caught up, so never a half-updated picture.
    fn settle(&mut self) {
        self.settle_formulas();
        self.settle_blocks();
        self.follow_stop();
        self.settle_alarms();
    }
}

#[cfg(test)]
mod tests;
