//! A replica's slow work: flushing, and taking, sending, loading and dropping snapshots.
//!
//! Each goes a block at a time, off the node's thread. Those that touch snapshots run under
//! their group's snapshot lock, so no two of them overlap.

use std::cell::RefCell;
use std::rc::Rc;

use eppcluster_keyspace::{Range, ShardId};
use raft::eraftpb::Message;
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::Node;
use crate::disk::{LogOp, REPLACE};
use crate::env::IoQueue;
use crate::format::encoding;
use crate::format::id::{NodeId, ReplicaId};
use crate::halt::halt;
use crate::message::{Request, Response};
use crate::replica::{
    Checkpoint, Replica, ReplicaNote, SnapshotBlock, SnapshotFile, SnapshotInfo, SnapshotWriter,
    StateMachine, TRANSFER_SILENCE,
};

impl Node {
    /// Starts whichever of a replica's slow work is due. Called on every tick.
    pub(super) fn maintain(self: &Rc<Self>, replica: &mut Replica, flush_due: bool) {
        if replica.loading {
            return;
        }
        let (shard, id) = (replica.shard, replica.id);
        replica
            .machine
            .borrow_mut()
            .expire_read_snapshots(Instant::now());
        if flush_due || replica.machine.borrow().has_much_pending() {
            self.flush(shard, &replica.machine);
        }
        replica.watch_transfers();
        if replica.needs_snapshot(self.options.snapshot_after_bytes)
            && let Some(snapshot_lock) = self.try_snapshot_lock(shard)
        {
            let node = self.clone();
            spawn_local(async move {
                node.take_snapshot(shard, id).await;
                node.sweep(shard).await;
                drop(snapshot_lock);
            });
        }
    }

    /// Starts writing a replica's pending records to sled.
    pub(super) fn flush(self: &Rc<Self>, shard: ShardId, machine: &Rc<RefCell<StateMachine>>) {
        let Some(flush) = machine.borrow_mut().begin_flush() else {
            return;
        };
        let (began, flushed) = (
            Instant::now(),
            self.env.on(IoQueue::State, |disk| flush.run(disk)),
        );
        self.progress().flushes.begin();
        let (node, machine) = (self.clone(), machine.clone());
        spawn_local(async move {
            let stored = flushed.await;
            node.progress().flushes.end();
            metrics::histogram!("cluster_state_flush_seconds").record(began.elapsed());
            machine.borrow_mut().end_flush(stored);
            node.wake(shard);
        });
    }

    async fn take_snapshot(self: &Rc<Self>, shard: ShardId, id: ReplicaId) -> Option<()> {
        let (machine, grown, previous) = self.with_replica(shard, id, |replica| {
            let previous = replica
                .note()
                .snapshot
                .as_ref()
                .map(|info| info.applied.index);
            (replica.machine.clone(), replica.raw.store().grown, previous)
        })?;
        let target = machine.borrow().applied.index.max(previous?);
        let stored = || {
            let stored = machine.borrow().stored.applied.clone();
            if stored.index < target {
                self.peek_replica(shard, |replica| {
                    (!replica.loading).then(|| self.flush(shard, &replica.machine))
                });
            }
            Some(stored).filter(|at| at.index >= target)
        };
        let applied = self
            .until(Instant::now() + TRANSFER_SILENCE, stored)
            .await?;

        let (mut writer, limit) = (
            SnapshotWriter::new(shard, self.env.random()),
            self.options.page_records,
        );
        let mut rest = Some(Range::default());
        while let Some(range) = rest {
            (writer, rest) = self
                .env
                .on(IoQueue::Files, move |disk| {
                    let page = disk.state_scan(shard, &range, limit);
                    (writer.records(disk, page.records), page.rest)
                })
                .await;
        }
        let exact_from = machine
            .borrow()
            .applied
            .index
            .max(machine.borrow().exact_from);
        let bytes = self
            .env
            .on(IoQueue::Files, move |disk| writer.finish(disk))
            .await;

        let ops = self.with_replica(shard, id, |replica| {
            let log = replica.raw.mut_store();
            let kept = if std::mem::take(&mut log.compaction_wanted) {
                0
            } else {
                self.options.log_keep_entries
            };
            let compacted = log.compact(applied.index.saturating_sub(kept));
            log.note.snapshot = Some(SnapshotInfo {
                file: writer.file,
                bytes,
                applied,
                exact_from,
            });
            log.grown = log.grown.saturating_sub(grown);
            log.snapshot_wanted.set(false);
            compacted.into_iter().chain([log.note_op()]).collect()
        })?;
        self.group_commit.synced(ops).await;
        metrics::counter!("cluster_snapshots_total", "event" => "taken").increment(1);
        Some(())
    }

    /// Removes the files that no note names. The notes in memory must be durable.
    async fn sweep(&self, shard: ShardId) {
        let keep = self.snapshot_file(shard);
        self.group_commit.synced(Vec::new()).await;
        self.env
            .on(IoQueue::Files, move |disk| {
                SnapshotFile::sweep(disk, shard, keep)
            })
            .await;
    }

    fn snapshot_file(&self, shard: ShardId) -> Option<SnapshotFile> {
        self.peek_replica(shard, |replica| {
            Some(replica.note().snapshot.as_ref()?.file)
        })?
    }

    /// Reads a block of this node's snapshot. A damaged file is replaced, never passed on.
    pub(super) async fn snapshot_block(
        &self,
        file: SnapshotFile,
        offset: u64,
        to: Option<NodeId>,
    ) -> Response {
        let block = self
            .env
            .on(IoQueue::Files, move |disk| file.read(disk, offset))
            .await;
        if self.snapshot_file(file.shard) != Some(file) {
            return Response::No;
        }
        let answer = self.peek_replica(file.shard, |replica| match block {
            Ok((block, next)) => {
                if let Some(to) = to { replica.keep_sending(to); }
                Response::SnapshotBlock(block, next)
            }
            Err(error) => {
                tracing::error!(file = file.name(), %error, "a snapshot is damaged; taking a new one");
                replica.raw.store().snapshot_wanted.set(true);
                Response::No
            }
        });
        answer.unwrap_or(Response::No)
    }

    /// Reads every snapshot of this thread through, and returns the shards of those that are damaged.
    pub(super) async fn check_own_snapshots(&self) -> Vec<ShardId> {
        let mut damaged = Vec::new();
        for shard in self.own_groups() {
            let _locked = self.snapshot_lock(shard).await;
            let (file, mut offset) = (self.snapshot_file(shard), 0);
            while let Some(file) = file {
                match self.snapshot_block(file, offset, None).await {
                    Response::SnapshotBlock(SnapshotBlock::Records(_), next) => offset = next,
                    Response::SnapshotBlock(SnapshotBlock::End { .. }, _) => break,
                    _ => {
                        damaged.extend(self.snapshot_file(shard).map(|_| shard));
                        break;
                    }
                }
            }
        }
        damaged
    }

    /// Fetches the snapshot that `message` offers, and only then lets Raft see the message.
    pub(super) fn receive_snapshot(
        self: &Rc<Self>,
        shard: ShardId,
        from: NodeId,
        message: Message,
    ) {
        let Some(snapshot_lock) = self.try_snapshot_lock(shard) else {
            return;
        };
        let node = self.clone();
        spawn_local(async move {
            node.install(shard, from, message).await;
            node.sweep(shard).await;
            drop(snapshot_lock);
        });
    }

    async fn install(
        self: &Rc<Self>,
        shard: ShardId,
        from: NodeId,
        message: Message,
    ) -> Option<()> {
        let id = ReplicaId(message.to);
        let mut info: SnapshotInfo = encoding::decode(&message.get_snapshot().data)?;
        let (mut writer, mut offset) = (SnapshotWriter::new(shard, self.env.random()), 0);
        loop {
            let request = Request::SnapshotBlock(info.file, offset);
            match self
                .ask(from, request, Instant::now() + TRANSFER_SILENCE)
                .await?
            {
                Response::SnapshotBlock(SnapshotBlock::Records(records), next) => {
                    writer = self
                        .env
                        .on(IoQueue::Files, move |disk| writer.records(disk, records))
                        .await;
                    offset = next;
                }
                Response::SnapshotBlock(SnapshotBlock::End { .. }, _) => break,
                _ => return None,
            }
        }
        self.env
            .on(IoQueue::Files, move |disk| writer.finish(disk))
            .await;
        info.file = writer.file;

        let index = info.applied.index;
        let (ops, step) = self.with_replica(shard, id, |replica| {
            replica.step(message);
            replica
                .raw
                .snap()
                .is_some()
                .then(|| replica.restart_at(&self.env.disk, info))
        })??;
        self.group_commit.synced(ops).await;
        self.load(shard, id).await?;
        tracing::info!(%shard, index, %from, "installed a snapshot");
        metrics::counter!("cluster_snapshots_total", "event" => "installed").increment(1);
        self.with_replica(shard, id, |replica| replica.installed(&**self, index, step))
    }

    /// What a group does first when the node starts.
    pub(super) async fn recover(self: Rc<Self>, shard: ShardId) {
        let _locked = self.snapshot_lock(shard).await;
        match self.peek_replica(shard, |replica| (replica.id, replica.loading)) {
            Some((id, true)) => drop(self.load(shard, id).await),
            Some((_, false)) => {}
            None => self.clear_state(shard).await,
        }
        self.sweep(shard).await;
    }

    /// Fills sled from the replica's snapshot. The checkpoint goes last, so a crash starts this again.
    async fn load(&self, shard: ShardId, id: ReplicaId) -> Option<()> {
        let file = self.snapshot_file(shard)?;
        let checkpoint =
            self.with_replica(shard, id, |replica| replica.machine.borrow().stored.clone())?;
        self.clear_state(shard).await;
        let mut rest = Some(0);
        while let Some(offset) = rest {
            let loaded = self.env.on(IoQueue::State, move |disk| {
                let (SnapshotBlock::Records(mut records), next) = file.read(disk, offset)? else {
                    return Ok::<_, std::io::Error>(None);
                };
                // Those of a seed come in any order.
                records.sort();
                let puts = records
                    .iter()
                    .map(|(name, value)| (&name[..], Some(&value[..])));
                disk.state_write(shard, &puts.collect::<Vec<_>>());
                Ok(Some(next))
            });
            rest = loaded.await.unwrap_or_else(|error| {
                let name = file.name();
                halt(format_args!(
                    "the snapshot {name} is needed, and is damaged ({error}); {REPLACE}"
                ))
            });
        }
        self.env
            .on(IoQueue::State, move |disk| {
                Checkpoint::store(Some(&checkpoint), disk, shard)
            })
            .await;
        self.with_replica(shard, id, |replica| replica.loading = false)
    }

    async fn clear_state(&self, shard: ShardId) {
        self.env
            .on(IoQueue::State, move |disk| {
                Checkpoint::store(None, disk, shard)
            })
            .await;
        let (mut rest, limit) = (Some(Range::default()), self.options.page_records);
        while let Some(range) = rest {
            rest = self
                .env
                .on(IoQueue::State, move |disk| {
                    let page = disk.state_scan(shard, &range, limit);
                    let deletes = page.records.iter().map(|(name, _)| (&name[..], None));
                    disk.state_write(shard, &deletes.collect::<Vec<_>>());
                    page.rest
                })
                .await;
        }
    }

    /// Drops all that is stored of a replica that has left its group.
    pub(super) fn erase(self: &Rc<Self>, shard: ShardId, id: ReplicaId) {
        let mut note = ReplicaNote::new(id);
        note.removed = true;
        let erased = self
            .group_commit
            .synced(vec![LogOp::Clear(shard), note.op(&*self.env.disk, shard)]);
        let node = self.clone();
        spawn_local(async move {
            erased.await;
            let _locked = node.snapshot_lock(shard).await;
            // A successor that has loaded a snapshot cleared the state itself.
            if node.snapshot_file(shard).is_none() {
                node.clear_state(shard).await;
            }
            node.sweep(shard).await;
        });
    }
}
