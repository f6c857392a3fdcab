//! Users, API tokens and browser sessions. They are shared by real and simulated runs.

mod sessions;
#[cfg(test)]
mod tests;

use std::{
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
};

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use farwatch_plant::Role;
use rusqlite::{Connection, OpenFlags, Params};
pub use sessions::Lifetimes;
use sessions::{Moment, Sessions};
use sha2::{Digest, Sha256};

use crate::{
    Error, Result,
    database::{self, Word},
    records::all,
};

const MIN_PASSWORD: usize = 8;
const MAX_NAME: usize = 64;
/// A token's id is the start of its hash, which tells nothing of the token.
const TOKEN_ID: &str = "substr(hash, 1, 12)";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Login {
    pub name: String,
    pub role: Role,
}

pub struct Logins {
    /// Every request looks up its login, and must not wait for a write to a disk that stalls.
    reader: Mutex<Connection>,
    /// Closed last, since only a writer can fold the write-ahead log back into the file.
    writer: Mutex<Connection>,
    sessions: Mutex<Sessions>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// 256 random bits, as hex.
pub fn new_secret() -> Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Crypto(format!("the system gives no random numbers: {error}")))?;
    Ok(hex::encode(bytes))
}

fn digest(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

/// 7 MiB and five passes: of the settings that OWASP rates as equal, the one that needs the least memory.
fn hash_password(password: &str) -> Result<String> {
    let failed = |error: &dyn std::fmt::Display| Error::Crypto(format!("cannot hash the password: {error}"));
    let hasher = Argon2::from(argon2::Params::new(7168, 5, 1, None).map_err(|error| failed(&error))?);
    Ok(hasher.hash_password(password.as_bytes()).map_err(|error| failed(&error))?.to_string())
}

fn checked_name(name: &str) -> Result<&str> {
    let name = name.trim();
    if name.is_empty() || name.chars().count() > MAX_NAME || name.contains(char::is_control) {
        return Err(Error::Refused(format!("a name has 1 to {MAX_NAME} characters, on one line")));
    }
    Ok(name)
}

fn checked_hash(password: &str) -> Result<String> {
    if password.chars().count() < MIN_PASSWORD {
        return Err(Error::Refused(format!("a password needs at least {MIN_PASSWORD} characters")));
    }
    hash_password(password)
}

fn login(row: &rusqlite::Row<'_>) -> rusqlite::Result<Login> {
    Ok(Login { name: row.get(0)?, role: row.get::<_, Word<_>>(1)?.0 })
}

impl Logins {
    pub fn open(folder: &Path) -> Result<Self> {
        crate::folder::create_folder(folder)?;
        let path = folder.join("users.db");
        let writer = database::open(&path, database::USERS_STEPS)?;
        let reader = Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        reader.busy_timeout(database::BUSY_TIMEOUT)?;
        let sessions = Sessions::resume(&reader, Moment::now()).map_err(|error| error.in_file(&path))?;
        Ok(Self { writer: Mutex::new(writer), reader: Mutex::new(reader), sessions: Mutex::new(sessions) })
    }

    pub fn has_admin(&self) -> Result<bool> {
        Ok(self.users()?.iter().any(|user| user.role == Role::Admin))
    }

    pub fn users(&self) -> Result<Vec<Login>> {
        self.list("SELECT name, role FROM users ORDER BY name", [])
    }

    /// Letter case makes no difference.
    pub fn user(&self, name: &str) -> Result<Option<Login>> {
        Ok(self.list("SELECT name, role FROM users WHERE name = ?", [name])?.pop())
    }

    /// Adds a user, or replaces their role and password and ends their sessions.
    pub fn set_user(&self, name: &str, role: Role, password: &str) -> Result<Login> {
        let (name, hash) = (checked_name(name)?, checked_hash(password)?);
        self.change_users(|connection| {
            connection.execute("DELETE FROM users WHERE name = ?", [name])?;
            connection.execute("INSERT INTO users VALUES (?, ?, ?)", (name, Word(role), hash))
        })?;
        Ok(Login { name: name.to_owned(), role })
    }

    /// Gives nothing, and changes nothing, if the name is taken.
    pub fn add_user(&self, name: &str, role: Role, password: &str) -> Result<Option<Login>> {
        let (name, hash) = (checked_name(name)?, checked_hash(password)?);
        let sql = "INSERT INTO users VALUES (?, ?, ?) ON CONFLICT DO NOTHING";
        let added = self.connection().execute(sql, (name, Word(role), hash))?;
        Ok((added > 0).then(|| Login { name: name.to_owned(), role }))
    }

    /// Changes what is given, if there is such a user. A lower role ends their sessions. So does a new
    /// password, except the one with the key `spared`.
    pub fn change_user(
        &self,
        name: &str,
        role: Option<Role>,
        password: Option<&str>,
        spared: Option<&str>,
    ) -> Result<Option<Login>> {
        let hash = password.map(checked_hash).transpose()?;
        let is_demoted = self.user(name)?.zip(role).is_some_and(|(user, role)| role < user.role);
        let spared = spared.filter(|_| !is_demoted);
        self.change_users(|connection| {
            if hash.is_some() || is_demoted {
                let sql = "DELETE FROM sessions WHERE user = ? AND hash IS NOT ?";
                connection.execute(sql, (name, spared.map(digest)))?;
            }
            let sql =
                "UPDATE users SET role = ifnull(?, role), password = ifnull(?, password) WHERE name = ?";
            connection.execute(sql, (role.map(Word), &hash, name))
        })?;
        self.user(name)
    }

    /// Says whether there was such a user.
    pub fn remove_user(&self, name: &str) -> Result<bool> {
        Ok(self.change_users(|connection| connection.execute("DELETE FROM users WHERE name = ?", [name]))?
            > 0)
    }

    fn change_users(&self, change: impl FnOnce(&Connection) -> rusqlite::Result<usize>) -> Result<usize> {
        let mut connection = self.connection();
        let transaction = connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)?;
        let has_admin = || transaction.prepare("SELECT 1 FROM users WHERE role = 'admin'")?.exists([]);
        let had_admin = has_admin()?;
        let changed = change(&transaction)?;
        if had_admin && !has_admin()? {
            return Err(Error::Refused("this is the only admin; make another one first".to_owned()));
        }
        transaction.commit()?;
        Ok(changed)
    }

    /// With the hash of their password.
    fn account(&self, name: &str) -> Result<Option<(Login, String)>> {
        let sql = "SELECT name, role, password FROM users WHERE name = ?";
        Ok(all(&lock(&self.reader), sql, [name.trim()], |row| Ok((login(row)?, row.get(2)?)))?.pop())
    }

    /// Takes as long for an unknown name as for a wrong password.
    pub fn check_password(&self, name: &str, password: &str) -> Result<Option<Login>> {
        let Some((login, hash)) = self.account(name)? else { return hash_password(password).map(|_| None) };
        let verify =
            |hash: PasswordHash| Argon2::default().verify_password(password.as_bytes(), &hash).is_ok();
        Ok(PasswordHash::new(&hash).is_ok_and(verify).then_some(login))
    }

    pub fn tokens(&self) -> Result<Vec<Login>> {
        self.list("SELECT name, role FROM tokens ORDER BY name", [])
    }

    pub fn tokens_with_ids(&self) -> Result<Vec<(String, Login)>> {
        let sql = format!("SELECT name, role, {TOKEN_ID} FROM tokens ORDER BY name, rowid");
        all(&lock(&self.reader), &sql, [], |row| Ok((row.get(2)?, login(row)?)))
    }

    /// Several tokens may share a name, so that one can be replaced without a break.
    pub fn create_token(&self, name: &str, role: Role) -> Result<String> {
        let token = format!("fw_{}", new_secret()?);
        self.connection().execute(
            "INSERT INTO tokens VALUES (?, ?, ?)",
            (digest(&token), checked_name(name)?, Word(role)),
        )?;
        Ok(token)
    }

    pub fn find_token(&self, token: &str) -> Result<Option<Login>> {
        Ok(self.list("SELECT name, role FROM tokens WHERE hash = ?", [digest(token)])?.pop())
    }

    /// Gives the number of tokens that had this name.
    pub fn revoke_tokens(&self, name: &str) -> Result<usize> {
        Ok(self.connection().execute("DELETE FROM tokens WHERE name = ?", [name])?)
    }

    /// Gives the holder of the token that had this id.
    pub fn revoke_token(&self, id: &str) -> Result<Option<Login>> {
        let sql = format!("DELETE FROM tokens WHERE {TOKEN_ID} = ? RETURNING name, role");
        Ok(all(&self.connection(), &sql, [id], login)?.pop())
    }

    fn list(&self, sql: &str, parameters: impl Params) -> Result<Vec<Login>> {
        all(&lock(&self.reader), sql, parameters, login)
    }

    fn connection(&self) -> MutexGuard<'_, Connection> {
        lock(&self.writer)
    }
}
