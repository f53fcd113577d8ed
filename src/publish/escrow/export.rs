//! A zone's full deposit. Contacts and external hosts have no zone, so it takes those that its
//! domains use, and those that no domain uses.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::name::ZoneName;

use super::xml::write;
use super::xml::write::Counts;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::backend::stream::{Pieces, Sink};
use crate::backend::{Backend, clock, stream};

/// Hashes of contacts' ids and hosts' ROIDs. A collision could only add an object to a deposit,
/// or leave out one that nothing uses.
#[derive(Default)]
struct Used {
    hasher: RandomState,
    here: HashSet<u64>,
    elsewhere: HashSet<u64>,
}

impl Used {
    fn note(&mut self, domain: &Domain, is_here: bool) {
        let contacts = domain
            .contact_ids()
            .map(|id| self.hasher.hash_one(('c', id)));
        let hosts = domain
            .name_servers
            .iter()
            .map(|roid| self.hasher.hash_one(('h', roid)));
        if is_here {
            &mut self.here
        } else {
            &mut self.elsewhere
        }
        .extend(contacts.chain(hosts));
    }

    /// None if it is left out; otherwise whether it is linked.
    fn contact(&self, contact: &Contact) -> Option<bool> {
        self.judge(self.hasher.hash_one(('c', &contact.id)), None)
    }

    fn host(&self, host: &Host, is_of_zone: Option<bool>) -> Option<bool> {
        self.judge(
            self.hasher.hash_one(('h', &host.state.provenance.roid)),
            is_of_zone,
        )
    }

    fn judge(&self, hash: u64, is_of_zone: Option<bool>) -> Option<bool> {
        let is_linked = self.here.contains(&hash);
        (is_linked || is_of_zone.unwrap_or(!self.elsewhere.contains(&hash))).then_some(is_linked)
    }
}

pub async fn start(backend: Backend, zone: ZoneName) -> Result<Pieces, ApiError> {
    stream::start(async move |sink| {
        write(&backend, &zone, sink).await?;
        sink.flush().await?;
        backend.last_exports.note_deposit(&zone).await;
        Ok(())
    })
    .await
}

async fn write(backend: &Backend, zone: &ZoneName, sink: &mut Sink) -> Result<(), ApiError> {
    clock::fire_urgent(backend).await?;
    let snapshot = Snapshot::take(backend).await?;
    let (catalog, watermark) = (&snapshot.catalog, clock::now(backend));
    catalog.zone(zone)?;
    let is_of_zone = |host: &Host| catalog.zone_over(&host.name).map(|own| own == zone);
    let [contacts, domains, hosts] =
        [Table::Contact, Table::Domain, Table::Host].map(Table::prefix);

    let (mut used, mut counts) = (
        Used::default(),
        Counts {
            registrars: catalog.registrars.len() as u64,
            ..Counts::default()
        },
    );
    for shard in snapshot.layout.shards() {
        snapshot
            .each(shard, &domains, async |_: &[u8], domain: Domain| {
                let is_here = domain.name.split().1 == zone.as_str();
                counts.domains += u64::from(is_here);
                used.note(&domain, is_here);
                Ok(())
            })
            .await?;
    }
    for shard in snapshot.layout.shards() {
        snapshot
            .each(shard, &contacts, async |_: &[u8], contact: Contact| {
                counts.contacts += u64::from(used.contact(&contact).is_some());
                Ok(())
            })
            .await?;
        snapshot
            .each(shard, &hosts, async |_: &[u8], host: Host| {
                counts.hosts += u64::from(used.host(&host, is_of_zone(&host)).is_some());
                Ok(())
            })
            .await?;
    }

    sink.write(&write::start(zone, watermark, &counts, catalog.policy()))
        .await?;
    for registrar in catalog.registrars.values() {
        sink.write(&write::registrar(registrar)).await?;
    }
    for shard in snapshot.layout.shards() {
        snapshot
            .each(shard, &contacts, async |_: &[u8], contact: Contact| {
                let Some(is_linked) = used.contact(&contact) else {
                    return Ok(());
                };
                let statuses = contact.statuses(is_linked);
                sink.write(&write::contact(&contact, &statuses)).await
            })
            .await?;
        snapshot
            .each(shard, &hosts, async |_: &[u8], host: Host| {
                let Some(is_linked) = used.host(&host, is_of_zone(&host)) else {
                    return Ok(());
                };
                let domain = snapshot.superordinate(&host).await?;
                let statuses = host.statuses(is_linked, domain.as_ref());
                sink.write(&write::host(&host, &statuses)).await
            })
            .await?;
    }
    snapshot
        .each_domain(zone, async |domain, servers| {
            let transfer = domain.state.transfer.clone();
            sink.write(&write::domain(
                &domain.into_info(servers, watermark),
                transfer.as_ref(),
            ))
            .await
        })
        .await?;
    sink.write(write::END).await
}
