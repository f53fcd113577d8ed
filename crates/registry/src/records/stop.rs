//! The ways in which a rule ends without a reply.

use eppcluster_keyspace::{Blocked, ShardId};

use crate::types::encoding::Damage;
use crate::types::id::ObjectName;
use crate::types::refusal::{Culprit, Reason, Refusal};

/// Why a rule did not finish. Whatever it wrote is dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Refused(Refusal),
    /// A record is not at hand yet: run the rule again when it is.
    Blocked,
    /// Bring the records up to the present, then run the rule again.
    Unsettled(Unsettled),
    Damaged(Damage),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unsettled {
    /// Time has changed these objects.
    Objects(Vec<ObjectName>),
    /// The answer hangs on whether domains of these shards are due to be purged or transferred.
    Shards(Vec<ShardId>),
}

impl Unsettled {
    /// Adds what can be settled in the same step.
    pub fn include(&mut self, more: Self) {
        fn join<T: PartialEq>(list: &mut Vec<T>, more: Vec<T>) {
            for item in more {
                if !list.contains(&item) {
                    list.push(item);
                }
            }
        }
        match (self, more) {
            (Self::Objects(objects), Self::Objects(more)) => join(objects, more),
            (Self::Shards(shards), Self::Shards(more)) => join(shards, more),
            _ => {}
        }
    }
}

impl Stop {
    /// Names the element at fault in a refusal that names none.
    pub fn or_at(self, culprit: impl FnOnce() -> Culprit) -> Self {
        match self {
            Self::Refused(refusal) => Self::Refused(refusal.or_at(culprit)),
            stop => stop,
        }
    }
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Refused(reason.into())
    }
}

impl From<Blocked> for Stop {
    fn from(_: Blocked) -> Self {
        Self::Blocked
    }
}

impl From<Damage> for Stop {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage)
    }
}

/// Like collecting into a `Result`, but every step runs, so that all their records are
/// fetched in one round.
pub fn all<T>(steps: impl Iterator<Item = Result<T, Stop>>) -> Result<Vec<T>, Stop> {
    steps.collect::<Vec<_>>().into_iter().collect()
}
