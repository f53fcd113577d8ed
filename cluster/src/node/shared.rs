//! What all of a node's threads read and write. Each part stands alone: none has to agree with
//! another.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use super::boot::NodeNote;
use super::group_commit::Unwritten;
use super::stall::Progress;
use super::threads::Mailboxes;
use super::version::Incompatibility;
use super::votes::Votes;
use crate::env::ThreadId;

pub(super) struct Shared {
    pub mailboxes: Mailboxes,
    /// The thread of each group.
    pub assigned: Vec<ThreadId>,
    pub votes: Votes,
    pub note: Mutex<NodeNote>,
    pub unwritten: Arc<Mutex<Unwritten>>,
    pub progress: Progress,
    pub incompatibility: Incompatibility,
    pub stopping: AtomicBool,
    pub removed: AtomicBool,
}
