//! Reads a zone's domains from a snapshot, with what they say of other records resolved.

use std::collections::HashMap;

use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::Object;
use eppcluster_registry::records::keys::{self, Table};
use eppcluster_registry::types::encoding::Damage;
use eppcluster_registry::types::id::Roid;
use eppcluster_registry::types::name::{HostName, ZoneName};
use eppcluster_store::ShardId;

use super::error::ApiError;
use super::snapshot::Snapshot;

const MAX_CACHED_HOSTS: usize = 200_000;

impl Snapshot<'_> {
    /// Visits the domains directly below `zone`, each with the names of its name servers.
    pub async fn each_domain(
        &self,
        zone: &ZoneName,
        mut visit: impl AsyncFnMut(Domain, Vec<HostName>) -> Result<(), ApiError>,
    ) -> Result<(), ApiError> {
        let mut known = HashMap::new();
        for shard in self.layout.shards() {
            let resolve = async |_: &[u8], domain: Domain| {
                if domain.name.split().1 != zone.as_str() {
                    return Ok(());
                }
                let mut names = Vec::with_capacity(domain.name_servers.len());
                for roid in &domain.name_servers {
                    names.push(self.host_name(shard, roid, &mut known).await?);
                }
                visit(domain, names).await
            };
            self.each(shard, &Table::Domain.dns_name(zone.as_str()), resolve)
                .await?;
        }
        Ok(())
    }

    async fn host_name(
        &self,
        shard: ShardId,
        roid: &Roid,
        known: &mut HashMap<Roid, HostName>,
    ) -> Result<HostName, ApiError> {
        if let Some(name) = known.get(roid) {
            return Ok(name.clone());
        }
        let name: Option<HostName> = self.get(&keys::host_name(shard, roid)).await?;
        let name = name.ok_or_else(|| Damage(format!("the name of the host {roid} is missing")))?;
        if known.len() >= MAX_CACHED_HOSTS {
            known.clear();
        }
        known.insert(roid.clone(), name.clone());
        Ok(name)
    }

    pub async fn superordinate(&self, host: &Host) -> Result<Option<Domain>, ApiError> {
        match self.catalog.superordinate(&host.name) {
            Some(name) => self.get(&self.keys().object(&Domain::named(&name))).await,
            None => Ok(None),
        }
    }
}
