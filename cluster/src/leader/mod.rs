//! A shard's leader for one term. All that is here lives in memory, and ends with the term.

mod attempt;
mod decision;
mod holds;
mod outcomes;
mod participant;
mod pipeline;
mod scratch;
mod sessions;
mod transaction;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use bytes::Bytes;
use tokio::sync::{Notify, oneshot};
use tokio::time::Instant;

pub(crate) use decision::Decision;
pub(crate) use outcomes::Outcomes;
pub(crate) use participant::Intent;
pub use transaction::{Call, Decided, Verdict};

use self::holds::Holds;
use self::participant::Guests;
use self::pipeline::Pipeline;
use self::sessions::Sessions;
use crate::archive::Counters;
use crate::id::Ticket;
use crate::key::{Page, Range, ShardId};
use crate::message::{Response, ToLeader};
use crate::node::Node;
use crate::replica::Machine;
use crate::service::{Service, Supervisor};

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

pub struct Leader {
    node: Rc<Node>,
    shard: ShardId,
    term: u64,
    machine: Rc<RefCell<Machine>>,
    deposed: Cell<bool>,
    counters: Cell<Counters>,
    /// Numbers transactions and holders within the term.
    count: Cell<u64>,
    pipeline: RefCell<Pipeline>,
    holds: RefCell<Holds>,
    sessions: RefCell<Sessions>,
    /// Other shards' transactions that hold records here.
    guests: RefCell<Guests>,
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
        node: &Rc<Node>,
        shard: ShardId,
        term: u64,
        machine: Rc<RefCell<Machine>>,
        service: &dyn Service,
    ) -> Rc<Self> {
        let counters = machine.borrow().applied.counters;
        let leader = Rc::new(Self {
            node: node.clone(),
            shard,
            term,
            machine,
            deposed: Cell::new(false),
            counters: Cell::new(counters),
            count: Cell::new(0),
            pipeline: Default::default(),
            holds: Default::default(),
            sessions: Default::default(),
            guests: Default::default(),
            undecided: Default::default(),
            last_joint_commit: Cell::new(Instant::now()),
            resolved: Notify::new(),
            supervisor: RefCell::new(None),
        });
        leader.restore_intents();
        leader.resume_decisions();
        leader
            .supervisor
            .replace(Some(service.lead(leader.clone())));
        leader
    }

    pub(crate) fn depose(&self) {
        self.deposed.set(true);
        self.pipeline.take();
        self.holds.take();
        self.sessions.take();
        self.guests.take();
        self.supervisor.take();
        self.resolved.notify_waiters();
    }

    pub(crate) fn tick(self: &Rc<Self>) {
        self.expire_pause();
        self.tend_guests();
    }

    pub(crate) async fn answer(self: &Rc<Self>, request: ToLeader) -> Result<Response, Failure> {
        match request {
            ToLeader::Run {
                work,
                once,
                millis_left,
            } => self.run(work, once, millis_left).await,
            ToLeader::Peek(names) => self.peek(&names).await,
            ToLeader::Hold {
                transaction,
                ticket,
                names,
                wait,
            } => self.hold(transaction, ticket, &names, wait).await,
            ToLeader::Confirm(transaction, ticket) => self.confirm(transaction, ticket).await,
            ToLeader::Prepare(transaction, ticket, time, writes) => {
                self.witness(time);
                self.prepare(transaction, ticket, writes).await
            }
            ToLeader::Resolve(transaction, resolution) => {
                self.resolve(transaction, resolution)?;
                self.barrier_over_all().await.map(|()| Response::Done)
            }
            ToLeader::Inquire(transaction) => self.outcome_of(transaction).await,
            ToLeader::Pause => self.pause(),
            ToLeader::Resume(ticket) => self.resume(ticket).await,
            ToLeader::Lease => {
                self.barrier(None).await?;
                Ok(Response::Index(self.machine.borrow().applied.index))
            }
        }
    }

    pub fn shard(&self) -> ShardId {
        self.shard
    }

    pub fn node(&self) -> &Rc<Node> {
        &self.node
    }

    pub fn is_deposed(&self) -> bool {
        self.deposed.get()
    }

    /// Milliseconds since 1970. It never goes back, whatever the wall clock does.
    pub fn now(&self) -> i64 {
        self.witness(self.node.wall_time())
    }

    /// Shards that share a transaction move up to the later of their times, so that none finds a
    /// record of its own dated in its future.
    fn witness(&self, time: i64) -> i64 {
        let mut counters = self.counters.get();
        counters.stamp = counters.stamp.max(time);
        self.counters.set(counters);
        counters.stamp
    }

    /// Committed records, with no promise that they are the latest: a hint of what to do in a
    /// transaction.
    pub fn scan(&self, range: &Range, limit: usize) -> Page {
        self.machine.borrow().scan(range, limit)
    }

    pub(crate) fn term(&self) -> u64 {
        self.term
    }

    fn in_office(&self) -> Result<(), Failure> {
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
