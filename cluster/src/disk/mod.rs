//! A node's storage: the Raft log, the objects' state, and snapshot files.
//!
//! A method that cannot fail here halts the node if the disk does.

mod chunk;
mod chunk_tree;
mod file_disk;
mod folder;
mod log;
#[cfg(any(test, feature = "simulation"))]
pub(crate) mod simulated;
mod state;

use std::io;

use bytes::Bytes;
pub(crate) use chunk::Change;
use eppcluster_keyspace::{Range, ShardId, Version};
pub use file_disk::DiskOptions;
pub(crate) use file_disk::FileDisk;
pub use folder::OpenError;
pub(crate) use folder::REPLACE;
use raft::eraftpb::Entry;

use crate::format::record::Page;

/// A small record that is kept in the log beside the entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Note {
    Node,
    Replica(ShardId),
}

pub(crate) enum LogOp {
    /// Replaces any entries at or after the first one's index.
    Append(ShardId, Vec<Entry>),
    /// Drops the entries before this index.
    Compact(ShardId, u64),
    Clear(ShardId),
    Note(Note, Bytes),
}

pub(crate) trait Disk: Send + Sync {
    /// The cluster's version as far as this node knows it, and so the format to write in.
    fn version(&self) -> Version;
    /// It is in force at once, and is durable before the next write to the log is.
    fn raise_version(&self, to: Version);

    /// All or nothing, and durable on return.
    fn log_write(&self, ops: Vec<LogOp>);
    fn log_note(&self, note: Note) -> Option<Bytes>;
    fn log_last_index(&self, shard: ShardId) -> Option<u64>;
    /// The entries from `low` up to `high`: at least one, and more while under `max_bytes`.
    fn log_entries(&self, shard: ShardId, low: u64, high: u64, max_bytes: usize) -> Vec<Entry>;

    fn state_get(&self, shard: ShardId, name: &[u8]) -> Option<Bytes>;
    fn state_scan(&self, shard: ShardId, range: &Range, limit: usize) -> Page;
    /// How many records there are, by the first byte of their names.
    fn state_counts(&self, shard: ShardId) -> Vec<(u8, u64)>;
    /// The names must be in order. Not durable: a crash keeps the writes up to some point, or none at all.
    fn state_write(&self, shard: ShardId, changes: &[Change]);
    /// Makes the state durable, and ignores later writes.
    fn state_close(&self);

    fn file_append(&self, name: &str, bytes: &[u8]);
    /// Makes the file, and its name, durable.
    fn file_sync(&self, name: &str);
    fn file_read(&self, name: &str, offset: u64, length: usize) -> io::Result<Vec<u8>>;
    fn file_remove(&self, name: &str);
    fn file_names(&self) -> Vec<String>;

    /// Gives back the space of compacted entries, and checks that some is left. Returns the shards
    /// whose old entries keep it from giving back more.
    fn tidy(&self) -> Vec<ShardId>;
}

/// No group. In `state/` it has each group's checkpoint: how far that group has been stored.
pub(crate) const CHECKPOINTS: ShardId = ShardId(u16::MAX);
