//! All shards' records in one sled tree, in chunks.
//!
//! sled spends more on a key than on a record's bytes, in memory, on disk and at each start. So
//! its values are chunks, each under the last name that it may hold. One thread writes, and others
//! read without a lock.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use eppcluster_keyspace::{Range, ShardId};
use sled::IVec;

use super::chunk::{self, Change, Chunk, Reader};
use crate::format::record::Page;
use eppcluster_keyspace::Version;

/// What follows the shard in a key. The open-ended chunk takes every name above the others'.
const BOUNDED: u8 = 0;
const OPEN_ENDED: u8 = 1;

pub struct ChunkTree {
    pub tree: sled::Db,
    /// Rises after each new chunk of a split, so that a reader which has missed one knows it before
    /// it finds the next, or the old one shrunk.
    splits: AtomicU64,
}

/// What some chunks add up to, or how a write changed that.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub checksums: u32,
    /// By shard, and by the first byte of their names.
    pub records: BTreeMap<(ShardId, u8), i64>,
}

impl Totals {
    pub fn add(&mut self, other: Self) {
        self.checksums = self.checksums.wrapping_add(other.checksums);
        for (table, count) in other.records {
            *self.records.entry(table).or_default() += count;
        }
    }

    fn count(&mut self, shard: ShardId, name: &[u8], change: i64) {
        if let (Some(first), 1 | -1) = (name.first(), change) {
            *self.records.entry((shard, *first)).or_default() += change;
        }
    }
}

impl ChunkTree {
    pub fn new(tree: sled::Db) -> Self {
        Self {
            tree,
            splits: AtomicU64::new(0),
        }
    }

    /// The chunk that `name` belongs in and its key, then the shard's later ones.
    fn starting_at(&self, shard: ShardId, name: &[u8]) -> sled::Iter {
        self.tree
            .range(key(shard, BOUNDED, name)..=key(shard, OPEN_ENDED, &[]))
    }

    pub fn get(&self, shard: ShardId, name: &[u8]) -> io::Result<Option<Bytes>> {
        loop {
            let splits = self.splits.load(Ordering::SeqCst);
            let (_, chunk) = self
                .starting_at(shard, name)
                .next()
                .transpose()?
                .unwrap_or_default();
            let chunk = chunk::unpack(&chunk)?;
            let mut records = Reader::new(&chunk);
            while let Some((own, value)) = records.next()?.filter(|(own, _)| *own <= name) {
                if own == name {
                    return Ok(Some(Bytes::copy_from_slice(value)));
                }
            }
            // The record may have moved to a new chunk, in a leaf that the lookup had passed.
            if self.splits.load(Ordering::SeqCst) == splits {
                return Ok(None);
            }
        }
    }

    pub fn scan(&self, shard: ShardId, range: &Range, limit: usize) -> io::Result<Page> {
        let mut scan = Scan {
            chunks: self,
            shard,
            from: Some(range.from.clone()),
            ahead: None,
        };
        let mut failure = Ok(());
        let chunks =
            std::iter::from_fn(|| scan.next().map_err(|error| failure = Err(error)).ok()?);
        let wanted = |(name, _): &(Bytes, Bytes)| range.to.as_ref().is_none_or(|to| name < to);
        let page = Page::fill(range, limit, chunks.flatten().take_while(wanted));
        failure.map(|()| page)
    }

    /// `changes` are in order. A crash keeps them up to some point, and may leave the records that
    /// a split moved in both chunks, which [`Self::check`] mends.
    pub fn write<'a>(
        &self,
        shard: ShardId,
        changes: impl Iterator<Item = Change<'a>>,
        format: Version,
    ) -> io::Result<Totals> {
        let (mut changes, mut totals) = (changes.peekable(), Totals::default());
        while let Some((name, _)) = changes.peek() {
            let found = self.starting_at(shard, name).next().transpose()?;
            let (own, old) =
                found.unwrap_or_else(|| (key(shard, OPEN_ENDED, &[]).into(), IVec::default()));
            let fits = |(name, _): &Change| bound(&own).is_none_or(|bound| *name <= bound);
            let fitting = std::iter::from_fn(|| changes.next_if(fits));
            let merged = Chunk::merge(&chunk::unpack(&old)?, fitting, |name, change| {
                totals.count(shard, name, change)
            })?;
            let (earlier, last) = merged.split()?;
            for chunk in &earlier {
                self.store(
                    &key(shard, BOUNDED, &chunk.last_name),
                    &chunk::pack(&chunk.bytes, format),
                    &mut totals,
                )?;
                self.splits.fetch_add(1, Ordering::SeqCst);
            }
            self.store(&own, &chunk::pack(&last.bytes, format), &mut totals)?;
        }
        Ok(totals)
    }

    fn store(&self, key: &[u8], chunk: &[u8], totals: &mut Totals) -> io::Result<()> {
        let old = match chunk {
            [] => self.tree.remove(key)?,
            _ => self.tree.insert(key, chunk)?,
        };
        let change = checksum(key, chunk).wrapping_sub(checksum(key, &old.unwrap_or_default()));
        totals.checksums = totals.checksums.wrapping_add(change);
        Ok(())
    }

    /// The shards that have chunks.
    pub fn shards(&self) -> io::Result<Vec<ShardId>> {
        let (mut shards, mut after) = (Vec::new(), Vec::new());
        while let Some((found, _)) = self.tree.get_gt(&after)? {
            let shard = found
                .first_chunk()
                .ok_or_else(|| io::Error::other("a key is too short"))?;
            let shard = ShardId(u16::from_be_bytes(*shard));
            shards.push(shard);
            after = key(shard, u8::MAX, &[]).max(found.to_vec());
        }
        Ok(shards)
    }

    /// Reads a shard through, and finishes a split that a crash cut short. Nothing else may be
    /// using the shard.
    pub fn check(&self, shard: ShardId) -> io::Result<Totals> {
        let (mut totals, mut before) = (Totals::default(), IVec::default());
        for found in self.starting_at(shard, &[]) {
            let (own, chunk) = found?;
            totals.checksums = totals.checksums.wrapping_add(checksum(&own, &chunk));
            let chunk = chunk::unpack(&chunk)?;
            let (mut records, mut moved) = (Reader::new(&chunk), Vec::new());
            while let Some((name, _)) = records.next()? {
                if bound(&before).is_some_and(|bound| name <= bound) {
                    moved.push(name.to_vec());
                } else {
                    totals.count(shard, name, 1);
                }
            }
            if !moved.is_empty() {
                let rest = Chunk::merge(
                    &chunk,
                    moved.iter().map(|name| (&name[..], None)),
                    |_, _| (),
                )?;
                self.store(&own, &rest.bytes, &mut totals)?;
            }
            before = own;
        }
        Ok(totals)
    }
}

/// Goes through a shard's chunks while they may be split.
struct Scan<'a> {
    chunks: &'a ChunkTree,
    shard: ShardId,
    /// The least name that has yet to be passed. None at the end.
    from: Option<Bytes>,
    /// The chunks to come, good for as long as the count of splits is this one.
    ahead: Option<(u64, sled::Iter)>,
}

impl Scan<'_> {
    /// The next chunk's records.
    fn next(&mut self) -> io::Result<Option<Vec<(Bytes, Bytes)>>> {
        let Some(from) = self.from.take() else {
            return Ok(None);
        };
        let splits = || self.chunks.splits.load(Ordering::SeqCst);
        let found = loop {
            let seek = || (splits(), self.chunks.starting_at(self.shard, &from));
            let (began, ahead) = self.ahead.get_or_insert_with(seek);
            let found = ahead.next().transpose()?;
            if *began == splits() {
                break found;
            }
            self.ahead = None;
        };
        let Some((own, chunk)) = found else {
            return Ok(None);
        };
        self.from = bound(&own).map(|bound| [bound, &[0]].concat().into());
        let chunk = chunk::unpack(&chunk)?;
        let (mut reader, mut records) = (Reader::new(&chunk), Vec::new());
        while let Some((name, value)) = reader.next()? {
            if name >= &from[..] {
                records.push((Bytes::copy_from_slice(name), Bytes::copy_from_slice(value)));
            }
        }
        Ok(Some(records))
    }
}

fn key(shard: ShardId, kind: u8, name: &[u8]) -> Vec<u8> {
    [&shard.0.to_be_bytes()[..], &[kind], name].concat()
}

/// The last name that the chunk under `key` may hold.
fn bound(key: &[u8]) -> Option<&[u8]> {
    key.get(2..)?.strip_prefix(&[BOUNDED])
}

fn checksum(key: &[u8], chunk: &[u8]) -> u32 {
    if chunk.is_empty() {
        return 0;
    }
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(key);
    hasher.update(chunk);
    hasher.finalize()
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::format::record::Writes;

    const SHARD: ShardId = ShardId(3);

    fn empty() -> ChunkTree {
        ChunkTree::new(sled::Config::new().temporary(true).open().unwrap())
    }

    fn write(chunks: &ChunkTree, shard: ShardId, writes: &Writes) -> Totals {
        let changes = writes
            .iter()
            .map(|(name, value)| (&name[..], value.as_deref()));
        // A folder that has been upgraded has chunks of both kinds.
        let format = [Version::ONE, Version::TWO][writes.len() % 2];
        chunks.write(shard, changes, format).unwrap()
    }

    fn all(chunks: &ChunkTree, range: Range, limit: usize) -> Vec<(Bytes, Bytes)> {
        let (mut records, mut rest) = (Vec::new(), Some(range));
        while let Some(range) = rest {
            let page = chunks.scan(SHARD, &range, limit).unwrap();
            records.extend(page.records);
            rest = page.rest;
        }
        records
    }

    #[test]
    fn chunks_behave_as_a_sorted_map_and_their_totals_keeps_up() {
        let (chunks, mut random) = (empty(), SmallRng::seed_from_u64(1));
        let (mut model, mut totals) = (BTreeMap::new(), Totals::default());
        let name = |random: &mut SmallRng| -> Bytes {
            let length = random.random_range(0..6);
            (0..length)
                .map(|_| [0, 1, b'd', 255][random.random_range(0..4)])
                .collect()
        };
        let other = Writes::from([("d".into(), Some("another shard's".into()))]);
        write(&chunks, ShardId(2), &other);
        write(&chunks, ShardId(4), &other);
        for round in 0..300 {
            let deletes = if round / 50 % 2 == 0 { 0.1 } else { 0.95 };
            let mut writes = Writes::new();
            for _ in 0..random.random_range(1..120) {
                let longest = if random.random_bool(0.02) { 5000 } else { 200 };
                let value = vec![round as u8; random.random_range(0..longest)];
                writes.insert(
                    name(&mut random),
                    (!random.random_bool(deletes)).then(|| value.into()),
                );
            }
            totals.add(write(&chunks, SHARD, &writes));
            for (name, value) in writes {
                match value {
                    Some(value) => model.insert(name, value),
                    None => model.remove(&name),
                };
            }
            let range = Range {
                from: name(&mut random),
                to: random.random_bool(0.7).then(|| name(&mut random)),
            };
            assert_eq!(
                chunks.get(SHARD, &range.from).unwrap().as_ref(),
                model.get(&range.from)
            );
            let expected = model.range::<Bytes, _>(range.bounds());
            let expected: Vec<_> = expected
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect();
            assert_eq!(all(&chunks, range, random.random_range(1..50)), expected);
        }
        totals.records.retain(|_, count| *count != 0);
        assert_eq!(chunks.check(SHARD).unwrap(), totals);
        let named = model.keys().filter(|name| !name.is_empty()).count();
        assert_eq!(totals.records.values().sum::<i64>(), named as i64);
        assert_eq!(chunks.shards().unwrap(), [ShardId(2), SHARD, ShardId(4)]);
    }

    fn numbered(numbers: impl Iterator<Item = u32>, value: Option<u8>) -> Writes {
        let name = |number: u32| Bytes::copy_from_slice(&number.to_be_bytes());
        numbers
            .map(|number| (name(number), value.map(|byte| vec![byte; 400].into())))
            .collect()
    }

    #[test]
    fn a_split_that_was_cut_short_brings_no_record_back() {
        let chunks = empty();
        write(&chunks, SHARD, &numbered(0..4, Some(1)));
        let (last, before) = chunks.tree.last().unwrap().unwrap();
        write(&chunks, SHARD, &numbered(4..6, Some(2)));
        assert_eq!(chunks.tree.len(), 2);
        chunks.tree.insert(last, before).unwrap();

        assert_eq!(chunks.check(SHARD).unwrap().records[&(SHARD, 0)], 4);
        write(&chunks, SHARD, &numbered(0..3, None));
        assert_eq!(all(&chunks, Range::default(), 10).len(), 1);
    }

    #[test]
    fn readers_miss_no_record_while_its_chunk_is_split() {
        const SPREAD: u32 = 256;
        let (chunks, done) = (empty(), AtomicBool::new(false));
        let old = numbered((0..200).map(|number| number * SPREAD), Some(1));
        write(&chunks, SHARD, &old);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                // Each write splits every old record's chunk many ways.
                for run in [1..40, 216..256, 40..80, 176..216] {
                    let numbers =
                        (0..200 * SPREAD).filter(|number| run.contains(&(number % SPREAD)));
                    write(&chunks, SHARD, &numbered(numbers, Some(2)));
                }
                done.store(true, Ordering::SeqCst);
            });
            loop {
                assert!(
                    old.keys()
                        .all(|name| chunks.get(SHARD, name).unwrap().is_some())
                );
                let scanned = all(&chunks, Range::default(), 500);
                assert!(scanned.is_sorted_by(|a, b| a.0 < b.0));
                assert_eq!(
                    scanned.iter().filter(|(_, value)| value[0] == 1).count(),
                    old.len()
                );
                if done.load(Ordering::SeqCst) {
                    break;
                }
            }
        });
    }
}
