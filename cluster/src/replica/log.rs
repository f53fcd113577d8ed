//! A replica's log as raft-rs sees it: the newest entries in memory, the rest on disk.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;

use eppcluster_keyspace::ShardId;
use minicbor::{Decode, Encode};
use raft::eraftpb::{Entry, HardState, Snapshot};
use raft::{GetEntriesContext, RaftState, StorageError};
use serde::{Deserialize, Serialize};

use super::snapshot_file::SnapshotInfo;
use super::state_machine::{Applied, Conf};
use crate::disk::{Disk, LogOp, Note};
use crate::format::encoding;
use crate::format::id::ReplicaId;

/// Applied entries stay in memory up to this size, for followers that are a little behind.
const CACHE_BYTES: usize = 512 << 10;
/// What an entry costs besides its data.
const ENTRY_OVERHEAD: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Position {
    #[n(0)]
    pub index: u64,
    #[n(1)]
    pub term: u64,
}

/// All that is durable of a replica besides its entries and its snapshot's records.
#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
pub struct ReplicaNote {
    #[n(0)]
    pub id: ReplicaId,
    /// It has left the group. The note stays, so that a late message cannot revive it.
    #[n(1)]
    pub removed: bool,
    #[n(2)]
    term: u64,
    #[n(3)]
    vote: u64,
    #[n(4)]
    pub commit: u64,
    /// The entry just before the log's first.
    #[n(5)]
    pub truncated: Position,
    /// Absent until a new replica has been sent one.
    #[n(6)]
    pub snapshot: Option<SnapshotInfo>,
}

impl ReplicaNote {
    pub fn new(id: ReplicaId) -> Self {
        Self {
            id,
            removed: false,
            term: 0,
            vote: 0,
            commit: 0,
            truncated: Position::default(),
            snapshot: None,
        }
    }

    pub fn set_hard_state(&mut self, state: &HardState) {
        (self.term, self.vote, self.commit) = (state.term, state.vote, state.commit);
    }

    /// Starts the log afresh after `snapshot`.
    pub fn restart_at(&mut self, snapshot: SnapshotInfo) {
        let Applied { index, term, .. } = snapshot.applied;
        self.truncated = Position { index, term };
        self.term = self.term.max(term);
        self.snapshot = Some(snapshot);
    }

    pub fn op(&self, disk: &dyn Disk, shard: ShardId) -> LogOp {
        LogOp::Note(Note::Replica(shard), encoding::encode(disk.version(), self))
    }
}

pub struct Log {
    disk: Arc<dyn Disk>,
    shard: ShardId,
    pub note: ReplicaNote,
    first_conf: Conf,
    /// Ends at `last`, and has at least every entry that is not yet on disk.
    cache: VecDeque<Entry>,
    cache_bytes: usize,
    last: u64,
    /// Roughly how much the log has grown since the snapshot.
    pub grown: u64,
    /// The snapshot is of no use: it is damaged, or older than a member that needs it.
    pub snapshot_wanted: Cell<bool>,
    /// Its old entries keep the disk from giving back space.
    pub compaction_wanted: bool,
}

impl Log {
    pub fn open(
        disk: Arc<dyn Disk>,
        shard: ShardId,
        mut note: ReplicaNote,
        last: u64,
        applied: &Applied,
    ) -> Self {
        // The commit index is written lazily, but only committed entries were applied.
        note.commit = note.commit.max(applied.index);
        let since = note
            .snapshot
            .as_ref()
            .map_or(0, |snapshot| snapshot.applied.index);
        let mut log = Self {
            disk,
            shard,
            first_conf: applied.conf.clone(),
            cache: VecDeque::new(),
            cache_bytes: 0,
            last,
            // A guess, since measuring would mean reading it all.
            grown: last.saturating_sub(since) * 1024,
            snapshot_wanted: Cell::new(false),
            compaction_wanted: false,
            note,
        };
        if last > log.note.truncated.index {
            log.append(&log.disk.log_entries(shard, last, last + 1, 0));
        }
        log
    }

    /// Makes the note durable.
    pub fn note_op(&self) -> LogOp {
        self.note.op(&*self.disk, self.shard)
    }

    pub fn append(&mut self, entries: &[Entry]) {
        for entry in entries {
            while let Some(replaced) = self.cache.pop_back_if(|cached| cached.index >= entry.index)
            {
                self.cache_bytes -= size(&replaced);
            }
            self.cache_bytes += size(entry);
            self.grown += size(entry) as u64;
            self.last = entry.index;
            self.cache.push_back(entry.clone());
        }
    }

    pub fn evict(&mut self, applied: u64) {
        while self.cache_bytes > CACHE_BYTES {
            let Some(entry) = self.cache.pop_front_if(|entry| entry.index < applied) else {
                break;
            };
            self.cache_bytes -= size(&entry);
        }
    }

    /// Forgets the entries up to and including `index`, which a durable snapshot covers.
    pub fn compact(&mut self, index: u64) -> Option<LogOp> {
        let term = raft::Storage::term(self, index).ok()?;
        self.note.truncated = Position { index, term };
        Some(LogOp::Compact(self.shard, index + 1))
    }

    pub fn restart_at(&mut self, snapshot: SnapshotInfo) {
        self.last = snapshot.applied.index;
        self.note.restart_at(snapshot);
        self.cache.clear();
        (self.cache_bytes, self.grown) = (0, 0);
    }

    fn first_cached(&self) -> u64 {
        self.last + 1 - self.cache.len() as u64
    }
}

fn size(entry: &Entry) -> usize {
    entry.data.len() + ENTRY_OVERHEAD
}

impl raft::Storage for Log {
    fn initial_state(&self) -> raft::Result<RaftState> {
        let state = HardState {
            term: self.note.term,
            vote: self.note.vote,
            commit: self.note.commit,
            ..HardState::default()
        };
        Ok(RaftState::new(state, self.first_conf.state()))
    }

    fn entries(
        &self,
        low: u64,
        high: u64,
        max_size: impl Into<Option<u64>>,
        _: GetEntriesContext,
    ) -> raft::Result<Vec<Entry>> {
        if low <= self.note.truncated.index {
            return Err(StorageError::Compacted.into());
        }
        if high > self.last + 1 {
            return Err(StorageError::Unavailable.into());
        }
        let mut room = max_size.into().map_or(usize::MAX, |max| max as usize);
        let (first_cached, mut entries) = (self.first_cached(), Vec::new());
        if low < first_cached.min(high) {
            entries = self
                .disk
                .log_entries(self.shard, low, first_cached.min(high), room);
            room = room.saturating_sub(entries.iter().map(size).sum());
        }
        let next = low + entries.len() as u64;
        if next >= first_cached {
            for entry in self.cache.range((next - first_cached) as usize..) {
                if entry.index >= high || size(entry) > room && !entries.is_empty() {
                    break;
                }
                room = room.saturating_sub(size(entry));
                entries.push(entry.clone());
            }
        }
        Ok(entries)
    }

    fn term(&self, index: u64) -> raft::Result<u64> {
        let truncated = self.note.truncated;
        let term = match index.checked_sub(self.first_cached()) {
            _ if index == truncated.index => Some(truncated.term),
            _ if index < truncated.index => return Err(StorageError::Compacted.into()),
            Some(place) => self.cache.get(place as usize).map(|entry| entry.term),
            None => self
                .disk
                .log_entries(self.shard, index, index + 1, 0)
                .first()
                .map(|e| e.term),
        };
        Ok(term.ok_or(StorageError::Unavailable)?)
    }

    fn first_index(&self) -> raft::Result<u64> {
        Ok(self.note.truncated.index + 1)
    }

    fn last_index(&self) -> raft::Result<u64> {
        Ok(self.last)
    }

    /// The message only describes the file, which its receiver then fetches.
    fn snapshot(&self, _: u64, to: u64) -> raft::Result<Snapshot> {
        let usable = |info: &&SnapshotInfo| {
            !self.snapshot_wanted.get() && info.applied.conf.has(ReplicaId(to))
        };
        let Some(info) = self.note.snapshot.as_ref().filter(usable) else {
            self.snapshot_wanted.set(true);
            return Err(StorageError::SnapshotTemporarilyUnavailable.into());
        };
        let mut snapshot = Snapshot {
            data: encoding::encode(self.disk.version(), info),
            ..Snapshot::default()
        };
        let metadata = snapshot.mut_metadata();
        (metadata.index, metadata.term) = (info.applied.index, info.applied.term);
        metadata.set_conf_state(info.applied.conf.state());
        Ok(snapshot)
    }
}
