//! A replica's applied state: sled, and the writes that are on their way to it.
//!
//! Entries are puts and deletes of final values, so applying one twice is harmless. That lets
//! sled be written behind the log, and be read for a snapshot while it changes. State that may
//! hold a part of later entries is *exact* again once those are applied.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::RangeBounds;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_keyspace::{Range, ShardId};
use foldhash::{HashMap, HashMapExt};
use minicbor::{Decode, Encode};
use raft::eraftpb::ConfState;
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

use super::snapshot_file::SnapshotInfo;
use crate::disk::{CHECKPOINTS, Change, Disk};
use crate::format::encoding;
use crate::format::encoding::byte_strings;
use crate::format::id::{NodeId, ReplicaId};
use crate::format::record::{Counters, Page, Writes, size_of_write};

/// Past this, a replica takes no new entries until sled has caught up.
const MAX_PENDING_BYTES: usize = 8 << 20;
/// What a write costs in memory besides its bytes.
const WRITE_OVERHEAD: usize = 96;
/// A read snapshot is given up once its undo log is this large.
const MAX_UNDO_BYTES: usize = 128 << 20;
const READ_SNAPSHOT_LIFE: Duration = Duration::from_secs(15);
/// What was read from sled is forgotten, all at once, when there is this much.
const MAX_CACHE_BYTES: usize = 512 << 10;

/// The content of a log entry.
#[derive(Serialize, Deserialize, Encode, Decode)]
pub struct Effects<W = Vec<(Bytes, Option<Bytes>)>> {
    #[n(0)]
    pub counters: Counters,
    /// Replicas keep the state as of this entry readable for a while.
    #[n(1)]
    pub read_point: bool,
    #[cbor(n(2), with = "byte_strings")]
    #[cbor(encode_bound = "W: byte_strings::WriteStrings")]
    #[cbor(decode_bound = "W: byte_strings::ReadStrings<'bytes>")]
    pub writes: W,
}

impl Effects {
    /// Names and values stay where they are in `entry`, which spares an allocation for each.
    pub fn read(entry: &Bytes) -> Self {
        let Effects {
            counters,
            read_point,
            writes,
        } = encoding::decode_stored::<Effects<Vec<Change>>>("a log entry", entry);
        let share = |(name, value): Change| {
            (
                entry.slice_ref(name),
                value.map(|value| entry.slice_ref(value)),
            )
        };
        Self {
            counters,
            read_point,
            writes: writes.into_iter().map(share).collect(),
        }
    }
}

/// Applied writes that sled does not have yet. They are put in order only as they go there.
type Unstored = HashMap<Bytes, Option<Bytes>>;

/// The members of a Raft group.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Conf {
    #[n(0)]
    pub voters: Vec<ReplicaId>,
    #[n(1)]
    pub learners: Vec<ReplicaId>,
    /// The entry that made it so.
    #[n(2)]
    pub index: u64,
}

impl Conf {
    pub fn new(state: &ConfState, index: u64) -> Self {
        let sorted = |ids: &[u64]| {
            let mut ids: Vec<_> = ids.iter().copied().map(ReplicaId).collect();
            ids.sort();
            ids
        };
        Self {
            voters: sorted(&state.voters),
            learners: sorted(&state.learners),
            index,
        }
    }

    pub fn state(&self) -> ConfState {
        ConfState::from((
            self.voters.iter().map(|id| id.0),
            self.learners.iter().map(|id| id.0),
        ))
    }

    pub fn members(&self) -> impl Iterator<Item = ReplicaId> {
        self.voters.iter().chain(&self.learners).copied()
    }

    pub fn has(&self, replica: ReplicaId) -> bool {
        self.members().any(|member| member == replica)
    }

    pub fn on(&self, node: NodeId) -> Option<ReplicaId> {
        self.members().find(|member| member.node() == node)
    }
}

/// How far the log is applied, and all that entries set besides records.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Applied {
    #[n(0)]
    pub index: u64,
    #[n(1)]
    pub term: u64,
    #[n(2)]
    pub counters: Counters,
    #[n(3)]
    pub conf: Conf,
}

/// What sled holds of a shard: every entry up to `applied`, and perhaps parts of those up to
/// `exact_from`.
#[derive(Clone, Serialize, Deserialize, Encode, Decode)]
pub struct Checkpoint {
    #[n(0)]
    replica: ReplicaId,
    #[n(1)]
    pub applied: Applied,
    #[n(2)]
    exact_from: u64,
}

impl Checkpoint {
    pub fn store(checkpoint: Option<&Self>, disk: &dyn Disk, shard: ShardId) {
        let checkpoint = checkpoint.map(|it| encoding::encode(disk.version(), it));
        disk.state_write(
            CHECKPOINTS,
            &[(&shard.0.to_be_bytes(), checkpoint.as_deref())],
        );
    }
}

/// The values that records had at a read snapshot, saved as later entries overwrite them.
struct UndoLog {
    before: Writes,
    bytes: usize,
    counters: Counters,
    expires: Instant,
}

pub struct StateMachine {
    disk: Arc<dyn Disk>,
    shard: ShardId,
    pub applied: Applied,
    pub exact_from: u64,
    /// The last entry that wrote anything.
    pub changed: u64,
    pub stored: Checkpoint,
    pending: Unstored,
    pending_bytes: usize,
    flushing: Option<Arc<Unstored>>,
    read_snapshots: BTreeMap<u64, UndoLog>,
    /// Spares sled the records that every command reads, and those of a rule that runs again.
    cache: RefCell<ReadCache>,
}

#[derive(Default)]
struct ReadCache {
    records: HashMap<Bytes, Option<Bytes>>,
    bytes: usize,
}

impl StateMachine {
    /// The state that `snapshot` describes, to be used once that is loaded.
    pub fn new(
        disk: &Arc<dyn Disk>,
        shard: ShardId,
        replica: ReplicaId,
        snapshot: Option<&SnapshotInfo>,
    ) -> Self {
        let checkpoint = Checkpoint {
            replica,
            applied: snapshot
                .map(|info| info.applied.clone())
                .unwrap_or_default(),
            exact_from: snapshot.map_or(u64::MAX, |info| info.exact_from),
        };
        Self::at(disk, shard, checkpoint)
    }

    pub fn stored(disk: &Arc<dyn Disk>, shard: ShardId, replica: ReplicaId) -> Option<Self> {
        let checkpoint: Checkpoint =
            encoding::decode(&disk.state_get(CHECKPOINTS, &shard.0.to_be_bytes())?)?;
        (checkpoint.replica == replica).then(|| Self::at(disk, shard, checkpoint))
    }

    fn at(disk: &Arc<dyn Disk>, shard: ShardId, checkpoint: Checkpoint) -> Self {
        Self {
            disk: disk.clone(),
            shard,
            applied: checkpoint.applied.clone(),
            exact_from: checkpoint.exact_from,
            changed: checkpoint.applied.index,
            stored: checkpoint,
            pending: Unstored::default(),
            pending_bytes: 0,
            flushing: None,
            read_snapshots: BTreeMap::new(),
            cache: RefCell::default(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.applied.index >= self.exact_from
    }

    pub fn pending_bytes(&self) -> usize {
        self.pending_bytes
    }

    pub fn is_backed_up(&self) -> bool {
        self.pending_bytes > MAX_PENDING_BYTES
    }

    pub fn get(&self, name: &[u8]) -> Option<Bytes> {
        let written = self
            .pending
            .get(name)
            .or_else(|| self.flushing.as_ref()?.get(name));
        written.cloned().unwrap_or_else(|| self.get_stored(name))
    }

    fn get_stored(&self, name: &[u8]) -> Option<Bytes> {
        let mut cache = self.cache.borrow_mut();
        if let Some(value) = cache.records.get(name) {
            return value.clone();
        }
        if cache.bytes > MAX_CACHE_BYTES {
            cache.records.clear();
            cache.bytes = 0;
        }
        let (name, value) = (
            Bytes::copy_from_slice(name),
            self.disk.state_get(self.shard, name),
        );
        cache.bytes += size_of_write(&name, &value) + WRITE_OVERHEAD;
        cache.records.insert(name, value.clone());
        value
    }

    pub fn scan(&self, range: &Range, limit: usize) -> Page {
        self.scan_under(range, limit, None)
    }

    /// For ranges that are known to be small.
    pub fn scan_all(&self, range: Range) -> Vec<(Bytes, Bytes)> {
        let (mut records, mut rest) = (Vec::new(), Some(range));
        while let Some(range) = rest {
            let page = self.scan(&range, usize::MAX);
            records.extend(page.records);
            rest = page.rest;
        }
        records
    }

    fn scan_under(&self, range: &Range, limit: usize, top: Option<&Writes>) -> Page {
        let page = self.disk.state_scan(self.shard, range, limit);
        let covered = page.covers(range);
        let unstored = self
            .flushing
            .as_deref()
            .into_iter()
            .flatten()
            .chain(&self.pending);
        let unstored =
            unstored.filter(|(name, _)| RangeBounds::<Bytes>::contains(&covered.bounds(), *name));
        let top = top
            .into_iter()
            .flat_map(|top| top.range::<Bytes, _>(covered.bounds()));
        page.under(range, limit, unstored.chain(top))
    }

    pub fn apply(&mut self, index: u64, term: u64, effects: Option<Effects>) {
        (self.applied.index, self.applied.term) = (index, term);
        let Some(effects) = effects else {
            return;
        };
        self.applied.counters = effects.counters;
        for (name, value) in effects.writes {
            self.remember(&name);
            let cache = &mut self.cache.get_mut().records;
            if !cache.is_empty() {
                cache.remove(&name);
            }
            self.changed = index;
            self.pending_bytes += size_of_write(&name, &value) + WRITE_OVERHEAD;
            self.pending.insert(name, value);
        }
        if effects.read_point && self.is_exact() {
            let undo = UndoLog {
                before: Writes::new(),
                bytes: 0,
                counters: effects.counters,
                expires: Instant::now() + READ_SNAPSHOT_LIFE,
            };
            self.read_snapshots.insert(index, undo);
        }
    }

    fn remember(&mut self, name: &Bytes) {
        if self
            .read_snapshots
            .values()
            .all(|undo| undo.before.contains_key(name))
        {
            return;
        }
        // Copies, or each would keep its whole entry in memory.
        let value = self.get(name).map(|value| Bytes::copy_from_slice(&value));
        self.read_snapshots.retain(|_, undo| {
            if !undo.before.contains_key(name) {
                undo.bytes += size_of_write(name, &value) + WRITE_OVERHEAD;
                undo.before
                    .insert(Bytes::copy_from_slice(name), value.clone());
            }
            undo.bytes <= MAX_UNDO_BYTES
        });
    }

    pub fn scan_read_snapshot(
        &self,
        index: u64,
        range: &Range,
        limit: usize,
    ) -> Option<(Page, Counters)> {
        let undo = self.read_snapshots.get(&index)?;
        Some((
            self.scan_under(range, limit, Some(&undo.before)),
            undo.counters,
        ))
    }

    pub fn keep_read_snapshot(&mut self, index: u64, wanted: bool) {
        if let Some(undo) = self.read_snapshots.get_mut(&index) {
            undo.expires = Instant::now()
                + if wanted {
                    READ_SNAPSHOT_LIFE
                } else {
                    Duration::ZERO
                };
        }
    }

    pub fn expire_read_snapshots(&mut self, now: Instant) {
        self.read_snapshots.retain(|_, undo| now < undo.expires);
    }

    pub fn has_much_pending(&self) -> bool {
        self.pending_bytes > MAX_PENDING_BYTES / 4
    }

    /// The next run of writes for sled, unless one is under way or nothing is new.
    pub fn begin_flush(&mut self) -> Option<Flush> {
        if self.flushing.is_some() || self.stored.applied.index == self.applied.index {
            return None;
        }
        let next = Unstored::with_capacity(self.pending.len());
        let writes = Arc::new(std::mem::replace(&mut self.pending, next));
        (self.flushing, self.pending_bytes) = (Some(writes.clone()), 0);
        let during = Checkpoint {
            exact_from: self.exact_from.max(self.applied.index),
            ..self.stored.clone()
        };
        let after = Checkpoint {
            applied: self.applied.clone(),
            ..during.clone()
        };
        Some(Flush {
            shard: self.shard,
            during,
            writes,
            after,
        })
    }

    pub fn end_flush(&mut self, stored: Checkpoint) {
        (self.flushing, self.stored) = (None, stored);
    }
}

pub struct Flush {
    shard: ShardId,
    during: Checkpoint,
    writes: Arc<Unstored>,
    after: Checkpoint,
}

impl Flush {
    pub fn run(self, disk: &dyn Disk) -> Checkpoint {
        Checkpoint::store(Some(&self.during), disk, self.shard);
        let changes = self
            .writes
            .iter()
            .map(|(name, value)| (&name[..], value.as_deref()));
        let mut changes: Vec<Change> = changes.collect();
        changes.sort_unstable();
        disk.state_write(self.shard, &changes);
        Checkpoint::store(Some(&self.after), disk, self.shard);
        self.after
    }
}
