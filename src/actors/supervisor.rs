//! A shard's supervisor, for as long as this node leads the shard. It answers queries from
//! storage, and hands each transform to the actor of its object.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use actix::{Actor, Addr};
use bytes::Bytes;
use eppcluster_store::{
    Blocked, Call, Decided, Failure, Leader, ShardId, Supervisor, Verdict, View,
};
use futures_util::future::LocalBoxFuture;
use tokio::sync::oneshot;

use super::object::{ObjectActor, Transform};
use super::{SharedCatalog, timers};
use crate::registry::encoding;
use crate::registry::id::ObjectName;
use crate::registry::job::Job;
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::Reason;

/// The most transforms that wait for one object. The store bounds those of a whole shard, and
/// with them the number of live actors.
const MAX_QUEUE: usize = 2048;

pub struct ShardSupervisor {
    pub leader: Rc<Leader>,
    pub catalog: SharedCatalog,
    /// Each live actor, and how many transforms it has. One with none is stopped.
    actors: RefCell<HashMap<ObjectName, (Addr<ObjectActor>, usize)>>,
}

impl ShardSupervisor {
    pub fn start(leader: Rc<Leader>, catalog: SharedCatalog) -> Rc<Self> {
        let supervisor = Rc::new(Self {
            leader,
            catalog,
            actors: RefCell::default(),
        });
        if supervisor.leader.shard() != ShardId::CATALOG {
            actix_rt::spawn(timers::fire(supervisor.clone()));
        }
        supervisor
    }

    /// Runs the job's rule, after settling whatever it finds that time has changed.
    pub async fn decide(&self, job: &Job, call: &Call) -> Result<Decided, Failure> {
        loop {
            let mut due = None;
            let decided = self
                .leader
                .transact(call, |view| self.judge(job, view, &mut due))
                .await;
            let Some(object) = due else {
                return decided;
            };
            let (settle, call) = (Job::Settle(vec![object]), Call::internal(call.deadline()));
            Box::pin(self.decide(&settle, &call)).await?.reply().await?;
        }
    }

    fn judge(
        &self,
        job: &Job,
        view: &mut dyn View,
        due: &mut Option<ObjectName>,
    ) -> Result<Verdict, Blocked> {
        let Some(catalog) = self.catalog.get() else {
            return Ok(Verdict::Abandon);
        };
        let mut records = Records::new(view, self.leader.layout(), &catalog, rand::random());
        let outcome = match job.run(&mut records) {
            Ok(reply) => Ok(reply),
            Err(Stop::Refused(refusal)) => Err(refusal),
            Err(Stop::Blocked) => return Err(Blocked),
            Err(Stop::Due(object)) => {
                *due = Some(object);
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
        Ok(match (encoding::compact(&outcome), outcome.is_ok()) {
            (Ok(reply), true) => Verdict::Commit(reply),
            (Ok(reply), false) => Verdict::Refuse(reply),
            (Err(_), _) => Verdict::Abandon,
        })
    }

    async fn queue(
        self: &Rc<Self>,
        object: ObjectName,
        job: Job,
        call: Call,
    ) -> Result<Bytes, Failure> {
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

impl Supervisor for ShardSupervisor {
    fn run(
        self: Rc<Self>,
        work: Bytes,
        call: Call,
    ) -> LocalBoxFuture<'static, Result<Bytes, Failure>> {
        let Ok(job) = encoding::decode::<Job>(&work) else {
            return Box::pin(async { Err(Failure::NotRun) });
        };
        match job.owner() {
            Some(object) => Box::pin(async move { self.queue(object, job, call).await }),
            None => Box::pin(async move { self.decide(&job, &call).await?.reply().await }),
        }
    }
}
