//! Hosts (RFC 5732). An internal host is subordinate to a domain here, shares its sponsor,
//! and is transferred with it; an external host is in no zone of this registry.

mod address;
mod superordinate;

use std::net::IpAddr;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use superordinate::nameable;

use super::edit::Edit;
use super::id::{Kind, ObjectName, RegistrarId};
use super::link;
use super::name::HostName;
use super::records::{Object, Records, Stop};
use super::refusal::{Culprit, Reason};
use super::reply::Reply;
use super::standing::{Provenance, Standing};
use super::status::{Action, Status, StatusEntry};
use super::time::Moment;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Host {
    pub name: HostName,
    pub standing: Standing,
    pub addresses: Vec<IpAddr>,
}

impl Object for Host {
    type Name = HostName;

    fn named(name: &HostName) -> ObjectName {
        ObjectName::Host(name.clone())
    }

    fn name(&self) -> &HostName {
        &self.name
    }

    fn due(&self) -> Option<Moment> {
        None
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub name: HostName,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info,
    Create(Vec<IpAddr>),
    Update(Update),
    Delete,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Update {
    pub addresses: Edit<IpAddr>,
    pub statuses: Edit<StatusEntry>,
    pub new_name: Option<HostName>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HostInfo {
    pub name: HostName,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub addresses: Vec<IpAddr>,
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    Command { name, op }: &Command,
) -> Result<Reply, Stop> {
    match op {
        Op::Info => info(records, by, name),
        Op::Create(addresses) => create(records, by, name, addresses),
        Op::Update(change) => update(records, by, name, change),
        Op::Delete => delete(records, by, name),
    }
}

/// Any registrar may read a host, but only its sponsor the notes on its statuses.
fn info(records: &mut Records, by: &RegistrarId, name: &HostName) -> Result<Reply, Stop> {
    let domain = superordinate::find(records, name, Access::Peek)?;
    let host: Host = records.load(name, Access::Peek)?;
    let linked = link::is_linked(records, &Host::named(name))?.then_some(Status::Linked);
    let pending = domain.and_then(|domain| domain.standing.pending_status());
    let derived = linked.into_iter().chain(pending);
    let mut statuses = host.standing.statuses.with(derived);
    if host.standing.sponsor() != by {
        statuses.iter_mut().for_each(|entry| entry.note = None);
    }
    Ok(Reply::Host(Box::new(HostInfo {
        statuses,
        name: host.name,
        provenance: host.standing.provenance,
        addresses: host.addresses,
    })))
}

fn create(
    records: &mut Records,
    by: &RegistrarId,
    name: &HostName,
    addresses: &[IpAddr],
) -> Result<Reply, Stop> {
    claim(records, by, name)?;
    let mut host = Host {
        name: name.clone(),
        standing: Standing::new(records.new_roid(Kind::Host), by, records.now, None),
        addresses: Vec::new(),
    };
    address::edit(
        records.catalog,
        &mut host,
        &Edit::adding(addresses.to_vec()),
    )?;
    address::require_none_if_external(records.catalog, &host)?;

    records.save(&host)?;
    Ok(Reply::Created {
        object: Host::named(name),
        created: records.now,
        expires: None,
    })
}

fn update(
    records: &mut Records,
    by: &RegistrarId,
    name: &HostName,
    update: &Update,
) -> Result<Reply, Stop> {
    let mut host = permit(records, by, name, update.statuses.action())?;
    if *update == Update::default() {
        return Err(Reason::NothingToUpdate.into());
    }

    host.standing.statuses.edit(Kind::Host, &update.statuses)?;
    address::edit(records.catalog, &mut host, &update.addresses)?;
    if let Some(new_name) = update.new_name.as_ref().filter(|new| *new != name) {
        rename(records, by, &mut host, new_name)?;
    }
    if host.name != *name || !update.addresses.add.is_empty() {
        address::require_none_if_external(records.catalog, &host)?;
    }
    host.standing.touch(by, records.now);
    records.save(&host)?;
    Ok(Reply::Done)
}

fn rename(
    records: &mut Records,
    by: &RegistrarId,
    host: &mut Host,
    new_name: &HostName,
) -> Result<(), Stop> {
    superordinate::leave(records, &host.name)?;
    claim(records, by, new_name).map_err(|stop| match stop {
        Stop::Refused(refusal) => refusal
            .or_at(|| Culprit::of(Kind::Host, "name", new_name))
            .into(),
        stop => stop,
    })?;
    let links = link::rename(records, &host.name, new_name)?;
    // RFC 5732 section 3.2.5.
    let is_external = records.catalog.zone_over(&host.name).is_none();
    if is_external
        && links
            .iter()
            .flat_map(|link| link.uses.keys())
            .any(|user| user != by)
    {
        return Err(Reason::UsedByOthers.into());
    }
    records.erase::<Host>(&host.name)?;
    host.name = new_name.clone();
    Ok(())
}

fn delete(records: &mut Records, by: &RegistrarId, name: &HostName) -> Result<Reply, Stop> {
    permit(records, by, name, Action::Delete)?;
    link::require_unlinked(records, &Host::named(name))?;

    superordinate::leave(records, name)?;
    records.erase::<Host>(name)?;
    Ok(Reply::Done)
}

/// Takes a free name for a host of `by`.
fn claim(records: &mut Records, by: &RegistrarId, name: &HostName) -> Result<(), Stop> {
    if records.exists(&Host::named(name), Access::Exclusive)? {
        return Err(Reason::Exists.into());
    }
    nameable(records, name)?;
    superordinate::join(records, by, name)
}

/// The host, if `by` may do `action` to it. A domain's pending transfer is its hosts' too.
fn permit(
    records: &mut Records,
    by: &RegistrarId,
    name: &HostName,
    action: Action,
) -> Result<Host, Stop> {
    let domain = superordinate::find(records, name, Access::Exclusive)?;
    let host: Host = records.load(name, Access::Exclusive)?;
    host.standing.permit(by, action)?;
    if let Some(domain) = domain {
        domain.standing.require_nothing_pending()?;
    }
    Ok(host)
}
