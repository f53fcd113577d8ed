//! Gathers what every group has for the log into one write and one sync at a time.
//!
//! Each thread gathers for its own groups. The log's thread then takes what all have gathered.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::{Notify, oneshot};
use tokio::time::{Instant, sleep};

use super::Node;
use crate::disk::LogOp;
use crate::env::IoQueue;
use crate::lock::lock;

/// A sync costs as much CPU as a command. After one that this many waited for, the next is put off
/// until the timer's next millisecond, for more to share it.
const BUSY: usize = 3;
const UNTIL_NEXT_TICK: Duration = Duration::from_micros(1);

type Then = Box<dyn FnOnce(&Rc<Node>)>;

#[derive(Default)]
pub struct GroupCommit {
    next: RefCell<(Vec<LogOp>, Vec<Then>)>,
    work: Notify,
}

/// What the threads have handed to the log, and it has yet to take.
#[derive(Default)]
pub struct Unwritten {
    ops: Vec<LogOp>,
    /// How many writes have been taken.
    taken: u64,
}

impl GroupCommit {
    /// `then` runs once `ops`, and everything queued before them, are durable.
    pub fn write(&self, ops: Vec<LogOp>, then: impl FnOnce(&Rc<Node>) + 'static) {
        let mut next = self.next.borrow_mut();
        next.0.extend(ops);
        next.1.push(Box::new(then));
        self.work.notify_one();
    }

    /// Queues `ops` at once, not when the future is first polled.
    pub fn synced(&self, ops: Vec<LogOp>) -> impl Future<Output = ()> + use<> {
        let (done, synced) = oneshot::channel();
        self.write(ops, |_| _ = done.send(()));
        async {
            if synced.await.is_err() {
                std::future::pending().await
            }
        }
    }
}

impl Node {
    pub(super) async fn commit_forever(self: Rc<Self>) {
        let took = metrics::histogram!("cluster_log_sync_seconds");
        loop {
            self.group_commit.work.notified().await;
            tokio::task::yield_now().await;
            let (ops, thens) = self.group_commit.next.take();
            if !ops.is_empty() {
                self.progress().syncs.begin();
                self.write_to_log(ops)
                    .await
                    .inspect(|time| took.record(*time));
                self.progress().syncs.end();
            }
            let is_busy = thens.len() >= BUSY;
            for then in thens {
                then(&self);
            }
            if is_busy {
                sleep(UNTIL_NEXT_TICK).await;
            }
        }
    }

    /// Queues `ops` at once. Resolves when they are durable: to how long their write took, unless they
    /// went with another thread's.
    pub(super) fn write_to_log(&self, ops: Vec<LogOp>) -> impl Future<Output = Option<Duration>> {
        let shared = self.shared.unwritten.clone();
        let mut unwritten = lock(&shared);
        unwritten.ops.extend(ops);
        let write = unwritten.taken;
        drop(unwritten);
        self.env.on(IoQueue::Log, move |disk| {
            let mut unwritten = lock(&shared);
            // Jobs run one at a time, so one that took them has finished.
            if unwritten.taken > write {
                return None;
            }
            unwritten.taken += 1;
            let ops = std::mem::take(&mut unwritten.ops);
            drop(unwritten);
            let began = Instant::now();
            disk.log_write(ops);
            Some(began.elapsed())
        })
    }
}
