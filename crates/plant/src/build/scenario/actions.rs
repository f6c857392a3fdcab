//! What a moment of a scenario does.

use super::{Builder, Scope};
use crate::{
    Act, AlarmAction, FaultKind, RecordField, Value,
    build::{Names, each, value},
    file::{report::Report, scenario::MomentSection, shape::At},
    parse_duration,
};

const REASON: &str = "the scenario says so";

impl Builder<'_> {
    pub(super) fn actions(&mut self, section: &MomentSection) -> Vec<Act> {
        let Scope { plant, tags, process, folders, .. } = self.scope;
        let mut actions = Vec::new();
        for (name, value) in each(&section.set) {
            let Some(id) = process.resolve(None, name, 0..name.len(), self.report) else { continue };
            let (_, kind) = plant.process_value(id);
            if kind != value.kind() {
                self.report.error(value.span, format!("{} is {kind}", name.value));
            }
            actions.push(Act::Set(id, value.value.clone()));
        }
        let released =
            each(&section.release).filter_map(|name| process.resolve(None, name, 0..name.len(), self.report));
        actions.extend(released.map(Act::Release));
        self.faults(section, &mut actions);
        for (name, text) in each(&section.file) {
            actions.extend(folders.find(name, self.report).map(|folder| Act::File(folder, text.to_string())));
        }
        self.level2_actions(section, &mut actions);
        let refusal = match value(&section.refused) {
            None | Some(Value::Bool(false)) => None,
            Some(Value::Bool(true)) => Some(String::new()),
            Some(words) => Some(words.to_string()),
        };
        for (name, value) in each(&section.write) {
            let tag = tags.resolve(None, name, 0..name.len(), self.report);
            actions.extend(tag.map(|tag| Act::Write(tag, value.value.clone(), refusal.clone())));
        }
        for (name, action, can_be_refused) in self.alarm_actions(section) {
            let (alarm, refusal) = (self.scope.alarms.find(name, self.report), refusal.clone());
            actions.extend(alarm.map(|alarm| Act::Alarm(alarm, action, refusal.filter(|_| can_be_refused))));
        }
        self.phone_actions(section, &mut actions);
        actions.extend(value(&section.restart).map(Act::Restart));
        actions
    }

    fn level2_actions(&mut self, section: &MomentSection, actions: &mut Vec<Act>) {
        let (plant, report) = (self.scope.plant, &mut *self.report);
        let names =
            |what, fields: &[RecordField]| Names::known(what, fields.iter().map(|field| field.name.clone()));
        let devices = || Names::known("device", plant.devices.iter().map(|device| device.name.clone()));
        actions.extend(each(&section.clear).filter_map(|name| devices().find(name, report)).map(Act::Clear));
        for (name, limits) in section.limits.iter().flat_map(|named| &named.0) {
            let parameters = plant.level2.recipes.as_ref().map_or(&[][..], |book| &book.parameters);
            let found = names("parameter", parameters).find(name, report).and(value(limits));
            actions.extend(found.map(|limits| Act::Limits(name.value.clone(), limits)));
        }
        for (name, values) in section.record.iter().flat_map(|named| &named.0) {
            let rings = Names::known("ring", plant.level2.rings.iter().map(|ring| ring.layout.name.clone()));
            let Some(ring) = rings.find(name, report) else { continue };
            let fields = &plant.level2.rings[ring].layout.fields;
            for (name, value) in each(values) {
                let checked =
                    names("field", fields).find(name, report).map(|field| fields[field].check(value, None));
                checked.and_then(Result::err).inspect(|why| report.error(value.span, why));
            }
            let values =
                each(values).map(|(name, value)| (name.value.clone(), value.value.clone())).collect();
            actions.push(Act::Record { ring, values, times: value(&section.times).unwrap_or(1) });
        }
    }

    fn alarm_actions<'a>(&mut self, section: &'a MomentSection) -> Vec<(&'a At<String>, AlarmAction, bool)> {
        let plain = [
            (&section.acknowledge, AlarmAction::Acknowledge(None), false),
            (&section.reset, AlarmAction::Reset, true),
            (&section.out_of_service, AlarmAction::TakeOutOfService(REASON.to_owned()), false),
            (&section.in_service, AlarmAction::ReturnToService, false),
        ];
        let mut actions = Vec::new();
        for (names, action, can_be_refused) in plain {
            actions.extend(each(names).map(|name| (name, action.clone(), can_be_refused)));
        }
        for (name, time) in each(&section.shelve) {
            match parse_duration(&time.to_string()) {
                Ok(time) if time.is_zero() => actions.push((name, AlarmAction::Unshelve, true)),
                Ok(time) => actions.push((name, AlarmAction::Shelve(time, REASON.to_owned()), true)),
                Err(why) => self.report.error(time.span, why),
            }
        }
        actions
    }

    fn phone_actions(&mut self, section: &MomentSection, actions: &mut Vec<Act>) {
        if self.scope.plant.modems().next().is_none() {
            for who in [&section.from, &section.from_name, &section.ring].into_iter().flatten() {
                self.report.error(who.span, "the plant has no modem that could take this");
            }
            return;
        }
        let from = section.from.as_ref().and_then(|who| self.number(who));
        let sender = from.or_else(|| self.sender_name(section.from_name.as_ref()?));
        actions.extend(sender.map(|number| Act::Phone { number, text: value(&section.send) }));
        let caller = section.ring.as_ref().and_then(|who| self.number(who));
        actions.extend(caller.map(|number| Act::Phone { number, text: None }));
    }

    /// An SMS has room for 11 characters there.
    fn sender_name(&mut self, name: &At<String>) -> Option<String> {
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || " .-+".contains(c));
        if is_plain && name.len() <= 11 && name.contains(|c: char| c.is_ascii_alphabetic()) {
            return Some(name.value.clone());
        }
        self.report
            .error(name.span, "a sender's name has up to 11 plain letters and digits; a number goes in from");
        None
    }

    /// A person's number, or the number itself.
    fn number(&mut self, who: &At<String>) -> Option<String> {
        let plant = self.scope.plant;
        if who.starts_with(|c: char| c == '+' || c.is_ascii_digit()) && self.scope.people.get(who).is_none() {
            return plant
                .phone_region
                .international(who)
                .map_err(|why| self.report.error(who.span, why))
                .ok();
        }
        let phone = plant.people[self.scope.people.find(who, self.report)?].contact.phone.clone();
        if phone.is_none() {
            self.report.error(who.span, format!("{} has no phone", who.value));
        }
        phone
    }

    fn faults(&mut self, section: &MomentSection, actions: &mut Vec<Act>) {
        let possible = self.scope.plant.injections();
        let mut add = |kind: Option<&str>, target: &At<String>, report: &mut Report| {
            let of_kind =
                possible.iter().filter(|(fault, _)| kind.is_none_or(|kind| kind == fault.kind.name()));
            let before = actions.len();
            let named = of_kind.clone().filter(|(_, name)| *name == target.value);
            actions.extend(named.map(|(fault, _)| Act::Inject(*fault, kind.is_some())));
            if actions.len() == before {
                let mut targets: Vec<_> = of_kind.map(|(_, name)| *name).collect();
                targets.dedup();
                let what = kind.map_or("any fault".to_owned(), |kind| format!("the fault {kind}"));
                let hint = report.hint(target, &targets);
                report.error(target.span, format!("{} cannot have {what}{hint}", target.value));
            }
        };
        each(&section.repair).for_each(|target| add(None, target, self.report));
        let kinds: Vec<_> = FaultKind::all().map(FaultKind::name).collect();
        for (name, targets) in section.inject.iter().flat_map(|named| &named.0) {
            if kinds.contains(&name.as_str()) {
                each(targets).for_each(|target| add(Some(name), target, self.report));
            } else {
                let hint = self.report.hint(name, &kinds);
                self.report.error(name.span, format!("no fault {}{hint}", name.value));
            }
        }
    }
}
