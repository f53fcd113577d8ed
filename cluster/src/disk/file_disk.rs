//! [`Disk`] on a data folder, and what the node says when that disk fails it.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;

use bytes::Bytes;
use eppcluster_keyspace::{Range, ShardId, Version};
use raft::eraftpb::Entry;

use super::folder::{self, Folder, OpenError, REPLACE};
use super::log::Log;
use super::state::State;
use super::{Change, Disk, LogOp, Note};
use crate::format::id::{ClusterId, NodeId};
use crate::format::record::Page;
use crate::halt::halt;

#[derive(Clone, Copy, Debug)]
pub struct DiskOptions {
    pub cache_mib: u64,
    /// The node stops when less is free, before a write can fail half way.
    pub min_free_mib: u64,
}

pub struct FileDisk {
    log: Log,
    state: State,
    folder: Folder,
    version: AtomicU8,
    options: DiskOptions,
}

impl FileDisk {
    pub fn open(
        path: &Path,
        cluster: ClusterId,
        node: NodeId,
        options: DiskOptions,
    ) -> Result<Self, OpenError> {
        let folder = Folder::open(path, cluster, node)?;
        folder.require_free(options.min_free_mib)?;
        // Each reads all that it has, and sled begins on one thread.
        let (log, state) = thread::scope(|scope| {
            let log = scope.spawn(|| Log::open(&folder));
            let state = State::open(&folder, options.cache_mib);
            let failed = |_| Err(OpenError::DamagedLog("it cannot be read".to_owned()));
            (log.join().unwrap_or_else(failed), state)
        });
        Ok(Self {
            log: log?,
            state: state?,
            version: AtomicU8::new(folder.format().0),
            folder,
            options,
        })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path.join("snapshots").join(name)
    }

    fn or_halt<T>(&self, doing: &str, result: Result<T, impl Display>) -> T {
        result.unwrap_or_else(|error| {
            let folder = self.folder.path.display();
            match self.folder.require_free(self.options.min_free_mib.max(1)) {
                Err(full @ OpenError::Full { .. }) => halt(format_args!(
                    "data folder {folder}: {full} ({doing} failed: {error})"
                )),
                _ => halt(format_args!(
                    "data folder {folder}: {doing} failed: {error}"
                )),
            }
        })
    }

    fn or_rebuild<T>(&self, result: io::Result<T>) -> T {
        if result.is_err() {
            // The failure that is about to be reported matters more than this one.
            let _ = State::distrust(&self.folder);
        }
        self.or_halt("using state/, which the next start rebuilds,", result)
    }
}

impl Disk for FileDisk {
    fn version(&self) -> Version {
        Version(self.version.load(Ordering::SeqCst))
    }

    fn raise_version(&self, to: Version) {
        self.version.fetch_max(to.0, Ordering::SeqCst);
    }

    fn log_write(&self, ops: Vec<LogOp>) {
        self.or_halt("writing IDENTITY", self.folder.raise_format(self.version()));
        self.or_halt("writing the Raft log", self.log.write(ops));
    }

    fn log_note(&self, note: Note) -> Option<Bytes> {
        self.log.note(note)
    }

    fn log_last_index(&self, shard: ShardId) -> Option<u64> {
        self.log.last_index(shard)
    }

    fn log_entries(&self, shard: ShardId, low: u64, high: u64, max_bytes: usize) -> Vec<Entry> {
        self.log.entries(shard, low, high, max_bytes).unwrap_or_else(|error| {
            halt(format_args!(
                "the Raft log of shard {shard} is damaged at or after entry {low} ({error}); {REPLACE}"
            ))
        })
    }

    fn state_get(&self, shard: ShardId, name: &[u8]) -> Option<Bytes> {
        self.or_rebuild(self.state.get(shard, name))
    }

    fn state_scan(&self, shard: ShardId, range: &Range, limit: usize) -> Page {
        self.or_rebuild(self.state.chunks.scan(shard, range, limit))
    }

    fn state_counts(&self, shard: ShardId) -> Vec<(u8, u64)> {
        self.state.counts(shard)
    }

    fn state_write(&self, shard: ShardId, changes: &[Change]) {
        self.or_rebuild(self.state.write(shard, changes, self.folder.format()));
    }

    fn state_close(&self) {
        self.or_rebuild(self.state.close(&self.folder));
    }

    fn file_append(&self, name: &str, bytes: &[u8]) {
        let file = File::options()
            .append(true)
            .create(true)
            .open(self.file(name));
        self.or_halt(
            "writing a snapshot",
            file.and_then(|mut file| file.write_all(bytes)),
        );
    }

    fn file_sync(&self, name: &str) {
        let synced = folder::sync(&self.file(name)).and_then(|()| folder::sync(&self.file("")));
        self.or_halt("syncing a snapshot", synced);
    }

    fn file_read(&self, name: &str, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        File::open(self.file(name))?.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    fn file_remove(&self, name: &str) {
        self.or_halt("removing a snapshot", fs::remove_file(self.file(name)));
    }

    fn file_names(&self) -> Vec<String> {
        let entries = self.or_halt("listing the snapshots", fs::read_dir(self.file("")));
        entries
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
            .collect()
    }

    fn tidy(&self) -> Vec<ShardId> {
        let to_compact = self.or_halt("purging the Raft log", self.log.purge());
        if let Err(error) = self.folder.require_free(self.options.min_free_mib) {
            halt(format_args!(
                "data folder {}: {error}",
                self.folder.path.display()
            ));
        }
        to_compact
    }
}
