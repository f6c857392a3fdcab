//! The keys that say how another machine is reached: its host, the login, and whose certificate to trust.

use std::{
    fmt,
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    path::PathBuf,
};

use super::value;
use crate::{
    Secret,
    file::{
        report::Report,
        shape::{At, Keys},
    },
};

pub(super) struct Host {
    /// An IPv6 address is without its brackets.
    pub name: String,
    pub port: u16,
}

impl Host {
    /// Reads "name" or "name:port".
    pub fn parse(text: &str, default_port: Option<u16>) -> Option<Self> {
        let text = text.trim();
        if text.parse::<Ipv6Addr>().is_ok() {
            return Some(Self { name: text.to_owned(), port: default_port? });
        }
        let (name, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((name, port)) => (name, port.parse().ok().filter(|port| *port != 0)?),
            None => (text, default_port?),
        };
        let is_valid = if let Some(inner) = name.strip_prefix('[') {
            inner.strip_suffix(']')?.parse::<Ipv6Addr>().is_ok()
        } else if name.chars().all(|c| c.is_ascii_digit() || c == '.') {
            // The resolver would take 192.168.1 or 192.168.001.010, and reach some other machine.
            name.parse::<Ipv4Addr>().is_ok()
        } else {
            name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'))
        };
        is_valid.then(|| Self { name: name.trim_matches(['[', ']']).to_owned(), port })
    }

    pub fn is_this_machine(&self) -> bool {
        self.name == "localhost" || self.name.parse().is_ok_and(|address: IpAddr| address.is_loopback())
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, port } = self;
        if name.contains(':') { write!(f, "[{name}]:{port}") } else { write!(f, "{name}:{port}") }
    }
}

pub(super) fn login(
    keys: &Keys,
    user: &Option<At<String>>,
    password: &Option<At<String>>,
    report: &mut Report,
) -> Option<[Secret; 2]> {
    if keys.has("user") != keys.has("password") && !keys.has_unknown {
        keys.forbid(&["user", "password"], "is half of a login, which needs both user and password", report);
    }
    Some([Secret(value(user)?), Secret(value(password)?)])
}

pub(super) fn ca_file(path: &Option<At<String>>) -> Option<PathBuf> {
    value(path).map(PathBuf::from)
}
