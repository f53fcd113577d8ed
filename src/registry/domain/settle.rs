//! What time does to a domain. Each event happens as of its own instant and in order, so the
//! outcome is the same however late it is noticed.

use super::{Domain, Grace, GraceStatus, delete, zone};
use crate::registry::change_poll::{self, Operation};
use crate::registry::history::Event;
use crate::registry::money::{Item, Paid, Tariff};
use crate::registry::object::{AnyObject, Object};
use crate::registry::records::{Records, Stop};
use crate::registry::transfer;

pub fn settle(records: &mut Records, mut domain: Domain) -> Result<(), Stop> {
    while let Some(due) = domain.due().filter(|due| *due <= records.now) {
        if domain.standing.deletion.is_some() {
            return records.as_of(due, |records| delete::purge(records, &domain));
        }
        records.as_of(due, |records| match domain.standing.pending_transfer() {
            Some(transfer) if transfer.action_date <= due => transfer::settle(records, &mut domain),
            _ => auto_renew(records, &mut domain),
        })?;
    }
    Ok(())
}

/// No prohibition stops it: those are of `<renew>`, and the alternative is losing the domain.
fn auto_renew(records: &mut Records, domain: &mut Domain) -> Result<(), Stop> {
    let zone = zone(records, &domain.name)?;
    let (policy, now) = (&zone.life_cycle, records.now);
    let (ends, expiry_before) = (now.after(policy.auto_renew_grace), domain.expires);
    domain.graces.begin(
        now,
        Grace {
            status: GraceStatus::AutoRenewPeriod,
            ends,
            years: 1,
            expiry_before,
        },
    );
    domain.expires = expiry_before.plus_years(1);
    let (by, amount) = (
        domain.standing.sponsor().clone(),
        Tariff::of(records, zone, &domain.name)?.price(Item::AutoRenew, None, 1),
    );
    domain.charge(
        records,
        Paid {
            by,
            item: Item::AutoRenew,
            amount,
            until: Some(ends),
        },
        1,
    )?;
    domain.standing.provenance.updated = Some(now);
    records.commit(domain, Event::AutoRenew)?;
    change_poll::tell(
        records,
        &AnyObject::Domain(domain.clone()),
        Operation::AutoRenew,
    )
}
