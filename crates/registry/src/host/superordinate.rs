//! The tie between an internal host and its domain (RFC 5732 section 1.1).

use eppcluster_keyspace::Access;

use crate::model::domain::Domain;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;
use crate::types::name::{HostName, SACRIFICIAL, within};
use crate::types::refusal::{Reason, Refusal};
use crate::types::status::Status;

/// The most hosts below one domain.
const MAX_SUBORDINATES: usize = 1000;

/// Refuses a zone's own name, and names that a zone being added would reclassify.
pub fn nameable(records: &Records, host: &HostName) -> Result<(), Refusal> {
    let catalog = records.catalog;
    let mut reserved = catalog.reserved_zones(records.now);
    if catalog.settings.zones.contains_key(host.as_str())
        || reserved.any(|zone| catalog.would_reclassify(zone, host))
    {
        return Err(Reason::NameOfZone.into());
    }
    // A registrar may choose such a name too, but not one that a ROID could give.
    let (label, suffix) = (
        host.as_str().split('.').next().unwrap_or_default(),
        &catalog.policy().roid_suffix,
    );
    if within(host.as_str(), SACRIFICIAL)
        && label.starts_with('h')
        && label.ends_with(&suffix.to_ascii_lowercase())
    {
        return Err(Reason::NameOfZone.because("the registry names hosts so"));
    }
    Ok(())
}

pub fn find(
    records: &mut Records,
    host: &HostName,
    access: Access,
) -> Result<Option<Domain>, Stop> {
    match records.catalog.superordinate(host) {
        Some(name) => records.find(&name, access),
        None => Ok(None),
    }
}

/// A domain's hosts cannot change while it is on its way in, out or to another registrar.
pub fn require_steady(domain: &Domain) -> Result<(), Refusal> {
    match domain.state.pending_status() {
        None | Some(Status::PendingUpdate) => Ok(()),
        Some(status) => {
            Err(Reason::Prohibited.because(format!("{} is {}", domain.name, status.as_str())))
        }
    }
}

/// Lists an internal host in its domain, which `by` must sponsor.
pub fn join(records: &mut Records, by: &RegistrarId, host: &HostName) -> Result<(), Stop> {
    let Some(name) = records.catalog.superordinate(host) else {
        return Ok(());
    };
    let domain: Option<Domain> = records.find(&name, Access::Exclusive)?;
    let mut domain = domain.ok_or_else(|| Reason::NoSuperordinate.because(&name))?;
    if domain.state.sponsor() != by {
        return Err(Reason::ForeignSuperordinate.because(&name).into());
    }
    require_steady(&domain)?;
    if domain.subordinates.len() >= MAX_SUBORDINATES {
        return Err(Reason::TooManySubordinates.because(MAX_SUBORDINATES).into());
    }
    domain.subordinates.push(host.clone());
    records.save(&domain)
}

pub fn leave(records: &mut Records, host: &HostName) -> Result<(), Stop> {
    let Some(mut domain) = find(records, host, Access::Exclusive)? else {
        return Ok(());
    };
    domain
        .subordinates
        .retain(|subordinate| subordinate != host);
    records.save(&domain)
}
