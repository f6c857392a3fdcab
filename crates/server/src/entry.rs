//! The way in for someone who has no password yet.

use farwatch_plant::Role;
use farwatch_store::{Logins, Result, new_secret};

pub(crate) const DEMO_USER: &str = "demo";

/// Each holds the secret of its link.
pub enum Entry {
    /// The link sets up the first admin, once.
    Setup(String),
    /// The link logs in as an admin.
    Demo(String),
    PasswordOnly,
}

impl Entry {
    pub fn for_run(logins: &Logins) -> Result<Self> {
        Ok(if logins.has_admin()? { Self::PasswordOnly } else { Self::Setup(new_secret()?) })
    }

    pub fn for_demo(logins: &Logins) -> Result<Self> {
        logins.set_user(DEMO_USER, Role::Admin, &new_secret()?)?;
        Ok(Self::Demo(new_secret()?))
    }

    /// What follows the server's address in the link.
    pub fn path(&self) -> String {
        match self {
            Self::Setup(key) => format!("/#/setup?key={key}"),
            Self::Demo(key) => format!("/enter?key={key}"),
            Self::PasswordOnly => "/".to_owned(),
        }
    }
}

/// Takes the same time wherever the two differ.
pub(crate) fn is_same_secret(ours: &str, theirs: &str) -> bool {
    ours.len() == theirs.len()
        && ours.bytes().zip(theirs.bytes()).fold(0, |differs, (a, b)| differs | a ^ b) == 0
}
