//! What all of a node's threads read and write. Each part stands alone: none has to agree with
//! another, so no thread holds two of its locks.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use super::boot::NodeNote;
use super::group_commit::Unwritten;
use super::stall::Progress;
use super::threads::Mailboxes;
use super::version::Incompatibility;
use crate::env::ThreadId;
use crate::format::id::ReplicaId;

pub(super) struct Shared {
    pub mailboxes: Mailboxes,
    /// The thread of each group.
    pub assigned: Vec<ThreadId>,
    /// This node's replica of each group, and the latest term in which that may have spoken.
    pub terms: Vec<Mutex<Option<(ReplicaId, u64)>>>,
    pub note: Mutex<NodeNote>,
    pub unwritten: Arc<Mutex<Unwritten>>,
    pub progress: Progress,
    pub incompatibility: Incompatibility,
    pub stopping: AtomicBool,
    pub removed: AtomicBool,
}
