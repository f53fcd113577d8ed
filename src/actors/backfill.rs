//! Once the cluster is at version 2, a shard's leader indexes the domains that were locked before.
//! A successor starts the scan again.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::job::Job;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::lock::Backfill;
use eppcluster_registry::operator::backfill::BackfillStep;
use eppcluster_registry::records::keys::{self, Table};
use eppcluster_registry::types::encoding;
use eppcluster_store::{Range, Version};
use tokio::time::{Instant, sleep};

use super::supervisor::ShardSupervisor;

const INTERVAL: Duration = Duration::from_millis(250);
const PATIENCE: Duration = Duration::from_secs(5);
/// Domains read between two turns of the node's other work.
const PAGE: usize = 256;
/// Domains indexed in one transaction.
const BATCH: usize = 32;

pub async fn run(supervisor: Rc<ShardSupervisor>) {
    while !supervisor.leader.is_deposed() && !is_done(&supervisor) {
        if supervisor
            .catalog
            .get()
            .is_some_and(|catalog| catalog.version() > Version::ONE)
        {
            index_all(&supervisor).await;
        }
        sleep(INTERVAL).await;
    }
}

fn is_done(supervisor: &ShardSupervisor) -> bool {
    let leader = &supervisor.leader;
    let page = leader.scan(&Range::only(&keys::backfill(leader.shard()).name), 1);
    page.records
        .iter()
        .any(|(_, record)| matches!(encoding::decode(record), Ok(Backfill::Done)))
}

/// None if the term has ended.
async fn index_all(supervisor: &ShardSupervisor) -> Option<()> {
    take(supervisor, BackfillStep::Mark(Backfill::Begun)).await?;
    let mut rest = Some(Range::prefix(&Table::Domain.prefix()));
    while let Some(range) = rest.filter(|_| !supervisor.leader.is_deposed()) {
        let page = supervisor.leader.scan(&range, PAGE);
        // `verify` reports one that cannot be read.
        let domains = page
            .records
            .iter()
            .filter_map(|(_, record)| encoding::decode(record).ok());
        let locked = Vec::from_iter(domains.filter(Domain::is_locked).map(|domain| domain.name));
        for names in locked.chunks(BATCH) {
            take(supervisor, BackfillStep::Index(names.to_vec())).await?;
        }
        rest = page.rest;
        tokio::task::yield_now().await;
    }
    take(supervisor, BackfillStep::Mark(Backfill::Done)).await
}

async fn take(supervisor: &ShardSupervisor, step: BackfillStep) -> Option<()> {
    let job = Job::Backfill(supervisor.leader.shard(), step);
    while !supervisor.leader.is_deposed() {
        if supervisor.run_own(&job, Instant::now() + PATIENCE).await {
            return Some(());
        }
        sleep(INTERVAL).await;
    }
    None
}
