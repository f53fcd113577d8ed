//! A leader steers its group towards the topology, one safe step at a time: a new replica
//! joins as a learner, votes once it has caught up, and only then does the old one leave.

use std::time::Duration;

use raft::eraftpb::{ConfChange, ConfChangeType};
use raft::{Progress, ProgressState};
use tokio::time::Instant;

use super::{Conf, Replica, ReplicaContext};
use crate::format::id::{NodeId, ReplicaId};
use crate::topology::{MemberState, Topology};

/// A replica this close to the commit index has caught up.
const CLOSE: u64 = 64;
/// Raft takes no writes while it passes leadership on, so attempts that fail are this far apart.
const BETWEEN_TRANSFERS: Duration = Duration::from_secs(3);

impl Replica {
    pub fn reconfigure(&mut self, node: &impl ReplicaContext) {
        let raft = &self.raw.raft;
        if self.ready_term().is_none() || raft.lead_transferee.is_some() || raft.has_pending_conf()
        {
            return;
        }
        let (topology, conf) = (node.topology(), self.machine.borrow().applied.conf.clone());
        let is_recent = |(term, began): (u64, Instant)| {
            term == raft.term && began.elapsed() < BETWEEN_TRANSFERS
        };
        if !self.transfer_began.is_some_and(is_recent)
            && let Some(successor) = self.successor(node, &topology, &conf)
        {
            self.transfer_began = Some((raft.term, Instant::now()));
            self.raw.transfer_leader(successor.0);
            return;
        }
        // Without a lease, the topology may be out of date.
        if !node.has_lease() {
            return;
        }
        if let Some((kind, replica)) = self.next_change(node, &topology, &conf) {
            tracing::info!(shard = %self.shard, node = %replica.node(), "proposing {kind:?}");
            let mut change = ConfChange {
                node_id: replica.0,
                ..ConfChange::default()
            };
            change.set_change_type(kind);
            // If it is dropped, a later tick proposes it again.
            let _ = self.raw.propose_conf_change(Vec::new(), change);
        }
    }

    fn progress(&self, replica: ReplicaId) -> Option<&Progress> {
        self.raw.raft.prs().get(replica.0)
    }

    fn keeps_up(&self, node: &impl ReplicaContext, replica: ReplicaId) -> bool {
        let committed = self.raw.raft.raft_log.committed;
        node.hears(replica.node())
            && self.progress(replica).is_some_and(|progress| {
                // An idle group leaves a follower that has everything in the probing state.
                let flowing =
                    progress.state == ProgressState::Replicate || progress.matched >= committed;
                flowing && progress.matched + CLOSE >= committed
            })
    }

    /// Who should lead instead: the preferred node, or anyone if this one must not.
    fn successor(
        &self,
        node: &impl ReplicaContext,
        topology: &Topology,
        conf: &Conf,
    ) -> Option<ReplicaId> {
        let planned = topology.voters(self.shard);
        let is_active = |id: NodeId| topology.state(id) == Some(MemberState::Active);
        let should_leave =
            node.has_lease() && !(planned.contains(&node.node_id()) && is_active(node.node_id()));
        let able = conf.voters.iter().copied().filter(|voter| {
            *voter != self.id
                && node.peer_can_lead(voter.node())
                && self.keeps_up(node, *voter)
                && self
                    .progress(*voter)
                    .is_some_and(|progress| progress.recent_active)
        });
        let rank = |voter: &ReplicaId| planned.iter().position(|id| *id == voter.node());
        let successor = able.min_by_key(|voter| rank(voter).unwrap_or(usize::MAX))?;
        let go = node.is_unfit_to_lead()
            || should_leave && rank(&successor).is_some() && is_active(successor.node())
            || node.has_lease()
                && rank(&successor) == Some(0)
                && node.peer_is_steady(successor.node());
        go.then_some(successor)
    }

    fn next_change(
        &self,
        node: &impl ReplicaContext,
        topology: &Topology,
        conf: &Conf,
    ) -> Option<(ConfChangeType, ReplicaId)> {
        let planned = topology.voters(self.shard);
        let wanted = |replica: &ReplicaId| topology.wants(self.shard, replica.node());
        let should_vote = |replica: &&ReplicaId| planned.contains(&replica.node());

        if let Some(learner) = conf.learners.iter().find(|learner| !wanted(learner)) {
            return Some((ConfChangeType::RemoveNode, *learner));
        }
        let mut nodes = topology.members.keys().copied();
        if let Some(new) =
            nodes.find(|id| topology.wants(self.shard, *id) && conf.on(*id).is_none())
        {
            let born = self.raw.raft.raft_log.last_index() + 1;
            return Some((ConfChangeType::AddLearnerNode, ReplicaId::new(new, born)));
        }
        let mut learners = conf.learners.iter().filter(should_vote);
        if let Some(learner) = learners.find(|learner| self.keeps_up(node, **learner)) {
            return Some((ConfChangeType::AddNode, *learner));
        }

        // A voter leaves only for one that has taken its place, and only if the live ones are
        // still a majority without it.
        let is_live = |voter: &&ReplicaId| **voter == self.id || self.keeps_up(node, **voter);
        let surplus = conf
            .voters
            .iter()
            .filter(|voter| **voter != self.id && !should_vote(voter));
        let leaver = surplus
            .min_by_key(is_live)
            .filter(|_| conf.voters.len() > planned.len())?;
        let live = conf
            .voters
            .iter()
            .filter(|voter| *voter != leaver)
            .filter(is_live)
            .count();
        (2 * live >= conf.voters.len()).then_some((ConfChangeType::AddLearnerNode, *leaver))
    }

    /// The group's members, once a majority knows that change to be committed. Until then a
    /// replica that has left may still be needed for an election.
    pub fn settled_conf(&self) -> Option<Conf> {
        let conf = self.machine.borrow().applied.conf.clone();
        let knows = |voter: &&ReplicaId| {
            **voter == self.id
                || self
                    .progress(**voter)
                    .is_some_and(|p| p.committed_index >= conf.index)
        };
        (2 * conf.voters.iter().filter(knows).count() > conf.voters.len()).then_some(conf)
    }
}
