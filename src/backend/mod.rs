//! What an operator's commands, the exports and the backups all run on: the way to the shards, a
//! consistent snapshot of them, and a stream for a long file.

pub mod clock;
mod domains;
pub mod error;
pub mod export_times;
pub mod snapshot;
pub mod stream;

use std::sync::Arc;
use std::time::Duration;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::Outcome;
use eppcluster_registry::types::refusal::Refusal;
use tokio::time::Instant;

use crate::actors::dispatch::Dispatcher;
/// A shorter deadline is meant for registrars, and would fail a snapshot during any failover.
const SHORTEST_DEADLINE: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Backend {
    pub dispatcher: Dispatcher,
    pub command_deadline: Duration,
    pub last_exports: export_times::LastExports,
}

impl Backend {
    pub fn deadline(&self) -> Instant {
        Instant::now() + self.command_deadline.max(SHORTEST_DEADLINE)
    }

    pub async fn catalog(&self) -> Result<Arc<Catalog>, Refusal> {
        self.dispatcher.catalog(self.deadline()).await
    }

    pub async fn dispatch(&self, job: &Job) -> Outcome {
        self.dispatcher.run(job, self.deadline()).await
    }
}
