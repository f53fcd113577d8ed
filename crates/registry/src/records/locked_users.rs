//! Keeps the [index of locked domains](crate::model::lock) in step with them. Adding a use that is
//! there, or removing one that is not, does nothing.

use std::collections::BTreeSet;

use eppcluster_keyspace::{Access, Key, Version};

use super::{Records, Stop, all, keys};
use crate::model::lock::{Backfill, Dependency, LockedUse, LockedUser, LockedUsers};
use crate::types::id::{ObjectName, Roid};
use crate::types::name::DomainName;

/// The hosts that a change request has made in this run. Each has another ROID in the next, so to
/// fetch what is stored under it would never end. Nothing is.
#[derive(Default)]
pub(super) struct NewHosts {
    pub roids: BTreeSet<Roid>,
    /// Their keys in the index that this run has written, and so can read.
    written: BTreeSet<Key>,
}

impl NewHosts {
    fn has(&self, of: &Dependency) -> bool {
        matches!(of, Dependency::NameServer(roid) if self.roids.contains(roid))
    }
}

impl Records<'_> {
    /// The lists of the domains that were locked, and depended on it, before this command.
    pub(crate) fn locked_users(&mut self, of: &Dependency) -> Result<LockedUsers, Stop> {
        if self.new_hosts.has(of) {
            return Ok(Vec::new());
        }
        Ok(self
            .get(&self.keys().locked_users(of), Access::Shared)?
            .unwrap_or_default())
    }

    /// For one domain, whose uses were `before`.
    pub(crate) fn index_locked_uses(
        &mut self,
        before: &[LockedUse],
        after: &[LockedUse],
    ) -> Result<(), Stop> {
        let Some(any) = before
            .iter()
            .chain(after)
            .next()
            .filter(|_| before != after)
        else {
            return Ok(());
        };
        if !self.keeps_lock_index(&any.domain)? {
            return Ok(());
        }
        // A change of sponsor does both to one record, in this order.
        let removed = all(before
            .iter()
            .filter(|it| !after.contains(it))
            .map(|it| self.unlist(it)));
        let added = all(after
            .iter()
            .filter(|it| !before.contains(it))
            .map(|it| self.list(it)));
        removed.and(added).map(drop)
    }

    /// A shard may have begun its backfill under a leader that knew of the upgrade before this one.
    fn keeps_lock_index(&mut self, domain: &DomainName) -> Result<bool, Stop> {
        let backfill = keys::backfill(self.keys().shard(&ObjectName::Domain(domain.clone())));
        Ok(self.catalog.version() > Version::ONE
            || self.get::<Backfill>(&backfill, Access::Shared)?.is_some())
    }

    /// Both are asked for at once, so that a batch of domains needs few rounds.
    fn lists_and_place(
        &mut self,
        of: &Dependency,
        key: &Key,
        domain: &DomainName,
    ) -> Result<(LockedUsers, Option<LockedUser>), Stop> {
        let place = keys::locked_user(key, domain);
        for key in [key, &place] {
            if self.new_hosts.has(of) && self.new_hosts.written.insert(key.clone()) {
                self.delete(key.clone());
            }
        }
        let lists = self.get::<LockedUsers>(key, Access::Exclusive);
        let place = self.get(&place, Access::Exclusive);
        Ok((lists?.unwrap_or_default(), place?))
    }

    fn list(
        &mut self,
        LockedUse {
            of,
            sponsor,
            domain,
        }: &LockedUse,
    ) -> Result<(), Stop> {
        let key = self.keys().locked_users(of);
        let (mut lists, None) = self.lists_and_place(of, &key, domain)? else {
            return Ok(());
        };
        let own = lists
            .iter()
            .position(|(whose, first)| whose == sponsor && first.split().1 == domain.split().1);
        let next = own.map(|at| lists.remove(at).1);
        self.edit_place(&key, next.as_ref(), |next| {
            next.previous = Some(domain.clone())
        })?;
        self.put(
            keys::locked_user(&key, domain),
            &LockedUser {
                previous: None,
                next,
            },
        )?;
        lists.push((sponsor.clone(), domain.clone()));
        self.put(key, &lists)
    }

    fn unlist(&mut self, LockedUse { of, domain, .. }: &LockedUse) -> Result<(), Stop> {
        let key = self.keys().locked_users(of);
        let (mut lists, Some(LockedUser { previous, next })) =
            self.lists_and_place(of, &key, domain)?
        else {
            return Ok(());
        };
        let forward = self.edit_place(&key, previous.as_ref(), |it| it.next.clone_from(&next));
        self.edit_place(&key, next.as_ref(), |it| it.previous.clone_from(&previous))
            .and(forward)?;
        self.delete(keys::locked_user(&key, domain));

        if let Some(at) = lists.iter().position(|(_, first)| first == domain) {
            let (sponsor, _) = lists.remove(at);
            lists.extend(next.map(|next| (sponsor, next)));
        }
        if lists.is_empty() {
            self.delete(key);
            return Ok(());
        }
        self.put(key, &lists)
    }

    fn edit_place(
        &mut self,
        lists: &Key,
        of: Option<&DomainName>,
        edit: impl FnOnce(&mut LockedUser),
    ) -> Result<(), Stop> {
        let Some(key) = of.map(|domain| keys::locked_user(lists, domain)) else {
            return Ok(());
        };
        let mut place = self.require(&key, Access::Exclusive)?;
        edit(&mut place);
        self.put(key, &place)
    }
}
