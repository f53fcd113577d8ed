//! Runs the registry's rules on the cluster: it takes a job to the leader of its shard, where
//! a supervisor hands it to its object's actor.
//!
//! All of it lives on the node's thread but [`Gateway`] and [`SharedCatalog`].

mod dispatch;
mod gateway;
mod object;
mod supervisor;
mod timers;

use std::rc::Rc;
use std::sync::{Arc, PoisonError, RwLock};

use bytes::Bytes;
use eppcluster_store::{Leader, Service, Supervisor};

pub use dispatch::{Caller, Dispatcher};
pub use gateway::{Census, Enrolment, Gateway};

use self::supervisor::ShardSupervisor;
use crate::registry::catalog::Catalog;
use crate::registry::seal::DataKey;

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
}

/// What the registry plugs into a node.
pub struct Registry {
    pub catalog: SharedCatalog,
    pub census: Census,
    data_key: DataKey,
}

impl Registry {
    pub fn new(data_key: DataKey) -> Self {
        Self {
            catalog: SharedCatalog::default(),
            census: Census::default(),
            data_key,
        }
    }
}

impl Service for Registry {
    fn catalog_changed(&self, records: &[(Bytes, Bytes)]) {
        let catalog = Catalog::from_records(records).inspect_err(|damage| {
            tracing::error!(%damage, "this node cannot read the catalog, and serves nothing");
        });
        *self
            .catalog
            .0
            .write()
            .unwrap_or_else(PoisonError::into_inner) = catalog.ok().map(Arc::new);
    }

    fn lead(&self, leader: Rc<Leader>) -> Rc<dyn Supervisor> {
        ShardSupervisor::start(leader, self.catalog.clone(), self.data_key.clone())
    }

    fn answer(&self, question: &[u8]) -> Bytes {
        self.census.answer(question)
    }
}
