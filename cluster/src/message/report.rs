//! What a node says of itself when an operator asks for the status.

use eppcluster_keyspace::ShardId;
use serde::{Deserialize, Serialize};

use crate::format::id::NodeId;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeReport {
    pub version: String,
    pub ready: bool,
    /// The other members that it has heard from just now.
    pub hears: Vec<NodeId>,
    pub replicas: Vec<ReplicaReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReplicaReport {
    pub shard: ShardId,
    pub role: Role,
    pub term: u64,
    /// The oldest entry that the log still has.
    pub first_index: u64,
    pub last_index: u64,
    pub committed: u64,
    pub applied: u64,
    /// On a leader, the entries by which each other replica trails its log.
    pub lags: Vec<(NodeId, u64)>,
    /// On a leader, other shards' transactions that are prepared here and not yet resolved.
    pub intents: u64,
    /// On a leader, the work in hand.
    pub running: u64,
    /// Applied, and on their way to sled.
    pub pending_bytes: u64,
    /// How many records sled has, by the first byte of their names.
    pub records: Vec<(u8, u64)>,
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
