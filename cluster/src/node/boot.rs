//! Starting a node from its log, or for the first time from a seed.

use super::shared::Shared;
use super::stall::Progress;
use super::threads::{self, Inbox, Mailboxes};
use super::votes::Votes;
use crate::env::ThreadId;
use crate::lock::lock;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard};

use eppcluster_keyspace::{Layout, ShardId, Version};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;
use tokio::task::spawn_local;

use super::{Group, Node, NodeOptions, Service};
use crate::backup::archive::{ArchiveError, ArchiveReader, Item, take_version_mark};
use crate::backup::seed::SeedHead;
use crate::disk::{LogOp, Note, OpenError};
use crate::env::Env;
use crate::format::encoding;
use crate::format::id::{ClusterId, NodeId, ReplicaId};
use crate::format::record::{Counters, SystemTable};
use crate::replica::{Applied, Conf, Replica, ReplicaNote, SnapshotInfo, SnapshotWriter};
use crate::topology::Topology;

#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct NodeNote {
    #[n(0)]
    layout: Layout,
    #[n(1)]
    pub boot: u32,
    /// Drawn when the data folder is filled. A node that shows another has lost its log.
    #[n(2)]
    pub incarnation: u64,
    #[n(3)]
    pub peers: BTreeMap<NodeId, u64>,
}

impl NodeNote {
    fn op(&self, version: Version) -> LogOp {
        LogOp::Note(Note::Node, encoding::encode(version, self))
    }
}

/// A thread of a node that has been opened, on its way to where it is to run.
pub struct NodeThread {
    identity: (ClusterId, NodeId),
    options: NodeOptions,
    id: ThreadId,
    shared: Arc<Shared>,
    inbox: Inbox,
}

impl Node {
    /// Returns its threads, the main one first. `seed` is opened only if the data folder is new.
    /// This blocks on the disk.
    pub fn open<R: Read>(
        env: &Env,
        identity @ (cluster, id): (ClusterId, NodeId),
        options: NodeOptions,
        seed: impl FnOnce() -> io::Result<R>,
    ) -> Result<Vec<NodeThread>, OpenError> {
        let (mut note, mut ops, topology) = match env.disk.log_note(Note::Node) {
            Some(note) => (
                encoding::decode_stored("the node's record", &note),
                Vec::new(),
                stored_topology(env),
            ),
            None => load_seed(env, cluster, id, seed().map_err(ArchiveError::Io)?)?,
        };
        note.boot += 1;
        ops.push(note.op(env.disk.version()));
        env.disk.log_write(ops);

        let (mailboxes, inboxes) = Mailboxes::new(options.threads());
        let shared = Arc::new(Shared {
            mailboxes,
            assigned: threads::assign(
                &note.layout,
                &topology.unwrap_or_default(),
                id,
                options.shard_threads,
            ),
            votes: Votes::new(&note.layout),
            note: Mutex::new(note),
            unwritten: Arc::default(),
            progress: Progress::new(options.threads()),
            incompatibility: Default::default(),
            stopping: false.into(),
            removed: false.into(),
        });
        let thread = |(number, inbox)| NodeThread {
            identity,
            options,
            id: ThreadId(number),
            shared: shared.clone(),
            inbox,
        };
        Ok((0..options.threads()).zip(inboxes).map(thread).collect())
    }

    /// It is queued under its lock, so that an older note never follows a newer one, and it is durable
    /// before anything that any thread writes later.
    pub(super) fn save_note(&self, note: MutexGuard<NodeNote>) {
        drop(self.write_to_log(vec![note.op(self.version())]));
    }

    fn open_replicas(&self) {
        for (shard, group) in self
            .own_groups()
            .filter_map(|shard| Some((shard, self.group(shard)?)))
        {
            if let Some(note) = self.env.disk.log_note(Note::Replica(shard)) {
                let note: ReplicaNote = encoding::decode_stored("a replica's record", &note);
                group.newest.set(Some(note.id));
                group
                    .replica
                    .replace((!note.removed).then(|| Replica::open(&self.env.disk, shard, note)));
            }
        }
    }
}

impl NodeThread {
    pub fn id(&self) -> ThreadId {
        self.id
    }

    /// Spawns its tasks on the current `LocalSet`.
    pub fn start(self, env: Env, service: Rc<dyn Service>) -> Rc<Node> {
        let note = lock(&self.shared.note);
        let ((cluster, id), layout, boot) = (self.identity, note.layout.clone(), note.boot);
        drop(note);
        let node = Rc::new(Node {
            id,
            cluster,
            boot,
            thread: self.id,
            options: self.options,
            shared: self.shared,
            env,
            groups: layout.groups().map(|_| Group::default()).collect(),
            layout,
            group_commit: Default::default(),
            outcomes: Default::default(),
            service: RefCell::new(Some(service)),
            calls: Default::default(),
            peers: Default::default(),
            catalog: Default::default(),
            clock: Default::default(),
            stall: Default::default(),
            dirty: Default::default(),
            work: Notify::new(),
            changed: Notify::new(),
        });
        node.open_replicas();
        for shard in node.own_groups() {
            spawn_local(node.clone().recover(shard));
            node.wake(shard);
        }
        spawn_local(node.clone().read_mail(self.inbox));
        spawn_local(node.clone().commit_forever());
        spawn_local(node.clone().drive());
        spawn_local(node.clone().tick_forever());
        if node.thread == ThreadId::MAIN {
            spawn_local(node.clone().renew_lease());
            spawn_local(node.clone().keep_time());
            spawn_local(node.clone().advance_membership());
            spawn_local(node.clone().maintain_disk());
        }
        node
    }
}

/// It may be out of date, or lost with the state.
fn stored_topology(env: &Env) -> Option<Topology> {
    encoding::decode(
        &env.disk
            .state_get(ShardId::CATALOG, &SystemTable::Topology.name(&[]))?,
    )
}

/// Turns the seed's groups that belong on this node into snapshots at index 1. Nothing counts
/// until the notes that are returned have been written.
fn load_seed(
    env: &Env,
    cluster: ClusterId,
    id: NodeId,
    mut seed: impl Read,
) -> Result<(NodeNote, Vec<LogOp>, Option<Topology>), ArchiveError> {
    let (head, version) = SeedHead::read(&mut seed, cluster)?;
    env.disk.raise_version(version);
    let mut ops = Vec::new();
    if let Some(mut topology) = head.topology.clone() {
        let disk = &*env.disk;
        let mut archive = ArchiveReader::new(seed)?;
        let mut item = archive.next()?;
        while let Some(Item::Group(shard, counters)) = item {
            let mut writer = topology
                .wants(shard, id)
                .then(|| SnapshotWriter::new(shard, env.random()));
            item = archive.next()?;
            while let Some(Item::Records(mut records)) = item {
                // The seed is from an older release's `restore`, of a backup from after an upgrade.
                if let Some(version) = take_version_mark(&mut records)? {
                    topology.version = version;
                    disk.raise_version(version);
                }
                writer = writer.map(|writer| writer.records(disk, records));
                item = archive.next()?;
            }
            if shard == ShardId::CATALOG {
                let record = (SystemTable::Topology.name(&[]), topology.record());
                writer = writer.map(|writer| writer.records(disk, vec![record]));
            }
            if let Some(writer) = writer {
                let mut note = ReplicaNote::new(ReplicaId::new(id, 0));
                note.restart_at(SnapshotInfo {
                    file: writer.file,
                    bytes: writer.finish(disk),
                    applied: first_entry(&topology, shard, counters),
                    exact_from: 1,
                });
                ops.push(note.op(disk, shard));
            }
        }
    }
    let note = NodeNote {
        layout: head.layout,
        boot: 0,
        incarnation: env.random(),
        peers: BTreeMap::new(),
    };
    Ok((note, ops, head.topology))
}

fn first_entry(topology: &Topology, shard: ShardId, counters: Counters) -> Applied {
    let nodes = topology
        .members
        .keys()
        .filter(|node| topology.wants(shard, **node));
    let (voters, learners) = nodes
        .map(|node| ReplicaId::new(*node, 0))
        .partition(|replica| topology.voters(shard).contains(&replica.node()));
    Applied {
        index: 1,
        term: 1,
        counters,
        conf: Conf {
            voters,
            learners,
            index: 1,
        },
    }
}
