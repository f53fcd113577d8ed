//! The time by which a node judges certificates. It is the cluster's, so that a wrong clock shuts
//! out neither registrars nor the nodes that could tell it the right time.

use std::time::Duration;

use rustls::pki_types::{CertificateDer, UnixTime};
use rustls::time_provider::TimeProvider;

use crate::config::catalog::SharedCatalog;

#[derive(Debug)]
pub struct ClusterTime {
    clock: SharedCatalog,
    /// When the node's own certificate came into force, in seconds since 1970.
    issued: u64,
}

impl ClusterTime {
    pub fn new(clock: SharedCatalog, own: &[CertificateDer]) -> Self {
        let parsed = own
            .iter()
            .filter_map(|der| x509_parser::parse_x509_certificate(der).ok());
        let issued = parsed
            .map(|(_, it)| it.validity().not_before.timestamp())
            .max();
        Self {
            clock,
            issued: issued.unwrap_or(0).max(0).unsigned_abs(),
        }
    }

    /// Until the cluster's time is known, a clock that is behind the node's certificate is wrong.
    pub fn now(&self) -> UnixTime {
        let seconds = match self.clock.cluster_time() {
            Some(millis) => (millis.max(0) / 1000).unsigned_abs(),
            None => UnixTime::now().as_secs().max(self.issued),
        };
        UnixTime::since_unix_epoch(Duration::from_secs(seconds))
    }
}

impl TimeProvider for ClusterTime {
    fn current_time(&self) -> Option<UnixTime> {
        Some(self.now())
    }
}
