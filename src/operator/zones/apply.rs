//! `zone apply`. A new zone is reserved, the shards are searched for an object that it would
//! reclassify, and only then is it added.

use eppcluster_registry::job::CatalogChange;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::Object;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::records::keys;
use eppcluster_registry::types::name::ZoneName;
use eppcluster_registry::types::refusal::Reason;

use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::context::Operator;

pub async fn apply(operator: &Operator, policy: ZonePolicy) -> Result<(), ApiError> {
    policy.validate().map_err(ApiError::bad)?;
    let mut reservation = None;
    if !operator
        .backend
        .catalog()
        .await?
        .settings
        .zones
        .contains_key(&policy.name)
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
    operator
        .change(CatalogChange::ApplyZone(Box::new(policy), reservation))
        .await?;
    Ok(())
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
