//! The view that one run of a rule gets. It reads this shard on the spot, and notes what it
//! lacks of the others.

use std::collections::BTreeMap;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Blocked, Key, ShardId, View};

use super::Leader;
use super::attempt::Attempt;
use super::pipeline::BatchNumber;
use crate::format::record::Writes;

/// Serial numbers end in their shard's number.
const SERIAL_STRIDE: u64 = 1000;

/// What a run could not read.
#[derive(Default)]
pub struct Missing {
    /// Records of other shards.
    pub remote: BTreeMap<Key, Access>,
    /// Records of this shard that someone else has locked.
    pub contested: Vec<(Key, Access)>,
    /// Records of this shard that an intent may be about to change.
    pub in_doubt: Vec<Bytes>,
}

impl Missing {
    pub fn is_empty(&self) -> bool {
        self.remote.is_empty() && self.contested.is_empty() && self.in_doubt.is_empty()
    }

    pub fn locks(&self) -> impl Iterator<Item = (Key, Access)> {
        let remote = self
            .remote
            .iter()
            .map(|(key, access)| (key.clone(), *access));
        remote
            .chain(self.contested.iter().cloned())
            .filter(|(_, access)| *access > Access::Peek)
    }
}

pub struct AttemptView<'a> {
    leader: &'a Leader,
    attempt: &'a Attempt,
    now: i64,
    /// Spares sled a second lookup.
    read: BTreeMap<Bytes, Option<Bytes>>,
    pub writes: BTreeMap<ShardId, Writes>,
    /// The latest uncommitted batch that was read from.
    pub seen: Option<BatchNumber>,
    pub missing: Missing,
}

impl<'a> AttemptView<'a> {
    pub fn new(leader: &'a Leader, attempt: &'a Attempt) -> Self {
        Self {
            leader,
            attempt,
            now: leader.now(),
            read: BTreeMap::new(),
            writes: BTreeMap::new(),
            seen: None,
            missing: Missing::default(),
        }
    }

    /// A counter may be rewritten under a shared lock only if the write is queued in the same
    /// breath as the read. Across shards there is a wait in between, so the lock must be exclusive.
    pub fn secure_writes(&mut self) {
        let home = self.leader.shard;
        if !self.attempt.spans_shards() && self.writes.keys().all(|shard| *shard == home) {
            return;
        }
        let written = self.writes.iter().flat_map(|(shard, writes)| {
            writes.keys().map(|name| Key {
                shard: *shard,
                name: name.clone(),
            })
        });
        for key in written.collect::<Vec<_>>() {
            let is_covered = match self.attempt.access(&key) {
                Some(access) => access == Access::Exclusive,
                None => key.shard == home || self.attempt.has_locks_on(key.shard),
            };
            if !is_covered {
                // What cannot be had is noted as missing.
                let _ = self.read(&key, Access::Exclusive);
            }
        }
    }

    fn read_here(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        let (leader, name) = (self.leader, &key.name);
        if access > Access::Peek
            && !leader
                .locks
                .borrow_mut()
                .try_take(self.attempt.owner, name, access)
        {
            self.missing.contested.push((key.clone(), access));
            return Err(Blocked);
        }
        if leader.is_in_doubt(name) {
            self.missing.in_doubt.push(name.clone());
            return Err(Blocked);
        }
        let value = self.read.entry(name.clone()).or_insert_with(|| {
            let (value, batch) = leader.get(name);
            self.seen = self.seen.max(batch);
            value
        });
        Ok(value.clone())
    }

    fn read_elsewhere(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        match self.attempt.fetched.get(key) {
            Some((had, value)) if *had >= access => Ok(value.clone()),
            _ => {
                let wanted = self.missing.remote.entry(key.clone()).or_insert(access);
                *wanted = access.max(*wanted);
                Err(Blocked)
            }
        }
    }
}

impl View for AttemptView<'_> {
    fn read(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        let stored = if key.shard == self.leader.shard {
            self.read_here(key, access)?
        } else {
            self.read_elsewhere(key, access)?
        };
        let written = self
            .writes
            .get(&key.shard)
            .and_then(|writes| writes.get(&key.name));
        Ok(written.cloned().unwrap_or(stored))
    }

    fn write(&mut self, key: Key, value: Option<Bytes>) {
        self.writes
            .entry(key.shard)
            .or_default()
            .insert(key.name, value);
    }

    fn serial(&mut self) -> u64 {
        let mut counters = self.leader.counters.get();
        counters.serial += 1;
        self.leader.counters.set(counters);
        counters.serial * SERIAL_STRIDE + u64::from(self.leader.shard.0)
    }

    fn now(&self) -> i64 {
        self.now
    }
}
