//! What `cluster status` prints.

use crate::cli::terminal::output::{list, table};
use crate::client::printable;
use crate::operator::api::ClusterStatus;

pub fn describe(status: &ClusterStatus) -> String {
    let nodes = status.nodes.iter().map(|node| {
        let health = match (node.up, node.ready) {
            (true, true) => "up",
            (true, false) => "not ready",
            (false, _) => "down",
        };
        [
            node.id.to_string(),
            node.address.clone(),
            list(&node.failure_domain, "-"),
            format!("{:?}", node.state).to_lowercase(),
            health.to_owned(),
            node.replicas.to_string(),
            node.leads.to_string(),
            list(&node.version, "-"),
            list(node.supports, "-"),
        ]
    });
    let shards = status.shards.iter().map(|shard| {
        [
            eppcluster_store::ShardId(shard.shard).to_string(),
            list(shard.leader, "none"),
            list(&shard.voters, "-"),
            list(&shard.learners, "-"),
            shard.term.to_string(),
            shard.applied.to_string(),
            shard.lag.to_string(),
        ]
    });
    format!(
        "Cluster {} is {}, as node {} sees it; {} replica moves left.\n{}\n{}\n{}",
        status.cluster,
        if status.available {
            "available"
        } else {
            "NOT available"
        },
        status.seen_from,
        status.moves_left,
        advice(status),
        table(
            [
                "NODE",
                "PEER ADDRESS",
                "DOMAIN",
                "STATE",
                "HEALTH",
                "REPLICAS",
                "LEADS",
                "VERSION",
                "SUPPORTS"
            ],
            nodes
        ),
        table(
            [
                "SHARD", "LEADER", "VOTERS", "LEARNERS", "TERM", "APPLIED", "LAG"
            ],
            shards
        ),
    )
}

/// The cluster's version, and whatever an operator should see to.
fn advice(status: &ClusterStatus) -> String {
    let version = status.cluster_version;
    let mut text = format!("Its cluster version is {version}.");
    if status
        .nodes
        .iter()
        .all(|node| node.supports > Some(version))
    {
        text += " Every node supports a newer one: `eppcluster cluster upgrade` raises it.";
    }
    for node in &status.nodes {
        if let Some(why) = &node.incompatibility {
            text += &format!(
                "\nNode {} serves nothing, as {}.",
                node.id,
                printable::line(why)
            );
        }
    }
    for warning in &status.warnings {
        text += &format!("\n{}", printable::line(warning));
    }
    text + "\n"
}
