//! `cluster upgrade`: raises the cluster's version, once every node's release supports that.

use eppcluster_store::{UpgradeError, Version};
use hyper::StatusCode;

use crate::backend::error::ApiError;
use crate::operator::api::Upgraded;
use crate::operator::context::Operator;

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
    Ok(Upgraded { from, to })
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
