//! A seed, the file that a node first starts from. It names a cluster. A founding node's seed
//! goes on with a backup's archive, so making a cluster and restoring one are the same act.

use std::io::{self, Read, Write};

use eppcluster_keyspace::Layout;
use serde::{Deserialize, Serialize};

use super::archive::{ArchiveError, ArchiveReader, ArchiveWriter, Item, expect_magic};
use crate::format::blocks;
use crate::format::id::ClusterId;
use crate::format::record::Counters;
use crate::topology::Topology;

const SEED_MAGIC: &[u8; 20] = b"eppcluster seed   1\n";

/// Serial numbers that a restored cluster skips, since the old one may have given them out
/// after the backup.
const RESTORE_GAP: u64 = 100_000_000;

/// The head of a seed.
#[derive(Serialize, Deserialize)]
pub(crate) struct SeedHead {
    pub cluster: ClusterId,
    pub layout: Layout,
    /// Absent for a node that joins a running cluster.
    pub topology: Option<Topology>,
}

impl SeedHead {
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(SEED_MAGIC)?;
        out.write_all(&blocks::block(self))
    }

    pub fn read(from: &mut impl Read, cluster: ClusterId) -> Result<Self, ArchiveError> {
        expect_magic(from, SEED_MAGIC)?;
        let (head, _): (Self, _) = blocks::read(from)?;
        if head.cluster != cluster {
            return Err(ArchiveError::OtherCluster(head.cluster));
        }
        Ok(head)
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
    head.write(&mut out)?;
    let mut copy = ArchiveWriter::new(out, &head.layout)?;
    while let Some(item) = archive.next()? {
        match item {
            Item::Group(shard, mut counters) => {
                if counters != Counters::default() {
                    counters.serial = counters.serial.saturating_add(RESTORE_GAP);
                }
                copy.group(shard, counters)?;
            }
            Item::Records(records) => copy.records(records)?,
        }
    }
    Ok(copy.finish()?.flush()?)
}

pub fn write_joining_seed(
    mut out: impl Write,
    cluster: ClusterId,
    layout: &Layout,
) -> io::Result<()> {
    let head = SeedHead {
        cluster,
        layout: layout.clone(),
        topology: None,
    };
    head.write(&mut out)
}
