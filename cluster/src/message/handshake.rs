//! What two nodes say on a new link, before any message.

use eppcluster_keyspace::Version;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::format::encoding::format1;
use crate::format::id::{ClusterId, NodeId};

/// What each end of a new link says first.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, Encode, Decode)]
pub struct Hello {
    #[n(0)]
    pub cluster: ClusterId,
    #[n(1)]
    pub node: NodeId,
    #[n(2)]
    pub incarnation: u64,
}

/// Why a node will not talk to another.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error, Encode, Decode,
)]
#[cbor(flat)]
pub enum Rejection {
    #[error("it belongs to another cluster")]
    #[n(0)]
    OtherCluster,
    #[error("it was removed from the cluster")]
    #[n(1)]
    Removed,
    #[error("it has lost the data folder that it had")]
    #[n(2)]
    LostData,
    #[error("it runs a release that does not support the cluster's version, {0}")]
    #[serde(skip)]
    #[n(3)]
    Outdated(#[n(0)] Version),
}

/// What the node that dials says.
#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct Introduction {
    #[n(0)]
    pub hello: Hello,
    /// Where to dial back: a node that has just joined, or was long away, has no other way to know.
    #[n(1)]
    pub address: String,
    #[serde(deserialize_with = "format1::trailing")]
    #[n(2)]
    pub versions: Versions,
}

/// The answer to an [`Introduction`].
#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct Welcome {
    #[n(0)]
    pub verdict: Result<Hello, Rejection>,
    #[serde(deserialize_with = "format1::trailing")]
    #[n(1)]
    pub versions: Versions,
}

/// Release 0.1 says none, which is to say 1 and 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Versions {
    /// The cluster's, as far as the node knows it.
    #[n(0)]
    pub cluster: Version,
    /// The newest that the node's release supports.
    #[n(1)]
    pub supported: Version,
}
