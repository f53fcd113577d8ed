//! Offline review (section 3.3 of RFC 5731, 5732 and 5733).
//!
//! A held create makes its object at once, as `pendingCreate`, so that the name is kept. A held
//! update or delete is checked now, stored, and run again when it is approved.

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::command::Command;
use super::history::Event;
use super::id::{ObjectName, RegistrarId, Transaction};
use super::launch::LaunchInfo;
use super::launch::application::ApplicationStatus;
use super::object::AnyObject;
use super::poll::{self, Notice};
use super::records::{Records, Stop};
use super::refusal::Reason;
use super::reply::Reply;
use super::status::Status;
use super::time::Moment;
use super::{domain, host};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reviewed {
    Create,
    Update,
    Delete,
}

impl Reviewed {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
        }
    }

    pub fn status(self) -> Status {
        match self {
            Self::Create => Status::PendingCreate,
            Self::Update => Status::PendingUpdate,
            Self::Delete => Status::PendingDelete,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Review {
    pub action: Reviewed,
    pub requested: Moment,
    pub transaction: Transaction,
    /// What approval runs, unless it is a create. Its authInfo is hashed.
    pub command: Option<Command>,
}

/// The content of a `panData`: how an action that was answered 1001 ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Completion {
    pub object: ObjectName,
    pub action: Reviewed,
    pub done: bool,
    pub transaction: Transaction,
    /// What the operator said of it.
    pub reason: Option<String>,
    pub launch: Option<LaunchInfo>,
}

/// Whether policy holds this action on this object.
pub fn applies(records: &Records, object: &ObjectName, action: Reviewed) -> bool {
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
    action: Reviewed,
) -> Result<Reply, Stop> {
    let (reply, held) = if action == Reviewed::Create {
        (command.perform(records, by)?, None)
    } else {
        records.rehearse(|records| command.perform(records, by))?;
        (Reply::Done, Some(command.to_keep(records)?))
    };
    let mut object = AnyObject::load(records, name, Access::Exclusive)?;
    let standing = object.standing_mut();
    // `pendingUpdate` cannot stand beside the prohibition (RFC 5731 section 2.3).
    if action == Reviewed::Update && standing.statuses.has(Status::ClientUpdateProhibited) {
        return Err(Reason::Prohibited
            .because("remove clientUpdateProhibited by itself first")
            .into());
    }
    let transaction = records.origin().transaction;
    standing.review = Some(Box::new(Review {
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
        (Some(command), object) => drop(command.perform(records, object.standing().sponsor())?),
        (None, AnyObject::Domain(mut domain)) => {
            if let Some(launched) = &domain.launch {
                launched.evidence.require_unrevoked(records)?;
            }
            domain::bring_into_force(records, &mut domain)?;
            records.save(&domain)?;
        }
        (None, _) => {}
    }
    Ok(())
}

/// Returns the object, unless it was its create that was rejected.
pub fn reject(records: &mut Records, mut object: AnyObject) -> Result<Option<AnyObject>, Stop> {
    if conclude(records, &mut object, false)?.action != Reviewed::Create {
        return Ok(Some(object));
    }
    // Nothing can have been linked to it, or put under it.
    match object {
        AnyObject::Domain(domain) => domain::purge(records, &domain)?,
        AnyObject::Host(host) => host::remove(records, &host)?,
        AnyObject::Contact(contact) => records.erase(&contact, Event::Purge)?,
    }
    Ok(None)
}

fn conclude(records: &mut Records, object: &mut AnyObject, done: bool) -> Result<Review, Stop> {
    let review = *object
        .standing_mut()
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
        (AnyObject::Domain(domain), Reviewed::Create) => domain.launch.as_ref(),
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
        object.standing().sponsor(),
        Notice::Completion(completion),
    )?;
    Ok(review)
}
