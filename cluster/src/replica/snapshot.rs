//! A replica's side of snapshots: when one is due, who is being sent one, and starting from one.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use raft::{ProgressState, SnapshotStatus};
use tokio::time::Instant;

use super::snapshot_file::SnapshotInfo;
use super::state_machine::StateMachine;
use super::{Replica, ReplicaContext, Unsynced};
use crate::disk::{Disk, LogOp};
use crate::format::id::{NodeId, ReplicaId};

/// A transfer is given up when no block has been asked for, or sent, for this long.
pub const TRANSFER_SILENCE: Duration = Duration::from_secs(3);

/// When the disk asks for compaction, a log may be this many times smaller than the snapshot that
/// is written to be rid of it. A log that is smaller still is cheaper for the disk to move.
const ON_REQUEST: u64 = 4;

impl Replica {
    /// Drops the entries that its snapshot covers, and has the next snapshot come sooner. Returns
    /// what to write.
    pub fn compact_on_request(&mut self) -> Vec<LogOp> {
        let is_busy = self.loading || !self.sending.is_empty();
        let log = self.raw.mut_store();
        let Some(covered) = log
            .note
            .snapshot
            .as_ref()
            .filter(|_| !is_busy)
            .map(|snapshot| snapshot.applied.index)
        else {
            return Vec::new();
        };
        log.compaction_wanted = true;
        let compacted = (covered > log.note.truncated.index).then(|| log.compact(covered));
        compacted
            .flatten()
            .map_or(Vec::new(), |op| vec![op, log.note_op()])
    }

    /// Whether the log has outgrown the snapshot, or the snapshot is of no use.
    pub fn needs_snapshot(&self, after_bytes: u64) -> bool {
        let log = self.raw.store();
        log.note.snapshot.as_ref().is_some_and(|snapshot| {
            let outgrown = if log.compaction_wanted {
                log.grown > snapshot.bytes / ON_REQUEST
            } else {
                log.grown > snapshot.bytes.max(after_bytes)
            };
            log.snapshot_wanted.get() || outgrown && self.sending.is_empty()
        })
    }

    /// `peer` has asked for a block of the snapshot, so its transfer is alive.
    pub fn keep_sending(&mut self, peer: NodeId) {
        self.sending.insert(peer, Instant::now());
    }

    /// The state has been filled from the snapshot at `index`, which the step accepted.
    pub fn installed(&mut self, node: &impl ReplicaContext, index: u64, step: Unsynced) {
        self.raw.on_persist_ready(step.number);
        self.raw.advance_apply_to(index);
        self.send(node, step.messages);
    }

    /// Raft sends a follower nothing more until it hears how its snapshot fared.
    pub fn watch_transfers(&mut self) {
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
    pub fn restart_at(
        &mut self,
        disk: &Arc<dyn Disk>,
        info: SnapshotInfo,
    ) -> (Vec<LogOp>, Unsynced) {
        let mut ready = self.raw.ready();
        self.loading = true;
        let machine = StateMachine::new(disk, self.shard, self.id, Some(&info));
        self.machine = Rc::new(RefCell::new(machine));
        let log = self.raw.mut_store();
        if let Some(state) = ready.hs() {
            log.note.set_hard_state(state);
        }
        log.restart_at(info);
        let ops = vec![LogOp::Clear(self.shard), log.note_op()];
        let (number, messages) = (ready.number(), ready.take_persisted_messages());
        self.raw.advance_append_async(ready);
        (ops, Unsynced { number, messages })
    }
}
