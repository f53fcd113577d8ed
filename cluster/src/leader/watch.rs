//! Records that a leader keeps at hand for whoever watches them.
//!
//! Within a term, every change to a shard passes through [`Leader::write`], be it of the shard's own
//! transaction or of another's. That tells the watch. A watch ends with the term.

use std::rc::Rc;

use bytes::Bytes;
use foldhash::HashMap;

use super::Leader;
use super::pipeline::BatchNumber;

/// The latest value of each, and the batch that wrote it.
pub type Watches = HashMap<Bytes, (Option<Bytes>, Option<BatchNumber>)>;

/// Keeps one record in memory until it is dropped. A record may have one at a time.
pub struct Watch {
    leader: Rc<Leader>,
    name: Bytes,
}

impl Watch {
    /// The size of the record, if there is one.
    pub fn size(&self) -> Option<usize> {
        let watches = self.leader.watches.borrow();
        watches.get(&self.name)?.0.as_ref().map(Bytes::len)
    }

    /// What a rule would read, and what the shard has.
    #[cfg(any(test, feature = "simulation"))]
    pub fn audit(&self) -> [Option<Bytes>; 2] {
        [
            self.leader.get(&self.name).0,
            self.leader.get_unwatched(&self.name).0,
        ]
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.leader.watches.borrow_mut().remove(&self.name);
    }
}

impl Leader {
    pub fn watch(self: &Rc<Self>, name: Bytes) -> Watch {
        let (value, batch) = self.get_unwatched(&name);
        // A copy, or it might keep its whole entry in memory.
        let value = value.map(|value| Bytes::copy_from_slice(&value));
        self.watches
            .borrow_mut()
            .insert(name.clone(), (value, batch));
        Watch {
            leader: self.clone(),
            name,
        }
    }

    pub(super) fn tell_watch(&self, name: &[u8], value: &Option<Bytes>, batch: BatchNumber) {
        if let Some(watched) = self.watches.borrow_mut().get_mut(name) {
            *watched = (value.clone(), Some(batch));
        }
    }
}
