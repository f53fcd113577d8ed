//! What nodes say to each other.

mod handshake;
mod report;
mod wire;

use std::time::Duration;

use crate::format::encoding::format1;
use crate::format::id::ReplicaId;
use bytes::Bytes;
use eppcluster_keyspace::Push;
use eppcluster_keyspace::{Access, Range, ShardId};
pub use handshake::Versions;
pub(crate) use handshake::{Hello, Introduction, Rejection, Welcome};
use minicbor::{Decode, Encode};
pub use report::{Impediment, NodeReport, ReplicaReport, Role};
use serde::{Deserialize, Serialize};
pub(crate) use wire::Body;
pub use wire::Message;

use crate::format::encoding::byte_strings;
use crate::format::id::{NodeId, Ticket, TransactionId};
use crate::format::record::{Counters, Page, Writes};
use crate::replica::{Conf, SnapshotBlock, SnapshotFile};
use crate::topology::{ClockChange, MembershipChange, Upgrade};

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum Control {
    #[n(0)]
    Status(#[n(0)] Status),
    #[n(1)]
    Request(#[n(0)] CallId, #[n(1)] Request),
    #[n(2)]
    Response(#[n(0)] CallId, #[n(1)] Response),
    #[n(3)]
    Relay {
        #[n(0)]
        from: NodeId,
        #[n(1)]
        to: NodeId,
        #[cbor(n(2), with = "byte_strings")]
        message: Bytes,
    },
}

/// A node's boot count and a number within that run.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    Default,
    Encode,
    Decode,
)]
pub(crate) struct CallId {
    #[n(0)]
    pub boot: u32,
    #[n(1)]
    pub number: u64,
}

/// Every node sends this to every other, often.
#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Status {
    /// It has a catalog lease, is not stopping, and its log is not stalled.
    #[n(0)]
    pub can_lead: bool,
    #[n(1)]
    pub leads: Vec<Lead>,
    /// The peers that it hears without a relay, and whether each of them hears it so too.
    #[n(2)]
    pub links: Vec<(NodeId, bool)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Lead {
    #[n(0)]
    pub shard: ShardId,
    #[n(1)]
    pub term: u64,
    /// The group's members, once enough of them know that nobody else is needed.
    #[n(2)]
    pub conf: Option<Conf>,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum Request {
    /// For the leader of the shard in this term, and nobody else. The sender may add its own replica
    /// of the shard, to vouch that this had voted for no later leader when the request left.
    #[n(0)]
    Leader(
        #[n(0)] ShardId,
        #[n(1)] u64,
        #[n(2)] ToLeader,
        #[n(3)]
        #[serde(skip)]
        Option<ReplicaId>,
    ),
    #[n(1)]
    AwaitCatalog(#[n(0)] u64),
    #[n(2)]
    Report,
    #[n(3)]
    CheckSnapshots,
    #[n(4)]
    Survey(#[cbor(n(0), with = "byte_strings")] Bytes),
    #[n(5)]
    SnapshotBlock(#[n(0)] SnapshotFile, #[n(1)] u64),
    #[n(6)]
    ScanReadSnapshot {
        #[n(0)]
        shard: ShardId,
        #[n(1)]
        index: u64,
        #[n(2)]
        range: Range,
    },
    /// The index of a read snapshot in each group, and whether it is still wanted.
    #[n(7)]
    KeepReadSnapshot(#[n(0)] Vec<u64>, #[n(1)] bool),
    #[serde(skip)]
    #[n(8)]
    Clock,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum ToLeader {
    #[n(0)]
    Run {
        #[n(0)]
        work: Work,
        /// Absent for a query, which may run any number of times.
        #[n(1)]
        once: Option<Once>,
        #[n(2)]
        millis_left: u32,
    },
    #[n(1)]
    Peek(#[cbor(n(0), with = "byte_strings")] Vec<Bytes>),
    #[n(2)]
    Lock {
        #[n(0)]
        transaction: TransactionId,
        /// Of the locks that the transaction has here already.
        #[n(1)]
        ticket: Option<Ticket>,
        #[cbor(n(2), with = "byte_strings")]
        names: Vec<(Bytes, Access)>,
        #[n(3)]
        wait: bool,
    },
    /// Ends a transaction that writes nothing, if its locks lasted.
    #[n(3)]
    Confirm(#[n(0)] TransactionId, #[n(1)] Ticket),
    /// With the home shard's time.
    #[n(4)]
    Prepare(
        #[n(0)] TransactionId,
        #[n(1)] Ticket,
        #[n(2)] i64,
        #[cbor(n(3), with = "byte_strings")] Writes,
        #[n(4)]
        #[serde(with = "format1::lacking")]
        Option<Vec<Push>>,
    ),
    #[n(5)]
    Resolve(#[n(0)] TransactionId, #[n(1)] Resolution),
    #[n(6)]
    Inquire(#[n(0)] TransactionId),
    #[n(7)]
    Pause,
    #[n(8)]
    Resume(#[n(0)] Ticket),
    #[n(9)]
    Lease,
    /// Brings the shard's time back to the cluster's, if it is ahead.
    #[serde(skip)]
    #[n(10)]
    Rewind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(index_only)]
pub(crate) enum Resolution {
    #[n(0)]
    Commit,
    #[n(1)]
    Abort,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum Work {
    #[n(0)]
    Service(#[cbor(n(0), with = "byte_strings")] Bytes),
    #[n(1)]
    Membership(#[n(0)] MembershipChange),
    /// It is sent only when every member has said that it knows this.
    #[n(2)]
    Upgrade(#[n(0)] Upgrade),
    #[serde(skip)]
    #[n(3)]
    Clock(#[n(0)] ClockChange),
}

/// Names one piece of work, however often it is sent. A node has one piece in flight in each
/// of its sessions, and numbers them in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Once {
    #[n(0)]
    pub session: Session,
    #[n(1)]
    pub sequence: CallId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Session {
    #[n(0)]
    pub node: NodeId,
    #[n(1)]
    pub slot: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum Response {
    #[n(0)]
    Done,
    /// Not now, not here, or not any more.
    #[n(1)]
    No,
    #[n(2)]
    NotLeader,
    #[n(3)]
    Ran(#[cbor(n(0), with = "byte_strings")] Bytes),
    /// With how long ago the shard last took part in committing a transaction across shards, and
    /// whether any of the records was locked.
    #[n(4)]
    Values(
        #[cbor(n(0), with = "byte_strings")] Vec<Option<Bytes>>,
        #[n(1)] Duration,
        #[n(2)]
        #[serde(skip)]
        Option<bool>,
    ),
    /// With the shard's time.
    #[n(5)]
    Locked(
        #[n(0)] Ticket,
        #[n(1)] i64,
        #[cbor(n(2), with = "byte_strings")] Vec<Option<Bytes>>,
    ),
    #[n(6)]
    Resolved(#[n(0)] Resolution),
    #[n(7)]
    Paused(#[n(0)] Ticket),
    #[n(8)]
    Index(#[n(0)] u64),
    #[n(9)]
    Report(#[n(0)] NodeReport),
    #[n(10)]
    Shards(#[n(0)] Vec<ShardId>),
    #[n(11)]
    SnapshotBlock(#[n(0)] SnapshotBlock, #[n(1)] u64),
    #[n(12)]
    Page(#[n(0)] Page, #[n(1)] Counters),
    /// The catalog's index, and the cluster's time. At version 1 a lease is only an `Index`.
    #[serde(skip)]
    #[n(13)]
    Lease(#[n(0)] u64, #[n(1)] ClusterTime),
    /// A node's wall clock, and the cluster's time if it has been keeping that.
    #[serde(skip)]
    #[n(14)]
    Clock(#[n(0)] i64, #[n(1)] Option<ClusterTime>),
    /// By this many milliseconds.
    #[serde(skip)]
    #[n(15)]
    Rewound(#[n(0)] u64),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct ClusterTime {
    #[n(0)]
    pub epoch: u32,
    #[n(1)]
    pub unix_millis: i64,
}
