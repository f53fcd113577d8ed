//! Restoring a deleted domain (RFC 3915 section 4.2.5).

use super::links;
use crate::admission::zone;
use crate::billing::Tariff;
use crate::model::attributes::grace::{Deletion, GraceStatus};
use crate::model::billing::{Item, Paid};
use crate::model::domain::{Domain, RestoreReport};
use crate::model::history::Event;
use crate::model::reply::Reply;
use crate::object::link;
use crate::records::{Records, Stop};
use crate::types::amount::Amount;
use crate::types::id::RegistrarId;
use crate::types::refusal::Reason;
use crate::types::status::Action;

/// A report restores the domain whether or not a request came before it.
pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    report: Option<&RestoreReport>,
) -> Result<Reply, Stop> {
    let zone = zone(records, &domain.name)?;
    let (policy, now) = (&zone.life_cycle, records.now);
    domain.state.require_sponsor(by)?;
    // The sponsor's own prohibition does not count, as it cannot be lifted from a deleted domain.
    domain.state.statuses.allow(Action::Unlock)?;
    let event = report.map_or(Event::RestoreRequest, |report| {
        Event::RestoreReport(Box::new(report.clone()))
    });

    let Some(deletion) = domain.state.deletion.clone() else {
        let is_correction = report.is_some()
            && domain
                .restored
                .is_some_and(|at| now < at.after(policy.restore_report));
        if !is_correction {
            return Err(Reason::NotRestorable.because("it is not deleted").into());
        }
        records.commit(&domain, event)?;
        return Ok(Reply::Done);
    };
    // The fee falls on the command that takes it out of redemption, and the years that it has to
    // be renewed for on the one that completes the restore.
    let tariff = Tariff::of(records, zone, &domain.name)?;
    let fee = if deletion.status(now) == GraceStatus::RedemptionPeriod {
        tariff.price(Item::Restore, None, 0)
    } else {
        Amount::ZERO
    };
    let paid = |item, amount| Paid {
        by: by.clone(),
        item,
        amount,
        until: Some(now),
    };
    match (deletion.status(now), report) {
        (GraceStatus::RedemptionPeriod, None) if policy.restore_report > Default::default() => {
            tariff.require_agreed(records, fee)?;
            domain.charge(records, paid(Item::Restore, fee), 0)?;
            let report_due = now.after(policy.restore_report);
            domain.state.deletion = Some(Deletion::new(policy, report_due, deletion.unanswered));
            domain.state.touch(by, now);
            records.commit(&domain, event)?;
            Ok(Reply::RestoreRequested)
        }
        (GraceStatus::RedemptionPeriod, _) | (GraceStatus::PendingRestore, Some(_)) => {
            let before = link::Use::of(&domain);
            (domain.state.deletion, domain.restored) = (None, Some(now));
            let years = domain.years_overdue(now);
            domain.expires = domain.expires.plus_years(years);
            let renewal = tariff.price(Item::Renew, None, years);
            tariff.require_agreed(records, fee + renewal)?;
            domain.charge(records, paid(Item::Restore, fee), 0)?;
            domain.charge(records, paid(Item::Renew, renewal), years)?;
            domain.state.touch(by, now);
            links::recount(records, &domain, &before)?;
            records.commit(&domain, event)?;
            Ok(Reply::Done)
        }
        (status, _) => Err(Reason::NotRestorable
            .because(format!("it is in {}", status.as_str()))
            .into()),
    }
}
