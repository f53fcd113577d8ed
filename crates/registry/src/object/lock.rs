//! What a registry lock forbids besides an update of its own domain.
//!
//! A locked domain is no safer than its name servers and its registrant. So while it has
//! `serverUpdateProhibited`, its sponsor may not change those, nor pass them to another registrar.
//! What another registrar sponsors stays that one's to change.

use eppcluster_keyspace::{Access, Version};

use crate::model::contact::Contact;
use crate::model::domain::Domain;
use crate::model::host::Host;
use crate::model::lock::Dependency;
use crate::model::object::Object;
use crate::records::{Records, Stop, all};
use crate::types::id::RegistrarId;
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

/// Version 1 has no index of locked domains, and its nodes must all answer alike.
pub fn is_in_force(records: &Records) -> bool {
    records.catalog.version() > Version::ONE
}

fn refuse(locked: Option<&DomainName>) -> Result<(), Stop> {
    match locked {
        Some(name) => Err(Reason::Prohibited
            .because(format!(
                "it would change {name}, which has serverUpdateProhibited"
            ))
            .into()),
        None => Ok(()),
    }
}

/// One of `sponsor`'s from each zone that has any.
fn users(
    records: &mut Records,
    of: Dependency,
    sponsor: &RegistrarId,
) -> Result<Vec<DomainName>, Stop> {
    if !is_in_force(records) {
        return Ok(Vec::new());
    }
    let own = records
        .locked_users(&of)?
        .into_iter()
        .filter(|(whose, _)| whose == sponsor);
    Ok(own.map(|(_, first)| first).collect())
}

/// Before a host's name or addresses change.
pub fn guard_host(records: &mut Records, host: &Host) -> Result<(), Stop> {
    let of = Dependency::NameServer(host.state.provenance.roid.clone());
    refuse(users(records, of, host.state.sponsor())?.first())
}

/// Before the glue below a domain's name changes.
pub fn guard_glue(records: &Records, superordinate: Option<&Domain>) -> Result<(), Stop> {
    let locked = superordinate.filter(|domain| domain.is_locked() && is_in_force(records));
    refuse(locked.map(|domain| &domain.name))
}

/// Before a domain's delegation changes, which decides where the hosts below it are found.
pub fn guard_delegation(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    let guard = |name| {
        let host: Host = records.load(name, Access::Peek)?;
        guard_host(records, &host)
    };
    all(domain.subordinates.iter().map(guard)).map(drop)
}

/// Before a domain is deleted, or leaves its name servers and its registrant with another registrar.
pub fn guard_departure(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    let own = domain.locked_uses().pop().filter(|_| is_in_force(records));
    refuse(own.map(|it| it.domain).as_ref())?;
    guard_delegation(records, domain)
}

/// Before a contact's details or its sponsor change.
pub fn guard_contact(records: &mut Records, contact: &Contact) -> Result<(), Stop> {
    let users = users(
        records,
        Dependency::Registrant(contact.id.clone()),
        contact.state.sponsor(),
    )?;
    refuse(users.iter().find(|name| covers_registrant(records, name)))
}

pub fn covers_registrant(records: &Records, domain: &DomainName) -> bool {
    records
        .catalog
        .zone_of(domain)
        .is_none_or(|zone| zone.domains.locks_registrant())
}
