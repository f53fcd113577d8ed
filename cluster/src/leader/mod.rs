//! A shard's leader for one term. All that is here lives in memory, and ends with the term.
//!
//! It stands on its replica's state, and knows its node only as a [`LeaderContext`].

mod attempt;
mod decision;
mod locks;
mod membership;
mod outcomes;
mod participant;
mod pipeline;
mod sessions;
#[cfg(test)]
mod tests;
mod time;
mod transaction;
mod view;
mod watch;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
pub(crate) use decision::Decision;
use eppcluster_keyspace::{Range, ShardId, Version};
use futures_util::future::LocalBoxFuture;
pub(crate) use outcomes::Outcomes;
pub(crate) use participant::Intent;
#[cfg(test)]
pub(crate) use sessions::SessionRecord;
pub use sessions::Supervisor;
use tokio::sync::{Notify, oneshot};
use tokio::time::Instant;
pub use transaction::{Call, Decided, Verdict};
pub use watch::Watch;

use self::locks::Locks;
use self::participant::Branches;
use self::pipeline::Pipeline;
use self::sessions::Sessions;
use crate::format::encoding::{self, Encodable};
use crate::format::id::Ticket;
use crate::format::record::{Counters, Page};
use crate::message::{Response, ToLeader};
use crate::replica::StateMachine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The term ended. What was proposed may still commit; the next leader knows.
    Deposed,
    /// Nothing was proposed, and nothing will be.
    NotRun,
}

/// Whatever waits on the leader is dropped with its term.
impl From<oneshot::error::RecvError> for Failure {
    fn from(_: oneshot::error::RecvError) -> Self {
        Self::Deposed
    }
}

/// What a leader needs of the node that it is on.
pub(crate) trait LeaderContext {
    /// The shard has something new for Raft.
    fn wake(&self, shard: ShardId);
    /// The cluster's time. A node with a lease has it.
    fn time(&self) -> Option<i64>;
    /// What the catalog's leader, in `term` and at `index`, answers to a request for a lease.
    fn grant_lease(&self, term: u64, index: u64) -> Response;
    fn version(&self) -> Version;
    fn learn_version(&self, version: Version);
    fn is_running(&self) -> bool;
    /// Whether the node's copy of the catalog is sure to be current.
    fn has_lease(&self) -> bool;
    /// False if the node has no lease by the deadline.
    fn await_lease(&self, deadline: Instant) -> LocalBoxFuture<'_, bool>;
    fn catalog_version(&self) -> u64;
    /// The latest term in which `shard` is known to have had a leader.
    fn latest_term(&self, shard: ShardId) -> u64;
    /// Sends `request` until the shard's leader, whoever that is by then, answers.
    fn ask_shard(
        self: Rc<Self>,
        shard: ShardId,
        deadline: Instant,
        request: ToLeader,
    ) -> LocalBoxFuture<'static, Option<Response>>;
    fn outcomes(&self) -> &Outcomes;
}

pub struct Leader {
    node: Rc<dyn LeaderContext>,
    shard: ShardId,
    term: u64,
    machine: Rc<RefCell<StateMachine>>,
    deposed: Cell<bool>,
    counters: Cell<Counters>,
    /// Numbers transactions and lock owners within the term.
    count: Cell<u64>,
    pipeline: RefCell<Pipeline>,
    locks: RefCell<Locks>,
    watches: RefCell<watch::Watches>,
    sessions: RefCell<Sessions>,
    /// Other shards' transactions that have locked records here.
    branches: RefCell<Branches>,
    /// This shard's transactions that others may ask about, and that could still commit.
    undecided: RefCell<BTreeSet<u64>>,
    /// When this shard last took part in committing a transaction across shards.
    last_joint_commit: Cell<Instant>,
    /// Fires when an intent is resolved, and when the term ends.
    resolved: Notify,
    supervisor: RefCell<Option<Rc<dyn Supervisor>>>,
}

impl Leader {
    /// Picks up the transactions that earlier terms left half done, before anything else runs.
    pub(crate) fn begin(
        node: Rc<dyn LeaderContext>,
        shard: ShardId,
        term: u64,
        machine: Rc<RefCell<StateMachine>>,
        supervise: impl FnOnce(Rc<Self>) -> Rc<dyn Supervisor>,
    ) -> Rc<Self> {
        let counters = machine.borrow().applied.counters;
        let leader = Rc::new(Self {
            node,
            shard,
            term,
            machine,
            deposed: Cell::new(false),
            counters: Cell::new(counters),
            count: Cell::new(0),
            pipeline: Default::default(),
            locks: Default::default(),
            watches: Default::default(),
            sessions: Default::default(),
            branches: Default::default(),
            undecided: Default::default(),
            last_joint_commit: Cell::new(Instant::now()),
            resolved: Notify::new(),
            supervisor: RefCell::new(None),
        });
        leader.restore_intents();
        leader.resume_decisions();
        leader.supervisor.replace(Some(supervise(leader.clone())));
        leader
    }

    pub(crate) fn depose(&self) {
        self.deposed.set(true);
        self.pipeline.take();
        self.locks.take().end();
        self.sessions.take().end();
        self.branches.take();
        self.supervisor
            .take()
            .inspect(|supervisor| supervisor.stop());
        self.resolved.notify_waiters();
    }

    pub(crate) fn tick(self: &Rc<Self>) {
        self.expire_pause();
        self.time_followers();
        self.check_branches();
    }

    /// If `is_vouched`, a majority still followed this leader when the request was sent.
    pub(crate) async fn answer(
        self: &Rc<Self>,
        request: ToLeader,
        is_vouched: bool,
    ) -> Result<Response, Failure> {
        match request {
            ToLeader::Run {
                work,
                once,
                millis_left,
            } => {
                let deadline = Instant::now() + Duration::from_millis(millis_left.into());
                self.run(
                    work,
                    Call {
                        once,
                        deadline,
                        is_vouched,
                    },
                )
                .await
            }
            ToLeader::Peek(names) => self.peek(&names, is_vouched).await,
            ToLeader::Lock {
                transaction,
                ticket,
                names,
                wait,
            } => self.lock(transaction, ticket, &names, wait).await,
            ToLeader::Confirm(transaction, ticket) => self.confirm(transaction, ticket).await,
            ToLeader::Prepare(transaction, ticket, time, writes, pushes) => {
                self.witness(time);
                self.prepare(transaction, ticket, writes, pushes.unwrap_or_default())
                    .await
            }
            ToLeader::Resolve(transaction, resolution) => {
                match self.resolve_in_turn(transaction, resolution).await? {
                    Some(batch) => self.committed(batch).await?,
                    None => self.barrier_over_all().await?,
                }
                Ok(Response::Done)
            }
            ToLeader::Inquire(transaction) => self.outcome_of(transaction).await,
            ToLeader::Pause => self.pause(),
            ToLeader::Resume(ticket) => self.resume(ticket).await,
            ToLeader::Lease => {
                self.barrier(None).await?;
                let index = self.machine.borrow().applied.index;
                Ok(self.node.grant_lease(self.term, index))
            }
            ToLeader::Rewind => self.rewind().await,
        }
    }

    pub fn shard(&self) -> ShardId {
        self.shard
    }

    pub fn is_deposed(&self) -> bool {
        self.deposed.get()
    }

    /// Committed records, with no promise that they are the latest: a hint of what to do in a
    /// transaction.
    pub fn scan(&self, range: &Range, limit: usize) -> Page {
        self.machine.borrow().scan(range, limit)
    }

    pub(crate) fn supervisor(&self) -> Option<Rc<dyn Supervisor>> {
        self.supervisor.borrow().clone()
    }

    pub(crate) fn term(&self) -> u64 {
        self.term
    }

    async fn ask(&self, shard: ShardId, deadline: Instant, request: ToLeader) -> Option<Response> {
        self.node.clone().ask_shard(shard, deadline, request).await
    }

    fn encode(&self, value: &impl Encodable) -> Bytes {
        encoding::encode(self.node.version(), value)
    }

    fn require_leading(&self) -> Result<(), Failure> {
        if self.deposed.get() {
            return Err(Failure::Deposed);
        }
        Ok(())
    }

    fn next_number(&self) -> u64 {
        self.count.replace(self.count.get() + 1)
    }

    fn ticket(&self, number: u64) -> Ticket {
        Ticket {
            term: self.term,
            number,
        }
    }

    fn stored(&self, range: Range) -> Vec<(Bytes, Bytes)> {
        self.machine.borrow().scan_all(range)
    }
}
