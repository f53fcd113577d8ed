//! A shard's supervisor, for as long as this node leads the shard. It answers queries from
//! storage, and hands each transform to the actor of its object.

use std::any::Any;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use actix::{Actor, Addr};
use bytes::Bytes;
use eppcluster_registry::job::{Job, Owner};
use eppcluster_registry::model::reply::ExtendedReply;
use eppcluster_registry::records::{Context, Records, Stop, Unsettled};
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::seal::DataKey;
use eppcluster_store::{
    Blocked, Call, Decided, Failure, Leader, Node, ShardId, Supervisor, Verdict, Version, View,
};
use futures_util::future::{LocalBoxFuture, try_join_all};
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::dispatch::Dispatcher;
use super::object::{ObjectActor, Transform};
use super::{backfill, timers};
use crate::config::catalog::SharedCatalog;

/// The most transforms that wait for one object. The store bounds those of a whole shard, and
/// with them the number of live actors.
const MAX_QUEUE: usize = 2048;

pub struct ShardSupervisor {
    pub node: Rc<Node>,
    pub leader: Rc<Leader>,
    pub catalog: SharedCatalog,
    data_key: DataKey,
    /// Each live actor, and how many transforms it has. One with none is stopped.
    actors: RefCell<HashMap<Owner, (Addr<ObjectActor>, usize)>>,
}

/// What a supervisor has to do at one instant.
pub struct Workload {
    pub shard: ShardId,
    pub actors: usize,
    /// Transforms that its actors have taken and not answered.
    pub queued: usize,
    pub longest_queue: usize,
    pub overdue: timers::Overdue,
}

impl ShardSupervisor {
    pub fn start(
        node: Rc<Node>,
        leader: Rc<Leader>,
        catalog: SharedCatalog,
        data_key: DataKey,
    ) -> Rc<Self> {
        let supervisor = Rc::new(Self {
            node,
            leader,
            catalog,
            data_key,
            actors: RefCell::default(),
        });
        if supervisor.leader.shard() != ShardId::CATALOG {
            actix_rt::spawn(timers::fire(supervisor.clone()));
            actix_rt::spawn(backfill::run(supervisor.clone()));
        }
        supervisor
    }

    /// Those of this thread.
    pub fn all_on(node: &Node) -> impl Iterator<Item = Rc<Self>> + use<> {
        node.supervisors()
            .into_iter()
            .filter_map(|it| (it as Rc<dyn Any>).downcast().ok())
    }

    pub fn workload(&self) -> Workload {
        let actors = self.actors.borrow();
        let queues = || actors.values().map(|(_, queued)| *queued);
        Workload {
            shard: self.leader.shard(),
            actors: actors.len(),
            queued: queues().sum(),
            longest_queue: queues().max().unwrap_or(0),
            overdue: timers::overdue(self),
        }
    }

    /// Runs the job's rule, after settling whatever it finds that time has changed.
    pub async fn decide(&self, job: &Job, call: &Call) -> Result<Decided, Failure> {
        let mut fired = Vec::new();
        loop {
            let mut unsettled = None;
            let decided = self
                .leader
                .transact(call, |view| self.judge(job, view, &fired, &mut unsettled))
                .await;
            match unsettled {
                None => return decided,
                Some(Unsettled::Objects(objects)) => {
                    let (settle, call) = (Job::Settle(objects), Call::internal(call.deadline()));
                    Box::pin(self.decide(&settle, &call)).await?.reply().await?;
                }
                Some(Unsettled::Shards(shards)) => {
                    Box::pin(self.fire_urgent(&shards, call)).await?;
                    fired.extend(shards);
                }
            }
        }
    }

    /// Runs a job that nobody asked for, and that does no harm twice. Whether it succeeded.
    pub async fn run_own(&self, job: &Job, deadline: Instant) -> bool {
        let reply = async {
            Box::pin(self.decide(job, &Call::internal(deadline)))
                .await?
                .reply()
                .await
        };
        let outcome = reply
            .await
            .ok()
            .and_then(|reply| encoding::decode(&reply).ok());
        matches!(outcome, Some(Ok::<ExtendedReply, Refusal>(_)))
    }

    async fn fire_urgent(&self, shards: &[ShardId], call: &Call) -> Result<(), Failure> {
        let dispatcher = Dispatcher {
            node: self.node.clone(),
            catalog: self.catalog.clone(),
        };
        let fire = async |shard: &ShardId| {
            dispatcher
                .run(
                    &Job::FireTimers {
                        shard: *shard,
                        only_urgent: true,
                    },
                    call.deadline(),
                )
                .await
        };
        let fired = try_join_all(shards.iter().map(fire)).await;
        match fired {
            _ if self.leader.is_deposed() => Err(Failure::Deposed),
            fired => fired.map(drop).map_err(|_| Failure::NotRun),
        }
    }

    fn judge(
        &self,
        job: &Job,
        view: &mut dyn View,
        fired: &[ShardId],
        unsettled: &mut Option<Unsettled>,
    ) -> Result<Verdict, Blocked> {
        let Some(catalog) = self.catalog.get() else {
            return Ok(Verdict::Abandon);
        };
        let context = Context {
            layout: self.node.layout(),
            catalog: &catalog,
            data_key: &self.data_key,
            random: rand::random(),
            fired,
        };
        let mut records = Records::new(view, context);
        let outcome = match job.run(&mut records) {
            Ok(reply) => Ok(reply),
            Err(Stop::Refused(refusal)) => Err(refusal),
            Err(Stop::Blocked) => return Err(Blocked),
            Err(Stop::Unsettled(what)) => {
                *unsettled = Some(what);
                return Ok(Verdict::Abandon);
            }
            Err(Stop::Damaged(damage)) => {
                tracing::error!(shard = %self.leader.shard(), %damage, "run `eppcluster verify`");
                if let Job::Settle(_) = job {
                    return Ok(Verdict::Abandon);
                }
                Err(Reason::Unavailable.because("a stored record is damaged"))
            }
        };
        Ok(verdict(catalog.version(), outcome))
    }

    async fn queue(self: &Rc<Self>, object: Owner, job: Job, call: Call) -> Result<Bytes, Failure> {
        let (reply, replied) = oneshot::channel();
        {
            let mut actors = self.actors.borrow_mut();
            let start = || (ObjectActor::new(self.clone()).start(), 0);
            let (actor, queued) = actors.entry(object.clone()).or_insert_with(start);
            if *queued >= MAX_QUEUE {
                return Err(Failure::NotRun);
            }
            *queued += 1;
            actor.do_send(Transform { job, call, reply });
        }
        let outcome = replied.await;

        let mut actors = self.actors.borrow_mut();
        match actors.get_mut(&object) {
            Some((_, queued)) if *queued > 1 => *queued -= 1,
            _ => drop(actors.remove(&object)),
        }
        outcome?
    }
}

fn verdict(version: Version, outcome: Result<ExtendedReply, Refusal>) -> Verdict {
    match (encoding::encode(version, &outcome), outcome) {
        (Ok(reply), Ok(_)) => Verdict::Commit(reply),
        (Ok(reply), Err(_)) => Verdict::Refuse(reply),
        // Format 1 lacks even the reason that says so, and can give it only as a detail.
        (Err(too_new), _) => verdict(
            version,
            Err(Reason::Unavailable.because(Refusal::from(too_new))),
        ),
    }
}

impl Supervisor for ShardSupervisor {
    fn run(
        self: Rc<Self>,
        work: Bytes,
        call: Call,
    ) -> LocalBoxFuture<'static, Result<Bytes, Failure>> {
        let Ok(job) = encoding::decode::<Job>(&work) else {
            return Box::pin(async { Err(Failure::NotRun) });
        };
        if let Job::FireTimers { only_urgent, .. } = job {
            return Box::pin(async move {
                if !timers::fire_due(&self, only_urgent, call.deadline()).await {
                    return Err(Failure::NotRun);
                }
                // An empty transaction shows that this node still led when it looked.
                self.decide(&job, &call).await?.reply().await
            });
        }
        match job.owner() {
            Some(object) => Box::pin(async move { self.queue(object, job, call).await }),
            None => Box::pin(async move { self.decide(&job, &call).await?.reply().await }),
        }
    }
}
