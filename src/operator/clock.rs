//! The registry's clock, which an operator can read, and in a sandbox move.

use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::Instant;

use super::api::Clock;
use super::commands::Operator;
use super::denial::Denial;
use crate::registry::catalog::Catalog;
use crate::registry::job::{CatalogChange, Job};
use crate::registry::refusal::Refusal;
use crate::registry::time::{Moment, Wait};

/// How long `clock advance` waits for what has become due.
const FIRING: Duration = Duration::from_secs(2);

pub fn now(catalog: &Catalog) -> Moment {
    catalog.clock(jiff::Timestamp::now().as_millisecond())
}

/// An instant that an operator gave as `field`.
pub fn moment(field: &str, text: Option<&str>) -> Result<Option<Moment>, Denial> {
    text.map(str::parse)
        .transpose()
        .map_err(|error: String| Denial::bad(error).about(field))
}

pub fn read(catalog: &Catalog) -> Clock {
    Clock {
        now: now(catalog).to_string(),
        sandbox: catalog.settings.sandbox,
    }
}

pub async fn advance(operator: &Operator, by: Wait) -> Result<Clock, Denial> {
    operator.change(CatalogChange::AdvanceClock(by)).await?;
    // The clock has moved, so nothing from here on may fail: a 503 would have it moved again.
    // The shards' own timers finish what is left.
    let _ = fire(operator, false, Instant::now() + FIRING).await;
    Ok(read(&operator.dispatcher.catalog.get().unwrap_or_default()))
}

/// A cut shows records as they are stored, so purges and transfers that are due come first.
pub async fn fire_urgent(operator: &Operator) -> Result<(), Refusal> {
    fire(operator, true, operator.deadline()).await
}

async fn fire(operator: &Operator, only_urgent: bool, deadline: Instant) -> Result<(), Refusal> {
    let fire = async |shard| {
        let job = Job::FireTimers { shard, only_urgent };
        operator
            .dispatcher
            .run(&job, None, deadline)
            .await
            .map(drop)
    };
    let shards = operator.dispatcher.node.layout().shards();
    join_all(shards.map(fire)).await.into_iter().collect()
}
