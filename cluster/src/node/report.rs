//! What a node tells an operator of itself.

use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Node;
use crate::id::NodeId;
use crate::key::ShardId;
use crate::message::{Request, Response};
use crate::replica::Replica;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeReport {
    pub version: String,
    pub ready: bool,
    pub replicas: Vec<ReplicaReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReplicaReport {
    pub shard: ShardId,
    pub role: Role,
    pub term: u64,
    /// The oldest entry that the log still has.
    pub first_index: u64,
    pub applied: u64,
    pub voters: Vec<NodeId>,
    pub learners: Vec<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Leader,
    Follower,
    Learner,
    /// It waits for a snapshot, or is loading one.
    Loading,
}

impl Node {
    pub fn report(&self) -> NodeReport {
        let replicas = self
            .layout
            .groups()
            .filter_map(|shard| self.peek_replica(shard, report));
        NodeReport {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            replicas: replicas.collect(),
            ready: self.is_ready() && !self.is_stopping(),
        }
    }

    /// Every member's report, if it gave one.
    pub async fn reports(self: &Rc<Self>) -> Vec<(NodeId, Option<NodeReport>)> {
        let answers = self
            .ask_all(Request::Report, Duration::from_secs(1))
            .await
            .into_iter();
        let report = |(node, answer)| match answer {
            Some(Response::Report(report)) => (node, Some(report)),
            _ => (node, None),
        };
        answers.map(report).collect()
    }

    /// Has every member read its snapshots through. Returns the shards of the damaged ones,
    /// which their nodes then replace, for each member that answered.
    pub async fn check_snapshots(self: &Rc<Self>) -> Vec<(NodeId, Option<Vec<ShardId>>)> {
        let answers = self
            .ask_all(Request::CheckSnapshots, Duration::from_secs(600))
            .await
            .into_iter();
        let damaged = |(node, answer)| match answer {
            Some(Response::Shards(shards)) => (node, Some(shards)),
            _ => (node, None),
        };
        answers.map(damaged).collect()
    }
}

fn report(replica: &mut Replica) -> ReplicaReport {
    let machine = replica.machine.borrow();
    let conf = &machine.applied.conf;
    let role = if replica.loading || replica.note().snapshot.is_none() {
        Role::Loading
    } else if replica.ready_term().is_some() {
        Role::Leader
    } else if conf.voters.contains(&replica.id) {
        Role::Follower
    } else {
        Role::Learner
    };
    ReplicaReport {
        shard: replica.shard,
        role,
        term: replica.raw.raft.term,
        first_index: replica.note().truncated.index + 1,
        applied: machine.applied.index,
        voters: conf.voters.iter().map(|voter| voter.node()).collect(),
        learners: conf.learners.iter().map(|learner| learner.node()).collect(),
    }
}
