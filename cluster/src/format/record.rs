//! Records as the store handles them: writes, pages of a scan, and the store's own tables.

use std::collections::BTreeMap;

use bytes::Bytes;
use eppcluster_keyspace::Range;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::format::encoding::byte_strings;

/// Puts, and deletes as `None`, by name.
pub(crate) type Writes = BTreeMap<Bytes, Option<Bytes>>;

pub(crate) fn size_of_write(name: &Bytes, value: &Option<Bytes>) -> usize {
    name.len() + value.as_ref().map_or(0, Bytes::len)
}

/// The store's own records, by the second byte of their names.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum SystemTable {
    /// Never stored. To peek at one is to tell the shard's supervisor.
    Announcement = b'a',
    Decision = b'd',
    Intent = b'i',
    Session = b's',
    Topology = b't',
}

impl SystemTable {
    pub fn name(self, rest: &[u8]) -> Bytes {
        [&[0, self as u8], rest].concat().into()
    }

    /// What follows the table in `name`, if it is of this one.
    pub fn rest_of(self, name: &[u8]) -> Option<&[u8]> {
        name.strip_prefix(&[0, self as u8])
    }

    pub fn range(self) -> Range {
        Range::prefix(&self.name(&[]))
    }
}

/// The first records of a range, in order. It may be empty and still have a rest.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Page {
    #[cbor(n(0), with = "byte_strings")]
    pub records: Vec<(Bytes, Bytes)>,
    /// What is left of the range.
    #[n(1)]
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

/// What a group has handed out: its last time stamp and serial number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct Counters {
    #[n(0)]
    pub stamp: i64,
    #[n(1)]
    pub serial: u64,
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
