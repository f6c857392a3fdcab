//! The certificate for HTTPS. Its files are read again as browsers connect, so a renewal needs no restart.

mod expiry;
mod generated;

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    time::Duration,
};

use expiry::Validity;
use farwatch_links::trust;
use rustls::{
    ServerConfig,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use sha2::{Digest, Sha256};
use tokio::time::{Instant, timeout};
use tokio_rustls::TlsAcceptor;

use crate::lock;

/// The least time between two looks at the files, and the longest that a browser waits for one.
const LOOK_PERIOD: Duration = Duration::from_secs(1);

pub struct Tls {
    /// Of the certificate, and of its key.
    paths: [PathBuf; 2],
    state: Mutex<State>,
}

/// A certificate and its key, ready for use.
struct Loaded {
    config: Arc<ServerConfig>,
    fingerprint: String,
    validity: Option<Validity>,
}

struct State {
    loaded: Loaded,
    /// A hash of the files as they were last read, or why they could not be.
    seen: Result<Vec<u8>, String>,
    /// `None` during a look, so that a disk that hangs takes one thread only.
    next_look: Option<Instant>,
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| {
        let hint = match error.kind() {
            io::ErrorKind::PermissionDenied => "; let the user that runs Farwatch read it",
            _ => "",
        };
        format!("cannot read {}: {error}{hint}", path.display())
    })
}

fn hash([chain, key]: &[Vec<u8>; 2]) -> Vec<u8> {
    Sha256::new().chain_update(chain).chain_update(key).finalize().to_vec()
}

/// The PEM reader's own errors are left out, as they can quote a key.
fn configure(paths: &[PathBuf; 2], [chain, key]: &[Vec<u8>; 2]) -> Result<Loaded, String> {
    let [chain_path, key_path] = paths.each_ref().map(|path| path.display());
    let chain: Vec<_> = CertificateDer::pem_slice_iter(chain).collect::<Result<_, _>>().unwrap_or_default();
    let own = chain.first().ok_or_else(|| {
        format!(
            "{chain_path} holds no whole certificate in PEM form, which begins -----BEGIN CERTIFICATE-----"
        )
    })?;
    let fingerprint =
        Sha256::digest(own).iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(":");
    let validity = Validity::of(own);
    if String::from_utf8_lossy(key).contains("ENCRYPTED") {
        return Err(format!(
            "{key_path} has a passphrase; make a copy without, with: openssl pkey -in {key_path}"
        ));
    }
    let key = PrivateKeyDer::from_pem_slice(key).map_err(|_| {
        format!("{key_path} holds no whole private key in PEM form, which begins -----BEGIN PRIVATE KEY-----")
    })?;
    let config = ServerConfig::builder_with_provider(trust::provider())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key));
    let mut config = config.map_err(|error| match error {
        rustls::Error::InconsistentKeys(_) => {
            format!("{key_path} is not the key of the first certificate in {chain_path}")
        }
        rustls::Error::InvalidCertificate(why) => {
            format!("{chain_path} is not a usable X.509 version 3 certificate: {why}")
        }
        other => {
            format!("cannot use {key_path}, which must be RSA of 2048 to 4096 bits, P-256 or P-384: {other}")
        }
    })?;
    config.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Loaded { config: Arc::new(config), fingerprint, validity })
}

impl Tls {
    pub fn from_files(certificate: &Path, key: &Path) -> Result<Self, String> {
        let (paths, files) = ([certificate, key].map(Path::to_owned), [read(certificate)?, read(key)?]);
        let loaded = configure(&paths, &files)?;
        let state = State { loaded, seen: Ok(hash(&files)), next_look: Some(Instant::now()) };
        Ok(Self { paths, state: Mutex::new(state) })
    }

    pub fn certificate(&self) -> &Path {
        &self.paths[0]
    }

    /// SHA-256, as browsers show it.
    pub fn fingerprint(&self) -> String {
        lock(&self.state).loaded.fingerprint.clone()
    }

    pub(crate) async fn acceptor(self: &Arc<Self>) -> TlsAcceptor {
        self.refresh().await;
        lock(&self.state).loaded.config.clone().into()
    }

    async fn refresh(self: &Arc<Self>) {
        if lock(&self.state).next_look.take_if(|due| *due <= Instant::now()).is_some() {
            let own = self.clone();
            let _ = timeout(LOOK_PERIOD, tokio::task::spawn_blocking(move || own.look())).await;
        }
    }

    fn look(&self) {
        let files = read(&self.paths[0]).and_then(|chain| Ok([chain, read(&self.paths[1])?]));
        let (seen, mut state) = (files.as_ref().map(hash).map_err(String::clone), lock(&self.state));
        state.next_look = Some(Instant::now() + LOOK_PERIOD);
        if seen == state.seen {
            return;
        }
        state.seen = seen;
        match files.and_then(|files| configure(&self.paths, &files)) {
            Ok(loaded) => {
                let fingerprint = &loaded.fingerprint;
                tracing::info!("HTTPS now uses the certificate with the SHA-256 fingerprint {fingerprint}");
                state.loaded = loaded;
            }
            Err(why) => tracing::warn!("HTTPS keeps its old certificate: {why}"),
        }
    }
}
