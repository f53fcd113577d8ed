//! When a replica stands for election.
//!
//! A silent leader is given a second or more. One whose connection closed is forgotten at once,
//! and the others stand in turn, a few ticks apart, so that the vote is seldom split.

use raft::{INVALID_ID, StateRole};

use super::{Replica, ReplicaContext};
use crate::format::id::{NodeId, ReplicaId};

pub const MIN_TICKS: usize = 20;
pub const MAX_TICKS: usize = 28;
const TICKS_BETWEEN_TURNS: usize = 3;
/// Time for an election that is under way to sync its votes.
const TICKS_FOR_A_VOTE: usize = 5;
const MOST_UNAPPLIED: u64 = 64;

pub struct Election {
    /// Drawn from the node's generator, as raft-rs's own draw cannot be seeded.
    timeout: Option<usize>,
    early: Option<EarlyElection>,
}

struct EarlyElection {
    term: u64,
    lost: Option<NodeId>,
    ticks_left: usize,
}

impl EarlyElection {
    fn new(term: u64, lost: Option<NodeId>) -> Self {
        Self {
            term,
            lost,
            ticks_left: 2 * MIN_TICKS,
        }
    }
}

impl Election {
    /// A replica that starts knows of no leader. Pre-vote keeps it from disturbing one.
    pub fn new(term: u64) -> Self {
        Self {
            timeout: None,
            early: Some(EarlyElection::new(term, None)),
        }
    }
}

impl Replica {
    pub fn tick(&mut self, node: &impl ReplicaContext) {
        self.has_answered = false;
        self.windows.tick();
        if self.loading {
            return;
        }
        if self.raw.raft.state != StateRole::Leader && !self.may_campaign() {
            // It still gives up on a silent leader, and so votes for others.
            let elapsed = &mut self.raw.raft.election_elapsed;
            *elapsed = MIN_TICKS.min(*elapsed + 1);
            return;
        }
        let spread = (MAX_TICKS - MIN_TICKS) as u64;
        let draw = || MIN_TICKS + (node.random() % spread) as usize;
        let timeout = *self.election.timeout.get_or_insert_with(draw);
        self.raw.raft.set_randomized_election_timeout(timeout);
        if self.raw.tick() && self.raw.raft.state != StateRole::Leader {
            self.election.timeout = None;
        }
        self.campaign_early(node);
    }

    /// A lone voter wins at once, and raft-rs asserts that a new leader's log is synced. To
    /// stand, it also reads all that is committed and not applied, in one piece.
    pub(super) fn may_campaign(&self) -> bool {
        let raft = &self.raw.raft;
        let log = &raft.raft_log;
        log.committed <= log.applied + MOST_UNAPPLIED
            && (!raft.prs().is_singleton() || log.persisted == log.last_index())
    }

    /// Ends its term, so that there is an election.
    pub fn step_down(&mut self) {
        let term = self.raw.raft.term;
        self.raw.raft.become_follower(term, INVALID_ID);
        self.election.early = Some(EarlyElection::new(term, None));
    }

    pub fn lose_peer(&mut self, peer: NodeId) {
        let raft = &mut self.raw.raft;
        if raft.state == StateRole::Follower && ReplicaId(raft.leader_id).node() == peer {
            let term = raft.term;
            raft.become_follower(term, INVALID_ID);
            self.election.early = Some(EarlyElection::new(term, Some(peer)));
        }
        let members = self.machine.borrow().applied.conf.clone();
        if let Some(replica) = members.on(peer) {
            self.raw.report_unreachable(replica.0);
        }
    }

    fn campaign_early(&mut self, node: &impl ReplicaContext) {
        let raft = &self.raw.raft;
        let Some(early) = &mut self.election.early else {
            return;
        };
        if raft.leader_id != INVALID_ID || early.ticks_left == 0 || !raft.promotable() {
            self.election.early = None;
            return;
        }
        early.ticks_left -= 1;

        let topology = node.topology();
        let rivals = topology
            .voters(self.shard)
            .iter()
            .filter(|rival| Some(**rival) != early.lost);
        let turn = rivals.take_while(|rival| **rival != node.node_id()).count();
        let wait = if raft.term == early.term {
            1
        } else {
            TICKS_FOR_A_VOTE
        };
        if raft.election_elapsed >= wait + turn * TICKS_BETWEEN_TURNS {
            self.raw.raft.election_elapsed = 0;
            // Standing is never refused; it may only come to nothing.
            let _ = self.raw.campaign();
        }
    }
}
