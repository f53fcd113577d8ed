//! A shard's supervisor, for as long as this node leads the shard. It hands each job to
//! the actor of its object, and runs those that have none, such as checks.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_registry::job::{FromStore, Job, Transitions};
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
use super::object::pool::Pool;
use super::object::{self, Address, Supervise, Turn};
use super::{Registry, backfill, timers};
use crate::config::catalog::SharedCatalog;
use eppcluster_registry::object::link::KnownLinks;
use eppcluster_registry::records::keys::Keys;
use eppcluster_store::{Sequence, Watch};
use metrics::Counter;

/// The most jobs that wait for one object. The store bounds those of a whole shard.
const MAX_QUEUE: usize = 2048;
/// What an actor takes besides its object, and how many times its record's size that takes.
const ACTOR_BYTES: usize = 1500;
const OBJECT_FACTOR: usize = 4;

pub struct ShardSupervisor {
    pub node: Rc<Node>,
    pub leader: Rc<Leader>,
    pub catalog: SharedCatalog,
    data_key: DataKey,
    random: fn() -> [u8; 16],
    /// By the names of their records. None once the term has ended.
    actors: RefCell<Option<Pool<LiveActor>>>,
    hits: Counter,
    misses: Counter,
}

struct LiveActor {
    address: Address,
    record: Watch,
    /// Those of its jobs that are no queries.
    transforms: Cell<usize>,
}

/// What a supervisor has to do at one instant.
pub struct Workload {
    pub shard: ShardId,
    pub actors: usize,
    pub actor_bytes: usize,
    /// Transforms that its actors have taken and not answered.
    pub queued: usize,
    pub longest_queue: usize,
    pub overdue: timers::Overdue,
}

impl ShardSupervisor {
    pub fn start(node: Rc<Node>, leader: Rc<Leader>, registry: &Registry) -> Rc<Self> {
        let has_objects = leader.shard() != ShardId::CATALOG;
        let supervisor = Rc::new(Self {
            node,
            leader,
            catalog: registry.catalog.clone(),
            data_key: registry.data_key.clone(),
            random: registry.random,
            actors: RefCell::new(has_objects.then(|| Pool::new(&registry.budget))),
            hits: metrics::counter!("registry_actor_hits_total"),
            misses: metrics::counter!("registry_actor_misses_total"),
        });
        if has_objects {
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
        let queues = || {
            actors
                .iter()
                .flat_map(Pool::entries)
                .map(|entry| entry.actor.transforms.get())
        };
        Workload {
            shard: self.leader.shard(),
            actors: queues().count(),
            actor_bytes: actors.as_ref().map_or(0, Pool::bytes),
            queued: queues().sum(),
            longest_queue: queues().max().unwrap_or(0),
            overdue: timers::overdue(self),
        }
    }

    /// Its share of the memory shrinks when the node comes to lead more.
    pub fn trim_actors(&self) {
        self.actors.borrow_mut().iter_mut().for_each(Pool::trim);
    }

    /// How many actors there are, or what is wrong with one.
    #[cfg(test)]
    pub fn audit_actors(&self) -> Result<usize, String> {
        let actors = self.actors.borrow();
        for LiveActor {
            address, record, ..
        } in actors
            .iter()
            .flat_map(Pool::entries)
            .map(|entry| &entry.actor)
        {
            let [own, stored] = record.audit();
            if own != stored
                || !address
                    .state
                    .borrow()
                    .agrees_with(stored.as_deref().unwrap_or_default())
            {
                return Err(format!("an actor has {own:?}, and its shard {stored:?}"));
            }
        }
        Ok(actors.iter().flat_map(Pool::entries).count())
    }

    async fn run_with_no_actor(&self, job: &Job, call: &Call) -> Result<Bytes, Failure> {
        self.leader
            .reply(self.decide(job, call, &RefCell::new(FromStore)).await?)
            .await
    }

    /// Runs a job that nobody asked for, and that does no harm twice. Whether it succeeded.
    pub async fn run_own(&self, job: &Job, deadline: Instant) -> bool {
        let reply = Box::pin(self.run_with_no_actor(job, &Call::internal(deadline))).await;
        let outcome = reply.ok().and_then(|reply| encoding::decode(&reply).ok());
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
        actor: &mut dyn Transitions,
        fired: &[ShardId],
        unsettled: &mut Option<Unsettled>,
    ) -> Result<Verdict, Blocked> {
        *unsettled = None;
        let Some(catalog) = self.catalog.get() else {
            return Ok(Verdict::Abandon);
        };
        let context = Context {
            layout: self.node.layout(),
            catalog: &catalog,
            data_key: &self.data_key,
            random: (self.random)(),
            fired,
        };
        let mut records = Records::new(view, context);
        let outcome = match job.run(&mut records, actor) {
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

    /// Finds or starts the actor that is to take `job`, and counts the job as its own. Returns the name
    /// of its record. An object that is not there, and is not to be made, gets no actor.
    fn actor_for(self: &Rc<Self>, job: &Job) -> Result<Option<Bytes>, Failure> {
        let (Some(owner), Some(catalog), Some(actors)) = (
            job.owner(),
            self.catalog.get(),
            &mut *self.actors.borrow_mut(),
        ) else {
            return Ok(None);
        };
        let key = owner.key(Keys {
            layout: self.node.layout(),
            catalog: &catalog,
        });
        // A new zone may have moved a host since the job was sent.
        if key.shard != self.leader.shard() {
            return Ok(None);
        }
        let name = key.name.clone();
        if let Some(entry) = actors.want(&name) {
            if entry.queued >= MAX_QUEUE {
                return Err(Failure::NotRun);
            }
            entry.queued += 1;
            self.hits.increment(1);
            return Ok(Some(name));
        }
        let record = self.leader.watch(name.clone());
        let exists = record.size().is_some();
        if !exists && !job.is_create() {
            return Ok(None);
        }
        self.misses.increment(exists.into());
        let address = object::start(self, self.node.layout(), &owner, key);
        actors.insert(
            name.clone(),
            LiveActor {
                address,
                record,
                transforms: Cell::new(0),
            },
            !exists,
        );
        Ok(Some(name))
    }

    async fn run_with_actor(&self, name: &[u8], job: Job, call: Call) -> Result<Bytes, Failure> {
        let ((decided, decision), transforms) = (oneshot::channel(), usize::from(!job.is_query()));
        if let Some(entry) = self
            .actors
            .borrow()
            .as_ref()
            .and_then(|actors| actors.get(name))
        {
            entry.actor.transforms.update(|count| count + transforms);
            entry
                .actor
                .address
                .mailbox
                .do_send(Turn { job, call, decided });
        } else {
            return Err(Failure::Deposed);
        }
        let reply = async { self.leader.reply(decision.await??).await }.await;
        if let Some(actors) = &mut *self.actors.borrow_mut() {
            actors.release(name, |actor| {
                actor.transforms.update(|count| count - transforms);
                Some(ACTOR_BYTES + OBJECT_FACTOR * actor.record.size()?)
            });
        }
        reply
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

impl Supervise for ShardSupervisor {
    /// Runs the job's rule, after settling whatever it finds that time has changed.
    async fn decide(
        &self,
        job: &Job,
        call: &Call,
        actor: &RefCell<dyn Transitions>,
    ) -> Result<Decided, Failure> {
        let mut fired = Vec::new();
        loop {
            let mut unsettled = None;
            let decided = self
                .leader
                .transact(call, |view| {
                    self.judge(job, view, &mut *actor.borrow_mut(), &fired, &mut unsettled)
                })
                .await;
            match unsettled {
                None => return decided,
                Some(Unsettled::Objects(objects)) => {
                    let (settle, call) = (Job::Settle(objects), Call::internal(call.deadline()));
                    self.leader
                        .reply(Box::pin(self.decide(&settle, &call, actor)).await?)
                        .await?;
                }
                Some(Unsettled::Shards(shards)) => {
                    Box::pin(self.fire_urgent(&shards, call)).await?;
                    fired.extend(shards);
                }
            }
        }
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
                self.run_with_no_actor(&job, &call).await
            });
        }
        match self.actor_for(&job) {
            Ok(Some(name)) => Box::pin(async move { self.run_with_actor(&name, job, call).await }),
            Ok(None) => Box::pin(async move { self.run_with_no_actor(&job, &call).await }),
            Err(failure) => Box::pin(async move { Err(failure) }),
        }
    }

    fn hear(&self, news: &[u8], at: Sequence) {
        let actors = self.actors.borrow();
        if let Some((shard, target)) = KnownLinks::read_announcement(news)
            && let Some(entry) = actors.as_ref().and_then(|actors| actors.get(target))
            && let Some(links) = &entry.actor.address.links
        {
            links.note_announcement(shard, at);
        }
    }

    fn stop(&self) {
        self.actors.take();
    }
}
