//! A shard's time. It follows the cluster's, but never goes back unless an operator says so, as
//! records would then be dated in their own future.

use super::{Failure, Leader};
use crate::format::record::Counters;
use crate::message::Response;

/// Another shard whose time is further ahead than this is wrong, and is not followed.
const MOST_WITNESSED_MILLIS: i64 = 3_600_000;
/// Shards' times are as far apart as this in the ordinary course of things.
const LEAST_REWOUND_MILLIS: u64 = 5000;

impl Leader {
    /// Milliseconds since 1970.
    pub fn now(&self) -> i64 {
        let stamp = self.counters.get().stamp;
        self.set_time(self.node.time().map_or(stamp, |time| time.max(stamp)))
    }

    /// Shards that share a transaction move up to the later of their times, so that none finds a
    /// record of its own dated in its future.
    pub(super) fn witness(&self, other: i64) {
        let is_credible = |own: i64| other <= own.saturating_add(MOST_WITNESSED_MILLIS);
        if self.node.time().is_some_and(is_credible) {
            self.set_time(self.now().max(other));
        }
    }

    /// How far it is ahead of the cluster's time.
    pub(crate) fn millis_ahead(&self) -> Option<u64> {
        let ahead = self.counters.get().stamp.saturating_sub(self.node.time()?);
        Some(ahead.max(0).unsigned_abs())
    }

    pub(super) async fn rewind(&self) -> Result<Response, Failure> {
        let Some((time, ahead)) = self.node.time().zip(self.millis_ahead()) else {
            return Ok(Response::No);
        };
        if ahead <= LEAST_REWOUND_MILLIS {
            self.barrier_over_all().await?;
            return Ok(Response::Rewound(0));
        }
        self.set_time(time);
        // Every entry carries the time, so an empty one makes it last.
        self.committed(self.write([])?).await?;
        Ok(Response::Rewound(ahead))
    }

    fn set_time(&self, stamp: i64) -> i64 {
        self.counters
            .update(|counters| Counters { stamp, ..counters });
        stamp
    }
}
