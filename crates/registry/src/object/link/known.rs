//! Whether a host or a contact is `linked`, without asking every shard each time.
//!
//! Its actor remembers what each shard has said. That stays true, as a shard's first use of the
//! target and its last are each announced to the target's shard, under the lock on the link record
//! and before they commit. So an answer is remembered only if that record had no lock on it, and no
//! announcement has come since the question.

use std::cell::{Cell, RefCell};

use eppcluster_keyspace::{Access, Key, Layout, Sequence, ShardId, Version};

use super::{Link, require_fired};
use crate::records::{Records, Stop, all, keys};
use crate::types::id::ObjectName;

#[derive(Clone, Copy, PartialEq)]
enum Usage {
    /// Also of a shard whose only users are deleted, as their purge is not announced.
    Unknown,
    Unused,
    Used,
}

pub struct KnownLinks {
    /// By shard.
    shards: RefCell<Box<[Usage]>>,
    last_announcement: Cell<Option<Sequence>>,
}

/// Tells the shard of `target` that the domains of `shard` may be about to use it, or to stop. The
/// link record must be locked.
pub(super) fn announce(records: &mut Records, shard: ShardId, target: &ObjectName) {
    let Key { shard: to, name } = records.keys().object(target);
    records.announce(to, &[&shard.0.to_be_bytes()[..], &name].concat());
}

impl KnownLinks {
    pub fn new(layout: &Layout) -> Self {
        Self {
            shards: RefCell::new(layout.groups().map(|_| Usage::Unknown).collect()),
            last_announcement: Cell::new(None),
        }
    }

    /// The shard that an announcement is about, and the name of its target's record.
    pub fn read_announcement(announcement: &[u8]) -> Option<(ShardId, &[u8])> {
        let (shard, target) = announcement.split_first_chunk()?;
        Some((ShardId(u16::from_be_bytes(*shard)), target))
    }

    pub fn note_announcement(&self, shard: ShardId, at: Sequence) {
        self.last_announcement.set(Some(at));
        self.set(shard, Usage::Unknown);
    }

    /// The target does not exist, so nothing uses it.
    pub fn note_absence(&self, records: &Records) {
        // Release 0.1 announces nothing.
        if records.catalog.version() > Version::ONE {
            self.shards.borrow_mut().fill(Usage::Unused);
        }
    }

    fn set(&self, shard: ShardId, usage: Usage) {
        if let Some(known) = self.shards.borrow_mut().get_mut(usize::from(shard.0)) {
            *known = usage;
        }
    }

    pub fn is_linked(&self, records: &mut Records, target: &ObjectName) -> Result<bool, Stop> {
        if self.shards.borrow().contains(&Usage::Used) {
            return Ok(true);
        }
        // Its own shard costs nothing to ask, and is enough for a target that many use.
        let home = records.keys().shard(target);
        let own = self.ask(records, home, target)?;
        if own.as_ref().is_some_and(|(_, link)| link.is_live()) {
            return Ok(true);
        }
        let known = self.shards.borrow();
        let unknown = records.keys().layout.shards().zip(known.iter().skip(1));
        let unknown = unknown.filter(|(shard, usage)| *shard != home && **usage == Usage::Unknown);
        let unknown = Vec::from_iter(unknown.map(|(shard, _)| shard));
        drop(known);
        let others = all(unknown
            .into_iter()
            .map(|shard| self.ask(records, shard, target)))?;
        let links = Vec::from_iter(others.into_iter().flatten().chain(own));
        if !links.iter().any(|(_, link)| link.is_live()) {
            require_fired(records, links.iter().map(|(shard, _)| *shard))?;
        }
        Ok(!links.is_empty())
    }

    fn ask(
        &self,
        records: &mut Records,
        shard: ShardId,
        target: &ObjectName,
    ) -> Result<Option<(ShardId, Link)>, Stop> {
        let key = keys::link(shard, target);
        let link: Option<Link> = records.get(&key, Access::Peek)?;
        if records.unlocked_after(&key) > self.last_announcement.get() {
            let usage = match &link {
                None => Usage::Unused,
                Some(link) if link.is_live() => Usage::Used,
                Some(_) => Usage::Unknown,
            };
            self.set(shard, usage);
        }
        Ok(link.map(|link| (shard, link)))
    }
}
