//! `zone apply`. A new zone is reserved, the shards are searched for an object that it would
//! reclassify, and only then is it added.

use eppcluster_registry::job::CatalogChange;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::Object;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::records::keys;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_store::Version;

use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::context::Operator;

/// A policy, as a client of that version can read it.
pub fn shown(policy: &ZonePolicy, client: Version) -> ZonePolicy {
    match client {
        Version::ONE => policy.clone().without_later_settings(),
        _ => policy.clone(),
    }
}

/// Returns the policy that is then in force.
pub async fn apply(
    operator: &Operator,
    mut policy: ZonePolicy,
    client: Version,
) -> Result<ZonePolicy, ApiError> {
    policy.validate().map_err(ApiError::bad)?;
    let catalog = operator.backend.catalog().await?;
    let before = catalog.settings.zones.get(&policy.name);
    if let (Version::ONE, Some(before)) = (client, before) {
        policy = policy.with_later_settings_of(before.clone());
    }
    let change = |reservation| CatalogChange::ApplyZone(Box::new(policy.clone()), reservation);
    // A setting that needs an upgrade must not leave the zone reserved.
    encoding::encode(catalog.version(), &change(None)).map_err(Refusal::from)?;

    let mut reservation = None;
    if before.is_none()
        && let Reply::Reserved(number) = operator
            .change(CatalogChange::ReserveZone(policy.name.clone()))
            .await?
    {
        if let Err(error) = require_no_conflict(operator, &policy.name).await {
            // Should this fail too, the reservation runs out by itself.
            let _ = operator.change(CatalogChange::ReleaseZone(number)).await;
            return Err(error);
        }
        reservation = Some(number);
    }
    operator.change(change(reservation)).await?;
    let catalog = operator
        .backend
        .dispatcher
        .catalog
        .get()
        .unwrap_or_default();
    Ok(shown(catalog.zone(&policy.name).unwrap_or(&policy), client))
}

async fn require_no_conflict(operator: &Operator, zone: &ZoneName) -> Result<(), ApiError> {
    let snapshot = Snapshot::take(&operator.backend).await?;
    let conflict = |what: String| Err(Reason::ZoneConflict.because(what).into());
    for name in zone.as_domains() {
        if snapshot.state(&Domain::named(&name)).await?.is_some() {
            return conflict(format!("the domain {name} is registered"));
        }
    }
    for shard in snapshot.layout.shards() {
        let check = async |_: &[u8], Host { name, .. }| {
            if snapshot.catalog.would_reclassify(zone, &name) {
                return conflict(format!(
                    "the host {name} would become part of it; rename or delete that first"
                ));
            }
            Ok(())
        };
        snapshot
            .each(shard, &keys::hosts_within(zone), check)
            .await?;
    }
    Ok(())
}
