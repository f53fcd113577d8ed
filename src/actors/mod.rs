//! Runs the registry's rules on the cluster: it takes a job to the leader of its shard, where
//! a supervisor hands it to its object's actor.
//!
//! All of it lives on the node's thread but [`gateway::Gateway`] and
//! [`crate::config::catalog::SharedCatalog`].

mod backfill;
pub mod dispatch;
pub mod gateway;
mod object;
pub mod question;
pub mod session;
mod session_counts;
pub mod supervisor;
mod timers;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use bytes::Bytes;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::{Leader, Node, Service, ShardId, Supervisor, Version};

pub use self::question::Question;
pub use self::session_counts::SessionCounts;
use self::supervisor::ShardSupervisor;
pub use self::supervisor::Workload;
use crate::config::catalog::SharedCatalog;

type Vitals = Box<dyn Fn() -> Option<Vec<u8>>>;

/// What the registry plugs into a node.
pub struct RegistryService {
    pub catalog: SharedCatalog,
    pub session_counts: SessionCounts,
    data_key: DataKey,
    /// Of the latest term in which this node led each shard.
    supervisors: RefCell<BTreeMap<ShardId, Weak<ShardSupervisor>>>,
    vitals: OnceCell<Vitals>,
}

impl RegistryService {
    pub fn new(data_key: DataKey) -> Self {
        Self {
            catalog: SharedCatalog::default(),
            session_counts: SessionCounts::default(),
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

impl Service for RegistryService {
    fn catalog_changed(&self, records: &[(Bytes, Bytes)], version: Version) -> Result<(), String> {
        let catalog = Catalog::from_records(records, version);
        let read = catalog.as_ref().map(drop).map_err(ToString::to_string);
        self.catalog.set(catalog.ok());
        read
    }

    fn time_checked(&self, unix_millis: i64) {
        self.catalog.set_cluster_time(unix_millis);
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
            Ok(Question::Sessions(of)) => Some(self.session_counts.of(&of).to_be_bytes().to_vec()),
            Ok(Question::Vitals) => self.vitals.get().and_then(|read| read()),
            Err(_) => None,
        };
        answer.unwrap_or_default().into()
    }
}
