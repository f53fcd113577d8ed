//! One attempt at a transaction, as its home shard sees it: what it has locked, and where.
//! Dropping it lets go of everything, and aborts it unless it was decided.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use crate::format::record::SystemTable;
use bytes::Bytes;
use eppcluster_keyspace::{Access, Key, ShardId};
use eppcluster_keyspace::{Push, Sequence};
use futures_util::future::join_all;
use std::collections::BTreeSet;
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::decision::Decision;
use super::locks::LockOwner;
use super::outcomes::Outcome;
use super::pipeline::BatchNumber;
use super::view::Missing;
use super::{Failure, Leader};
use crate::format::id::{Ticket, TransactionId};
use crate::format::record::Writes;
use crate::message::{Resolution, Response, ToLeader};

/// A participant that is not told of an abort within this time finds out by asking.
const ABORT_PATIENCE: Duration = Duration::from_secs(2);

pub enum AttemptError {
    /// A lock was taken or lost. Start again, and wait for the locks in order.
    Retry,
    Failed(Failure),
}

impl From<Failure> for AttemptError {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub type Pushes = BTreeMap<ShardId, Vec<Push>>;
type Names = Vec<(Bytes, Access)>;

pub struct Attempt {
    leader: Rc<Leader>,
    id: TransactionId,
    deadline: Instant,
    pub owner: LockOwner,
    /// The other shards that were asked for locks, with the ticket of those that answered.
    participants: BTreeMap<ShardId, Option<Ticket>>,
    pub fetched: BTreeMap<Key, (Access, Option<Bytes>)>,
    /// Those of the fetched records that nobody had a lock on.
    pub unlocked: BTreeSet<Key>,
    peeks_began: Instant,
    /// A shard that was peeked at has had a joint commit since then.
    disturbed: bool,
    /// It has asked another shard for a lock.
    spanned: bool,
    pub outcome: Outcome,
}

impl Attempt {
    pub fn new(leader: &Rc<Leader>, deadline: Instant) -> Self {
        let number = leader.next_number();
        Self {
            leader: leader.clone(),
            id: TransactionId {
                home: leader.shard,
                term: leader.term,
                number,
            },
            deadline,
            owner: LockOwner(number),
            participants: BTreeMap::new(),
            fetched: BTreeMap::new(),
            unlocked: BTreeSet::new(),
            peeks_began: Instant::now(),
            disturbed: false,
            spanned: false,
            outcome: Outcome::Failed,
        }
    }

    /// If the peeks may have seen a part of some transaction, forgets them and returns true. One
    /// that was committed anywhere before they began had its intents everywhere, so they saw it whole.
    pub fn doubt_peeks(&mut self) -> bool {
        let has_peeked = self
            .fetched
            .values()
            .any(|(access, _)| *access == Access::Peek);
        if !has_peeked
            || !(self.disturbed || self.leader.last_joint_commit.get() >= self.peeks_began)
        {
            return false;
        }
        self.fetched.retain(|_, (access, _)| *access > Access::Peek);
        self.unlocked.clear();
        (self.peeks_began, self.disturbed) = (Instant::now(), false);
        true
    }

    pub fn began(&self) -> Sequence {
        Sequence(self.owner.0)
    }

    pub fn spans_shards(&self) -> bool {
        !self.participants.is_empty()
    }

    pub fn has_locks_on(&self, shard: ShardId) -> bool {
        self.participants.contains_key(&shard)
    }

    /// How `key` is held, if it is.
    pub fn access(&self, key: &Key) -> Option<Access> {
        if key.shard == self.id.home {
            return self.leader.locks.borrow().access(self.owner, &key.name);
        }
        self.fetched
            .get(key)
            .map(|(access, _)| *access)
            .filter(|access| *access > Access::Peek)
    }

    pub fn locks(&self) -> Vec<(Key, Access)> {
        let here = self.leader.locks.borrow().owned_by(self.owner).into_iter();
        let here = here.map(|(name, access)| {
            (
                Key {
                    shard: self.id.home,
                    name,
                },
                access,
            )
        });
        let elsewhere = self
            .fetched
            .keys()
            .filter_map(|key| Some((key.clone(), self.access(key)?)));
        here.chain(elsewhere).collect()
    }

    /// Takes `needs` one after the other, waiting for each. Nothing may be locked yet.
    pub async fn wait_for(&mut self, needs: &BTreeMap<Key, Access>) -> Result<(), AttemptError> {
        for (shard, names) in by_shard(needs.iter()) {
            if shard == self.id.home {
                self.leader.take_in_order(self.owner, &names).await?;
            } else {
                self.ask_for(vec![(shard, names)], true).await?;
            }
        }
        Ok(())
    }

    /// Gets what a run lacked, without waiting for any lock.
    pub async fn fetch(&mut self, missing: &Missing) -> Result<(), AttemptError> {
        if !missing.contested.is_empty() {
            return Err(AttemptError::Retry);
        }
        self.leader
            .await_certainty(&missing.in_doubt, self.began())
            .await?;
        let is_peek = |(_, access): &(&Key, &Access)| **access == Access::Peek;
        let mut asks = by_shard(missing.remote.iter().filter(is_peek));
        asks.extend(by_shard(
            missing.remote.iter().filter(|want| !is_peek(want)),
        ));
        self.ask_for(asks, false).await
    }

    /// Nothing is read of them, so the announcements that were made stand.
    pub async fn lock_queues(&mut self, queues: &Missing) -> Result<(), AttemptError> {
        let read = self.fetched.clone();
        self.fetch(queues).await?;
        for (key, fetched) in read {
            self.fetched.entry(key).or_insert(fetched);
        }
        Ok(())
    }

    /// Each list of names is all peeks or all locks.
    async fn ask_for(
        &mut self,
        asks: Vec<(ShardId, Names)>,
        wait: bool,
    ) -> Result<(), AttemptError> {
        let requests = asks.iter().map(|(shard, names)| {
            if names.iter().all(|(_, access)| *access == Access::Peek) {
                return (
                    *shard,
                    ToLeader::Peek(names.iter().map(|(name, _)| name.clone()).collect()),
                );
            }
            self.spanned = true;
            self.leader.undecided.borrow_mut().insert(self.id.number);
            let ticket = *self.participants.entry(*shard).or_default();
            (
                *shard,
                ToLeader::Lock {
                    transaction: self.id,
                    ticket,
                    names: names.clone(),
                    wait,
                },
            )
        });
        let requests = requests.collect();
        for ((shard, names), response) in asks.into_iter().zip(self.ask(requests).await?) {
            // An announcement must not have come before a read, so it is made again after one.
            let is_news = |name: &Bytes| SystemTable::Announcement.rest_of(name).is_some();
            if !names.iter().all(|(name, _)| is_news(name)) {
                self.fetched
                    .retain(|key, _| key.shard != shard || !is_news(&key.name));
            }
            let values = match response {
                Response::Values(values, quiet_for, is_locked) => {
                    if is_locked == Some(false) {
                        self.unlocked.extend(names.iter().map(|(name, _)| Key {
                            shard,
                            name: name.clone(),
                        }));
                    }
                    self.disturbed |= quiet_for <= self.peeks_began.elapsed();
                    values
                }
                Response::Locked(ticket, time, values) => {
                    self.leader.witness(time);
                    self.participants.insert(shard, Some(ticket));
                    values
                }
                _ => return Err(AttemptError::Retry),
            };
            for ((name, access), value) in names.into_iter().zip(values) {
                self.fetched.insert(Key { shard, name }, (access, value));
            }
        }
        Ok(())
    }

    async fn ask(&self, requests: Vec<(ShardId, ToLeader)>) -> Result<Vec<Response>, Failure> {
        let asked = requests
            .into_iter()
            .map(|(shard, request)| self.leader.ask(shard, self.deadline, request));
        let responses: Option<Vec<_>> = join_all(asked).await.into_iter().collect();
        self.leader.require_leading()?;
        responses.ok_or(Failure::NotRun)
    }

    async fn ask_participants(
        &self,
        mut request: impl FnMut(ShardId, Ticket) -> ToLeader,
    ) -> Result<(), AttemptError> {
        let requests = self
            .participants
            .iter()
            .map(|(shard, ticket)| Some((*shard, request(*shard, (*ticket)?))));
        let responses = self
            .ask(requests.collect::<Option<_>>().ok_or(AttemptError::Retry)?)
            .await?;
        if !responses
            .iter()
            .all(|response| matches!(response, Response::Done))
        {
            return Err(AttemptError::Retry);
        }
        Ok(())
    }

    /// For a transaction that writes nothing: makes sure that all its locks lasted, and that
    /// what it read under them has committed.
    pub async fn confirm(&mut self) -> Result<(), AttemptError> {
        self.ask_participants(|_, ticket| ToLeader::Confirm(self.id, ticket))
            .await?;
        self.participants.clear();
        Ok(())
    }

    /// Has every participant log an intent, even one where the transaction only locks: the lock
    /// must outlive that shard's leader.
    pub async fn prepare(
        &self,
        mut writes: BTreeMap<ShardId, Writes>,
        pushes: &Pushes,
    ) -> Result<(), AttemptError> {
        let (id, time) = (self.id, self.leader.now());
        self.ask_participants(|shard, ticket| {
            ToLeader::Prepare(
                id,
                ticket,
                time,
                writes.remove(&shard).unwrap_or_default(),
                pushes.get(&shard).cloned(),
            )
        })
        .await
    }

    /// Queues the home shard's writes. The transaction commits if and when they do.
    pub fn decide(&mut self, mut writes: Writes) -> Result<BatchNumber, Failure> {
        if !self.spans_shards() {
            return self.leader.write(writes);
        }
        let decision = Decision {
            transaction: self.id,
            participants: std::mem::take(&mut self.participants).into_keys().collect(),
        };
        writes.extend([decision.record(&self.leader)]);
        self.leader.last_joint_commit.set(Instant::now());
        let batch = self.leader.write(writes)?;
        spawn_local(self.leader.clone().carry_out(decision, Some(batch)));
        Ok(batch)
    }
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.leader
            .node
            .outcomes()
            .count(self.spanned, self.outcome);
        self.leader.locks.borrow_mut().release(self.owner);
        self.leader.undecided.borrow_mut().remove(&self.id.number);
        // A node that is gone can tell nobody.
        if !self.leader.node.is_running() {
            return;
        }
        for shard in std::mem::take(&mut self.participants).into_keys() {
            let (node, abort) = (
                self.leader.node.clone(),
                ToLeader::Resolve(self.id, Resolution::Abort),
            );
            let deadline = Instant::now() + ABORT_PATIENCE;
            spawn_local(node.ask_shard(shard, deadline, abort));
        }
    }
}

fn by_shard<'a>(keys: impl Iterator<Item = (&'a Key, &'a Access)>) -> Vec<(ShardId, Names)> {
    let mut shards = BTreeMap::<ShardId, Names>::new();
    for (key, access) in keys {
        shards
            .entry(key.shard)
            .or_default()
            .push((key.name.clone(), *access));
    }
    shards.into_iter().collect()
}
