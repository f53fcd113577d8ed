//! One run of a node. Each of its threads is a set of tasks that is now and then kept waiting, as a
//! busy machine would, and that can be stopped by itself.

use std::cell::{Cell, RefCell};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Poll, Waker};
use std::time::Duration;

use futures_util::future::join_all;
use tokio::sync::oneshot;
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{Sleep, sleep};

use super::World;
use crate::env::ThreadId;
use crate::format::id::NodeId;
use crate::node::Node;

/// The chances against a thread's being kept waiting when it is woken, and the longest wait.
const WAITS_ONE_IN: u64 = 12;
const LONGEST_WAIT_MILLIS: u64 = 4;

pub struct Process {
    alive: Rc<Cell<bool>>,
    /// By thread.
    pub nodes: Vec<Rc<Node>>,
    threads: Vec<Rc<Thread>>,
    /// The disk's queues, and the network's.
    devices: Rc<Thread>,
}

pub struct Thread {
    tasks: RefCell<Option<LocalSet>>,
    frozen: Cell<bool>,
    waker: RefCell<Option<Waker>>,
}

impl Thread {
    pub fn new(tasks: LocalSet) -> Rc<Self> {
        Rc::new(Self {
            tasks: RefCell::new(Some(tasks)),
            frozen: Cell::new(false),
            waker: RefCell::new(None),
        })
    }

    fn set_frozen(&self, frozen: bool) {
        self.frozen.set(frozen);
        self.waker.take().inspect(|waker| waker.wake_by_ref());
    }

    /// Runs its tasks while it is neither frozen nor dead. With a `scheduler`, it is kept waiting.
    async fn run(self: Rc<Self>, alive: Rc<Cell<bool>>, scheduler: Option<Rc<World>>) {
        let mut wait: Option<Pin<Box<Sleep>>> = None;
        std::future::poll_fn(|context| {
            self.waker.replace(Some(context.waker().clone()));
            if let Some(world) = scheduler
                .as_ref()
                .filter(|world| wait.is_none() && world.one_in(WAITS_ONE_IN))
            {
                wait = Some(Box::pin(sleep(Duration::from_millis(
                    world.below(LONGEST_WAIT_MILLIS),
                ))));
            }
            wait.take_if(|wait| wait.as_mut().poll(context).is_ready());
            let may_run = alive.get() && !self.frozen.get() && wait.is_none();
            if let (true, Some(tasks)) = (may_run, &mut *self.tasks.borrow_mut()) {
                // A node's tasks never all end.
                let _ = Pin::new(tasks).poll(context);
            }
            if alive.get() {
                Poll::Pending
            } else {
                Poll::Ready(())
            }
        })
        .await;
    }
}

impl Process {
    pub fn new(
        alive: Rc<Cell<bool>>,
        nodes: Vec<Rc<Node>>,
        threads: Vec<Rc<Thread>>,
        devices: Rc<Thread>,
    ) -> Self {
        Self {
            alive,
            nodes,
            threads,
            devices,
        }
    }

    fn all(&self) -> impl Iterator<Item = &Rc<Thread>> {
        self.threads.iter().chain([&self.devices])
    }

    /// Returns when it has been killed.
    pub async fn run(self: Rc<Self>, world: Rc<World>) {
        let scheduler = Some(world).filter(|_| self.threads.len() > 1);
        let run = |thread: &Rc<Thread>, scheduler| {
            spawn_local(thread.clone().run(self.alive.clone(), scheduler))
        };
        let threads = self
            .threads
            .iter()
            .map(|thread| run(thread, scheduler.clone()));
        join_all(threads.chain([run(&self.devices, None)])).await;
        self.nodes.iter().for_each(|node| node.abandon());
        self.all().for_each(|thread| drop(thread.tasks.take()));
    }

    pub fn kill(&self) {
        self.alive.set(false);
        self.set_frozen(true);
    }

    pub fn set_frozen(&self, frozen: bool) {
        self.all().for_each(|thread| thread.set_frozen(frozen));
    }

    pub fn freeze_thread(&self, thread: ThreadId) {
        self.threads
            .get(thread.index())
            .inspect(|thread| thread.set_frozen(true));
    }

    pub fn spawn_device(&self, task: impl Future<Output = ()> + 'static) {
        self.devices
            .tasks
            .borrow()
            .as_ref()
            .map(|tasks| tasks.spawn_local(task));
    }

    /// The result is lost if the process dies first.
    pub fn spawn<T: 'static>(
        &self,
        thread: ThreadId,
        work: impl AsyncFnOnce(Rc<Node>) -> T + 'static,
    ) -> Option<oneshot::Receiver<T>> {
        let ((done, result), alive) = (oneshot::channel(), self.alive.clone());
        let node = self.nodes.get(thread.index())?.clone();
        self.threads
            .get(thread.index())?
            .tasks
            .borrow()
            .as_ref()?
            .spawn_local(async move {
                let result = work(node).await;
                alive.get() && done.send(result).is_ok()
            });
        Some(result)
    }

    /// Runs `task` on the thread that has the connection from `peer`.
    pub fn on_link(&self, peer: NodeId, task: impl FnOnce(&Rc<Node>) + Send + 'static) {
        if let Some(main) = self.nodes.first() {
            let thread = peer.0 % u16::from(main.options.shard_threads);
            main.mailboxes().post(ThreadId(thread as u8), task);
        }
    }
}
