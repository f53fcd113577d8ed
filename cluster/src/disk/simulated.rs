//! A disk in memory, which keeps across a crash no more than [`Disk`] promises.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::Bytes;
use eppcluster_keyspace::{Range, ShardId, Version};
use raft::eraftpb::{Entry, EntryType};

use super::{Change, Disk, LogOp, Note};
use crate::format::encoding::format1;
use crate::format::record::Page;
use crate::halt::halt;

const UNDO_KEPT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crash {
    /// Its connections close, and the state loses its latest writes.
    Process,
    /// It falls silent, and loses all that it had not synced, the whole state included.
    Machine,
}

#[derive(Default)]
pub struct SimulatedDisk(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    version: Version,
    /// The version that a crash leaves.
    format: Version,
    logs: BTreeMap<ShardId, BTreeMap<u64, Entry>>,
    notes: BTreeMap<Note, Bytes>,
    state: BTreeMap<ShardId, BTreeMap<Bytes, Bytes>>,
    /// What the latest writes to the state replaced.
    undo: VecDeque<(ShardId, Bytes, Option<Bytes>)>,
    /// Each file, and whether it is synced.
    files: BTreeMap<String, (Vec<u8>, bool)>,
    wants_compaction: bool,
}

impl Contents {
    fn set(&mut self, shard: ShardId, name: Bytes, value: Option<Bytes>) -> Option<Bytes> {
        let state = self.state.entry(shard).or_default();
        match value {
            Some(value) => state.insert(name, value),
            None => state.remove(&name),
        }
    }
}

impl SimulatedDisk {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn crash(&self, crash: Crash, lost_writes: usize) {
        let mut contents = self.contents();
        contents.version = contents.format;
        for (shard, name, value) in std::mem::take(&mut contents.undo)
            .into_iter()
            .rev()
            .take(lost_writes)
        {
            contents.set(shard, name, value);
        }
        if crash == Crash::Machine {
            contents.state.clear();
            for (bytes, _) in contents.files.values_mut().filter(|(_, synced)| !synced) {
                bytes.truncate(bytes.len() / 2);
            }
        }
    }

    pub fn request_compaction(&self) {
        self.contents().wants_compaction = true;
    }

    pub fn corrupt_files(&self) {
        for (bytes, _) in self.contents().files.values_mut() {
            let middle = bytes.len() / 2;
            bytes
                .get_mut(middle)
                .into_iter()
                .for_each(|byte| *byte ^= 1);
        }
    }
}

impl Disk for SimulatedDisk {
    fn version(&self) -> Version {
        self.contents().version
    }

    fn raise_version(&self, to: Version) {
        let mut contents = self.contents();
        contents.version = contents.version.max(to);
    }

    fn log_write(&self, ops: Vec<LogOp>) {
        let Contents {
            logs,
            notes,
            version,
            format,
            ..
        } = &mut *self.contents();
        *format = *version;
        for op in ops {
            match op {
                LogOp::Append(shard, entries) => {
                    for entry in entries
                        .iter()
                        .filter(|entry| entry.get_entry_type() == EntryType::EntryNormal)
                    {
                        require_readable(*format, &entry.data);
                    }
                    let (log, first) = (
                        logs.entry(shard).or_default(),
                        entries.first().map_or(0, |entry| entry.index),
                    );
                    // raft-engine panics on these.
                    if let (Some(low), Some(high)) = (log.keys().next(), log.keys().next_back())
                        && !(*low..=high + 1).contains(&first)
                    {
                        halt(format_args!(
                            "entry {first} does not fit a log of {low} to {high}"
                        ));
                    }
                    log.split_off(&first);
                    log.extend(entries.into_iter().map(|entry| (entry.index, entry)));
                }
                LogOp::Compact(shard, index) => logs
                    .entry(shard)
                    .or_default()
                    .retain(|kept, _| *kept >= index),
                LogOp::Clear(shard) => drop(logs.remove(&shard)),
                LogOp::Note(note, value) => {
                    require_readable(*format, &value);
                    notes.insert(note, value);
                }
            }
        }
    }

    fn log_note(&self, note: Note) -> Option<Bytes> {
        self.contents().notes.get(&note).cloned()
    }

    fn log_last_index(&self, shard: ShardId) -> Option<u64> {
        self.contents()
            .logs
            .get(&shard)?
            .keys()
            .next_back()
            .copied()
    }

    fn log_entries(&self, shard: ShardId, low: u64, high: u64, max_bytes: usize) -> Vec<Entry> {
        let (contents, mut bytes) = (self.contents(), 0);
        let entry = |index| match contents.logs.get(&shard).and_then(|log| log.get(&index)) {
            Some(entry) => entry.clone(),
            None => halt(format_args!(
                "the log of shard {shard} has no entry {index}"
            )),
        };
        let fits = |entry: &Entry| {
            bytes += entry.data.len();
            entry.index == low || bytes <= max_bytes
        };
        (low..high).map(entry).take_while(fits).collect()
    }

    fn state_get(&self, shard: ShardId, name: &[u8]) -> Option<Bytes> {
        self.contents().state.get(&shard)?.get(name).cloned()
    }

    fn state_scan(&self, shard: ShardId, range: &Range, limit: usize) -> Page {
        let contents = self.contents();
        let records = contents
            .state
            .get(&shard)
            .into_iter()
            .flat_map(|state| state.range::<Bytes, _>(range.bounds()));
        Page::fill(
            range,
            limit,
            records.map(|(name, value)| (name.clone(), value.clone())),
        )
    }

    fn state_counts(&self, shard: ShardId) -> Vec<(u8, u64)> {
        let (contents, mut counts) = (self.contents(), BTreeMap::new());
        let names = contents
            .state
            .get(&shard)
            .into_iter()
            .flat_map(BTreeMap::keys);
        for first in names.filter_map(|name| name.first()) {
            *counts.entry(*first).or_default() += 1;
        }
        counts.into_iter().collect()
    }

    fn state_write(&self, shard: ShardId, changes: &[Change]) {
        if !changes.is_sorted_by(|a, b| a.0 < b.0) {
            halt(format_args!("writes to shard {shard} are out of order"));
        }
        let mut contents = self.contents();
        for (name, value) in changes {
            // The application's part of the catalog is JSON.
            if shard != ShardId::CATALOG || name.starts_with(&[0]) {
                require_readable(contents.version, value.unwrap_or_default());
            }
            let name = Bytes::copy_from_slice(name);
            let old = contents.set(shard, name.clone(), value.map(Bytes::copy_from_slice));
            contents.undo.push_back((shard, name, old));
            if contents.undo.len() > UNDO_KEPT {
                contents.undo.pop_front();
            }
        }
    }

    fn state_close(&self) {
        self.contents().undo.clear();
    }

    fn file_append(&self, name: &str, bytes: &[u8]) {
        self.contents()
            .files
            .entry(name.to_owned())
            .or_default()
            .0
            .extend(bytes);
    }

    fn file_sync(&self, name: &str) {
        self.contents().files.entry(name.to_owned()).or_default().1 = true;
    }

    fn file_read(&self, name: &str, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        let contents = self.contents();
        let bytes = contents
            .files
            .get(name)
            .and_then(|(bytes, _)| bytes.get(offset as usize..)?.get(..length));
        Ok(bytes.ok_or(io::ErrorKind::UnexpectedEof)?.to_vec())
    }

    fn file_remove(&self, name: &str) {
        self.contents().files.remove(name);
    }

    fn file_names(&self) -> Vec<String> {
        self.contents().files.keys().cloned().collect()
    }

    fn tidy(&self) -> Vec<ShardId> {
        let mut contents = self.contents();
        let is_wanted = std::mem::take(&mut contents.wants_compaction);
        contents
            .logs
            .keys()
            .copied()
            .filter(|_| is_wanted)
            .collect()
    }
}

/// A node at version 1 may yet be rolled back to a release that reads only format 1.
fn require_readable(version: Version, bytes: &[u8]) {
    if version == Version::ONE && bytes.first().is_some_and(|tag| *tag != format1::TAG) {
        halt(format_args!(
            "a node at version 1 stored something in a later format"
        ));
    }
}
