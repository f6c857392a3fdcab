//! Slows down the guessing of passwords. Each count allows some failures at once, and then one now and then.
//!
//! One address runs out of tries at a name long before the name itself does, and the name's count does not
//! bind an address where that user has logged in before. So a stranger cannot keep the operator out.

use std::{
    collections::{HashMap, VecDeque},
    hash::{BuildHasher, RandomState},
    net::{IpAddr, Ipv6Addr},
    sync::Mutex,
    time::Duration,
};

use axum::http::StatusCode;
use tokio::time::Instant;

use crate::{Problem, lock};

const MAX_COUNTS: usize = 4096;
const MAX_FAMILIAR: usize = 256;

/// A name is held as a hash, since it can be of any length.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Pair(u64, IpAddr),
    Address(IpAddr),
    Name(u64),
}

impl Key {
    /// How many failures may come at once, and after how long each is forgiven.
    fn allowance(self) -> (u32, Duration) {
        match self {
            Self::Pair(..) => (5, Duration::from_secs(60)),
            Self::Address(_) | Self::Name(_) => (20, Duration::from_secs(30)),
        }
    }
}

/// One subscriber has all the IPv6 addresses that share their first half.
pub(crate) fn subscriber(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        other => other,
    }
}

#[derive(Default)]
struct Counts {
    /// When all of its failures will have been forgiven.
    clear_at: HashMap<Key, Instant>,
    /// Pairs that have logged in, the latest first.
    familiar: VecDeque<Key>,
}

#[derive(Default)]
pub(crate) struct Throttle {
    counts: Mutex<Counts>,
    hasher: RandomState,
}

/// A try at a user's password or, without a name, at the key of a link.
pub(crate) struct Attempt<'a> {
    counts: &'a Mutex<Counts>,
    address: IpAddr,
    name: Option<u64>,
}

impl Throttle {
    pub fn attempt(&self, address: IpAddr, name: Option<&str>) -> Attempt<'_> {
        let name = name.map(|name| self.hasher.hash_one(name.trim().to_lowercase()));
        Attempt { counts: &self.counts, address: subscriber(address), name }
    }
}

impl Attempt<'_> {
    fn pair(&self) -> Key {
        Key::Pair(self.name.unwrap_or(0), self.address)
    }

    fn keys(&self) -> impl Iterator<Item = Key> {
        [self.pair(), Key::Address(self.address)].into_iter().chain(self.name.map(Key::Name))
    }

    fn wait(&self) -> Duration {
        let (counts, now) = (lock(self.counts), Instant::now());
        let is_familiar = counts.familiar.contains(&self.pair());
        let wait = |key: Key| {
            let (burst, each) = key.allowance();
            Some(counts.clear_at.get(&key)?.saturating_duration_since(now).saturating_sub(each * (burst - 1)))
        };
        let binding = self.keys().filter(|key| !(is_familiar && matches!(key, Key::Name(_))));
        binding.filter_map(wait).max().unwrap_or_default()
    }

    /// An attempt that is refused here is not counted.
    pub fn check(&self) -> Result<(), Problem> {
        match self.wait().as_millis().div_ceil(1000) as u64 {
            0 => Ok(()),
            seconds => {
                let why = format!("too many failed attempts; try again in {seconds} s");
                Err(Problem::new(StatusCode::TOO_MANY_REQUESTS, why).retry_after(seconds))
            }
        }
    }

    pub fn fail(&self) {
        let (clear_at, now) = (&mut lock(self.counts).clear_at, Instant::now());
        clear_at.retain(|_, at| *at > now);
        for key in self.keys() {
            // The count that is nearest to being forgiven makes room, so a flood does not clear a high one.
            if clear_at.len() >= MAX_COUNTS
                && !clear_at.contains_key(&key)
                && let Some(least) = clear_at.iter().min_by_key(|(_, at)| **at).map(|(key, _)| *key)
            {
                clear_at.remove(&least);
            }
            let ((burst, each), at) = (key.allowance(), clear_at.entry(key).or_insert(now));
            *at = (*at + each).min(now + each * burst);
        }
    }

    pub fn succeed(&self) {
        lock(self.counts).clear_at.remove(&self.pair());
        self.make_familiar();
    }

    pub fn make_familiar(&self) {
        let familiar = &mut lock(self.counts).familiar;
        familiar.retain(|pair| *pair != self.pair());
        familiar.truncate(MAX_FAMILIAR - 1);
        familiar.push_front(self.pair());
    }
}

#[cfg(test)]
mod tests {
    use tokio::time::advance;

    use super::*;

    fn from(number: u16) -> IpAddr {
        [127, 0, (number >> 8) as u8, number as u8].into()
    }

    /// Whether it got to try.
    fn guess(throttle: &Throttle, address: IpAddr, name: &str) -> bool {
        let attempt = throttle.attempt(address, Some(name));
        attempt.check().map(|()| attempt.fail()).is_ok()
    }

    #[tokio::test(start_paused = true)]
    async fn one_stranger_gets_a_try_a_minute_and_keeps_nobody_out() {
        let (throttle, mut tries) = (Throttle::default(), 0);
        for second in 0..3600 {
            tries += u32::from(guess(&throttle, from(1), [" Boss", "boss"][second % 2]));
            assert!(throttle.attempt(from(2), Some("boss")).check().is_ok());
            assert!(throttle.attempt(from(1), Some("ana")).check().is_ok());
            advance(Duration::from_secs(1)).await;
        }
        assert_eq!(tries, 5 + 59);
    }

    #[tokio::test(start_paused = true)]
    async fn many_strangers_share_a_names_tries_and_its_owner_gets_in_from_a_familiar_place() {
        let throttle = Throttle::default();
        throttle.attempt(from(0), Some("boss")).succeed();
        assert_eq!((1..100).filter(|number| guess(&throttle, from(*number), "boss")).count(), 20);
        assert!(throttle.attempt(from(0), Some("boss")).check().is_ok());
        assert_eq!(throttle.attempt(from(100), Some("boss")).wait(), Duration::from_secs(30));
        advance(Duration::from_secs(30)).await;
        assert!(throttle.attempt(from(100), Some("boss")).check().is_ok());
    }

    #[tokio::test(start_paused = true)]
    async fn an_address_has_few_tries_at_all_names_and_a_flood_clears_no_count() {
        let throttle = Throttle::default();
        let within_one_network = |number: u16| IpAddr::from([0, 0, 0, 0, 0, 0, 1, number]);
        assert_eq!((0..99).filter(|n| guess(&throttle, within_one_network(*n), &n.to_string())).count(), 20);
        (0..1500).for_each(|number| assert!(guess(&throttle, from(number), &format!("user {number}"))));
        assert_eq!(lock(&throttle.counts).clear_at.len(), MAX_COUNTS);
        assert!(!guess(&throttle, within_one_network(100), "another"));
    }
}
