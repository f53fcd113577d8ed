//! Reads the catalog out of the records of its Raft group.

use bytes::Bytes;
use eppcluster_keyspace::Version;

use super::keys::{self, Table};
use crate::catalog::Catalog;
use crate::catalog::registrar::Registrar;
use crate::types::encoding;
use crate::types::encoding::Damage;

impl Catalog {
    pub fn from_records(records: &[(Bytes, Bytes)], version: Version) -> Result<Self, Damage> {
        let mut catalog = Self::default();
        for (name, value) in records {
            if *name == keys::settings().name {
                catalog.settings = encoding::decode_json(value)?;
            } else if name.starts_with(&Table::Registrar.prefix()) {
                let registrar: Registrar = encoding::decode_json(value)?;
                catalog.add(registrar);
            }
        }
        catalog.settings.policy.cluster_version = version;
        Ok(catalog)
    }
}
