//! The certificates that a server's own must lead to.

use std::{path::Path, sync::Arc};

use rustls::{
    ClientConfig, RootCertStore,
    crypto::CryptoProvider,
    pki_types::{CertificateDer, pem::PemObject},
};

/// Those of the system, and any in `ca_file`. They are read each time, so a renewal needs no restart.
pub fn roots(ca_file: Option<&Path>) -> Result<Vec<CertificateDer<'static>>, String> {
    let mut roots = rustls_native_certs::load_native_certs().certs;
    if let Some(path) = ca_file {
        let own = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let own = own.map_err(|why| format!("cannot read the ca_file {}: {why}", path.display()))?;
        if own.is_empty() {
            return Err(format!("the ca_file {} holds no certificate in PEM form", path.display()));
        }
        roots.extend(own);
    }
    // One that the system holds and rustls cannot read must not keep the others from counting.
    roots.retain(|root| RootCertStore::empty().add(root.clone()).is_ok());
    Ok(roots)
}

/// For a client that trusts these roots, and has no certificate of its own.
pub fn client_config(roots: Vec<CertificateDer<'static>>) -> Result<ClientConfig, String> {
    let mut trusted = RootCertStore::empty();
    trusted.add_parsable_certificates(roots);
    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions();
    Ok(builder.map_err(|why| why.to_string())?.with_root_certificates(trusted).with_no_client_auth())
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds with a C compiler alone")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// Adds what to try, if the error is about trust.
pub fn with_hint(error: String) -> String {
    if error.contains("UnknownIssuer") {
        format!(
            "{error}; install the package ca-certificates, or set ca_file if the server has its own authority"
        )
    } else if error.contains("certificate expired") || error.contains("not valid yet") {
        format!("{error}; check this machine's clock")
    } else {
        error
    }
}
