//! What an operator sees of the cluster: its nodes, its shards, its version and its time.

use eppcluster_store::{ClusterId, Layout, MemberState, NodeId, Version};
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize)]
pub struct Clock {
    pub now: String,
    /// Whether it can be moved.
    pub sandbox: bool,
}

/// A shard whose time was brought back.
#[derive(Debug, Serialize, Deserialize)]
pub struct Rewound {
    pub shard: u16,
    pub seconds: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct AddedNode {
    pub cluster: ClusterId,
    pub node: NodeId,
    pub layout: Layout,
    #[serde(default)]
    pub cluster_version: Version,
}

#[derive(Serialize, Deserialize)]
pub struct Upgraded {
    pub from: Version,
    pub to: Version,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ClusterStatus {
    pub cluster: ClusterId,
    /// The node that answered.
    pub seen_from: NodeId,
    /// Release 0.1 does not say, and then it is 1.
    #[serde(default)]
    pub cluster_version: Version,
    /// Every group has a leader, and a majority of its voters up.
    pub available: bool,
    /// Replicas that have yet to be added, promoted or removed.
    pub moves_left: usize,
    /// How far most clocks have jumped ahead, while the cluster waits for `clock accept`.
    #[serde(default)]
    pub clock_jump_seconds: Option<i64>,
    /// Sentences on what is wrong with its nodes and its time, and what to do.
    #[serde(default)]
    pub warnings: Vec<String>,
    pub nodes: Vec<NodeStatus>,
    /// The catalog, as shard 0, and then the shards of data.
    pub shards: Vec<ShardStatus>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct NodeStatus {
    pub id: NodeId,
    pub address: String,
    pub failure_domain: Option<String>,
    pub state: MemberState,
    pub up: bool,
    pub ready: bool,
    /// Of its release.
    pub version: Option<String>,
    /// The newest cluster version that it supports. None if it is down, or if release 0.1 answered.
    #[serde(default)]
    pub supports: Option<Version>,
    /// Why it cannot understand the cluster, if it cannot.
    #[serde(default)]
    pub incompatibility: Option<String>,
    /// Why it cannot do its work, if its disk or the clocks keep it from that.
    #[serde(default)]
    pub impediment: Option<String>,
    /// How far its clock is ahead of the cluster's time. None if it is down, and at version 1.
    #[serde(default)]
    pub clock_offset_seconds: Option<i64>,
    /// Of shards of data.
    pub replicas: usize,
    pub leads: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ShardStatus {
    pub shard: u16,
    pub leader: Option<NodeId>,
    pub term: u64,
    pub first_index: u64,
    pub applied: u64,
    /// How many entries the furthest behind of the replicas that are up has yet to apply.
    pub lag: u64,
    pub voters: Vec<NodeId>,
    pub learners: Vec<NodeId>,
    /// The voters that it should have, the preferred leader first.
    pub planned: Vec<NodeId>,
    /// How far its time is ahead of the cluster's.
    #[serde(default)]
    pub time_ahead_seconds: u64,
}
