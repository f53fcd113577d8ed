//! What an operator does to objects. Prohibitions bind registrars, not the registry; but every
//! invariant holds, and the registrar is told.

use std::collections::BTreeSet;

use eppcluster_keyspace::Access;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::change_poll;
use crate::command::{AnyObject, review};
use crate::domain::{delete, links};
use crate::host;
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::host::Host;
use crate::model::object::Object;
use crate::model::poll::Operation;
use crate::object::{link, lock, transfer};
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop, all};
use crate::types::edit::Edit;
use crate::types::id::{ObjectName, RegistrarId};
use crate::types::refusal::Reason;
use crate::types::status::{Status, StatusEntry};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Intervention {
    #[n(0)]
    Statuses(#[n(0)] Edit<StatusEntry>),
    /// Registry lock: no update, delete or transfer, of a domain's subordinate hosts either.
    #[n(1)]
    Lock,
    #[n(2)]
    Unlock,
    /// With `from`, an object that has gone or changed hands meanwhile is passed over.
    #[n(3)]
    Transfer {
        #[n(0)]
        from: Option<RegistrarId>,
        #[n(1)]
        to: RegistrarId,
    },
    /// At once, with no redemption.
    #[n(4)]
    Delete,
    #[n(5)]
    Approve,
    #[n(6)]
    Reject,
    /// Lets the next change of the object pass every `serverUpdateProhibited`, its own included.
    #[serde(skip)]
    #[n(7)]
    AllowChange,
}

const LOCK: [Status; 3] = [
    Status::ServerDeleteProhibited,
    Status::ServerTransferProhibited,
    Status::ServerUpdateProhibited,
];

impl Intervention {
    pub fn run(&self, records: &mut Records, name: &ObjectName) -> Result<(), Stop> {
        let object = match (self, AnyObject::load(records, name, Access::Exclusive)) {
            (Self::Transfer { from: Some(_), .. }, Err(Stop::Refused(_))) => return Ok(()),
            (_, object) => object?,
        };
        match self {
            Self::Statuses(edit) => set_statuses(records, object, edit),
            Self::Lock => lock(records, object, true),
            Self::Unlock => lock(records, object, false),
            Self::Transfer {
                from: Some(from), ..
            } if from != object.state().sponsor() => Ok(()),
            // Rejecting the create would lose the very object that was asked for by name.
            Self::Transfer { from: None, .. }
                if object.state().pending_status() == Some(Status::PendingCreate) =>
            {
                Err(Reason::Prohibited
                    .because("approve or reject its create first")
                    .into())
            }
            Self::Transfer { to, .. } => hand_over(records, object, to),
            Self::Delete => delete(records, object),
            Self::AllowChange => allow_change(records, object),
            Self::Approve => review::approve(records, object),
            Self::Reject => review::reject(records, object).map(drop),
        }
    }
}

/// A new prohibition ends the pending action that it forbids (RFC 5731 section 2.3).
fn set_statuses(
    records: &mut Records,
    mut object: AnyObject,
    edit: &Edit<StatusEntry>,
) -> Result<(), Stop> {
    if edit.is_empty() {
        return Err(Reason::NothingToUpdate.into());
    }
    let adds = |status| edit.add.iter().any(|entry| entry.status == status);
    let forbidden = match object.state().review.as_ref().map(|review| review.action) {
        Some(ReviewedAction::Update) => adds(Status::ServerUpdateProhibited),
        Some(ReviewedAction::Delete) => adds(Status::ServerDeleteProhibited),
        _ => false,
    };
    if forbidden {
        object = review::reject(records, object)?.ok_or(Reason::NotFound)?;
    }
    if adds(Status::ServerTransferProhibited) {
        cancel_transfer(records, &mut object)?;
    }
    if let AnyObject::Domain(domain) = &mut object
        && adds(Status::ServerUpdateProhibited)
        && lock::is_in_force(records)
    {
        cancel_transfers_around(records, domain)?;
    }
    if adds(Status::ServerDeleteProhibited) && object.state().deletion.is_some() {
        return Err(Reason::Prohibited
            .because("the domain is deleted; it must be restored first")
            .into());
    }

    let kind = object.object_name().kind();
    let state = object.state_mut();
    state.statuses.edit_as_server(kind, edit)?;
    state.provenance.updated = Some(records.now);
    object.commit(records, Event::Update)?;
    change_poll::tell(records, &object, Operation::Update)
}

/// Those that could not be requested once the domain is locked.
fn cancel_transfers_around(records: &mut Records, domain: &mut Domain) -> Result<(), Stop> {
    if !domain.name_servers.is_empty() || domain.registrant.is_some() {
        transfer::cancel_any(records, domain)?;
    }
    let hosts = links::name_servers(records, domain, Access::Shared)?;
    let superordinates = hosts
        .iter()
        .filter_map(|host| records.catalog.superordinate(host));
    let superordinates = superordinates
        .filter(|name| *name != domain.name)
        .map(ObjectName::Domain);
    let registrant = domain
        .registrant
        .clone()
        .filter(|_| lock::covers_registrant(records, &domain.name));
    let around = BTreeSet::from_iter(superordinates.chain(registrant.map(ObjectName::Contact)));
    all(around.iter().map(|name| {
        let mut other = AnyObject::load(records, name, Access::Exclusive)?;
        if other.state().sponsor() != domain.state.sponsor() {
            return Ok(());
        }
        cancel_transfer(records, &mut other)
    }))
    .map(drop)
}

/// The sponsor is not told, as its password may be in the wrong hands.
fn allow_change(records: &mut Records, mut object: AnyObject) -> Result<(), Stop> {
    object.state_mut().exempt(records.now);
    object.commit(records, Event::ChangeAllowed)
}

/// Either way it withdraws an exemption that has not been used.
fn lock(records: &mut Records, mut object: AnyObject, locked: bool) -> Result<(), Stop> {
    let was_exempt = object.state_mut().take_exemption(records.now);
    let hosts = subordinates(&object);
    let (kind, statuses) = (object.object_name().kind(), &object.state().statuses);
    let to_change = LOCK
        .into_iter()
        .filter(|status| status.is_of(kind) && statuses.has(*status) != locked);
    let mut edit = Edit::adding(to_change.map(StatusEntry::from).collect());
    if !locked {
        std::mem::swap(&mut edit.add, &mut edit.remove);
    }
    if !edit.is_empty() {
        set_statuses(records, object, &edit)?;
    } else if was_exempt {
        object.commit(records, Event::Update)?;
    }
    let same = if locked {
        Intervention::Lock
    } else {
        Intervention::Unlock
    };
    all(hosts.iter().map(|host| same.run(records, host))).map(drop)
}

fn subordinates(object: &AnyObject) -> Vec<ObjectName> {
    match object {
        AnyObject::Domain(domain) => domain.subordinates.iter().map(Host::named).collect(),
        _ => Vec::new(),
    }
}

fn cancel_transfer(records: &mut Records, object: &mut AnyObject) -> Result<(), Stop> {
    match object {
        AnyObject::Domain(domain) => transfer::cancel_any(records, domain),
        AnyObject::Contact(contact) => transfer::cancel_any(records, contact),
        AnyObject::Host(_) => Ok(()),
    }
}

/// Ends what the sponsor has pending on the object and on its subordinate hosts. None if that
/// was the object's own create.
fn end_pending(records: &mut Records, name: &ObjectName) -> Result<Option<AnyObject>, Stop> {
    let hosts = subordinates(&AnyObject::load(records, name, Access::Exclusive)?);
    all(hosts.iter().map(|host| end_pending(records, host)))?;
    let mut object = AnyObject::load(records, name, Access::Exclusive)?;
    cancel_transfer(records, &mut object)?;
    match object.state().review {
        Some(_) => review::reject(records, object),
        None => Ok(Some(object)),
    }
}

/// The expiry date stays, and a deleted domain stays deleted.
fn hand_over(records: &mut Records, object: AnyObject, to: &RegistrarId) -> Result<(), Stop> {
    let (name, from) = (object.object_name(), object.state().sponsor().clone());
    records.catalog.registrar(to)?;
    if from == *to {
        return Err(Reason::AlreadySponsor.into());
    }
    if let ObjectName::Host(host) = &name
        && let Some(domain) = records.catalog.superordinate(host)
    {
        return Err(Reason::FollowsDomain.because(domain).into());
    }
    let Some(mut object) = end_pending(records, &name)? else {
        return Ok(());
    };
    match &mut object {
        AnyObject::Domain(domain) => transfer::force(records, domain, to)?,
        AnyObject::Contact(contact) => transfer::force(records, contact, to)?,
        AnyObject::Host(host) => host::hand_over(records, host, to)?,
    }
    change_poll::tell_to(records, &from, &object, Operation::Transfer)?;
    change_poll::tell(records, &object, Operation::Transfer)
}

fn delete(records: &mut Records, object: AnyObject) -> Result<(), Stop> {
    let Some(object) = end_pending(records, &object.object_name())? else {
        return Ok(());
    };
    match &object {
        AnyObject::Domain(domain) => delete_domain(records, domain.clone(), &object),
        AnyObject::Host(host) => delete_host(records, host.clone()),
        AnyObject::Contact(contact) => {
            link::require_unlinked(records, &object.object_name())?;
            change_poll::tell(records, &object, Operation::Purge)?;
            records.erase(contact, Event::Purge)
        }
    }
}

/// The domain goes first, so that its own use of its hosts does not keep them.
fn delete_domain(records: &mut Records, domain: Domain, before: &AnyObject) -> Result<(), Stop> {
    change_poll::tell(records, before, Operation::Purge)?;
    delete::purge(records, &domain)?;
    let delete = |name| {
        let host = records.load(name, Access::Exclusive)?;
        delete_host(records, host)
    };
    all(domain.subordinates.iter().map(delete)).map(drop)
}

/// A host that domains still use is renamed to a name that can never resolve, so that nobody can
/// take over their delegations by registering its old one (RFC 9874 sections 5.1.4.3 and 6).
fn delete_host(records: &mut Records, mut host: Host) -> Result<(), Stop> {
    let users = link::users(records, &host.object_name())?;
    if users.is_empty() {
        change_poll::tell(records, &AnyObject::Host(host.clone()), Operation::Purge)?;
        return host::remove(records, &host);
    }
    host::sacrifice(records, &mut host)?;
    let object = AnyObject::Host(host);
    change_poll::tell(records, &object, Operation::Update)?;
    let others = users
        .iter()
        .filter(|user| *user != object.state().sponsor());
    all(others.map(|user| change_poll::tell_to(records, user, &object, Operation::Update)))
        .map(drop)
}
