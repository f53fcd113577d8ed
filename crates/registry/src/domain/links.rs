//! Keeps a domain's name servers and contacts, and its shard's link records, in step.

use crate::types::id::Roid;
use std::collections::{BTreeMap, BTreeSet};

use eppcluster_keyspace::{Access, ShardId};

use crate::model::contact::Contact;
use crate::model::domain::{Domain, DomainContact};
use crate::model::host::Host;
use crate::model::object::Object;
use crate::object::link;
use crate::object::link::Use;
use crate::policy::{Presence, ZonePolicy};
use crate::records::{Records, Stop, all};
use crate::types::edit::{Edit, at_most};
use crate::types::id::{ContactId, Kind, ObjectName};
use crate::types::name::HostName;
use crate::types::refusal::{Culprit, Reason, Refusal};

/// The most contacts of a domain besides its registrant.
const MAX_CONTACTS: usize = 30;

pub struct Change<'a> {
    pub name_servers: &'a Edit<HostName>,
    pub contacts: &'a Edit<DomainContact>,
    /// The registrant afterwards.
    pub registrant: Option<&'a ContactId>,
    pub is_create: bool,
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
    let had_registrant = std::mem::replace(&mut domain.registrant, change.registrant.cloned());

    if !change.contacts.is_empty()
        || change.registrant != had_registrant.as_ref()
        || change.is_create
    {
        require_contacts(
            zone,
            domain,
            new_registrant.is_some() || !change.contacts.add.is_empty(),
        )?;
    }

    let (sponsor, counted) = (domain.state.sponsor(), Use::of(domain));
    let mut resolved = BTreeMap::new();
    let mut linkable = |name: ObjectName, element: &dyn Fn() -> Culprit| -> Result<Roid, Stop> {
        let link = link::resolve(records, shard, &name).map_err(|stop| stop.or_at(element))?;
        let link = link.ok_or_else(|| Reason::NoSuchTarget.at(element()))?;
        if link
            .target
            .owner
            .as_ref()
            .is_some_and(|owner| owner != sponsor)
        {
            return Err(Reason::ForeignContact.at(element()).into());
        }
        let roid = link.target.roid.clone();
        resolved.insert(name, link);
        Ok(roid)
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
    domain.name_servers = found?;
    registrant.transpose()?;
    contacts?;

    let after = targets(domain, &hosts);
    for (target, link) in resolved {
        if after.contains(&target) && !before.contains(&target) {
            link::attach_resolved(records, shard, &target, link, &counted)?;
        }
    }
    for target in before.difference(&after) {
        link::detach(records, shard, target, &counted)?;
    }
    Ok(())
}

/// Judges the contacts that a command leaves. A domain from before the policy can keep what it has.
fn require_contacts(zone: &ZonePolicy, domain: &Domain, adds: bool) -> Result<(), Refusal> {
    let registrant = || Culprit::of(Kind::Domain, "registrant", "");
    let mut roles = zone.domains.required_roles.iter();
    let unfilled = roles.find(|role| domain.contacts.iter().all(|contact| contact.role != **role));
    match (zone.domains.contacts, unfilled) {
        (Presence::Forbidden, _) if adds => Err(Reason::ContactsForbidden.at(domain
            .contacts
            .last()
            .map_or_else(registrant, contact_element))),
        (Presence::Required, _) if domain.registrant.is_none() => {
            Err(Reason::ContactRequired.at(registrant()))
        }
        (Presence::Required, Some(role)) => {
            Err(Reason::ContactRequired
                .at(Culprit::of(Kind::Domain, "contact", "").with("type", role.as_str())))
        }
        _ => Ok(()),
    }
}

impl Use {
    pub fn of(domain: &Domain) -> Self {
        Self {
            sponsor: domain.state.sponsor().clone(),
            deleted: domain.state.deletion.is_some(),
        }
    }
}

/// For a domain that counted as `before` until it changed hands, was deleted or was restored.
pub fn recount(records: &mut Records, domain: &Domain, before: &Use) -> Result<(), Stop> {
    let (shard, after) = (shard(records, domain), Use::of(domain));
    let targets = targets(domain, &name_servers(records, domain, Access::Shared)?);
    let recount = |target| {
        link::attach(records, shard, target, &after)?;
        link::detach(records, shard, target, before)
    };
    all(targets.iter().map(recount)).map(drop)
}

pub fn drop_all(records: &mut Records, domain: &Domain) -> Result<(), Stop> {
    let (shard, counted) = (shard(records, domain), Use::of(domain));
    let targets = targets(domain, &name_servers(records, domain, Access::Shared)?);
    all(targets
        .iter()
        .map(|target| link::detach(records, shard, target, &counted)))
    .map(drop)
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
