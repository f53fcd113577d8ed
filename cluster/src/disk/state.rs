//! The objects' state, in one sled tree. It is a cache of the snapshots and the log.
//!
//! sled's flush does not fsync, so its files are whole only while the kernel that wrote them
//! is running, or after `close`. `STATE_OPEN` names that kernel's boot; state left open under
//! another boot is thrown away, and the node rebuilds it.

use std::ops::Bound;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, io};

use bytes::Bytes;

use super::folder::{self, Folder};
use crate::key::{Page, Range, ShardId};

const OPEN_MARK: &str = "STATE_OPEN";

pub struct State {
    tree: sled::Db,
    closed: AtomicBool,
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
            sled::Config::new()
                .path(&path)
                .cache_capacity(cache_mib << 20)
                .open()
        };
        let tree = open().or_else(|error| {
            tracing::warn!(%error, "state/ is damaged, and is being rebuilt");
            remove(&path)?;
            open()
        })?;
        folder.write(OPEN_MARK, boot.as_deref().unwrap_or("unknown"))?;
        Ok(Self {
            tree,
            closed: AtomicBool::new(false),
        })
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

    pub fn write(&self, shard: ShardId, name: &[u8], value: Option<&[u8]>) -> sled::Result<()> {
        if !self.closed.load(Ordering::Relaxed) {
            match value {
                Some(value) => self.tree.insert(key(shard, name), value)?,
                None => self.tree.remove(key(shard, name))?,
            };
        }
        Ok(())
    }

    pub fn close(&self, folder: &Folder) -> sled::Result<()> {
        self.closed.store(true, Ordering::Relaxed);
        self.tree.flush()?;
        sync_tree(&folder.path.join("state"))?;
        Ok(fs::remove_file(folder.path.join(OPEN_MARK))?)
    }
}

fn key(shard: ShardId, name: &[u8]) -> Vec<u8> {
    [&shard.0.to_be_bytes(), name].concat()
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
