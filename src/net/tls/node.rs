//! A node's TLS configurations, which follow its certificate files as they change.

use std::path::PathBuf;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::{NodeId, PeerTls, certificate_name, presents_name};
use rustls::server::danger::ClientCertVerifier;
use rustls::server::{NoServerSessionStorage, WebPkiClientVerifier};
use rustls::{ClientConfig, ServerConfig};

use super::expiry::{self, Shown};
use super::registrars::KnownRegistrars;
use super::time::ClusterTime;
use super::{client_by, pem, provider, roots};
use crate::config::catalog::SharedCatalog;
use crate::config::{ClusterTls, Config};

const CHECK_FILES: Duration = Duration::from_secs(1);

#[derive(Clone)]
struct Configs {
    epp: Arc<ServerConfig>,
    rdap: Option<Arc<ServerConfig>>,
    /// For the peer port and the operator API, which each check the name in the certificate.
    cluster: Arc<ServerConfig>,
    peer_client: Arc<ClientConfig>,
    expiries: Arc<[(&'static str, i64)]>,
    not_before: i64,
    /// False once the files have changed into something unusable.
    is_current: bool,
}

struct Sources {
    node: NodeId,
    cluster: ClusterTls,
    epp: (PathBuf, PathBuf),
    rdap: Option<(PathBuf, PathBuf)>,
    catalog: SharedCatalog,
    shown: Arc<Shown>,
}

#[derive(Clone)]
pub struct NodeTls {
    sources: Arc<Sources>,
    configs: Arc<RwLock<Configs>>,
}

impl NodeTls {
    pub fn load(config: &Config, catalog: SharedCatalog) -> Result<Self> {
        let own = (config.tls.cert.clone(), config.tls.key.clone());
        let sources = Sources {
            node: config.node,
            cluster: config.tls.clone(),
            epp: config
                .epp
                .cert
                .clone()
                .zip(config.epp.key.clone())
                .unwrap_or(own),
            rdap: config.rdap.clone().and_then(|rdap| rdap.cert.zip(rdap.key)),
            catalog,
            shown: Arc::default(),
        };
        Ok(Self {
            configs: Arc::new(RwLock::new(sources.read()?)),
            sources: Arc::new(sources),
        })
    }

    fn configs(&self) -> Configs {
        self.configs
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn epp(&self) -> Arc<ServerConfig> {
        self.configs().epp
    }

    /// None for plain HTTP.
    pub fn rdap(&self) -> Option<Arc<ServerConfig>> {
        self.configs().rdap
    }

    /// When the node's certificate came into force, in milliseconds since 1970.
    pub fn not_before(&self) -> i64 {
        self.configs().not_before
    }

    /// When each chain that is in use expires, in seconds since 1970.
    pub fn expiries(&self) -> Vec<(&'static str, i64)> {
        self.configs().expiries.to_vec()
    }

    /// The same of each registrar that has connected to this node since it started.
    pub fn registrars_expiries<'a>(&self, catalog: &'a Catalog) -> Vec<(&'a RegistrarId, i64)> {
        self.sources.shown.by_registrar(catalog)
    }

    /// Whether the certificates in use are those in the files.
    pub fn is_current(&self) -> bool {
        self.configs().is_current
    }

    /// Reloads the certificates whenever a file differs. Open connections are not touched.
    pub fn watch(&self) -> std::io::Result<()> {
        let tls = self.clone();
        let mut seen = tls.sources.contents();
        let watch = move || {
            loop {
                std::thread::sleep(CHECK_FILES);
                let contents = tls.sources.contents();
                if contents != seen {
                    seen = contents;
                    tls.reload();
                }
            }
        };
        std::thread::Builder::new()
            .name("certificates".to_owned())
            .spawn(watch)
            .map(drop)
    }

    fn reload(&self) {
        let in_use = || self.configs.write().unwrap_or_else(PoisonError::into_inner);
        match self.sources.read() {
            Ok(configs) => {
                *in_use() = configs;
                tracing::info!("reloaded the certificates");
            }
            Err(error) => {
                in_use().is_current = false;
                tracing::error!("keeping the certificates in use: {error:#}");
            }
        }
    }
}

impl PeerTls for NodeTls {
    fn server(&self) -> Arc<ServerConfig> {
        self.configs().cluster
    }

    fn client(&self) -> Arc<ClientConfig> {
        self.configs().peer_client
    }
}

impl Sources {
    fn contents(&self) -> Vec<Option<Vec<u8>>> {
        let ClusterTls { ca, cert, key } = &self.cluster;
        let rdap = self.rdap.iter().flat_map(|(cert, key)| [cert, key]);
        [ca, cert, key, &self.epp.0, &self.epp.1]
            .into_iter()
            .chain(rdap)
            .map(|path| std::fs::read(path).ok())
            .collect()
    }

    fn read(&self) -> Result<Configs> {
        let ClusterTls { ca, cert, key } = &self.cluster;
        let name = certificate_name(self.node);
        let chain = pem::certificates(cert).context("tls.cert")?;
        if !presents_name(Some(&chain), &name) {
            bail!(
                "tls.cert: {} is not a certificate for {name}",
                cert.display()
            );
        }
        let members =
            WebPkiClientVerifier::builder_with_provider(roots(ca).context("tls.ca")?, provider())
                .build()?;
        let time = Arc::new(ClusterTime::new(self.catalog.clone(), &chain));
        // As the other nodes will, which would otherwise refuse this one at its next connection.
        if let Some((own, issuers)) = chain.split_first() {
            members
                .verify_client_cert(own, issuers, time.now())
                .with_context(|| {
                    format!(
                        "tls.cert: {} is not in date, or not a node's from {} (this machine's clock says {:.0})", cert.display(), ca.display(), jiff::Timestamp::now()
                    )
                })?;
        }
        let registrars = Arc::new(KnownRegistrars::new(
            self.catalog.clone(),
            self.shown.clone(),
        ));
        Ok(Configs {
            cluster: server(&time, members, (cert, key)).context("tls.key")?,
            epp: server(&time, registrars, (&self.epp.0, &self.epp.1))
                .context("epp.cert and epp.key")?,
            rdap: self
                .rdap
                .as_ref()
                .map(|(cert, key)| {
                    server(&time, WebPkiClientVerifier::no_client_auth(), (cert, key))
                })
                .transpose()
                .context("rdap.cert and rdap.key")?,
            not_before: time.not_before(),
            peer_client: client_by(time, ca, cert, key)?,
            expiries: self.expiries()?,
            is_current: true,
        })
    }

    fn expiries(&self) -> Result<Arc<[(&'static str, i64)]>> {
        let files = [
            ("ca", &self.cluster.ca),
            ("node", &self.cluster.cert),
            ("epp", &self.epp.0),
        ];
        let rdap = self.rdap.iter().map(|(cert, _)| ("rdap", cert));
        let files = files.into_iter().chain(rdap);
        files
            .map(|(name, path)| Ok((name, expiry::of_file(path)?)))
            .collect()
    }
}

fn server(
    time: &Arc<ClusterTime>,
    clients: Arc<dyn ClientCertVerifier>,
    (cert, key): (&PathBuf, &PathBuf),
) -> Result<Arc<ServerConfig>> {
    let mut config = ServerConfig::builder_with_details(provider(), time.clone())
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(clients)
        .with_single_cert(pem::certificates(cert)?, pem::key(key)?)
        .with_context(|| {
            format!(
                "cannot use {} with the key {}",
                cert.display(),
                key.display()
            )
        })?;
    // A resumed session would skip the check of the client's certificate.
    config.session_storage = Arc::new(NoServerSessionStorage {});
    config.send_tls13_tickets = 0;
    Ok(Arc::new(config))
}
