//! Counts a node's sessions, for the limit that holds across the cluster.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eppcluster_registry::types::id::RegistrarId;

/// This node's sessions by registrar. A login counts itself in before it counts the cluster's sessions,
/// so of two that race at least one sees the other.
#[derive(Clone, Default)]
pub struct SessionCounts(Arc<Mutex<BTreeMap<RegistrarId, u32>>>);

/// Counts as a session until it is dropped.
pub struct CountedSession(SessionCounts, RegistrarId);

impl SessionCounts {
    fn counts(&self) -> MutexGuard<'_, BTreeMap<RegistrarId, u32>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count_in(&self, registrar: &RegistrarId) -> CountedSession {
        *self.counts().entry(registrar.clone()).or_default() += 1;
        CountedSession(self.clone(), registrar.clone())
    }

    pub fn total(&self) -> u32 {
        self.counts().values().sum()
    }

    pub(super) fn of(&self, registrar: &RegistrarId) -> u32 {
        self.counts().get(registrar).copied().unwrap_or(0)
    }
}

impl Drop for CountedSession {
    fn drop(&mut self) {
        self.0
            .counts()
            .entry(self.1.clone())
            .and_modify(|count| *count -= 1);
    }
}
