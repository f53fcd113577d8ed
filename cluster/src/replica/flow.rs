//! Bounds what a leader has in flight to each follower, by bytes.
//!
//! raft-rs counts only messages, and sends more for each answer to a heartbeat, which a follower
//! gives even if its disk has hung. Here a heartbeat draws entries only from a follower that has
//! answered an append since it last did so. Any other is sent an append with no entries, which it
//! answers once its disk has all that came before.

use std::collections::{BTreeMap, VecDeque};

use raft::ProgressState;
use raft::eraftpb::{Message, MessageType};

use super::Replica;

/// A message has at least one entry, which may be larger.
pub const MESSAGE_BYTES: usize = 512 << 10;
pub const MESSAGES_IN_FLIGHT: usize = 32;
/// No message is begun while this much is unacknowledged.
pub const BYTES_IN_FLIGHT: usize = 1 << 20;

#[derive(Default)]
pub struct Windows {
    term: u64,
    followers: BTreeMap<u64, Window>,
}

#[derive(Default)]
struct Window {
    /// The last index and the size of each message that is unacknowledged.
    sent: VecDeque<(u64, usize)>,
    has_answered: bool,
    /// It has been sent an empty append since the last tick.
    is_probed: bool,
}

impl Windows {
    pub fn tick(&mut self) {
        self.followers
            .values_mut()
            .for_each(|window| window.is_probed = false);
    }
}

impl Window {
    fn room(&self) -> usize {
        BYTES_IN_FLIGHT.saturating_sub(self.sent.iter().map(|(_, bytes)| bytes).sum())
    }
}

impl Replica {
    /// Changes the follower's window, and has raft-rs keep within it.
    fn adjust<T>(&mut self, follower: u64, change: impl FnOnce(&mut Window) -> T) -> Option<T> {
        let (raft, windows) = (&mut self.raw.raft, &mut self.windows);
        if std::mem::replace(&mut windows.term, raft.term) != raft.term {
            windows.followers.clear();
        }
        let state = raft.prs().get(follower)?.state;
        let window = windows.followers.entry(follower).or_default();
        let changed = change(window);
        // In any other state raft-rs sends one message at a time, and has given up the earlier ones.
        if state != ProgressState::Replicate {
            window.sent.clear();
        }
        let messages = match window.room() {
            0 => 0,
            room => window.sent.len() + room.div_ceil(MESSAGE_BYTES),
        };
        raft.adjust_max_inflight_msgs(follower, messages.min(MESSAGES_IN_FLIGHT));
        Some(changed)
    }

    pub(super) fn note_append(&mut self, append: &Message) {
        if let Some(last) = append.entries.last().filter(|_| self.leads_in(append.term)) {
            let bytes = append.entries.iter().map(|entry| entry.data.len()).sum();
            self.adjust(append.to, |window| {
                window.sent.push_back((last.index, bytes))
            });
        }
    }

    pub(super) fn note_append_response(&mut self, response: &Message) {
        self.adjust(response.from, |window| {
            window.has_answered = true;
            window
                .sent
                .retain(|(index, _)| response.reject || *index > response.index);
        });
    }

    pub(super) fn step_heartbeat_response(&mut self, response: Message) {
        let (follower, raft) = (response.from, &self.raw.raft);
        let Some(progress) = raft.prs().get(follower) else {
            return;
        };
        let (state, paused, next) = (progress.state, progress.paused, progress.next_idx);
        let may_draw =
            |window: &mut Window| window.room() > 0 && std::mem::take(&mut window.has_answered);
        if progress.matched >= raft.raft_log.last_index()
            || self.adjust(follower, may_draw) == Some(true)
        {
            let _ = self.raw.step(response);
            return;
        }

        // It must still count for reads. raft-rs sends nothing to one that awaits a snapshot.
        self.set_progress(follower, ProgressState::Snapshot, true);
        let _ = self.raw.step(response);
        self.set_progress(follower, state, paused);
        let was_probed = |window: &mut Window| std::mem::replace(&mut window.is_probed, true);
        if state != ProgressState::Snapshot && self.adjust(follower, was_probed) == Some(false) {
            self.probe(follower, next - 1);
        }
    }

    fn set_progress(&mut self, follower: u64, state: ProgressState, paused: bool) {
        if let Some(progress) = self.raw.raft.mut_prs().get_mut(follower) {
            (progress.state, progress.paused) = (state, paused);
        }
    }

    /// The follower rejects it if what was sent up to `index` never came.
    fn probe(&mut self, follower: u64, index: u64) {
        let log = &self.raw.raft.raft_log;
        let (index, log_term) = match log.term(index) {
            Ok(term) if term > 0 => (index, term),
            // The log has moved on, so it needs a snapshot. Any follower answers for index 0.
            _ => {
                self.adjust(follower, |window| window.sent.clear());
                (0, 0)
            }
        };
        let mut append = Message {
            from: self.id.0,
            to: follower,
            term: self.raw.raft.term,
            index,
            log_term,
            ..Message::default()
        };
        append.set_msg_type(MessageType::MsgAppend);
        self.raw.raft.msgs.push(append);
    }
}
