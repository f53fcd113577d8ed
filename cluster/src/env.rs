//! The world outside a node's thread: clock, network, disk, and the threads that wait on it.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::{Arc, mpsc};
use std::time::SystemTime;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rustix::time::{ClockId, clock_gettime};
use tokio::sync::oneshot;

use crate::disk::{Disk, DiskOptions, FileDisk, OpenError};
use crate::format::id::{ClusterId, NodeId};
use crate::halt::halt;
use crate::message::Message;
use crate::topology::Topology;

/// Timeouts use tokio's clock instead, which a simulation pauses.
pub(crate) trait Clock {
    /// The wall clock, which may be wrong and may jump.
    fn unix_millis(&self) -> i64;
    /// The boot clock, which nobody can set.
    fn boot_millis(&self) -> i64;
}

/// Delivery is not promised, nor is order.
pub trait Network {
    fn send(&self, to: NodeId, message: Message);

    /// False only if a message sent now would surely be dropped.
    fn is_connected(&self, to: NodeId) -> bool;

    /// Gives up the connection to `to`, and makes a new one.
    fn redial(&self, to: NodeId);
    fn set_members(&self, topology: &Topology);
}

/// One of a node's threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(pub u8);

impl ThreadId {
    /// It has the catalog, and speaks for the node.
    pub const MAIN: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// Each queue runs its jobs in order, off the node's thread.
#[derive(Clone, Copy, Debug)]
pub enum IoQueue {
    /// There is one for the whole node.
    Log,
    /// Each thread with shards has its own, and so for the next.
    State,
    /// Snapshots.
    Files,
    /// Giving back the log's space, which can take long.
    Purge,
}

pub(crate) type Job = Box<dyn FnOnce() + Send>;

pub(crate) trait IoQueues {
    fn push(&self, queue: IoQueue, job: Job);
}

/// An open data folder, and the threads that write to it.
#[derive(Clone)]
pub struct Storage {
    disk: Arc<dyn Disk>,
    queues: Vec<Queues>,
}

impl Storage {
    /// Makes the folder if need be. `shard_threads` threads will have shards.
    pub fn open(
        folder: &Path,
        (cluster, node): (ClusterId, NodeId),
        options: DiskOptions,
        shard_threads: u8,
    ) -> Result<Self, OpenError> {
        let disk = Arc::new(FileDisk::open(folder, cluster, node, options)?);
        let (log, purge) = (thread("raft-log")?, thread("purge")?);
        let queues = |_| {
            Ok(Queues([
                log.clone(),
                thread("state")?,
                thread("files")?,
                purge.clone(),
            ]))
        };
        Ok(Self {
            disk,
            queues: (0..shard_threads.max(1))
                .map(queues)
                .collect::<std::io::Result<_>>()?,
        })
    }
}

/// What one thread has of the world.
pub struct Env {
    pub(crate) clock: Rc<dyn Clock>,
    pub(crate) network: Rc<dyn Network>,
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) queues: Box<dyn IoQueues>,
    pub(crate) rng: RefCell<SmallRng>,
}

impl Env {
    pub fn new(storage: &Storage, thread: ThreadId, network: Rc<dyn Network>) -> Self {
        Self {
            clock: Rc::new(SystemClock),
            network,
            disk: storage.disk.clone(),
            queues: Box::new(storage.queues[thread.index() % storage.queues.len()].clone()),
            rng: RefCell::new(SmallRng::from_rng(&mut rand::rng())),
        }
    }

    /// Queues `job` at once, not when the future is first polled.
    pub(crate) fn on<T: Send + 'static, F: FnOnce(&dyn Disk) -> T + Send + 'static>(
        &self,
        queue: IoQueue,
        job: F,
    ) -> impl Future<Output = T> + use<T, F> {
        let (done, result) = oneshot::channel();
        let disk = self.disk.clone();
        self.queues
            .push(queue, Box::new(move || drop(done.send(job(&*disk)))));
        async move {
            match result.await {
                Ok(result) => result,
                Err(_) => halt(format_args!("the {queue:?} thread failed")),
            }
        }
    }

    pub(crate) fn random(&self) -> u64 {
        self.rng.borrow_mut().random()
    }
}

struct SystemClock;

impl Clock for SystemClock {
    fn unix_millis(&self) -> i64 {
        let since = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        i64::try_from(since.as_millis()).unwrap_or(i64::MAX)
    }

    fn boot_millis(&self) -> i64 {
        boot_millis()
    }
}

/// Milliseconds since the machine started, with any time for which it was suspended.
pub fn boot_millis() -> i64 {
    #[cfg(target_os = "linux")]
    let now = clock_gettime(ClockId::Boottime);
    #[cfg(not(target_os = "linux"))]
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1000 + now.tv_nsec / 1_000_000
}

/// The queues need no bound: each caller awaits its job before it pushes the next.
#[derive(Clone)]
struct Queues([mpsc::Sender<Job>; 4]);

impl IoQueues for Queues {
    fn push(&self, queue: IoQueue, job: Job) {
        // A queue that is gone drops the job, and its caller halts.
        let _ = self.0[queue as usize].send(job);
    }
}

fn thread(name: &str) -> std::io::Result<mpsc::Sender<Job>> {
    let (sender, jobs) = mpsc::channel::<Job>();
    let builder = std::thread::Builder::new().name(name.to_owned());
    builder.spawn(move || jobs.into_iter().for_each(|job| job()))?;
    Ok(sender)
}
