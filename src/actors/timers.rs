//! Fires a shard's durable timers. An object is right without them, as any command settles it
//! first; they are for the side effects that nobody is asking for.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::{Call, Range};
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
    let leader = &supervisor.leader;
    loop {
        sleep(INTERVAL).await;
        let mut rest = supervisor.catalog.get().map(|catalog| Range {
            from: Table::Timer.prefix(),
            to: Some(keys::timers_end(catalog.clock(leader.now()))),
        });
        while let Some(range) = rest.filter(|_| !leader.is_deposed()) {
            let page = leader.scan(&range, BATCH);
            let due = page
                .records
                .iter()
                .filter_map(|(_, object)| encoding::decode(object).ok());
            let due: Vec<ObjectName> = due.collect();
            // One object that cannot be settled must not hold up the others.
            if !due.is_empty() && !settle(&supervisor, due.clone()).await && due.len() > 1 {
                for object in due {
                    settle(&supervisor, vec![object]).await;
                }
            }
            rest = page.rest;
        }
        if leader.is_deposed() {
            return;
        }
    }
}

async fn settle(supervisor: &ShardSupervisor, objects: Vec<ObjectName>) -> bool {
    let call = Call::internal(Instant::now() + PATIENCE);
    match supervisor.decide(&Job::Settle(objects), &call).await {
        Ok(decided) => decided.reply().await.is_ok(),
        Err(_) => false,
    }
}
