//! A shard's part in the transactions of others: reads, locks and intents.
//!
//! A plain lock lives in memory, and ends with the term, with its home's term, or when unused.
//! An intent is logged, only in the term that granted its locks, and ends only when its home
//! says how. Reads wait on an intent, and never on a plain lock.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use super::pipeline::BatchNumber;
use crate::format::encoding::format1;
use bytes::Bytes;
use eppcluster_keyspace::Access;
use eppcluster_keyspace::{Push, Sequence, Version};
use foldhash::{HashMap, HashSet};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::locks::LockOwner;
use super::{Failure, Leader};
use crate::format::encoding;
use crate::format::encoding::byte_strings;
use crate::format::id::{Ticket, TransactionId};
use crate::format::record::{SystemTable, Writes};
use crate::message::{Resolution, Response, ToLeader};

const LOCK_LIFE: Duration = Duration::from_secs(3);
/// How long an intent waits to be resolved before its home is asked, and asked again.
const DOUBT: Duration = Duration::from_millis(500);

#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct Intent {
    #[n(0)]
    pub transaction: TransactionId,
    #[cbor(n(1), with = "byte_strings")]
    pub locks: Vec<(Bytes, Access)>,
    #[cbor(n(2), with = "byte_strings")]
    pub writes: Writes,
    #[cbor(n(3), skip_if = "Vec::is_empty")]
    #[serde(with = "format1::lacking")]
    pub pushes: Vec<Push>,
    /// With pushes, the ticket of its locks. Pushes take their places in that order.
    #[n(4)]
    #[serde(with = "format1::lacking")]
    pub turn: Option<Ticket>,
}

impl Intent {
    pub fn order(&self) -> Option<(u64, u64)> {
        self.turn.map(|turn| (turn.term, turn.number))
    }
}

/// This shard's part of another shard's transaction, as XA calls it.
struct Branch {
    owner: LockOwner,
    /// When its home was last heard from, or asked.
    touched: Instant,
    /// Its home's term, when that was last asked.
    asked_in: u64,
    /// What its intent would write and push, once it has one.
    intended: Option<(Writes, Vec<Push>)>,
}

#[derive(Default)]
pub struct Branches {
    transactions: BTreeMap<TransactionId, Branch>,
    /// The records that intents would write.
    in_doubt: HashSet<Bytes>,
    /// The queues that intents would push to, each with the owners of those intents.
    pushed_to: HashMap<Bytes, BTreeSet<u64>>,
}

fn intent_name(transaction: TransactionId) -> Bytes {
    SystemTable::Intent.name(&transaction.to_bytes())
}

impl Leader {
    pub(super) fn restore_intents(&self) {
        let stored = self.stored(SystemTable::Intent.range()).into_iter();
        let mut intents: Vec<Intent> = stored
            .map(|(_, record)| encoding::decode_stored("an intent", &record))
            .collect();
        intents.sort_by_key(Intent::order);
        for intent in intents {
            let owner = self.admit(intent.transaction);
            for (name, access) in &intent.locks {
                // They were all held together before, so none can clash.
                self.locks.borrow_mut().try_take(owner, name, *access);
            }
            self.intend(intent);
        }
    }

    fn admit(&self, transaction: TransactionId) -> LockOwner {
        let mut branches = self.branches.borrow_mut();
        let branch = branches
            .transactions
            .entry(transaction)
            .or_insert_with(|| Branch {
                owner: LockOwner(self.next_number()),
                touched: Instant::now(),
                asked_in: transaction.term,
                intended: None,
            });
        branch.owner
    }

    fn intend(
        &self,
        Intent {
            transaction,
            writes,
            pushes,
            ..
        }: Intent,
    ) {
        let branches = &mut *self.branches.borrow_mut();
        if let Some(branch) = branches.transactions.get_mut(&transaction) {
            branches.in_doubt.extend(writes.keys().cloned());
            for push in &pushes {
                branches
                    .pushed_to
                    .entry(push.queue.clone())
                    .or_default()
                    .insert(branch.owner.0);
            }
            branch.intended = Some((writes, pushes));
        }
    }

    /// Whether the branch has an intent; None if it no longer has the locks that `ticket` names.
    fn is_prepared(&self, transaction: TransactionId, ticket: Ticket) -> Option<bool> {
        let mut branches = self.branches.borrow_mut();
        let branch = branches.transactions.get_mut(&transaction)?;
        (self.ticket(branch.owner.0) == ticket).then(|| {
            branch.touched = Instant::now();
            branch.intended.is_some()
        })
    }

    pub(crate) fn intents(&self) -> usize {
        let branches = self.branches.borrow();
        branches
            .transactions
            .values()
            .filter(|branch| branch.intended.is_some())
            .count()
    }

    /// For a reader that began at `since`. A busy queue always has pushes on their way, and those that
    /// began later need not be seen.
    pub(super) fn is_in_doubt(&self, name: &[u8], since: Sequence) -> bool {
        self.branches.borrow().in_doubt.contains(name) || self.has_earlier_push(name, since)
    }

    fn has_earlier_push(&self, queue: &[u8], than: Sequence) -> bool {
        let is_earlier =
            |owners: &BTreeSet<u64>| owners.first().is_some_and(|owner| *owner < than.0);
        self.branches
            .borrow()
            .pushed_to
            .get(queue)
            .is_some_and(is_earlier)
    }

    pub(super) async fn await_certainty(
        &self,
        names: &[Bytes],
        since: Sequence,
    ) -> Result<(), Failure> {
        while names.iter().any(|name| self.is_in_doubt(name, since)) {
            self.resolved.notified().await;
        }
        self.require_leading()
    }

    pub(super) fn hear(&self, news: &[u8]) {
        self.supervisor()
            .inspect(|supervisor| supervisor.hear(news, Sequence(self.next_number())));
    }

    pub(super) async fn peek(
        &self,
        names: &[Bytes],
        is_vouched: bool,
    ) -> Result<Response, Failure> {
        self.await_certainty(names, Sequence(self.next_number()))
            .await?;
        let read = |name: &Bytes| match SystemTable::Announcement.rest_of(name) {
            Some(news) => {
                self.hear(news);
                (None, None)
            }
            None => self.get(name),
        };
        let (values, seen): (Vec<_>, Vec<_>) = names.iter().map(read).unzip();
        // The transactions of release 0.1 announce nothing, so at version 1 this is not worth knowing.
        let is_locked = (self.node.version() > Version::ONE)
            .then(|| names.iter().any(|name| self.locks.borrow().is_locked(name)));
        self.barrier_unless(is_vouched, seen.into_iter().max().flatten())
            .await?;
        Ok(Response::Values(
            values,
            self.last_joint_commit.get().elapsed(),
            is_locked,
        ))
    }

    /// Fails as `NotRun` if the owner is released meanwhile.
    pub(super) async fn take_in_order(
        &self,
        owner: LockOwner,
        names: &[(Bytes, Access)],
    ) -> Result<(), Failure> {
        for (name, access) in names {
            self.require_leading()?;
            let granted = self.locks.borrow_mut().take(owner, name, *access);
            if let Some(granted) = granted
                && (granted.await.is_err() || self.locks.borrow().access(owner, name).is_none())
            {
                self.require_leading()?;
                return Err(Failure::NotRun);
            }
        }
        Ok(())
    }

    /// The values may be uncommitted. The branch's intent, or its confirmation, comes after them.
    pub(super) async fn lock(
        &self,
        transaction: TransactionId,
        ticket: Option<Ticket>,
        names: &[(Bytes, Access)],
        wait: bool,
    ) -> Result<Response, Failure> {
        self.require_leading()?;
        let ticket = ticket.unwrap_or_else(|| self.ticket(self.admit(transaction).0));
        if self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        let owner = LockOwner(ticket.number);
        let held = if wait {
            self.take_in_order(owner, names).await.is_ok()
        } else {
            names
                .iter()
                .all(|(name, access)| self.locks.borrow_mut().try_take(owner, name, *access))
        };
        self.require_leading()?;
        if !held || self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        Ok(Response::Locked(
            ticket,
            self.now(),
            names.iter().map(|(name, _)| self.get(name).0).collect(),
        ))
    }

    pub(super) async fn confirm(
        &self,
        transaction: TransactionId,
        ticket: Ticket,
    ) -> Result<Response, Failure> {
        if self.is_prepared(transaction, ticket) != Some(false) {
            return Ok(Response::No);
        }
        self.resolve(transaction, Resolution::Abort)?;
        self.barrier_over_all().await?;
        Ok(Response::Done)
    }

    pub(super) async fn prepare(
        &self,
        transaction: TransactionId,
        ticket: Ticket,
        writes: Writes,
        pushes: Vec<Push>,
    ) -> Result<Response, Failure> {
        match self.is_prepared(transaction, ticket) {
            None => return Ok(Response::No),
            Some(true) => self.barrier_over_all().await?,
            Some(false) if !self.can_take(&pushes) => return Ok(Response::No),
            Some(false) => {
                let locks = self.locks.borrow().owned_by(LockOwner(ticket.number));
                let intent = Intent {
                    transaction,
                    locks,
                    writes,
                    turn: Some(ticket).filter(|_| !pushes.is_empty()),
                    pushes,
                };
                let batch = self.write([(intent_name(transaction), Some(self.encode(&intent)))])?;
                self.intend(intent);
                self.committed(batch).await?;
            }
        }
        Ok(Response::Done)
    }

    /// Like [`Self::resolve`], but a commit's pushes wait for those that were prepared before it began
    /// here. One of those may have been acknowledged by then, and its commit only be late.
    pub(super) async fn resolve_in_turn(
        &self,
        transaction: TransactionId,
        resolution: Resolution,
    ) -> Result<Option<BatchNumber>, Failure> {
        let pushes = |branch: &Branch| {
            Some((
                Vec::from_iter(
                    branch
                        .intended
                        .as_ref()?
                        .1
                        .iter()
                        .map(|push| push.queue.clone()),
                ),
                Sequence(branch.owner.0),
            ))
        };
        let pushes = self
            .branches
            .borrow()
            .transactions
            .get(&transaction)
            .and_then(pushes);
        if let (Resolution::Commit, Some((queues, began))) = (resolution, pushes) {
            while queues
                .iter()
                .any(|queue| self.has_earlier_push(queue, began))
            {
                self.resolved.notified().await;
            }
            self.require_leading()?;
        }
        self.resolve(transaction, resolution)
    }

    /// Ends the branch's locks and intent, if it still has any. Returns the batch that ends the intent.
    pub(super) fn resolve(
        &self,
        transaction: TransactionId,
        resolution: Resolution,
    ) -> Result<Option<BatchNumber>, Failure> {
        let branches = &mut *self.branches.borrow_mut();
        let Some(branch) = branches.transactions.remove(&transaction) else {
            return Ok(None);
        };
        self.locks.borrow_mut().release(branch.owner);
        let Some((mut writes, pushes)) = branch.intended else {
            return Ok(None);
        };
        for name in writes.keys() {
            branches.in_doubt.remove(name);
        }
        for Push { queue, .. } in &pushes {
            let has_no_more =
                |owners: &mut BTreeSet<u64>| owners.remove(&branch.owner.0) && owners.is_empty();
            if branches.pushed_to.get_mut(queue).is_some_and(has_no_more) {
                branches.pushed_to.remove(queue);
            }
        }
        match resolution {
            Resolution::Abort => writes.clear(),
            Resolution::Commit => {
                self.last_joint_commit.set(Instant::now());
                self.add_pushes(&mut writes, &pushes);
            }
        }
        writes.insert(intent_name(transaction), None);
        self.resolved.notify_waiters();
        self.write(writes).map(Some)
    }

    /// Drops the locks whose home is gone, and asks about the intents whose home is silent.
    pub(super) fn check_branches(self: &Rc<Self>) {
        let mut abandoned = Vec::new();
        for (&transaction, branch) in &mut self.branches.borrow_mut().transactions {
            let home_term = self.node.latest_term(transaction.home);
            let patience = if branch.intended.is_some() {
                DOUBT
            } else {
                LOCK_LIFE
            };
            if home_term <= branch.asked_in && branch.touched.elapsed() < patience {
                continue;
            }
            (branch.touched, branch.asked_in) = (Instant::now(), home_term);
            if branch.intended.is_some() {
                spawn_local(self.clone().inquire(transaction));
            } else {
                abandoned.push(transaction);
            }
        }
        for transaction in abandoned {
            // With no intent there is nothing to write, so nothing to fail.
            let _ = self.resolve(transaction, Resolution::Abort);
        }
    }

    async fn inquire(self: Rc<Self>, transaction: TransactionId) -> Result<(), Failure> {
        let deadline = Instant::now() + 2 * DOUBT;
        match self
            .ask(transaction.home, deadline, ToLeader::Inquire(transaction))
            .await
        {
            Some(Response::Resolved(resolution)) => self
                .resolve_in_turn(transaction, resolution)
                .await
                .map(drop),
            _ => Ok(()),
        }
    }
}
