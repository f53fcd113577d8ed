//! The registry's time, and the timers that must fire before a snapshot is read.

use eppcluster_registry::job::Job;
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::time::Moment;
use futures_util::future::join_all;
use tokio::time::Instant;

use super::Backend;
use super::error::ApiError;

pub fn now(backend: &Backend) -> Moment {
    backend.dispatcher.catalog.now()
}

/// An instant that an operator gave as `field`.
pub fn moment(field: &str, text: Option<&str>) -> Result<Option<Moment>, ApiError> {
    text.map(str::parse)
        .transpose()
        .map_err(|error: String| ApiError::bad(error).about(field))
}

/// A snapshot shows records as they are stored, so purges and transfers that are due come first.
pub async fn fire_urgent(backend: &Backend) -> Result<(), Refusal> {
    fire(backend, true, backend.deadline()).await
}

pub async fn fire(backend: &Backend, only_urgent: bool, deadline: Instant) -> Result<(), Refusal> {
    let fire = async |shard| {
        let job = Job::FireTimers { shard, only_urgent };
        backend.dispatcher.run(&job, deadline).await.map(drop)
    };
    let shards = backend.dispatcher.node.layout().shards();
    join_all(shards.map(fire)).await.into_iter().collect()
}
