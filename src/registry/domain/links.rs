//! Keeps a domain's name servers and contacts, and its shard's link records, in step.

use std::collections::BTreeSet;

use eppcluster_store::{Access, ShardId};

use super::{Domain, DomainContact};
use crate::registry::contact::Contact;
use crate::registry::edit::{Edit, at_most};
use crate::registry::host::Host;
use crate::registry::id::{ContactId, Kind, ObjectName, RegistrarId};
use crate::registry::link::{self, Target};
use crate::registry::name::HostName;
use crate::registry::policy::ZonePolicy;
use crate::registry::records::{Object, Records, Stop, all};
use crate::registry::refusal::{Culprit, Reason};

/// The most contacts of a domain besides its registrant.
const MAX_CONTACTS: usize = 30;

pub struct Change<'a> {
    pub name_servers: &'a Edit<HostName>,
    pub contacts: &'a Edit<DomainContact>,
    /// The registrant afterwards.
    pub registrant: Option<&'a ContactId>,
}

pub fn change(
    records: &mut Records,
    zone: &ZonePolicy,
    domain: &mut Domain,
    change: Change,
) -> Result<(), Stop> {
    let shard = shard(records, domain);
    let mut hosts = name_servers(records, domain, Access::Shared)?;
    let before = targets(domain, &hosts);
    let (had_hosts, had_contacts) = (hosts.len(), domain.contacts.len());

    change
        .name_servers
        .apply(&mut hosts, PartialEq::eq, host_element)?;
    change
        .contacts
        .apply(&mut domain.contacts, PartialEq::eq, contact_element)?;
    let most_hosts = usize::from(zone.domains.max_name_servers);
    at_most(most_hosts, had_hosts, hosts.len(), || {
        Culprit::of(Kind::Domain, "ns", "")
    })?;
    at_most(MAX_CONTACTS, had_contacts, domain.contacts.len(), || {
        Culprit::of(Kind::Domain, "contact", "")
    })?;
    let new_registrant = change
        .registrant
        .filter(|id| domain.registrant.as_ref() != Some(id));
    domain.registrant = change.registrant.cloned();

    let sponsor = domain.standing.sponsor();
    let mut linkable = |name: ObjectName, element: &dyn Fn() -> Culprit| -> Result<Target, Stop> {
        let target = link::resolve(records, shard, &name)?;
        let target = target.ok_or_else(|| Reason::NoSuchTarget.at(element()))?;
        if target.owner.as_ref().is_some_and(|owner| owner != sponsor) {
            return Err(Reason::ForeignContact.at(element()).into());
        }
        Ok(target)
    };
    let found = all(hosts
        .iter()
        .map(|name| linkable(Host::named(name), &|| host_element(name))));
    let registrant = new_registrant.map(|id| {
        linkable(Contact::named(id), &|| {
            Culprit::of(Kind::Domain, "registrant", id)
        })
    });
    let added = change.contacts.add.iter();
    let contacts = all(added.map(|c| linkable(Contact::named(&c.id), &|| contact_element(c))));
    domain.name_servers = found?.into_iter().map(|target| target.roid).collect();
    registrant.transpose()?;
    contacts?;

    let after = targets(domain, &hosts);
    for target in after.difference(&before) {
        link::attach(records, shard, target, sponsor)?;
    }
    for target in before.difference(&after) {
        link::detach(records, shard, target, sponsor)?;
    }
    Ok(())
}

/// Moves all of the domain's links from the registrar `from` to `to`, or to nobody.
pub fn hand_over(
    records: &mut Records,
    domain: &Domain,
    from: &RegistrarId,
    to: Option<&RegistrarId>,
) -> Result<(), Stop> {
    let shard = shard(records, domain);
    for target in targets(domain, &name_servers(records, domain, Access::Shared)?) {
        if let Some(to) = to {
            link::attach(records, shard, &target, to)?;
        }
        link::detach(records, shard, &target, from)?;
    }
    Ok(())
}

pub fn name_servers(
    records: &mut Records,
    domain: &Domain,
    access: Access,
) -> Result<Vec<HostName>, Stop> {
    let shard = shard(records, domain);
    all(domain
        .name_servers
        .iter()
        .map(|roid| link::host_name(records, shard, roid, access)))
}

fn shard(records: &Records, domain: &Domain) -> ShardId {
    records.keys().shard(&Domain::named(&domain.name))
}

/// A contact in several roles is one link.
fn targets(domain: &Domain, hosts: &[HostName]) -> BTreeSet<ObjectName> {
    let contacts = domain.contact_ids().map(Contact::named);
    hosts.iter().map(Host::named).chain(contacts).collect()
}

fn host_element(name: &HostName) -> Culprit {
    Culprit::of(Kind::Domain, "hostObj", name)
}

fn contact_element(contact: &DomainContact) -> Culprit {
    Culprit::of(Kind::Domain, "contact", &contact.id).with("type", contact.role.as_str())
}
