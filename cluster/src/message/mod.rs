//! What nodes say to each other, and its bytes.
//!
//! Variants are encoded by position, so new ones go at the end.

mod handshake;
mod report;

use std::time::Duration;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Range, ShardId};
pub(crate) use handshake::{Hello, Introduction, Rejection, Welcome};
use protobuf::Message as _;
pub use report::{NodeReport, ReplicaReport, Role};
use serde::{Deserialize, Serialize};

use crate::format::id::{NodeId, Ticket, TransactionId};
use crate::format::record::{Counters, Page, Writes};
use crate::replica::{Conf, SnapshotBlock, SnapshotFile};
use crate::topology::MembershipChange;

#[derive(Clone, Debug)]
pub struct Message(pub(crate) Body);

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Raft(ShardId, Box<raft::eraftpb::Message>),
    Control(Control),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Control {
    Status(Status),
    Request(CallId, Request),
    Response(CallId, Response),
    Relay {
        from: NodeId,
        to: NodeId,
        message: Bytes,
    },
}

/// A node's boot count and a number within that run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CallId {
    pub boot: u32,
    pub number: u64,
}

/// Every node sends this to every other, often.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Status {
    /// It has a catalog lease, is not stopping, and its log is not stalled.
    pub can_lead: bool,
    pub leads: Vec<Lead>,
    /// The peers that it hears without a relay, and whether each of them hears it so too.
    pub links: Vec<(NodeId, bool)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lead {
    pub shard: ShardId,
    pub term: u64,
    /// The group's members, once enough of them know that nobody else is needed.
    pub conf: Option<Conf>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    /// For the leader of the shard in this term, and nobody else.
    Leader(ShardId, u64, ToLeader),
    AwaitCatalog(u64),
    Report,
    CheckSnapshots,
    Survey(Bytes),
    SnapshotBlock(SnapshotFile, u64),
    ScanReadSnapshot {
        shard: ShardId,
        index: u64,
        range: Range,
    },
    /// The index of a read snapshot in each group, and whether it is still wanted.
    KeepReadSnapshot(Vec<u64>, bool),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum ToLeader {
    Run {
        work: Work,
        /// Absent for a query, which may run any number of times.
        once: Option<Once>,
        millis_left: u32,
    },
    Peek(Vec<Bytes>),
    Lock {
        transaction: TransactionId,
        /// Of the locks that the transaction has here already.
        ticket: Option<Ticket>,
        names: Vec<(Bytes, Access)>,
        wait: bool,
    },
    /// Ends a transaction that writes nothing, if its locks lasted.
    Confirm(TransactionId, Ticket),
    /// With the home shard's time.
    Prepare(TransactionId, Ticket, i64, Writes),
    Resolve(TransactionId, Resolution),
    Inquire(TransactionId),
    Pause,
    Resume(Ticket),
    Lease,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Resolution {
    Commit,
    Abort,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Work {
    Service(Bytes),
    Membership(MembershipChange),
}

/// Names one piece of work, however often it is sent. A node has one piece in flight in each
/// of its sessions, and numbers them in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Once {
    pub session: Session,
    pub sequence: CallId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Session {
    pub node: NodeId,
    pub slot: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Response {
    Done,
    /// Not now, not here, or not any more.
    No,
    NotLeader,
    Ran(Bytes),
    /// With how long ago the shard last took part in committing a transaction across shards.
    Values(Vec<Option<Bytes>>, Duration),
    /// With the shard's time.
    Locked(Ticket, i64, Vec<Option<Bytes>>),
    Resolved(Resolution),
    Paused(Ticket),
    Index(u64),
    Report(NodeReport),
    Shards(Vec<ShardId>),
    SnapshotBlock(SnapshotBlock, u64),
    Page(Page, Counters),
}

const RAFT: u8 = 0;
const CONTROL: u8 = 1;

impl From<Control> for Message {
    fn from(control: Control) -> Self {
        Self(Body::Control(control))
    }
}

impl Message {
    /// Appends to `out`. False if the message cannot be encoded.
    pub fn encode(&self, out: &mut Vec<u8>) -> bool {
        match &self.0 {
            Body::Raft(shard, message) => {
                let [high, low] = shard.0.to_be_bytes();
                out.extend([RAFT, high, low]);
                let start = out.len();
                out.resize(start + message.compute_size() as usize, 0);
                let mut stream = protobuf::CodedOutputStream::bytes(&mut out[start..]);
                message.write_to_with_cached_sizes(&mut stream).is_ok()
            }
            Body::Control(control) => {
                out.push(CONTROL);
                postcard::to_io(control, out).is_ok()
            }
        }
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [RAFT, high, low, message @ ..] => {
                let shard = ShardId(u16::from_be_bytes([*high, *low]));
                if !is_flat(message, 0) {
                    return None;
                }
                let message = raft::eraftpb::Message::parse_from_bytes(message).ok()?;
                Some(Self(Body::Raft(shard, Box::new(message))))
            }
            [CONTROL, control @ ..] => postcard::from_bytes::<Control>(control)
                .ok()
                .map(Self::from),
            _ => None,
        }
    }
}

/// protobuf 2 recurses without limit through groups (RUSTSEC-2024-0437), which no Raft message
/// has. `path` holds the numbers of the enclosing fields, a byte each.
fn is_flat(mut message: &[u8], path: u64) -> bool {
    // Message.entries, Message.snapshot, its metadata, and that one's conf_state.
    const NESTED: [u64; 4] = [0x07, 0x09, 0x0902, 0x090201];
    let varint = |bytes| postcard::take_from_bytes::<u64>(bytes).ok();
    while !message.is_empty() {
        let Some((tag, (value, rest))) =
            varint(message).and_then(|(tag, rest)| Some((tag, varint(rest)?)))
        else {
            return false;
        };
        message = match (tag >> 3, tag & 7) {
            (..256, 0) => rest,
            (field @ ..256, 2) => {
                let Some((inner, rest)) = rest.split_at_checked(value as usize) else {
                    return false;
                };
                let path = path << 8 | field;
                if NESTED.contains(&path) && !is_flat(inner, path) {
                    return false;
                }
                rest
            }
            _ => return false,
        };
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_raft_message_with_every_nested_part_survives_the_wire() {
        let mut sent = raft::eraftpb::Message::default();
        sent.entries.push_default().data = Bytes::from_static(&[0x0b; 300]);
        sent.mut_snapshot().mut_metadata().mut_conf_state().voters = vec![1, 1 << 40];
        let mut bytes = Vec::new();
        assert!(Message(Body::Raft(ShardId(7), Box::new(sent.clone()))).encode(&mut bytes));
        let Some(Message(Body::Raft(shard, received))) = Message::decode(&bytes) else {
            panic!("not decoded");
        };
        assert_eq!((shard, *received), (ShardId(7), sent));
    }

    #[test]
    fn nested_groups_are_refused_before_protobuf_recurses_into_them() {
        let groups = vec![0xfb; 200_000]
            .into_iter()
            .flat_map(|start| [start, 0x01]);
        let message: Vec<u8> = [RAFT, 0, 1].into_iter().chain(groups).collect();
        assert!(Message::decode(&message).is_none());
    }
}
