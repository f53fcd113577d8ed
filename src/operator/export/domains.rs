//! Reads a zone's domains from a cut, with what they say of other records resolved.

use std::collections::HashMap;

use eppcluster_store::ShardId;

use crate::operator::denial::Denial;
use crate::operator::reading::Reading;
use crate::registry::domain::Domain;
use crate::registry::encoding::Damage;
use crate::registry::host::Host;
use crate::registry::id::Roid;
use crate::registry::keys::{self, Table};
use crate::registry::name::{HostName, ZoneName};
use crate::registry::object::Object;

const MAX_CACHED_HOSTS: usize = 200_000;

impl Reading<'_> {
    /// Visits the domains directly below `zone`, each with the names of its name servers.
    pub(super) async fn each_domain(
        &self,
        zone: &ZoneName,
        mut visit: impl AsyncFnMut(Domain, Vec<HostName>) -> Result<(), Denial>,
    ) -> Result<(), Denial> {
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
    ) -> Result<HostName, Denial> {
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

    pub(super) async fn superordinate(&self, host: &Host) -> Result<Option<Domain>, Denial> {
        match self.catalog.superordinate(&host.name) {
            Some(name) => self.get(&self.keys().object(&Domain::named(&name))).await,
            None => Ok(None),
        }
    }
}
