//! What a node can vouch for, when it sends a request to a leader.
//!
//! A read is current if no later leader had been elected when it began. The sender's own replica
//! and the leader are a majority of three. So if neither has voted since, the leader needs no round
//! of heartbeats to know that.

use std::sync::Mutex;

use eppcluster_keyspace::{Layout, ShardId};

use crate::format::id::ReplicaId;
use crate::lock::lock;

/// This node's replica of each group, and the latest term in which that may have voted.
pub struct Votes(Vec<Mutex<Option<(ReplicaId, u64)>>>);

impl Votes {
    pub fn new(layout: &Layout) -> Self {
        Self(layout.groups().map(|_| Mutex::default()).collect())
    }

    pub fn note(&self, shard: ShardId, term: Option<(ReplicaId, u64)>) {
        if let Some(noted) = self.0.get(usize::from(shard.0)) {
            *lock(noted) = term;
        }
    }

    /// The replica, if it has voted for no leader after the one of `term`. The route by which a thread
    /// came to that term may be out of date.
    pub fn vouch(&self, shard: ShardId, term: u64) -> Option<ReplicaId> {
        let (replica, latest) = (*lock(self.0.get(usize::from(shard.0))?))?;
        (latest == term).then_some(replica)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_replica_vouches_for_no_leader_once_it_has_moved_on_or_left() {
        let (votes, shard, replica) = (Votes::new(&Layout::new(2)), ShardId(1), ReplicaId(7));
        assert_eq!(votes.vouch(shard, 0), None);
        votes.note(shard, Some((replica, 5)));
        assert_eq!(
            [votes.vouch(shard, 5), votes.vouch(ShardId(2), 5)],
            [Some(replica), None]
        );
        votes.note(shard, Some((replica, 6)));
        assert_eq!(votes.vouch(shard, 5), None);
        votes.note(shard, None);
        assert_eq!(votes.vouch(shard, 6), None);
    }
}
