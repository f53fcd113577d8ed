//! Fires a shard's durable timers. An object is right without them, as any command settles it
//! first; they are for the side effects that nobody is asking for.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::Call;
use tokio::time::{Instant, sleep};

use super::supervisor::ShardSupervisor;
use crate::registry::encoding;
use crate::registry::id::ObjectName;
use crate::registry::job::Job;
use crate::registry::keys::{self, Table};

const INTERVAL: Duration = Duration::from_millis(500);
/// Objects settled in one transaction.
const BATCH: usize = 64;
const PATIENCE: Duration = Duration::from_secs(5);

pub async fn fire(supervisor: Rc<ShardSupervisor>) {
    while !supervisor.leader.is_deposed() {
        sleep(INTERVAL).await;
        fire_due(&supervisor, false, Instant::now() + PATIENCE).await;
    }
}

/// Whether all that was due has been settled by the deadline.
pub async fn fire_due(supervisor: &ShardSupervisor, only_urgent: bool, deadline: Instant) -> bool {
    let (leader, mut complete) = (&supervisor.leader, true);
    let (Ok(()), Some(catalog)) = (
        leader.node().lease(deadline).await,
        supervisor.catalog.get(),
    ) else {
        return false;
    };
    let tables: &[Table] = if only_urgent {
        &[Table::Urgent]
    } else {
        &[Table::Urgent, Table::Timer]
    };
    for table in tables {
        let mut rest = Some(keys::due(*table, catalog.clock(leader.now())));
        while let Some(range) = rest {
            if leader.is_deposed() || Instant::now() >= deadline {
                return false;
            }
            let page = leader.scan(&range, BATCH);
            let due = page
                .records
                .iter()
                .filter_map(|(_, object)| encoding::decode(object).ok());
            let due: Vec<ObjectName> = due.collect();
            // One object that cannot be settled must not hold up the others.
            if !due.is_empty() && !settle(supervisor, due.clone(), deadline).await {
                for object in due {
                    complete &= settle(supervisor, vec![object], deadline).await;
                }
            }
            rest = page.rest;
        }
    }
    complete
}

async fn settle(supervisor: &ShardSupervisor, objects: Vec<ObjectName>, deadline: Instant) -> bool {
    match Box::pin(supervisor.decide(&Job::Settle(objects), &Call::internal(deadline))).await {
        Ok(decided) => decided.reply().await.is_ok(),
        Err(_) => false,
    }
}
