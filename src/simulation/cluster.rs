//! A registry in a simulated world, and the ways in which a scenario drives it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::catalog::registrar::{PasswordHash, Registrar};
use eppcluster_registry::catalog::{Catalog, Settings};
use eppcluster_registry::job::Job;
use eppcluster_registry::model::billing::{Funds, Subaccount};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::history::{Actor, Origin};
use eppcluster_registry::model::reply::Outcome;
use eppcluster_registry::policy::launch::{PhaseKind, PhasePolicy};
use eppcluster_registry::policy::{Billing, ZonePolicy};
use eppcluster_registry::records::keys::Keys;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::encoding::encode;
use eppcluster_registry::types::id::{RegistrarId, ServerTransactionId, Transaction};
use eppcluster_registry::types::refusal::Reason;
use eppcluster_registry::types::seal::DataKey;
use eppcluster_registry::types::time::Wait;
use eppcluster_store::simulation::{CLUSTER, World};
use eppcluster_store::{
    ArchiveReader, Key, Layout, Member, MemberState, NodeId, NodeOptions, Topology, Version,
};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::task::LocalSet;
use tokio::time::{Instant, sleep};

use super::money::PREPAID;
use crate::actors::Registry;
use crate::actors::dispatch::Dispatcher;
use crate::config::catalog::SharedCatalog;
use crate::deploy::first_records;
use crate::recovery::verify;
use crate::recovery::verify::Report;

/// Noon, so that no clock jump changes the date.
pub const EPOCH: i64 = 1_900_065_600_000;
pub const REGISTRARS: u8 = 2;
const DEADLINE: Duration = Duration::from_secs(5);

thread_local! {
    /// What the rules draw. It names records, and so decides the order of locks.
    static RANDOM: RefCell<SmallRng> = RefCell::new(SmallRng::seed_from_u64(0));
}

pub fn registrar(number: u8) -> RegistrarId {
    format!("reg-{number}").parse().unwrap()
}

pub fn data_key() -> DataKey {
    DataKey::new(b"simulated")
}

pub fn transaction() -> Transaction {
    Transaction {
        client: None,
        server: ServerTransactionId::new("simulated", 0),
    }
}

pub fn operator() -> Origin {
    Origin::new(Actor::Operator("simulated".to_owned()), transaction())
}

pub fn command(by: u8, command: Command) -> Job {
    Job::Command {
        by: registrar(by),
        transaction: transaction(),
        command: command.into(),
    }
}

/// A zone in which transfers are approved and deleted domains purged within the run, one in which
/// they are not, and one that takes applications.
pub fn first_records(version: Version, layout: &Layout) -> Vec<(Key, Bytes)> {
    let mut zone = ZonePolicy::new("example".parse().unwrap());
    zone.transfers.approve_after = Wait::seconds(2);
    zone.transfers.lock_after_create = Wait::seconds(0);
    zone.transfers.lock_after_transfer = Wait::seconds(0);
    zone.life_cycle.renew_grace = Wait::seconds(0);
    zone.life_cycle.transfer_grace = Wait::seconds(0);
    zone.life_cycle.redemption = Wait::seconds(1);
    zone.life_cycle.pending_delete = Wait::seconds(1);
    let mut early = ZonePolicy::new(super::launches::ZONE.parse().unwrap());
    early.launch.phases.push(PhasePolicy {
        applications: true,
        allocate_early: true,
        ..PhasePolicy::new(PhaseKind::Landrush)
    });
    let price = Amount::whole(10);
    zone.billing = Some(Billing {
        create: price,
        renew: price,
        transfer: None,
        restore: price,
        require_fee: Default::default(),
    });
    early.billing.clone_from(&zone.billing);
    let mut slow = ZonePolicy::new(super::time::ZONE.parse().unwrap());
    (slow.transfers.lock_after_create, slow.life_cycle.add_grace) = Default::default();
    slow.billing.clone_from(&zone.billing);
    let mut settings = Settings {
        sandbox: true,
        zones: [zone, early, slow]
            .map(|zone| (zone.name.clone(), zone))
            .into(),
        ..Settings::default()
    };
    settings.policy.contacts.approve_transfer_after = Wait::seconds(2);
    let account = |number| {
        (
            Registrar::new(registrar(number)),
            PasswordHash(String::new()),
        )
    };
    let mut records = first_records::records(
        version,
        layout,
        &settings,
        (0..=PREPAID).map(account).collect(),
    )
    .unwrap();
    // As outside a sandbox.
    let (catalog, prepaid) = (&Catalog::default(), registrar(PREPAID));
    let keys = Keys { layout, catalog };
    records.push((
        keys.funds(&prepaid),
        encode(version, &Funds::first(catalog)).unwrap(),
    ));
    records.extend(layout.shards().map(|shard| {
        (
            keys.subaccount(shard, &prepaid),
            encode(version, &Subaccount::first(catalog)).unwrap(),
        )
    }));
    records
}

/// Runs `scenario` on a runtime of its own, whose time moves only when every task waits.
pub fn simulate<T>(scenario: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build()
        .unwrap();
    LocalSet::new().block_on(&runtime, scenario)
}

pub struct Cluster {
    pub world: Rc<World>,
    pub layout: Layout,
    /// The version that it was founded at.
    pub first_version: Version,
    /// While it is, some commands get short deadlines, so that many end in doubt.
    pub stormy: Cell<bool>,
    /// From this instant of the run on, no node goes by its own clock.
    pub keeps_time_from: Cell<Duration>,
    /// The nodes that should be running.
    nodes: RefCell<BTreeMap<NodeId, SharedCatalog>>,
}

impl Cluster {
    pub fn found(
        seed: u64,
        nodes: u16,
        version: Version,
        layout: Layout,
        records: &[(Key, Bytes)],
    ) -> Rc<Self> {
        RANDOM.set(SmallRng::seed_from_u64(seed));
        // Tiny, so that snapshots are taken, sent and paged through all the time.
        let options = NodeOptions {
            not_before: EPOCH - 86_400_000,
            snapshot_after_bytes: 8 << 10,
            log_keep_entries: 4,
            page_records: 8,
            ..NodeOptions::default()
        };
        let member = |n| Member {
            address: format!("node-{n}"),
            failure_domain: None,
            state: MemberState::Active,
        };
        let mut topology = Topology::new(&layout, 3, (1..=nodes).map(member).collect());
        topology.version = version;
        let (archive, mut file) = (
            first_records::archive(version, &layout, records).unwrap(),
            Vec::new(),
        );
        eppcluster_store::write_seed(
            &mut file,
            CLUSTER,
            &topology,
            ArchiveReader::new(&archive[..]).unwrap(),
        )
        .unwrap();

        let cluster = Rc::new(Self {
            world: World::new(seed, EPOCH, options),
            layout,
            first_version: version,
            stormy: Cell::new(false),
            keeps_time_from: Cell::new(if version == Version::ONE {
                Duration::MAX
            } else {
                Duration::ZERO
            }),
            nodes: RefCell::default(),
        });
        for id in topology.members.keys() {
            cluster.world.add_machine(*id, file.clone());
            cluster.start(*id);
        }
        cluster
    }

    pub fn join(&self, id: NodeId) {
        let mut file = Vec::new();
        eppcluster_store::write_joining_seed(&mut file, CLUSTER, self.first_version, &self.layout)
            .unwrap();
        self.world.add_machine(id, file);
        self.start(id);
    }

    /// Each run of each node has its own number of threads.
    pub fn start(&self, id: NodeId) {
        let (with_shards, others) = [(1, 0), (1, 1), (2, 0), (3, 0)][self.world.below(4) as usize];
        self.start_with_threads(id, with_shards, others);
    }

    pub fn start_with_threads(&self, id: NodeId, with_shards: u8, others: u8) {
        if !self.world.is_up(id) {
            // With little memory, actors stop and start all the time.
            let mut registry = Registry::new(
                data_key(),
                [12 << 10, 1 << 20][self.world.below(2) as usize],
            );
            registry.random = || RANDOM.with_borrow_mut(Rng::random);
            self.nodes.borrow_mut().insert(id, registry.catalog.clone());
            self.world.set_threads(with_shards, others);
            self.world.start(id, || registry.service()).unwrap();
        }
    }

    /// The node is never started again.
    pub fn write_off(&self, id: NodeId) {
        self.world
            .crash(id, eppcluster_store::simulation::Crash::Machine);
        self.nodes.borrow_mut().remove(&id);
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.nodes.borrow().keys().copied().collect()
    }

    pub fn any_node(&self) -> NodeId {
        let nodes = self.nodes();
        nodes[self.world.below(nodes.len() as u64) as usize]
    }

    pub async fn run(&self, node: NodeId, job: Job) -> Outcome {
        let catalog = self
            .nodes
            .borrow()
            .get(&node)
            .cloned()
            .filter(|_| self.world.is_up(node));
        let (catalog, is_query) = (catalog.ok_or(Reason::Unavailable)?, job.is_query());
        let hurried = self.stormy.get() && self.world.one_in(3);
        let patience = if hurried {
            Duration::from_millis(self.world.below(1500))
        } else {
            DEADLINE
        };
        let run = async move |node| {
            Dispatcher { node, catalog }
                .run(&job, Instant::now() + patience)
                .await
        };
        let died = if is_query {
            Reason::Unavailable
        } else {
            Reason::OutcomeUnknown
        };
        self.world
            .on_thread(node, self.world.any_thread(node), run)
            .await
            .ok_or(died)?
    }

    pub async fn verify(&self, node: NodeId) -> Option<Report> {
        self.world
            .on(node, async |node| verify::verify(&node).await.ok())
            .await?
    }

    /// Waits until every node can serve, and has just the replicas that it should have.
    pub async fn settle(&self, patience: Duration) -> Result<(), String> {
        let deadline = Instant::now() + patience;
        loop {
            let mut unsettled = Vec::new();
            for id in self.nodes() {
                let state = self
                    .world
                    .on(id, async |node| (node.topology(), node.report().await))
                    .await;
                let (topology, report) = state.ok_or(format!("node {id} has died"))?;
                if !topology.members.is_empty() && !topology.members.contains_key(&id) {
                    self.write_off(id);
                    continue;
                }
                let wanted = self
                    .layout
                    .groups()
                    .filter(|shard| topology.wants(*shard, id));
                let as_planned = |replica: &eppcluster_store::ReplicaReport| {
                    let planned = topology.voters(replica.shard);
                    replica.voters.len() == planned.len()
                        && planned.iter().all(|node| replica.voters.contains(node))
                };
                let is_staying = |member: &Member| {
                    matches!(member.state, MemberState::Active | MemberState::Draining)
                };
                if !(report.ready
                    && report
                        .replicas
                        .iter()
                        .map(|replica| replica.shard)
                        .eq(wanted)
                    && report.replicas.iter().all(as_planned)
                    && topology.members.values().all(is_staying))
                {
                    unsettled.push(format!("node {id}: {report:?}\n  {topology:?}"));
                }
            }
            if unsettled.is_empty() {
                return Ok(());
            }
            if Instant::now() > deadline {
                return Err(format!(
                    "the cluster did not settle:\n{}",
                    unsettled.join("\n")
                ));
            }
            sleep(Duration::from_millis(200)).await;
        }
    }
}
