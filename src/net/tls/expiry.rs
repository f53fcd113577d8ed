//! When certificates expire, in seconds since 1970: the node's own, and its registrars'.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::registrar::Registrar;
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_registry::types::id::RegistrarId;

use super::pem;

/// A chain is good only until the first of its certificates expires.
pub fn of_file(path: &Path) -> Result<i64> {
    pem::certificates(path)?
        .iter()
        .try_fold(i64::MAX, |first, der| {
            let (_, certificate) = x509_parser::parse_x509_certificate(der)?;
            Ok(first.min(certificate.validity().not_after.timestamp()))
        })
}

/// The catalog has only fingerprints, so a registrar's certificate is known once it is shown.
#[derive(Debug, Default)]
pub struct Shown(Mutex<BTreeMap<Fingerprint, i64>>);

impl Shown {
    fn expiries(&self) -> MutexGuard<'_, BTreeMap<Fingerprint, i64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only for a certificate that the catalog lists, which is what bounds their number.
    pub fn note(&self, certificate: Fingerprint, expires: i64) {
        self.expiries().insert(certificate, expires);
    }

    /// The first to expire of those that each registrar still lists.
    pub fn by_registrar<'a>(&self, catalog: &'a Catalog) -> Vec<(&'a RegistrarId, i64)> {
        let expiries = self.expiries();
        let first = |registrar: &'a Registrar| {
            let listed = registrar.certificates.iter();
            let first = listed.filter_map(|it| expiries.get(it)).min()?;
            Some((&registrar.id, *first))
        };
        catalog.registrars.values().filter_map(first).collect()
    }
}
