//! `cluster status` and `verify`, as an operator's script would read them.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value;

use crate::harness::{Cluster, wait_for};

#[derive(Debug, Deserialize)]
pub struct Status {
    pub available: bool,
    pub moves_left: usize,
    pub nodes: Vec<NodeStatus>,
    /// The catalog first.
    pub shards: Vec<ShardStatus>,
}

#[derive(Debug, Deserialize)]
pub struct NodeStatus {
    pub id: usize,
    pub state: String,
    pub failure_domain: Option<String>,
    pub ready: bool,
    pub replicas: usize,
    pub leads: usize,
}

#[derive(Debug, Deserialize)]
pub struct ShardStatus {
    pub shard: u16,
    pub leader: Option<usize>,
    pub first_index: u64,
    pub applied: u64,
    pub voters: Vec<usize>,
    pub planned: Vec<usize>,
}

impl Status {
    #[track_caller]
    pub fn of(cluster: &Cluster) -> Self {
        wait_for("a node gives its status", || {
            serde_json::from_str(&cluster.try_run(&["cluster", "status", "--json"]).stdout).ok()
        })
    }

    /// The shards of data on which the node `id` votes.
    pub fn shards_of(&self, id: usize) -> BTreeSet<u16> {
        let own = self.shards[1..]
            .iter()
            .filter(|shard| shard.voters.contains(&id));
        own.map(|shard| shard.shard).collect()
    }

    fn is_settled(&self) -> bool {
        self.available
            && self.moves_left == 0
            && self.nodes.iter().all(|node| node.ready)
            && self
                .shards
                .iter()
                .all(|shard| shard.leader.as_ref() == shard.planned.first())
    }
}

/// Waits until every member is ready, and replicas and leaders are where they should be.
#[track_caller]
pub fn settle(cluster: &Cluster) -> Status {
    wait_for("the cluster settles", || {
        Some(Status::of(cluster)).filter(Status::is_settled)
    })
}

/// Requires the cluster to settle and `verify` to pass, and returns its report.
#[track_caller]
pub fn verify(cluster: &Cluster) -> Value {
    settle(cluster);
    cluster.json(&["verify"])
}
