//! Where an opc-ua link leads, and how it gets in.

use std::time::Duration;

use crate::{
    Endpoint,
    build::{
        host::{Host, login},
        value,
    },
    file::{links::LinkSection, report::Report},
    opcua::{Access, Security},
};

pub(super) const KEYS: [&str; 4] = ["security", "server_certificate", "user", "password"];
/// A PLC serves OPC UA in the time that its program leaves.
pub(super) const TIMEOUT: Duration = Duration::from_secs(5);
const PORT: u16 = 4840;
const SCHEME: &str = "opc.tcp://";

pub(super) fn access(section: &LinkSection, report: &mut Report) -> Option<(Endpoint, Box<Access>)> {
    let keys = &section.keys;
    let why = "is not for an opc-ua link";
    keys.forbid(&["pause_after_connect", "pause_between_requests"], why, report);
    keys.forbid(&["port"], "names a serial port; an opc-ua link needs host = \"name:4840\"", report);
    keys.require(&["host", "port"], "an opc-ua link needs host = \"name\" or \"name:4840\"", report);
    let usual = if keys.has("server_certificate") { Security::SignAndEncrypt } else { Security::None };
    let security = value(&section.security).unwrap_or(usual);
    let server_certificate = section.server_certificate.as_ref().and_then(|text| {
        let mistake = "write the certificate's SHA-1 thumbprint, which is 40 hex digits";
        text.parse().map_err(|()| report.error(text.span, mistake)).ok()
    });
    match (security, &section.security, &section.password) {
        (Security::None, ..) if keys.has("server_certificate") => {
            keys.forbid(&["server_certificate"], "proves nothing with security = \"none\"", report);
        }
        (Security::None, _, Some(password)) => report.warn(
            password.span,
            "without security, others on the network can get this password; add security = \"sign-and-encrypt\"",
        ),
        (Security::Sign | Security::SignAndEncrypt, Some(given), _) if !keys.has("server_certificate") => report
            .warn(
                given.span,
                "no session is made until server_certificate names the server's thumbprint; the first try shows it",
            ),
        _ => {}
    }
    let login = login(keys, &section.user, &section.password, report);
    let host = section.host.as_ref()?;
    let rest = host.trim().strip_prefix(SCHEME).unwrap_or(host.trim());
    let (name, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let Some(address) = Host::parse(name, Some(PORT)) else {
        report.error(host.span, "write a host as \"name:4840\", or as \"opc.tcp://name:4840/path\"");
        return None;
    };
    let url = format!("{SCHEME}{address}{path}");
    Some((
        Endpoint::Socket(address.to_string()),
        Box::new(Access { url, security, server_certificate, login }),
    ))
}
