//! Runs a rule with its writes kept apart, to be dropped or to be kept all together.

use std::collections::BTreeMap;

use bytes::Bytes;
use eppcluster_keyspace::{Access, Blocked, Key, Push, Sequence, ShardId, View};

use super::Records;
use super::keys::Table;

impl Records<'_> {
    /// Runs `rule` with all its locks and checks, and drops what it writes.
    pub fn dry_run<T>(&mut self, rule: impl FnOnce(&mut Records) -> T) -> T {
        self.overlay(Access::Peek, rule).0
    }

    /// Runs many commands as one, and keeps what they write only if all succeed. What one of
    /// them only peeks at is locked, as a later one may depend on it.
    pub fn atomically<E>(
        &mut self,
        rule: impl FnOnce(&mut Records) -> Result<(), E>,
    ) -> Result<(), E> {
        let (outcome, writes) = self.overlay(Access::Shared, rule);
        outcome?;
        writes
            .records
            .into_iter()
            .for_each(|(key, value)| self.view.write(key, value));
        writes
            .pushes
            .into_iter()
            .for_each(|(shard, push)| self.view.push(shard, push));
        Ok(())
    }

    fn overlay<T>(&mut self, least: Access, rule: impl FnOnce(&mut Records) -> T) -> (T, Writes) {
        let mut overlay = Overlay {
            view: self.view,
            least,
            writes: Writes::default(),
        };
        let (now, in_request, origin, salts) =
            (self.now, self.in_request, self.origin.clone(), self.salts);
        let mut records = Records {
            now,
            in_request,
            origin,
            salts,
            ..Records::new(&mut overlay, self.context)
        };
        let result = rule(&mut records);
        self.salts = records.salts;
        (result, overlay.writes)
    }
}

/// Keeps its writes to itself.
struct Overlay<'a> {
    view: &'a mut dyn View,
    least: Access,
    writes: Writes,
}

#[derive(Default)]
struct Writes {
    records: BTreeMap<Key, Option<Bytes>>,
    pushes: Vec<(ShardId, Push)>,
}

impl View for Overlay<'_> {
    fn read(&mut self, key: &Key, access: Access) -> Result<Option<Bytes>, Blocked> {
        // Its key may be new in each run, so that fetching it would never end; see `link::attach`.
        if let (Some(Table::HostName | Table::LockedUsers | Table::LockedUser), Some(own)) =
            (Table::of(&key.name), self.writes.records.get(key))
        {
            return Ok(own.clone());
        }
        let stored = self.view.read(key, access.max(self.least))?;
        Ok(self.writes.records.get(key).cloned().unwrap_or(stored))
    }

    fn write(&mut self, key: Key, value: Option<Bytes>) {
        self.writes.records.insert(key, value);
    }

    fn push(&mut self, shard: ShardId, push: Push) {
        self.writes.pushes.push((shard, push));
    }

    fn announce(&mut self, shard: ShardId, news: &[u8]) {
        self.view.announce(shard, news);
    }

    fn unlocked_after(&self, _: &Key) -> Option<Sequence> {
        None
    }

    fn serial(&mut self) -> u64 {
        self.view.serial()
    }

    fn now(&self) -> i64 {
        self.view.now()
    }
}
