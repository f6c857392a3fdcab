//! Adds the tags and alarms that links, servers, brokers and sites have without asking.

use std::time::Duration;

use super::{alarms::while_text, blocks::BlockAlarm, tags::Drafts};
use crate::{
    Kind, TagId,
    file::{
        alarms::BuiltInSection,
        report::{Report, Span},
        shape::At,
        tags::TagSection,
    },
    name::is_in_name,
};

pub(super) struct Adder<'a> {
    pub drafts: &'a mut Drafts,
    pub alarms: &'a mut Vec<BlockAlarm>,
    /// Where a clash of names is reported.
    pub span: Span,
    pub report: &'a mut Report,
}

impl Adder<'_> {
    pub fn blaming(&mut self, span: Span) -> Adder<'_> {
        Adder { drafts: self.drafts, alarms: self.alarms, span, report: self.report }
    }

    pub fn at<T>(&self, value: T) -> Option<At<T>> {
        Some(At { value, span: self.span })
    }

    pub fn tag(
        &mut self,
        name: String,
        kind: Kind,
        description: &str,
        is_recorded: bool,
    ) -> (TagId, &mut TagSection) {
        let (description, history) = (self.at(description.to_owned()), self.at(is_recorded));
        let id = self.drafts.status(name, self.span, kind, self.report);
        let section = &mut self.drafts.all[id.0].section;
        (section.description, section.history) = (description, history);
        (id, section)
    }

    /// Adds an alarm that stands while a hidden tag holds its text, and gives that tag.
    pub fn alarm(
        &mut self,
        tag: String,
        name: String,
        changes: Option<&BuiltInSection>,
        on_delay: Duration,
    ) -> TagId {
        // A name with a mistake has been reported, and would only be blamed again in the alarm's formula.
        if tag.chars().all(is_in_name) {
            let mut alarm = while_text(At { value: name, span: self.span }, &tag, changes, true);
            alarm.section.on_delay = self.at(on_delay);
            self.alarms.push(alarm);
        }
        let id = self.drafts.status(tag, self.span, Kind::Text, self.report);
        self.drafts.all[id.0].is_hidden = true;
        id
    }
}
