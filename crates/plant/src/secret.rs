//! Text that must not be shown, and that may come from the environment.

use std::fmt;

use crate::{Plant, Transport};

/// Text that may name an environment variable, as `${NAME}`.
#[derive(PartialEq, Eq)]
pub struct Secret(pub(crate) String);

impl Secret {
    pub fn variable(&self) -> Option<&str> {
        self.0.strip_prefix("${")?.strip_suffix('}')
    }

    /// Empty if its variable is not set. `Plant::variables` says what to check beforehand.
    pub fn reveal(&self) -> String {
        self.variable().map_or_else(|| self.0.clone(), |name| std::env::var(name).unwrap_or_default())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret")
    }
}

impl Transport {
    /// User and password.
    pub fn login(&self) -> Option<&[Secret; 2]> {
        match self {
            Self::Modem(_) => None,
            Self::Mail(mail) => mail.login.as_ref(),
            Self::Webhook(hook) => hook.login.as_ref(),
        }
    }

    /// What must not show in an error.
    pub fn secrets(&self) -> Vec<String> {
        let variables = self.variables().into_iter().filter_map(|name| std::env::var(name).ok());
        let tokens = if let Self::Webhook(hook) = self { hook.possible_tokens() } else { Vec::new() };
        variables
            .chain(self.login().map(|[_, password]| password.reveal()))
            .map(|text| text.trim().to_owned())
            .chain(tokens)
            .collect()
    }

    /// The environment variables that a real run needs for it.
    pub fn variables(&self) -> Vec<&str> {
        fn of_login(login: &Option<[Secret; 2]>) -> impl Iterator<Item = &str> {
            login.iter().flatten().filter_map(Secret::variable)
        }
        match self {
            Self::Modem(modem) => modem.pin.iter().filter_map(Secret::variable).collect(),
            Self::Mail(mail) => of_login(&mail.login).collect(),
            Self::Webhook(hook) => of_login(&hook.login).chain(hook.variables()).collect(),
        }
    }
}

impl Plant {
    /// The environment variables that a real run needs, each with the name of its channel, person or link.
    pub fn variables(&self) -> Vec<(&str, &str)> {
        let of_channels = self.channels.iter().flat_map(|channel| {
            channel.transport.variables().into_iter().map(|variable| (channel.name.as_str(), variable))
        });
        let codes = self
            .people
            .iter()
            .filter_map(|person| Some((person.name.as_str(), person.code.as_ref()?.variable()?)));
        let of_links = self.links.iter().flat_map(|link| {
            let login = link.access.iter().flat_map(|access| access.login.iter().flatten());
            login.filter_map(|secret| Some((link.name.as_str(), secret.variable()?)))
        });
        let of_brokers = self.brokers.iter().flat_map(|broker| {
            let variables = broker.connection.login.iter().flatten().filter_map(Secret::variable);
            variables.map(|variable| (broker.name.as_str(), variable))
        });
        let database = self.postgres.iter().flat_map(|postgres| postgres.server.variables());
        of_channels
            .chain(of_links)
            .chain(of_brokers)
            .chain(codes)
            .chain(database.map(|variable| ("[postgres]", variable)))
            .collect()
    }
}
