//! A self-signed certificate, for a plant that has no other.

use std::{
    error::Error,
    fs::{DirBuilder, Permissions},
    io,
    net::IpAddr,
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::Path,
};

use farwatch_runtime::write_whole;
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair, date_time_ymd};
use rustls::{
    client::verify_server_name,
    pki_types::{CertificateDer, ServerName, pem::PemObject},
    server::ParsedCertificate,
};

use super::{Tls, read};
use crate::client::machine_names;

impl Tls {
    /// Keeps it in `tls` in the data folder. It is made anew only if it is damaged, or lacks one of `names` or
    /// the address that is listened on: a fingerprint that changed with each new lease would teach people to
    /// ignore it.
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
            // What cannot be read may well be sound, and browsers may trust it.
            read(&certificate)?;
            if key.exists() {
                read(&key)?;
            }
            let why = match Self::from_files(&certificate, &key) {
                Ok(present) if covers(&certificate, &needed) => return Ok(present),
                Ok(_) => format!("{} does not name all of {}", certificate.display(), needed.join(", ")),
                Err(why) => why,
            };
            tracing::warn!("making a new certificate, which browsers must be told to trust again: {why}");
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

/// A sound key is kept, as a browser may have been told to trust it.
fn make(folder: &Path, certificate: &Path, key: &Path, names: Vec<String>) -> Result<(), Box<dyn Error>> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let old = if key.exists() { read(key)? } else { Vec::new() };
    let pair = match KeyPair::from_pem(&String::from_utf8_lossy(&old)) {
        Ok(pair) => pair,
        Err(_) => {
            let pair = KeyPair::generate()?;
            write(key, &pair.serialize_pem())?;
            pair
        }
    };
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
    Ok(write(certificate, &params.self_signed(&pair)?.pem())?)
}

/// For its owner alone.
fn write(path: &Path, text: &str) -> io::Result<()> {
    write_whole(path, text.as_bytes(), Permissions::from_mode(0o600))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_damaged_file_is_made_anew_and_a_sound_key_is_kept() {
        let data = tempfile::tempdir().unwrap();
        let start = || Tls::generated(data.path(), &[], [0, 0, 0, 0].into()).unwrap().fingerprint();
        let [certificate, key] = ["tls/certificate.pem", "tls/key.pem"].map(|name| data.path().join(name));
        let mut last = start();
        for path in [&certificate, &key] {
            let cut = fs::read(path).unwrap()[..100].to_vec();
            let other = KeyPair::generate().unwrap().serialize_pem().into_bytes();
            for damage in [Some(Vec::new()), Some(vec![0xFF; 300]), Some(cut), Some(other), None] {
                let old_key = fs::read(&key).unwrap();
                damage.map_or_else(|| fs::remove_file(path), |bytes| fs::write(path, bytes)).unwrap();
                assert_ne!(std::mem::replace(&mut last, start()), last);
                assert_eq!(start(), last);
                assert_eq!(fs::read(&key).unwrap() == old_key, path == &certificate);
            }
        }
    }
}
