//! What two nodes say on a new link, before any message.

use serde::{Deserialize, Serialize};

use crate::format::id::{ClusterId, NodeId};

/// What each end of a new link says first.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Hello {
    pub cluster: ClusterId,
    pub node: NodeId,
    pub incarnation: u64,
}

/// Why a node will not talk to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Rejection {
    #[error("it belongs to another cluster")]
    OtherCluster,
    #[error("it was removed from the cluster")]
    Removed,
    #[error("it has lost the data folder that it had")]
    LostData,
}

/// What the node that dials says. The answer is a `Result<Hello, Rejection>`.
#[derive(Serialize, Deserialize)]
pub struct Introduction {
    pub hello: Hello,
    /// Where to dial back: a node that has just joined, or was long away, has no other way to know.
    pub address: String,
}

pub type Welcome = Result<Hello, Rejection>;
