//! What time does to a domain. Each event happens as of its own instant and in order, so the
//! outcome is the same however late it is noticed.

use super::delete;
use crate::admission::zone;
use crate::billing::Tariff;
use crate::model::attributes::grace::{Grace, GraceStatus};
use crate::model::billing::{Item, Paid};
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::object::{Object, ObjectInfo};
use crate::model::poll::Operation;
use crate::object::{poll, transfer};
use crate::records::{Records, Stop};

pub fn settle(records: &mut Records, mut domain: Domain) -> Result<(), Stop> {
    while let Some(due) = domain.due().filter(|due| *due <= records.now) {
        if domain.state.deletion.is_some() {
            return records.as_of(due, |records| delete::purge(records, &domain));
        }
        records.as_of(due, |records| match domain.state.pending_transfer() {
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
        domain.state.sponsor().clone(),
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
    domain.state.provenance.updated = Some(now);
    records.commit(domain, Event::AutoRenew)?;
    let info = ObjectInfo::Domain(super::info::describe(records, domain.clone())?);
    poll::send_change(records, domain.state.sponsor(), info, Operation::AutoRenew)
}
