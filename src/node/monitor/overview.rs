//! `/status.json`: the whole cluster as this node sees it, for the status page. It holds numbers
//! and the nodes' addresses, and no name of any object or registrar.

use std::collections::BTreeMap;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::records::keys::Table;
use eppcluster_store::{NodeId, NodeReport, ReplicaReport, Role};
use hyper::StatusCode;
use serde::Serialize;
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::events::SECONDS;
use super::registry::stored;
use super::vitals::{self, Vitals};
use crate::actors::dispatch::Dispatcher;
use crate::net::http;
use crate::net::http::Response;
use crate::operator::api::{ClusterStatus, ShardStatus};
use crate::operator::cluster::status::assemble_status;

/// However many watch, the other nodes are asked no more often than this.
const FRESH: Duration = Duration::from_millis(500);

type Reports = [(NodeId, Option<NodeReport>)];

#[derive(Serialize)]
struct Overview {
    #[serde(flatten)]
    status: ClusterStatus,
    /// In seconds since 1970.
    now: i64,
    /// In the order of the shards.
    replicas: Vec<BTreeMap<NodeId, Replica>>,
    /// Each is None while some shard cannot be counted.
    counts: BTreeMap<&'static str, Option<u64>>,
    vitals: BTreeMap<NodeId, Vitals>,
    bucket_seconds: [f64; SECONDS.len()],
}

#[derive(Serialize)]
struct Replica {
    /// None if its node did not report it.
    role: Option<Role>,
    /// None if there is no leader to say.
    lag: Option<u64>,
}

#[derive(Default)]
pub struct Overviews(Mutex<Option<(Instant, Bytes)>>);

impl Overviews {
    pub async fn latest(&self, dispatcher: &Dispatcher) -> Response {
        let mut latest = self.0.lock().await;
        let json = match &*latest {
            Some((made, json)) if made.elapsed() < FRESH => json.clone(),
            _ => {
                let json = serde_json::to_vec(&gather(dispatcher).await).unwrap_or_default();
                latest.insert((Instant::now(), json.into())).1.clone()
            }
        };
        http::respond(StatusCode::OK, "application/json", json)
    }
}

async fn gather(Dispatcher { node, catalog }: &Dispatcher) -> Overview {
    let (reports, vitals) = tokio::join!(node.reports(), vitals::gather(node));
    let status = assemble_status(node, &reports);
    let count = |table| {
        let of_data = status.shards.iter().skip(1);
        of_data.map(|shard| count(shard, table, &reports)).sum()
    };
    let counts = [
        ("domains", Table::Domain),
        ("hosts", Table::Host),
        ("contacts", Table::Contact),
        ("messages", Table::Message),
    ];
    Overview {
        now: catalog.real_time().0 / 1000,
        replicas: Vec::from_iter(status.shards.iter().map(|it| replicas(it, &reports))),
        counts: counts.map(|(name, table)| (name, count(table))).into(),
        vitals,
        bucket_seconds: SECONDS,
        status,
    }
}

fn reported<'a>(
    shard: &ShardStatus,
    by: NodeId,
    reports: &'a Reports,
) -> Option<&'a ReplicaReport> {
    let (_, report) = reports.iter().find(|(node, _)| *node == by)?;
    let mut replicas = report.as_ref()?.replicas.iter();
    replicas.find(|replica| replica.shard.0 == shard.shard)
}

fn count(shard: &ShardStatus, table: Table, reports: &Reports) -> Option<u64> {
    let holders = shard.leader.iter().chain(&shard.voters);
    let mut replicas = holders.filter_map(|node| reported(shard, *node, reports));
    let whole = replicas.find(|replica| replica.role != Role::Loading)?;
    Some(stored(whole, table))
}

fn replicas(shard: &ShardStatus, reports: &Reports) -> BTreeMap<NodeId, Replica> {
    let leader = shard.leader.and_then(|it| reported(shard, it, reports));
    let lag = |leader: &ReplicaReport, of| {
        let found = leader.lags.iter().find(|(node, _)| *node == of);
        found.map_or(0, |(_, lag)| *lag)
    };
    let replica = |node: &NodeId| {
        let replica = Replica {
            role: reported(shard, *node, reports).map(|replica| replica.role),
            lag: leader.map(|leader| lag(leader, *node)),
        };
        (*node, replica)
    };
    // With every replica down, only the plan says where they are.
    let voters = match &shard.voters[..] {
        [] => &shard.planned,
        voters => voters,
    };
    voters.iter().chain(&shard.learners).map(replica).collect()
}
