//! `zone apply`. A new zone is reserved, the shards are searched for an object that it would
//! reclassify, and only then is it added.

use eppcluster_store::{Cut, Range};

use super::commands::{Denial, Operator};
use crate::registry::domain::Domain;
use crate::registry::encoding;
use crate::registry::host::Host;
use crate::registry::job::CatalogChange;
use crate::registry::keys::{self, Keys};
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
    let (node, catalog) = (&operator.dispatcher.node, operator.catalog().await?);
    let keys = Keys {
        layout: node.layout(),
        catalog: &catalog,
    };
    let cut = Cut::take(node, operator.deadline()).await?;
    let conflict = |what: String| Err(Reason::ZoneConflict.because(what).into());

    for name in zone.as_domains() {
        if cut
            .get(&keys.object(&Domain::named(&name)))
            .await?
            .is_some()
        {
            return conflict(format!("the domain {name} is registered"));
        }
    }
    for shard in node.layout().shards() {
        let mut rest = Some(Range::prefix(&keys::hosts_within(zone)));
        while let Some(range) = rest {
            let page = cut.page(shard, &range).await?;
            for (_, record) in &page.records {
                let Host { name, .. } = encoding::decode(record).map_err(Denial::bad)?;
                if catalog.would_reclassify(zone, &name) {
                    return conflict(format!(
                        "the host {name} would become part of it; rename or delete that first"
                    ));
                }
            }
            rest = page.rest;
        }
    }
    Ok(())
}
