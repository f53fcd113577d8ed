//! Keys, and the shard that each one lives on.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Bound;

use bytes::Bytes;
use serde::{Deserialize, Serialize};

/// One Raft group. Group 0 is the catalog; the shards of data count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ShardId(pub u16);

impl ShardId {
    /// The group that every node has a copy of.
    pub const CATALOG: Self = Self(0);
    /// No group. In `state/` it holds the marks of how far each group has been stored.
    pub(crate) const MARKS: Self = Self(u16::MAX);
}

impl fmt::Display for ShardId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::CATALOG => f.pad("catalog"),
            Self(number) => number.fmt(f),
        }
    }
}

/// A record's address. The derived order is the order in which holds are awaited.
///
/// Names that start with a zero byte belong to the store.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Key {
    pub shard: ShardId,
    pub name: Bytes,
}

/// Puts, and deletes as `None`, by name.
pub(crate) type Writes = BTreeMap<Bytes, Option<Bytes>>;

pub(crate) fn size_of_write(name: &Bytes, value: &Option<Bytes>) -> usize {
    name.len() + value.as_ref().map_or(0, Bytes::len)
}

/// The store's own records, by the second byte of their names.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Own {
    Decision = b'd',
    Intent = b'i',
    Session = b's',
    Topology = b't',
}

impl Own {
    pub fn name(self, rest: &[u8]) -> Bytes {
        [&[0, self as u8], rest].concat().into()
    }

    pub fn range(self) -> Range {
        Range::prefix(&self.name(&[]))
    }
}

/// The names from `from` up to, but not including, `to`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub from: Bytes,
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
    pub(crate) fn bounds(&self) -> (Bound<&Bytes>, Bound<&Bytes>) {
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

/// The first records of a range, in order. It may be empty and still have a rest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Page {
    pub records: Vec<(Bytes, Bytes)>,
    /// What is left of the range.
    pub rest: Option<Range>,
}

impl Page {
    /// Takes records of `range` until there are `limit` of them, or about a megabyte.
    pub(crate) fn fill(
        range: &Range,
        limit: usize,
        records: impl Iterator<Item = (Bytes, Bytes)>,
    ) -> Self {
        let (mut page, mut size) = (Self::default(), 0);
        for (name, value) in records {
            if page.records.len() >= limit.max(1) || size >= 1 << 20 {
                page.rest = Some(Range {
                    from: name,
                    to: range.to.clone(),
                });
                break;
            }
            size += name.len() + value.len();
            page.records.push((name, value));
        }
        page
    }

    /// The part of `range` that this page of it has.
    pub(crate) fn covers(&self, range: &Range) -> Range {
        let next = self.rest.as_ref().map(|rest| rest.from.clone());
        Range {
            from: range.from.clone(),
            to: next.or(range.to.clone()),
        }
    }

    /// This page of `range` as it is after `writes` to what it covers, the oldest first.
    pub(crate) fn under<'a>(
        self,
        range: &Range,
        limit: usize,
        writes: impl Iterator<Item = (&'a Bytes, &'a Option<Bytes>)>,
    ) -> Self {
        let mut merged: BTreeMap<_, _> = self.records.into_iter().collect();
        for (name, value) in writes {
            match value {
                Some(value) => merged.insert(name.clone(), value.clone()),
                None => merged.remove(name),
            };
        }
        let page = Self::fill(range, limit, merged.into_iter());
        Self {
            rest: page.rest.or(self.rest),
            records: page.records,
        }
    }
}

/// Maps what a record is placed by to a slot, and the slot to a shard. The table is stored,
/// so that slots can later move to new shards with no change of format.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    shards: u16,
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
    fn paging_through_layers_yields_each_live_record_once() {
        let byte = |b: u8| Bytes::from(vec![b]);
        let stored: BTreeMap<_, _> = [1, 2, 3, 4, 7].map(|b| (byte(b), byte(0))).into();
        let older: Writes = [(byte(1), None), (byte(2), None), (byte(5), Some(byte(1)))].into();
        let newer: Writes = [(byte(5), Some(byte(2))), (byte(9), Some(byte(2)))].into();
        let (mut seen, mut rest) = (Vec::new(), Some(Range::default()));
        while let Some(range) = rest {
            let records = stored
                .range::<Bytes, _>(range.bounds())
                .map(|(k, v)| (k.clone(), v.clone()));
            let page = Page::fill(&range, 2, records);
            let covered = page.covers(&range);
            let writes = [&older, &newer].map(|writes| writes.range::<Bytes, _>(covered.bounds()));
            let page = page.under(&range, 2, writes.into_iter().flatten());
            seen.extend(page.records.iter().map(|(name, value)| (name[0], value[0])));
            rest = page.rest;
        }
        assert_eq!(seen, [(3, 0), (4, 0), (5, 2), (7, 0), (9, 2)]);
    }

    #[test]
    fn a_prefix_of_high_bytes_ends_in_the_right_place() {
        assert_eq!(Range::prefix(&[1, 255]).to, Some(Bytes::from_static(&[2])));
        assert_eq!(Range::prefix(&[255]).to, None);
    }
}
