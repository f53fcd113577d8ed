//! Fires a shard's durable timers. An object is right without them, as any command settles it
//! first; they are for the side effects that nobody is asking for.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::job::Job;
use eppcluster_registry::records::keys::{self, Table};
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::time::Moment;
use tokio::time::{Instant, sleep};

use super::supervisor::ShardSupervisor;

const INTERVAL: Duration = Duration::from_millis(500);
/// Objects settled in one transaction.
const BATCH: usize = 64;
const PATIENCE: Duration = Duration::from_secs(5);
/// A timer is overdue once it has missed a round.
const SLACK_MILLIS: i64 = 2 * INTERVAL.as_millis() as i64;
/// A million timers may fall due at once, and counting them must not hold up the node.
const MAX_COUNTED: usize = 500;
/// A page can be short, where timers have fired and their records are not yet deleted.
const MAX_PAGES: usize = 8;

#[derive(Default)]
pub struct Overdue {
    /// At most [`MAX_COUNTED`].
    pub count: usize,
    pub oldest: Duration,
}

pub async fn fire(supervisor: Rc<ShardSupervisor>) {
    while !supervisor.leader.is_deposed() {
        sleep(INTERVAL).await;
        supervisor.trim_actors();
        fire_due(&supervisor, false, Instant::now() + PATIENCE).await;
    }
}

/// Whether all that was due has been settled by the deadline.
pub async fn fire_due(supervisor: &ShardSupervisor, only_urgent: bool, deadline: Instant) -> bool {
    let (leader, mut complete) = (&supervisor.leader, true);
    let (Ok(()), Some(catalog)) = (
        supervisor.node.lease(deadline).await,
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

pub fn overdue(supervisor: &ShardSupervisor) -> Overdue {
    let (leader, mut overdue) = (&supervisor.leader, Overdue::default());
    let Some((catalog, time)) = supervisor.catalog.get().zip(supervisor.node.time()) else {
        return overdue;
    };
    let now = catalog.clock(time);
    for table in [Table::Urgent, Table::Timer] {
        let mut range = keys::due(table, Moment(now.0.saturating_sub(SLACK_MILLIS)));
        let mut counted = 0;
        for _ in 0..MAX_PAGES {
            let page = leader.scan(&range, MAX_COUNTED);
            if let Some(due) = page
                .records
                .first()
                .and_then(|(name, _)| keys::due_at(name))
            {
                overdue.oldest = overdue
                    .oldest
                    .max(Duration::from_millis(now.0.abs_diff(due.0)));
            }
            counted += page.records.len();
            match page.rest {
                Some(rest) if counted < MAX_COUNTED => range = rest,
                _ => break,
            }
        }
        overdue.count = MAX_COUNTED.min(overdue.count + counted);
    }
    overdue
}

async fn settle(supervisor: &ShardSupervisor, objects: Vec<ObjectName>, deadline: Instant) -> bool {
    supervisor.run_own(&Job::Settle(objects), deadline).await
}
