//! A world for a whole cluster on one thread: machines whose clock, network and disk a seed
//! controls. The nodes in it run the same code as in production.
//!
//! Use it inside a `LocalSet`, on a runtime whose time is paused.

mod ambush;

mod network;
mod process;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

pub use ambush::{CommitStep, stranded_intent};
use bytes::Bytes;

use self::process::{Process, Thread};
use crate::env::ThreadId;
use eppcluster_keyspace::Key;
pub use network::Weather;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::sync::mpsc;
use tokio::task::{LocalSet, spawn_local};
use tokio::time::{Instant, sleep};

use self::network::{Endpoint, Wires};
pub use crate::disk::simulated::Crash;
use crate::disk::simulated::SimulatedDisk;
use crate::disk::{Disk, OpenError};
pub use crate::env::IoQueue;
use crate::env::{Clock, Env, IoQueues, Job};
use crate::format::id::{ClusterId, NodeId};
use crate::node::{Node, NodeOptions, NodeThread, Service};

pub const CLUSTER: ClusterId = ClusterId(1);

pub struct World {
    options: Cell<NodeOptions>,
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

impl World {
    pub fn new(seed: u64, epoch: i64, options: NodeOptions) -> Rc<Self> {
        Rc::new(Self {
            options: Cell::new(options),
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
    pub fn start(
        self: &Rc<Self>,
        id: NodeId,
        service: impl Fn() -> Rc<dyn Service>,
    ) -> Result<(), OpenError> {
        let Some(machine) = self.machine(id).filter(|_| !self.is_up(id)) else {
            return Ok(());
        };
        let endpoint = Rc::new(Endpoint {
            world: self.clone(),
            id,
            alive: Rc::new(Cell::new(true)),
        });
        let (devices, alive) = (LocalSet::new(), &endpoint.alive);
        let queue = |which, millis| {
            let _entered = devices.enter();
            queue(self, &machine, alive, which, millis)
        };
        let (log, purge) = (queue(IoQueue::Log, 1), queue(IoQueue::Purge, 20));
        let env = || Env {
            clock: endpoint.clone(),
            network: endpoint.clone(),
            disk: machine.disk.clone(),
            queues: Box::new(SimulatedQueues([
                log.clone(),
                queue(IoQueue::State, 2),
                queue(IoQueue::Files, 20),
                purge.clone(),
            ])),
            rng: RefCell::new(SmallRng::seed_from_u64(self.below(u64::MAX))),
        };
        let opened = Node::open(&env(), (CLUSTER, id), self.options.get(), || {
            Ok(&machine.seed[..])
        })?;
        let start = |thread: NodeThread| {
            let (tasks, env) = (LocalSet::new(), env());
            let node = {
                let _entered = tasks.enter();
                thread.start(env, service())
            };
            (node, Thread::new(tasks))
        };
        let (nodes, threads): (Vec<_>, Vec<_>) = opened.into_iter().map(start).unzip();
        let process = Rc::new(Process::new(
            alive.clone(),
            nodes,
            threads,
            Thread::new(devices),
        ));
        process.spawn_device(endpoint.clone().deliver(process.clone()));
        machine.process.replace(Some(process.clone()));
        self.wires.connect(id);
        spawn_local(process.run(self.clone()));
        Ok(())
    }

    /// For the nodes that start from now on.
    pub fn set_threads(&self, shard_threads: u8, other_threads: u8) {
        self.options.update(|options| NodeOptions {
            shard_threads,
            other_threads,
            ..options
        });
    }

    /// May be called from within the node itself, which then has no further effect.
    pub fn crash(&self, id: NodeId, crash: Crash) {
        let Some((machine, process)) = self
            .machine(id)
            .and_then(|m| Some((m.clone(), m.process.take()?)))
        else {
            return;
        };
        process.kill();
        machine.disk.crash(crash, self.below(40) as usize);
        self.disconnect(id, crash);
    }

    pub fn set_frozen(&self, id: NodeId, frozen: bool) {
        self.process(id)
            .inspect(|process| process.set_frozen(frozen));
    }

    /// Stops one of the node's threads, until [`Self::set_frozen`] thaws the node.
    pub fn freeze_thread(&self, id: NodeId, thread: ThreadId) {
        self.process(id)
            .inspect(|process| process.freeze_thread(thread));
    }

    /// Any thread of the node.
    pub fn any_thread(&self, id: NodeId) -> ThreadId {
        let threads = self.process(id).map_or(1, |process| process.nodes.len());
        ThreadId(self.below(threads as u64) as u8)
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

    /// Runs `work` as a task of the node's main thread. None if the node is down, or dies first.
    pub async fn on<T: 'static>(
        &self,
        id: NodeId,
        work: impl AsyncFnOnce(Rc<Node>) -> T + 'static,
    ) -> Option<T> {
        self.on_thread(id, ThreadId::MAIN, work).await
    }

    pub async fn on_thread<T: 'static>(
        &self,
        id: NodeId,
        thread: ThreadId,
        work: impl AsyncFnOnce(Rc<Node>) -> T + 'static,
    ) -> Option<T> {
        let result = self.process(id)?.spawn(thread, work)?;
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
