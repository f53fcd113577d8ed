//! `cluster upgrade`: raises the cluster's version, once every node's release supports that.

use std::time::Duration;

use eppcluster_registry::job::Job;
use eppcluster_registry::operator::backfill::BackfillStep;
use eppcluster_store::{UpgradeError, Version};
use hyper::StatusCode;
use tokio::time::{Instant, sleep};

use crate::backend::Backend;
use crate::backend::error::ApiError;
use crate::operator::api::Upgraded;
use crate::operator::context::Operator;

const BACKFILL_PATIENCE: Duration = Duration::from_secs(600);

pub async fn run(operator: &Operator) -> Result<Upgraded, ApiError> {
    let (node, from) = (
        &operator.backend.dispatcher.node,
        operator.backend.catalog().await?.version(),
    );
    node.upgrade(operator.backend.deadline())
        .await
        .map_err(explain)?;
    let to = Version::LATEST;
    if from < to {
        tracing::info!(%from, %to, "an operator upgraded the cluster");
    }
    await_backfills(&operator.backend).await?;
    Ok(Upgraded { from, to })
}

/// The shards' leaders do the work, whether or not anyone waits.
async fn await_backfills(backend: &Backend) -> Result<(), ApiError> {
    let deadline = Instant::now() + BACKFILL_PATIENCE;
    for shard in backend.dispatcher.node.layout().shards() {
        while let Err(refusal) = backend
            .dispatch(&Job::Backfill(shard, BackfillStep::RequireDone))
            .await
        {
            if Instant::now() > deadline {
                let why = format!(
                    "the version is raised, but run this again to see the work finish: {refusal}"
                );
                return Err(ApiError(StatusCode::GATEWAY_TIMEOUT, why));
            }
            sleep(Duration::from_millis(100)).await;
        }
    }
    Ok(())
}

fn explain(errors: Vec<UpgradeError>) -> ApiError {
    if let [UpgradeError::Unavailable(unavailable)] = errors[..] {
        return unavailable.into();
    }
    let lines: String = errors.iter().map(|error| format!("\n  {error}")).collect();
    ApiError(
        StatusCode::CONFLICT,
        format!("the cluster keeps its version:{lines}"),
    )
}
