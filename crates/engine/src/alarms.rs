//! Alarm states (ISA-18.2), their journal, and acknowledgement.

mod causes;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    time::Duration,
};

use farwatch_plant::{Cause, Delay, Plant, Priority, Role};

use crate::{
    Actor, AlarmEvent, AlarmState, Effect, Engine, JournalEntry, Occurrence, Record, RejectionCause,
    RequestId, Timer, storage::Then,
};

/// How often a restored alarm looks whether the delays that feed it have run out.
const RECHECK: Duration = Duration::from_secs(1);

/// An alarm that is not normal.
#[derive(Clone, Debug, PartialEq)]
pub struct AlarmView {
    pub occurrence: Occurrence,
    pub priority: Priority,
    /// Its cause cannot be seen now, so its state is held.
    pub input_bad: bool,
}

#[derive(Default)]
struct State {
    /// The cause after its on- and off-delay.
    delay: Delay,
    /// A further cause, which raises it anew while it stands.
    further: Delay,
    /// Those inside its formula.
    timers: Vec<Delay>,
    latest: Option<Occurrence>,
    input_bad: bool,
    /// It stood before the start, and its cause has not been seen since.
    is_restored: bool,
}

pub(crate) struct Alarms {
    states: Vec<State>,
    /// Those to evaluate. Alarms that rise together do so in the order of the plant file.
    due: BTreeSet<usize>,
    /// The built-in alarms of each device.
    of_device: Vec<Vec<usize>>,
    by_name: HashMap<String, usize>,
    /// What people are shown. It follows `states` once each change is stored.
    shown: BTreeMap<usize, Occurrence>,
    version: u64,
    last_code: u64,
    /// By link: whether its port opens. `None` until it has been tried.
    ports: Vec<Option<Result<(), String>>>,
}

impl Alarms {
    pub fn new(plant: &Plant, last_code: u64) -> Self {
        let mut of_device = vec![Vec::new(); plant.devices.len()];
        let mut states = Vec::new();
        for (index, alarm) in plant.alarms.iter().enumerate() {
            let mut state = State::default();
            match &alarm.cause {
                Cause::When(formula) => state.timers = formula.timers(),
                Cause::Offline { device, .. } | Cause::BadSignal { device, .. } | Cause::Output(device) => {
                    of_device[*device].push(index)
                }
                _ => {}
            }
            states.push(state);
        }
        Self {
            due: (0..states.len()).collect(),
            states,
            of_device,
            by_name: plant.alarms.iter().map(|alarm| alarm.name.clone()).zip(0..).collect(),
            shown: BTreeMap::new(),
            version: 0,
            last_code,
            ports: vec![None; plant.links.len()],
        }
    }

    pub fn wake(&mut self, alarm: usize) {
        self.due.insert(alarm);
    }

    pub fn wake_device(&mut self, device: usize) {
        self.due.extend(&self.of_device[device]);
    }

    pub fn wake_cause(&mut self, plant: &Plant, cause: &Cause) {
        self.due.extend(plant.alarms.iter().rposition(|alarm| alarm.cause == *cause));
    }

    pub fn show(&mut self, alarm: usize, occurrence: Occurrence) {
        self.version += 1;
        match occurrence.state {
            AlarmState::Normal => self.shown.remove(&alarm),
            _ => self.shown.insert(alarm, occurrence),
        };
    }
}

impl Engine {
    pub fn find_alarm(&self, name: &str) -> Option<usize> {
        self.alarms.by_name.get(name).copied()
    }

    /// Whether the alarm's cause stands, as far as people have been told.
    pub fn alarm_stands(&self, alarm: usize) -> bool {
        self.alarms.shown.get(&alarm).is_some_and(|occurrence| occurrence.returned.is_none())
    }

    /// Those that need attention come first, then by priority, then the newest.
    pub fn alarms(&self) -> Vec<AlarmView> {
        let view = |(&index, occurrence): (&usize, &Occurrence)| AlarmView {
            occurrence: occurrence.clone(),
            priority: self.plant.alarms[index].priority,
            input_bad: self.alarms.states[index].input_bad,
        };
        let mut views: Vec<_> = self.alarms.shown.iter().map(view).collect();
        views.sort_by_key(|AlarmView { occurrence, priority, .. }| {
            (occurrence.state != AlarmState::Unacknowledged, *priority, std::cmp::Reverse(occurrence.code))
        });
        views
    }

    /// Grows with every change of `alarms`.
    pub fn alarms_version(&self) -> u64 {
        self.alarms.version
    }

    pub(crate) fn restore_alarms(&mut self, saved: Vec<Occurrence>) {
        for occurrence in saved {
            let Some(index) = self.find_alarm(&occurrence.alarm) else {
                self.journal(&occurrence, AlarmEvent::Removed, Priority::Low, None);
                self.storage.record(Record::Alarm(Occurrence { state: AlarmState::Normal, ..occurrence }));
                continue;
            };
            let state = &mut self.alarms.states[index];
            state.is_restored = occurrence.state != AlarmState::Returned;
            (state.delay, state.latest) = (Delay::starting_at(state.is_restored), Some(occurrence.clone()));
            self.alarms.show(index, occurrence);
        }
    }

    pub(crate) fn port_changed(&mut self, link: usize, problem: Option<String>) {
        let status = Some(problem.map_or(Ok(()), Err));
        if self.alarms.ports[link] != status {
            self.alarms.ports[link] = status;
            self.alarms.wake_cause(&self.plant, &Cause::Port(link));
        }
    }

    pub(crate) fn settle_alarms(&mut self) {
        while let Some(index) = self.alarms.due.pop_first() {
            self.evaluate_alarm(index);
        }
    }

    fn evaluate_alarm(&mut self, index: usize) {
        let cause = self.cause_stands(index);
        // Delays in formulas start again from nothing at a start. That is no return to normal.
        let is_settling =
            self.alarms.states[index].is_restored && cause == Some(false) && self.is_counting(index);
        let (config, on_delay) = (&self.plant.alarms[index], self.on_delay(index));
        let latest = self.alarms.states[index].latest.as_ref();
        let further = latest
            .filter(|latest| latest.returned.is_none())
            .map_or(Some(false), |latest| self.has_further_cause(index, &latest.text));
        let state = &mut self.alarms.states[index];
        let is_renewed = state.further.update(self.now.mono, further, on_delay, Duration::ZERO);
        if is_renewed {
            state.further = Delay::default();
        }
        let input = cause.filter(|_| !is_settling);
        state.is_restored &= input.is_none();
        if std::mem::replace(&mut state.input_bad, cause.is_none()) != cause.is_none() {
            self.alarms.version += u64::from(self.alarms.shown.contains_key(&index));
        }
        let stands = state.delay.update(self.now.mono, input, on_delay, config.off_delay);
        let due = state.timers.iter().chain([&state.delay, &state.further]).filter_map(Delay::due);
        self.timers.set(Timer::Alarm(index), due.chain(is_settling.then_some(self.now.mono + RECHECK)).min());

        let is_active = |latest: &&Occurrence| {
            matches!(latest.state, AlarmState::Unacknowledged | AlarmState::Acknowledged)
        };
        match (stands, state.latest.as_ref().filter(is_active).cloned()) {
            (true, active) if active.is_none() || is_renewed => self.raise(index),
            (false, Some(active)) => {
                let state =
                    if active.acknowledged.is_some() { AlarmState::Normal } else { AlarmState::Returned };
                let returned = Occurrence { state, returned: Some(self.now.wall), ..active };
                self.change(index, returned, AlarmEvent::Returned, None);
            }
            _ => {}
        }
    }

    fn raise(&mut self, index: usize) {
        self.alarms.last_code += 1;
        let occurrence = Occurrence {
            alarm: self.plant.alarms[index].name.clone(),
            state: AlarmState::Unacknowledged,
            code: self.alarms.last_code,
            text: self.alarm_text(index),
            raised: self.now.wall,
            returned: None,
            acknowledged: None,
        };
        self.call_out(index, &occurrence);
        self.change(index, occurrence, AlarmEvent::Raised, None);
    }

    pub(crate) fn acknowledge(&mut self, request: RequestId, index: usize, code: Option<u64>, actor: &Actor) {
        let latest = self.alarms.states[index].latest.clone();
        let is_outdated = latest.as_ref().zip(code).is_some_and(|(latest, code)| latest.code != code);
        let rejection = match actor.role {
            Role::Viewer => Some(RejectionCause::Role.because("acknowledging needs the operator role")),
            _ if is_outdated => {
                Some(RejectionCause::Conflict.because("the alarm has risen again since; look at it anew"))
            }
            _ => None,
        };
        if let Some(rejection) = rejection {
            return self.effects.push(Effect::Answer { request, result: Err(rejection) });
        }
        match latest {
            Some(latest) if latest.acknowledged.is_none() => {
                let state =
                    if latest.returned.is_some() { AlarmState::Normal } else { AlarmState::Acknowledged };
                let acknowledged = Some((self.now.wall, actor.name.clone()));
                let by = Some(actor.name.clone());
                self.change(
                    index,
                    Occurrence { state, acknowledged, ..latest },
                    AlarmEvent::Acknowledged,
                    by,
                );
            }
            // The first acknowledgement stands, but may still be on its way to the disk.
            Some(latest) => self.storage.record(Record::Alarm(latest)),
            None => return self.effects.push(Effect::Answer { request, result: Ok(()) }),
        }
        self.storage.then(Then::ConfirmAcknowledgement(request));
    }

    fn change(&mut self, index: usize, occurrence: Occurrence, event: AlarmEvent, by: Option<String>) {
        self.journal(&occurrence, event, self.plant.alarms[index].priority, by);
        self.storage.record(Record::Alarm(occurrence.clone()));
        self.storage.then(Then::ShowAlarm(index, occurrence.clone()));
        self.alarms.states[index].latest = Some(occurrence);
    }

    fn journal(
        &mut self,
        occurrence: &Occurrence,
        event: AlarmEvent,
        priority: Priority,
        by: Option<String>,
    ) {
        let Occurrence { alarm, code, text, .. } = occurrence.clone();
        self.storage.record(Record::Journal(JournalEntry {
            time: self.now.wall,
            alarm,
            event,
            priority,
            code,
            text,
            by,
        }));
    }
}
