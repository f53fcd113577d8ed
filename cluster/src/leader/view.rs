//! The view that one run of a rule gets. It reads this shard on the spot, and notes what it
//! lacks of the others.

use std::collections::BTreeMap;

use super::attempt::Pushes;
use crate::format::record::SystemTable;
use bytes::Bytes;
use eppcluster_keyspace::{Access, Blocked, Key, ShardId, View};
use eppcluster_keyspace::{Push, Sequence};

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

/// What makes one run of a rule differ from the next, besides the records.
pub struct Drawn {
    now: i64,
    serials: Vec<u64>,
}

impl Drawn {
    pub fn new(leader: &Leader) -> Self {
        Self {
            now: leader.now(),
            serials: Vec::new(),
        }
    }
}

pub struct AttemptView<'a> {
    leader: &'a Leader,
    attempt: &'a Attempt,
    /// Spares sled a second lookup.
    read: BTreeMap<Bytes, Option<Bytes>>,
    pub writes: BTreeMap<ShardId, Writes>,
    pub pushes: Pushes,
    /// The time and the serial numbers that it has given out, or is to give out again.
    pub drawn: Drawn,
    serials_used: usize,
    /// The latest uncommitted batch that was read from.
    pub seen: Option<BatchNumber>,
    pub missing: Missing,
}

impl<'a> AttemptView<'a> {
    pub fn new(leader: &'a Leader, attempt: &'a Attempt, drawn: Drawn) -> Self {
        Self {
            leader,
            attempt,
            drawn,
            serials_used: 0,
            pushes: Pushes::new(),
            read: BTreeMap::new(),
            writes: BTreeMap::new(),
            seen: None,
            missing: Missing::default(),
        }
    }

    /// Whether it pushes to other shards, and does nothing else there that needs a lock.
    pub fn only_pushes_elsewhere(&self) -> bool {
        let home = self.leader.shard;
        let is_queue = |key: &Key| {
            self.pushes
                .get(&key.shard)
                .is_some_and(|pushes| pushes.iter().any(|push| push.queue == key.name))
        };
        let mut locked = self
            .attempt
            .fetched
            .iter()
            .filter(|(_, (access, _))| *access > Access::Peek);
        self.pushes.keys().any(|shard| *shard != home)
            && self.writes.keys().all(|shard| *shard == home)
            && locked.all(|(key, _)| is_queue(key))
    }

    /// The queues of other shards that it has yet to lock.
    pub fn unlocked_queues(&self) -> Missing {
        let queues = self.pushes.iter().flat_map(|(shard, pushes)| {
            pushes.iter().map(|push| Key {
                shard: *shard,
                name: push.queue.clone(),
            })
        });
        let unlocked = queues
            .filter(|key| key.shard != self.leader.shard && self.attempt.access(key).is_none());
        Missing {
            remote: unlocked.map(|key| (key, Access::Shared)).collect(),
            ..Missing::default()
        }
    }

    /// A counter may be rewritten under a shared lock only if the write is queued in the same
    /// breath as the read. Across shards there is a wait in between, so the lock must be exclusive.
    pub fn secure_writes(&mut self) {
        let home = self.leader.shard;
        if !self.attempt.spans_shards()
            && self
                .writes
                .keys()
                .chain(self.pushes.keys())
                .all(|shard| *shard == home)
        {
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
        if leader.is_in_doubt(name, self.attempt.began()) {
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

    fn push(&mut self, shard: ShardId, push: Push) {
        if shard == self.leader.shard {
            // Reading it waits for the pushes that came before. What cannot be had is noted as missing.
            let _ = self.read_here(
                &Key {
                    shard,
                    name: push.queue.clone(),
                },
                Access::Shared,
            );
        }
        self.pushes.entry(shard).or_default().push(push);
    }

    fn announce(&mut self, shard: ShardId, news: &[u8]) {
        if shard == self.leader.shard {
            return self.leader.hear(news);
        }
        let name = SystemTable::Announcement.name(news);
        // Until it has been made, it is noted as missing.
        let _ = self.read_elsewhere(&Key { shard, name }, Access::Peek);
    }

    fn unlocked_after(&self, key: &Key) -> Option<Sequence> {
        self.attempt.unlocked.contains(key).then(|| {
            self.leader.note_learning();
            self.attempt.began()
        })
    }

    fn serial(&mut self) -> u64 {
        if self.serials_used == self.drawn.serials.len() {
            let mut counters = self.leader.counters.get();
            counters.serial += 1;
            self.leader.counters.set(counters);
            self.drawn
                .serials
                .push(counters.serial * SERIAL_STRIDE + u64::from(self.leader.shard.0));
        }
        self.serials_used += 1;
        self.drawn.serials[self.serials_used - 1]
    }

    fn now(&self) -> i64 {
        self.drawn.now
    }
}
