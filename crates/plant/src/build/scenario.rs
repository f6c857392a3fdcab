//! Checks scenarios against their plant.

mod actions;

use std::{path::Path, time::Duration};

use super::{
    Names, each,
    names::{HIDDEN, check},
    value,
};
use crate::{
    AlarmState, Expectation, Formula, Kind, Moment, Plant, Probe, Scenario, SourceFile, TagId, Time, When,
    file::{
        report::Report,
        scenario::{MomentSection, ScenarioFile, ScenarioSection},
        shape::{At, Shape},
        source,
        tree::{self, Item, Node},
    },
};

const EXPECTATIONS: [&str; 6] = ["expect", "alarm", "no_alarm", "state", "sms", "no_sms"];
/// Monday 2026-01-05, 00:00 UTC.
const EPOCH: Time = 1_767_571_200_000;
const LONGEST: Duration = Duration::from_secs(2 * 366 * 24 * 3600);

/// The scenarios are of use only if the report holds no error.
pub fn load_scenarios(plant: &Plant, files: &[SourceFile]) -> (Vec<Scenario>, Report) {
    let mut report = Report::default();
    let mut scenarios = Vec::new();
    let scope = (!files.is_empty()).then(|| Scope::new(plant));
    for (file, scope) in files.iter().zip(scope.iter().cycle()) {
        let Some(number) = source::add(file, &mut report) else { continue };
        let Some(table) = tree::parse(number, &mut report) else { continue };
        let node = Node { span: crate::file::report::Span::new(number, 0..0), item: Item::Table(table) };
        let Some(root) = ScenarioFile::read(&node, &mut report) else { continue };
        root.keys.require(&["scenario"], "this file has no [[scenario]]", &mut report);
        for section in root.scenario.iter().flat_map(|all| &all.value) {
            scenarios.push(
                Builder { scope, probes: Vec::new(), report: &mut report }.scenario(section, &file.path),
            );
        }
    }
    (scenarios, report)
}

/// When each moment is over, if each takes all the time that it may.
fn latest_ends(timeline: &[Moment]) -> impl Iterator<Item = Duration> {
    timeline.iter().scan(Duration::ZERO, |now, moment| {
        for when in [moment.begins, moment.deadline, Some(When::After(moment.lasts))].into_iter().flatten() {
            *now = match when {
                When::At(time) => time.max(*now),
                When::After(time) => now.saturating_add(time),
            };
        }
        Some(*now)
    })
}

struct Scope<'a> {
    plant: &'a Plant,
    /// All that a formula can name, with what each is and its type.
    names: Names,
    probes: Vec<(Probe, Kind)>,
    tags: Names,
    process: Names,
    alarms: Names,
    people: Names,
    channels: Names,
    folders: Names,
}

impl<'a> Scope<'a> {
    fn new(plant: &'a Plant) -> Self {
        let of_tags = plant.tags.iter().enumerate().map(|(index, tag)| {
            (if tag.is_in_process() { tag.name.clone() } else { format!("{HIDDEN}{index}") }, tag.kind)
        });
        let process: Vec<_> = of_tags.chain(plant.simulation.helpers.iter().cloned()).collect();
        let tags =
            plant.tags.iter().zip(0..).map(|(tag, id)| (tag.name.clone(), (Probe::Tag(TagId(id)), tag.kind)));
        let truths = process
            .iter()
            .zip(0..)
            .map(|((name, kind), id)| (format!("process.{name}"), (Probe::Process(TagId(id)), *kind)));
        let traffic = plant.devices.iter().zip(0..).flat_map(|(device, index)| {
            let probe = move |(count, place)| {
                (format!("traffic.{}.{count}", device.name), (Probe::Traffic(index, place), Kind::Number))
            };
            Probe::TRAFFIC.into_iter().zip(0..).map(probe)
        });
        let (names, probes): (Vec<_>, _) = tags.chain(truths).chain(traffic).unzip();
        Self {
            plant,
            names: Names::known("tag", names.into_iter()),
            probes,
            tags: Names::known("tag", plant.tags.iter().map(|tag| tag.name.clone())),
            process: Names::known("simulated signal", process.into_iter().map(|(name, _)| name)),
            alarms: Names::known("alarm", plant.alarms.iter().map(|alarm| alarm.name.clone())),
            channels: Names::known("channel", plant.channels.iter().map(|channel| channel.name.clone())),
            folders: Names::known("folder", plant.folders.iter().map(|folder| folder.name.clone())),
            people: Names::known("person", plant.people.iter().map(|person| person.name.clone())),
        }
    }
}

struct Builder<'a> {
    scope: &'a Scope<'a>,
    probes: Vec<(String, Probe)>,
    report: &'a mut Report,
}

impl Builder<'_> {
    fn scenario(mut self, section: &ScenarioSection, path: &str) -> Scenario {
        section.keys.require(&["timeline"], "this scenario needs timeline = [ … ]", self.report);
        let expects = |moment: &At<Box<MomentSection>>| {
            moment.keys.has_unknown
                || moment.keys.has("refused")
                || EXPECTATIONS.iter().any(|key| moment.keys.has(key))
        };
        if section.timeline.is_some() && !each(&section.timeline).any(expects) {
            section.keys.require(
                &["always", "never"],
                "this scenario expects nothing, so it proves nothing",
                self.report,
            );
        }
        let mut invariants = Vec::new();
        for (text, wanted) in each(&section.always)
            .map(|text| (text, true))
            .chain(each(&section.never).map(|text| (text, false)))
        {
            invariants
                .extend(self.condition(text).map(|formula| (self.report.place(text.span), formula, wanted)));
        }
        let timeline: Vec<_> = each(&section.timeline).map(|moment| self.moment(moment)).collect();
        if let Some((late, _)) =
            each(&section.timeline).zip(latest_ends(&timeline)).find(|(_, end)| *end > LONGEST)
        {
            self.report.error(late.span, "with this, the scenario could last over 2 years; check its times");
        }
        let stem = || Path::new(path).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let starts = section.starts.as_ref().and_then(|text| {
            self.scope.plant.parse_time(text, EPOCH).map_err(|why| self.report.error(text.span, why)).ok()
        });
        Scenario {
            starts: starts.unwrap_or(EPOCH),
            name: value(&section.name).unwrap_or_else(stem),
            file: path.to_owned(),
            probes: self.probes,
            invariants,
            timeline,
        }
    }

    /// Numbers the names anew, so that a run need only look at those that the scenario uses.
    fn condition(&mut self, text: &At<String>) -> Option<Formula> {
        let blame = |mistake| super::names::blame(text, mistake, self.report);
        let mut formula = crate::formula::Unchecked::parse(text).map_err(blame).ok()?;
        let mut kinds = Vec::new();
        for (name, part) in formula.names() {
            let Some(TagId(found)) = self.scope.names.resolve(None, text, part, self.report) else {
                continue;
            };
            let (probe, kind) = self.scope.probes[found];
            let place =
                self.probes.iter().position(|(_, known)| *known == probe).unwrap_or(self.probes.len());
            formula.bind(&name, TagId(place));
            kinds.push((TagId(place), kind));
            if place == self.probes.len() {
                self.probes.push((name, probe));
            }
        }
        let kind_of = |id: TagId| kinds.iter().find(|(known, _)| *known == id).map(|(_, kind)| *kind);
        check(formula, text, Some(Kind::Bool), &kind_of, self.report)
    }

    fn moment(&mut self, section: &MomentSection) -> Moment {
        let (keys, errors) = (&section.keys, self.report.errors());
        for (key, rival) in [("at", "after"), ("by", "within"), ("from_name", "from")] {
            if keys.has(rival) {
                keys.forbid(&[key], &format!("cannot be combined with {rival}"), self.report);
            }
        }
        for (dependent, needs) in [
            (&["within", "by", "for"][..], &EXPECTATIONS[..]),
            (&["to", "via"], &["sms", "no_sms"]),
            (&["refused"], &["write", "reset", "shelve"]),
            (&["times"], &["record"]),
            (&["send"], &["from", "from_name"]),
            (&["from", "from_name"], &["send"]),
        ] {
            if !keys.has_unknown && !needs.iter().any(|key| keys.has(key)) {
                keys.forbid(dependent, &format!("goes with {}", needs.join(", ")), self.report);
            }
        }
        if keys.has("no_sms") && !EXPECTATIONS.iter().any(|key| *key != "no_sms" && keys.has(key)) {
            keys.forbid(
                &["within", "by"],
                "would be met at once, before any SMS; write for = \"…\"",
                self.report,
            );
        }
        let mut expectations: Vec<_> =
            each(&section.expect).filter_map(|text| self.condition(text)).map(Expectation::Holds).collect();
        for (names, stands) in [(&section.alarm, true), (&section.no_alarm, false)] {
            let alarms = each(names).filter_map(|name| self.scope.alarms.find(name, self.report));
            expectations.extend(alarms.map(|alarm| Expectation::Alarm(alarm, stands)));
        }
        let to = section.to.as_ref().and_then(|name| self.scope.people.find(name, self.report));
        let via: Vec<usize> = match &section.via {
            Some(name) => self.scope.channels.find(name, self.report).into_iter().collect(),
            None => self.scope.plant.modems().map(|(index, _)| index).collect(),
        };
        if via.is_empty() && section.via.is_none() && self.report.errors() == errors {
            keys.forbid(&["sms", "no_sms"], "needs a modem in the plant, or via = \"CHANNEL\"", self.report);
        }
        for (words, is_sent) in [(&section.sms, true), (&section.no_sms, false)] {
            expectations.extend(value(words).map(|words| Expectation::Message {
                words,
                to,
                via: via.clone(),
                is_sent,
            }));
        }
        for (name, word) in each(&section.state) {
            let state = AlarmState::ALL.into_iter().find(|state| state.name() == word.to_string());
            if state.is_none() {
                let hint = self.report.hint(&word.to_string(), &AlarmState::ALL.map(AlarmState::name));
                self.report.error(word.span, format!("no state {}{hint}", word.value));
            }
            let alarm = self.scope.alarms.find(name, self.report);
            expectations.extend(alarm.zip(state).map(|(alarm, state)| Expectation::State(alarm, state)));
        }
        Moment {
            place: self.report.place(keys.section),
            begins: value(&section.at).map(When::At).or(value(&section.after).map(When::After)),
            actions: self.actions(section),
            expectations,
            deadline: value(&section.by).map(When::At).or(value(&section.within).map(When::After)),
            lasts: value(&section.r#for).unwrap_or_default(),
        }
    }
}
