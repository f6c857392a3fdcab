//! A self-signed certificate, for a plant that has no other.

use std::{
    error::Error,
    fs::{self, DirBuilder},
    io::{self, Write},
    net::IpAddr,
    os::unix::fs::DirBuilderExt,
    path::Path,
};

use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair, date_time_ymd};
use rustls::{
    client::verify_server_name,
    pki_types::{CertificateDer, ServerName, pem::PemObject},
    server::ParsedCertificate,
};

use super::Tls;
use crate::client::machine_names;

impl Tls {
    /// Keeps it in `tls` in the data folder. It is made anew only if it lacks one of `names`, or the address
    /// that is listened on: a fingerprint that changed with each new lease would teach people to ignore it.
    pub fn generated(data: &Path, names: &[String], listened: IpAddr) -> Result<Self, String> {
        let folder = data.join("tls");
        let (certificate, key) = (folder.join("certificate.pem"), folder.join("key.pem"));
        let mut needed = names.to_vec();
        needed.extend((!listened.is_unspecified()).then(|| listened.to_string()));
        let load = || {
            Self::from_files(&certificate, &key)
                .map_err(|why| format!("{why}; delete {} to get a new certificate", folder.display()))
        };
        if certificate.exists() {
            let present = load()?;
            if covers(&certificate, &needed) {
                return Ok(present);
            }
        }
        make(&folder, &certificate, &key, with_own_names(needed))
            .map_err(|why| format!("cannot make a certificate in {}: {why}", folder.display()))?;
        load()
    }
}

fn covers(certificate: &Path, names: &[String]) -> bool {
    let Ok(der) = CertificateDer::from_pem_file(certificate) else { return false };
    let Ok(parsed) = ParsedCertificate::try_from(&der) else { return false };
    let mut names = names.iter().filter_map(|name| ServerName::try_from(name.as_str()).ok());
    names.all(|name| verify_server_name(&parsed, &name).is_ok())
}

fn with_own_names(mut names: Vec<String>) -> Vec<String> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let addresses = interfaces.iter().filter(|one| !one.is_link_local()).map(|one| one.ip().to_string());
    for name in machine_names().into_iter().chain(["127.0.0.1".to_owned(), "::1".to_owned()]).chain(addresses)
    {
        if !names.contains(&name) && ServerName::try_from(name.as_str()).is_ok() {
            names.push(name);
        }
    }
    names
}

/// A key that is there is kept, so that a power cut cannot leave it beside the certificate of another.
fn make(folder: &Path, certificate: &Path, key: &Path, names: Vec<String>) -> Result<(), Box<dyn Error>> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    if !key.exists() {
        write(folder, key, &KeyPair::generate()?.serialize_pem())?;
    }
    let pair =
        KeyPair::from_pem(&fs::read_to_string(key)?).map_err(|_| "its key.pem is damaged; delete it")?;
    let mut params = CertificateParams::new(names)?;
    // This machine may not know the date, and nobody will come to renew it.
    (params.not_before, params.not_after) = (date_time_ymd(1970, 1, 1), date_time_ymd(9999, 12, 31));
    params.distinguished_name.push(DnType::CommonName, "Farwatch");
    params.is_ca = IsCa::ExplicitNoCa;
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    // Clients mix up certificates that share an issuer's name, and Firefox refuses a serial number twice.
    let unique = farwatch_store::new_secret()?;
    params.distinguished_name.push(DnType::OrganizationalUnitName, &unique[..16]);
    params.serial_number = Some(unique.as_bytes()[..16].to_vec().into());
    Ok(write(folder, certificate, &params.self_signed(&pair)?.pem())?)
}

/// Whole or not at all, and for its owner alone.
fn write(folder: &Path, path: &Path, text: &str) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    fs::File::open(folder)?.sync_all()
}
