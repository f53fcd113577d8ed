//! Who is who: clusters, nodes, replicas and transactions.

use std::fmt;
use std::str::FromStr;

use eppcluster_keyspace::ShardId;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

/// Drawn at random when a cluster is made or restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(transparent)]
#[serde(try_from = "String", into = "String")]
pub struct ClusterId(#[n(0)] pub u64);

impl fmt::Display for ClusterId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl TryFrom<String> for ClusterId {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let id = u64::from_str_radix(&text, 16);
        id.map(Self)
            .map_err(|_| "a cluster id is 16 hexadecimal digits")
    }
}

impl From<ClusterId> for String {
    fn from(id: ClusterId) -> Self {
        id.to_string()
    }
}

/// Counts from 1, and is never reused within a cluster.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct NodeId(#[n(0)] pub u16);

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for NodeId {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Self)
    }
}

/// A member of a Raft group: its node, and the index of the entry that added it. A node that
/// leaves a group and comes back is a new member, so it never has to remember an old log.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub(crate) struct ReplicaId(#[n(0)] pub u64);

impl ReplicaId {
    pub fn new(node: NodeId, born: u64) -> Self {
        Self(born << 16 | u64::from(node.0))
    }

    pub fn node(self) -> NodeId {
        NodeId((self.0 & 0xffff) as u16)
    }

    pub fn born(self) -> u64 {
        self.0 >> 16
    }
}

/// One attempt at a transaction. Only the leader of `home` in `term` can commit it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, Encode, Decode,
)]
pub(crate) struct TransactionId {
    #[n(0)]
    pub home: ShardId,
    #[n(1)]
    pub term: u64,
    #[n(2)]
    pub number: u64,
}

impl TransactionId {
    pub fn to_bytes(self) -> Vec<u8> {
        let (home, term) = (self.home.0.to_be_bytes(), self.term.to_be_bytes());
        [&home[..], &term, &self.number.to_be_bytes()].concat()
    }
}

/// Names something that one leader granted. It means nothing in another term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Ticket {
    #[n(0)]
    pub term: u64,
    #[n(1)]
    pub number: u64,
}
