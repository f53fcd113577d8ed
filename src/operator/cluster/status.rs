//! `cluster status`: every node's report, put together.

use std::rc::Rc;

use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_store::{
    Impediment, Node, NodeId, NodeReport, ReplicaReport, Role, ShardId, Topology,
};

use super::warnings;
use crate::operator::api::{ClusterStatus, NodeStatus, ShardStatus};

type Reports = [(NodeId, Option<NodeReport>)];

pub async fn gather(node: &Rc<Node>) -> Result<ClusterStatus, Refusal> {
    if let Some(why) = node.incompatibility().filter(|_| !node.has_lease()) {
        return Err(Reason::Unavailable.because(why));
    }
    if node.topology().members.is_empty() {
        return Err(Reason::Unavailable.because("this node has not joined the cluster yet"));
    }
    Ok(assemble_status(node, &node.reports().await))
}

pub fn assemble_status(node: &Node, reports: &Reports) -> ClusterStatus {
    let topology = node.topology();
    let report_of = |id: &NodeId| reports.iter().find(|(node, _)| node == id)?.1.as_ref();
    let shards: Vec<_> = node
        .layout()
        .groups()
        .map(|shard| shard_status(shard, &topology, reports))
        .collect();
    let data_shards = || shards.iter().skip(1);
    let nodes = topology.members.iter().map(|(id, member)| NodeStatus {
        id: *id,
        address: member.address.clone(),
        failure_domain: member.failure_domain.clone(),
        state: member.state,
        up: report_of(id).is_some(),
        ready: report_of(id).is_some_and(|report| report.ready),
        version: report_of(id).map(|report| report.version.clone()),
        supports: report_of(id).map(|report| report.versions.supported),
        incompatibility: report_of(id).and_then(|report| report.incompatibility.clone()),
        impediment: report_of(id).and_then(|report| Some(report.impediment?.to_string())),
        clock_offset_seconds: report_of(id)
            .and_then(|report| Some(report.clock_offset_millis? / 1000)),
        replicas: data_shards()
            .filter(|s| s.voters.contains(id) || s.learners.contains(id))
            .count(),
        leads: data_shards()
            .filter(|shard| shard.leader == Some(*id))
            .count(),
    });
    let has_majority = |shard: &ShardStatus| {
        2 * shard.voters.iter().filter_map(report_of).count() > shard.voters.len()
    };
    let has_time = reports
        .iter()
        .flat_map(|(_, report)| report)
        .any(|report| report.impediment != Some(Impediment::NoAgreedTime));
    let mut status = ClusterStatus {
        clock_jump_seconds: topology.clock_hold().map(|hold| hold.jump / 1000),
        warnings: Vec::new(),
        cluster: node.cluster(),
        seen_from: node.id(),
        cluster_version: topology.version,
        available: has_time
            && shards
                .iter()
                .all(|shard| shard.leader.is_some() && has_majority(shard)),
        moves_left: shards
            .iter()
            .map(|shard| moves_left(shard, &topology))
            .sum(),
        nodes: nodes.collect(),
        shards,
    };
    status.warnings = warnings::of(&status);
    status
}

fn shard_status(shard: ShardId, topology: &Topology, reports: &Reports) -> ShardStatus {
    let replicas = || {
        let all = reports
            .iter()
            .flat_map(|(id, report)| report.iter().flat_map(|r| &r.replicas).map(|r| (*id, r)));
        all.filter(|(_, replica)| replica.shard == shard)
    };
    let leader = replicas()
        .filter(|(_, replica)| replica.role == Role::Leader)
        .max_by_key(|(_, r)| r.term);
    let newest = leader
        .or_else(|| replicas().max_by_key(|(_, replica)| replica.applied))
        .map(|(_, r)| r);
    let number = |read: fn(&ReplicaReport) -> u64| newest.map_or(0, read);
    let applied = number(|replica| replica.applied);
    ShardStatus {
        shard: shard.0,
        leader: leader.map(|(id, _)| id),
        term: number(|replica| replica.term),
        first_index: number(|replica| replica.first_index),
        applied,
        lag: replicas()
            .map(|(_, replica)| applied.saturating_sub(replica.applied))
            .max()
            .unwrap_or(0),
        voters: newest
            .map(|replica| replica.voters.clone())
            .unwrap_or_default(),
        learners: newest
            .map(|replica| replica.learners.clone())
            .unwrap_or_default(),
        planned: topology.voters(shard).to_vec(),
        time_ahead_seconds: number(|replica| replica.time_ahead_millis.unwrap_or(0) / 1000),
    }
}

fn moves_left(shard: &ShardStatus, topology: &Topology) -> usize {
    let to_add = shard
        .planned
        .iter()
        .filter(|node| !shard.voters.contains(node));
    let to_demote = shard
        .voters
        .iter()
        .filter(|node| !shard.planned.contains(node));
    let to_drop = shard
        .learners
        .iter()
        .filter(|node| !topology.wants(ShardId(shard.shard), **node));
    to_add.chain(to_demote).chain(to_drop).count()
}
