//! The records that a new cluster starts with, as an archive.

use anyhow::Result;
use bytes::Bytes;
use eppcluster_registry::catalog::registrar::{Account, PasswordHash, Registrar};
use eppcluster_registry::catalog::{Catalog, Settings};
use eppcluster_registry::model::lock::Backfill;
use eppcluster_registry::records::keys::{self, Keys};
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_store::{ArchiveWriter, Key, Layout, Version};

/// Divides evenly among 1, 2, 3, 4 and 6 nodes, and is few enough for writes to share entries.
pub const DEFAULT_SHARDS: u16 = 12;
pub const DEFAULT_REPLICAS: u8 = 3;

pub fn records(
    version: Version,
    layout: &Layout,
    settings: &Settings,
    registrars: Vec<(Registrar, PasswordHash)>,
) -> Result<Vec<(Key, Bytes)>> {
    let keys = Keys {
        layout,
        catalog: &Catalog::default(),
    };
    let mut records = vec![(keys::settings(), encoding::json(settings)?)];
    if version > Version::ONE {
        let done = encoding::encode(version, &Backfill::Done).map_err(Refusal::from)?;
        records.extend(
            layout
                .shards()
                .map(|shard| (keys::backfill(shard), done.clone())),
        );
    }
    for (registrar, password) in registrars {
        records.push((
            keys.account(&registrar.id),
            encoding::encode(version, &Account { password }).map_err(Refusal::from)?,
        ));
        records.push((keys::registrar(&registrar.id), encoding::json(&registrar)?));
    }
    Ok(records)
}

pub fn archive(version: Version, layout: &Layout, records: &[(Key, Bytes)]) -> Result<Vec<u8>> {
    let mut archive = ArchiveWriter::new(Vec::new(), version, layout)?;
    for shard in layout.groups() {
        let own = records.iter().filter(|(key, _)| key.shard == shard);
        archive.new_group(shard)?;
        archive.records(
            own.map(|(key, value)| (key.name.clone(), value.clone()))
                .collect(),
        )?;
    }
    Ok(archive.finish()?)
}
