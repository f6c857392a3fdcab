//! Where a request comes from, and by which name it reached Farwatch.

use std::{
    net::{IpAddr, SocketAddr},
    sync::Once,
};

use axum::http::{HeaderMap, StatusCode, header, uri::Authority};
use ipnet::IpNet;

use crate::Problem;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Client {
    pub address: IpAddr,
    /// It uses HTTPS, to Farwatch or to a proxy.
    pub is_secure: bool,
    /// The one in the browser's address, which a router or proxy may forward to another.
    pub port: u16,
}

pub(crate) fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// Those that lead to this machine without being set up.
pub(crate) fn machine_names() -> Vec<String> {
    let own = hostname::get().ok().and_then(|name| name.into_string().ok()).map(|name| name.to_lowercase());
    let own = own.into_iter().flat_map(|name| [format!("{name}.local"), name]);
    own.chain(["localhost".to_owned()]).collect()
}

/// What the command line has said of the way in.
pub(crate) struct Approach {
    proxies: Vec<IpNet>,
    /// Empty if any name will do.
    names: Vec<String>,
    hint: Once,
}

impl Approach {
    pub fn new(proxies: Vec<IpNet>, mut names: Vec<String>) -> Self {
        if !names.is_empty() {
            names.extend(machine_names());
        }
        Self { proxies, names, hint: Once::new() }
    }

    pub fn client(&self, peer: IpAddr, is_encrypted: bool, headers: &HeaderMap) -> Client {
        let is_proxy = |address: IpAddr| self.proxies.iter().any(|range| range.contains(&address));
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        // Each proxy adds its own client at the end. Whatever stands before that, the client may have written.
        let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')).peekable();
        let mut address = peer.to_canonical();
        if hops.peek().is_some() && !is_proxy(address) {
            self.hint.call_once(|| {
                tracing::warn!(
                    "{address} forwards requests for others; if it is your proxy, add --trust-proxy {address}, \
                    so that one person's failed logins do not count against all"
                )
            });
        }
        while let Some(hop) = hops.next().filter(|_| is_proxy(address)).and_then(parse_hop) {
            address = hop.to_canonical();
        }
        // Anyone may say this: it only makes their own cookie stricter.
        let scheme = text(headers, "x-forwarded-proto").and_then(|list| list.split(',').next());
        let is_secure =
            is_encrypted || scheme.is_some_and(|scheme| scheme.trim().eq_ignore_ascii_case("https"));
        let host = text(headers, "x-forwarded-host").or_else(|| text(headers, header::HOST));
        let port = host.and_then(|list| list.split(',').next()?.trim().parse::<Authority>().ok()?.port_u16());
        Client { address, is_secure, port: port.unwrap_or(if is_secure { 443 } else { 80 }) }
    }

    /// Against a foreign site that points its own name at this machine (DNS rebinding). That needs a name,
    /// so an address always passes.
    pub fn check_host(&self, headers: &HeaderMap) -> Result<(), Problem> {
        let Some(given) = headers.get(header::HOST).filter(|_| !self.names.is_empty()) else { return Ok(()) };
        let authority = Authority::try_from(given.as_bytes()).ok();
        let host = authority.as_ref().map_or("", Authority::host).trim_matches(['[', ']', '.']);
        if host.parse::<IpAddr>().is_ok() || self.names.iter().any(|name| name.eq_ignore_ascii_case(host)) {
            return Ok(());
        }
        let why =
            format!("Farwatch does not answer to the name {host:?}; if it should, add it with --host-name");
        Err(Problem::new(StatusCode::MISDIRECTED_REQUEST, why))
    }
}

fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    hop.parse().or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip())).ok()
}

impl Client {
    /// Browsers say where a page is from in Sec-Fetch-Site, but over plain HTTP only in Origin.
    pub fn is_from_another_site(self, headers: &HeaderMap) -> bool {
        if let Some(site) = text(headers, "sec-fetch-site") {
            return site != "same-origin";
        }
        let Some(origin) = headers.get(header::ORIGIN) else { return false };
        let Some((scheme, host)) = origin.to_str().ok().and_then(|origin| origin.split_once("://")) else {
            return true;
        };
        // A foreign page cannot set X-Forwarded-Host without asking first, and is never allowed to.
        let own = [text(headers, header::HOST), text(headers, "x-forwarded-host")];
        !own.contains(&Some(host)) || self.is_secure && scheme != "https"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_trusted_proxies_added_is_believed() {
        let approach = Approach::new(vec!["127.0.0.0/31".parse().unwrap()], Vec::new());
        for (peer, lines, wanted) in [
            ("127.0.0.9", &["127.0.0.5"][..], "127.0.0.9"),
            ("127.0.0.1", &[], "127.0.0.1"),
            ("::ffff:127.0.0.1", &["127.0.0.6, 127.0.0.5"], "127.0.0.5"),
            ("127.0.0.1", &["127.0.0.6", "127.0.0.5:4711, 127.0.0.0"], "127.0.0.5"),
            ("127.0.0.1", &["127.0.0.6, unknown"], "127.0.0.1"),
            ("127.0.0.1", &["é, [::1]:80"], "::1"),
        ] {
            let mut headers = HeaderMap::new();
            for line in lines {
                headers.append("x-forwarded-for", line.as_bytes().try_into().unwrap());
            }
            assert_eq!(approach.client(peer.parse().unwrap(), false, &headers).address.to_string(), wanted);
        }
    }
}
