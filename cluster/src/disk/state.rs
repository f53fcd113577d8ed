//! The objects' state, in one sled tree. It is a cache of the snapshots and the log.
//!
//! sled's flush does not fsync, so its files are whole only while the kernel that wrote them
//! is running, or after `close`. `STATE_OPEN` names that kernel's boot; state left open under
//! another boot is thrown away, and the node rebuilds it.
//!
//! sled can also pass over a damaged write without an error, and keep later ones. So a *seal*,
//! the sum of all chunks' checksums, is stored after each run of writes and removed before the
//! next. State that does not match its seal is rebuilt too. State that has none, because the
//! node was killed in the middle of a run, cannot be checked.

use crate::lock::lock;
use bytes::Bytes;
use eppcluster_keyspace::{Layout, Version};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io, thread};

use eppcluster_keyspace::ShardId;

use super::CHECKPOINTS;
use super::chunk::Change;
use super::chunk_tree::{ChunkTree, Totals};
use super::folder::{self, Folder};

const OPEN_MARK: &str = "STATE_OPEN";

/// sled gives back the space of what it has replaced only as it flushes.
const FLUSH_EVERY_MILLIS: u64 = 100;
/// After every shard's chunks.
const SEAL: &[u8] = b"\xff\xffseal";

pub struct State {
    pub chunks: ChunkTree,
    writing: Mutex<Writing>,
    totals: Mutex<Totals>,
    /// For each group, a bit for each first byte that its records' names have had. Most commands look
    /// in a table that is nearly always empty.
    tables: Vec<[AtomicU64; 4]>,
}

struct Writing {
    /// How many threads are writing a shard.
    writers: usize,
    sealed: bool,
    closed: bool,
}

impl State {
    pub fn open(folder: &Folder, cache_mib: u64) -> io::Result<Self> {
        let path = folder.path.join("state");
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok();
        let left_open = fs::read_to_string(folder.path.join(OPEN_MARK)).ok();
        if left_open.is_some() && left_open != boot {
            tracing::warn!("state/ was not closed cleanly, and is being rebuilt");
            remove(&path)?;
        }
        // sled can panic on a damaged file. Should it, the next start must not open it again.
        Self::distrust(folder)?;
        let open = || {
            let config = sled::Config::new().path(&path);
            Self::check(ChunkTree::new(
                config
                    .flush_every_ms(Some(FLUSH_EVERY_MILLIS))
                    .cache_capacity(cache_mib << 20)
                    .open()?,
            ))
        };
        let state = open().or_else(|error| {
            tracing::warn!(%error, "state/ is damaged, and is being rebuilt");
            remove(&path)?;
            open()
        })?;
        folder.write(OPEN_MARK, boot.as_deref().unwrap_or("unknown"))?;
        Ok(state)
    }

    /// Reads every chunk, on all cores, and compares their sum with the seal.
    fn check(chunks: ChunkTree) -> io::Result<Self> {
        let (shards, totals) = (Mutex::new(chunks.shards()?), Mutex::new(Totals::default()));
        let work = || {
            let next = || lock(&shards).pop();
            while let Some(shard) = next() {
                let own = chunks.check(shard)?;
                lock(&totals).add(own);
            }
            Ok(())
        };
        let threads = thread::available_parallelism()
            .map_or(1, usize::from)
            .min(16);
        thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            let failed = |_| Err(io::Error::other("it cannot be read"));
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or_else(failed))
        })?;
        let (seal, sum) = (chunks.tree.get(SEAL)?, lock(&totals).checksums);
        if seal.as_ref().is_some_and(|seal| *seal != sum.to_be_bytes()) {
            return Err(io::Error::other("its records do not match their seal"));
        }
        let writing = Mutex::new(Writing {
            writers: 0,
            sealed: seal.is_some(),
            closed: false,
        });
        let state = Self {
            chunks,
            writing,
            totals,
            tables: (0..=Layout::MAX_SHARDS)
                .map(|_| Default::default())
                .collect(),
        };
        for (shard, first) in lock(&state.totals).records.keys() {
            state.note_table(*shard, &[*first]);
        }
        Ok(state)
    }

    fn table(&self, shard: ShardId, name: &[u8]) -> Option<(&AtomicU64, u64)> {
        let (tables, first) = (self.tables.get(usize::from(shard.0))?, *name.first()?);
        Some((&tables[usize::from(first / 64)], 1 << (first % 64)))
    }

    fn note_table(&self, shard: ShardId, name: &[u8]) {
        if let Some((bits, bit)) = self
            .table(shard, name)
            .filter(|(bits, bit)| bits.load(Ordering::SeqCst) & bit == 0)
        {
            bits.fetch_or(bit, Ordering::SeqCst);
        }
    }

    pub fn get(&self, shard: ShardId, name: &[u8]) -> io::Result<Option<Bytes>> {
        match self.table(shard, name) {
            Some((bits, bit)) if bits.load(Ordering::SeqCst) & bit == 0 => Ok(None),
            _ => self.chunks.get(shard, name),
        }
    }

    /// Has the next start rebuild the state.
    pub fn distrust(folder: &Folder) -> io::Result<()> {
        // No new file: this must work on a full disk.
        let mark = fs::File::create(folder.path.join(OPEN_MARK))?;
        mark.sync_all()
    }

    pub fn counts(&self, shard: ShardId) -> Vec<(u8, u64)> {
        let totals = lock(&self.totals);
        let own = totals.records.range((shard, 0)..=(shard, u8::MAX));
        own.map(|((_, first), count)| (*first, count.unsigned_abs()))
            .collect()
    }

    /// Several threads may write at once, each to shards of its own and to [`CHECKPOINTS`].
    pub fn write(&self, shard: ShardId, changes: &[Change], format: Version) -> io::Result<()> {
        changes
            .iter()
            .for_each(|(name, _)| self.note_table(shard, name));
        let mut writing = lock(&self.writing);
        if writing.closed {
            return Ok(());
        }
        if std::mem::take(&mut writing.sealed) {
            self.chunks.tree.remove(SEAL)?;
        }
        let write = || {
            self.chunks
                .write(shard, changes.iter().copied(), format)
                .map(|change| lock(&self.totals).add(change))
        };
        if shard != CHECKPOINTS {
            writing.writers += 1;
            drop(writing);
            write()?;
            lock(&self.writing).writers -= 1;
            return Ok(());
        }
        write()?;
        // A run of writes ends with a checkpoint of how far it got.
        self.seal(&mut writing)
    }

    /// If another thread is writing, that is left to it.
    fn seal(&self, writing: &mut Writing) -> io::Result<()> {
        if writing.writers > 0 {
            return Ok(());
        }
        writing.sealed = true;
        let sum = lock(&self.totals).checksums;
        self.chunks.tree.insert(SEAL, &sum.to_be_bytes())?;
        Ok(())
    }

    /// If another thread is still writing, the state stays marked as open.
    pub fn close(&self, folder: &Folder) -> io::Result<()> {
        let mut writing = lock(&self.writing);
        writing.closed = true;
        if writing.writers > 0 {
            return Ok(());
        }
        self.seal(&mut writing)?;
        self.chunks.tree.flush()?;
        sync_tree(&folder.path.join("state"))?;
        fs::remove_file(folder.path.join(OPEN_MARK))
    }
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => Ok(()),
    }
}

fn sync_tree(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            sync_tree(&entry?.path())?;
        }
    }
    match folder::sync(path) {
        // sled removes the files of values that it has replaced.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
