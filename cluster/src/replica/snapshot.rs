//! A replica's slow chores: flushing, and taking, sending, loading and dropping snapshots.
//!
//! Each works a block at a time, off the node's thread. Those that touch snapshots run under
//! their group's chore lock, so no two of them overlap.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use raft::eraftpb::Message;
use raft::{ProgressState, SnapshotStatus};
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::machine::{Machine, Mark};
use super::snapshot_file::{SnapshotBlock, SnapshotFile, SnapshotInfo, SnapshotWriter};
use super::{Replica, ReplicaNote};
use crate::disk::{LogOp, REPLACE};
use crate::encoding;
use crate::env::{Lane, halt};
use crate::id::{NodeId, ReplicaId};
use crate::key::{Range, ShardId};
use crate::message::{Request, Response};
use crate::node::Node;

/// A transfer is given up when no block has been asked for, or sent, for this long.
const TRANSFER_SILENCE: Duration = Duration::from_secs(3);

impl Replica {
    /// Starts whichever chores are due. Called on every tick.
    pub fn start_chores(&mut self, node: &Rc<Node>, flush_due: bool) {
        if self.loading {
            return;
        }
        self.machine.borrow_mut().expire_cuts(Instant::now());
        if flush_due || self.machine.borrow().has_much_pending() {
            node.flush(self.shard, &self.machine);
        }
        self.watch_transfers();

        let log = self.raw.store();
        let Some(snapshot) = &log.note.snapshot else {
            return;
        };
        let outgrown = log.grown > snapshot.bytes.max(node.options.snapshot_after_bytes);
        if (log.snapshot_wanted.get() || outgrown && self.sending.is_empty())
            && let Some(chore) = node.try_chore(self.shard)
        {
            let (node, shard, id) = (node.clone(), self.shard, self.id);
            spawn_local(async move {
                node.take_snapshot(shard, id).await;
                node.sweep(shard).await;
                drop(chore);
            });
        }
    }

    /// Raft sends a follower nothing more until it hears how its snapshot fared.
    fn watch_transfers(&mut self) {
        self.sending
            .retain(|_, asked| asked.elapsed() < TRANSFER_SILENCE);
        let progress = self.raw.raft.prs().iter();
        let waiting = progress.filter(|(_, progress)| progress.state == ProgressState::Snapshot);
        let waiting: Vec<u64> = waiting.map(|(id, _)| *id).collect();
        for id in waiting {
            if !self.sending.contains_key(&ReplicaId(id).node()) {
                self.raw.report_snapshot(id, SnapshotStatus::Failure);
            }
        }
    }

    /// Takes the snapshot that Raft has just accepted as the start of the log. Returns what to
    /// write, and what Raft is to be told and to send once the state is loaded.
    fn restart_at(&mut self, node: &Node, info: SnapshotInfo) -> (Vec<LogOp>, u64, Vec<Message>) {
        let mut ready = self.raw.ready();
        self.loading = true;
        let machine = Machine::new(&node.env.disk, self.shard, self.id, Some(&info));
        self.machine = Rc::new(RefCell::new(machine));
        let log = self.raw.mut_store();
        if let Some(state) = ready.hs() {
            log.note.set_hard_state(state);
        }
        log.restart_at(info);
        let ops = vec![LogOp::Clear(self.shard), log.note.op(self.shard)];
        let (number, messages) = (ready.number(), ready.take_persisted_messages());
        self.raw.advance_append_async(ready);
        (ops, number, messages)
    }
}

impl Node {
    /// Starts writing a replica's pending records to sled.
    pub(crate) fn flush(self: &Rc<Self>, shard: ShardId, machine: &Rc<RefCell<Machine>>) {
        let Some(flush) = machine.borrow_mut().begin_flush() else {
            return;
        };
        let (began, flushed) = (
            Instant::now(),
            self.env.on(Lane::State, |disk| flush.run(disk)),
        );
        let (node, machine) = (self.clone(), machine.clone());
        spawn_local(async move {
            let stored = flushed.await;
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
                .on(Lane::Files, move |disk| {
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
            .on(Lane::Files, move |disk| writer.finish(disk))
            .await;

        let ops = self.with_replica(shard, id, |replica| {
            let log = replica.raw.mut_store();
            let compacted =
                log.compact(applied.index.saturating_sub(self.options.log_keep_entries));
            log.note.snapshot = Some(SnapshotInfo {
                file: writer.file,
                bytes,
                applied,
                exact_from,
            });
            log.grown = log.grown.saturating_sub(grown);
            log.snapshot_wanted.set(false);
            compacted.into_iter().chain([log.note.op(shard)]).collect()
        })?;
        self.journal.synced(ops).await;
        metrics::counter!("cluster_snapshots_total", "event" => "taken").increment(1);
        Some(())
    }

    /// Removes the files that no note names. The notes in memory must be durable.
    async fn sweep(&self, shard: ShardId) {
        let keep = self.snapshot_file(shard);
        self.journal.synced(Vec::new()).await;
        self.env
            .on(Lane::Files, move |disk| {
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
    pub(crate) async fn snapshot_block(
        &self,
        file: SnapshotFile,
        offset: u64,
        to: Option<NodeId>,
    ) -> Response {
        let block = self
            .env
            .on(Lane::Files, move |disk| file.read(disk, offset))
            .await;
        if self.snapshot_file(file.shard) != Some(file) {
            return Response::No;
        }
        let answer = self.peek_replica(file.shard, |replica| match block {
            Ok((block, next)) => {
                replica.sending.extend(to.map(|to| (to, Instant::now())));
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

    /// Reads every snapshot through, and returns the shards of those that are damaged.
    pub(crate) async fn check_own_snapshots(&self) -> Vec<ShardId> {
        let mut damaged = Vec::new();
        for shard in self.layout.groups() {
            let _chore = self.chore(shard).await;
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
    pub(crate) fn receive_snapshot(
        self: &Rc<Self>,
        shard: ShardId,
        from: NodeId,
        message: Message,
    ) {
        let Some(chore) = self.try_chore(shard) else {
            return;
        };
        let node = self.clone();
        spawn_local(async move {
            node.install(shard, from, message).await;
            node.sweep(shard).await;
            drop(chore);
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
                        .on(Lane::Files, move |disk| writer.records(disk, records))
                        .await;
                    offset = next;
                }
                Response::SnapshotBlock(SnapshotBlock::End { .. }, _) => break,
                _ => return None,
            }
        }
        self.env
            .on(Lane::Files, move |disk| writer.finish(disk))
            .await;
        info.file = writer.file;

        let index = info.applied.index;
        let (ops, number, messages) = self.with_replica(shard, id, |replica| {
            replica.step(message);
            replica
                .raw
                .snap()
                .is_some()
                .then(|| replica.restart_at(self, info))
        })??;
        self.journal.synced(ops).await;
        self.load(shard, id).await?;
        tracing::info!(%shard, index, %from, "installed a snapshot");
        metrics::counter!("cluster_snapshots_total", "event" => "installed").increment(1);
        self.with_replica(shard, id, |replica| {
            replica.raw.on_persist_ready(number);
            replica.raw.advance_apply_to(index);
            replica.send(self, messages);
        })
    }

    /// What a group does first when the node starts.
    pub(crate) async fn recover(self: Rc<Self>, shard: ShardId) {
        let _chore = self.chore(shard).await;
        match self.peek_replica(shard, |replica| (replica.id, replica.loading)) {
            Some((id, true)) => drop(self.load(shard, id).await),
            Some((_, false)) => {}
            None => self.clear_state(shard).await,
        }
        self.sweep(shard).await;
    }

    /// Fills sled from the replica's snapshot. The mark goes last, so a crash starts this again.
    async fn load(&self, shard: ShardId, id: ReplicaId) -> Option<()> {
        let file = self.snapshot_file(shard)?;
        let mark =
            self.with_replica(shard, id, |replica| replica.machine.borrow().stored.clone())?;
        self.clear_state(shard).await;
        let mut rest = Some(0);
        while let Some(offset) = rest {
            let loaded = self.env.on(Lane::State, move |disk| {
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
            .on(Lane::State, move |disk| {
                Mark::store(Some(&mark), disk, shard)
            })
            .await;
        self.with_replica(shard, id, |replica| replica.loading = false)
    }

    async fn clear_state(&self, shard: ShardId) {
        self.env
            .on(Lane::State, move |disk| Mark::store(None, disk, shard))
            .await;
        let (mut rest, limit) = (Some(Range::default()), self.options.page_records);
        while let Some(range) = rest {
            rest = self
                .env
                .on(Lane::State, move |disk| {
                    let page = disk.state_scan(shard, &range, limit);
                    let deletes = page.records.iter().map(|(name, _)| (&name[..], None));
                    disk.state_write(shard, &deletes.collect::<Vec<_>>());
                    page.rest
                })
                .await;
        }
    }

    /// Drops all that is stored of a replica that has left its group.
    pub(crate) fn erase(self: &Rc<Self>, shard: ShardId, id: ReplicaId) {
        let mut note = ReplicaNote::new(id);
        note.removed = true;
        let erased = self
            .journal
            .synced(vec![LogOp::Clear(shard), note.op(shard)]);
        let node = self.clone();
        spawn_local(async move {
            erased.await;
            let _chore = node.chore(shard).await;
            // A successor that has loaded a snapshot cleared the state itself.
            if node.snapshot_file(shard).is_none() {
                node.clear_state(shard).await;
            }
            node.sweep(shard).await;
        });
    }
}
