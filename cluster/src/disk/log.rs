//! The Raft log of all groups, in raft-engine.
//!
//! raft-engine takes damage anywhere in its newest file for a write that a crash tore, and
//! cuts the log there. So each batch carries a number, which is also written to `LOG_MARK`
//! once the batch is synced. A log that ends before its mark has lost acknowledged entries.
//!
//! It is as quiet about an older file that is cut short or missing. So each batch also carries
//! the sum of all notes' checksums, and each replica checks its entries against its note.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, PoisonError};

use bytes::Bytes;
use eppcluster_keyspace::ShardId;
use raft::eraftpb::Entry;
use raft_engine::{Command, Config, Engine, Error, LogBatch, MessageExt, ReadableSize};

use super::folder::{self, Folder, OpenError};
use super::{LogOp, Note};

/// The notes have a group of their own, which clearing a shard leaves alone.
const NOTES: u64 = 1 << 16;
const BATCH_NUMBER: &[u8] = b"batch";
const NOTES_SUM: &[u8] = b"sum";

struct Entries;

impl MessageExt for Entries {
    type Entry = Entry;

    fn index(entry: &Entry) -> u64 {
        entry.index
    }
}

pub struct Log {
    engine: Engine,
    written: Mutex<Written>,
    mark: File,
}

#[derive(Default)]
struct Written {
    batches: u64,
    checksums: BTreeMap<Vec<u8>, u32>,
}

impl Written {
    fn note(&mut self, key: &[u8], value: &[u8]) {
        self.checksums.insert(key.to_vec(), crc32fast::hash(value));
    }

    fn sum(&self) -> u64 {
        self.checksums.values().copied().map(u64::from).sum()
    }
}

impl Log {
    pub fn open(folder: &Folder) -> Result<Self, OpenError> {
        let config = Config {
            dir: folder.path.join("log").to_string_lossy().into_owned(),
            target_file_size: ReadableSize::mb(16),
            purge_threshold: ReadableSize::mb(512),
            // Reading one entry of a compressed batch inflates all of it.
            batch_compression_threshold: ReadableSize(0),
            enable_log_recycle: false,
            recovery_threads: 2,
            ..Config::default()
        };
        let engine = Engine::open(config).map_err(|error| match error {
            // Its errors keep their kind, and lose their message.
            Error::Io(error)
                if !matches!(
                    error.kind(),
                    ErrorKind::UnexpectedEof | ErrorKind::InvalidData
                ) =>
            {
                OpenError::Io(std::io::Error::new(
                    error.kind(),
                    format!("log/: {}: {error}", error.kind()),
                ))
            }
            error => OpenError::DamagedLog(error.to_string()),
        })?;

        // raft-engine syncs its folder only when it moves on to a second file.
        folder::sync(&folder.path.join("log"))?;
        let path = folder.path.join("LOG_MARK");
        let synced = number(fs::read(&path).ok());
        let found = number(engine.get(NOTES, BATCH_NUMBER));
        if found < synced {
            let loss = format!("it ends at write {found}, but write {synced} was acknowledged");
            return Err(OpenError::DamagedLog(loss));
        }
        let mut written = Written {
            batches: found,
            ..Written::default()
        };
        let each = |key: &[u8], value: &[u8]| {
            if key != BATCH_NUMBER && key != NOTES_SUM {
                written.note(key, value);
            }
            true
        };
        let scanned = engine.scan_raw_messages(NOTES, None, None, false, each);
        if scanned.is_err() || written.sum() != number(engine.get(NOTES, NOTES_SUM)) {
            return Err(OpenError::DamagedLog(
                "a replica's record is missing".into(),
            ));
        }
        let log = Self {
            engine,
            written: Mutex::new(written),
            mark: File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(path)?,
        };
        log.read_through()?;
        Ok(log)
    }

    /// raft-engine checks an entry only when it is read, which may not be until it is needed.
    fn read_through(&self) -> Result<(), OpenError> {
        let groups = self.engine.raft_groups().into_iter();
        for shard in groups.filter_map(|group| group.try_into().ok().map(ShardId)) {
            let Some((mut next, last)) = self
                .engine
                .first_index(group(shard))
                .zip(self.last_index(shard))
            else {
                continue;
            };
            while next <= last {
                let entries = self
                    .entries(shard, next, last + 1, 1 << 20)
                    .map_err(|error| {
                        OpenError::DamagedLog(format!(
                            "shard {shard}, at or after entry {next}: {error}"
                        ))
                    })?;
                next += entries.len() as u64;
            }
        }
        Ok(())
    }

    pub fn write(&self, ops: Vec<LogOp>) -> Result<(), Error> {
        let mut written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let mut batch = LogBatch::with_capacity(ops.len() + 2);
        for op in ops {
            match op {
                LogOp::Append(shard, entries) => {
                    batch.add_entries::<Entries>(group(shard), &entries)?
                }
                LogOp::Compact(shard, index) => {
                    batch.add_command(group(shard), Command::Compact { index })
                }
                LogOp::Clear(shard) => batch.add_command(group(shard), Command::Clean),
                LogOp::Note(note, value) => {
                    written.note(&key(note), &value);
                    batch.put(NOTES, key(note), value.into())?
                }
            }
        }
        written.batches += 1;
        let number = written.batches.to_be_bytes();
        batch.put(
            NOTES,
            NOTES_SUM.to_vec(),
            written.sum().to_be_bytes().to_vec(),
        )?;
        batch.put(NOTES, BATCH_NUMBER.to_vec(), number.to_vec())?;
        self.engine.write(&mut batch, true)?;
        Ok(self.mark.write_all_at(&number, 0)?)
    }

    pub fn note(&self, note: Note) -> Option<Bytes> {
        self.engine.get(NOTES, &key(note)).map(Bytes::from)
    }

    pub fn last_index(&self, shard: ShardId) -> Option<u64> {
        self.engine.last_index(group(shard))
    }

    pub fn entries(
        &self,
        shard: ShardId,
        low: u64,
        high: u64,
        max_bytes: usize,
    ) -> Result<Vec<Entry>, Error> {
        let fetch = || {
            let mut entries = Vec::new();
            self.engine
                .fetch_entries_to::<Entries>(group(shard), low, high, Some(max_bytes), &mut entries)
                .map(|_| entries)
        };
        // A purge may move the entries between their lookup and their reading.
        let entries = fetch().or_else(|_| fetch())?;
        if entries.is_empty() {
            return Err(Error::EntryNotFound);
        }
        Ok(entries)
    }

    pub fn purge(&self) -> Result<(), Error> {
        self.engine.purge_expired_files().map(drop)
    }
}

fn group(shard: ShardId) -> u64 {
    u64::from(shard.0)
}

fn key(note: Note) -> Vec<u8> {
    match note {
        Note::Node => b"node".to_vec(),
        Note::Replica(shard) => [&b"replica"[..], &shard.0.to_be_bytes()].concat(),
    }
}

fn number(bytes: Option<Vec<u8>>) -> u64 {
    bytes
        .and_then(|bytes| bytes.try_into().ok())
        .map_or(0, u64::from_be_bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::id::{ClusterId, NodeId};

    #[test]
    fn a_log_that_has_lost_an_old_note_is_refused() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::open(place.path(), ClusterId(1), NodeId(1)).unwrap();
        let (old, new) = (Note::Replica(ShardId(1)), Note::Replica(ShardId(2)));
        let log = Log::open(&folder).unwrap();
        log.write(vec![LogOp::Note(old, "voted".into())]).unwrap();
        log.write(vec![LogOp::Note(new, "busy".into())]).unwrap();
        drop(log);

        let log = Log::open(&folder).unwrap();
        let mut loss = LogBatch::default();
        loss.delete(NOTES, key(old));
        log.engine.write(&mut loss, true).unwrap();
        drop(log);
        assert!(matches!(Log::open(&folder), Err(OpenError::DamagedLog(_))));
    }
}
