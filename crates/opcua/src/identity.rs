//! Farwatch's own certificate and key, which are made when a secure session first needs them.

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::DirBuilderExt,
    path::{Path, PathBuf},
    time::{Duration, UNIX_EPOCH},
};

use opcua::crypto::{PrivateKey, X509, X509Data, random};
use x509_cert::{
    Certificate,
    der::Decode,
    ext::pkix::{SubjectAltName, name::GeneralName},
};

const FOLDER: &str = "opc-ua";
const CERTIFICATE: &str = "farwatch.der";
const KEY: &str = "farwatch-key.pem";
const KEY_BITS: u32 = 2048;
/// Nobody is there to renew it.
const VALID_DAYS: u32 = 20 * 365;
/// From 1970 to 2025.
const EARLIEST: Duration = Duration::from_secs(1_735_689_600);

pub(crate) struct Identity {
    pub certificate: X509,
    pub key: PrivateKey,
    /// A server compares the session's with the certificate's.
    pub uri: String,
    pub file: PathBuf,
}

impl Identity {
    /// The error is a sentence for the technician.
    pub fn load_or_make(data: &Path) -> Result<Self, String> {
        let folder = std::path::absolute(data).as_deref().unwrap_or(data).join(FOLDER);
        let (file, key_file) = (folder.join(CERTIFICATE), folder.join(KEY));
        make_if_missing(&folder)
            .map_err(|why| format!("cannot make Farwatch's certificate in {}: {why}", folder.display()))?;
        let unusable = |file: &Path, why: &str| {
            format!(
                "cannot use {}: {why}; put it back, or delete its folder to get a new certificate",
                file.display()
            )
        };
        let read = |file: &Path| fs::read(file).map_err(|why| unusable(file, &why.to_string()));
        let der = read(&file)?;
        let certificate = X509::from_der(&der).map_err(|_| unusable(&file, "it is no certificate in DER"))?;
        let uri = application_uri(&der).ok_or_else(|| unusable(&file, "it names no application URI"))?;
        let key = PrivateKey::from_pem(&read(&key_file)?)
            .map_err(|_| unusable(&key_file, "it is no RSA key in PEM"))?;
        let own = Certificate::from_der(&der).ok().map(|own| own.tbs_certificate.subject_public_key_info);
        if own != key.public_key_to_info().ok() {
            return Err(unusable(&key_file, "it is the key of another certificate"));
        }
        Ok(Self { certificate, key, uri, file })
    }
}

fn application_uri(der: &[u8]) -> Option<String> {
    let (_, SubjectAltName(names)) = Certificate::from_der(der).ok()?.tbs_certificate.get().ok()??;
    names.into_iter().find_map(|name| match name {
        GeneralName::UniformResourceIdentifier(uri) => Some(uri.to_string()),
        _ => None,
    })
}

/// The certificate is written last, so a power cut leaves both files or a fresh start. A key that is there is kept.
fn make_if_missing(folder: &Path) -> io::Result<()> {
    fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    // Several links, and the browse command, can come here at once.
    let lock = File::open(folder)?;
    lock.lock()?;
    if folder.join(CERTIFICATE).try_exists()? {
        return Ok(());
    }
    // One that was made in 1970 would have expired for good as soon as the clock is set.
    if !UNIX_EPOCH.elapsed().is_ok_and(|since| since >= EARLIEST) {
        return Err(broken("the clock is not set; set it first"));
    }
    if !folder.join(KEY).try_exists()? {
        let key = PrivateKey::new(KEY_BITS).map_err(broken)?.to_der().map_err(broken)?;
        write(&folder.join(KEY), key.to_pem("PRIVATE KEY", Default::default()).map_err(broken)?.as_bytes())?;
        lock.sync_all()?;
    }
    let key = PrivateKey::from_pem(&fs::read(folder.join(KEY))?)
        .map_err(|_| broken(format!("{KEY} is no RSA key in PEM; delete it")))?;
    let serial: String = random::byte_string(4).as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
    let subject = X509Data {
        key_size: KEY_BITS,
        common_name: format!("Farwatch {serial}"),
        organization: "Farwatch".to_owned(),
        organizational_unit: String::new(),
        country: String::new(),
        state: String::new(),
        alt_host_names: X509Data::alt_host_names(&format!("urn:farwatch:{serial}"), None, false, true, false),
        certificate_duration_days: VALID_DAYS,
    };
    let certificate = X509::from_pkey(&key, &subject).map_err(broken)?;
    write(&folder.join(CERTIFICATE), &certificate.to_der().map_err(broken)?)?;
    lock.sync_all()
}

fn broken(why: impl ToString) -> io::Error {
    io::Error::other(why.to_string())
}

/// Only its owner can read the file.
fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop)?)
}
