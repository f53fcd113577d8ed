//! Pins the bytes of every type that the store keeps or sends, in `golden.tsv`.

use eppcluster_keyspace::golden::Golden;
use eppcluster_keyspace::{Access, Key, Layout, Range, ShardId, Version, pin_types};

use crate::backup::archive::Block;
use crate::backup::seed::SeedHead;
use crate::format::id::{ClusterId, NodeId, ReplicaId, Ticket, TransactionId};
use crate::format::record::{Counters, Page};
use crate::leader::{Decision, Intent, SessionRecord};
use crate::message::*;
use crate::node::NodeNote;
use crate::replica::*;
use crate::topology::*;

#[test]
fn no_stored_or_sent_type_has_changed() {
    let mut golden = Golden::open(concat!(env!("CARGO_MANIFEST_DIR"), "/golden.tsv"));
    pin_types!(golden;
        Access, Key, Layout, Range, ShardId, Version, ClusterId, NodeId, ReplicaId, Ticket,
        TransactionId, Counters, Page, Block, SeedHead, Decision, Intent, SessionRecord, NodeNote,
        Applied, Checkpoint, Conf, Effects, Position, ReplicaNote, SnapshotBlock, SnapshotFile,
        SnapshotInfo, Member, MemberState, MembershipChange, MembershipError, Topology, Upgrade,
        Hello, Introduction, Rejection, Versions, Welcome, NodeReport, ReplicaReport, Role, Control,
        CallId, Status, Lead, Request, ToLeader, Resolution, Work, Once, Session, Response,
        Result<NodeId, MembershipError>, Result<(), NodeId>,
    );
    golden.pin("Rejection::Outdated", &Rejection::Outdated(Version(9)));
    golden.pin(
        "Topology at version 2",
        &Topology::new(&Layout::new(1), 1, Vec::new()),
    );
    golden.finish(&["Duration"]);
}
