//! Notices a disk that has stopped finishing its writes, and a thread that has stopped running.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::time::Instant;

use super::Node;
use crate::lock::lock;
use crate::message::Impediment;

/// A node whose write takes longer passes its shards on, well within a command's deadline.
const LOG_STALL: Duration = Duration::from_millis(1500);
/// No command waits for sled, until much is pending.
const STATE_STALL: Duration = Duration::from_secs(10);
/// As long as [`LOG_STALL`]. It is counted in another thread's ticks, which a node that was frozen
/// as a whole has missed too.
const THREAD_STALL_TICKS: u32 = 30;

/// The writes that the disk's threads have in hand.
#[derive(Default)]
pub struct Backlog(Mutex<Writes>);

#[derive(Default)]
struct Writes {
    count: usize,
    /// When the first of them began.
    since: Option<Instant>,
}

impl Backlog {
    pub fn begin(&self) {
        let mut writes = lock(&self.0);
        writes.count += 1;
        writes.since.get_or_insert_with(Instant::now);
    }

    pub fn end(&self) {
        let mut writes = lock(&self.0);
        writes.count -= 1;
        writes.since = (writes.count > 0).then(Instant::now);
    }

    fn has_stalled(&self, patience: Duration) -> bool {
        lock(&self.0)
            .since
            .is_some_and(|since| since.elapsed() > patience)
    }
}

/// How far each of the node's threads has come.
pub struct Progress(Vec<ThreadProgress>);

#[derive(Default)]
pub struct ThreadProgress {
    pub syncs: Backlog,
    pub flushes: Backlog,
    ticks: AtomicU64,
}

impl Progress {
    pub fn new(threads: u8) -> Self {
        Self((0..threads).map(|_| ThreadProgress::default()).collect())
    }
}

/// Each thread's count of ticks, and for how many of this one's it has stood still.
#[derive(Default)]
pub struct Pulses(Vec<(u64, u32)>);

impl Node {
    pub(super) fn progress(&self) -> &ThreadProgress {
        &self.shared.progress.0[self.thread.index()]
    }

    /// As of the last tick.
    pub(super) fn stall(&self) -> Option<Impediment> {
        self.stall.get()
    }

    /// Call this on every tick.
    pub(super) fn look_for_stalls(&self, Pulses(pulses): &mut Pulses) {
        let threads = &self.shared.progress.0;
        self.progress().ticks.fetch_add(1, Ordering::Relaxed);
        pulses.resize(threads.len(), (0, 0));
        for (thread, (seen, still_for)) in threads.iter().zip(&mut *pulses) {
            let ticks = thread.ticks.load(Ordering::Relaxed);
            *still_for = if ticks == *seen {
                still_for.saturating_add(1)
            } else {
                0
            };
            *seen = ticks;
        }
        // The writes of a thread that has stopped seem to take for ever, so that comes first.
        let stall = if pulses
            .iter()
            .any(|(_, still_for)| *still_for > THREAD_STALL_TICKS)
        {
            Some(Impediment::StalledThread)
        } else if threads
            .iter()
            .any(|thread| thread.syncs.has_stalled(LOG_STALL))
        {
            Some(Impediment::StalledLog)
        } else if threads
            .iter()
            .any(|thread| thread.flushes.has_stalled(STATE_STALL))
        {
            Some(Impediment::StalledState)
        } else {
            None
        };
        self.stall.set(stall);
    }
}
