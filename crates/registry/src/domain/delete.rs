//! `<domain:delete>` (RFC 5731 section 3.2.2), and the way from there to the purge (RFC 3915
//! section 2).

use super::links;
use crate::admission::zone;
use crate::model::attributes::grace::{Deletion, GraceStatus};
use crate::model::domain::Domain;
use crate::model::history::{Actor, Event};
use crate::model::object::Object;
use crate::model::poll::{Completion, Notice};
use crate::model::reply::Reply;
use crate::object::{link, lock, poll};
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;
use crate::types::refusal::Reason;
use crate::types::status::Action;

pub fn run(records: &mut Records, by: &RegistrarId, mut domain: Domain) -> Result<Reply, Stop> {
    let (policy, now) = (&zone(records, &domain.name)?.life_cycle, records.now);
    domain.state.permit(by, Action::Delete)?;
    if let Some(host) = domain.subordinates.first() {
        return Err(Reason::HasSubordinates.because(host).into());
    }

    if !domain.state.take_exemption(now) {
        lock::guard_departure(records, &domain)?;
    }
    let origin = records.origin();
    let is_own_command = origin.actor == Actor::Registrar(by.clone());
    let unanswered = is_own_command.then(|| (by.clone(), origin.transaction));
    let deletion = Deletion::new(policy, now, unanswered);
    domain.refund(records, |_| true)?;
    if domain.graces.has(GraceStatus::AddPeriod, now) || deletion.purge <= now {
        purge(records, &domain)?;
        return Ok(Reply::Done);
    }
    let before = link::Use::of(&domain);
    domain.expires = domain.graces.expiry_without(domain.expires, now, |_| true);
    domain.graces.clear();
    domain.state.deletion = Some(deletion);
    domain.state.touch(by, now);
    links::recount(records, &domain, &before)?;
    records.commit(&domain, Event::Delete)?;
    Ok(Reply::Pending(Box::new(Reply::Done)))
}

/// Removes the domain and its links. Its subordinate hosts are the caller's to see to.
pub fn purge(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    // What was paid for a create or a transfer that never came about.
    domain
        .clone()
        .refund(records, |paid| paid.until.is_none())?;
    links::drop_all(records, domain)?;
    records.erase(domain, Event::Purge)?;
    let deletion = domain.state.deletion.clone();
    let Some((asker, transaction)) = deletion.and_then(|deletion| deletion.unanswered) else {
        return Ok(());
    };
    let completion = Completion {
        object: domain.object_name(),
        action: ReviewedAction::Delete,
        done: true,
        transaction,
        reason: records.origin().reason,
        launch: None,
    };
    poll::send(records, &asker, Notice::Completion(completion))
}
