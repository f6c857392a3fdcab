//! The flags that say how the page and the API are reached, and what is printed about that at the start.

use std::{
    fs::File,
    io,
    net::{IpAddr, SocketAddr, TcpListener},
    os::{fd::AsFd, unix::fs::MetadataExt},
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, anyhow};
use clap::Args;
use farwatch_plant::parse_duration;
use farwatch_server::{Entry, Front, Tls};
use farwatch_store::Lifetimes;
use ipnet::IpNet;

/// Many systems start a program with room for 1024, which a plant of many links needs for itself.
const OPEN_FILES: u64 = 65_536;

#[derive(Args, Default)]
#[command(next_help_heading = "Access")]
pub(crate) struct Access {
    /// Serve HTTPS. Without --tls-cert, a certificate is made and kept in the data folder
    #[arg(long)]
    https: bool,
    /// Serve HTTPS with this certificate, followed by its chain, as PEM. A renewal needs no restart
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// A name by which browsers reach it, for the certificate. Other names are then refused. Can be repeated
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    host_name: Vec<String>,
    /// The address or range of a reverse proxy, whose X-Forwarded-For is believed. Can be repeated
    #[arg(long, value_name = "ADDR", value_parser = range)]
    trust_proxy: Vec<IpNet>,
    /// Log a browser out when no page has been open for this long [default: 30d]
    #[arg(long, value_name = "TIME", value_parser = lifetime)]
    session_idle: Option<Duration>,
    /// Log a browser out this long after its login [default: 180d]
    #[arg(long, value_name = "TIME", value_parser = lifetime)]
    session_max: Option<Duration>,
}

fn host_name(text: &str) -> Result<String, &'static str> {
    let is_label = |label: &str| {
        !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let is_valid = text.parse::<IpAddr>().is_ok() || text.split('.').all(is_label);
    is_valid
        .then(|| text.to_lowercase())
        .ok_or("write it as in pumps.example.com, without https:// or a port")
}

fn range(text: &str) -> Result<IpNet, &'static str> {
    let range = text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from));
    range.ok_or("write it as in 127.0.0.1 or 127.0.0.0/24")
}

fn lifetime(text: &str) -> Result<Duration, String> {
    let time = parse_duration(text)?;
    if time.as_secs() == 0 { Err("it must be at least 1s".to_owned()) } else { Ok(time) }
}

impl Access {
    pub fn lifetimes(&self) -> Lifetimes {
        let Lifetimes { idle, longest } = Lifetimes::default();
        Lifetimes { idle: self.session_idle.unwrap_or(idle), longest: self.session_max.unwrap_or(longest) }
    }

    /// It also raises the program's limit on open files.
    pub fn front(self, data: &Path, address: SocketAddr) -> Result<Front> {
        let tls = match self.tls_cert.zip(self.tls_key) {
            Some((certificate, key)) => Some(Tls::from_files(&certificate, &key)),
            None => self.https.then(|| Tls::generated(data, &self.host_name, address.ip())),
        };
        let open_files = rlimit::increase_nofile_limit(OPEN_FILES).unwrap_or(1024).min(OPEN_FILES) as usize;
        let tls = tls.transpose().map_err(|why| anyhow!("cannot serve HTTPS: {why}"))?;
        Ok(Front { tls, proxies: self.trust_proxy, names: self.host_name, open_files })
    }
}

pub(crate) fn listen(address: &str) -> Result<TcpListener> {
    let listener = TcpListener::bind(address).map_err(|error| match error.kind() {
        io::ErrorKind::AddrInUse => {
            anyhow!("{address} is in use; choose another port, as in --listen 127.0.0.1:8081")
        }
        _ => anyhow!("cannot listen on {address}: {error}; write it as in --listen 127.0.0.1:8080"),
    })?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// systemd names the journal's stream by device and inode, since children inherit the variable (systemd.exec).
fn prints_to_journal() -> bool {
    let output = io::stdout().as_fd().try_clone_to_owned().and_then(|output| File::from(output).metadata());
    output.is_ok_and(|output| {
        std::env::var("JOURNAL_STREAM") == Ok(format!("{}:{}", output.dev(), output.ino()))
    })
}

/// As one word that leads there from any folder.
fn for_shell(path: &Path) -> String {
    let path = std::path::absolute(path).as_deref().unwrap_or(path).display().to_string();
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) }
}

/// The lines that tell a person how to get in.
pub(crate) fn invitation(front: &Front, mut address: SocketAddr, entry: &Entry, data: &Path) -> String {
    let remark = match &front.tls {
        Some(tls) => format!(
            "Its certificate is {}, with the SHA-256 fingerprint\n  {}\n",
            tls.certificate().display(),
            tls.fingerprint()
        ),
        None if address.ip().to_canonical().is_loopback() => String::new(),
        None => format!(
            "warning: it listens on {address} without encryption, so others on the network can read passwords; \
            {}keep it on a network that you trust.\n",
            if matches!(entry, Entry::Demo(_)) { "" } else { "add --https, or " }
        ),
    };
    if address.ip().is_unspecified() {
        address.set_ip([127, 0, 0, 1].into());
    }
    let (words, path) = match entry {
        // A journal is kept, read by others and sent elsewhere, so it gets no key.
        Entry::Setup(_) if prints_to_journal() => {
            // Only its owner can read a service's folder, and sudo finds no program in a user's own PATH.
            let program = std::env::current_exe().map_or("farwatch".to_owned(), |path| for_shell(&path));
            let command = format!("sudo {program} user set admin --role admin --data {}", for_shell(data));
            (format!("There is no admin yet. Make one with: {command}\nThen open:"), "/".to_owned())
        }
        Entry::Setup(_) => ("Open this link to set up the admin. It works once:".to_owned(), entry.path()),
        Entry::Demo(_) => ("Open this link, which logs you in:".to_owned(), entry.path()),
        Entry::PasswordOnly => ("Open:".to_owned(), entry.path()),
    };
    format!("{remark}{words}\n\n  {}://{address}{path}", if front.tls.is_some() { "https" } else { "http" })
}
