//! One node's member of one Raft group: it drives raft-rs, and applies what commits.
//!
//! It stands on the disk, and knows its node only as a [`ReplicaContext`].

mod election;
mod flow;
mod log;
mod reconfigure;
mod snapshot;
mod snapshot_file;
mod state_machine;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use bytes::Bytes;
use eppcluster_keyspace::ShardId;
#[cfg(test)]
pub use log::Position;
pub use log::ReplicaNote;
use protobuf::Message as _;
use raft::eraftpb::{ConfChange, Entry, EntryType, Message, MessageType};
use raft::{RawNode, StateRole};
pub use snapshot::TRANSFER_SILENCE;
pub use snapshot_file::{SnapshotBlock, SnapshotFile, SnapshotInfo, SnapshotWriter};
pub use state_machine::{Applied, Checkpoint, Conf, Effects, StateMachine};
use tokio::time::Instant;

use self::election::Election;
use self::log::Log;
use crate::disk::{Disk, LogOp, REPLACE};
use crate::format::id::{NodeId, ReplicaId};
use crate::halt::halt;
use crate::topology::Topology;

/// What a replica needs of the node that it is on.
pub trait ReplicaContext {
    fn node_id(&self) -> NodeId;
    fn random(&self) -> u64;
    fn topology(&self) -> Arc<Topology>;
    /// Whether the topology is sure to be current.
    fn has_lease(&self) -> bool;
    fn is_unfit_to_lead(&self) -> bool;
    fn hears(&self, peer: NodeId) -> bool;
    fn peer_can_lead(&self, peer: NodeId) -> bool;
    /// Whether the peer has been able to lead for long enough to be given its shards back.
    fn peer_is_steady(&self, peer: NodeId) -> bool;
    /// Called before the replica says anything in `term`, a vote above all.
    fn note_term(&self, shard: ShardId, replica: ReplicaId, term: u64);
    fn send_raft(&self, shard: ShardId, message: Message);
}

/// What one step of Raft did, and what it leaves for the node to do.
#[derive(Default)]
#[must_use]
pub struct Advanced {
    /// The last entry that it applied.
    pub applied: Option<u64>,
    /// A majority has answered the round of reads that was under way.
    pub reads_confirmed: bool,
    /// Once these, and all earlier writes, are durable, [`Replica::persisted`] must be called.
    pub write: Option<(Vec<LogOp>, Unsynced)>,
}

/// A step of Raft that waits for the log's sync, with the messages that may leave only then.
pub struct Unsynced {
    number: u64,
    messages: Vec<Message>,
}

pub struct Replica {
    pub shard: ShardId,
    pub id: ReplicaId,
    pub raw: RawNode<Log>,
    pub machine: Rc<RefCell<StateMachine>>,
    /// Its state is being filled from a snapshot, and it takes no part in the group meanwhile.
    pub loading: bool,
    election: Election,
    windows: flow::Windows,
    /// Readies that wait for the log to be synced.
    unsynced: usize,
    /// When each node that is being sent a snapshot last asked for a block.
    sending: BTreeMap<NodeId, Instant>,
    /// The term in which it last began to pass leadership on, and when.
    transfer_began: Option<(u64, Instant)>,
    /// It has answered a heartbeat since the last tick.
    has_answered: bool,
    noted_term: Option<u64>,
}

impl Replica {
    /// Resumes from `note`, with the stored state if the log connects to it.
    pub fn open(disk: &Arc<dyn Disk>, shard: ShardId, note: ReplicaNote) -> Self {
        let id = note.id;
        // One with no snapshot has no entries. Those on disk are its predecessor's, about to be cleared.
        let last = note
            .snapshot
            .as_ref()
            .and_then(|_| disk.log_last_index(shard));
        let last = last.unwrap_or(0).max(note.truncated.index);
        if note.snapshot.is_some() && note.commit > last {
            halt(format_args!(
                "the Raft log of shard {shard} lacks entries that it once had; {REPLACE}"
            ));
        }
        if last > note.truncated.index {
            // This halts the node if the log's first entries are lost.
            disk.log_entries(shard, note.truncated.index + 1, last + 1, 0);
        }
        let stored = StateMachine::stored(disk, shard, id)
            .filter(|machine| (note.truncated.index..=last).contains(&machine.applied.index));
        let loading = stored.is_none() && note.snapshot.is_some();
        let machine =
            stored.unwrap_or_else(|| StateMachine::new(disk, shard, id, note.snapshot.as_ref()));

        let config = raft::Config {
            id: id.0,
            applied: machine.applied.index,
            election_tick: election::MIN_TICKS,
            min_election_tick: election::MIN_TICKS,
            max_election_tick: election::MAX_TICKS,
            heartbeat_tick: 2,
            max_size_per_msg: flow::MESSAGE_BYTES as u64,
            max_inflight_msgs: flow::MESSAGES_IN_FLIGHT,
            max_committed_size_per_ready: 512 << 10,
            check_quorum: true,
            pre_vote: true,
            // Followers of a shard serve nothing, so the next append or heartbeat is soon enough.
            skip_bcast_commit: shard != ShardId::CATALOG,
            ..raft::Config::default()
        };
        let log = Log::open(disk.clone(), shard, note, last, &machine.applied);
        let silent = slog::Logger::root(slog::Discard, slog::o!());
        let raw = RawNode::new(&config, log, &silent)
            .unwrap_or_else(|error| halt(format_args!("shard {shard} cannot start: {error}")));
        Self {
            shard,
            id,
            election: Election::new(raw.raft.term),
            raw,
            machine: Rc::new(RefCell::new(machine)),
            loading,
            unsynced: 0,
            windows: Default::default(),
            sending: BTreeMap::new(),
            transfer_began: None,
            has_answered: false,
            noted_term: None,
        }
    }

    pub fn leads_in(&self, term: u64) -> bool {
        self.raw.raft.state == StateRole::Leader && self.raw.raft.term == term
    }

    /// Whether it leads in `term`, and is a majority together with `voter`.
    pub fn leads_with(&self, voter: ReplicaId, term: u64) -> bool {
        let voters = &self.machine.borrow().applied.conf.voters;
        self.leads_in(term)
            && voter != self.id
            && voters.len() <= 3
            && voters.contains(&voter)
            && voters.contains(&self.id)
    }

    /// The term in which it leads, once it has applied an entry of that term.
    pub fn ready_term(&self) -> Option<u64> {
        Some(self.machine.borrow().applied.term).filter(|term| self.leads_in(*term))
    }

    pub fn note(&self) -> &ReplicaNote {
        &self.raw.store().note
    }

    pub fn step(&mut self, message: Message) {
        let raft = &self.raw.raft;
        let ignore = match message.get_msg_type() {
            _ if self.loading => true,
            MessageType::MsgHeartbeatResponse if self.leads_in(message.term) => {
                return self.step_heartbeat_response(message);
            }
            MessageType::MsgAppendResponse if self.leads_in(message.term) => {
                self.note_append_response(&message);
                false
            }
            // The leader sends these again, by when sled may have caught up.
            MessageType::MsgAppend => self.machine.borrow().is_backed_up(),
            MessageType::MsgTimeoutNow => !self.may_campaign(),
            MessageType::MsgHeartbeat
                if message.term >= raft.term && message.commit > raft.raft_log.last_index() =>
            {
                let shard = self.shard;
                halt(format_args!(
                    "the log of shard {shard} lacks entries that it once had; {REPLACE}"
                ))
            }
            // Each round of reads is a heartbeat, and release 0.1 sends more entries for each answer.
            MessageType::MsgHeartbeat => {
                std::mem::replace(&mut self.has_answered, true)
                    && self.machine.borrow().is_backed_up()
            }
            _ => false,
        };
        if !ignore {
            // raft-rs refuses only what is stale or misdirected.
            let _ = self.raw.step(message);
        }
    }

    /// The index that an entry would get if it were proposed now. None while none may be.
    pub fn next_index(&self) -> Option<u64> {
        let raft = &self.raw.raft;
        // Raft drops proposals while it transfers leadership.
        (raft.lead_transferee.is_none() && !self.machine.borrow().is_backed_up())
            .then(|| raft.raft_log.last_index() + 1)
    }

    pub fn propose(&mut self, effects: Bytes) {
        if let Err(error) = self.raw.propose(Vec::new(), effects.into()) {
            halt(format_args!(
                "the leader of shard {} could not propose: {error}",
                self.shard
            ));
        }
    }

    /// Asks a majority whether this replica still leads (ReadIndex).
    pub fn begin_read_round(&mut self, round: u64) {
        self.raw.read_index(round.to_be_bytes().to_vec());
    }

    /// Does what Raft asks for. A leader's messages may leave before its own log is synced;
    /// a vote or an append's acknowledgement may not.
    pub fn advance(&mut self, node: &impl ReplicaContext) -> Advanced {
        if !self.raw.has_ready() {
            return Advanced::default();
        }
        let mut ready = self.raw.ready();
        // A heartbeat's answer promises nothing about the disk, and reads wait for it.
        let (at_once, after_sync): (Vec<_>, Vec<_>) = ready
            .take_persisted_messages()
            .into_iter()
            .partition(|message| message.get_msg_type() == MessageType::MsgHeartbeatResponse);
        self.send(node, ready.take_messages());
        self.send(node, at_once);

        let mut ops = Vec::new();
        let log = self.raw.mut_store();
        if let Some(state) = ready.hs() {
            log.note.set_hard_state(state);
        }
        if ready.must_sync() {
            let entries = ready.take_entries();
            if !entries.is_empty() {
                log.append(&entries);
                ops.push(LogOp::Append(self.shard, entries));
            }
            ops.push(log.note_op());
        }
        let (number, committed) = (ready.number(), ready.take_committed_entries());
        let rounds = ready.take_read_states();
        self.raw.advance_append_async(ready);

        let mut advanced = Advanced {
            applied: self.apply(committed),
            reads_confirmed: !rounds.is_empty(),
            write: None,
        };
        if ops.is_empty() && self.unsynced == 0 {
            self.raw.on_persist_ready(number);
            self.send(node, after_sync);
        } else if !ops.is_empty() || !after_sync.is_empty() {
            self.unsynced += 1;
            advanced.write = Some((
                ops,
                Unsynced {
                    number,
                    messages: after_sync,
                },
            ));
        }
        advanced
    }

    pub fn persisted(&mut self, node: &impl ReplicaContext, step: Unsynced) {
        self.unsynced -= 1;
        self.raw.on_persist_ready(step.number);
        self.send(node, step.messages);
    }

    fn send(&mut self, node: &impl ReplicaContext, messages: Vec<Message>) {
        if self.noted_term.replace(self.raw.raft.term) != Some(self.raw.raft.term) {
            node.note_term(self.shard, self.id, self.raw.raft.term);
        }
        for message in messages {
            match message.get_msg_type() {
                MessageType::MsgSnapshot => self.keep_sending(ReplicaId(message.to).node()),
                MessageType::MsgAppend => self.note_append(&message),
                _ => {}
            }
            node.send_raft(self.shard, message);
        }
    }

    fn apply(&mut self, entries: Vec<Entry>) -> Option<u64> {
        let last = entries.last()?.index;
        let machine = self.machine.clone();
        let mut machine = machine.borrow_mut();
        for entry in entries {
            let mut effects = None;
            if entry.get_entry_type() == EntryType::EntryConfChange {
                machine.applied.conf = self.apply_conf_change(&entry);
            } else if !entry.data.is_empty() {
                effects = Some(Effects::read(&entry.data));
            }
            machine.apply(entry.index, entry.term, effects);
        }
        self.raw.advance_apply_to(last);
        self.raw.mut_store().evict(last);
        Some(last)
    }

    fn apply_conf_change(&mut self, entry: &Entry) -> Conf {
        let state = ConfChange::parse_from_bytes(&entry.data)
            .map_err(raft::Error::from)
            .and_then(|change| self.raw.apply_conf_change(&change))
            .unwrap_or_else(|error| halt(format_args!("a change of members is unusable: {error}")));
        let raft = &mut self.raw.raft;
        // It was elected with its own removal in its log. raft-rs would have it lead on.
        if raft.state != StateRole::Follower && !raft.promotable() {
            let term = raft.term;
            raft.become_follower(term, raft::INVALID_ID);
        }
        Conf::new(&state, entry.index)
    }
}
