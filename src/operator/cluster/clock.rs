//! `clock`: reading the registry's time, accepting a jump, bringing back a shard that is in the
//! future, and moving a sandbox's clock.

use std::time::Duration;

use eppcluster_registry::job::CatalogChange;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::Wait;
use eppcluster_store::ClockError;
use hyper::StatusCode;
use tokio::time::Instant;

use crate::backend::Backend;
use crate::backend::clock::{fire, now};
use crate::backend::error::ApiError;
use crate::operator::api::{Clock, Rewound};
use crate::operator::context::Operator;

/// How long `clock advance` waits for what has become due.
const FIRING: Duration = Duration::from_secs(2);

pub fn read(backend: &Backend) -> Clock {
    let catalog = backend.dispatcher.catalog.get().unwrap_or_default();
    Clock {
        now: now(backend).to_string(),
        sandbox: catalog.settings.sandbox,
    }
}

pub async fn accept(backend: &Backend) -> Result<Clock, ApiError> {
    backend
        .dispatcher
        .node
        .accept_jump(backend.deadline())
        .await
        .map_err(explain)?;
    let clock = read(backend);
    tracing::info!(now = clock.now, "an operator accepted a jump of the clocks");
    Ok(clock)
}

pub async fn rewind(backend: &Backend) -> Result<Vec<Rewound>, ApiError> {
    let shards = backend
        .dispatcher
        .node
        .rewind_shards(backend.deadline())
        .await
        .map_err(explain)?;
    tracing::info!(
        ?shards,
        "an operator brought shards back to the cluster's time"
    );
    Ok(shards
        .into_iter()
        .map(|(shard, by)| Rewound {
            shard: shard.0,
            seconds: by.as_secs(),
        })
        .collect())
}

fn explain(error: ClockError) -> ApiError {
    match error {
        ClockError::Unavailable(unavailable) => unavailable.into(),
        ClockError::NeedsUpgrade => Refusal::from(Reason::NeedsUpgrade).into(),
        ClockError::NoJump | ClockError::NoMajority => {
            ApiError(StatusCode::CONFLICT, error.to_string())
        }
    }
}

pub async fn advance(operator: &Operator, by: Wait) -> Result<Clock, ApiError> {
    operator.change(CatalogChange::AdvanceClock(by)).await?;
    // The clock has moved, so nothing from here on may fail: a 503 would have it moved again.
    // The shards' own timers finish what is left.
    let _ = fire(&operator.backend, false, Instant::now() + FIRING).await;
    Ok(read(&operator.backend))
}
