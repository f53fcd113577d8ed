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

use crate::disk::folder::{self, Folder, OpenError};
use crate::disk::{LogOp, Note};

/// The notes have a group of their own, which clearing a shard leaves alone.
const NOTES: u64 = 1 << 16;
const BATCH_NUMBER: &[u8] = b"batch";
const NOTES_SUM: &[u8] = b"sum";
const FILES_BEFORE_A_PURGE: u64 = 16;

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
        Self::with_files_of(ReadableSize::mb(16), folder)
    }

    fn with_files_of(size: ReadableSize, folder: &Folder) -> Result<Self, OpenError> {
        let config = Config {
            dir: folder.path.join("log").to_string_lossy().into_owned(),
            target_file_size: size,
            purge_threshold: size * FILES_BEFORE_A_PURGE,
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
        for shard in shards(self.engine.raft_groups()) {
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
        self.entries_as::<Entries>(shard, low, high, max_bytes)
    }

    fn entries_as<M: MessageExt<Entry = Entry>>(
        &self,
        shard: ShardId,
        low: u64,
        high: u64,
        max_bytes: usize,
    ) -> Result<Vec<Entry>, Error> {
        let fetch = || {
            let mut entries = Vec::new();
            self.engine
                .fetch_entries_to::<M>(group(shard), low, high, Some(max_bytes), &mut entries)
                .map(|_| entries)
        };
        // A purge may move the entries between their lookup and their reading.
        let entries = fetch().or_else(|_| fetch())?;
        if entries.is_empty() {
            return Err(Error::EntryNotFound);
        }
        Ok(entries)
    }

    /// Returns the shards that raft-engine asks to have compacted.
    pub fn purge(&self) -> Result<Vec<ShardId>, Error> {
        Ok(shards(self.engine.purge_expired_files()?).collect())
    }
}

fn group(shard: ShardId) -> u64 {
    u64::from(shard.0)
}

/// The notes' group is no shard.
fn shards(groups: Vec<u64>) -> impl Iterator<Item = ShardId> {
    groups
        .into_iter()
        .filter_map(|group| group.try_into().ok().map(ShardId))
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
    //! Where raft-engine does less than its callers would expect.

    use std::cell::RefCell;
    use std::rc::Rc;

    use tempfile::TempDir;

    use super::*;
    use crate::format::id::{ClusterId, NodeId};

    const IDLE: ShardId = ShardId(1);
    const BUSY: ShardId = ShardId(2);

    fn folder() -> (TempDir, Folder) {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::open(place.path(), ClusterId(1), NodeId(1)).unwrap();
        (place, folder)
    }

    /// Each entry fills a file.
    fn append(log: &Log, shard: ShardId, indexes: std::ops::Range<u64>) {
        for index in indexes {
            let entry = Entry {
                index,
                data: vec![7; 1024].into(),
                ..Entry::default()
            };
            log.write(vec![LogOp::Append(shard, vec![entry])]).unwrap();
        }
    }

    /// Its oldest files have `count` entries of one shard, and it is due to be purged.
    fn outgrown(folder: &Folder, count: u64) -> Log {
        let log = Log::with_files_of(ReadableSize::kb(1), folder).unwrap();
        append(&log, IDLE, 1..count + 1);
        let end = 6 * count.max(FILES_BEFORE_A_PURGE);
        append(&log, BUSY, 1..end);
        log.write(vec![LogOp::Compact(BUSY, end - 1)]).unwrap();
        log
    }

    #[test]
    fn a_log_that_has_lost_an_old_note_is_refused() {
        let (_place, folder) = folder();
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

    #[test]
    fn a_file_that_cannot_be_opened_is_not_taken_for_damage() {
        let (_place, folder) = folder();
        drop(Log::open(&folder).unwrap());
        let lock = folder.path.join("log/LOCK");
        fs::remove_file(&lock).unwrap();
        fs::create_dir(&lock).unwrap();

        let error = Log::open(&folder).err().unwrap();
        assert!(matches!(error, OpenError::Io(_)), "{error}");
        assert!(
            error.to_string().contains("log/: is a directory"),
            "{error}"
        );
    }

    #[test]
    fn a_purge_names_the_shard_whose_entries_are_in_its_way() {
        let (_place, folder) = folder();
        assert_eq!(outgrown(&folder, 40).purge().unwrap(), [IDLE]);
    }

    #[test]
    fn entries_that_a_purge_moves_while_they_are_read_are_found_again() {
        thread_local!(static TO_PURGE: RefCell<Option<Rc<Log>>> = const { RefCell::new(None) });

        /// raft-engine asks this for each entry's index as it reads it.
        struct Interrupted;

        impl MessageExt for Interrupted {
            type Entry = Entry;

            fn index(entry: &Entry) -> u64 {
                if let Some(log) = TO_PURGE.take() {
                    log.purge().unwrap();
                }
                entry.index
            }
        }

        let (_place, folder) = folder();
        let log = Rc::new(outgrown(&folder, 8));
        TO_PURGE.set(Some(log.clone()));
        let entries = log.entries_as::<Interrupted>(IDLE, 1, 9, usize::MAX);
        assert_eq!(entries.unwrap().len(), 8);
        assert!(TO_PURGE.take().is_none());
    }
}
