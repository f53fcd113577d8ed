//! A snapshot's file: blocks of records, and a last block that counts them.

use std::io::{self, Read};

use bytes::Bytes;
use eppcluster_keyspace::ShardId;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::state_machine::Applied;
use crate::disk::Disk;
use crate::format::blocks;
use crate::format::encoding::byte_strings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct SnapshotFile {
    #[n(0)]
    pub shard: ShardId,
    /// Random, so that no file is ever written twice.
    #[n(1)]
    pub tag: u64,
}

/// A snapshot is taken while the state changes. It holds every entry up to `applied`, and is
/// exact once the log is replayed from there to `exact_from`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct SnapshotInfo {
    #[n(0)]
    pub file: SnapshotFile,
    /// Before compression.
    #[n(1)]
    pub bytes: u64,
    #[n(2)]
    pub applied: Applied,
    #[n(3)]
    pub exact_from: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum SnapshotBlock {
    #[n(0)]
    Records(#[cbor(n(0), with = "byte_strings")] Vec<(Bytes, Bytes)>),
    /// Says where in its file it belongs, which shows that no block before it is missing.
    #[n(1)]
    End {
        #[n(0)]
        offset: u64,
    },
}

impl SnapshotFile {
    pub fn name(self) -> String {
        format!("{}{:016x}.snap", Self::prefix(self.shard), self.tag)
    }

    fn prefix(shard: ShardId) -> String {
        format!("{shard}-")
    }

    /// The block at `offset`, and the offset of the next.
    pub fn read(self, disk: &dyn Disk, offset: u64) -> io::Result<(SnapshotBlock, u64)> {
        let name = self.name();
        match blocks::read(&mut At {
            disk,
            name: &name,
            offset,
        })? {
            (SnapshotBlock::End { offset: end }, _) if end != offset => Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "blocks are missing",
            )),
            (block, size) => Ok((block, offset + size)),
        }
    }

    /// Removes all of the shard's files but `keep`.
    pub fn sweep(disk: &dyn Disk, shard: ShardId, keep: Option<Self>) {
        let (prefix, keep) = (Self::prefix(shard), keep.map(Self::name));
        for name in disk.file_names() {
            if name.starts_with(&prefix) && Some(&name) != keep.as_ref() {
                disk.file_remove(&name);
            }
        }
    }
}

struct At<'a> {
    disk: &'a dyn Disk,
    name: &'a str,
    offset: u64,
}

impl Read for At<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        into.copy_from_slice(&self.disk.file_read(self.name, self.offset, into.len())?);
        self.offset += into.len() as u64;
        Ok(into.len())
    }
}

#[derive(Clone, Copy)]
pub struct SnapshotWriter {
    pub file: SnapshotFile,
    offset: u64,
    bytes: u64,
}

impl SnapshotWriter {
    pub fn new(shard: ShardId, tag: u64) -> Self {
        Self {
            file: SnapshotFile { shard, tag },
            offset: 0,
            bytes: 0,
        }
    }

    #[must_use]
    pub fn records(self, disk: &dyn Disk, records: Vec<(Bytes, Bytes)>) -> Self {
        self.append(disk, &SnapshotBlock::Records(records))
    }

    /// Ends the file and makes it durable. Returns its size before compression.
    pub fn finish(self, disk: &dyn Disk) -> u64 {
        let whole = self.append(
            disk,
            &SnapshotBlock::End {
                offset: self.offset,
            },
        );
        disk.file_sync(&self.file.name());
        whole.bytes
    }

    fn append(mut self, disk: &dyn Disk, block: &SnapshotBlock) -> Self {
        let (block, bytes) = blocks::compressed_block(disk.version(), block);
        disk.file_append(&self.file.name(), &block);
        self.offset += block.len() as u64;
        self.bytes += bytes;
        self
    }
}
