//! Queues that many transactions add to at once. An item's place is settled only as it commits, so
//! none of them has to keep the others out.

use bytes::Bytes;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::encoding::{self, byte_strings};
use crate::version::Version;

/// The items waiting are those at positions `head..tail`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Queue {
    #[n(0)]
    pub head: u64,
    #[n(1)]
    pub tail: u64,
}

impl Queue {
    pub fn count(&self) -> u64 {
        self.tail.saturating_sub(self.head)
    }

    /// The name of the item at `position`.
    pub fn item(prefix: &[u8], position: u64) -> Bytes {
        [prefix, &position.to_be_bytes()].concat().into()
    }
}

/// An item for the end of a queue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Push {
    /// The name of the [`Queue`].
    #[cbor(n(0), with = "byte_strings")]
    pub queue: Bytes,
    /// What the names of its items begin with.
    #[cbor(n(1), with = "byte_strings")]
    pub prefix: Bytes,
    #[cbor(n(2), with = "byte_strings")]
    pub item: Bytes,
}

impl Push {
    /// The two records that it comes to, if the queue's is `stored`. None if that is unreadable.
    pub fn records(&self, version: Version, stored: Option<&[u8]>) -> Option<[(Bytes, Bytes); 2]> {
        let mut queue: Queue = stored
            .map(encoding::decode)
            .transpose()
            .ok()?
            .unwrap_or_default();
        let item = (Queue::item(&self.prefix, queue.tail), self.item.clone());
        queue.tail += 1;
        Some([
            item,
            (self.queue.clone(), encoding::encode(version, &queue).ok()?),
        ])
    }
}
