//! The node as its replicas and its leaders see it.

use std::rc::Rc;
use std::sync::Arc;

use eppcluster_keyspace::{ShardId, Version};
use futures_util::future::LocalBoxFuture;
use raft::eraftpb;
use tokio::time::Instant;

use super::Node;
use crate::format::id::{NodeId, ReplicaId};
use crate::leader::{LeaderContext, Outcomes};
use crate::message::{Body, Response, ToLeader};
use crate::replica::ReplicaContext;
use crate::topology::Topology;

impl ReplicaContext for Node {
    fn node_id(&self) -> NodeId {
        self.id
    }

    fn random(&self) -> u64 {
        self.env.random()
    }

    fn topology(&self) -> Arc<Topology> {
        self.topology()
    }

    fn has_lease(&self) -> bool {
        self.has_lease()
    }

    fn is_unfit_to_lead(&self) -> bool {
        self.is_unfit_to_lead()
    }

    fn hears(&self, peer: NodeId) -> bool {
        self.hears(peer)
    }

    fn peer_can_lead(&self, peer: NodeId) -> bool {
        self.peer_can_lead(peer)
    }

    fn peer_is_steady(&self, peer: NodeId) -> bool {
        self.peer_is_steady(peer)
    }

    fn note_term(&self, shard: ShardId, replica: ReplicaId, term: u64) {
        self.shared.votes.note(shard, Some((replica, term)));
    }

    fn send_raft(&self, shard: ShardId, message: eraftpb::Message) {
        let to = ReplicaId(message.to).node();
        self.send(to, Body::Raft(shard, Box::new(message)));
    }
}

impl LeaderContext for Node {
    fn wake(&self, shard: ShardId) {
        self.wake(shard)
    }

    fn time(&self) -> Option<i64> {
        self.time()
    }

    fn grant_lease(&self, term: u64, index: u64) -> Response {
        self.grant_lease(term, index)
    }

    fn version(&self) -> Version {
        self.version()
    }

    fn learn_version(&self, version: Version) {
        self.learn_version(version)
    }

    fn is_running(&self) -> bool {
        self.is_running()
    }

    fn has_lease(&self) -> bool {
        self.has_lease()
    }

    fn await_lease(&self, deadline: Instant) -> LocalBoxFuture<'_, bool> {
        Box::pin(async move { self.lease(deadline).await.is_ok() })
    }

    fn catalog_version(&self) -> u64 {
        self.catalog_version()
    }

    fn latest_term(&self, shard: ShardId) -> u64 {
        self.latest_term(shard)
    }

    fn ask_shard(
        self: Rc<Self>,
        shard: ShardId,
        deadline: Instant,
        request: ToLeader,
    ) -> LocalBoxFuture<'static, Option<Response>> {
        Box::pin(async move { self.ask_leader(shard, deadline, || request.clone()).await })
    }

    fn outcomes(&self) -> &Outcomes {
        &self.outcomes
    }
}
