//! The world outside a node's thread: clock, network, disk, and the threads that wait on it.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::{Arc, mpsc};
use std::time::SystemTime;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use tokio::sync::oneshot;

use crate::disk::{Disk, DiskOptions, FileDisk, OpenError};
use crate::format::id::{ClusterId, NodeId};
use crate::halt::halt;
use crate::message::Message;
use crate::topology::Topology;

/// Wall time. Timeouts use tokio's clock instead, which a simulation pauses.
pub(crate) trait Clock {
    fn unix_millis(&self) -> i64;
}

/// Delivery is not promised, nor is order.
pub trait Network {
    fn send(&self, to: NodeId, message: Message);

    /// False only if a message sent now would surely be dropped.
    fn is_connected(&self, to: NodeId) -> bool;

    fn set_members(&self, topology: &Topology);
}

/// Each queue runs its jobs in order, off the node's thread.
#[derive(Clone, Copy, Debug)]
pub(crate) enum IoQueue {
    Log,
    State,
    Files,
}

pub(crate) type Job = Box<dyn FnOnce() + Send>;

pub(crate) trait IoQueues {
    fn push(&self, queue: IoQueue, job: Job);
}

pub struct Env {
    pub(crate) clock: Rc<dyn Clock>,
    pub(crate) network: Rc<dyn Network>,
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) queues: Box<dyn IoQueues>,
    pub(crate) rng: RefCell<SmallRng>,
}

impl Env {
    /// Opens the data folder, making it if need be.
    pub fn open(
        folder: &Path,
        (cluster, node): (ClusterId, NodeId),
        options: DiskOptions,
        network: Rc<dyn Network>,
    ) -> Result<Self, OpenError> {
        Ok(Self {
            clock: Rc::new(SystemClock),
            network,
            disk: Arc::new(FileDisk::open(folder, cluster, node, options)?),
            queues: Box::new(Threads([
                thread("log")?,
                thread("state")?,
                thread("files")?,
            ])),
            rng: RefCell::new(SmallRng::from_rng(&mut rand::rng())),
        })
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
}

/// The queues need no bound: each caller awaits its job before it pushes the next.
struct Threads([mpsc::Sender<Job>; 3]);

impl IoQueues for Threads {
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
