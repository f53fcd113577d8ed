//! Runs the registry's rules on the cluster: it takes a job to the leader of its shard, where
//! a supervisor hands it to its object's actor.
//!
//! Each of the node's threads has a [`RegistryService`], and the actors of its own shards.

mod backfill;
pub mod dispatch;
pub mod gateway;
mod object;
pub mod question;
pub mod session;
mod session_counts;
pub mod supervisor;
mod timers;

use std::cell::OnceCell;
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::Leader;
use eppcluster_store::Node;
use eppcluster_store::Service;
use eppcluster_store::Supervisor;
use eppcluster_store::Version;

use self::object::pool::Budget;
pub use self::question::Question;
pub use self::session_counts::SessionCounts;
use self::supervisor::ShardSupervisor;
pub use self::supervisor::Workload;
use crate::config::catalog::SharedCatalog;

type Vitals = Box<dyn Fn() -> Option<Vec<u8>>>;

/// What the registry has once in a node, for all its threads.
#[derive(Clone)]
pub struct Registry {
    pub catalog: SharedCatalog,
    pub session_counts: SessionCounts,
    data_key: DataKey,
    budget: Budget,
    /// For salts and for the ids of applications. A simulation has its own.
    pub random: fn() -> [u8; 16],
}

impl Registry {
    /// Its actors may take `actor_bytes` of memory.
    pub fn new(data_key: DataKey, actor_bytes: usize) -> Self {
        Self {
            budget: Budget::new(actor_bytes),
            random: rand::random,
            catalog: SharedCatalog::default(),
            session_counts: SessionCounts::default(),
            data_key,
        }
    }

    pub fn service(&self) -> Rc<RegistryService> {
        Rc::new(RegistryService {
            registry: self.clone(),
            vitals: OnceCell::new(),
        })
    }
}

/// Of each shard that the node leads now.
pub async fn workloads(node: &Node) -> Vec<Workload> {
    let mut workloads = node
        .gather(|node| {
            ShardSupervisor::all_on(node)
                .map(|it| it.workload())
                .collect()
        })
        .await;
    workloads.sort_by_key(|workload| workload.shard);
    workloads
}

/// What the registry plugs into each of a node's threads.
pub struct RegistryService {
    pub registry: Registry,

    vitals: OnceCell<Vitals>,
}

impl RegistryService {
    /// Sets how [`Question::Vitals`] is answered, once.
    pub fn offer_vitals(&self, read: impl Fn() -> Option<Vec<u8>> + 'static) {
        self.vitals.get_or_init(|| Box::new(read));
    }
}

impl Service for RegistryService {
    fn catalog_changed(&self, records: &[(Bytes, Bytes)], version: Version) -> Result<(), String> {
        let catalog = Catalog::from_records(records, version);
        let read = catalog.as_ref().map(drop).map_err(ToString::to_string);
        self.registry.catalog.set(catalog.ok());
        read
    }

    fn time_checked(&self, unix_millis: i64) {
        self.registry.catalog.set_cluster_time(unix_millis);
    }

    fn lead(&self, node: Rc<Node>, leader: Rc<Leader>) -> Rc<dyn Supervisor> {
        ShardSupervisor::start(node, leader, &self.registry)
    }

    fn answer(&self, question: &[u8]) -> Bytes {
        let answer = match encoding::decode(question) {
            Ok(Question::Sessions(of)) => {
                Some(self.registry.session_counts.of(&of).to_be_bytes().to_vec())
            }
            Ok(Question::Vitals) => self.vitals.get().and_then(|read| read()),
            Err(_) => None,
        };
        answer.unwrap_or_default().into()
    }
}
