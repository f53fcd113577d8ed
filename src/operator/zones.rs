//! `zone apply`. A new zone is reserved, the shards are searched for an object that it would
//! reclassify, and only then is it added.

use super::commands::Operator;
use super::denial::Denial;
use super::reading::Reading;
use crate::registry::domain::Domain;
use crate::registry::host::Host;
use crate::registry::job::CatalogChange;
use crate::registry::keys::{self};
use crate::registry::name::ZoneName;
use crate::registry::object::Object;
use crate::registry::policy::ZonePolicy;
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;

pub async fn apply(operator: &Operator, policy: ZonePolicy) -> Result<(), Denial> {
    policy.validate().map_err(Denial::bad)?;
    let mut reservation = None;
    if !operator
        .catalog()
        .await?
        .settings
        .zones
        .contains_key(&policy.name)
        && let Reply::Reserved(number) = operator
            .change(CatalogChange::ReserveZone(policy.name.clone()))
            .await?
    {
        if let Err(denial) = require_no_conflict(operator, &policy.name).await {
            // Should this fail too, the reservation runs out by itself.
            let _ = operator.change(CatalogChange::ReleaseZone(number)).await;
            return Err(denial);
        }
        reservation = Some(number);
    }
    operator
        .change(CatalogChange::ApplyZone(Box::new(policy), reservation))
        .await?;
    Ok(())
}

async fn require_no_conflict(operator: &Operator, zone: &ZoneName) -> Result<(), Denial> {
    let reading = Reading::take(operator).await?;
    let conflict = |what: String| Err(Reason::ZoneConflict.because(what).into());
    for name in zone.as_domains() {
        if reading.standing(&Domain::named(&name)).await?.is_some() {
            return conflict(format!("the domain {name} is registered"));
        }
    }
    for shard in reading.layout.shards() {
        let check = async |_: &[u8], Host { name, .. }| {
            if reading.catalog.would_reclassify(zone, &name) {
                return conflict(format!(
                    "the host {name} would become part of it; rename or delete that first"
                ));
            }
            Ok(())
        };
        reading
            .each(shard, &keys::hosts_within(zone), check)
            .await?;
    }
    Ok(())
}
