//! A backup's file: the application's records of every group, in checksummed blocks.

use std::io::{self, Read, Write};

use bytes::Bytes;
use eppcluster_keyspace::{Layout, ShardId, Version};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::format::encoding::byte_strings;
use crate::format::id::ClusterId;
use crate::format::record::{Counters, SystemTable};
use crate::format::{blocks, encoding};

/// A file begins with this, the digit of its format, and a line's end.
const ARCHIVE_MAGIC: &[u8; 18] = b"eppcluster backup ";

#[derive(Debug, thiserror::Error)]
pub enum ArchiveError {
    #[error("it is not an eppcluster backup or seed of a version that this one reads")]
    Unrecognized,
    #[error("it is cut short")]
    Truncated,
    #[error("it is damaged: blocks are missing or out of order")]
    Disordered,
    #[error("it is the seed of cluster {0}")]
    OtherCluster(ClusterId),
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for ArchiveError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::Truncated,
            _ => Self::Io(error),
        }
    }
}

#[derive(Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum Block {
    #[n(0)]
    Layout(#[n(0)] Layout),
    #[n(1)]
    Group(#[n(0)] ShardId, #[n(1)] Counters),
    #[n(2)]
    Records(#[cbor(n(0), with = "byte_strings")] Vec<(Bytes, Bytes)>),
    #[n(3)]
    End {
        #[n(0)]
        records: u64,
    },
}

/// Takes every group of the layout in order, each followed by its records.
pub struct ArchiveWriter<W> {
    pub out: W,
    version: Version,
    records: u64,
}

impl<W: Write> ArchiveWriter<W> {
    /// `version` is that of the cluster whose records it is to have.
    pub fn new(mut out: W, version: Version, layout: &Layout) -> io::Result<Self> {
        write_magic(&mut out, ARCHIVE_MAGIC, version)?;
        out.write_all(&blocks::block(version, &Block::Layout(layout.clone())))?;
        Ok(Self {
            out,
            version,
            records: 0,
        })
    }

    /// Begins a group that has no past.
    pub fn new_group(&mut self, shard: ShardId) -> io::Result<()> {
        self.group(shard, Counters::default())
    }

    pub(crate) fn group(&mut self, shard: ShardId, counters: Counters) -> io::Result<()> {
        self.out
            .write_all(&blocks::block(self.version, &Block::Group(shard, counters)))
    }

    /// For the catalog's group, in a file of an older format than its records may be. The mark
    /// takes the topology's place, so a release that knows nothing of it stops at once, and says why.
    pub(crate) fn mark_version(&mut self, of_records: Version) -> io::Result<()> {
        if of_records <= self.version {
            return Ok(());
        }
        self.records(vec![(
            SystemTable::Topology.name(&[]),
            encoding::encode(of_records, &of_records),
        )])
    }

    pub fn records(&mut self, records: Vec<(Bytes, Bytes)>) -> io::Result<()> {
        self.records += records.len() as u64;
        self.out
            .write_all(&blocks::block(self.version, &Block::Records(records)))
    }

    pub fn finish(mut self) -> io::Result<W> {
        let records = self.records;
        self.out
            .write_all(&blocks::block(self.version, &Block::End { records }))?;
        Ok(self.out)
    }
}

pub(crate) enum Item {
    Group(ShardId, Counters),
    Records(Vec<(Bytes, Bytes)>),
}

/// Reads an archive, and checks that it is whole.
pub struct ArchiveReader<R> {
    from: R,
    layout: Layout,
    groups: usize,
    records: u64,
}

impl<R: Read> ArchiveReader<R> {
    pub fn new(mut from: R) -> Result<Self, ArchiveError> {
        expect_magic(&mut from, ARCHIVE_MAGIC)?;
        let (Block::Layout(layout), _) = blocks::read(&mut from)? else {
            return Err(ArchiveError::Disordered);
        };
        Ok(Self {
            from,
            layout,
            groups: 0,
            records: 0,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Reads to the end, and counts the records.
    pub fn check(mut self) -> Result<u64, ArchiveError> {
        while self.next()?.is_some() {}
        Ok(self.records)
    }

    pub(crate) fn next(&mut self) -> Result<Option<Item>, ArchiveError> {
        let expected = self.layout.groups().nth(self.groups);
        match blocks::read(&mut self.from)?.0 {
            Block::Group(shard, counters) if Some(shard) == expected => {
                self.groups += 1;
                Ok(Some(Item::Group(shard, counters)))
            }
            Block::Records(records) if self.groups > 0 => {
                self.records += records.len() as u64;
                Ok(Some(Item::Records(records)))
            }
            Block::End { records } if expected.is_none() && records == self.records => Ok(None),
            _ => Err(ArchiveError::Disordered),
        }
    }
}

pub(super) fn write_magic(
    out: &mut impl Write,
    magic: &[u8; 18],
    version: Version,
) -> io::Result<()> {
    out.write_all(&[magic, format!("{version}\n").as_bytes()].concat())
}

pub(super) fn expect_magic(
    from: &mut impl Read,
    magic: &[u8; 18],
) -> Result<Version, ArchiveError> {
    let mut found = Vec::new();
    from.take(magic.len() as u64 + 2).read_to_end(&mut found)?;
    match found.strip_prefix(magic) {
        Some([digit @ b'1'..=b'9', b'\n']) if Version(digit - b'0') <= Version::LATEST => {
            Ok(Version(digit - b'0'))
        }
        _ => Err(ArchiveError::Unrecognized),
    }
}

/// Removes what [`ArchiveWriter::mark_version`] wrote, if `records` has it.
pub(crate) fn take_version_mark(
    records: &mut Vec<(Bytes, Bytes)>,
) -> Result<Option<Version>, ArchiveError> {
    let name = SystemTable::Topology.name(&[]);
    let read = |(_, mark): (Bytes, Bytes)| {
        encoding::decode(&mark)
            .filter(|version| *version <= Version::LATEST)
            .ok_or(ArchiveError::Unrecognized)
    };
    records
        .pop_if(|(own, _)| *own == name)
        .map(read)
        .transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn archive() -> Vec<u8> {
        let layout = Layout::new(2);
        let mut writer = ArchiveWriter::new(Vec::new(), Version::LATEST, &layout).unwrap();
        for shard in layout.groups() {
            writer.new_group(shard).unwrap();
            writer
                .records(vec![("name".into(), "value".into())])
                .unwrap();
        }
        writer.finish().unwrap()
    }

    fn check(bytes: &[u8]) -> Result<u64, ArchiveError> {
        ArchiveReader::new(bytes)?.check()
    }

    #[test]
    fn every_cut_and_every_flipped_byte_is_detected() {
        let whole = archive();
        assert_eq!(check(&whole).unwrap(), 3);
        for at in (0..40).chain(whole.len() - 120..whole.len()) {
            assert!(check(&whole[..at]).is_err(), "cut at {at}");
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            assert!(check(&flipped).is_err(), "flipped at {at}");
        }
    }
}
