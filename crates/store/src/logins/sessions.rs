//! Browser sessions. What the disk does not take is kept in memory, since a full disk is just when an
//! operator must be able to log in.

use std::{
    collections::{HashMap, HashSet},
    time::{Duration, Instant, SystemTime},
};

use farwatch_engine::EARLIEST_DATE;
use farwatch_plant::Role;
use rusqlite::Connection;

use super::{Login, Logins, digest, lock, login, new_secret};
use crate::{Result, database::Word, records::all};

/// For each user. One more ends the one that has been idle longest.
pub(super) const MAX_SESSIONS: usize = 100;

#[derive(Clone, Copy, Debug)]
pub struct Lifetimes {
    /// A session ends this long after its last use,
    pub idle: Duration,
    /// or this long after the login.
    pub longest: Duration,
}

impl Default for Lifetimes {
    fn default() -> Self {
        Self { idle: Duration::from_hours(30 * 24), longest: Duration::from_hours(180 * 24) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub instant: Instant,
    /// Seconds since 1970.
    pub date: i64,
}

impl Moment {
    pub fn now() -> Self {
        let date = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64);
        Self { instant: Instant::now(), date }
    }
}

#[derive(Clone)]
struct Unstored {
    user: String,
    /// Their role and password hash at the login. A change of either ends the session.
    account: (Role, String),
    started: i64,
}

/// Sessions are known by the hash of their key.
pub(super) struct Sessions {
    lifetimes: Lifetimes,
    /// The count of seconds at that instant. While Farwatch runs, it follows the steady clock alone.
    origin: (i64, Instant),
    /// The last use, if that is later than what is stored.
    used: HashMap<String, i64>,
    unstored: HashMap<String, Unstored>,
    /// Logged out, but still on the disk.
    ended: HashSet<String>,
}

impl Sessions {
    /// The time for which Farwatch was stopped counts if the dates before and after can be believed.
    pub fn resume(connection: &Connection, now: Moment) -> Result<Self> {
        let read = |row: &rusqlite::Row<'_>| <(i64, i64)>::try_from(row);
        let (seconds, date) = connection.query_row("SELECT seconds, date FROM session_clock", [], read)?;
        let stopped = if date >= EARLIEST_DATE / 1000 { (now.date - date).max(0) } else { 0 };
        Ok(Self {
            lifetimes: Lifetimes::default(),
            origin: (seconds + stopped, now.instant),
            used: HashMap::new(),
            unstored: HashMap::new(),
            ended: HashSet::new(),
        })
    }

    fn count(&self, now: Moment) -> i64 {
        self.origin.0 + now.instant.saturating_duration_since(self.origin.1).as_secs() as i64
    }

    /// A session is over if its last use, or its start, was before these.
    fn horizons(&self, now: Moment) -> [i64; 2] {
        [self.lifetimes.idle, self.lifetimes.longest].map(|life| self.count(now) - life.as_secs() as i64)
    }
}

impl Logins {
    pub fn with_lifetimes(self, lifetimes: Lifetimes) -> Self {
        lock(&self.sessions).lifetimes = lifetimes;
        self
    }

    pub fn lifetimes(&self) -> Lifetimes {
        lock(&self.sessions).lifetimes
    }

    /// Gives the key for the browser to keep.
    pub fn start_session(&self, user: &str) -> Result<String> {
        self.start_session_at(user, Moment::now())
    }

    /// This counts as a use of it.
    pub fn find_session(&self, key: &str) -> Result<Option<Login>> {
        self.find_session_at(key, Moment::now())
    }

    pub fn end_session(&self, key: &str) {
        let (hash, mut sessions) = (digest(key), lock(&self.sessions));
        sessions.unstored.remove(&hash);
        sessions.ended.insert(hash);
        drop(sessions);
        self.store_sessions();
    }

    /// Stores what is known only in memory, and deletes the sessions that are over. Call it now and then.
    pub fn store_sessions(&self) {
        self.store_sessions_at(Moment::now());
    }

    pub(super) fn start_session_at(&self, user: &str, now: Moment) -> Result<String> {
        let key = new_secret()?;
        // Without such a user, the key opens nothing.
        let Some((Login { name, role }, password)) = self.account(user)? else { return Ok(key) };
        let mut sessions = lock(&self.sessions);
        let own = sessions.unstored.iter().filter(|(_, other)| other.user == name);
        if own.clone().count() >= MAX_SESSIONS
            && let Some(oldest) = own.min_by_key(|(_, other)| other.started).map(|(hash, _)| hash.clone())
        {
            sessions.unstored.remove(&oldest);
            sessions.used.remove(&oldest);
        }
        let started = sessions.count(now);
        sessions.unstored.insert(digest(&key), Unstored { user: name, account: (role, password), started });
        drop(sessions);
        self.store_sessions_at(now);
        Ok(key)
    }

    pub(super) fn find_session_at(&self, key: &str, now: Moment) -> Result<Option<Login>> {
        let (hash, mut sessions) = (digest(key), lock(&self.sessions));
        let found = match sessions.unstored.get(&hash) {
            Some(Unstored { user, account, started }) => self
                .account(user)?
                .filter(|(login, password)| (login.role, password) == (account.0, &account.1))
                .map(|(login, _)| (login, *started, *started)),
            None => {
                let sql =
                    "SELECT name, role, used, started FROM sessions JOIN users ON name = user WHERE hash = ?";
                all(&lock(&self.reader), sql, [&hash], |row| Ok((login(row)?, row.get(2)?, row.get(3)?)))?
                    .pop()
            }
        };
        let Some((login, used, started)) = found else { return Ok(None) };
        let (used, [idle, old]) =
            (sessions.used.get(&hash).map_or(used, |used| *used), sessions.horizons(now));
        if used < idle || started < old || sessions.ended.contains(&hash) {
            return Ok(None);
        }
        let count = sessions.count(now);
        sessions.used.insert(hash, count);
        Ok(Some(login))
    }

    pub(super) fn store_sessions_at(&self, now: Moment) {
        if let Err(error) = self.try_storing_sessions(now) {
            tracing::warn!(
                "cannot store who is logged in, so a restart would forget the latest changes: {error}"
            );
        }
    }

    fn try_storing_sessions(&self, now: Moment) -> Result<()> {
        let mut connection = self.connection();
        // Copies, so that nobody waits for the disk to find their session.
        let sessions = lock(&self.sessions);
        let (used, unstored, ended) =
            (sessions.used.clone(), sessions.unstored.clone(), sessions.ended.clone());
        let (count, horizons) = (sessions.count(now), sessions.horizons(now));
        drop(sessions);
        if unstored.is_empty()
            && ended.is_empty()
            && !connection.prepare("SELECT 1 FROM sessions")?.exists([])?
        {
            return Ok(());
        }
        let transaction = connection.transaction()?;
        transaction.execute("UPDATE session_clock SET seconds = ?, date = ?", (count, now.date))?;
        for (hash, at) in &used {
            transaction.execute("UPDATE sessions SET used = ? WHERE hash = ?", (at, hash))?;
        }
        for (hash, Unstored { user, account: (role, password), started }) in &unstored {
            let room = "DELETE FROM sessions WHERE hash IN
                (SELECT hash FROM sessions WHERE user = ? ORDER BY used DESC, rowid DESC LIMIT -1 OFFSET ?)";
            transaction.execute(room, (user, MAX_SESSIONS - 1))?;
            let add = "INSERT OR IGNORE INTO sessions (hash, user, used, started)
                SELECT ?, name, ?, ? FROM users WHERE name = ? AND role = ? AND password = ?";
            let at = used.get(hash).unwrap_or(started);
            transaction.execute(add, (hash, at, started, user, Word(*role), password))?;
        }
        for hash in &ended {
            transaction.execute("DELETE FROM sessions WHERE hash = ?", [hash])?;
        }
        transaction.execute("DELETE FROM sessions WHERE used < ? OR started < ?", horizons)?;
        transaction.commit()?;
        let mut sessions = lock(&self.sessions);
        sessions.used.retain(|hash, at| used.get(hash) != Some(at));
        sessions.unstored.retain(|hash, _| !unstored.contains_key(hash));
        sessions.ended.retain(|hash| !ended.contains(hash));
        Ok(())
    }
}
