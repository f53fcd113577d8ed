//! Keys, and the shard that each one lives on.

use std::fmt;
use std::ops::Bound;

use bytes::Bytes;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::encoding::byte_strings;

/// One Raft group. Group 0 is the catalog; the shards of data count from 1.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
#[cbor(transparent)]
pub struct ShardId(#[n(0)] pub u16);

impl ShardId {
    /// The group that every node has a copy of.
    pub const CATALOG: Self = Self(0);
}

impl fmt::Display for ShardId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::CATALOG => f.pad("catalog"),
            Self(number) => number.fmt(f),
        }
    }
}

/// A record's address. The derived order is the order in which locks are awaited.
///
/// Names that start with a zero byte belong to the store.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, Encode, Decode,
)]
pub struct Key {
    #[n(0)]
    pub shard: ShardId,
    #[cbor(n(1), with = "byte_strings")]
    pub name: Bytes,
}

/// The names from `from` up to, but not including, `to`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Range {
    #[cbor(n(0), with = "byte_strings")]
    pub from: Bytes,
    #[cbor(n(1), with = "byte_strings")]
    pub to: Option<Bytes>,
}

impl Range {
    /// Every record but the store's own.
    pub fn application() -> Self {
        Self {
            from: Bytes::from_static(&[1]),
            to: None,
        }
    }

    pub fn prefix(prefix: &[u8]) -> Self {
        let last = prefix.iter().rposition(|byte| *byte < u8::MAX);
        Self {
            from: Bytes::copy_from_slice(prefix),
            to: last.map(|last| [&prefix[..last], &[prefix[last] + 1]].concat().into()),
        }
    }

    pub fn only(name: &[u8]) -> Self {
        Self {
            from: Bytes::copy_from_slice(name),
            to: Some(successor(name)),
        }
    }

    /// Bounds that `BTreeMap::range` accepts even if the range is inverted.
    pub fn bounds(&self) -> (Bound<&Bytes>, Bound<&Bytes>) {
        let to = self.to.as_ref().map(|to| to.max(&self.from));
        (
            Bound::Included(&self.from),
            to.map_or(Bound::Unbounded, Bound::Excluded),
        )
    }
}

fn successor(name: &[u8]) -> Bytes {
    [name, &[0]].concat().into()
}

/// Maps what a record is placed by to a slot, and the slot to a shard. The table is stored,
/// so that slots can later move to new shards with no change of format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Layout {
    #[n(0)]
    shards: u16,
    #[n(1)]
    slots: Vec<ShardId>,
}

impl Layout {
    pub const MAX_SHARDS: u16 = 256;
    const SLOTS: u16 = 4096;

    /// Spreads the slots evenly over `shards` shards, from 1 to [`Self::MAX_SHARDS`].
    pub fn new(shards: u16) -> Self {
        let shards = shards.clamp(1, Self::MAX_SHARDS);
        let slots = (0..Self::SLOTS).map(|slot| ShardId(1 + slot % shards));
        Self {
            shards,
            slots: slots.collect(),
        }
    }

    pub fn shard_of(&self, placed_by: &[u8]) -> ShardId {
        let slot = crc32fast::hash(placed_by) % u32::from(Self::SLOTS);
        self.slots.get(slot as usize).copied().unwrap_or(ShardId(1))
    }

    /// The shards of data.
    pub fn shards(&self) -> impl Iterator<Item = ShardId> + use<> {
        (1..=self.shards).map(ShardId)
    }

    /// The catalog, then the shards of data.
    pub fn groups(&self) -> impl Iterator<Item = ShardId> + use<> {
        (0..=self.shards).map(ShardId)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn placement_is_part_of_the_stored_format() {
        // CRC-32 of "123456789" is 0xcbf43926, so its slot is 0x926.
        assert_eq!(
            Layout::new(12).shard_of(b"123456789"),
            ShardId(1 + 0x926 % 12)
        );
    }

    #[test]
    fn a_prefix_of_high_bytes_ends_in_the_right_place() {
        assert_eq!(Range::prefix(&[1, 255]).to, Some(Bytes::from_static(&[2])));
        assert_eq!(Range::prefix(&[255]).to, None);
    }
}
