//! Links from domains to hosts and contacts, which may be on any shard.
//!
//! One name server may serve millions of domains, so linking never writes to its target.
//! Each shard keeps a link record for each target that its domains use. A domain takes a
//! shared lock on its own shard's record. The rare commands that delete, rename or transfer a
//! target lock the record on every shard, so they cannot race a new link.

mod known;

pub use self::known::KnownLinks;
use std::collections::{BTreeMap, BTreeSet};

use eppcluster_keyspace::{Access, ShardId};
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::model::contact::Contact;
use crate::model::host::Host;
use crate::model::object::Object;
use crate::records::{Records, Stop, Unsettled, all, keys};
use crate::types::encoding::Damage;
use crate::types::id::{ObjectName, RegistrarId, Roid};
use crate::types::name::HostName;
use crate::types::refusal::Reason;
use crate::types::time::Moment;

/// What a domain needs to know of a target in order to link to it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Target {
    #[n(0)]
    pub roid: Roid,
    /// A contact's sponsor, who alone may link it. Anyone may link a host.
    #[n(1)]
    pub owner: Option<RegistrarId>,
    /// When time alone next changes the above.
    #[n(2)]
    pub due: Option<Moment>,
}

impl From<&Host> for Target {
    fn from(host: &Host) -> Self {
        Self {
            roid: host.state.provenance.roid.clone(),
            owner: None,
            due: None,
        }
    }
}

impl From<&Contact> for Target {
    fn from(contact: &Contact) -> Self {
        Self {
            roid: contact.state.provenance.roid.clone(),
            owner: Some(contact.state.sponsor().clone()),
            due: contact.due(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Link {
    #[n(0)]
    pub target: Target,
    /// How many of the shard's domains use the target, by their sponsor. It is never stored empty.
    #[n(1)]
    pub uses: BTreeMap<RegistrarId, u64>,
    /// How many of those are deleted, and await their purge.
    #[n(2)]
    pub deleted: u64,
}

impl Link {
    /// Whether a domain that is not deleted is among its users.
    fn is_live(&self) -> bool {
        self.uses.values().sum::<u64>() > self.deleted
    }
}

/// How one domain counts in its link records.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Use {
    pub sponsor: RegistrarId,
    pub deleted: bool,
}

/// The link record for `name`, locked so that a domain of `shard` can link to it. If the shard has
/// none, it is a new one with no uses. None if the target does not exist.
pub fn resolve(
    records: &mut Records,
    shard: ShardId,
    name: &ObjectName,
) -> Result<Option<Link>, Stop> {
    // The lock comes first: a target read before it could be deleted in between.
    if let Some(link) = records.get::<Link>(&keys::link(shard, name), Access::Shared)? {
        records.require_settled(link.target.due, || name.clone())?;
        return Ok(Some(link));
    }
    known::announce(records, shard, name);
    let target = match name {
        ObjectName::Host(name) => read_target::<Host>(records, name)?,
        ObjectName::Contact(id) => read_target::<Contact>(records, id)?,
        ObjectName::Domain(_) => None,
    };
    Ok(target.map(|target| Link {
        target,
        uses: BTreeMap::new(),
        deleted: 0,
    }))
}

fn read_target<T: Object>(records: &mut Records, name: &T::Name) -> Result<Option<Target>, Stop>
where
    for<'a> Target: From<&'a T>,
{
    match records.find::<T>(name, Access::Peek)? {
        Some(target) if target.state().is_unsure() => Err(Reason::TargetPending.into()),
        target => Ok(target.as_ref().map(Target::from)),
    }
}

/// Counts one more domain as using `name`.
pub fn attach(
    records: &mut Records,
    shard: ShardId,
    name: &ObjectName,
    counted: &Use,
) -> Result<(), Stop> {
    let link = match records.get(&keys::link(shard, name), Access::Shared)? {
        Some(link) => link,
        None => resolve(records, shard, name)?.ok_or(Reason::NoSuchTarget)?,
    };
    attach_resolved(records, shard, name, link, counted)
}

/// The same, with the `link` that [`resolve`] has just given.
pub fn attach_resolved(
    records: &mut Records,
    shard: ShardId,
    name: &ObjectName,
    mut link: Link,
    Use { sponsor, deleted }: &Use,
) -> Result<(), Stop> {
    if let ObjectName::Host(host) = name
        && link.uses.is_empty()
    {
        // The lock on the link record covers it. It must not be read first: a host that
        // this transaction creates has another ROID, and so another key, in each run.
        records.put(keys::host_name(shard, &link.target.roid), host)?;
    }
    *link.uses.entry(sponsor.clone()).or_default() += 1;
    link.deleted += u64::from(*deleted);
    records.put(keys::link(shard, name), &link)
}

pub fn detach(
    records: &mut Records,
    shard: ShardId,
    name: &ObjectName,
    Use { sponsor, deleted }: &Use,
) -> Result<(), Stop> {
    let key = keys::link(shard, name);
    let mut link: Link = records.require(&key, Access::Shared)?;
    let was_live = link.is_live();
    let uses = link.uses.remove(sponsor);
    let uses = uses.ok_or_else(|| Damage(format!("no use of {name} by {sponsor} is counted")))?;
    link.deleted = link.deleted.saturating_sub(u64::from(*deleted));
    if uses > 1 {
        link.uses.insert(sponsor.clone(), uses - 1);
    }
    if was_live && !link.is_live() {
        known::announce(records, shard, name);
    }
    if !link.uses.is_empty() {
        return records.put(key, &link);
    }
    records.delete(key);
    if let ObjectName::Host(_) = name {
        set_host_name(records, shard, &link.target.roid, None, Access::Shared)?;
    }
    Ok(())
}

/// Domains store a host's ROID, so that a rename rewrites none of them.
pub fn host_name(
    records: &mut Records,
    shard: ShardId,
    host: &Roid,
    access: Access,
) -> Result<HostName, Stop> {
    records.require(&keys::host_name(shard, host), access)
}

fn set_host_name(
    records: &mut Records,
    shard: ShardId,
    host: &Roid,
    name: Option<&HostName>,
    access: Access,
) -> Result<(), Stop> {
    let key = keys::host_name(shard, host);
    records.get::<HostName>(&key, access)?;
    match name {
        Some(name) => records.put(key, name)?,
        None => records.delete(key),
    }
    Ok(())
}

/// Locks the link record of `name` on every shard, and returns those that there are.
fn everywhere(records: &mut Records, name: &ObjectName) -> Result<Vec<(ShardId, Link)>, Stop> {
    let shards = records.keys().layout.shards();
    let links = all(shards.map(|shard| {
        let link = records.get(&keys::link(shard, name), Access::Exclusive)?;
        Ok(link.map(|link| (shard, link)))
    }))?;
    Ok(links.into_iter().flatten().collect())
}

/// Stops the rule until `shards` have purged and transferred the domains that are due.
fn require_fired(records: &Records, shards: impl Iterator<Item = ShardId>) -> Result<(), Stop> {
    let stale = shards.filter(|shard| !records.context.fired.contains(shard));
    let stale: Vec<ShardId> = stale.collect();
    if !stale.is_empty() {
        return Err(Stop::Unsettled(Unsettled::Shards(stale)));
    }
    Ok(())
}

/// Refuses if a domain uses `name`, and keeps any from starting to.
pub fn require_unlinked(records: &mut Records, name: &ObjectName) -> Result<(), Stop> {
    let links = everywhere(records, name)?;
    if !links.iter().any(|(_, link)| link.is_live()) {
        require_fired(records, links.iter().map(|(shard, _)| *shard))?;
    }
    if !links.is_empty() {
        return Err(Reason::Linked.into());
    }
    Ok(())
}

/// The registrars whose domains use `name`. No other can start to.
pub fn users(records: &mut Records, name: &ObjectName) -> Result<BTreeSet<RegistrarId>, Stop> {
    let links = everywhere(records, name)?;
    require_fired(records, links.iter().map(|(shard, _)| *shard))?;
    Ok(links
        .into_iter()
        .flat_map(|(_, link)| link.uses.into_keys())
        .collect())
}

/// Tells every shard what `name` now is.
pub fn refresh(records: &mut Records, name: &ObjectName, target: &Target) -> Result<(), Stop> {
    for (shard, mut link) in everywhere(records, name)? {
        link.target = target.clone();
        records.put(keys::link(shard, name), &link)?;
    }
    Ok(())
}

/// Moves a host's link records to its new name.
pub fn rename(records: &mut Records, old: &HostName, new: &HostName) -> Result<(), Stop> {
    let (from, to) = (Host::named(old), Host::named(new));
    let taken = everywhere(records, &to);
    let links = everywhere(records, &from)?;
    taken?;
    all(links.into_iter().map(|(shard, link)| {
        set_host_name(
            records,
            shard,
            &link.target.roid,
            Some(new),
            Access::Exclusive,
        )?;
        for name in [&from, &to] {
            known::announce(records, shard, name);
        }
        records.delete(keys::link(shard, &from));
        records.put(keys::link(shard, &to), &link)
    }))
    .map(drop)
}
