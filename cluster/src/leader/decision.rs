//! The home shard's part in two-phase commit, once a transaction is decided.
//!
//! A commit is recorded until every participant has logged it. An abort needs no record: only
//! the leader that began a transaction can commit it, so one that is neither recorded nor still
//! running in this term never will be.

use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_keyspace::ShardId;
use futures_util::future::join_all;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::pipeline::BatchNumber;
use super::{Failure, Leader};
use crate::format::encoding;
use crate::format::id::TransactionId;
use crate::format::record::SystemTable;
use crate::message::{Resolution, Response, ToLeader};

#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct Decision {
    #[n(0)]
    pub transaction: TransactionId,
    #[n(1)]
    pub participants: Vec<ShardId>,
}

impl Decision {
    fn name(transaction: TransactionId) -> Bytes {
        SystemTable::Decision.name(&transaction.to_bytes())
    }

    pub(super) fn record(&self, leader: &Leader) -> (Bytes, Option<Bytes>) {
        (Self::name(self.transaction), Some(leader.encode(self)))
    }
}

impl Leader {
    pub(super) fn resume_decisions(self: &Rc<Self>) {
        for (_, record) in self.stored(SystemTable::Decision.range()) {
            spawn_local(
                self.clone()
                    .carry_out(encoding::decode_stored("a decision", &record), None),
            );
        }
    }

    /// Tells the participants, once the decision in `batch` has committed, and then forgets it.
    pub(super) async fn carry_out(
        self: Rc<Self>,
        decision: Decision,
        batch: Option<BatchNumber>,
    ) -> Result<(), Failure> {
        if let Some(batch) = batch {
            self.committed(batch).await?;
        }
        let Decision {
            transaction,
            participants,
        } = decision;
        let leader = &self;
        let tell = |shard: ShardId| async move {
            while !leader.is_deposed() {
                let deadline = Instant::now() + Duration::from_secs(5);
                let commit = ToLeader::Resolve(transaction, Resolution::Commit);
                if let Some(Response::Done) = leader.ask(shard, deadline, commit).await {
                    return;
                }
            }
        };
        join_all(participants.into_iter().map(tell)).await;
        self.write_soon([(Decision::name(transaction), None)])?;
        Ok(())
    }

    /// Answers a participant that is in doubt.
    pub(super) async fn outcome_of(&self, transaction: TransactionId) -> Result<Response, Failure> {
        if transaction.term == self.term && self.undecided.borrow().contains(&transaction.number) {
            return Ok(Response::No);
        }
        let (record, seen) = self.get(&Decision::name(transaction));
        self.barrier(seen).await?;
        Ok(Response::Resolved(match record {
            Some(_) => Resolution::Commit,
            None => Resolution::Abort,
        }))
    }
}
