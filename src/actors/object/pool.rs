//! The live actors of one shard, and which of them stops next.
//!
//! It is a segmented LRU. An actor is on probation once its object has been wanted, and is protected
//! if it is wanted again a while later. Those on probation stop first, so a scan stops only its own. An object that
//! has only been created counts for still less.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use hashlink::LinkedHashMap;
use std::time::Duration;
use tokio::time::Instant;

/// Of a shard's share of the memory, what those segments may have.
const PROTECTED_PERCENT: usize = 75;
const NEW_PERCENT: usize = 5;
/// Uses that are closer together count as one, as when a job reads each object and then changes it.
const ONE_USE: Duration = Duration::from_secs(1);

/// The memory that a node's actors may take. The shards that it leads have equal shares.
#[derive(Clone)]
pub struct Budget {
    bytes: usize,
    pools: Arc<AtomicUsize>,
}

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self {
            bytes,
            pools: Arc::default(),
        }
    }

    fn share(&self) -> usize {
        self.bytes / self.pools.load(Ordering::Relaxed).max(1)
    }
}

pub struct Entry<T> {
    pub actor: T,
    /// The jobs that it has taken and not answered. It stops only when there are none.
    pub queued: usize,
    bytes: usize,
    first_wanted: Instant,
}

/// The least recently used first.
struct Segment<T> {
    entries: LinkedHashMap<Bytes, Entry<T>>,
    bytes: usize,
}

impl<T> Segment<T> {
    fn new() -> Self {
        Self {
            entries: LinkedHashMap::new(),
            bytes: 0,
        }
    }

    fn push(&mut self, name: Bytes, entry: Entry<T>) {
        self.bytes += entry.bytes;
        self.entries.insert(name, entry);
    }

    fn remove(&mut self, name: &[u8]) -> Option<(Bytes, Entry<T>)> {
        self.entries
            .remove_entry(name)
            .inspect(|(_, entry)| self.bytes -= entry.bytes)
    }

    fn pop(&mut self) -> Option<(Bytes, Entry<T>)> {
        self.entries
            .pop_front()
            .inspect(|(_, entry)| self.bytes -= entry.bytes)
    }

    /// Stops idle actors until it takes no more than `bytes`.
    fn shrink_to(&mut self, bytes: usize) {
        for _ in 0..self.entries.len() {
            if self.bytes <= bytes {
                return;
            }
            if let Some((name, busy)) = self.pop().filter(|(_, entry)| entry.queued > 0) {
                self.push(name, busy);
            }
        }
    }
}

pub struct Pool<T> {
    budget: Budget,
    new: Segment<T>,
    probation: Segment<T>,
    protected: Segment<T>,
}

impl<T> Pool<T> {
    pub fn new(budget: &Budget) -> Self {
        budget.pools.fetch_add(1, Ordering::Relaxed);
        Self {
            budget: budget.clone(),
            new: Segment::new(),
            probation: Segment::new(),
            protected: Segment::new(),
        }
    }

    fn segments(&self) -> impl Iterator<Item = &Segment<T>> {
        [&self.protected, &self.new, &self.probation].into_iter()
    }

    pub fn get(&self, name: &[u8]) -> Option<&Entry<T>> {
        self.segments()
            .find_map(|segment| segment.entries.get(name))
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry<T>> {
        self.segments().flat_map(|segment| segment.entries.values())
    }

    pub fn bytes(&self) -> usize {
        self.segments().map(|segment| segment.bytes).sum()
    }

    /// Adds an actor that has one job. Its object `is_new` if that is to create it.
    pub fn insert(&mut self, name: Bytes, actor: T, is_new: bool) {
        let segment = if is_new {
            &mut self.new
        } else {
            &mut self.probation
        };
        segment.push(
            name,
            Entry {
                actor,
                queued: 1,
                bytes: 0,
                first_wanted: Instant::now(),
            },
        );
    }

    /// Counts a use of the actor, if it is alive.
    pub fn want(&mut self, name: &[u8]) -> Option<&mut Entry<T>> {
        if let Some((name, entry)) = self.probation.remove(name) {
            let segment = if entry.first_wanted.elapsed() < ONE_USE {
                &mut self.probation
            } else {
                &mut self.protected
            };
            segment.push(name, entry);
        } else if let Some((name, entry)) = self.new.remove(name) {
            self.probation.push(
                name,
                Entry {
                    first_wanted: Instant::now(),
                    ..entry
                },
            );
        }
        self.protected
            .entries
            .to_back(name)
            .or_else(|| self.probation.entries.get_mut(name))
    }

    /// The actor has answered a job. `weigh` gives its size, or None if its object does not exist.
    pub fn release(&mut self, name: &[u8], weigh: impl Fn(&T) -> Option<usize>) {
        for segment in [&mut self.protected, &mut self.new, &mut self.probation] {
            let Some(entry) = segment.entries.get_mut(name) else {
                continue;
            };
            entry.queued -= 1;
            match weigh(&entry.actor) {
                Some(bytes) => {
                    segment.bytes =
                        segment.bytes - std::mem::replace(&mut entry.bytes, bytes) + bytes
                }
                None if entry.queued == 0 => drop(segment.remove(name)),
                None => {}
            }
            break;
        }
        self.trim();
    }

    /// Stops idle actors until the rest are within the shard's share.
    pub fn trim(&mut self) {
        let share = self.budget.share();
        while self.protected.bytes > share / 100 * PROTECTED_PERCENT
            && let Some((name, entry)) = self.protected.pop()
        {
            self.probation.push(name, entry);
        }
        self.new.shrink_to(share / 100 * NEW_PERCENT);
        self.probation
            .shrink_to(share.saturating_sub(self.protected.bytes + self.new.bytes));
    }
}

impl<T> Drop for Pool<T> {
    fn drop(&mut self) {
        self.budget.pools.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 100;

    /// Whether the actor was alive.
    fn read(pool: &mut Pool<()>, number: u32) -> bool {
        let name = number.to_be_bytes();
        let was_alive = pool.want(&name).map(|entry| entry.queued += 1).is_some();
        if !was_alive {
            pool.insert(Bytes::copy_from_slice(&name), (), false);
        }
        pool.release(&name, |()| Some(SIZE));
        was_alive
    }

    #[tokio::test(start_paused = true)]
    async fn a_scan_and_a_flood_of_creates_stop_no_hot_actor() {
        let mut pool = Pool::new(&Budget::new(100 * SIZE));
        for _ in 0..2 {
            (0..60).for_each(|hot| _ = read(&mut pool, hot));
            tokio::time::advance(ONE_USE).await;
        }
        (1000..5000).for_each(|cold| assert!(!read(&mut pool, cold) && read(&mut pool, cold)));
        for new in 5000..9000_u32 {
            pool.insert(Bytes::copy_from_slice(&new.to_be_bytes()), (), true);
            pool.release(&new.to_be_bytes(), |()| Some(SIZE));
            assert!(read(&mut pool, new));
        }
        assert!((99..=100).contains(&pool.entries().count()) && pool.bytes() <= 100 * SIZE);
        assert!((0..60).all(|hot| read(&mut pool, hot)));
    }

    #[test]
    fn the_least_recently_used_stops_first_unless_it_is_busy() {
        let mut pool = Pool::new(&Budget::new(3 * SIZE));
        pool.insert(Bytes::from_static(b"busy"), (), false);
        (0..5).for_each(|number| _ = read(&mut pool, number));
        let is_alive = |number: u32| pool.get(&number.to_be_bytes()).is_some();
        assert_eq!(
            [0, 1, 2, 3, 4].map(is_alive),
            [false, false, true, true, true]
        );
        assert!(pool.get(b"busy").is_some());
        pool.release(b"busy", |()| None);
        assert!(pool.get(b"busy").is_none());
    }

    #[test]
    fn a_shard_has_half_the_memory_while_its_node_leads_another() {
        let budget = Budget::new(10 * SIZE);
        let mut pool = Pool::new(&budget);
        (0..20).for_each(|number| _ = read(&mut pool, number));
        let other = Pool::<()>::new(&budget);
        pool.trim();
        assert_eq!(pool.bytes(), 5 * SIZE);
        drop(other);
        (20..40).for_each(|number| _ = read(&mut pool, number));
        assert_eq!(pool.bytes(), 10 * SIZE);
    }
}
