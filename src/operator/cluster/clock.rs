//! `clock`: an operator can read the registry's clock, and in a sandbox move it.

use std::time::Duration;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::CatalogChange;
use eppcluster_registry::types::time::Wait;
use tokio::time::Instant;

use crate::backend::clock::{fire, now};
use crate::backend::error::ApiError;
use crate::operator::api::Clock;
use crate::operator::context::Operator;

/// How long `clock advance` waits for what has become due.
const FIRING: Duration = Duration::from_secs(2);

pub fn read(catalog: &Catalog) -> Clock {
    Clock {
        now: now(catalog).to_string(),
        sandbox: catalog.settings.sandbox,
    }
}

pub async fn advance(operator: &Operator, by: Wait) -> Result<Clock, ApiError> {
    operator.change(CatalogChange::AdvanceClock(by)).await?;
    // The clock has moved, so nothing from here on may fail: a 503 would have it moved again.
    // The shards' own timers finish what is left.
    let _ = fire(&operator.backend, false, Instant::now() + FIRING).await;
    Ok(read(
        &operator
            .backend
            .dispatcher
            .catalog
            .get()
            .unwrap_or_default(),
    ))
}
