//! Alarms as JSON, which is their form in Sparkplug too.

use farwatch_engine::{AlarmReport, AlarmView, Aside, Occurrence};
use farwatch_plant::{AlarmState, Priority};
use serde::{Deserialize, Serialize};

use crate::{sparkplug::shortened, stamp::Stamp};

const MAX_ABOUT: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alarm {
    pub name: String,
    pub state: AlarmState,
    text: String,
    priority: Priority,
    warning: bool,
    /// The tags, blocks and devices that it concerns.
    #[serde(default)]
    about: Vec<String>,
    active: bool,
    input_bad: bool,
    occurrence: Option<Rise>,
    aside: Option<SetAside>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Rise {
    code: u64,
    raised: Stamp,
    returned: Option<Stamp>,
    acknowledged: Option<Stamp>,
    acknowledged_by: Option<String>,
    /// Whether it waits for an acknowledgement.
    open: bool,
    latched: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct SetAside {
    since: Stamp,
    until: Option<Stamp>,
    by: Option<String>,
    reason: String,
}

impl From<&Occurrence> for Rise {
    fn from(occurrence: &Occurrence) -> Self {
        let (acknowledged, acknowledged_by) = occurrence.acknowledged.clone().unzip();
        Self {
            code: occurrence.code,
            raised: Stamp(occurrence.raised),
            returned: occurrence.returned.map(Stamp),
            acknowledged: acknowledged.map(Stamp),
            acknowledged_by,
            open: occurrence.is_unacknowledged(),
            latched: occurrence.is_latched,
        }
    }
}

impl Alarm {
    pub fn new(view: AlarmView, about: Vec<String>) -> Self {
        let set_aside = |Aside { since, until, by, reason, .. }| SetAside {
            since: Stamp(since),
            until: until.map(Stamp),
            by,
            reason,
        };
        Self {
            name: view.name,
            state: view.state,
            text: view.text,
            priority: view.priority,
            warning: view.is_warning,
            about,
            active: view.is_active,
            input_bad: view.input_bad,
            occurrence: view.occurrence.as_ref().map(Rise::from),
            aside: view.aside.map(set_aside),
        }
    }

    /// As much of it as a centre keeps.
    pub fn shortened(mut self) -> Self {
        self.about.truncate(MAX_ABOUT);
        let by = self.occurrence.iter_mut().flat_map(|rise| &mut rise.acknowledged_by);
        let aside = self.aside.iter_mut().flat_map(|aside| aside.by.iter_mut().chain([&mut aside.reason]));
        for text in [&mut self.name, &mut self.text].into_iter().chain(&mut self.about).chain(by).chain(aside)
        {
            *text = shortened(text);
        }
        self
    }

    /// How one that has left the list is told for the last time.
    pub fn ended(self, last: Option<&Occurrence>) -> Self {
        let code = self.occurrence.map(|rise| rise.code);
        let last = last.filter(|last| Some(last.code) == code && last.state == AlarmState::Normal);
        let occurrence = last.map(Rise::from);
        Self { state: AlarmState::Normal, active: false, input_bad: false, occurrence, aside: None, ..self }
    }
}

impl From<Alarm> for AlarmReport {
    fn from(
        Alarm { name, state, text, priority, warning, about, active, input_bad, occurrence, aside }: Alarm,
    ) -> Self {
        let occurrence = occurrence.map(|rise| Occurrence {
            alarm: name.clone(),
            state: match (rise.open, rise.returned) {
                (true, None) => AlarmState::Unacknowledged,
                (true, Some(_)) => AlarmState::Returned,
                (false, None) => AlarmState::Acknowledged,
                (false, Some(_)) => AlarmState::Normal,
            },
            code: rise.code,
            text: text.clone(),
            raised: rise.raised.0,
            returned: rise.returned.map(|time| time.0),
            acknowledged: rise.acknowledged.map(|time| time.0).zip(rise.acknowledged_by),
            is_latched: rise.latched,
        });
        let is_aside =
            matches!(state, AlarmState::Shelved | AlarmState::Suppressed | AlarmState::OutOfService);
        let aside = aside.filter(|_| is_aside).map(|SetAside { since, until, by, reason }| Aside {
            alarm: name.clone(),
            state,
            text,
            since: since.0,
            until: until.map(|time| time.0),
            by,
            reason,
        });
        Self { name, priority, is_warning: warning, about, occurrence, aside, is_active: active, input_bad }
    }
}
