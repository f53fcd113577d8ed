//! Measures this node's place in the cluster: its peers, and its replica of each shard.

use eppcluster_store::{MemberState, Node, NodeId, NodeReport, ReplicaReport, Role};

use super::exposition::{Exposition, Family};
use super::readiness;
use crate::actors::dispatch::Dispatcher;

const STATES: [(&str, MemberState); 4] = [
    ("joining", MemberState::Joining),
    ("active", MemberState::Active),
    ("draining", MemberState::Draining),
    ("leaving", MemberState::Leaving),
];
/// `none` is there so that a shard whose replicas are all down is still seen to lack a leader.
const ROLES: [(&str, Option<Role>); 5] = [
    ("leader", Some(Role::Leader)),
    ("follower", Some(Role::Follower)),
    ("learner", Some(Role::Learner)),
    ("loading", Some(Role::Loading)),
    ("none", None),
];

pub fn measure(out: &mut Exposition, dispatcher: &Dispatcher, report: &NodeReport) {
    let node = &dispatcher.node;
    out.gauge("eppcluster_build_info", "Always 1; it names the version.")
        .by("version", [(&report.version, 1)]);
    out.gauge("cluster_node_info", "Always 1; it names the node.")
        .sample(&[("cluster_id", &node.cluster()), ("node", &node.id())], 1);
    out.gauge("cluster_node_ready", "1 if /readyz gives 200.")
        .is(u8::from(readiness::obstacle(dispatcher).is_none()));
    out.gauge(
        "cluster_version",
        "The cluster's version, as far as this node knows it.",
    )
    .is(node.topology().version.0);
    out.gauge(
        "cluster_version_supported",
        "The newest cluster version that this node's release supports.",
    )
    .is(report.versions.supported.0);
    measure_time(out, node, report);
    measure_members(out, node, report);
    measure_roles(out, node, report);
    measure_replicas(out, &report.replicas);
    measure_leaders(out, node.id(), report);
}

fn measure_time(out: &mut Exposition, node: &Node, report: &NodeReport) {
    let seconds = |millis: Option<i64>| millis.unwrap_or(0) as f64 / 1000.0;
    out.gauge(
        "cluster_clock_offset_seconds",
        "How far this machine's clock is ahead of the cluster's time.",
    )
    .is(seconds(report.clock_offset_millis));
    out.gauge(
        "cluster_clock_jump_seconds",
        "How far most clocks have jumped without the cluster following them, or 0.",
    )
    .is(seconds(node.topology().clock_hold().map(|hold| hold.jump)));
    let ahead = |it: &ReplicaReport| it.time_ahead_millis.unwrap_or(0) / 1000;
    by_shard(
        out.gauge(
            "cluster_shard_time_ahead_seconds",
            "How far the time of a shard that this node leads is ahead of the cluster's.",
        ),
        led(report),
        ahead,
    );
}

pub fn led(report: &NodeReport) -> impl Iterator<Item = &ReplicaReport> {
    let replicas = report.replicas.iter();
    replicas.filter(|replica| replica.role == Role::Leader)
}

fn measure_members(out: &mut Exposition, node: &Node, report: &NodeReport) {
    let members = &node.topology().members;
    let count = |state| members.values().filter(|it| it.state == state).count();
    out.gauge("cluster_members", "The cluster's nodes, by state.")
        .by("state", STATES.map(|(name, state)| (name, count(state))));
    let peers = members.keys().filter(|peer| **peer != node.id());
    out.gauge("cluster_peer_up", "1 if this node hears the peer.")
        .by(
            "peer",
            peers.map(|peer| (peer, u8::from(report.hears.contains(peer)))),
        );
}

fn measure_roles(out: &mut Exposition, node: &Node, report: &NodeReport) {
    let mut roles = out.gauge(
        "cluster_shard_role",
        "1 for the role that this node has in the shard, and 0 for the others.",
    );
    for shard in node.layout().groups() {
        let replica = report.replicas.iter().find(|it| it.shard == shard);
        for (name, role) in ROLES {
            let has_it = replica.map(|replica| replica.role) == role;
            roles.sample(&[("shard", &shard), ("role", &name)], u8::from(has_it));
        }
    }
}

fn measure_replicas(out: &mut Exposition, replicas: &[ReplicaReport]) {
    let mut gauge = |name, help, read: fn(&ReplicaReport) -> u64| {
        by_shard(out.gauge(name, help), replicas.iter(), read);
    };
    gauge("cluster_shard_term", "The replica's Raft term.", |it| {
        it.term
    });
    gauge(
        "cluster_shard_committed_index",
        "The last entry that the replica knows to be committed.",
        |it| it.committed,
    );
    gauge(
        "cluster_shard_applied_index",
        "The last entry that the replica has applied.",
        |it| it.applied,
    );
    gauge(
        "cluster_shard_log_entries",
        "Entries that the replica's log holds.",
        |it| (it.last_index + 1).saturating_sub(it.first_index),
    );
    gauge(
        "cluster_shard_pending_bytes",
        "Applied writes that are on their way to the state folder.",
        |it| it.pending_bytes,
    );
}

fn measure_leaders(out: &mut Exposition, own: NodeId, report: &NodeReport) {
    let mut gauge = |name, help, read: &dyn Fn(&ReplicaReport) -> u64| {
        by_shard(out.gauge(name, help), led(report), read);
    };
    let is_up = |voter: &&NodeId| **voter == own || report.hears.contains(voter);
    gauge(
        "cluster_shard_voters",
        "Voters of a shard that this node leads.",
        &|it| it.voters.len() as u64,
    );
    gauge(
        "cluster_shard_voters_up",
        "Voters that the shard's leader hears, itself among them.",
        &|it| it.voters.iter().filter(is_up).count() as u64,
    );
    gauge(
        "cluster_shard_intents",
        "Transactions of other shards that this one has prepared and not resolved.",
        &|it| it.intents,
    );
    gauge(
        "cluster_shard_work_in_hand",
        "Work that the shard's leader has taken and not answered.",
        &|it| it.running,
    );
    let mut lags = out.gauge(
        "cluster_shard_replication_lag_entries",
        "Entries by which the peer's replica trails the leader's log.",
    );
    for replica in led(report) {
        for (peer, lag) in &replica.lags {
            lags.sample(&[("shard", &replica.shard), ("peer", peer)], lag);
        }
    }
}

fn by_shard<'a>(
    family: Family,
    replicas: impl Iterator<Item = &'a ReplicaReport>,
    read: impl Fn(&ReplicaReport) -> u64,
) {
    family.by("shard", replicas.map(|it| (it.shard, read(it))));
}
