//! What is in the modem's stores, what has been handed over, and what may be deleted.
//!
//! A slot is deleted only during a visit that has just found the released message in it, where an
//! earlier visit found it too. So no reboot, lost reply or garbled index can cost another message.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    time::Duration,
};

use super::step::StoreStep;
use crate::{Incoming, incoming::Sighting};

/// An alarm waits behind whichever command is out, so one store is counted each time, in turn. The answer also
/// counts the store that receives, and the others are asked at once unless that is empty.
/// At a whole number of seconds it could stay in step with the polls, just ahead of every alarm.
const COUNT_PERIOD: Duration = Duration::from_millis(19_620);
/// For a modem that counts wrongly.
const LIST_PERIOD: Duration = Duration::from_secs(300);
/// The SIM, the modem's own memory, and the store for reports.
const USUAL_STORES: [&str; 3] = ["SM", "ME", "SR"];
const MAX_STORES: usize = 8;

/// `None` is whichever store is selected, for a modem that refuses `AT+CPMS`.
type Store = Option<String>;

struct Held {
    key: String,
    /// The modem has said that it deleted it. Only a listing shows whether it did.
    is_deleted: bool,
}

#[derive(Default)]
struct Visit {
    store: Store,
    seen: BTreeSet<u16>,
    steps: VecDeque<StoreStep>,
    steps_taken: usize,
}

#[derive(Default)]
pub(super) struct Inbox {
    /// Empty if messages are not received.
    stores: Vec<String>,
    round_due: Duration,
    count_due: Duration,
    /// The store whose count began the last round of them.
    turn: usize,
    to_count: Vec<usize>,
    to_visit: VecDeque<Store>,
    visit: Visit,
    held: BTreeMap<(Store, u16), Held>,
    /// Keys of what may have been garbled on the line, and is believed if it is seen again.
    doubted: BTreeMap<(Store, u16), String>,
    released: BTreeSet<String>,
}

impl Inbox {
    pub fn new(receive: bool) -> Self {
        Self { stores: if receive { USUAL_STORES.map(Into::into).into() } else { vec![] }, ..Self::default() }
    }

    pub fn deadline(&self) -> Duration {
        if self.stores.is_empty() {
            Duration::MAX
        } else if self.to_visit.is_empty() && self.to_count.is_empty() {
            self.round_due.min(self.count_due)
        } else {
            Duration::ZERO
        }
    }

    pub fn list_all_by(&mut self, time: Duration) {
        self.round_due = self.round_due.min(time);
    }

    /// The named store comes first, and then all, as some modems name the wrong one.
    pub fn announced(&mut self, name: &str) {
        let is_name = name.len() == 2 && name.bytes().all(|byte| byte.is_ascii_uppercase());
        if is_name && (1..MAX_STORES).contains(&self.stores.len()) {
            if !self.stores.iter().any(|store| store == name) {
                self.stores.push(name.to_owned());
            }
            self.request(Some(name.to_owned()));
        }
        self.list_all_by(Duration::ZERO);
    }

    pub fn release(&mut self, key: &str) {
        let holders = self.held.iter().filter(|(_, held)| held.key == key);
        for store in holders.map(|((store, _), _)| store.clone()).collect::<Vec<_>>() {
            self.released.insert(key.to_owned());
            self.request(store);
        }
    }

    /// The store to count next, unless one is to be listed.
    pub fn next_to_count(&mut self, now: Duration) -> Option<usize> {
        if now >= self.round_due || !self.to_visit.is_empty() {
            return None;
        }
        if now >= self.count_due {
            self.count_due = now + COUNT_PERIOD;
            self.turn = (self.turn + 1).checked_rem(self.stores.len())?;
            self.to_count = vec![self.turn];
        }
        self.to_count.pop()
    }

    pub fn name(&self, store: usize) -> Option<&String> {
        self.stores.get(store)
    }

    /// A store is listed unless the modem says that it is empty, as was thought.
    /// `numbers` are the use and the size of that store, of the one for writing, and of the one that receives.
    pub fn counted(&mut self, store: usize, numbers: &[u16]) {
        let known: BTreeSet<Store> =
            self.held.keys().chain(self.doubted.keys()).map(|place| place.0.clone()).collect();
        if store == self.turn && (numbers.get(4) != Some(&0) || !known.is_empty()) {
            self.to_count = (0..self.stores.len()).rev().filter(|&other| other != store).collect();
        }
        let store = self.name(store).cloned();
        if numbers.first() != Some(&0) || known.contains(&store) {
            self.request(store);
        }
    }

    pub fn begin_visit(&mut self, now: Duration) {
        if now >= self.round_due {
            (self.round_due, self.count_due) = (now + LIST_PERIOD, now + COUNT_PERIOD);
            self.to_count.clear();
            self.stores.clone().into_iter().for_each(|store| self.request(Some(store)));
        }
        self.visit = Visit { store: self.to_visit.pop_front().flatten(), ..Visit::default() };
    }

    /// The store being visited.
    pub fn store(&self) -> Option<&str> {
        self.visit.store.as_deref()
    }

    pub fn visit_again(&mut self) {
        self.request(self.visit.store.clone());
    }

    /// Every modem has a SIM store, so one that refuses it does not let stores be chosen.
    pub fn store_refused(&mut self) {
        if self.store() == Some(USUAL_STORES[0]) {
            self.request(None);
        }
    }

    /// Gives the message if it is new.
    pub fn found(&mut self, slot: u16, Sighting { incoming, is_sure }: Sighting) -> Option<Incoming> {
        let (place, key) = ((self.visit.store.clone(), slot), &incoming.key);
        self.visit.seen.insert(slot);
        if self.held.get(&place).is_some_and(|held| held.key == *key) {
            if self.released.contains(key) {
                self.visit.steps.push_front(StoreStep::Delete(slot));
            }
            return None;
        }
        let doubted = self.doubted.remove(&place);
        if !is_sure && doubted.as_ref() != Some(key) {
            if doubted.is_none() {
                self.visit_again();
            }
            self.doubted.insert(place, incoming.key);
            return None;
        }
        let is_new = self.held.values().all(|held| held.key != *key);
        if self.released.contains(key) {
            self.visit_again();
        }
        self.held.insert(place, Held { key: key.clone(), is_deleted: false });
        self.forget_releases();
        is_new.then_some(incoming)
    }

    /// These slots may hold something, and are to be read one by one: unknown ones first.
    pub fn read_slots(&mut self, slots: BTreeSet<u16>) {
        let mut order = Vec::from_iter(slots.iter().copied());
        order.sort_by_key(|&slot| {
            self.held.get(&(self.visit.store.clone(), slot)).map(|held| !self.released.contains(&held.key))
        });
        self.visit.steps = order.into_iter().map(StoreStep::Read).collect();
        self.visit.seen = slots;
    }

    /// The listing is complete, so the slots that it did not name are empty.
    pub fn listed(&mut self) {
        let Visit { store, seen, .. } = &self.visit;
        let remains = |place: &(Store, u16)| place.0 != *store || seen.contains(&place.1);
        self.held.retain(|place, _| remains(place));
        self.doubted.retain(|place, _| remains(place));
        self.forget_releases();
    }

    pub fn deleted(&mut self, slot: u16) {
        let held = self.held.get_mut(&(self.visit.store.clone(), slot));
        if held.is_some_and(|held| !std::mem::replace(&mut held.is_deleted, true)) {
            self.visit_again();
        }
    }

    pub fn next_step(&mut self) -> Option<StoreStep> {
        self.visit.steps_taken += 1;
        self.visit.steps.pop_front()
    }

    pub fn steps_taken(&self) -> usize {
        self.visit.steps_taken
    }

    fn request(&mut self, store: Store) {
        if !self.to_visit.contains(&store) {
            self.to_visit.push_back(store);
        }
    }

    fn forget_releases(&mut self) {
        self.released.retain(|key| self.held.values().any(|held| held.key == *key));
    }
}
