//! Small pieces of state that must outlive a restart. They are stored as JSON, so the names of these
//! fields are part of the stored format.

use std::time::Duration;

use farwatch_plant::{AlarmState, ContactKind, Priority, Time};
use serde::{Deserialize, Serialize};

use super::{DelayReason, RecipeSending, RecipeUsed, RingPosition};
use crate::Names;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Memo {
    Aside(Aside),
    /// What a standing alarm needs to know whether it must rise anew.
    Standing {
        alarm: String,
        side: Option<Side>,
        renewal: Option<Duration>,
    },
    Mirror(Mirror),
    Names(Names),
    Call(Call),
    Contact(ContactChange),
    StandIn(StandIn),
    Ring(RingPosition),
    RecipeLimits {
        parameter: String,
        limits: [f64; 2],
    },
    /// The version of that recipe that the PLC was last given.
    RecipeSent(RecipeUsed),
    /// The latest.
    RecipeSending(RecipeSending),
    DelayReason(DelayReason),
    /// When the plant first ran with a delay log.
    DelaysSince(Time),
    /// When that roster last had its sign of life.
    Alive {
        roster: String,
        time: Time,
    },
    /// The SMS that count toward a modem's limit on that day.
    Usage {
        channel: String,
        day: String,
        count: u32,
    },
}

impl Memo {
    pub fn key(&self) -> String {
        match self {
            Self::Aside(aside) => format!("aside {}", aside.alarm),
            Self::Standing { alarm, .. } => format!("standing {alarm}"),
            Self::Mirror(mirror) => format!("mirror {}", mirror.alarm),
            Self::Names(_) => "names".to_owned(),
            Self::Call(call) => format!("call {} {}", call.alarm, call.roster),
            Self::Contact(change) => format!("{} {}", change.kind.name(), change.person),
            Self::StandIn(stand_in) => format!("stand-in {}", stand_in.id),
            Self::Ring(position) => format!("ring {}", position.ring),
            Self::RecipeLimits { parameter, .. } => format!("limits {parameter}"),
            Self::RecipeSent(recipe) => format!("sent {}", recipe.id),
            Self::RecipeSending(_) => "sending".to_owned(),
            Self::DelayReason(reason) => format!("reason {}", reason.id),
            Self::DelaysSince(_) => "delays since".to_owned(),
            Self::Alive { roster, .. } => format!("alive {roster}"),
            Self::Usage { channel, .. } => format!("usage {channel}"),
        }
    }
}

/// Which of its limits an alarm has passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    High,
    Low,
}

/// An alarm that is shelved, suppressed or out of service.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Aside {
    pub alarm: String,
    pub state: AlarmState,
    /// The alarm's own, as of that moment.
    pub text: String,
    pub since: Time,
    pub until: Option<Time>,
    pub by: Option<String>,
    pub reason: String,
}

/// What a centre knows of a site's alarm, beyond its occurrence.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mirror {
    pub alarm: String,
    pub site: String,
    /// Its name, and the code of its occurrence, at the site.
    pub name: String,
    pub code: Option<u64>,
    pub priority: Priority,
    pub is_warning: bool,
    /// What it concerns, by the names at the site.
    #[serde(default)]
    pub about: Vec<String>,
}

/// How far the call-out of one alarm has got on one roster.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub alarm: String,
    pub roster: String,
    /// In this round, in order.
    pub told: Vec<String>,
    /// In earlier rounds. Empty in the first.
    pub told_before: Vec<String>,
    /// When the next step is due.
    pub due: Option<Time>,
}

/// A contact that was changed from the page. It holds for as long as the plant file says `in_file`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ContactChange {
    pub person: String,
    pub kind: ContactKind,
    pub value: Option<String>,
    pub in_file: Option<String>,
}

/// People who are on call in place of those that the plant file names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StandIn {
    pub id: u64,
    pub roster: String,
    pub people: Vec<String>,
    pub from: Time,
    pub until: Option<Time>,
    pub by: String,
}
