//! Shared and exclusive holds on a shard's records, granted in the order asked.

use std::collections::{HashMap, VecDeque};

use bytes::Bytes;
use tokio::sync::oneshot;

use crate::view::Access;

/// One transaction's attempt, on this shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Holder(pub u64);

#[derive(Default)]
struct Hold {
    granted: Vec<(Holder, Access)>,
    queue: VecDeque<(Holder, Access, oneshot::Sender<()>)>,
}

impl Hold {
    fn of(&self, holder: Holder) -> Option<Access> {
        self.granted
            .iter()
            .find(|(other, _)| *other == holder)
            .map(|(_, access)| *access)
    }

    fn grant(&mut self, holder: Holder, access: Access) -> bool {
        let clashes = |(other, held): &(Holder, Access)| {
            *other != holder && access.max(*held) == Access::Exclusive
        };
        if self.granted.iter().any(clashes) {
            return false;
        }
        match self.granted.iter_mut().find(|(other, _)| *other == holder) {
            Some((_, held)) => *held = access.max(*held),
            None => self.granted.push((holder, access)),
        }
        true
    }
}

#[derive(Default)]
pub struct Holds {
    records: HashMap<Bytes, Hold>,
    /// What each holder has or waits for.
    names: HashMap<Holder, Vec<Bytes>>,
}

impl Holds {
    /// Never waits, so it may be called in any order. It does not jump the queue either.
    pub fn try_take(&mut self, holder: Holder, name: &Bytes, access: Access) -> bool {
        let hold = self.records.entry(name.clone()).or_default();
        let had = hold.of(holder);
        if had >= Some(access) {
            return true;
        }
        let taken = (had.is_some() || hold.queue.is_empty()) && hold.grant(holder, access);
        if taken && had.is_none() {
            self.names.entry(holder).or_default().push(name.clone());
        }
        taken
    }

    /// None if the hold was free. Waiting is safe only in the order of keys. The receiver fails
    /// if the holder is released first.
    pub fn take(
        &mut self,
        holder: Holder,
        name: &Bytes,
        access: Access,
    ) -> Option<oneshot::Receiver<()>> {
        if self.try_take(holder, name, access) {
            return None;
        }
        let (grant, granted) = oneshot::channel();
        self.records
            .entry(name.clone())
            .or_default()
            .queue
            .push_back((holder, access, grant));
        self.names.entry(holder).or_default().push(name.clone());
        Some(granted)
    }

    pub fn access(&self, holder: Holder, name: &[u8]) -> Option<Access> {
        self.records.get(name)?.of(holder)
    }

    pub fn held_by(&self, holder: Holder) -> Vec<(Bytes, Access)> {
        let names = self.names.get(&holder).into_iter().flatten();
        names
            .filter_map(|name| Some((name.clone(), self.access(holder, name)?)))
            .collect()
    }

    pub fn release(&mut self, holder: Holder) {
        for name in self.names.remove(&holder).unwrap_or_default() {
            let Some(hold) = self.records.get_mut(&name) else {
                continue;
            };
            hold.granted.retain(|(other, _)| *other != holder);
            hold.queue.retain(|(other, ..)| *other != holder);
            while let Some(&(next, access, _)) = hold.queue.front()
                && hold.grant(next, access)
            {
                if let Some((_, _, granted)) = hold.queue.pop_front() {
                    let _ = granted.send(());
                }
            }
            if hold.granted.is_empty() {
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
    fn a_stream_of_shared_holders_cannot_starve_an_exclusive_one() {
        let mut holds = Holds::default();
        assert!(holds.try_take(Holder(1), NAME, Access::Shared));
        assert!(holds.try_take(Holder(2), NAME, Access::Shared));
        let mut writer = holds.take(Holder(3), NAME, Access::Exclusive).unwrap();
        assert!(!holds.try_take(Holder(4), NAME, Access::Shared));

        holds.release(Holder(1));
        assert!(writer.try_recv().is_err());
        holds.release(Holder(2));
        assert!(writer.try_recv().is_ok());
        holds.release(Holder(3));
        assert!(holds.records.is_empty() && holds.names.is_empty());
    }

    #[test]
    fn only_a_lone_shared_holder_can_become_exclusive() {
        let mut holds = Holds::default();
        assert!(holds.try_take(Holder(1), NAME, Access::Shared));
        assert!(holds.try_take(Holder(2), NAME, Access::Shared));
        assert!(!holds.try_take(Holder(1), NAME, Access::Exclusive));
        holds.release(Holder(2));
        assert!(holds.try_take(Holder(1), NAME, Access::Exclusive));
    }
}
