//! A seed, the file that a node first starts from. It names a cluster. A founding node's seed
//! goes on with a backup's archive, so making a cluster and restoring one are the same act.

use std::io::{self, Read, Write};

use eppcluster_keyspace::{Layout, Version};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::archive::{
    ArchiveError, ArchiveReader, ArchiveWriter, Item, expect_magic, take_version_mark, write_magic,
};
use crate::format::blocks;
use crate::format::id::ClusterId;
use crate::format::record::Counters;
use crate::topology::Topology;

const SEED_MAGIC: &[u8; 18] = b"eppcluster seed   ";

/// Serial numbers that a restored cluster skips, since the old one may have given them out
/// after the backup.
const RESTORE_GAP: u64 = 100_000_000;

/// The head of a seed.
#[derive(Serialize, Deserialize, Encode, Decode)]
pub(crate) struct SeedHead {
    #[n(0)]
    pub cluster: ClusterId,
    #[n(1)]
    pub layout: Layout,
    /// Absent for a node that joins a running cluster.
    #[n(2)]
    pub topology: Option<Topology>,
}

impl SeedHead {
    fn write(&self, version: Version, out: &mut impl Write) -> io::Result<()> {
        write_magic(out, SEED_MAGIC, version)?;
        out.write_all(&blocks::block(version, self))
    }

    /// With the version that the cluster had when the seed was made.
    pub fn read(from: &mut impl Read, cluster: ClusterId) -> Result<(Self, Version), ArchiveError> {
        let version = expect_magic(from, SEED_MAGIC)?;
        let (head, _): (Self, _) = blocks::read(from)?;
        if head.cluster != cluster {
            return Err(ArchiveError::OtherCluster(head.cluster));
        }
        Ok((head, version))
    }
}

/// Writes the seed that all founding nodes of a cluster start from.
pub fn write_seed(
    mut out: impl Write,
    cluster: ClusterId,
    topology: &Topology,
    mut archive: ArchiveReader<impl Read>,
) -> Result<(), ArchiveError> {
    let head = SeedHead {
        cluster,
        layout: archive.layout().clone(),
        topology: Some(topology.clone()),
    };
    head.write(topology.version, &mut out)?;
    let mut copy = ArchiveWriter::new(out, topology.version, &head.layout)?;
    while let Some(item) = archive.next()? {
        match item {
            Item::Group(shard, mut counters) => {
                if counters != Counters::default() {
                    counters.serial = counters.serial.saturating_add(RESTORE_GAP);
                }
                copy.group(shard, counters)?;
            }
            Item::Records(mut records) => {
                take_version_mark(&mut records)?;
                copy.records(records)?;
            }
        }
    }
    Ok(copy.finish()?.flush()?)
}

pub fn write_joining_seed(
    mut out: impl Write,
    cluster: ClusterId,
    version: Version,
    layout: &Layout,
) -> io::Result<()> {
    let head = SeedHead {
        cluster,
        layout: layout.clone(),
        topology: None,
    };
    head.write(version, &mut out)
}
