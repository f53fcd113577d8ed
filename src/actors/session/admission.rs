//! Which connections are greeted, and how many a stranger or a registrar can keep open before
//! logging in.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::registrar::Barred;
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_registry::types::refusal::{Reason, Refusal};

const HANDSHAKES_AN_ADDRESS: u32 = 2048;
/// Connections that a certificate may have on a node beyond its registrars' session limits.
const SPARE_CONNECTIONS: u32 = 64;

#[derive(Default)]
pub struct Admission {
    handshakes: Mutex<BTreeMap<IpAddr, u32>>,
    connections: Mutex<BTreeMap<Fingerprint, u32>>,
}

/// Counts for one under its key until it is dropped.
pub struct Place<'a, K: Ord + Copy>(&'a Mutex<BTreeMap<K, u32>>, K);

impl<'a, K: Ord + Copy> Place<'a, K> {
    fn take(counts: &'a Mutex<BTreeMap<K, u32>>, key: K, limit: u32) -> Option<Self> {
        let mut locked = lock(counts);
        let count = locked.entry(key).or_default();
        (*count < limit).then(|| {
            *count += 1;
            Self(counts, key)
        })
    }
}

impl<K: Ord + Copy> Drop for Place<'_, K> {
    fn drop(&mut self) {
        let mut counts = lock(self.0);
        match counts.get_mut(&self.1) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(counts.remove(&self.1)),
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Admission {
    pub fn begin_handshake(&self, address: IpAddr) -> Option<Place<'_, IpAddr>> {
        Place::take(&self.handshakes, address, HANDSHAKES_AN_ADDRESS)
    }

    /// Several registrars may share a certificate; one of them must allow the address. A
    /// suspended one is greeted, so that its client shows the reason as its login's answer.
    pub fn admit(
        &self,
        catalog: &Catalog,
        certificate: Fingerprint,
        address: IpAddr,
    ) -> Result<Place<'_, Fingerprint>, Refusal> {
        let sessions = catalog
            .registrars
            .values()
            .filter(|registrar| {
                matches!(
                    registrar.admits(&certificate, address),
                    Ok(()) | Err(Barred::Suspended)
                )
            })
            .map(|registrar| registrar.max_connections)
            .reduce(u32::saturating_add)
            .ok_or_else(|| Reason::AccessWithdrawn.because(Barred::Address))?;
        Place::take(
            &self.connections,
            certificate,
            sessions.saturating_add(SPARE_CONNECTIONS),
        )
        .ok_or_else(|| Reason::TooManySessions.because(format!("at most {sessions}")))
    }
}
