//! Pins the bytes of every type that the store keeps or sends, in `golden.tsv`.

use crate::node::NodeNote;
use eppcluster_keyspace::golden::Golden;
use eppcluster_keyspace::{Access, Key, Layout, Push, Range, ShardId, Version, golden, pin_types};

use crate::backup::archive::Block;
use crate::backup::seed::SeedHead;
use crate::format::id::{ClusterId, NodeId, ReplicaId, Ticket, TransactionId};
use crate::format::record::{Counters, Page};
use crate::leader::{Decision, Intent, SessionRecord};
use crate::message::*;
use crate::replica::*;
use crate::topology::*;

#[test]
fn no_stored_or_sent_type_has_changed() {
    let mut golden = Golden::open(concat!(env!("CARGO_MANIFEST_DIR"), "/golden.tsv"));
    pin_types!(golden;
        Access, Key, Layout, Push, Range, ShardId, Version, ClusterId, NodeId, ReplicaId, Ticket,
        TransactionId, Counters, Page, Block, SeedHead, Decision, Intent, SessionRecord, NodeNote,
        Applied, Checkpoint, Conf, Effects, Position, ReplicaNote, SnapshotBlock, SnapshotFile,
        SnapshotInfo, Member, MemberState, MembershipChange, MembershipError, Topology, Upgrade, ClockState, ClockHold, ClockChange, ClusterTime, Impediment,
        Hello, Introduction, Rejection, Versions, Welcome, NodeReport, ReplicaReport, Role, Control,
        CallId, Status, Lead, Request, ToLeader, Resolution, Work, Once, Session, Response,
        Result<NodeId, MembershipError>, Result<(), NodeId>,
    );
    golden.pin("Rejection::Outdated", &Rejection::Outdated(Version(9)));
    golden.pin(
        "Topology at version 2",
        &Topology::new(&Layout::new(1), 1, Vec::new()),
    );
    let time = ClusterTime {
        epoch: 3,
        unix_millis: 301,
    };
    let mut held = Topology::new(&Layout::new(1), 1, Vec::new());
    held.clock.hold = Some(ClockHold {
        since: 302,
        jump: -303,
    });
    golden.pin("Topology with a hold", &held);
    golden.pin("Request::Clock", &Request::Clock);
    golden.pin("ToLeader::Rewind", &ToLeader::Rewind);
    golden.pin("Work::Clock", &Work::Clock(ClockChange::Accept(3)));
    golden.pin("Response::Lease", &Response::Lease(304, time));
    golden.pin("Response::Clock", &Response::Clock(305, Some(time)));
    golden.pin("Response::Rewound", &Response::Rewound(306));
    let push = Push {
        queue: "queue".into(),
        prefix: "prefix".into(),
        item: "item".into(),
    };
    let (transaction, ticket) = (golden::sample(), golden::sample());
    let intent = Intent {
        pushes: vec![push.clone()],
        turn: Some(ticket),
        ..golden::sample()
    };
    golden.pin("Intent with a push", &intent);
    golden.pin(
        "ToLeader::Prepare with a push",
        &ToLeader::Prepare(
            transaction,
            ticket,
            309,
            Default::default(),
            Some(vec![push]),
        ),
    );
    let vouched = Request::Leader(ShardId(310), 311, ToLeader::Lease, Some(ReplicaId(312)));
    golden.pin_from(Version::TWO, "Request::Leader with a voter", &vouched);
    golden.pin_from(
        Version::TWO,
        "Response::Values with no lock",
        &Response::Values(Vec::new(), Default::default(), Some(false)),
    );
    let mut report: NodeReport = golden::sample();
    (report.impediment, report.clock_offset_millis) = (Some(Impediment::StalledState), Some(-307));
    report.replicas[0].time_ahead_millis = Some(308);
    golden.pin_from(Version::TWO, "NodeReport with its clock", &report);
    golden.finish(&["Duration"]);
}
