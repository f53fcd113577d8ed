//! Hosts (RFC 5732). An internal host is subordinate to a domain here, shares its sponsor,
//! and is transferred with it; an external host is in no zone of this registry.

mod address;
mod scope;
pub mod superordinate;

use std::net::IpAddr;

use eppcluster_keyspace::Access;

use self::superordinate::nameable;
use crate::model::attributes::transfer::TransferStatus;
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::host::{Command, Host, HostInfo, Op, Update};
use crate::model::object::{Object, ObjectInfo, ObjectState};
use crate::model::reply::Reply;
use crate::object::link::KnownLinks;
use crate::object::{link, lock};
use crate::records::{Records, Stop};
use crate::types::edit::Edit;
use crate::types::id::{Kind, RegistrarId};
use crate::types::name::{HostName, SACRIFICIAL};
use crate::types::refusal::{Culprit, Reason};
use crate::types::status::{Action, Status};

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    Command { name, op }: &Command,
) -> Result<Reply, Stop> {
    match op {
        Op::Create(addresses) => create(records, by, name, addresses),
        Op::Info => {
            let host = load(records, name, Access::Peek)?;
            info(records, by, host, &KnownLinks::new(records.context.layout))
        }
        Op::Update(change) => {
            let host = load(records, name, Access::Exclusive)?;
            update(records, by, host, change)
        }
        Op::Delete => {
            let host = load(records, name, Access::Exclusive)?;
            delete(records, by, host)
        }
    }
}

/// Any registrar may read a host, but only its sponsor the notes on its statuses.
pub fn info(
    records: &mut Records,
    by: &RegistrarId,
    host: (Host, Option<Domain>),
    links: &KnownLinks,
) -> Result<Reply, Stop> {
    let mut info = describe(records, host, links)?;
    if info.provenance.sponsor != *by {
        info.statuses.iter_mut().for_each(|entry| entry.note = None);
    }
    Ok(Reply::Info(ObjectInfo::Host(info)))
}

/// The host, and its superordinate domain, whose transfer may be due to change it.
pub fn load(
    records: &mut Records,
    name: &HostName,
    access: Access,
) -> Result<(Host, Option<Domain>), Stop> {
    let domain = superordinate::find(records, name, access)?;
    Ok((records.load(name, access)?, domain))
}

pub fn describe(
    records: &mut Records,
    (host, domain): (Host, Option<Domain>),
    links: &KnownLinks,
) -> Result<Box<HostInfo>, Stop> {
    let is_linked = links.is_linked(records, &host.object_name())?;
    Ok(Box::new(HostInfo {
        statuses: host.statuses(is_linked, domain.as_ref()),
        name: host.name,
        provenance: host.state.provenance,
        addresses: host.addresses,
    }))
}

pub fn create(
    records: &mut Records,
    by: &RegistrarId,
    name: &HostName,
    addresses: &[IpAddr],
) -> Result<Reply, Stop> {
    claim(records, by, name)?;
    let mut host = Host {
        name: name.clone(),
        state: ObjectState::new(records.new_roid(Kind::Host), by, records.now, None),
        addresses: Vec::new(),
    };
    address::edit(
        records.catalog,
        &mut host,
        &Edit::adding(addresses.to_vec()),
    )?;
    address::require_none_if_external(records.catalog, &host)?;
    address::require_fit_for_glue(records.catalog, name, addresses)?;
    guard_addresses(records, &host)?;
    records.commit(&host, Event::Create)?;
    Ok(Reply::Created {
        object: Host::named(name),
        created: records.now,
        expires: None,
    })
}

pub fn update(
    records: &mut Records,
    by: &RegistrarId,
    (mut host, domain): (Host, Option<Domain>),
    update: &Update,
) -> Result<Reply, Stop> {
    let name = &host.name.clone();
    host.state.require_sponsor(by)?;
    // It has this status from its domain's lock, so the refusal names that.
    if host.state.statuses.has(Status::ServerUpdateProhibited) && !host.state.is_exempt(records.now)
    {
        lock::guard_glue(records, domain.as_ref())?;
    }
    let is_exempt = host
        .state
        .permit_update(by, update.statuses.action(), records.now)?;
    domain.iter().try_for_each(superordinate::require_steady)?;
    if *update == Update::default() {
        return Err(Reason::NothingToUpdate.into());
    }

    host.state.statuses.edit(Kind::Host, &update.statuses)?;
    address::edit(records.catalog, &mut host, &update.addresses)?;
    let new_name = update.new_name.as_ref().filter(|new| *new != name);
    if !is_exempt && (new_name.is_some() || !update.addresses.is_empty()) {
        lock::guard_host(records, &host)?;
        lock::guard_glue(records, domain.as_ref())?;
    }
    let mut event = Event::Update;
    if let Some(new_name) = new_name {
        event = rename(records, by, &mut host, new_name)?;
        // RFC 5732 section 3.2.5.
        let was_external = records.catalog.zone_over(name).is_none();
        if was_external
            && link::users(records, &host.object_name())?
                .iter()
                .any(|user| user != by)
        {
            return Err(Reason::UsedByOthers.into());
        }
        if !is_exempt {
            guard_addresses(records, &host)?;
        }
    }
    if host.name != *name || !update.addresses.add.is_empty() {
        address::require_none_if_external(records.catalog, &host)?;
    }
    // What it had may stay, unless it has come into another zone.
    let has_moved = records.catalog.zone_over(name) != records.catalog.zone_over(&host.name);
    let new = if has_moved {
        &host.addresses
    } else {
        &update.addresses.add
    };
    address::require_fit_for_glue(records.catalog, &host.name, new)?;
    host.state.touch(by, records.now);
    records.commit(&host, event)?;
    Ok(Reply::Done)
}

/// Returns the event to commit the host with.
fn rename(
    records: &mut Records,
    by: &RegistrarId,
    host: &mut Host,
    new_name: &HostName,
) -> Result<Event, Stop> {
    superordinate::leave(records, &host.name)?;
    claim(records, by, new_name)
        .map_err(|stop| stop.or_at(|| Culprit::of(Kind::Host, "name", new_name)))?;
    move_to(records, host, new_name)
}

fn move_to(records: &mut Records, host: &mut Host, new_name: &HostName) -> Result<Event, Stop> {
    link::rename(records, &host.name, new_name)?;
    records.erase(host, Event::RenameTo(new_name.clone()))?;
    Ok(Event::RenameFrom(std::mem::replace(
        &mut host.name,
        new_name.clone(),
    )))
}

/// Renames the host to a name that can never resolve, and keeps it there.
pub fn sacrifice(records: &mut Records, host: &mut Host) -> Result<(), Stop> {
    let label = host
        .state
        .provenance
        .roid
        .as_str()
        .replace(|c: char| !c.is_ascii_alphanumeric(), "");
    let name = format!("{label:.63}.{SACRIFICIAL}")
        .parse()
        .map_err(|error| Reason::BadValue.because(error))?;
    if host.name == name {
        return Err(Reason::Linked.because("it is sacrificial already").into());
    }
    superordinate::leave(records, &host.name)?;
    if records.exists(&Host::named(&name), Access::Exclusive)? {
        return Err(Reason::Exists.because(&name).into());
    }
    let event = move_to(records, host, &name)?;
    host.addresses.clear();
    host.state.statuses = Default::default();
    let lock = Edit::adding(vec![Status::ServerUpdateProhibited.into()]);
    host.state.statuses.edit_as_server(Kind::Host, &lock)?;
    host.state.provenance.updated = Some(records.now);
    records.commit(host, event)
}

pub fn hand_over(records: &mut Records, host: &mut Host, to: &RegistrarId) -> Result<(), Stop> {
    host.state.hand_over(to, records.now);
    records.commit(host, Event::Transfer(TransferStatus::ServerApproved))
}

pub fn delete(
    records: &mut Records,
    by: &RegistrarId,
    (host, domain): (Host, Option<Domain>),
) -> Result<Reply, Stop> {
    host.state.permit(by, Action::Delete)?;
    domain.iter().try_for_each(superordinate::require_steady)?;
    link::require_unlinked(records, &host.object_name())?;
    if !host.state.is_exempt(records.now) {
        guard_addresses(records, &host)?;
    }
    remove(records, &host)?;
    Ok(Reply::Done)
}

/// For a host that nothing uses.
pub fn remove(records: &mut Records, host: &Host) -> Result<(), Stop> {
    superordinate::leave(records, &host.name)?;
    records.erase(host, Event::Purge)
}

/// Takes a free name for a host of `by`.
fn claim(records: &mut Records, by: &RegistrarId, name: &HostName) -> Result<(), Stop> {
    if records.exists(&Host::named(name), Access::Exclusive)? {
        return Err(Reason::Exists.into());
    }
    nameable(records, name)?;
    superordinate::join(records, by, name)
}

/// For a host whose name is coming or going, and its addresses with it.
pub fn guard_addresses(records: &mut Records, host: &Host) -> Result<(), Stop> {
    let domain = superordinate::find(records, &host.name, Access::Exclusive)?;
    lock::guard_glue(
        records,
        domain.as_ref().filter(|_| !host.addresses.is_empty()),
    )
}
