//! Changes to contacts and to who is on call. Each leaves an entry in the audit trail, even if refused.

use farwatch_plant::{ContactKind, Role, Time};

use super::{Directory, still_applies};
use crate::{
    Actor, ContactChange, Engine, Memo, Record, Rejection, RejectionCause, RequestId, StandIn,
    clock::ClockStep, gate::Account, storage::Then,
};

const MAX_STAND_INS: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DirectoryChange {
    /// Each as it was typed. A blank one is removed.
    Contact {
        person: usize,
        values: Vec<(ContactKind, String)>,
    },
    AddStandIn {
        roster: usize,
        people: Vec<usize>,
        from: Option<Time>,
        until: Option<Time>,
    },
    RemoveStandIn {
        roster: usize,
        id: u64,
    },
}

fn subject(person: &str, kind: ContactKind) -> String {
    format!("people.{person}.{}", kind.name())
}

impl Engine {
    pub fn directory(&self) -> &Directory {
        &self.directory
    }

    pub(crate) fn change_directory(&mut self, request: RequestId, change: DirectoryChange, actor: &Actor) {
        let may = actor.needs(Role::Operator, "changing the roster").and_then(|()| self.storage.check());
        let (accounts, result) = match change {
            DirectoryChange::Contact { person, values } => self.change_contact(person, values, may),
            DirectoryChange::AddStandIn { roster, people, from, until } => {
                let stand_in = StandIn {
                    id: self.gate.next_id(),
                    roster: self.plant.rosters[roster].name.clone(),
                    people: people.iter().map(|person| self.plant.people[*person].name.clone()).collect(),
                    from: from.unwrap_or(self.now.wall),
                    until,
                    by: actor.name.clone(),
                };
                let account =
                    (format!("rosters.{}.stand_in", stand_in.roster), None, self.describe(&stand_in));
                (vec![account], may.and_then(|()| self.add_stand_in(stand_in, &people)))
            }
            DirectoryChange::RemoveStandIn { roster, id } => {
                let found = self.directory.stand_ins(roster, Time::MIN).find(|stand_in| stand_in.id == id);
                let account = found.map(|one| {
                    (format!("rosters.{}.stand_in", one.roster), Some(self.describe(one)), "none".to_owned())
                });
                let is_there = account.is_some();
                (
                    Vec::from_iter(account),
                    may.map(|()| self.remove_stand_ins(|stand_in| is_there && stand_in.id == id)),
                )
            }
        };
        accounts.into_iter().for_each(|account| self.audit(account, actor, &result));
        self.storage.hurry();
        self.storage.then(if result.is_ok() {
            Then::Confirm(request, None)
        } else {
            Then::Answer(request, result)
        });
    }

    fn change_contact(
        &mut self,
        index: usize,
        values: Vec<(ContactKind, String)>,
        mut result: Result<(), Rejection>,
    ) -> (Vec<Account>, Result<(), Rejection>) {
        let plant = self.plant.clone();
        let (person, before) = (&plant.people[index], self.directory.contacts[index].clone());
        let (mut after, mut accounts) = (before.clone(), Vec::new());
        for (kind, typed) in values {
            let tidy = (!typed.trim().is_empty()).then(|| kind.tidy(&typed, plant.phone_region)).transpose();
            result = result.and(
                tidy.as_ref()
                    .map(drop)
                    .map_err(|why| RejectionCause::Value.because(format!("{}: {why}", kind.name()))),
            );
            let value = tidy.unwrap_or_else(|_| Some(typed.chars().take(100).collect()));
            if value.as_deref() != before.get(kind) {
                accounts.push((
                    subject(&person.name, kind),
                    before.get(kind).map(str::to_owned),
                    value.clone().unwrap_or_default(),
                ));
            }
            after.set(kind, value);
        }
        // With another's number, a person without a code could lend that one their rights, or silence them.
        let twin = after
            .phone
            .as_ref()
            .filter(|_| after.phone != before.phone && after.phone != person.contact.phone);
        if let Some(twin) = twin.and_then(|phone| self.directory.sender(phone)) {
            let other = &plant.people[twin];
            if (other.role, other.code.is_some()) != (person.role, person.code.is_some()) {
                let text = format!(
                    "this is the number of {}, who has other rights; make them a stand-in",
                    other.name
                );
                result = result.and(Err(RejectionCause::Conflict.because(text)));
            }
        }
        let was_reachable = self.directory.is_reachable(index);
        self.directory.contacts[index] = after.clone();
        if was_reachable && !self.directory.is_reachable(index) {
            result = result.and(Err(
                RejectionCause::Value.because(format!("no channel could reach {} then", person.name))
            ));
        }
        if result.is_err() {
            self.directory.contacts[index] = before;
            return (accounts, result);
        }
        for kind in ContactKind::ALL.into_iter().filter(|kind| after.get(*kind) != before.get(*kind)) {
            let [value, in_file] =
                [&after, &person.contact].map(|contact| contact.get(kind).map(str::to_owned));
            let is_as_in_file = value == in_file;
            let memo = Memo::Contact(ContactChange { person: person.name.clone(), kind, value, in_file });
            self.storage.record(if is_as_in_file {
                Record::Forget(memo.key())
            } else {
                Record::Remember(memo)
            });
        }
        self.contact_changed(index, &before);
        (accounts, result)
    }

    fn add_stand_in(&mut self, stand_in: StandIn, people: &[usize]) -> Result<(), Rejection> {
        let now = self.now.wall;
        self.remove_stand_ins(|other| other.until.is_some_and(|until| until <= now));
        let unreachable = people.iter().find(|person| !self.directory.is_reachable(**person));
        let mistake = if people.is_empty() {
            "name at least one person".to_owned()
        } else if let Some(person) = unreachable {
            format!("no channel can reach {}", self.plant.people[*person].name)
        } else if stand_in.until.is_some_and(|until| until <= stand_in.from.max(now)) {
            "it must end after it starts, and in the future".to_owned()
        } else if self.directory.stand_ins.len() >= MAX_STAND_INS {
            format!("there are {MAX_STAND_INS} stand-ins already; remove some")
        } else {
            self.storage.record(Record::Remember(Memo::StandIn(stand_in.clone())));
            self.directory.stand_ins.push(stand_in);
            return Ok(());
        };
        Err(RejectionCause::Value.because(mistake))
    }

    /// Whoever has taken over stays on call when the clock is set back.
    pub(crate) fn step_stand_ins(&mut self, step: ClockStep) {
        for stand_in in &mut self.directory.stand_ins {
            if (step.to..=step.from).contains(&stand_in.from)
                && stand_in.until.is_none_or(|end| end > step.from)
            {
                stand_in.from = step.to;
                self.storage.record(Record::Remember(Memo::StandIn(stand_in.clone())));
            }
        }
    }

    fn remove_stand_ins(&mut self, is_meant: impl Fn(&StandIn) -> bool) {
        for stand_in in self.directory.stand_ins.extract_if(.., |stand_in| is_meant(stand_in)) {
            self.storage.record(Record::Forget(Memo::StandIn(stand_in).key()));
        }
    }

    fn describe(&self, stand_in: &StandIn) -> String {
        let time = |time| self.plant.local_time(time, "%Y-%m-%d %H:%M");
        let until = stand_in.until.map_or_else(|| "further notice".to_owned(), time);
        format!("{} from {} until {until}", stand_in.people.join(", "), time(stand_in.from))
    }

    /// Of the page and the plant file, the one that was changed last has the say.
    pub(crate) fn drop_outdated_changes(&mut self, memos: &[Memo]) {
        let actor = Actor::plant_file();
        for memo in memos {
            let Memo::Contact(change) = memo else { continue };
            if still_applies(&self.plant, change).is_none() {
                let person = self.plant.find_person(&change.person).map(|person| &self.plant.people[person]);
                let in_file =
                    person.and_then(|person| person.contact.get(change.kind)).unwrap_or("").to_owned();
                self.audit(
                    (subject(&change.person, change.kind), change.value.clone(), in_file),
                    &actor,
                    &Ok(()),
                );
                self.storage.record(Record::Forget(memo.key()));
            }
        }
    }
}
