//! A world for a whole cluster on one thread: machines whose clock, network and disk a seed
//! controls. The nodes in it run the same code as in production.
//!
//! Use it inside a `LocalSet`, on a runtime whose time is paused.

mod ambush;

mod network;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

pub use ambush::{CommitStep, stranded_intent};
use bytes::Bytes;

use eppcluster_keyspace::Key;
pub use network::Weather;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::sync::{mpsc, oneshot};
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{Instant, sleep};

use self::network::{Endpoint, Wires};
pub use crate::disk::simulated::Crash;
use crate::disk::simulated::SimulatedDisk;
use crate::disk::{Disk, OpenError};
pub use crate::env::IoQueue;
use crate::env::{Clock, Env, IoQueues, Job};
use crate::format::id::{ClusterId, NodeId};
use crate::node::{Node, NodeOptions, Service};

pub const CLUSTER: ClusterId = ClusterId(1);

pub struct World {
    options: NodeOptions,
    /// The wall time at `began`.
    epoch: i64,
    began: Instant,
    rng: RefCell<SmallRng>,
    machines: RefCell<BTreeMap<NodeId, Rc<Machine>>>,
    wires: Wires,
    ambush: Cell<Option<CommitStep>>,
    /// The steps at which a coordinator has been killed.
    pub ambushed: RefCell<Vec<CommitStep>>,
}

struct Machine {
    seed: Vec<u8>,
    disk: Arc<SimulatedDisk>,
    skew: Cell<i64>,
    /// By [`IoQueue`].
    hangs: [Cell<bool>; 4],
    /// The longest that its disk takes over anything, if it is slow.
    slowness: Cell<Option<Duration>>,
    process: RefCell<Option<Rc<Process>>>,
}

/// One run of a node.
struct Process {
    node: Rc<Node>,
    tasks: RefCell<Option<LocalSet>>,
    alive: Rc<Cell<bool>>,
    frozen: Cell<bool>,
    waker: RefCell<Option<Waker>>,
}

impl Process {
    fn wake(&self) {
        self.waker.take().inspect(|waker| waker.wake_by_ref());
    }

    /// Runs the node's tasks while it is neither frozen nor dead.
    async fn host(self: Rc<Self>) {
        std::future::poll_fn(|context| {
            self.waker.replace(Some(context.waker().clone()));
            if let (true, false, Some(tasks)) = (
                self.alive.get(),
                self.frozen.get(),
                &mut *self.tasks.borrow_mut(),
            ) {
                // A node's tasks never all end.
                let _ = Pin::new(tasks).poll(context);
            }
            if self.alive.get() {
                Poll::Pending
            } else {
                Poll::Ready(())
            }
        })
        .await;
        self.node.abandon();
        self.tasks.take();
    }
}

impl World {
    pub fn new(seed: u64, epoch: i64, options: NodeOptions) -> Rc<Self> {
        Rc::new(Self {
            options,
            epoch,
            began: Instant::now(),
            rng: RefCell::new(SmallRng::seed_from_u64(seed)),
            machines: RefCell::default(),
            wires: Wires::default(),
            ambush: Cell::new(None),
            ambushed: RefCell::default(),
        })
    }

    /// A number below `bound`, from the world's one generator.
    pub fn below(&self, bound: u64) -> u64 {
        self.rng.borrow_mut().random_range(0..bound.max(1))
    }

    pub fn one_in(&self, chances: u64) -> bool {
        self.below(chances) == 0
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    pub fn add_machine(&self, id: NodeId, seed: Vec<u8>) {
        let machine = Machine {
            seed,
            disk: Arc::default(),
            skew: Cell::new(0),
            hangs: Default::default(),
            slowness: Cell::new(None),
            process: RefCell::new(None),
        };
        self.machines.borrow_mut().insert(id, Rc::new(machine));
    }

    fn machine(&self, id: NodeId) -> Option<Rc<Machine>> {
        self.machines.borrow().get(&id).cloned()
    }

    fn process(&self, id: NodeId) -> Option<Rc<Process>> {
        self.machine(id)?.process.borrow().clone()
    }

    pub fn is_up(&self, id: NodeId) -> bool {
        self.process(id).is_some()
    }

    /// Starts the machine's node, unless it is running.
    pub fn start(self: &Rc<Self>, id: NodeId, service: Rc<dyn Service>) -> Result<(), OpenError> {
        let Some(machine) = self.machine(id).filter(|_| !self.is_up(id)) else {
            return Ok(());
        };
        let (tasks, alive) = (LocalSet::new(), Rc::new(Cell::new(true)));
        let entered = tasks.enter();
        let endpoint = Rc::new(Endpoint {
            world: self.clone(),
            id,
            alive: alive.clone(),
        });
        let env = Env {
            clock: endpoint.clone(),
            network: endpoint.clone(),
            disk: machine.disk.clone(),
            queues: Box::new(SimulatedQueues(
                [
                    (IoQueue::Log, 1),
                    (IoQueue::State, 2),
                    (IoQueue::Files, 20),
                    (IoQueue::Purge, 20),
                ]
                .map(|(which, millis)| queue(self, &machine, &alive, which, millis)),
            )),
            rng: RefCell::new(SmallRng::seed_from_u64(self.below(u64::MAX))),
        };
        let node = Node::open(env, (CLUSTER, id), self.options, || Ok(&machine.seed[..]))?;
        node.start(service);
        spawn_local(endpoint.deliver(node.clone()));
        drop(entered);

        let process = Rc::new(Process {
            node,
            tasks: RefCell::new(Some(tasks)),
            alive,
            frozen: Cell::new(false),
            waker: RefCell::new(None),
        });
        machine.process.replace(Some(process.clone()));
        self.wires.connect(id);
        spawn_local(process.host());
        Ok(())
    }

    /// May be called from within the node itself, which then has no further effect.
    pub fn crash(&self, id: NodeId, crash: Crash) {
        let Some((machine, process)) = self
            .machine(id)
            .and_then(|m| Some((m.clone(), m.process.take()?)))
        else {
            return;
        };
        process.alive.set(false);
        process.wake();
        machine.disk.crash(crash, self.below(40) as usize);
        self.disconnect(id, crash);
    }

    pub fn set_frozen(&self, id: NodeId, frozen: bool) {
        if let Some(process) = self.process(id) {
            process.frozen.set(frozen);
            process.wake();
        }
    }

    pub fn set_disk_hanging(&self, id: NodeId, hangs: bool) {
        self.machine(id)
            .inspect(|machine| machine.hangs.iter().for_each(|queue| queue.set(hangs)));
    }

    /// Hangs only one of the disk's threads.
    pub fn hang(&self, id: NodeId, queue: IoQueue) {
        self.machine(id)
            .inspect(|machine| machine.hangs[queue as usize].set(true));
    }

    pub fn set_disk_slowness(&self, id: NodeId, longest: Option<Duration>) {
        self.machine(id)
            .inspect(|machine| machine.slowness.set(longest));
    }

    /// Has the machine's disk ask once for every shard to be compacted.
    pub fn request_compaction(&self, id: NodeId) {
        self.machine(id)
            .inspect(|machine| machine.disk.request_compaction());
    }

    /// The true time.
    pub fn unix_millis(&self) -> i64 {
        self.epoch + self.elapsed().as_millis() as i64
    }

    /// Puts the machine's wall clock this many milliseconds ahead of the true time.
    pub fn set_skew(&self, id: NodeId, skew: i64) {
        self.machine(id).inspect(|machine| machine.skew.set(skew));
    }

    /// Kills the next coordinator to reach `step`.
    pub fn set_ambush(&self, step: Option<CommitStep>) {
        self.ambush.set(step);
    }

    /// Changes one replica's stored state behind its back.
    pub fn corrupt(&self, id: NodeId, key: &Key, value: Option<Bytes>) {
        self.machine(id).inspect(|machine| {
            machine
                .disk
                .state_write(key.shard, &[(&key.name, value.as_deref())])
        });
    }

    /// Flips a bit in each of the machine's snapshots.
    pub fn corrupt_snapshots(&self, id: NodeId) {
        self.machine(id)
            .inspect(|machine| machine.disk.corrupt_files());
    }

    /// Runs `work` as a task of the node. None if the node is down, or dies first.
    pub async fn on<T: 'static>(
        &self,
        id: NodeId,
        work: impl AsyncFnOnce(Rc<Node>) -> T + 'static,
    ) -> Option<T> {
        let (done, result) = oneshot::channel();
        {
            let process = self.process(id)?;
            let (node, alive) = (process.node.clone(), process.alive.clone());
            process.tasks.borrow().as_ref()?.spawn_local(async move {
                let result = work(node).await;
                alive.get() && done.send(result).is_ok()
            });
        }
        result.await.ok()
    }

    /// Ends every node, which frees what they and the world hold of each other.
    pub async fn end(&self) {
        let ids: Vec<NodeId> = self.machines.borrow().keys().copied().collect();
        ids.into_iter()
            .for_each(|id| self.crash(id, Crash::Machine));
        sleep(Duration::from_millis(1)).await;
    }
}

impl Clock for Endpoint {
    fn unix_millis(&self) -> i64 {
        let skew = self
            .world
            .machine(self.id)
            .map_or(0, |machine| machine.skew.get());
        self.world.unix_millis() + skew
    }

    fn boot_millis(&self) -> i64 {
        // Each machine started at another time.
        self.world.elapsed().as_millis() as i64 + 1_000_000 * i64::from(self.id.0)
    }
}

struct SimulatedQueues([mpsc::UnboundedSender<Job>; 4]);

impl IoQueues for SimulatedQueues {
    fn push(&self, queue: IoQueue, job: Job) {
        if let Err(unrun) = self.0[queue as usize].send(job) {
            // The node is being dropped. Dropping the job would tell its caller that the disk failed.
            std::mem::forget(unrun);
        }
    }
}

/// A job takes effect only at the end of its delay, so a crash before then loses it.
fn queue(
    world: &Rc<World>,
    machine: &Rc<Machine>,
    alive: &Rc<Cell<bool>>,
    which: IoQueue,
    usual_millis: u64,
) -> mpsc::UnboundedSender<Job> {
    let (sender, mut jobs) = mpsc::unbounded_channel::<Job>();
    let (world, machine, alive) = (world.clone(), machine.clone(), alive.clone());
    spawn_local(async move {
        while let Some(job) = jobs.recv().await {
            let stalls = world.wires.weather.get().slow_disks && world.one_in(12);
            let longest = match machine.slowness.get() {
                Some(longest) => longest.as_millis() as u64,
                None if stalls => 400,
                None => usual_millis + 1,
            };
            sleep(Duration::from_millis(world.below(longest))).await;
            while machine.hangs[which as usize].get() && alive.get() {
                sleep(Duration::from_millis(50)).await;
            }
            if !alive.get() {
                std::future::pending::<()>().await;
            }
            job();
        }
    });
    sender
}
