//! `<domain:delete>` (RFC 5731 section 3.2.2), and the way from there to the purge (RFC 3915
//! section 2).

use serde::{Deserialize, Serialize};

use super::{Domain, GraceStatus, links, zone};
use crate::registry::history::{Actor, Event};
use crate::registry::id::{RegistrarId, Transaction};
use crate::registry::object::Object;
use crate::registry::policy::LifeCyclePolicy;
use crate::registry::poll::{self, Notice};
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;
use crate::registry::review::{Completion, Reviewed};
use crate::registry::status::Action;
use crate::registry::time::Moment;

/// The dates of a deleted domain. Only the last needs a timer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Deletion {
    /// It is `pendingRestore` until then, and in redemption from then on.
    pub redemption_begins: Moment,
    pub redemption_ends: Moment,
    pub purge: Moment,
    /// The command that was answered 1001, and who sent it, unless a review has answered it.
    pub unanswered: Option<(RegistrarId, Transaction)>,
}

impl Deletion {
    pub fn new(
        policy: &LifeCyclePolicy,
        redemption_begins: Moment,
        unanswered: Option<(RegistrarId, Transaction)>,
    ) -> Self {
        let redemption_ends = redemption_begins.after(policy.redemption);
        Self {
            redemption_begins,
            redemption_ends,
            purge: redemption_ends.after(policy.pending_delete),
            unanswered,
        }
    }

    pub fn status(&self, now: Moment) -> GraceStatus {
        match now {
            now if now < self.redemption_begins => GraceStatus::PendingRestore,
            now if now < self.redemption_ends => GraceStatus::RedemptionPeriod,
            _ => GraceStatus::PendingDelete,
        }
    }
}

pub fn run(records: &mut Records, by: &RegistrarId, mut domain: Domain) -> Result<Reply, Stop> {
    let (policy, now) = (&zone(records, &domain.name)?.life_cycle, records.now);
    domain.standing.permit(by, Action::Delete)?;
    if let Some(host) = domain.subordinates.first() {
        return Err(Reason::HasSubordinates.because(host).into());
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
    let before = links::Use::of(&domain);
    domain.expires = domain.graces.expiry_without(domain.expires, now, |_| true);
    domain.graces.clear();
    domain.standing.deletion = Some(deletion);
    domain.standing.touch(by, now);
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
    let deletion = domain.standing.deletion.clone();
    let Some((asker, transaction)) = deletion.and_then(|deletion| deletion.unanswered) else {
        return Ok(());
    };
    let completion = Completion {
        object: domain.object_name(),
        action: Reviewed::Delete,
        done: true,
        transaction,
        reason: records.origin().reason,
        launch: None,
    };
    poll::send(records, &asker, Notice::Completion(completion))
}
