//! A node's threads, and the hand-offs between them.
//!
//! Each thread has a [`Node`] of its own, with the replicas and leaders of its shards. They share
//! little. The main thread has the catalog and tells the others of it, and all else that one thread
//! wants of another goes to that one's mailbox.

use std::cmp::Reverse;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use eppcluster_keyspace::{Layout, ShardId};
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_local;

use super::Node;
use crate::env::ThreadId;
use crate::format::id::NodeId;
use crate::topology::Topology;

/// A thread with this many tasks waiting is sent no more of its peers' messages. They send them
/// again, and bound the bytes that they have in flight.
const MAX_WAITING: usize = 65_536;

type Task = Box<dyn FnOnce(&Rc<Node>) + Send>;

/// The way to each of a node's threads. Tasks from one thread to another run in the order sent.
#[derive(Clone)]
pub(crate) struct Mailboxes(Arc<[(mpsc::UnboundedSender<Task>, AtomicUsize)]>);

pub(super) struct Inbox(mpsc::UnboundedReceiver<Task>);

impl Mailboxes {
    pub(super) fn new(threads: u8) -> (Self, Vec<Inbox>) {
        let channel = |_| {
            let (sender, receiver) = mpsc::unbounded_channel();
            ((sender, AtomicUsize::new(0)), Inbox(receiver))
        };
        let (senders, inboxes): (Vec<_>, _) = (0..threads).map(channel).unzip();
        (Self(senders.into()), inboxes)
    }

    pub fn post(&self, to: ThreadId, task: impl FnOnce(&Rc<Node>) + Send + 'static) {
        if let Some((sender, waiting)) = self.0.get(to.index()) {
            waiting.fetch_add(1, Ordering::Relaxed);
            // A thread ends only with its node.
            let _ = sender.send(Box::new(task));
        }
    }

    fn waiting(&self, at: ThreadId) -> &AtomicUsize {
        &self.0[at.index()].1
    }
}

/// The thread of each group. The shards that the node is meant to lead are dealt out first, as
/// they are the most work, and then those that it follows.
pub(super) fn assign(
    layout: &Layout,
    topology: &Topology,
    node: NodeId,
    threads: u8,
) -> Vec<ThreadId> {
    let work = |shard: &ShardId| {
        let voters = topology.voters(*shard);
        Reverse((voters.first() == Some(&node), voters.contains(&node)))
    };
    let mut shards = Vec::from_iter(layout.shards());
    shards.sort_by_key(work);
    let mut assigned = vec![ThreadId::MAIN; shards.len() + 1];
    // The main thread has other work, so its turn comes last.
    for (shard, thread) in shards.into_iter().zip((0..threads).rev().cycle()) {
        assigned[usize::from(shard.0)] = ThreadId(thread);
    }
    assigned
}

impl Node {
    /// The one that this is on.
    pub fn thread(&self) -> ThreadId {
        self.thread
    }

    /// Those with shards come first.
    pub fn threads(&self) -> impl Iterator<Item = ThreadId> + use<> {
        (0..self.options.threads()).map(ThreadId)
    }

    pub(super) fn thread_of(&self, shard: ShardId) -> ThreadId {
        let assigned = self.shared.assigned.get(usize::from(shard.0));
        assigned.copied().unwrap_or(ThreadId::MAIN)
    }

    /// The groups of this thread.
    pub(super) fn own_groups(&self) -> impl Iterator<Item = ShardId> {
        self.layout
            .groups()
            .filter(|shard| self.thread_of(*shard) == self.thread)
    }

    pub(crate) fn mailboxes(&self) -> &Mailboxes {
        &self.shared.mailboxes
    }

    /// Runs `task` at once if `thread` is this one, and otherwise hands it over.
    pub fn on_thread(
        self: &Rc<Self>,
        thread: ThreadId,
        task: impl FnOnce(&Rc<Node>) + Send + 'static,
    ) {
        if thread == self.thread {
            return task(self);
        }
        self.mailboxes().post(thread, task);
    }

    /// The same for what a peer has sent, which may be lost.
    pub(super) fn pass_on(
        self: &Rc<Self>,
        thread: ThreadId,
        task: impl FnOnce(&Rc<Node>) + Send + 'static,
    ) {
        if thread == self.thread
            || self.mailboxes().waiting(thread).load(Ordering::Relaxed) < MAX_WAITING
        {
            self.on_thread(thread, task);
        }
    }

    pub(super) fn on_other_threads(&self, task: impl FnOnce(&Rc<Node>) + Clone + Send + 'static) {
        for thread in self.threads().filter(|thread| *thread != self.thread) {
            self.mailboxes().post(thread, task.clone());
        }
    }

    pub(super) fn on_all_threads(
        self: &Rc<Self>,
        task: impl FnOnce(&Rc<Node>) + Clone + Send + 'static,
    ) {
        self.on_other_threads(task.clone());
        task(self);
    }

    /// Starts `work` on every thread, after all that this one has handed it so far. Each result
    /// comes when its thread has one.
    pub fn ask_threads<T: Send + 'static>(
        &self,
        work: impl AsyncFnOnce(Rc<Node>) -> T + Clone + Send + 'static,
    ) -> Vec<oneshot::Receiver<T>> {
        let ask = |thread| {
            let ((done, result), work) = (oneshot::channel(), work.clone());
            self.mailboxes().post(thread, move |node| {
                let node = node.clone();
                spawn_local(async move { done.send(work(node).await).is_ok() });
            });
            result
        };
        self.threads().map(ask).collect()
    }

    pub(super) async fn read_mail(self: Rc<Self>, Inbox(mut inbox): Inbox) {
        while let Some(task) = inbox.recv().await {
            self.mailboxes()
                .waiting(self.thread)
                .fetch_sub(1, Ordering::Relaxed);
            task(&self);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::topology::{Member, MemberState};

    #[test]
    fn every_thread_gets_its_share_of_the_shards_that_its_node_leads() {
        let member = |number| Member {
            address: format!("node-{number}"),
            failure_domain: None,
            state: MemberState::Active,
        };
        for (nodes, shards, threads) in [(1, 12, 4), (3, 12, 4), (3, 12, 2), (3, 36, 3), (5, 40, 4)]
        {
            let layout = Layout::new(shards);
            let topology = Topology::new(&layout, 3, (1..=nodes).map(member).collect());
            for node in (1..=nodes).map(NodeId) {
                let assigned = assign(&layout, &topology, node, threads);
                assert_eq!(assigned[0], ThreadId::MAIN);
                let mut led = vec![0; threads.into()];
                for shard in layout
                    .shards()
                    .filter(|shard| topology.voters(*shard)[0] == node)
                {
                    led[assigned[usize::from(shard.0)].index()] += 1;
                }
                assert_eq!(
                    led,
                    vec![shards / nodes / u16::from(threads); threads.into()]
                );
            }
        }
    }
}
