//! The objects' state, in one sled tree. It is a cache of the snapshots and the log.
//!
//! sled's flush does not fsync, so its files are whole only while the kernel that wrote them
//! is running, or after `close`. `STATE_OPEN` names that kernel's boot; state left open under
//! another boot is thrown away, and the node rebuilds it.
//!
//! sled can also pass over a damaged write without an error, and keep later ones. So a *seal*,
//! the sum of all records' checksums, is stored after each run of writes and removed before the
//! next. State that does not match its seal is rebuilt too. State that has none, because the
//! node was killed in the middle of a run, cannot be checked.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use bytes::Bytes;

use super::folder::{self, Folder};
use crate::key::{Page, Range, ShardId};

const OPEN_MARK: &str = "STATE_OPEN";
/// A run of writes ends with a mark of how far it got, which is stored under this number.
const MARKS: ShardId = ShardId(u16::MAX);
const SEAL: &[u8] = b"\xff\xffseal";

pub struct State {
    tree: sled::Db,
    writing: Mutex<Writing>,
    /// Of the records, by the first three bytes of their keys: the shard, and the name's first.
    counts: Mutex<BTreeMap<[u8; 3], u64>>,
}

#[derive(Default)]
struct Writing {
    sum: u32,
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
            Self::check(config.cache_capacity(cache_mib << 20).open()?)
        };
        let state = open().or_else(|error| {
            tracing::warn!(%error, "state/ is damaged, and is being rebuilt");
            remove(&path)?;
            open()
        })?;
        folder.write(OPEN_MARK, boot.as_deref().unwrap_or("unknown"))?;
        Ok(state)
    }

    /// Reads every record, and compares their sum with the seal.
    fn check(tree: sled::Db) -> io::Result<Self> {
        let (mut writing, mut counts) = (Writing::default(), BTreeMap::new());
        for record in tree.iter() {
            let (key, value) = record?;
            if let Some(table) = key.first_chunk() {
                *counts.entry(*table).or_default() += 1;
            }
            if key != SEAL {
                writing.sum = writing.sum.wrapping_add(checksum(&key, Some(&value)));
            }
        }
        if let Some(seal) = tree.get(SEAL)? {
            if seal != writing.sum.to_be_bytes() {
                return Err(io::Error::other("its records do not match their seal"));
            }
            writing.sealed = true;
        }
        Ok(Self {
            tree,
            writing: Mutex::new(writing),
            counts: Mutex::new(counts),
        })
    }

    fn writing(&self) -> MutexGuard<'_, Writing> {
        self.writing.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has the next start rebuild the state.
    pub fn distrust(folder: &Folder) -> io::Result<()> {
        // No new file: this must work on a full disk.
        let mark = fs::File::create(folder.path.join(OPEN_MARK))?;
        mark.sync_all()
    }

    pub fn get(&self, shard: ShardId, name: &[u8]) -> sled::Result<Option<Bytes>> {
        Ok(self
            .tree
            .get(key(shard, name))?
            .map(|value| Bytes::copy_from_slice(&value)))
    }

    pub fn scan(&self, shard: ShardId, range: &Range, limit: usize) -> sled::Result<Page> {
        let from = key(shard, &range.from);
        let to = match &range.to {
            Some(to) => key(shard, to.max(&range.from)),
            None => key(ShardId(shard.0.saturating_add(1)), &[]),
        };
        let mut failure = Ok(());
        let records = self
            .tree
            .range((Bound::Included(from), Bound::Excluded(to)));
        let records = records.map_while(|record| {
            let (key, value) = record.map_err(|error| failure = Err(error)).ok()?;
            Some((
                Bytes::copy_from_slice(key.get(2..)?),
                Bytes::copy_from_slice(&value),
            ))
        });
        let page = Page::fill(range, limit, records);
        failure.map(|()| page)
    }

    pub fn counts(&self, shard: ShardId) -> Vec<(u8, u64)> {
        let [high, low] = shard.0.to_be_bytes();
        let counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        let own = counts.range([high, low, 0]..=[high, low, u8::MAX]);
        own.map(|([.., first], count)| (*first, *count)).collect()
    }

    pub fn write(&self, shard: ShardId, name: &[u8], value: Option<&[u8]>) -> sled::Result<()> {
        let (mut writing, key) = (self.writing(), key(shard, name));
        if writing.closed {
            return Ok(());
        }
        if std::mem::take(&mut writing.sealed) {
            self.tree.remove(SEAL)?;
        }
        let old = match value {
            Some(value) => self.tree.insert(&key, value)?,
            None => self.tree.remove(&key)?,
        };
        if let (Some(table), true) = (key.first_chunk(), old.is_some() != value.is_some()) {
            let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
            let count = counts.entry(*table).or_default();
            *count = count.saturating_add_signed(if old.is_some() { -1 } else { 1 });
        }
        let change = checksum(&key, value).wrapping_sub(checksum(&key, old.as_deref()));
        writing.sum = writing.sum.wrapping_add(change);
        if shard == MARKS {
            self.seal(&mut writing)?;
        }
        Ok(())
    }

    fn seal(&self, writing: &mut Writing) -> sled::Result<()> {
        writing.sealed = true;
        self.tree.insert(SEAL, &writing.sum.to_be_bytes()).map(drop)
    }

    pub fn close(&self, folder: &Folder) -> sled::Result<()> {
        let mut writing = self.writing();
        writing.closed = true;
        self.seal(&mut writing)?;
        self.tree.flush()?;
        sync_tree(&folder.path.join("state"))?;
        Ok(fs::remove_file(folder.path.join(OPEN_MARK))?)
    }
}

fn key(shard: ShardId, name: &[u8]) -> Vec<u8> {
    [&shard.0.to_be_bytes(), name].concat()
}

fn checksum(key: &[u8], value: Option<&[u8]>) -> u32 {
    value.map_or(0, |value| {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(key);
        hasher.update(value);
        hasher.finalize()
    })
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
