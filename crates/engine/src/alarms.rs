//! Alarms (ISA-18.2): what is known of each, and what people are shown.
//!
//! An alarm is named by its slot. The plant's own come first; the lines of watched folders and the
//! alarms of sites follow.

mod actions;
mod carry;
mod causes;
mod evaluate;
mod keeping;
mod lines;
mod mirrors;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    time::Duration,
};

use farwatch_plant::{Alarm, AlarmState, Cause, Delay, Formula, Latch, Plant, Priority, Value};
use lines::Line;

use crate::{Aside, Engine, Mirror, Occurrence, Side, control::Edge};

/// An alarm that is not normal.
#[derive(Clone, Debug, PartialEq)]
pub struct AlarmView {
    pub name: String,
    pub state: AlarmState,
    pub text: String,
    /// `None` if it is only set aside.
    pub occurrence: Option<Occurrence>,
    pub aside: Option<Aside>,
    pub priority: Priority,
    pub number: Option<u32>,
    pub area: Option<String>,
    pub is_warning: bool,
    pub max_shelve: Duration,
    /// It stands until someone resets it, or its block.
    pub can_reset: bool,
    /// Its cause stands.
    pub is_active: bool,
    /// Its cause cannot be seen now, so its state is held.
    pub input_bad: bool,
}

/// The delays inside an alarm's formulas.
#[derive(Clone, Default)]
struct FormulaTimers {
    cause: Vec<Delay>,
    suppress: Vec<Delay>,
    reset: Vec<Delay>,
}

#[derive(Default)]
struct State {
    /// The cause after its on- and off-delay, and what that last gave.
    delay: Delay,
    stands: bool,
    /// A further cause, which raises it anew while it stands.
    further: Delay,
    /// It is raised anew if its cause holds for this long, as when it comes off the shelf.
    renewal: Option<Duration>,
    timers: FormulaTimers,
    /// Of its reset button, or of its machine's fault contact.
    edge: Edge,
    /// The last value of its counter.
    count: Option<Value>,
    /// Whether its cause is seen to be gone, so that a reset can work.
    is_clear: bool,
    /// The limit that it last passed.
    side: Option<Side>,
    /// `side` and `renewal` as they are on disk.
    stored: (Option<Side>, Option<Duration>),
    latest: Option<Occurrence>,
    aside: Option<Box<Aside>>,
    line: Option<Box<Line>>,
    /// If it is the alarm of a site: which site, and what is known of it.
    mirror: Option<Box<(usize, Mirror)>>,
    input_bad: bool,
    /// It stood before the start, and its cause has not been seen since.
    is_restored: bool,
}

impl State {
    /// The occurrence that has not returned, if there is one.
    fn active(&self) -> Option<&Occurrence> {
        self.latest.as_ref().filter(|latest| latest.returned.is_none())
    }

    /// The occurrence that is on the list, if there is one.
    fn listed(&self) -> Option<&Occurrence> {
        self.latest.as_ref().filter(|latest| latest.state != AlarmState::Normal)
    }

    fn aside_state(&self) -> Option<AlarmState> {
        self.aside.as_ref().map(|aside| aside.state)
    }
}

pub(crate) struct Alarms {
    states: Vec<State>,
    /// By site, the slots of its alarms.
    of_site: Vec<BTreeSet<usize>>,
    /// Slots that lines and the alarms of sites have left.
    free: Vec<usize>,
    /// Those to evaluate. Alarms that rise together do so in the plant's order.
    due: BTreeSet<usize>,
    /// The built-in alarms of each device.
    of_device: Vec<Vec<usize>>,
    by_name: HashMap<String, usize>,
    /// What people are shown. It follows `states` once each change is stored.
    shown: BTreeMap<usize, AlarmView>,
    version: u64,
    pub last_code: u64,
    /// By link, whether its port opens; and by folder, whether it can be read. `None` until it has been tried.
    ports: Vec<Option<Result<(), String>>>,
    folders: Vec<Option<Result<(), String>>>,
}

impl Alarms {
    pub fn new(plant: &Plant, last_code: u64) -> Self {
        let mut of_device = vec![Vec::new(); plant.devices.len()];
        let mut states = Vec::new();
        for (index, alarm) in plant.alarms.iter().enumerate() {
            let mut state = State::default();
            match &alarm.cause {
                Cause::When(formula) => state.timers.cause = formula.timers(),
                Cause::Offline { device, .. } | Cause::BadSignal { device, .. } | Cause::Output(device) => {
                    of_device[*device].push(index)
                }
                _ => {}
            }
            state.timers.suppress = alarm.suppress_when.as_deref().map(Formula::timers).unwrap_or_default();
            if let Latch::Own(Some(reset)) = &alarm.latch {
                state.timers.reset = reset.timers();
            }
            states.push(state);
        }
        Self {
            due: (0..states.len()).collect(),
            states,
            of_site: vec![BTreeSet::new(); plant.sites.len()],
            free: Vec::new(),
            of_device,
            by_name: plant.alarms.iter().map(|alarm| alarm.name.clone()).zip(0..).collect(),
            shown: BTreeMap::new(),
            version: 0,
            last_code,
            ports: vec![None; plant.links.len()],
            folders: vec![None; plant.folders.len()],
        }
    }

    pub fn config<'a>(&self, plant: &'a Plant, slot: usize) -> &'a Alarm {
        match (&self.states[slot].line, self.states[slot].mirror.as_deref()) {
            (Some(line), _) => &plant.folders[line.folder].alarm,
            (_, Some((site, mirror))) => plant.sites[*site].alarm(mirror.priority, mirror.is_warning),
            _ => &plant.alarms[slot],
        }
    }

    pub fn name<'a>(&'a self, plant: &'a Plant, slot: usize) -> &'a str {
        match (&self.states[slot].line, self.states[slot].mirror.as_deref()) {
            (Some(line), _) => &line.name,
            (_, Some((_, mirror))) => &mirror.alarm,
            _ => &plant.alarms[slot].name,
        }
    }

    pub fn slots(&self) -> usize {
        self.states.len()
    }

    pub fn latest(&self, slot: usize) -> Option<&Occurrence> {
        self.states[slot].latest.as_ref()
    }

    /// The alarms whose latest occurrence has a code in one of these runs, each given by its ends.
    pub fn with_codes(&self, runs: &[(u64, u64)]) -> Vec<usize> {
        let is_meant =
            |latest: &Occurrence| runs.iter().any(|(first, last)| (*first..=*last).contains(&latest.code));
        (0..self.states.len()).filter(|slot| self.latest(*slot).is_some_and(is_meant)).collect()
    }

    /// Gives the slot of an alarm that is not in the plant's list.
    fn occupy(&mut self, name: String, state: State) -> usize {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.states.push(State::default());
            self.states.len() - 1
        });
        self.states[slot] = state;
        self.by_name.insert(name, slot);
        slot
    }

    pub fn wake(&mut self, slot: usize) {
        self.due.insert(slot);
    }

    pub fn wake_device(&mut self, device: usize) {
        self.due.extend(&self.of_device[device]);
    }

    pub fn wake_cause(&mut self, plant: &Plant, cause: &Cause) {
        self.due.extend(plant.alarms.iter().rposition(|alarm| alarm.cause == *cause));
    }

    pub fn show(&mut self, slot: usize, view: Option<Box<AlarmView>>) {
        self.version += 1;
        match view {
            Some(view) => self.shown.insert(slot, *view),
            None => self.shown.remove(&slot),
        };
    }
}

impl Engine {
    pub fn find_alarm(&self, name: &str) -> Option<usize> {
        self.alarms.by_name.get(name).copied()
    }

    pub fn alarm_config(&self, slot: usize) -> &Alarm {
        self.alarms.config(&self.plant, slot)
    }

    /// As far as people have been told.
    pub fn alarm_state(&self, slot: usize) -> AlarmState {
        self.alarms.shown.get(&slot).map_or(AlarmState::Normal, |view| view.state)
    }

    /// Those that need attention come first and those set aside last; then by priority, then the newest.
    pub fn alarms(&self) -> Vec<AlarmView> {
        let view = |(&slot, view): (&usize, &AlarmView)| {
            let state = &self.alarms.states[slot];
            let is_active = match (&view.aside, &view.occurrence) {
                (Some(aside), _) => {
                    state.stands || aside.state == AlarmState::Suppressed && view.occurrence.is_none()
                }
                (_, occurrence) => occurrence.as_ref().is_some_and(Occurrence::stands),
            };
            AlarmView { is_active, input_bad: state.input_bad, ..view.clone() }
        };
        let mut views: Vec<_> = self.alarms.shown.iter().map(view).collect();
        views.sort_by_key(|view| {
            let code = view.occurrence.as_ref().map(|occurrence| occurrence.code);
            (
                view.aside.is_some(),
                view.state != AlarmState::Unacknowledged,
                view.priority,
                std::cmp::Reverse(code),
            )
        });
        views
    }

    /// Grows with every change of `alarms`.
    pub fn alarms_version(&self) -> u64 {
        self.alarms.version
    }

    fn view(&self, slot: usize) -> Option<Box<AlarmView>> {
        let (state, config) = (&self.alarms.states[slot], self.alarms.config(&self.plant, slot));
        let (occurrence, aside) = (state.listed(), state.aside.as_deref());
        Some(Box::new(AlarmView {
            name: self.alarms.name(&self.plant, slot).to_owned(),
            state: state.aside_state().or(occurrence.map(|occurrence| occurrence.state))?,
            text: occurrence.map(|occurrence| &occurrence.text).or(aside.map(|aside| &aside.text))?.clone(),
            occurrence: occurrence.cloned(),
            aside: aside.cloned(),
            priority: config.priority,
            number: config.number,
            area: config.area.clone(),
            is_warning: config.is_warning,
            max_shelve: config.max_shelve,
            can_reset: state
                .active()
                .filter(|_| state.mirror.is_none())
                .is_some_and(|active| active.is_latched || matches!(config.latch, Latch::Block { .. })),
            is_active: false,
            input_bad: false,
        }))
    }

    pub(crate) fn port_changed(&mut self, link: usize, problem: Option<String>) {
        let status = Some(problem.map_or(Ok(()), Err));
        if self.alarms.ports[link] != status {
            self.alarms.ports[link] = status;
            self.alarms.wake_cause(&self.plant, &Cause::Port(link));
        }
    }
}
