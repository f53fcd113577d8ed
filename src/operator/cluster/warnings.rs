//! What `cluster status` and the status page say is wrong with a cluster whose nodes are up.

use eppcluster_store::ShardId;

use crate::operator::api::ClusterStatus;

/// A clock, or a shard's time, that is further than this from the cluster's is named.
const TOLERATED_SECONDS: u64 = 5;

pub fn of(status: &ClusterStatus) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(jump) = status.clock_jump_seconds {
        warnings.push(format!("Most clocks have jumped {}, and the registry carries on from its old time. Put them right, or run `eppcluster clock accept`.", offset(jump)));
    }
    for node in &status.nodes {
        if let Some(why) = &node.impediment {
            warnings.push(format!("Node {} is not ready, as {why}.", node.id));
        }
        if let Some(seconds) = node
            .clock_offset_seconds
            .filter(|seconds| seconds.unsigned_abs() > TOLERATED_SECONDS)
        {
            warnings.push(format!(
                "The clock of node {} is {}. The node goes by the cluster's time.",
                node.id,
                offset(seconds)
            ));
        }
    }
    for shard in status
        .shards
        .iter()
        .filter(|shard| shard.time_ahead_seconds > TOLERATED_SECONDS)
    {
        warnings.push(format!(
            "The time of shard {} is {} ahead. `eppcluster clock rewind` brings it back.",
            ShardId(shard.shard),
            length(shard.time_ahead_seconds)
        ));
    }
    warnings
}

fn offset(seconds: i64) -> String {
    format!(
        "{} {}",
        length(seconds.unsigned_abs()),
        if seconds < 0 { "behind" } else { "ahead" }
    )
}

/// Rounded, in the largest unit of which it has two.
pub fn length(seconds: u64) -> String {
    let units = [(86_400, "days"), (3600, "hours"), (60, "minutes")];
    let (size, unit) = units
        .into_iter()
        .find(|(size, _)| seconds >= 2 * size)
        .unwrap_or((1, "seconds"));
    format!("{} {unit}", (seconds + size / 2) / size)
}
