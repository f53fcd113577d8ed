//! The way to the node from a thread that is not one of its own.

use std::sync::Arc;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Moment;
use tokio::sync::{mpsc, oneshot};
use tokio::task::spawn_local;
use tokio::time::Instant;

use super::dispatch::Dispatcher;
use crate::config::catalog::SharedCatalog;

type Task = Box<dyn FnOnce(Dispatcher) + Send>;

#[derive(Clone)]
pub struct Gateway {
    /// It needs no bound of its own: each of its callers has a limit.
    tasks: mpsc::UnboundedSender<Task>,

    clock: SharedCatalog,
}

impl Gateway {
    /// Call this on one of the node's threads.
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
}
