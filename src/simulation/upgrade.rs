//! An operator who raises the cluster's version at any moment, and tries until that works.
//!
//! The simulated disk halts a node that stores anything of format 2 while it is at version 1.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_store::{Node, Version};
use tokio::time::{Instant, sleep, timeout};

use super::cluster::Cluster;

const PATIENCE: Duration = Duration::from_secs(2);

/// A lease from before the upgrade has run out by then.
const LAST_LEASE: Duration = Duration::from_secs(4);

async fn attempt(cluster: &Cluster) -> bool {
    let upgrade = async |node: Rc<Node>| node.upgrade(Instant::now() + PATIENCE).await.is_ok();
    timeout(5 * PATIENCE, cluster.world.on(cluster.any_node(), upgrade)).await == Ok(Some(true))
}

/// Whether it got an upgrade through before the storm ended.
pub async fn during_storm(cluster: &Cluster, storm: Duration) -> bool {
    sleep(Duration::from_millis(
        cluster.world.below(storm.as_millis() as u64 / 2),
    ))
    .await;
    while cluster.stormy.get() && cluster.first_version < Version::LATEST {
        if attempt(cluster).await {
            cluster
                .keeps_time_from
                .set(cluster.world.elapsed() + LAST_LEASE);
            return true;
        }
        sleep(Duration::from_millis(cluster.world.below(300))).await;
    }
    false
}

/// A healed cluster takes the upgrade, and then every node knows of it.
pub async fn finish(cluster: &Cluster) -> Result<(), String> {
    if !attempt(cluster).await {
        return Err("a healed cluster could not be upgraded".to_owned());
    }
    for id in cluster.nodes() {
        let versions = async |node: Rc<Node>| [node.version(), node.topology().version];
        if cluster.world.on(id, versions).await != Some([Version::LATEST; 2]) {
            return Err(format!("node {id} does not know of the upgrade"));
        }
    }
    Ok(())
}
