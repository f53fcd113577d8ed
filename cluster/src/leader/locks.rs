//! Shared and exclusive locks on a shard's records, granted in the order asked.

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use eppcluster_keyspace::Access;
use foldhash::HashMap;
use tokio::sync::oneshot;

/// One transaction's attempt, on this shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LockOwner(pub u64);

#[derive(Default)]
struct Lock {
    granted: Vec<(LockOwner, Access)>,
    queue: VecDeque<(LockOwner, Access, oneshot::Sender<()>)>,
}

impl Lock {
    fn of(&self, owner: LockOwner) -> Option<Access> {
        self.granted
            .iter()
            .find(|(other, _)| *other == owner)
            .map(|(_, access)| *access)
    }

    fn grant(&mut self, owner: LockOwner, access: Access) -> bool {
        let clashes = |(other, held): &(LockOwner, Access)| {
            *other != owner && access.max(*held) == Access::Exclusive
        };
        if self.granted.iter().any(clashes) {
            return false;
        }
        match self.granted.iter_mut().find(|(other, _)| *other == owner) {
            Some((_, held)) => *held = access.max(*held),
            None => self.granted.push((owner, access)),
        }
        true
    }
}

#[derive(Default)]
pub struct Locks {
    records: HashMap<Bytes, Lock>,
    /// What each owner has or waits for.
    names: HashMap<LockOwner, Vec<Bytes>>,
}

impl Locks {
    /// Never waits, so it may be called in any order. It does not jump the queue either.
    pub fn try_take(&mut self, owner: LockOwner, name: &Bytes, access: Access) -> bool {
        let lock = self.records.entry(name.clone()).or_default();
        let had = lock.of(owner);
        if had >= Some(access) {
            return true;
        }
        let taken = (had.is_some() || lock.queue.is_empty()) && lock.grant(owner, access);
        if taken && had.is_none() {
            self.names.entry(owner).or_default().push(name.clone());
        }
        taken
    }

    /// None if the lock was free. Waiting is safe only in the order of keys. The receiver fails
    /// if the owner is released first.
    pub fn take(
        &mut self,
        owner: LockOwner,
        name: &Bytes,
        access: Access,
    ) -> Option<oneshot::Receiver<()>> {
        if self.try_take(owner, name, access) {
            return None;
        }
        let (grant, granted) = oneshot::channel();
        self.records
            .entry(name.clone())
            .or_default()
            .queue
            .push_back((owner, access, grant));
        self.names.entry(owner).or_default().push(name.clone());
        Some(granted)
    }

    pub fn access(&self, owner: LockOwner, name: &[u8]) -> Option<Access> {
        self.records.get(name)?.of(owner)
    }

    /// Fails all who wait, in an order that a seed can replay.
    pub fn end(self) {
        drop(BTreeMap::from_iter(self.records));
    }

    pub fn is_locked(&self, name: &[u8]) -> bool {
        self.records.contains_key(name)
    }

    pub fn owned_by(&self, owner: LockOwner) -> Vec<(Bytes, Access)> {
        let names = self.names.get(&owner).into_iter().flatten();
        names
            .filter_map(|name| Some((name.clone(), self.access(owner, name)?)))
            .collect()
    }

    pub fn release(&mut self, owner: LockOwner) {
        for name in self.names.remove(&owner).unwrap_or_default() {
            let Some(lock) = self.records.get_mut(&name) else {
                continue;
            };
            lock.granted.retain(|(other, _)| *other != owner);
            lock.queue.retain(|(other, ..)| *other != owner);
            while let Some(&(next, access, _)) = lock.queue.front()
                && lock.grant(next, access)
            {
                // A request that was sent again waits twice, and only its last copy is listened to.
                for waiter in std::mem::take(&mut lock.queue) {
                    if waiter.0 == next && waiter.1 <= access {
                        let _ = waiter.2.send(());
                    } else {
                        lock.queue.push_back(waiter);
                    }
                }
            }
            if lock.granted.is_empty() {
                self.records.remove(&name);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    static LINK: Bytes = Bytes::from_static(b"link");
    static NAME: &Bytes = &LINK;

    #[test]
    fn a_stream_of_shared_owners_cannot_starve_an_exclusive_one() {
        let mut locks = Locks::default();
        assert!(locks.try_take(LockOwner(1), NAME, Access::Shared));
        assert!(locks.try_take(LockOwner(2), NAME, Access::Shared));
        let mut writer = locks.take(LockOwner(3), NAME, Access::Exclusive).unwrap();
        assert!(!locks.try_take(LockOwner(4), NAME, Access::Shared));

        locks.release(LockOwner(1));
        assert!(writer.try_recv().is_err());
        locks.release(LockOwner(2));
        assert!(writer.try_recv().is_ok());
        locks.release(LockOwner(3));
        assert!(locks.records.is_empty() && locks.names.is_empty());
    }

    #[test]
    fn a_owner_that_asked_twice_hears_of_its_grant_both_times() {
        let mut locks = Locks::default();
        assert!(locks.try_take(LockOwner(1), NAME, Access::Exclusive));
        let mut waits =
            [2, 3, 2].map(|n| locks.take(LockOwner(n), NAME, Access::Exclusive).unwrap());
        locks.release(LockOwner(1));
        assert_eq!(
            waits.each_mut().map(|wait| wait.try_recv().is_ok()),
            [true, false, true]
        );
    }

    #[test]
    fn only_a_lone_shared_owner_can_become_exclusive() {
        let mut locks = Locks::default();
        assert!(locks.try_take(LockOwner(1), NAME, Access::Shared));
        assert!(locks.try_take(LockOwner(2), NAME, Access::Shared));
        assert!(!locks.try_take(LockOwner(1), NAME, Access::Exclusive));
        locks.release(LockOwner(2));
        assert!(locks.try_take(LockOwner(1), NAME, Access::Exclusive));
    }
}
