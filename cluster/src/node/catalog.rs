//! A node's copy of the catalog, and the lease under which it may act on it.
//!
//! A lease runs from the moment it was asked for, and begins once the copy has everything that
//! was committed by then. So a change is in force everywhere when each node has either
//! acknowledged it or had a lease's length of time to stop serving.
//!
//! The main thread keeps both, and sends them to the others together. So no thread has a lease
//! without the copy that it was granted for.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_keyspace::{Range, ShardId};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep, sleep_until};

use super::{Node, Unavailable};
use crate::format::encoding;
use crate::format::id::NodeId;
use crate::format::record::SystemTable;
use crate::message::{Request, Response, ToLeader};
use crate::topology::Topology;

/// Outlasts the election that follows a frozen leader.
const LEASE: Duration = Duration::from_secs(4);
const RENEW: Duration = Duration::from_millis(400);
const RETRY: Duration = Duration::from_millis(20);
/// Allows for clocks that run at different rates.
const DRIFT: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub struct CatalogCache {
    topology: RefCell<Arc<Topology>>,
    /// The entry that last changed the topology's copy, and the service's.
    topology_version: Cell<u64>,
    version: Cell<u64>,
    /// The service's copy has every entry up to here.
    index: Cell<u64>,
    lease_ends: Cell<Option<Instant>>,
}

impl Node {
    pub fn topology(&self) -> Arc<Topology> {
        self.catalog.topology.borrow().clone()
    }

    pub fn has_lease(&self) -> bool {
        self.catalog
            .lease_ends
            .get()
            .is_some_and(|ends| Instant::now() < ends)
    }

    /// Waits until the node may act on its copy of the catalog.
    pub async fn lease(&self, deadline: Instant) -> Result<(), Unavailable> {
        self.until(deadline, || self.has_lease().then_some(()))
            .await
            .ok_or(Unavailable::NotRun)
    }

    pub(crate) fn catalog_version(&self) -> u64 {
        self.catalog.version.get()
    }

    pub(super) fn refresh_catalog(&self) {
        let cache = &self.catalog;
        let usable = self.peek_replica(ShardId::CATALOG, |replica| {
            (!replica.loading && replica.note().snapshot.is_some()).then(|| replica.machine.clone())
        });
        let Some(Some(machine)) = usable else {
            return;
        };
        let machine = machine.borrow();
        // State that is not yet exact still names peers, who are needed to make it so.
        if cache.topology_version.replace(machine.changed) != machine.changed
            && let Some(record) = machine.get(&SystemTable::Topology.name(&[]))
        {
            let topology: Topology = encoding::decode_stored("the topology", &record);
            self.learn_version(topology.version);
            if topology.has_removed(self.id) {
                self.learn_of_removal();
            }
            if self.forget_time_before(topology.clock.epoch) {
                cache.lease_ends.take();
            }
            self.env.network.set_members(&topology);
            cache.topology.replace(Arc::new(topology));
            self.share_catalog();
        }
        if !machine.is_exact() {
            return;
        }
        if cache.version.replace(machine.changed) != machine.changed
            && let Some(service) = self.service()
        {
            let records = machine.scan_all(Range::application());
            self.note_catalog_read(service.catalog_changed(&records, self.topology().version));
        }
        if cache.index.replace(machine.applied.index) != machine.applied.index {
            self.share_catalog();
            self.changed.notify_waiters();
        }
    }

    /// Gives the other threads this one's copy, lease and time.
    pub(super) fn share_catalog(&self) {
        let (catalog, clock) = (self.catalog.clone(), self.clock.clone());
        self.on_other_threads(move |node| {
            let own = &node.catalog;
            own.topology.swap(&catalog.topology);
            own.version.swap(&catalog.version);
            own.lease_ends.swap(&catalog.lease_ends);
            node.clock.follow(&clock);
            node.changed.notify_waiters();
        });
    }

    pub(super) async fn await_catalog(&self, index: u64, deadline: Instant) -> Option<()> {
        self.until(deadline, || {
            (self.catalog.index.get() >= index).then_some(())
        })
        .await
    }

    /// When it asked, and the index that its copy has reached since. Inside, None if it should ask
    /// again, as the catalog's leader has yet to check its time.
    async fn ask_for_lease(self: &Rc<Self>, deadline: Instant) -> Option<Option<(Instant, u64)>> {
        let now = || (Instant::now(), self.env.clock.boot_millis());
        let mut asked = now();
        let request = || {
            asked = now();
            ToLeader::Lease
        };
        let response = self.ask_leader(ShardId::CATALOG, deadline, request).await?;
        self.note_refusal_of_time(matches!(response, Response::No));
        let (index, time) = match response {
            Response::Index(index) => (index, None),
            Response::Lease(index, time) => (index, Some(time)),
            _ => return Some(None),
        };
        let round_trip = asked.1..=now().1;
        self.await_catalog(index, deadline).await?;
        Some(
            self.adopt_time(time, round_trip)
                .then_some((asked.0, index)),
        )
    }

    /// Brings the copy up to date, and returns the index that it reached.
    async fn catch_up(self: &Rc<Self>, deadline: Instant) -> Option<u64> {
        let (asked, index) = loop {
            if let Some(granted) = self.ask_for_lease(deadline).await? {
                break granted;
            }
            sleep(RETRY).await;
        };
        let had_lease = self.has_lease();
        self.catalog
            .lease_ends
            .update(|ends| ends.max(Some(asked + LEASE)));
        self.share_catalog();
        if !had_lease {
            self.changed.notify_waiters();
        }
        Some(index)
    }

    pub(super) async fn renew_lease(self: Rc<Self>) {
        loop {
            if self.catch_up(Instant::now() + LEASE).await.is_some() {
                sleep(RENEW).await;
            }
        }
    }

    /// Brings this node's copy up to date, if it can within a lease's length of time.
    pub async fn await_own_catalog(self: &Rc<Self>) {
        self.catch_up(Instant::now() + LEASE).await;
    }

    /// Returns once no node can act on a catalog older than the one committed now.
    pub async fn publish_catalog(self: &Rc<Self>) {
        let leases_end = Instant::now() + LEASE + DRIFT;
        let Some(index) = self.catch_up(leases_end).await else {
            return sleep_until(leases_end).await;
        };
        let acknowledged = |node: NodeId| async move {
            while Instant::now() < leases_end {
                let expires = leases_end.min(Instant::now() + 2 * RENEW);
                if let Some(Response::Done) =
                    self.ask(node, Request::AwaitCatalog(index), expires).await
                {
                    return;
                }
                sleep(DRIFT).await;
            }
        };
        join_all(self.topology().members.keys().copied().map(acknowledged)).await;
    }
}
