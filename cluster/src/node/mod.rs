//! One node: its threads, their replicas, what it knows of its peers, and the loops that drive them.

mod boot;
mod calls;
mod catalog;
mod client;
mod clock_control;
mod context;
mod drive;
mod group_commit;
mod membership;
mod peers;
mod relay;
mod report;
mod serve;
mod service;
mod shared;
mod snapshots;
mod stall;
mod threads;
mod time;
mod version;
mod votes;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

pub use boot::NodeThread;
pub use client::Unavailable;
pub use clock_control::ClockError;
use eppcluster_keyspace::{Layout, ShardId};
pub use service::Service;
use tokio::sync::{Mutex, Notify, OwnedMutexGuard};
use tokio::time::{Instant, timeout};
pub use version::UpgradeError;

#[cfg(test)]
pub(crate) use self::boot::NodeNote;
use self::calls::Calls;
use self::catalog::CatalogCache;
use self::group_commit::GroupCommit;
use self::peers::{Peers, Route};
use self::shared::Shared;
pub(crate) use self::threads::Mailboxes;
use crate::env::{Env, IoQueue, ThreadId};
use crate::format::id::{ClusterId, NodeId, ReplicaId};
use crate::leader::{Leader, Outcomes, Supervisor};
use crate::message::Impediment;
use crate::replica::{Conf, Replica};
use futures_util::future::join_all;
use std::sync::atomic::Ordering;

/// How long a node that stops waits for others to take its shards.
const HAND_OVER: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug)]
pub struct NodeOptions {
    /// A shard's log may grow by this much, or by its last snapshot's size, before the next.
    pub snapshot_after_bytes: u64,
    /// Entries kept behind a snapshot, so that a follower just behind it needs none.
    pub log_keep_entries: u64,
    /// Records in one block of a snapshot or one page of a read snapshot.
    pub page_records: usize,
    /// The time is known to be past this, in milliseconds since 1970.
    pub not_before: i64,
    /// How many threads the shards are spread over. The main thread is one of them.
    pub shard_threads: u8,
    /// Threads with no shards, from which the application only sends work.
    pub other_threads: u8,
}

impl NodeOptions {
    pub(crate) fn threads(&self) -> u8 {
        self.shard_threads.saturating_add(self.other_threads)
    }
}

impl Default for NodeOptions {
    fn default() -> Self {
        Self {
            snapshot_after_bytes: 16 << 20,
            log_keep_entries: 256,
            page_records: 1000,
            not_before: 0,
            shard_threads: 1,
            other_threads: 0,
        }
    }
}

/// Every thread knows the route to each group. Only the group's own has the rest.
#[derive(Default)]
struct Group {
    replica: RefCell<Option<Replica>>,
    /// The newest replica that this node has had, whether or not it still has it.
    newest: Cell<Option<ReplicaId>>,
    leader: RefCell<Option<Rc<Leader>>>,
    /// The last term in which it had a [`Leader`], whose tickets a second one would repeat.
    led_in: Cell<u64>,
    route: Cell<Route>,
    /// The members, as the group's leader last announced them.
    conf: RefCell<Conf>,
    is_dirty: Cell<bool>,
    snapshot_lock: Arc<Mutex<()>>,
}

/// A node, as one of its threads has it, inside a tokio `LocalSet`.
///
/// Any thread can send work and read snapshots. What acts for the node as a whole, such as
/// stopping it or publishing the catalog, is for the main thread.
pub struct Node {
    pub(crate) id: NodeId,
    pub(crate) layout: Layout,
    pub(crate) options: NodeOptions,
    pub(crate) env: Env,
    pub(crate) group_commit: GroupCommit,
    pub(crate) outcomes: Outcomes,
    cluster: ClusterId,
    boot: u32,
    thread: ThreadId,
    shared: Arc<Shared>,
    groups: Vec<Group>,
    service: RefCell<Option<Rc<dyn Service>>>,
    calls: Calls,
    peers: Peers,
    catalog: CatalogCache,
    clock: time::ClusterClock,
    stall: Cell<Option<Impediment>>,
    /// The groups that have something new for Raft.
    dirty: RefCell<Vec<ShardId>>,
    /// Wakes the loop that advances the dirty groups.
    work: Notify,
    /// Fires on every tick, and when a route, the catalog or the lease changes.
    changed: Notify,
}

impl Node {
    pub fn id(&self) -> NodeId {
        self.id
    }

    pub fn cluster(&self) -> ClusterId {
        self.cluster
    }

    /// How many times this node has started.
    pub fn boot(&self) -> u32 {
        self.boot
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What keeps it from its work, if that is more than being out of touch.
    pub fn impediment(&self) -> Option<Impediment> {
        self.stall()
            .or(self.lacks_time().then_some(Impediment::NoAgreedTime))
    }

    /// Whether it understands the cluster, its disk works, it has a catalog lease, and it can reach a
    /// leader of every group.
    pub fn is_ready(&self) -> bool {
        self.is_compatible()
            && self.stall().is_none()
            && self.has_lease()
            && self.layout.groups().all(|shard| self.is_led(shard))
    }

    /// Whether it has begun to hand over its shards.
    pub fn is_stopping(&self) -> bool {
        self.shared.stopping.load(Ordering::SeqCst)
    }

    /// Resolves when the cluster no longer counts this node as a member.
    pub async fn removal(&self) {
        while !self.shared.removed.load(Ordering::SeqCst) {
            self.changed.notified().await;
        }
    }

    /// Passes every shard that it leads to another node, as far as one can take it, and from
    /// now on passes on any that it is given.
    pub async fn hand_over(&self) {
        self.shared.stopping.store(true, Ordering::SeqCst);
        self.announce();
        let handed = join_all(self.ask_threads(async |node| node.await_successors().await));
        // A thread that has stopped must not keep the node from ending.
        let _ = timeout(HAND_OVER + Duration::from_secs(1), handed).await;
    }

    async fn await_successors(&self) {
        let has_successor = |shard| {
            let voters =
                self.peek_replica(shard, |r| r.machine.borrow().applied.conf.voters.clone());
            voters
                .unwrap_or_default()
                .iter()
                .any(|voter| self.peer_can_lead(voter.node()))
        };
        let is_free = |shard| match self.leader(shard) {
            Some(_) => !has_successor(shard),
            None => self.reachable_leader(shard).is_some() || !has_successor(shard),
        };
        let done = || self.own_groups().all(is_free).then_some(());
        self.until(Instant::now() + HAND_OVER, done).await;
    }

    /// Stops the replicas and makes the state durable, so that the next start need not rebuild it.
    pub async fn close(&self) {
        if self.stall() == Some(Impediment::StalledThread) {
            return;
        }
        join_all(self.ask_threads(async |node| node.close_replicas().await)).await;
        self.env.on(IoQueue::State, |disk| disk.state_close()).await;
    }

    async fn close_replicas(self: &Rc<Self>) {
        for shard in self.own_groups() {
            if let Some(machine) = self.peek_replica(shard, |replica| replica.machine.clone()) {
                self.flush(shard, &machine);
            }
        }
        self.abandon();
        self.env.on(IoQueue::State, |_| ()).await;
    }

    /// Stops everything on this thread that refers back to the node.
    pub(crate) fn abandon(&self) {
        for group in &self.groups {
            group.replica.take();
            group.newest.set(Some(ReplicaId(u64::MAX)));
            group.leader.take().inspect(|leader| leader.depose());
        }
        self.service.take();
    }

    pub(crate) fn is_running(&self) -> bool {
        self.service.borrow().is_some()
    }

    /// A leader applies only what its own log has, however many followers have it too.
    pub(crate) fn is_unfit_to_lead(&self) -> bool {
        self.is_stopping() || self.stall().is_some() || !self.is_compatible()
    }

    fn group(&self, shard: ShardId) -> Option<&Group> {
        self.groups.get(usize::from(shard.0))
    }

    fn leader(&self, shard: ShardId) -> Option<Rc<Leader>> {
        self.group(shard)?.leader.borrow().clone()
    }

    /// Of the shards that this thread leads.
    pub fn supervisors(&self) -> Vec<Rc<dyn Supervisor>> {
        self.own_groups()
            .filter_map(|shard| self.leader(shard)?.supervisor())
            .collect()
    }

    fn service(&self) -> Option<Rc<dyn Service>> {
        self.service.borrow().clone()
    }

    /// For what gives Raft nothing new to do.
    pub(crate) fn peek_replica<T>(
        &self,
        shard: ShardId,
        act: impl FnOnce(&mut Replica) -> T,
    ) -> Option<T> {
        self.group(shard)?.replica.borrow_mut().as_mut().map(act)
    }

    /// Acts on the replica `id`, if this node still has it, and then advances it.
    pub(crate) fn with_replica<T>(
        &self,
        shard: ShardId,
        id: ReplicaId,
        act: impl FnOnce(&mut Replica) -> T,
    ) -> Option<T> {
        self.wake(shard);
        self.peek_replica(shard, |replica| (replica.id == id).then(|| act(replica)))?
    }

    pub(crate) fn wake(&self, shard: ShardId) {
        if self
            .group(shard)
            .is_some_and(|group| !group.is_dirty.replace(true))
        {
            self.dirty.borrow_mut().push(shard);
            self.work.notify_one();
        }
    }

    pub(crate) fn try_snapshot_lock(&self, shard: ShardId) -> Option<OwnedMutexGuard<()>> {
        self.group(shard)?
            .snapshot_lock
            .clone()
            .try_lock_owned()
            .ok()
    }

    pub(crate) async fn snapshot_lock(&self, shard: ShardId) -> Option<OwnedMutexGuard<()>> {
        Some(self.group(shard)?.snapshot_lock.clone().lock_owned().await)
    }

    /// Waits for `found` to yield. It is asked again on every tick, so it needs no timer.
    pub(crate) async fn until<T>(
        &self,
        deadline: Instant,
        found: impl Fn() -> Option<T>,
    ) -> Option<T> {
        loop {
            if let Some(found) = found() {
                return Some(found);
            }
            if Instant::now() >= deadline {
                return None;
            }
            self.changed.notified().await;
        }
    }
}
