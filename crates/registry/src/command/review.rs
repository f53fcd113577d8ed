//! Offline review (section 3.3 of RFC 5731, 5732 and 5733).
//!
//! A held create makes its object at once, as `pendingCreate`, so that the name is kept. A held
//! update or delete is checked now, stored, and run again when it is approved.

use eppcluster_keyspace::Access;

use super::any_object::AnyObject;
use crate::domain::{create, delete};
use crate::host;
use crate::model::command::Command;
use crate::model::history::Event;
use crate::model::launch::ApplicationStatus;
use crate::model::object::Review;
use crate::model::poll::{Completion, Notice};
use crate::model::reply::Reply;
use crate::object::poll;
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop};
use crate::types::id::{ObjectName, RegistrarId};
use crate::types::refusal::Reason;
use crate::types::status::Status;

/// Whether policy holds this action on this object.
pub fn applies(records: &Records, object: &ObjectName, action: ReviewedAction) -> bool {
    let policy = records.catalog.policy();
    match object {
        ObjectName::Domain(name) => records
            .catalog
            .zone_of(name)
            .is_some_and(|zone| zone.domains.review.contains(&action)),
        ObjectName::Host(_) => policy.hosts.review.contains(&action),
        ObjectName::Contact(_) => policy.contacts.review.contains(&action),
    }
}

pub fn hold(
    records: &mut Records,
    by: &RegistrarId,
    command: &Command,
    name: &ObjectName,
    action: ReviewedAction,
) -> Result<Reply, Stop> {
    let (reply, held) = if action == ReviewedAction::Create {
        (command.perform(records, by)?, None)
    } else {
        records.dry_run(|records| command.perform(records, by))?;
        (Reply::Done, Some(command.to_keep(records)?))
    };
    let mut object = AnyObject::load(records, name, Access::Exclusive)?;
    let state = object.state_mut();
    // `pendingUpdate` cannot stand beside a prohibition (RFC 5731 section 2.3). Only an update that an
    // operator has allowed already gets past the registry's.
    if action == ReviewedAction::Update && state.statuses.has(Status::ServerUpdateProhibited) {
        return command.perform(records, by);
    }
    if action == ReviewedAction::Update && state.statuses.has(Status::ClientUpdateProhibited) {
        return Err(Reason::Prohibited
            .because("remove clientUpdateProhibited by itself first")
            .into());
    }
    let transaction = records.origin().transaction;
    state.review = Some(Box::new(Review {
        action,
        requested: records.now,
        transaction,
        command: held,
    }));
    object.commit(records, Event::Held(action))?;
    Ok(Reply::Pending(Box::new(reply)))
}

pub fn approve(records: &mut Records, mut object: AnyObject) -> Result<(), Stop> {
    let review = conclude(records, &mut object, true)?;
    match (&review.command, object) {
        (Some(command), object) => drop(command.perform(records, object.state().sponsor())?),
        (None, AnyObject::Domain(mut domain)) => {
            if let Some(launched) = &domain.launch {
                launched.evidence.require_unrevoked(records)?;
            }
            create::bring_into_force(records, &mut domain)?;
            records.save(&domain)?;
        }
        (None, AnyObject::Host(mut host)) => {
            if host.state.take_exemption(records.now) {
                records.save(&host)?;
            } else {
                host::guard_addresses(records, &host)?;
            }
        }
        (None, AnyObject::Contact(_)) => {}
    }
    Ok(())
}

/// Returns the object, unless it was its create that was rejected.
pub fn reject(records: &mut Records, mut object: AnyObject) -> Result<Option<AnyObject>, Stop> {
    if conclude(records, &mut object, false)?.action != ReviewedAction::Create {
        return Ok(Some(object));
    }
    // Nothing can have been linked to it, or put under it.
    match object {
        AnyObject::Domain(domain) => delete::purge(records, &domain)?,
        AnyObject::Host(host) => host::remove(records, &host)?,
        AnyObject::Contact(contact) => records.erase(&contact, Event::Purge)?,
    }
    Ok(None)
}

fn conclude(records: &mut Records, object: &mut AnyObject, done: bool) -> Result<Review, Stop> {
    let review = *object
        .state_mut()
        .review
        .take()
        .ok_or(Reason::NothingToReview)?;
    let action = review.action;
    object.commit(
        records,
        if done {
            Event::Approved(action)
        } else {
            Event::Rejected(action)
        },
    )?;
    let launch = match (&object, action) {
        (AnyObject::Domain(domain), ReviewedAction::Create) => domain.launch.as_ref(),
        _ => None,
    };
    let status = if done {
        ApplicationStatus::Allocated
    } else {
        ApplicationStatus::Rejected
    };
    let launch = launch.map(|launched| launched.info(status, false));
    let completion = Completion {
        object: object.object_name(),
        action,
        done,
        transaction: review.transaction.clone(),
        reason: records.origin().reason,
        launch,
    };
    poll::send(
        records,
        object.state().sponsor(),
        Notice::Completion(completion),
    )?;
    Ok(review)
}
