//! The node's copy of the catalog and of the cluster's time, which all its threads read.

use std::sync::{Arc, PoisonError, RwLock};

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::time::Moment;
use eppcluster_store::boot_millis;

/// What comes with the node's lease, and is sure to be current only under that.
#[derive(Clone, Debug, Default)]
pub struct SharedCatalog {
    catalog: Arc<RwLock<Option<Arc<Catalog>>>>,
    /// The cluster's time less the boot clock.
    time: Arc<RwLock<Option<i64>>>,
}

impl SharedCatalog {
    /// None until the node has loaded one, or if it cannot read the latest.
    pub fn get(&self) -> Option<Arc<Catalog>> {
        self.catalog
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn set(&self, catalog: Option<Catalog>) {
        *self.catalog.write().unwrap_or_else(PoisonError::into_inner) = catalog.map(Arc::new);
    }

    /// In milliseconds since 1970. None until the node has had a lease.
    pub fn cluster_time(&self) -> Option<i64> {
        let offset = (*self.time.read().unwrap_or_else(PoisonError::into_inner))?;
        Some(boot_millis().saturating_add(offset))
    }

    pub fn set_cluster_time(&self, unix_millis: i64) {
        *self.time.write().unwrap_or_else(PoisonError::into_inner) =
            Some(unix_millis.saturating_sub(boot_millis()));
    }

    /// The cluster's time, or this machine's until that is known. A sandbox's clock does not move it.
    pub fn real_time(&self) -> Moment {
        Moment(
            self.cluster_time()
                .unwrap_or_else(|| jiff::Timestamp::now().as_millisecond()),
        )
    }

    /// The registry's time.
    pub fn now(&self) -> Moment {
        self.get().unwrap_or_default().clock(self.real_time().0)
    }
}
