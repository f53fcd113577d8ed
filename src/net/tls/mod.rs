//! TLS for every port: 1.2 and 1.3, by rustls with ring.

pub mod authority;
mod expiry;
pub mod node;
pub mod pem;
pub mod registrars;
mod time;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use rustls::crypto::CryptoProvider;
use rustls::time_provider::{DefaultTimeProvider, TimeProvider};
use rustls::{ClientConfig, RootCertStore};

/// The name in every node's certificate, by which an operator knows any node.
pub const ANY_NODE: &str = "node.eppcluster.internal";
/// The name that makes a certificate of the cluster's CA an operator's.
pub const OPERATOR: &str = "operator.eppcluster.internal";

// ring has no post-quantum key exchange, which rustls warns of, but it builds with a C compiler alone.
#[allow(deprecated)]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

fn roots(ca: &Path) -> Result<Arc<RootCertStore>> {
    let mut roots = RootCertStore::empty();
    if roots.add_parsable_certificates(pem::certificates(ca)?).0 == 0 {
        anyhow::bail!("{} has no certificate that can serve as a CA", ca.display());
    }
    Ok(Arc::new(roots))
}

/// A client that trusts only the certificates in `ca`, and shows `cert`.
pub fn client_config(ca: &Path, cert: &Path, key: &Path) -> Result<Arc<ClientConfig>> {
    client_by(Arc::new(DefaultTimeProvider), ca, cert, key)
}

fn client_by(
    time: Arc<dyn TimeProvider>,
    ca: &Path,
    cert: &Path,
    key: &Path,
) -> Result<Arc<ClientConfig>> {
    let config = ClientConfig::builder_with_details(provider(), time)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots(ca)?)
        .with_client_auth_cert(pem::certificates(cert)?, pem::key(key)?)
        .with_context(|| {
            format!(
                "cannot use {} with the key {}",
                cert.display(),
                key.display()
            )
        })?;
    Ok(Arc::new(config))
}
