//! Starting a node from its log, or for the first time from a seed.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Read};
use std::rc::Rc;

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

impl Node {
    /// `seed` is opened only if the data folder is new. This blocks on the disk.
    pub fn open<R: Read>(
        env: Env,
        (cluster, id): (ClusterId, NodeId),
        options: NodeOptions,
        seed: impl FnOnce() -> io::Result<R>,
    ) -> Result<Rc<Self>, OpenError> {
        let (mut note, mut ops) = match env.disk.log_note(Note::Node) {
            Some(note) => (
                encoding::decode_stored("the node's record", &note),
                Vec::new(),
            ),
            None => load_seed(&env, cluster, id, seed().map_err(ArchiveError::Io)?)?,
        };
        note.boot += 1;
        ops.push(note.op(env.disk.version()));
        env.disk.log_write(ops);

        let node = Rc::new(Self {
            id,
            cluster,
            options,
            env,
            layout: note.layout.clone(),
            groups: note.layout.groups().map(|_| Group::default()).collect(),
            note: RefCell::new(note),
            group_commit: Default::default(),
            outcomes: Default::default(),
            service: Default::default(),
            calls: Default::default(),
            peers: Default::default(),
            catalog: Default::default(),
            clock: Default::default(),
            syncs: Default::default(),
            flushes: Default::default(),
            incompatibility: Default::default(),
            work: Notify::new(),
            changed: Notify::new(),
            stopping: Cell::new(false),
            removed: Cell::new(false),
        });
        for (shard, group) in node.layout.groups().zip(&node.groups) {
            if let Some(note) = node.env.disk.log_note(Note::Replica(shard)) {
                let note: ReplicaNote = encoding::decode_stored("a replica's record", &note);
                group.newest.set(Some(note.id));
                group
                    .replica
                    .replace((!note.removed).then(|| Replica::open(&node.env.disk, shard, note)));
            }
        }
        Ok(node)
    }

    pub(super) fn save_note(&self) {
        let op = self.note.borrow().op(self.version());
        self.group_commit.write(vec![op], |_| ());
    }

    /// Spawns the node's tasks on the current `LocalSet`.
    pub fn start(self: &Rc<Self>, service: Rc<dyn Service>) {
        self.service.replace(Some(service));
        for shard in self.layout.groups() {
            spawn_local(self.clone().recover(shard));
            self.wake(shard);
        }
        spawn_local(self.clone().commit_forever());
        spawn_local(self.clone().drive());
        spawn_local(self.clone().tick_forever());
        spawn_local(self.clone().renew_lease());
        spawn_local(self.clone().keep_time());
        spawn_local(self.clone().advance_membership());
        spawn_local(self.clone().maintain_disk());
    }
}

/// Turns the seed's groups that belong on this node into snapshots at index 1. Nothing counts
/// until the notes that are returned have been written.
fn load_seed(
    env: &Env,
    cluster: ClusterId,
    id: NodeId,
    mut seed: impl Read,
) -> Result<(NodeNote, Vec<LogOp>), ArchiveError> {
    let (head, version) = SeedHead::read(&mut seed, cluster)?;
    env.disk.raise_version(version);
    let mut ops = Vec::new();
    if let Some(mut topology) = head.topology {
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
    Ok((note, ops))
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
