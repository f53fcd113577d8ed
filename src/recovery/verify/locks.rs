//! The index of locked domains lists each of them for each of its name servers and its registrant,
//! and nothing else.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::lock::{Backfill, LockedUser, LockedUsers};
use eppcluster_registry::model::object::Object;
use eppcluster_registry::records::keys::{self, Keys};
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::name::DomainName;
use eppcluster_store::{Key, ShardId};

use super::{Fault, Report};

#[derive(Default)]
pub struct LockIndex {
    /// By the key of its lists: each use that a domain has, with that domain's shard.
    uses: BTreeMap<(Key, RegistrarId, DomainName), ShardId>,
    lists: BTreeMap<Key, LockedUsers>,
    places: BTreeMap<Key, LockedUser>,
    /// Only these must have all their domains listed.
    backfilled: BTreeSet<ShardId>,
}

impl LockIndex {
    pub fn domain(&mut self, keys: Keys, domain: &Domain) {
        for it in domain.locked_uses() {
            self.uses.insert(
                (keys.locked_users(&it.of), it.sponsor, it.domain),
                keys.shard(&domain.object_name()),
            );
        }
    }

    pub fn lists(&mut self, shard: ShardId, name: &Bytes, lists: LockedUsers) {
        self.lists.insert(
            Key {
                shard,
                name: name.clone(),
            },
            lists,
        );
    }

    pub fn place(&mut self, shard: ShardId, name: &Bytes, place: LockedUser) {
        self.places.insert(
            Key {
                shard,
                name: name.clone(),
            },
            place,
        );
    }

    pub fn backfill(&mut self, shard: ShardId, reached: Backfill) {
        self.backfilled
            .extend((reached == Backfill::Done).then_some(shard));
    }

    pub fn finish(mut self, report: &mut Report) {
        for (key, lists) in self.lists {
            for (sponsor, first) in lists {
                let (mut previous, mut next) = (None, Some(first));
                while let Some(domain) = next {
                    let place = self.places.remove(&keys::locked_user(&key, &domain));
                    let is_used = self
                        .uses
                        .remove(&(key.clone(), sponsor.clone(), domain.clone()))
                        .is_some();
                    if !is_used
                        || place
                            .as_ref()
                            .is_none_or(|place| place.previous != previous)
                    {
                        report.flag(
                            Fault::Lock,
                            key.shard,
                            format!(
                                "{domain} is wrongly listed as locked, in {}",
                                key.name.escape_ascii()
                            ),
                        );
                    }
                    (previous, next) = (Some(domain), place.and_then(|place| place.next));
                }
            }
        }
        for key in self.places.keys() {
            report.flag(
                Fault::Lock,
                key.shard,
                format!("{} is in no list", key.name.escape_ascii()),
            );
        }
        for ((key, _, domain), _) in self
            .uses
            .iter()
            .filter(|(_, shard)| self.backfilled.contains(shard))
        {
            report.flag(
                Fault::Lock,
                key.shard,
                format!(
                    "{domain} is locked, and is not in {}",
                    key.name.escape_ascii()
                ),
            );
        }
    }
}
