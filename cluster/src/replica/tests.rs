//! One Raft group, with the test in the place of its nodes, their links and their disks' threads.

use std::time::Duration;

use eppcluster_keyspace::{Layout, Version};

use super::*;
use crate::disk::simulated::SimulatedDisk;
use crate::format::encoding;
use crate::topology::{Member, MemberState};

const SHARD: ShardId = ShardId(1);
const ENTRY_BYTES: usize = 300 << 10;

/// A node that hears all the others, and finds them fit to lead.
struct Host {
    id: NodeId,
    outbox: RefCell<Vec<Message>>,
    is_unfit: bool,
}

impl ReplicaContext for Host {
    fn node_id(&self) -> NodeId {
        self.id
    }
    fn random(&self) -> u64 {
        0
    }
    fn topology(&self) -> Arc<Topology> {
        let member = |number| Member {
            address: format!("node-{number}"),
            failure_domain: None,
            state: MemberState::Active,
        };
        Arc::new(Topology::new(
            &Layout::new(1),
            3,
            (1..=3).map(member).collect(),
        ))
    }
    fn has_lease(&self) -> bool {
        false
    }
    fn is_unfit_to_lead(&self) -> bool {
        self.is_unfit
    }
    fn hears(&self, _: NodeId) -> bool {
        true
    }
    fn peer_can_lead(&self, _: NodeId) -> bool {
        true
    }
    fn peer_is_steady(&self, _: NodeId) -> bool {
        true
    }
    fn note_term(&self, _: ShardId, _: ReplicaId, _: u64) {}

    fn send_raft(&self, _: ShardId, message: Message) {
        self.outbox.borrow_mut().push(message);
    }
}

struct Peer {
    host: Host,
    replica: Replica,
    disk: Arc<dyn Disk>,
    unsynced: Vec<(Vec<LogOp>, Unsynced)>,
    disk_hangs: bool,
    /// Whether the message is lost on its way to this peer.
    loses: fn(&Message) -> bool,
    /// Of the entries that it has been sent.
    bytes: usize,
}

impl Peer {
    fn new(number: u16) -> Self {
        let disk: Arc<dyn Disk> = Arc::new(SimulatedDisk::default());
        disk.raise_version(Version::LATEST);
        let id = |number| ReplicaId::new(NodeId(number), 0);
        let conf = Conf {
            voters: (1..=3).map(id).collect(),
            learners: Vec::new(),
            index: 1,
        };
        let mut note = ReplicaNote::new(id(number));
        note.restart_at(SnapshotInfo {
            file: SnapshotFile {
                shard: SHARD,
                tag: 0,
            },
            bytes: 0,
            applied: Applied {
                index: 1,
                term: 1,
                conf,
                ..Applied::default()
            },
            exact_from: 1,
        });
        let mut replica = Replica::open(&disk, SHARD, note);
        replica.loading = false;
        let host = Host {
            id: NodeId(number),
            outbox: RefCell::default(),
            is_unfit: false,
        };
        Self {
            host,
            replica,
            disk,
            unsynced: Vec::new(),
            disk_hangs: false,
            loses: |_| false,
            bytes: 0,
        }
    }

    /// Does all that it can, and returns what it sends.
    fn work(&mut self) -> Vec<Message> {
        loop {
            self.unsynced.extend(self.replica.advance(&self.host).write);
            for (ops, step) in self.unsynced.extract_if(.., |_| !self.disk_hangs) {
                self.disk.log_write(ops);
                self.replica.persisted(&self.host, step);
            }
            if !self.replica.raw.has_ready() {
                return self.host.outbox.take();
            }
        }
    }

    fn flush(&mut self) {
        let mut machine = self.replica.machine.borrow_mut();
        if let Some(flush) = machine.begin_flush() {
            machine.end_flush(flush.run(&*self.disk));
        }
    }

    fn applied(&self) -> u64 {
        self.replica.machine.borrow().applied.index
    }
}

/// The first one leads.
struct Group([Peer; 3]);

impl Group {
    fn new() -> Self {
        let mut group = Self([1, 2, 3].map(Peer::new));
        group.0[0].replica.raw.campaign().unwrap();
        group.settle();
        assert!(group.0[0].replica.ready_term().is_some());
        group
    }

    fn settle(&mut self) {
        loop {
            let messages = Vec::from_iter(self.0.iter_mut().flat_map(Peer::work));
            if messages.is_empty() {
                return;
            }
            for message in messages {
                let peer = &mut self.0[usize::from(ReplicaId(message.to).node().0) - 1];
                peer.bytes += message
                    .entries
                    .iter()
                    .map(|entry| entry.data.len())
                    .sum::<usize>();
                if !(peer.loses)(&message) {
                    peer.replica.step(message);
                }
            }
        }
    }

    fn tick(&mut self, count: usize) {
        for _ in 0..count {
            self.0
                .iter_mut()
                .for_each(|peer| peer.replica.tick(&peer.host));
            self.settle();
        }
    }

    fn write(&mut self, bytes: usize) {
        let effects = Effects {
            counters: Default::default(),
            read_point: false,
            writes: vec![(Bytes::from("name"), Some(Bytes::from(vec![0; bytes])))],
        };
        self.0[0]
            .replica
            .propose(encoding::encode(Version::LATEST, &effects));
        self.settle();
    }

    /// Large writes amid many reads, for 40 ticks.
    fn load(&mut self) {
        for _ in 0..40 {
            self.write(ENTRY_BYTES);
            for round in 0..5 {
                self.0[0].replica.begin_read_round(round);
                self.settle();
            }
            self.0.iter_mut().for_each(Peer::flush);
            self.tick(1);
        }
    }

    #[track_caller]
    fn require_catching_up(&mut self) {
        for _ in 0..10 {
            self.0.iter_mut().for_each(Peer::flush);
            self.tick(2);
        }
        assert_eq!(self.0[2].applied(), self.0[0].applied());
    }
}

#[test]
fn a_follower_whose_disk_hangs_is_sent_a_bounded_amount_and_then_catches_up() {
    for is_unreachable in [false, true] {
        let mut group = Group::new();
        group.0[2].disk_hangs = true;
        if is_unreachable {
            group.0[0].replica.lose_peer(NodeId(3));
        }
        group.load();
        assert_eq!(group.0[0].applied(), 42);
        let bytes = group.0[2].bytes;
        assert!(bytes < flow::BYTES_IN_FLIGHT + 2 * ENTRY_BYTES, "{bytes}");

        group.0[2].disk_hangs = false;
        group.require_catching_up();
    }
}

#[test]
fn a_full_window_of_lost_entries_is_sent_again() {
    let mut group = Group::new();
    group.0[2].loses = |message| message.get_msg_type() == MessageType::MsgAppend;
    group.load();
    group.0[2].loses = |_| false;
    group.require_catching_up();
}

#[test]
fn a_follower_that_sled_holds_back_takes_no_entries_and_answers_one_heartbeat_a_tick() {
    let mut group = Group::new();
    for _ in 0..40 {
        group.write(ENTRY_BYTES);
        group.0[..2].iter_mut().for_each(Peer::flush);
    }
    assert!(group.0[2].replica.raw.raft.raft_log.last_index() < 35);

    group.tick(1);
    let [leader, _, follower] = &mut group.0;
    (0..5).for_each(|round| leader.replica.begin_read_round(round));
    follower.replica.tick(&follower.host);
    let to = follower.replica.id.0;
    for heartbeat in leader.work().into_iter().filter(|it| it.to == to) {
        follower.replica.step(heartbeat);
    }
    assert_eq!(follower.work().len(), 1);
}

#[test]
fn a_replica_applies_a_long_backlog_before_it_stands_for_election() {
    let mut group = Group::new();
    (0..100).for_each(|_| group.write(1));
    group.tick(2);
    let Peer {
        host,
        replica,
        disk,
        ..
    } = &mut group.0[1];
    // As after a crash that lost its state.
    *replica = Replica::open(disk, SHARD, replica.note().clone());
    replica.loading = false;

    let mut hurry = Message {
        from: ReplicaId::new(NodeId(1), 0).0,
        to: replica.id.0,
        term: replica.raw.raft.term,
        ..Message::default()
    };
    hurry.set_msg_type(MessageType::MsgTimeoutNow);
    replica.step(hurry);
    (0..2 * election::MAX_TICKS).for_each(|_| replica.tick(&*host));
    assert_eq!(replica.raw.raft.state, StateRole::Follower);

    group.0[1].work();
    let Peer { host, replica, .. } = &mut group.0[1];
    (0..election::MAX_TICKS).for_each(|_| replica.tick(&*host));
    assert_eq!(replica.raw.raft.state, StateRole::PreCandidate);
}

#[tokio::test(start_paused = true)]
async fn a_transfer_of_leadership_that_fails_leaves_room_for_writes() {
    let mut group = Group::new();
    for peer in &mut group.0 {
        peer.loses = |message| message.get_msg_type() == MessageType::MsgTimeoutNow;
    }
    group.0[0].host.is_unfit = true;
    let mut takes_writes = Vec::new();
    for _ in 0..120 {
        let Peer { host, replica, .. } = &mut group.0[0];
        replica.reconfigure(&*host);
        takes_writes.push(replica.next_index().is_some());
        group.tick(1);
        tokio::time::advance(Duration::from_millis(50)).await;
    }
    takes_writes.dedup();
    assert_eq!(takes_writes, [false, true, false, true]);
}

#[test]
#[should_panic = "has no entry 2"]
fn a_replica_whose_log_has_lost_its_first_entries_does_not_start() {
    let mut group = Group::new();
    group.write(1);
    let Peer { replica, disk, .. } = &group.0[1];
    disk.log_write(vec![LogOp::Compact(SHARD, 3)]);
    Replica::open(disk, SHARD, replica.note().clone());
}
