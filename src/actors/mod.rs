//! Runs the registry's rules on the cluster: it takes a job to the leader of its shard, where
//! a supervisor hands it to its object's actor.
//!
//! All of it lives on the node's thread but [`Gateway`] and [`SharedCatalog`].

mod census;
mod dispatch;
mod gateway;
mod object;
mod question;
mod supervisor;
mod timers;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::sync::{Arc, PoisonError, RwLock};

use bytes::Bytes;
use eppcluster_store::{Leader, Node, Service, ShardId, Supervisor};

pub use census::{Census, Enrolment};
pub use dispatch::{Caller, Dispatcher};
pub use gateway::Gateway;
pub use question::Question;
pub use supervisor::Workload;

use self::supervisor::ShardSupervisor;
use crate::registry::catalog::Catalog;
use crate::registry::encoding;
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

type Vitals = Box<dyn Fn() -> Option<Vec<u8>>>;

/// What the registry plugs into a node.
pub struct Registry {
    pub catalog: SharedCatalog,
    pub census: Census,
    data_key: DataKey,
    /// Of the latest term in which this node led each shard.
    supervisors: RefCell<BTreeMap<ShardId, Weak<ShardSupervisor>>>,
    vitals: OnceCell<Vitals>,
}

impl Registry {
    pub fn new(data_key: DataKey) -> Self {
        Self {
            catalog: SharedCatalog::default(),
            census: Census::default(),
            data_key,
            supervisors: RefCell::default(),
            vitals: OnceCell::new(),
        }
    }

    /// Of each shard that this node leads now.
    pub fn workloads(&self) -> Vec<Workload> {
        let supervisors = self.supervisors.borrow();
        let alive = supervisors.values().filter_map(Weak::upgrade);
        alive
            .filter(|supervisor| !supervisor.leader.is_deposed())
            .map(|supervisor| supervisor.workload())
            .collect()
    }

    /// Sets how [`Question::Vitals`] is answered, once.
    pub fn offer_vitals(&self, read: impl Fn() -> Option<Vec<u8>> + 'static) {
        self.vitals.get_or_init(|| Box::new(read));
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

    fn lead(&self, node: Rc<Node>, leader: Rc<Leader>) -> Rc<dyn Supervisor> {
        let shard = leader.shard();
        let supervisor =
            ShardSupervisor::start(node, leader, self.catalog.clone(), self.data_key.clone());
        self.supervisors
            .borrow_mut()
            .insert(shard, Rc::downgrade(&supervisor));
        supervisor
    }

    fn answer(&self, question: &[u8]) -> Bytes {
        let answer = match encoding::decode(question) {
            Ok(Question::Sessions(of)) => Some(self.census.of(&of).to_be_bytes().to_vec()),
            Ok(Question::Vitals) => self.vitals.get().and_then(|read| read()),
            Err(_) => None,
        };
        answer.unwrap_or_default().into()
    }
}
