//! Notices a disk that has stopped finishing its writes.

use std::cell::Cell;
use std::time::Duration;

use tokio::time::Instant;

use super::Node;
use crate::message::Impediment;

/// A node whose write takes longer passes its shards on, well within a command's deadline.
const LOG_STALL: Duration = Duration::from_millis(1500);
/// No command waits for sled, until much is pending.
const STATE_STALL: Duration = Duration::from_secs(10);

/// The writes that one of the disk's threads has in hand.
#[derive(Default)]
pub struct Backlog {
    count: Cell<usize>,
    /// When it began the first of them.
    since: Cell<Option<Instant>>,
}

impl Backlog {
    pub fn begin(&self) {
        self.count.update(|count| count + 1);
        self.since.update(|since| since.or(Some(Instant::now())));
    }

    pub fn end(&self) {
        self.count.update(|count| count - 1);
        self.since.set((self.count.get() > 0).then(Instant::now));
    }

    fn has_stalled(&self, patience: Duration) -> bool {
        self.since
            .get()
            .is_some_and(|since| since.elapsed() > patience)
    }
}

impl Node {
    pub(super) fn stall(&self) -> Option<Impediment> {
        if self.syncs.has_stalled(LOG_STALL) {
            return Some(Impediment::StalledLog);
        }
        self.flushes
            .has_stalled(STATE_STALL)
            .then_some(Impediment::StalledState)
    }
}
