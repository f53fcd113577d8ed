//! What a node tells an operator of itself.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::ShardId;

use super::Node;
use crate::format::id::{NodeId, ReplicaId};
use crate::message::{Impediment, NodeReport, ReplicaReport, Request, Response, Role};
use crate::replica::Replica;
use tokio::time::{Instant, timeout_at};

/// A report does without the replicas of a thread that takes longer.
const THREAD_PATIENCE: Duration = Duration::from_millis(700);

impl Node {
    /// What `read` finds on each thread that is running.
    pub async fn gather<T: Send + 'static>(&self, read: fn(&Node) -> Vec<T>) -> Vec<T> {
        let (deadline, mut all) = (Instant::now() + THREAD_PATIENCE, Vec::new());
        for found in self.ask_threads(async move |node| read(&node)) {
            all.extend(
                timeout_at(deadline, found)
                    .await
                    .into_iter()
                    .flatten()
                    .flatten(),
            );
        }
        all
    }

    pub async fn report(&self) -> NodeReport {
        let of_threads = self
            .gather(|node| {
                let report = |shard| node.peek_replica(shard, |replica| node.report_on(replica));
                vec![Vec::from_iter(node.own_groups().filter_map(report))]
            })
            .await;
        let stall =
            (of_threads.len() < self.threads().count()).then_some(Impediment::StalledThread);
        let mut replicas = of_threads.concat();
        replicas.sort_by_key(|replica| replica.shard);
        let members = self.topology();
        let others = members.members.keys().copied().filter(|id| *id != self.id);
        NodeReport {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            replicas,
            hears: others.filter(|id| self.hears(*id)).collect(),
            ready: self.is_ready() && !self.is_stopping(),
            versions: self.versions(),
            incompatibility: self.incompatibility(),
            impediment: self.impediment().or(stall),
            clock_offset_millis: self.clock_offset(),
            wall_millis: Some(self.env.clock.unix_millis()),
        }
    }

    /// Every member's report, if it gave one.
    pub async fn reports(self: &Rc<Self>) -> Vec<(NodeId, Option<NodeReport>)> {
        let answers = self
            .ask_all(Request::Report, Duration::from_secs(1))
            .await
            .into_iter();
        let report = |(node, answer)| match answer {
            Some(Response::Report(report)) => (node, Some(report)),
            _ => (node, None),
        };
        answers.map(report).collect()
    }

    /// Has every member read its snapshots through. Returns the shards of the damaged ones,
    /// which their nodes then replace, for each member that answered.
    pub async fn check_snapshots(self: &Rc<Self>) -> Vec<(NodeId, Option<Vec<ShardId>>)> {
        let answers = self
            .ask_all(Request::CheckSnapshots, Duration::from_secs(600))
            .await
            .into_iter();
        let damaged = |(node, answer)| match answer {
            Some(Response::Shards(shards)) => (node, Some(shards)),
            _ => (node, None),
        };
        answers.map(damaged).collect()
    }

    fn report_on(&self, replica: &Replica) -> ReplicaReport {
        let machine = replica.machine.borrow();
        let conf = &machine.applied.conf;
        let role = if replica.loading || replica.note().snapshot.is_none() {
            Role::Loading
        } else if replica.ready_term().is_some() && self.is_compatible() {
            Role::Leader
        } else if conf.voters.contains(&replica.id) {
            Role::Follower
        } else {
            Role::Learner
        };
        let (raft, leader) = (&replica.raw.raft, self.leader(replica.shard));
        let last_index = raft.raft_log.last_index();
        let followers = conf
            .members()
            .filter(|id| role == Role::Leader && *id != replica.id);
        let lag = |id: ReplicaId| {
            Some((
                id.node(),
                last_index.saturating_sub(raft.prs().get(id.0)?.matched),
            ))
        };
        ReplicaReport {
            shard: replica.shard,
            role,
            term: raft.term,
            first_index: replica.note().truncated.index + 1,
            last_index,
            committed: raft.raft_log.committed,
            applied: machine.applied.index,
            lags: followers.filter_map(lag).collect(),
            intents: leader.as_ref().map_or(0, |leader| leader.intents() as u64),
            running: leader.as_ref().map_or(0, |leader| leader.running() as u64),
            pending_bytes: machine.pending_bytes() as u64,
            time_ahead_millis: leader.as_ref().and_then(|leader| leader.millis_ahead()),
            records: self.env.disk.state_counts(replica.shard),
            voters: conf.voters.iter().map(|voter| voter.node()).collect(),
            learners: conf.learners.iter().map(|learner| learner.node()).collect(),
        }
    }
}
