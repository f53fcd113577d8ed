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

use super::attempt::Pushes;
use super::view::Drawn;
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
    /// A majority still followed this leader when the work was sent.
    pub(super) is_vouched: bool,
}

impl Call {
    /// For work that the leader does of its own accord, and that is harmless to repeat.
    pub fn internal(deadline: Instant) -> Self {
        Self {
            once: None,
            deadline,
            is_vouched: false,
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
    reply: Bytes,
    proof: Proof,
}

enum Proof {
    Written(BatchNumber),
    Read {
        seen: Option<BatchNumber>,
        is_vouched: bool,
    },
}

/// What the attempts of one transaction have learnt.
#[derive(Default)]
struct Lessons {
    /// The locks to wait for.
    needs: BTreeMap<Key, Access>,
    /// Its rule came out differently when it was run again after its pushes were prepared.
    is_unrepeatable: bool,
}

/// What one run of a rule would change.
struct Changes {
    reply: Bytes,
    writes: BTreeMap<ShardId, Writes>,
    pushes: Pushes,
}

impl Leader {
    /// The reply, once a majority has what the transaction wrote, or has vouched for what it read.
    pub async fn reply(&self, Decided { reply, proof }: Decided) -> Result<Bytes, Failure> {
        match proof {
            Proof::Written(batch) => self.committed(batch).await?,
            Proof::Read { seen, is_vouched } => self.barrier_unless(is_vouched, seen).await?,
        }
        Ok(reply)
    }

    /// Runs `rule` until one run has all that it reads, and keeps that run.
    pub async fn transact(
        self: &Rc<Self>,
        call: &Call,
        mut rule: impl FnMut(&mut dyn View) -> Result<Verdict, Blocked>,
    ) -> Result<Decided, Failure> {
        let attempts = async {
            let mut lessons = Lessons::default();
            while Instant::now() < call.deadline {
                let mut attempt = Attempt::new(self, call.deadline);
                match self
                    .try_once(call, &mut attempt, &mut lessons, &mut rule)
                    .await
                {
                    Ok(decided) => {
                        attempt.outcome = match decided.proof {
                            Proof::Written(_) => Outcome::Committed,
                            Proof::Read { .. } => Outcome::Read,
                        };
                        return Ok(decided);
                    }
                    Err(AttemptError::Failed(failure)) => return Err(failure),
                    Err(AttemptError::Retry) => {
                        attempt.outcome = Outcome::Retried;
                        need(&mut lessons.needs, attempt.locks());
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
        Lessons {
            needs,
            is_unrepeatable,
        }: &mut Lessons,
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
            let mut view = AttemptView::new(self, attempt, Drawn::new(self));
            let verdict = rule(&mut view);
            let is_repeated = !*is_unrepeatable && view.only_pushes_elsewhere();
            if matches!(verdict, Ok(Verdict::Commit(_))) && !is_repeated {
                view.secure_writes();
            }
            let queues = view.unlocked_queues();
            let AttemptView {
                writes,
                pushes,
                seen,
                missing,
                drawn,
                ..
            } = view;
            let mut changes = match verdict {
                Ok(Verdict::Abandon) => return Err(Failure::NotRun.into()),
                Ok(Verdict::Refuse(reply)) => Changes {
                    reply,
                    writes: BTreeMap::new(),
                    pushes: Pushes::new(),
                },
                Ok(Verdict::Commit(reply)) if missing.is_empty() => Changes {
                    reply,
                    writes,
                    pushes,
                },
                _ if missing.is_empty() => return Err(Failure::NotRun.into()),
                _ => {
                    let fetched = Box::pin(attempt.fetch(&missing)).await;
                    fetched.inspect_err(|_| need(needs, missing.locks()))?;
                    continue;
                }
            };
            if changes.writes.is_empty() && changes.pushes.is_empty() {
                let reply = changes.reply;
                // A query that comes out the same twice running saw one state of all its shards.
                if call.once.is_none() && doubted.as_ref() != Some(&reply) && attempt.doubt_peeks()
                {
                    doubted = Some(reply);
                    continue;
                }
                // What was read elsewhere may be newer than the proof.
                let is_vouched =
                    call.is_vouched && attempt.fetched.is_empty() && !self.may_know_too_much();
                if attempt.spans_shards() {
                    Box::pin(attempt.confirm()).await?;
                }
                return Ok(Decided {
                    reply,
                    proof: Proof::Read { seen, is_vouched },
                });
            }
            if !queues.is_empty() {
                let locked = Box::pin(attempt.lock_queues(&queues)).await;
                locked.inspect_err(|_| need(needs, queues.locks()))?;
            }
            if attempt.spans_shards() {
                let elsewhere = changes
                    .writes
                    .extract_if(.., |shard, _| *shard != self.shard)
                    .collect();
                Box::pin(attempt.prepare(elsewhere, &changes.pushes)).await?;
                if !self.may_run_rules() || self.node.catalog_version() != catalog {
                    return Err(AttemptError::Retry);
                }
                if is_repeated {
                    let repeated = self.repeat(attempt, drawn, &changes.pushes, rule);
                    *is_unrepeatable = repeated.is_none();
                    changes = repeated.ok_or(AttemptError::Retry)?;
                }
            }
            return self.commit(call, attempt, changes);
        }
    }

    /// Runs a rule once more, when the pushes that are all it has for other shards are prepared. So its
    /// counters here needed no exclusive lock meanwhile, and many such transactions can wait at once.
    fn repeat(
        &self,
        attempt: &Attempt,
        drawn: Drawn,
        prepared: &Pushes,
        rule: &mut impl FnMut(&mut dyn View) -> Result<Verdict, Blocked>,
    ) -> Option<Changes> {
        let mut view = AttemptView::new(self, attempt, drawn);
        let Ok(Verdict::Commit(reply)) = rule(&mut view) else {
            return None;
        };

        (view.missing.is_empty() && view.only_pushes_elsewhere() && view.pushes == *prepared)
            .then_some(Changes {
                reply,
                writes: view.writes,
                pushes: view.pushes,
            })
    }

    /// The catalog's own transactions read it afresh, so of a lease they need only the time.
    fn may_run_rules(&self) -> bool {
        self.shard == ShardId::CATALOG && self.node.time().is_some() || self.node.has_lease()
    }

    fn commit(
        &self,
        call: &Call,
        attempt: &mut Attempt,
        Changes {
            reply,
            mut writes,
            mut pushes,
        }: Changes,
    ) -> Result<Decided, AttemptError> {
        self.require_leading()?;
        let (mut own, pushes) = (
            writes.remove(&self.shard).unwrap_or_default(),
            pushes.remove(&self.shard).unwrap_or_default(),
        );
        if !self.can_take(&pushes) || call.once.is_some_and(|once| !self.is_latest(once)) {
            return Err(Failure::NotRun.into());
        }
        self.add_pushes(&mut own, &pushes);
        own.extend(call.once.map(|once| once.record(self, &reply)));
        Ok(Decided {
            reply,
            proof: Proof::Written(attempt.decide(own)?),
        })
    }
}

fn need(needs: &mut BTreeMap<Key, Access>, more: impl IntoIterator<Item = (Key, Access)>) {
    for (key, access) in more {
        let needed = needs.entry(key).or_insert(access);
        *needed = access.max(*needed);
    }
}
