//! The loops that move a node's Raft groups along, and the messages between their replicas.

use std::rc::Rc;
use std::time::Duration;

use eppcluster_keyspace::ShardId;
use raft::eraftpb::{self, MessageType};
use tokio::time::{MissedTickBehavior, sleep};

use super::stall::Pulses;
use super::{Group, Node};
use crate::env::{IoQueue, ThreadId};
use crate::format::id::{NodeId, ReplicaId};
use crate::leader::Leader;
use crate::message::Impediment;
use crate::replica::{Replica, ReplicaNote};

const TICK: Duration = Duration::from_millis(50);
const TICKS_A_STATUS: u64 = 4;
/// Long enough for writes to hot records to coalesce.
const TICKS_A_FLUSH: u64 = 30;

impl Node {
    pub(super) async fn drive(self: Rc<Self>) {
        loop {
            self.work.notified().await;
            // What has arrived meanwhile shares the entry, and the round of reads. This also keeps
            // a long replay from taking the whole thread.
            tokio::task::yield_now().await;
            for shard in self.dirty.take() {
                if let Some(group) = self.group(shard) {
                    group.is_dirty.set(false);
                    self.advance(shard, group);
                }
            }
        }
    }

    fn advance(self: &Rc<Self>, shard: ShardId, group: &Group) {
        // First, so that a leader never sees what a later one committed.
        self.follow_leadership(shard, group);
        let leader = group.leader.borrow().clone();
        let more = self.peek_replica(shard, |replica| {
            if replica.loading {
                return false;
            }
            self.step(replica, leader.as_deref());
            replica.raw.has_ready()
        });
        if more == Some(true) {
            self.wake(shard);
        }
        if shard == ShardId::CATALOG {
            self.refresh_catalog();
        }
        self.follow_leadership(shard, group);
    }

    /// Hands Raft what the leader has gathered, and carries out what Raft then asks for.
    fn step(&self, replica: &mut Replica, leader: Option<&Leader>) {
        if let Some(leader) = leader {
            while let Some(entry) = replica
                .next_index()
                .and_then(|index| leader.next_entry(index))
            {
                replica.propose(entry);
            }
            if let Some(round) = leader.next_read_round() {
                replica.begin_read_round(round);
            }
        }
        let advanced = replica.advance(self);
        if let Some(leader) = leader {
            if let Some(index) = advanced.applied {
                leader.applied(index);
            }
            if advanced.reads_confirmed {
                leader.confirm_reads();
            }
        }
        if let Some((ops, step)) = advanced.write {
            let (shard, id) = (replica.shard, replica.id);
            self.group_commit.write(ops, move |node| {
                node.with_replica(shard, id, |replica| replica.persisted(&**node, step));
            });
        }
    }

    fn follow_leadership(self: &Rc<Self>, shard: ShardId, group: &Group) {
        let term = self
            .peek_replica(shard, |replica| replica.ready_term())
            .flatten();
        // An incompatible node may still win an election, so that a peer can catch up and take over.
        let term = term.filter(|_| self.is_compatible());
        if group.leader.borrow().as_ref().map(|leader| leader.term()) == term {
            return;
        }
        if let Some(leader) = group.leader.take() {
            leader.depose();
            self.share_leads();
        }
        if term.is_some_and(|term| group.led_in.replace(term) == term) {
            self.peek_replica(shard, Replica::step_down);
            return self.wake(shard);
        }
        let machine = self.peek_replica(shard, |replica| replica.machine.clone());
        if let (Some(term), Some(machine), Some(service)) = (term, machine, self.service()) {
            tracing::debug!(%shard, term, "leading");
            metrics::counter!("cluster_elections_won_total").increment(1);
            let supervise = |leader| service.lead(self.clone(), leader);
            let leader = Leader::begin(self.clone(), shard, term, machine, supervise);
            group.leader.replace(Some(leader));
            self.share_leads();
        }
    }

    pub(super) async fn tick_forever(self: Rc<Self>) {
        let mut ticks = tokio::time::interval(TICK);
        // A node that was stalled has heard nothing, which is no reason to hold an election.
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut pulses = Pulses::default();
        for tick in 0.. {
            ticks.tick().await;
            self.look_for_stalls(&mut pulses);
            for shard in self.own_groups() {
                // The shards take turns, spread over the whole interval.
                let flush_due = (tick + 7 * u64::from(shard.0)) % TICKS_A_FLUSH == 0;
                self.peek_replica(shard, |replica| {
                    replica.tick(&*self);
                    self.maintain(replica, flush_due);
                    replica.reconfigure(&*self);
                });
                self.leader(shard).inspect(|leader| leader.tick());
                self.wake(shard);
            }
            if tick % TICKS_A_STATUS == 0 {
                self.share_leads();
                if self.thread == ThreadId::MAIN {
                    self.announce();
                    self.redial_stalled_links();
                }
            }
            self.calls.expire();
            self.changed.notify_waiters();
        }
    }

    pub(super) async fn maintain_disk(self: Rc<Self>) {
        const SECONDS_A_CHECK: u64 = 24 * 3600;
        for second in 0.. {
            sleep(Duration::from_secs(1)).await;
            for shard in self.env.on(IoQueue::Purge, |disk| disk.tidy()).await {
                self.on_thread(self.thread_of(shard), move |node| {
                    node.compact_on_request(shard)
                });
            }
            if second % SECONDS_A_CHECK == 0 {
                self.ask_threads(async |node| node.check_own_snapshots().await);
            }
        }
    }

    fn compact_on_request(&self, shard: ShardId) {
        // Under the lock, the snapshot that the replica names is durable.
        if let Some(_locked) = self.try_snapshot_lock(shard)
            && let Some(ops) = self.peek_replica(shard, Replica::compact_on_request)
        {
            self.group_commit.write(ops, |_| ());
        }
    }

    /// A message for a replica that is newer than any this node has had makes that replica.
    pub(super) fn receive_raft(
        self: &Rc<Self>,
        from: NodeId,
        shard: ShardId,
        message: eraftpb::Message,
    ) {
        let id = ReplicaId(message.to);
        let Some(group) = self.group(shard) else {
            return;
        };
        if id.node() != self.id || ReplicaId(message.from).node() != from {
            return;
        }
        // Entries would only pile up in memory. The leader sends them again.
        if message.get_msg_type() == MessageType::MsgAppend
            && self.stall() == Some(Impediment::StalledLog)
        {
            return;
        }
        if group.newest.get() < Some(id) {
            self.retire(shard);
            group.newest.set(Some(id));
            group.replica.replace(Some(Replica::open(
                &self.env.disk,
                shard,
                ReplicaNote::new(id),
            )));
        }
        if message.get_msg_type() != MessageType::MsgSnapshot {
            self.with_replica(shard, id, |replica| replica.step(message));
        } else if self.with_replica(shard, id, |replica| replica.loading) == Some(false) {
            self.receive_snapshot(shard, from, message);
        }
    }

    /// Drops this node's replica of `shard`, which its group no longer has.
    pub(super) fn retire(self: &Rc<Self>, shard: ShardId) {
        let Some(group) = self.group(shard) else {
            return;
        };
        if let Some(replica) = group.replica.take() {
            tracing::info!(%shard, "dropping a replica that has moved away");
            self.shared.votes.note(shard, None);
            self.follow_leadership(shard, group);
            self.erase(shard, replica.id);
        }
    }
}
