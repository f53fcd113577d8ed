//! The one way to change anything: lock, run the rule on a scratch view, commit.
//!
//! On one shard that is one entry. On several it is two-phase commit: the other shards log
//! intents, and this one's entry is the decision.
//!
//! Locks are first tried without waiting, as the rule comes to them. If one is taken, the
//! transaction lets go of all, and waits for them in the order of their keys. So there is no
//! deadlock, and the usual command runs its rule once.

use std::collections::BTreeMap;
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Blocked, Key, ShardId, View};
use tokio::time::{Instant, timeout_at};

use super::attempt::{Attempt, AttemptError};
use super::outcomes::Outcome;
use super::pipeline::BatchNumber;
use super::view::AttemptView;
use super::{Failure, Leader};
use crate::format::record::Writes;
use crate::message::Once;

/// For whom a transaction runs, and until when it may be decided.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub(super) once: Option<Once>,
    pub(super) deadline: Instant,
}

impl Call {
    /// For work that the leader does of its own accord, and that is harmless to repeat.
    pub fn internal(deadline: Instant) -> Self {
        Self {
            once: None,
            deadline,
        }
    }

    pub fn deadline(&self) -> Instant {
        self.deadline
    }
}

/// How a rule ends, with its reply.
pub enum Verdict {
    Commit(Bytes),
    /// What it wrote is dropped.
    Refuse(Bytes),
    /// It has no reply yet. The transaction fails as [`Failure::NotRun`].
    Abandon,
}

/// A transaction whose place in the shard's order is fixed, and whose locks here are free.
#[must_use]
pub struct Decided {
    leader: Rc<Leader>,
    reply: Bytes,
    proof: Proof,
}

enum Proof {
    Written(BatchNumber),
    Read(Option<BatchNumber>),
}

impl Decided {
    /// The reply, once a majority has what it wrote, or has vouched for what it read.
    pub async fn reply(self) -> Result<Bytes, Failure> {
        match self.proof {
            Proof::Written(batch) => self.leader.committed(batch).await?,
            Proof::Read(seen) => self.leader.barrier(seen).await?,
        }
        Ok(self.reply)
    }
}

impl Leader {
    /// Runs `rule` until one run has all that it reads, and keeps that run.
    pub async fn transact(
        self: &Rc<Self>,
        call: &Call,
        mut rule: impl FnMut(&mut dyn View) -> Result<Verdict, Blocked>,
    ) -> Result<Decided, Failure> {
        let attempts = async {
            let mut needs = BTreeMap::new();
            while Instant::now() < call.deadline {
                let mut attempt = Attempt::new(self, call.deadline);
                match self
                    .try_once(call, &mut attempt, &mut needs, &mut rule)
                    .await
                {
                    Ok(decided) => {
                        attempt.outcome = match decided.proof {
                            Proof::Written(_) => Outcome::Committed,
                            Proof::Read(_) => Outcome::Read,
                        };
                        return Ok(decided);
                    }
                    Err(AttemptError::Failed(failure)) => return Err(failure),
                    Err(AttemptError::Retry) => {
                        attempt.outcome = Outcome::Retried;
                        need(&mut needs, attempt.locks());
                    }
                }
            }
            Err(Failure::NotRun)
        };
        // Nothing is awaited after the decision, so a timeout always comes before it.
        timeout_at(call.deadline, attempts)
            .await
            .unwrap_or(Err(Failure::NotRun))
    }

    async fn try_once(
        self: &Rc<Self>,
        call: &Call,
        attempt: &mut Attempt,
        needs: &mut BTreeMap<Key, Access>,
        rule: &mut impl FnMut(&mut dyn View) -> Result<Verdict, Blocked>,
    ) -> Result<Decided, AttemptError> {
        // The steps that wait are boxed, as the usual command takes none of them.
        if !needs.is_empty() {
            Box::pin(attempt.wait_for(needs)).await?;
        }
        let mut doubted = None;
        loop {
            if !self.may_run_rules() && !self.node.await_lease(call.deadline).await {
                return Err(Failure::NotRun.into());
            }
            self.require_leading()?;
            let catalog = self.node.catalog_version();
            let mut view = AttemptView::new(self, attempt);
            let verdict = rule(&mut view);
            if let Ok(Verdict::Commit(_)) = verdict {
                view.secure_writes();
            }
            let AttemptView {
                writes,
                seen,
                missing,
                ..
            } = view;

            let (reply, writes) = match verdict {
                Ok(Verdict::Abandon) => return Err(Failure::NotRun.into()),
                Ok(Verdict::Refuse(reply)) => (reply, BTreeMap::new()),
                Ok(Verdict::Commit(reply)) if missing.is_empty() => (reply, writes),
                _ if missing.is_empty() => return Err(Failure::NotRun.into()),
                _ => {
                    let fetched = Box::pin(attempt.fetch(&missing)).await;
                    fetched.inspect_err(|_| need(needs, missing.locks()))?;
                    continue;
                }
            };
            // A query that comes out the same twice running saw one state of all its shards.
            if call.once.is_none()
                && writes.is_empty()
                && doubted.as_ref() != Some(&reply)
                && attempt.doubt_peeks()
            {
                doubted = Some(reply);
                continue;
            }
            let proof = if writes.is_empty() {
                if attempt.spans_shards() {
                    Box::pin(attempt.confirm()).await?;
                }
                Proof::Read(seen)
            } else {
                Proof::Written(self.commit(call, attempt, catalog, writes, &reply).await?)
            };
            return Ok(Decided {
                leader: self.clone(),
                reply,
                proof,
            });
        }
    }

    /// The catalog's own transactions read it afresh, so of a lease they need only the time.
    fn may_run_rules(&self) -> bool {
        self.shard == ShardId::CATALOG && self.node.time().is_some() || self.node.has_lease()
    }

    async fn commit(
        self: &Rc<Self>,
        call: &Call,
        attempt: &mut Attempt,
        catalog: u64,
        mut writes: BTreeMap<ShardId, Writes>,
        reply: &Bytes,
    ) -> Result<BatchNumber, AttemptError> {
        let mut own = writes.remove(&self.shard).unwrap_or_default();
        if attempt.spans_shards() {
            Box::pin(attempt.prepare(writes)).await?;
            if !self.may_run_rules() || self.node.catalog_version() != catalog {
                return Err(AttemptError::Retry);
            }
        }
        self.require_leading()?;
        if let Some(once) = call.once {
            if !self.is_latest(once) {
                return Err(Failure::NotRun.into());
            }
            own.extend([once.record(self, reply)]);
        }
        Ok(attempt.decide(own)?)
    }
}

fn need(needs: &mut BTreeMap<Key, Access>, more: impl IntoIterator<Item = (Key, Access)>) {
    for (key, access) in more {
        let needed = needs.entry(key).or_insert(access);
        *needed = access.max(*needed);
    }
}
