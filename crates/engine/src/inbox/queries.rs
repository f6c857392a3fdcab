//! The answers that only tell.

use farwatch_plant::{LiveText, Role, Sample, TagId};

use crate::{AlarmState, AlarmView, Engine};

/// A list stops here, so that it takes two or three SMS.
const LIST_LENGTH: usize = 280;
const ITEM_LENGTH: usize = 120;

fn count(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

fn list(items: impl Iterator<Item = String>, separator: &str) -> String {
    let (mut text, mut left_out) = (String::new(), 0);
    for item in items {
        if text.len() > LIST_LENGTH {
            left_out += 1;
        } else {
            text += &format!("{}{item}", if text.is_empty() { "" } else { separator });
        }
    }
    if left_out > 0 { format!("{text}{separator}and {left_out} more") } else { text }
}

fn line(view: &AlarmView) -> String {
    let text: String = view.text.chars().take(ITEM_LENGTH).collect();
    match (&view.occurrence, view.state) {
        (Some(occurrence), AlarmState::Unacknowledged) => format!("{}: {text}", occurrence.code),
        (Some(occurrence), AlarmState::Returned) => format!("{}: {text} (returned)", occurrence.code),
        _ => format!("{text} ({})", if view.is_warning { "warning" } else { view.state.name() }),
    }
}

impl Engine {
    pub(crate) fn status_text(&self) -> String {
        let (listed, aside): (Vec<_>, Vec<_>) =
            self.alarms().into_iter().partition(|view| view.aside.is_none());
        let waiting = listed.iter().filter(|view| view.state != AlarmState::Acknowledged).count();
        let mut text = match listed.len() {
            0 => format!("{}: no alarms", self.plant.name),
            all => format!("{}: {}, {waiting} unacknowledged", self.plant.name, count(all, "alarm")),
        };
        let silenced = aside.iter().filter(|view| view.state != AlarmState::Suppressed).count();
        text +=
            &if silenced > 0 { format!(", {silenced} shelved or out of service.") } else { ".".to_owned() };
        if !self.devices.is_empty() {
            let online = self.devices.iter().filter(|device| device.is_online()).count();
            text += &format!(" {online} of {} online.", count(self.devices.len(), "device"));
        }
        let own = self.plant.messages.status.iter().map(|own| format!(" {}", self.fill_with_age(own)));
        text + &own.collect::<String>()
    }

    pub(super) fn alarms_text(&self) -> String {
        match &self.alarms()[..] {
            [] => "No alarms.".to_owned(),
            all => format!("{}:\n{}", count(all.len(), "alarm"), list(all.iter().map(line), "\n")),
        }
    }

    /// Empty if there are none. It goes by what is known, not by what is shown so far.
    pub(super) fn unacknowledged_text(&self) -> String {
        let slots = self.alarms.with_codes(&[(0, u64::MAX)]);
        let waiting = slots
            .iter()
            .filter_map(|slot| self.alarms.latest(*slot))
            .filter(|latest| latest.is_unacknowledged());
        let lines = list(
            waiting.map(|one| {
                format!("{}: {}", one.code, one.text.chars().take(ITEM_LENGTH).collect::<String>())
            }),
            "\n",
        );
        if lines.is_empty() { lines } else { format!(" Unacknowledged:\n{lines}") }
    }

    pub(super) fn help_text(&self, person: usize) -> String {
        let person = &self.plant.people[person];
        let may_write = person.role >= Role::Operator;
        let can_set = may_write
            && self
                .plant
                .tags
                .iter()
                .any(|tag| !tag.is_hidden && tag.write.as_ref().is_some_and(|rules| rules.sms));
        let built_in = [
            ("STATUS", true),
            ("ALARMS", true),
            ("ACK number", may_write),
            ("GET tag", true),
            ("SET tag value", can_set),
            ("ESTA VW address ?", self.plant.esta.is_some()),
        ];
        let own =
            self.plant.commands.iter().map(|command| (command.name.as_str(), command.role <= person.role));
        let commands =
            built_in.into_iter().chain(own).filter(|(_, may)| *may).map(|(words, _)| words.to_owned());
        let code = if (can_set || may_write && self.plant.esta.as_ref().is_some_and(|esta| esta.can_write()))
            && person.code.is_some()
        {
            " End a write with your code."
        } else {
            ""
        };
        format!("Commands: {}.{code}", list(commands, ", "))
    }

    /// Empty, unless they rest on what an earlier call has read.
    fn age_of(&self, tags: &[TagId]) -> String {
        let read = self
            .aged_devices(tags)
            .map(|(_, tag)| self.tag(tag))
            .filter(|live| live.sample.value().is_some());
        read.map(|live| live.time)
            .min()
            .map_or(String::new(), |time| format!(" (as of {})", self.short_time(time)))
    }

    fn fill_with_age(&self, text: &LiveText) -> String {
        text.fill(|tag| self.tags.sample(tag)) + &self.age_of(&text.inputs())
    }

    pub(super) fn reading_text(&self, id: TagId) -> String {
        let (tag, live) = (self.plant.tag(id), self.tag(id));
        match &live.sample {
            Sample::Good(value) => format!("{} = {}{}", tag.name, tag.show(value), self.age_of(&[id])),
            Sample::Stale(value) => {
                format!(
                    "{} = {} (stale, from {})",
                    tag.name,
                    tag.show(value),
                    self.plant.local_time(live.time, "%H:%M")
                )
            }
            Sample::Bad(_) => format!("{} has no value (bad): {}", tag.name, self.reason(id).unwrap_or("")),
        }
    }

    pub(super) fn own_answer(&self, own: usize) -> String {
        let command = &self.plant.commands[own];
        command
            .answer
            .as_ref()
            .map_or_else(|| format!("Done: {}", command.name), |answer| self.fill_with_age(answer))
    }
}
