//! Who is on call when, and how each person is reached: the plant file, and what was changed from the page.

mod changes;

use std::{collections::BTreeSet, sync::Arc, time::Duration};

pub use changes::DirectoryChange;
use farwatch_plant::{Contact, Plant, Time};

use crate::{ContactChange, Memo, StandIn};

#[derive(Clone, Debug)]
pub struct Directory {
    plant: Arc<Plant>,
    contacts: Vec<Contact>,
    /// Oldest first.
    stand_ins: Vec<StandIn>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub channel: usize,
    pub address: String,
}

/// One person who would be told, that long after an alarm rose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub after: Duration,
    pub roster: usize,
    pub person: usize,
}

/// A time during which the same people are on call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Period {
    pub from: Time,
    pub until: Time,
    pub people: Vec<usize>,
    pub is_stand_in: bool,
}

fn once_each(people: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = BTreeSet::new();
    people.filter(|person| seen.insert(*person)).collect()
}

/// The person whom a change is about, unless the plant file has been changed since.
fn still_applies(plant: &Plant, change: &ContactChange) -> Option<usize> {
    let is_as_then =
        |person: &usize| plant.people[*person].contact.get(change.kind) == change.in_file.as_deref();
    plant.find_person(&change.person).filter(is_as_then)
}

impl Directory {
    pub fn new(plant: Arc<Plant>, memos: &[Memo]) -> Self {
        let mut contacts: Vec<_> = plant.people.iter().map(|person| person.contact.clone()).collect();
        let mut stand_ins = Vec::new();
        for memo in memos {
            match memo {
                Memo::Contact(change) if let Some(person) = still_applies(&plant, change) => {
                    contacts[person].set(change.kind, change.value.clone())
                }
                Memo::StandIn(stand_in) => stand_ins.push(stand_in.clone()),
                _ => {}
            }
        }
        stand_ins.sort_by_key(|stand_in| stand_in.id);
        Self { plant, contacts, stand_ins }
    }

    pub fn contact(&self, person: usize) -> &Contact {
        &self.contacts[person]
    }

    /// Those that are not over at `now`.
    pub fn stand_ins(&self, roster: usize, now: Time) -> impl DoubleEndedIterator<Item = &StandIn> {
        let name = &self.plant.rosters[roster].name;
        self.stand_ins
            .iter()
            .filter(move |one| one.roster == *name && one.until.is_none_or(|until| until > now))
    }

    /// Those of `channels` that can reach the person.
    pub fn routes_by(&self, person: usize, channels: impl IntoIterator<Item = usize>) -> Vec<Route> {
        let route = |channel: usize| {
            Some(Route { channel, address: self.plant.channels[channel].address(&self.contacts[person])? })
        };
        channels.into_iter().filter_map(route).collect()
    }

    /// In the order in which they are tried.
    pub fn routes(&self, person: usize) -> Vec<Route> {
        self.routes_by(person, self.plant.people[person].via.iter().copied())
    }

    pub fn copies(&self, person: usize) -> Vec<Route> {
        self.routes_by(person, self.plant.people[person].copy.iter().copied())
    }

    pub fn is_reachable(&self, person: usize) -> bool {
        !self.routes(person).is_empty() || !self.copies(person).is_empty()
    }

    /// Who has that number. If several share it, it has the rights of the one with the fewest.
    pub fn sender(&self, number: &str) -> Option<usize> {
        let has_it = |person: &usize| {
            self.contacts[*person]
                .phone
                .as_ref()
                .is_some_and(|phone| self.plant.phone_region.is_same(number, phone))
        };
        let rights =
            |person: &usize| (self.plant.people[*person].role, self.plant.people[*person].code.is_none());
        (0..self.contacts.len()).filter(has_it).min_by_key(rights)
    }

    /// The newest stand-in, or else the shifts, or else the roster's own people. Also whether it is a stand-in.
    fn on_call(&self, roster: usize, time: Time) -> (Vec<usize>, bool) {
        let people = |stand_in: &StandIn| {
            once_each(stand_in.people.iter().filter_map(|name| self.plant.find_person(name)))
        };
        let standing_in =
            self.stand_ins(roster, time).rev().filter(|stand_in| stand_in.from <= time).map(people);
        if let Some(people) = standing_in.into_iter().find(|people| !people.is_empty()) {
            return (people, true);
        }
        let on_shift =
            once_each(self.plant.spells(roster, time, time).iter().flat_map(|spell| spell.people).copied());
        (if on_shift.is_empty() { self.plant.rosters[roster].people.clone() } else { on_shift }, false)
    }

    /// Whom a call-out tells next, if it has told those for whom `is_told` holds.
    pub(crate) fn next_in_line(
        &self,
        roster: usize,
        time: Time,
        is_told: impl Fn(usize) -> bool,
    ) -> Vec<usize> {
        let (config, (on_call, _)) = (&self.plant.rosters[roster], self.on_call(roster, time));
        let has_nobody = !on_call.iter().any(|person| self.is_reachable(*person));
        let backups = if config.escalate_after.is_some() || has_nobody { &config.people[..] } else { &[] };
        let mut line =
            once_each(on_call.into_iter().chain(backups.iter().copied()).filter(|person| !is_told(*person)));
        if config.escalate_after.is_some() {
            // No time is spent waiting for someone who cannot be reached.
            line.truncate(
                line.iter().position(|person| self.is_reachable(*person)).map_or(usize::MAX, |at| at + 1),
            );
        }
        line
    }

    /// Who would be told of an alarm that rose at `time` and that nobody acknowledged, up to the first repeat.
    /// A warning does not escalate.
    pub fn forecast(&self, rosters: &[usize], time: Time, escalates: bool) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        for &roster in rosters {
            let (mut after, mut told) = (Some(Duration::ZERO), Vec::new());
            while let Some(waited) = after {
                let next = self
                    .next_in_line(roster, time + waited.as_millis() as Time, |person| told.contains(&person));
                let wait =
                    self.plant.rosters[roster].escalate_after.filter(|_| escalates && !next.is_empty());
                steps.extend(next.iter().map(|&person| Step { after: waited, roster, person }));
                told.extend(next);
                after = wait.map(|wait| waited + wait);
            }
        }
        steps.sort_by_key(|step| step.after);
        steps
    }

    pub fn periods(&self, roster: usize, from: Time, until: Time) -> Vec<Period> {
        let of_shifts =
            self.plant.spells(roster, from, until).into_iter().flat_map(|spell| [spell.from, spell.until]);
        let of_stand_ins =
            self.stand_ins(roster, from).flat_map(|one| one.until.into_iter().chain([one.from]));
        let changes: BTreeSet<_> = of_shifts.chain(of_stand_ins).chain([from]).collect();
        let mut periods: Vec<Period> = Vec::new();
        for &time in changes.range(from..until) {
            let (people, is_stand_in) = self.on_call(roster, time);
            if periods.last().is_none_or(|last| (&last.people, last.is_stand_in) != (&people, is_stand_in)) {
                periods.last_mut().into_iter().for_each(|last| last.until = time);
                periods.push(Period { from: time, until, people, is_stand_in });
            }
        }
        periods
    }
}
