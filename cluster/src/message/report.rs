//! What a node says of itself when an operator asks for the status.

use eppcluster_keyspace::ShardId;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::Versions;
use crate::format::encoding::format1;
use crate::format::id::NodeId;

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
pub struct NodeReport {
    /// Of its release.
    #[n(0)]
    pub version: String,
    #[n(1)]
    pub ready: bool,
    /// The other members that it has heard from just now.
    #[n(2)]
    pub hears: Vec<NodeId>,
    #[n(3)]
    pub replicas: Vec<ReplicaReport>,
    #[serde(deserialize_with = "format1::trailing")]
    #[n(4)]
    pub versions: Versions,
    /// Why it cannot understand the cluster, if it cannot.
    #[serde(deserialize_with = "format1::trailing")]
    #[n(5)]
    pub incompatibility: Option<String>,
    #[serde(skip)]
    #[n(6)]
    pub impediment: Option<Impediment>,
    /// How far its wall clock is ahead of the cluster's time. None if there is no such time.
    #[serde(skip)]
    #[n(7)]
    pub clock_offset_millis: Option<i64>,
    /// Its wall clock, in milliseconds since 1970.
    #[serde(deserialize_with = "format1::trailing")]
    #[n(8)]
    pub wall_millis: Option<i64>,
}

/// Why a node that is running cannot do its work.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(index_only)]
pub enum Impediment {
    #[error("its disk does not finish a write to the Raft log")]
    #[n(0)]
    StalledLog,
    #[error("its disk does not finish a write to state/")]
    #[n(1)]
    StalledState,
    #[error("no majority of the nodes' clocks agree on the time")]
    #[n(2)]
    NoAgreedTime,
    #[error("one of its threads has stopped running")]
    #[n(3)]
    StalledThread,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
pub struct ReplicaReport {
    #[n(0)]
    pub shard: ShardId,
    #[n(1)]
    pub role: Role,
    #[n(2)]
    pub term: u64,
    /// The oldest entry that the log still has.
    #[n(3)]
    pub first_index: u64,
    #[n(4)]
    pub last_index: u64,
    #[n(5)]
    pub committed: u64,
    #[n(6)]
    pub applied: u64,
    /// On a leader, the entries by which each other replica trails its log.
    #[n(7)]
    pub lags: Vec<(NodeId, u64)>,
    /// On a leader, other shards' transactions that are prepared here and not yet resolved.
    #[n(8)]
    pub intents: u64,
    /// On a leader, the work in hand.
    #[n(9)]
    pub running: u64,
    /// Applied, and on their way to sled.
    #[n(10)]
    pub pending_bytes: u64,
    /// How many records sled has, by the first byte of their names.
    #[n(11)]
    pub records: Vec<(u8, u64)>,
    #[n(12)]
    pub voters: Vec<NodeId>,
    #[n(13)]
    pub learners: Vec<NodeId>,
    /// On a leader, how far the shard's time is ahead of the cluster's.
    #[serde(skip)]
    #[n(14)]
    pub time_ahead_millis: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    #[n(0)]
    Leader,
    #[n(1)]
    Follower,
    #[n(2)]
    Learner,
    /// It waits for a snapshot, or is loading one.
    #[n(3)]
    Loading,
}
