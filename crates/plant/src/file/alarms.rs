//! The keys of alarms and watched folders.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    report::Report,
    shape::{At, Choice, Keys, Shape, Whole, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::Priority;

section! {
    AlarmSection, "a table such as { when = \"level < 50\" }" {
        /// The condition, as a formula. An alarm has either this or `tag`.
        when: String,
        /// The number that is held against `high` and `low`.
        tag: String,
        /// It rises above this. The limit is the tag ALARM.high.
        high: f64,
        /// It rises below this. The limit is the tag ALARM.low.
        low: f64,
        /// How far back inside its limit the tag must come for the alarm to return.
        deadband: f64,
        /// Lets operators change the limits, between these bounds.
        adjustable: [f64; 2],
        /// Lets the limits be changed by SMS too.
        sms: bool,
        /// The message. {tag} or {tag:.1} stands for a value at the moment it rises.
        text: String,
        /// Default "medium".
        priority: Priority,
        /// Alarms that rise together do so in the order of their numbers.
        number: Whole<0, 999_999_999>,
        /// The part of the plant, for filters.
        area: String,
        /// How long the condition must hold before the alarm rises.
        on_delay: Duration,
        /// How long the condition must be gone before the alarm returns.
        off_delay: Duration,
        /// A tag that counts the events behind it. While it stands, it rises anew at each change of that tag.
        counter: String,
        /// False makes it a warning, which needs no acknowledgement.
        acknowledge: bool,
        /// True keeps it standing after its cause has gone, until it is reset.
        latch: bool,
        /// A condition, such as a cabinet button, whose rising edge resets it.
        reset: String,
        /// A condition under which it does not rise, and nobody is called.
        suppress_when: String,
        /// The longest that it can be shelved; "0s" forbids it. Default: that of [plant].
        max_shelve: Duration,
        /// The rosters to tell. Default: `notify` of [plant].
        notify: Vec<String>,
    }
}

section! {
    BuiltInSection, "a table such as { priority = \"low\" }" {
        /// Replaces the message.
        text: String,
        /// Default "high".
        priority: Priority,
        /// Alarms that rise together do so in the order of their numbers.
        number: Whole<0, 999_999_999>,
        /// The part of the plant, for filters.
        area: String,
        /// False makes it a warning, which needs no acknowledgement.
        acknowledge: bool,
        /// A condition under which it does not rise, and nobody is called.
        suppress_when: String,
        /// The longest that it can be shelved; "0s" forbids it. Default: that of [plant].
        max_shelve: Duration,
        /// The rosters to tell. Default: `notify` of [plant], and the rosters of the alarms that it blinds.
        notify: Vec<String>,
    }
}

section! {
    FolderSection, "a table such as [folders.NAME]" {
        /// The folder.
        path: String,
        /// Which files count. * stands for any characters, and letter case makes no difference. Default "*".
        files: String,
        /// "all" files together hold the active alarms, or only the "newest" does. Default "all".
        read: Reading,
        /// How often it is read. Default "5s".
        every: Duration,
        /// The code page of files that are not Unicode, such as "windows-1250". Default: a guess.
        encoding: String,
        /// Lines that hold any of these words are passed over, as a heading should be.
        ignore: Vec<String>,
        /// That of its alarms. Default "medium".
        priority: Priority,
        /// The part of the plant, for filters.
        area: String,
        /// False makes its alarms warnings, which need no acknowledgement.
        acknowledge: bool,
        /// The rosters to tell. Default: `notify` of [plant].
        notify: Vec<String>,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    All,
    Newest,
}

choices! {
    Priority, "priority", [("critical", Self::Critical), ("high", Self::High), ("medium", Self::Medium), ("low", Self::Low)];
    Reading, "way to read", [("all", Self::All), ("newest", Self::Newest)];
}

impl BuiltInSection {
    /// What can hold for several alarms alike.
    pub fn shared(&self) -> AlarmSection {
        AlarmSection {
            area: self.area.clone(),
            acknowledge: self.acknowledge,
            suppress_when: self.suppress_when.clone(),
            max_shelve: self.max_shelve,
            notify: self.notify.clone(),
            ..AlarmSection::default()
        }
    }
}
