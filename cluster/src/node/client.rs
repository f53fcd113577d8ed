//! Sending work to the shard that it belongs on, so that it takes effect exactly once.

use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_keyspace::ShardId;
use tokio::time::Instant;

use super::Node;
use crate::format::id::NodeId;
use crate::message::{Once, Request, Response, Session, ToLeader, Work};

/// A leader gives up this much sooner than its client, so that its "no" arrives in time.
const RETURN_TRIP: Duration = Duration::from_millis(250);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unavailable {
    #[error("the cluster could not run the command in time; it changed nothing")]
    NotRun,
    #[error("the cluster did not answer in time; the command may or may not have run")]
    Unknown,
}

/// A session, on loan to one piece of work. Slots are reused, so a shard stores only as many
/// session records as nodes have had work in flight at once, and none needs to expire.
struct Slot<'a>(&'a Node, u32);

impl<'a> Slot<'a> {
    fn take(node: &'a Node) -> Self {
        let (free, made) = &mut *node.calls.slots.borrow_mut();
        let slot = free.pop().unwrap_or_else(|| {
            *made += 1;
            node.stripe(u64::from(*made)) as u32
        });
        Self(node, slot)
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        self.0.calls.slots.borrow_mut().0.push(self.1);
    }
}

impl Node {
    /// Has the shard's leader run `work` once, through any change of leader, and returns its reply.
    pub async fn execute(
        self: &Rc<Self>,
        shard: ShardId,
        work: Bytes,
        deadline: Instant,
    ) -> Result<Bytes, Unavailable> {
        self.run_once(shard, Work::Service(work), deadline).await
    }

    /// Like [`Self::execute`], for work that writes nothing.
    pub async fn query(
        self: &Rc<Self>,
        shard: ShardId,
        work: Bytes,
        deadline: Instant,
    ) -> Result<Bytes, Unavailable> {
        let reply = self.run(shard, Work::Service(work), None, deadline).await;
        reply.map_err(|_| Unavailable::NotRun)
    }

    pub(super) async fn run_once(
        self: &Rc<Self>,
        shard: ShardId,
        work: Work,
        deadline: Instant,
    ) -> Result<Bytes, Unavailable> {
        let slot = Slot::take(self);
        let once = Once {
            session: Session {
                node: self.id,
                slot: slot.1,
            },
            sequence: self.next_call_id(),
        };
        self.run(shard, work, Some(once), deadline).await
    }

    async fn run(
        self: &Rc<Self>,
        shard: ShardId,
        work: Work,
        once: Option<Once>,
        deadline: Instant,
    ) -> Result<Bytes, Unavailable> {
        let mut sent = false;
        let request = || {
            sent = true;
            let left = deadline.saturating_duration_since(Instant::now());
            let left = left - RETURN_TRIP.min(left / 2);
            ToLeader::Run {
                work: work.clone(),
                once,
                millis_left: u32::try_from(left.as_millis()).unwrap_or(u32::MAX),
            }
        };
        match self.ask_leader(shard, deadline, request).await {
            Some(Response::Ran(reply)) => Ok(reply),
            Some(Response::No) => Err(Unavailable::NotRun),
            _ if sent => Err(Unavailable::Unknown),
            _ => Err(Unavailable::NotRun),
        }
    }

    /// Puts `question` to the service of every node that is alive, this one too.
    pub async fn survey(
        self: &Rc<Self>,
        question: Bytes,
        patience: Duration,
    ) -> Vec<(NodeId, Bytes)> {
        let answers = self
            .ask_all(Request::Survey(question), patience)
            .await
            .into_iter();
        let answered = |(node, answer)| match answer {
            Some(Response::Ran(answer)) => Some((node, answer)),
            _ => None,
        };
        answers.filter_map(answered).collect()
    }
}
