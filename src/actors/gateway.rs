//! The way from sessions, on whichever thread they are, to the node's thread.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{ExtendedReply, Reply};
use eppcluster_registry::types::id::{ObjectName, RegistrarId};
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Moment;
use metrics::Gauge;
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::dispatch::{Caller, Dispatcher};
use super::question::Question;
use crate::config::catalog::SharedCatalog;

/// A node that takes longer to say how many sessions it has is counted as having none.
const COUNT_PATIENCE: Duration = Duration::from_millis(500);

type Task = Box<dyn FnOnce(Dispatcher) + Send>;

#[derive(Clone)]
pub struct Gateway {
    /// It needs no bound of its own: a session has one task at a time.
    tasks: mpsc::UnboundedSender<Task>,
    in_flight: Gauge,
    clock: SharedCatalog,
}

impl Gateway {
    /// Call this on the node's thread.
    pub fn open(dispatcher: Dispatcher) -> Self {
        let clock = dispatcher.catalog.clone();
        let (gateway, mut tasks) = mpsc::unbounded_channel::<Task>();
        spawn_local(async move {
            while let Some(task) = tasks.recv().await {
                task(dispatcher.clone());
            }
        });
        Self {
            tasks: gateway,
            clock,
            in_flight: metrics::gauge!("epp_commands_in_flight"),
        }
    }

    async fn on_node<T: Send + 'static>(
        &self,
        task: impl AsyncFnOnce(Dispatcher) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let (done, result) = oneshot::channel();
        let task = |dispatcher| {
            drop(spawn_local(async {
                done.send(task(dispatcher).await).is_ok()
            }))
        };
        self.tasks
            .send(Box::new(task))
            .map_err(|_| Reason::Unavailable)?;
        result.await.map_err(|_| Reason::OutcomeUnknown)?
    }

    pub async fn run(
        &self,
        job: Job,
        caller: Arc<Caller>,
        deadline: Instant,
    ) -> Result<ExtendedReply, Refusal> {
        let in_flight = self.in_flight.clone();
        // A task runs to its end even if its session does not wait.
        self.on_node(async move |node| {
            in_flight.increment(1);
            let outcome = node.run_for(Some(&caller), &job, deadline).await;
            in_flight.decrement(1);
            outcome
        })
        .await
    }

    /// The registry's time.
    pub fn now(&self) -> Moment {
        self.clock.now()
    }

    /// All of an object but its authInfo.
    pub async fn inspect(
        &self,
        object: ObjectName,
        deadline: Instant,
    ) -> Result<ObjectInfo, Refusal> {
        match self
            .on_node(async move |node| node.run(&Job::Inspect(object), deadline).await)
            .await?
        {
            Reply::Info(info) => Ok(info),
            _ => Err(Reason::Unavailable.into()),
        }
    }

    pub async fn catalog(&self, deadline: Instant) -> Result<Arc<Catalog>, Refusal> {
        self.on_node(async move |node| node.catalog(deadline).await)
            .await
    }

    /// How many sessions the registrar has on all nodes that are alive.
    pub async fn sessions(&self, of: &RegistrarId) -> Result<u32, Refusal> {
        let question = Question::Sessions(of.clone());
        self.on_node(async move |dispatcher| {
            let answers = question.put(&dispatcher.node, COUNT_PATIENCE).await;
            let count =
                |answer: &Bytes| answer.first_chunk().copied().map_or(0, u32::from_be_bytes);
            Ok(answers
                .iter()
                .fold(0, |sum, (_, answer)| count(answer).saturating_add(sum)))
        })
        .await
    }
}
