//! The server's certificate and its key.

use std::path::Path;
use std::sync::Arc;

use rustls_pki_types::pem::PemObject;
use rustls_pki_types::{CertificateDer, PrivateKeyDer};
pub use tokio_rustls::TlsAcceptor;

/// Both files are PEM. The first holds the server's own certificate, and then any that lead to its authority.
pub fn acceptor(certificates: &Path, key: &Path) -> Result<TlsAcceptor, String> {
    let chain: Vec<_> = CertificateDer::pem_file_iter(certificates)
        .and_then(Iterator::collect)
        .map_err(|cause| format!("{}: no certificate can be read: {cause}", certificates.display()))?;
    if chain.is_empty() {
        return Err(format!("{}: this holds no certificate in PEM", certificates.display()));
    }
    let secret = PrivateKeyDer::from_pem_file(key).map_err(|cause| {
        format!("{}: no private key in PEM, without a passphrase, can be read: {cause}", key.display())
    })?;
    #[allow(deprecated, reason = "the other provider needs a C toolchain of its own")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret))
        .map_err(|cause| {
            format!("{} and {} cannot be used together: {cause}", certificates.display(), key.display())
        })?;
    Ok(Arc::new(config).into())
}
