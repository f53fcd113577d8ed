//! The node's copy of the catalog, which all its threads read.

use std::sync::{Arc, PoisonError, RwLock};

use eppcluster_registry::catalog::Catalog;

/// The node's copy of the catalog. It is sure to be current only under the node's lease.
#[derive(Clone, Debug, Default)]
pub struct SharedCatalog(Arc<RwLock<Option<Arc<Catalog>>>>);

impl SharedCatalog {
    /// None until the node has loaded one, or if it cannot read the latest.
    pub fn get(&self) -> Option<Arc<Catalog>> {
        self.0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn set(&self, catalog: Option<Catalog>) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = catalog.map(Arc::new);
    }
}
