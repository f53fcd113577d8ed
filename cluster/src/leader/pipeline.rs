//! A leader's writes on their way into the log, and reads that wait for proof that it leads.
//!
//! Writes that arrive together share an entry. Rules see them at once, so that they need not
//! wait for each other's syncs; but no reply leaves until what it read has committed.

use std::collections::VecDeque;
use std::time::Duration;

use crate::format::encoding;
use crate::halt::halt;
use bytes::Bytes;
use eppcluster_keyspace::{Push, Queue};
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::{Failure, Leader};
use crate::format::id::Ticket;
use crate::format::record::{Writes, size_of_write};
use crate::message::Response;
use crate::replica::Effects;

const FULL_BATCH_BYTES: usize = 512 << 10;
/// A read snapshot that is not taken by then fails, and the shard goes on.
const LONGEST_PAUSE: Duration = Duration::from_millis(300);

/// If a majority never answers sooner than this, a commit's time goes in waiting for the network, and
/// an entry does not wait for the one before. Otherwise it goes in work, to which smaller entries
/// would only add.
const FAR: Duration = Duration::from_millis(2);
/// For each tick with writes in hand.
const CREEP: Duration = Duration::from_micros(20);
const MAX_IN_FLIGHT: usize = 16;

/// A batch's place in the term's order of writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BatchNumber(u64);

#[derive(Default)]
struct Batch {
    writes: Writes,
    bytes: usize,
    /// A read snapshot is taken at its end, so it takes no more writes.
    read_point: bool,
    /// Its entry, once it is proposed.
    index: Option<u64>,

    waiters: Vec<oneshot::Sender<u64>>,
}

#[derive(Default)]
pub struct Pipeline {
    /// Not yet applied, the oldest first.
    batches: VecDeque<Batch>,
    applied_batches: u64,
    /// Batches after this one stay here until the read point is in every shard's pipeline.
    pause: Option<Pause>,
    reads_waiting: Vec<oneshot::Sender<()>>,
    reads_in_round: Vec<oneshot::Sender<()>>,
    rounds: u64,
    round_began: Option<Instant>,
    /// The last round to have begun when a rule was let remember what another shard said, until a later
    /// one shows that this node still led then.
    learnt_in: Option<u64>,
    /// How long the quickest of the latest rounds took. It creeps up until one is quicker.
    round_trip: Option<Duration>,
}

struct Pause {
    read_point: BatchNumber,
    ends: Instant,
    index: oneshot::Receiver<u64>,
}

impl Pipeline {
    fn number(&self, place: usize) -> BatchNumber {
        BatchNumber(self.applied_batches + place as u64)
    }

    fn is_far_from_followers(&self) -> bool {
        self.round_trip.is_some_and(|round_trip| round_trip > FAR)
    }

    fn last(&self) -> Option<BatchNumber> {
        Some(self.number(self.batches.len().checked_sub(1)?))
    }

    /// Adds to the batch that is still open, or to a new one.
    fn extend<T>(&mut self, add: impl FnOnce(BatchNumber, &mut Batch) -> T) -> (BatchNumber, T) {
        let is_open =
            |b: &mut Batch| b.index.is_none() && !b.read_point && b.bytes < FULL_BATCH_BYTES;
        let mut batch = self.batches.pop_back_if(is_open).unwrap_or_default();
        let number = self.number(self.batches.len());
        let added = (number, add(number, &mut batch));
        self.batches.push_back(batch);
        added
    }
}

impl Leader {
    /// The latest value, and the batch that wrote it if that has yet to commit.
    pub(super) fn get(&self, name: &[u8]) -> (Option<Bytes>, Option<BatchNumber>) {
        match self.watches.borrow().get(name) {
            Some((value, batch)) => (
                value.clone(),
                batch.filter(|batch| *batch >= self.pipeline.borrow().number(0)),
            ),
            None => self.get_unwatched(name),
        }
    }

    pub(super) fn get_unwatched(&self, name: &[u8]) -> (Option<Bytes>, Option<BatchNumber>) {
        let pipeline = self.pipeline.borrow();
        for (place, batch) in pipeline.batches.iter().enumerate().rev() {
            if let Some(value) = batch.writes.get(name) {
                return (value.clone(), Some(pipeline.number(place)));
            }
        }
        (self.machine.borrow().get(name), None)
    }

    /// Queues writes that are to commit together, or not at all if the term ends first.
    pub(super) fn write(
        &self,
        writes: impl IntoIterator<Item = (Bytes, Option<Bytes>)>,
    ) -> Result<BatchNumber, Failure> {
        self.node.wake(self.shard);
        self.write_soon(writes)
    }

    /// The same, for what nobody waits for. It leaves with the next write, or on the next tick.
    pub(super) fn write_soon(
        &self,
        writes: impl IntoIterator<Item = (Bytes, Option<Bytes>)>,
    ) -> Result<BatchNumber, Failure> {
        self.require_leading()?;
        let (number, ()) = self.pipeline.borrow_mut().extend(|number, batch| {
            for (name, value) in writes {
                self.tell_watch(&name, &value, number);
                batch.bytes += size_of_write(&name, &value);
                batch.writes.insert(name, value);
            }
        });
        Ok(number)
    }

    /// Adds the records that `pushes` come to, if they are written at once.
    pub(super) fn add_pushes(&self, writes: &mut Writes, pushes: &[Push]) {
        for push in pushes {
            let queue = writes
                .get(&push.queue)
                .cloned()
                .unwrap_or_else(|| self.get(&push.queue).0);
            // The queue was readable when it was locked.
            let records = push
                .records(self.node.version(), queue.as_deref())
                .unwrap_or_else(|| {
                    halt(format_args!("a queue of shard {} is damaged", self.shard))
                });
            writes.extend(records.map(|(name, value)| (name, Some(value))));
        }
    }

    pub(super) fn can_take(&self, pushes: &[Push]) -> bool {
        pushes.iter().all(|push| {
            self.get(&push.queue)
                .0
                .is_none_or(|queue| encoding::decode::<Queue>(&queue).is_some())
        })
    }

    pub(super) async fn committed(&self, number: BatchNumber) -> Result<(), Failure> {
        self.require_leading()?;
        let (done, committed) = oneshot::channel();
        {
            let mut pipeline = self.pipeline.borrow_mut();
            let place = number.0.checked_sub(pipeline.applied_batches);
            match place.and_then(|place| pipeline.batches.get_mut(place as usize)) {
                Some(batch) => batch.waiters.push(done),
                None => return Ok(()),
            }
        }
        committed.await?;
        Ok(())
    }

    /// Makes what has been read safe to tell: this node still led after the reading began, and
    /// `seen`, the latest batch that was read from, has committed.
    pub(super) async fn barrier(&self, seen: Option<BatchNumber>) -> Result<(), Failure> {
        self.barrier_unless(false, seen).await
    }

    /// A request that `is_vouched` has brought the proof that this node led when it began.
    pub(super) async fn barrier_unless(
        &self,
        is_vouched: bool,
        seen: Option<BatchNumber>,
    ) -> Result<(), Failure> {
        self.require_leading()?;
        if !is_vouched {
            let (done, confirmed) = oneshot::channel();
            self.pipeline.borrow_mut().reads_waiting.push(done);
            self.node.wake(self.shard);
            confirmed.await?;
        }
        match seen {
            Some(seen) => self.committed(seen).await,
            None => Ok(()),
        }
    }

    pub(super) async fn barrier_over_all(&self) -> Result<(), Failure> {
        let last = self.pipeline.borrow().last();
        self.barrier(last).await
    }

    /// The next entry to propose, which will get `index`.
    pub(crate) fn next_entry(&self, index: u64) -> Option<Bytes> {
        let pipeline = &mut *self.pipeline.borrow_mut();
        let place = pipeline
            .batches
            .iter()
            .position(|batch| batch.index.is_none())?;
        let is_paused = pipeline
            .pause
            .as_ref()
            .is_some_and(|pause| pipeline.number(place) > pause.read_point);
        if is_paused || place >= MAX_IN_FLIGHT || place > 0 && !pipeline.is_far_from_followers() {
            return None;
        }
        let batch = pipeline.batches.get_mut(place)?;
        batch.index = Some(index);
        // A map is written as the list of pairs that replicas read.
        Some(self.encode(&Effects {
            counters: self.counters.get(),
            read_point: batch.read_point,
            writes: &batch.writes,
        }))
    }

    pub(crate) fn applied(&self, index: u64) {
        let mut pipeline = self.pipeline.borrow_mut();
        let is_applied = |batch: &mut Batch| batch.index.is_some_and(|own| own <= index);
        while let Some(batch) = pipeline.batches.pop_front_if(is_applied) {
            pipeline.applied_batches += 1;

            for waiter in batch.waiters {
                let _ = waiter.send(batch.index.unwrap_or(index));
            }
        }
        if !pipeline.batches.is_empty() {
            self.node.wake(self.shard);
        }
    }

    /// Starts one ReadIndex round for all the reads that wait, unless one is under way.
    /// Heartbeats repeat a round that was lost.
    pub(crate) fn next_read_round(&self) -> Option<u64> {
        let pipeline = &mut *self.pipeline.borrow_mut();
        if pipeline.reads_waiting.is_empty() || !pipeline.reads_in_round.is_empty() {
            return None;
        }
        std::mem::swap(&mut pipeline.reads_waiting, &mut pipeline.reads_in_round);
        pipeline.rounds += 1;
        pipeline.round_began = Some(Instant::now());
        Some(pipeline.rounds)
    }

    pub(crate) fn confirm_reads(&self) {
        let mut pipeline = self.pipeline.borrow_mut();
        let round = pipeline.rounds;
        pipeline.learnt_in.take_if(|learnt_in| *learnt_in < round);
        let took = pipeline.round_began.take().map(|began| began.elapsed());
        pipeline.round_trip = took.into_iter().chain(pipeline.round_trip).min();
        for read in pipeline.reads_in_round.drain(..) {
            let _ = read.send(());
        }
        if !pipeline.reads_waiting.is_empty() {
            self.node.wake(self.shard);
        }
    }

    /// Marks a read snapshot's point, and delays later writes, so that nothing after this shard's point
    /// can cause something before another's.
    pub(super) fn pause(&self) -> Result<Response, Failure> {
        self.require_leading()?;
        let mut pipeline = self.pipeline.borrow_mut();
        if pipeline.pause.is_some() {
            return Ok(Response::No);
        }
        let (done, index) = oneshot::channel();
        let (read_point, ()) = pipeline.extend(|_, batch| {
            batch.read_point = true;
            batch.waiters.push(done);
        });
        let ends = Instant::now() + LONGEST_PAUSE;
        pipeline.pause = Some(Pause {
            read_point,
            ends,
            index,
        });
        self.node.wake(self.shard);
        Ok(Response::Paused(self.ticket(read_point.0)))
    }

    /// Answers with the read point's index, if the pause lasted until now and this node still
    /// leads. A successor would have taken writes all the while.
    pub(super) async fn resume(&self, ticket: Ticket) -> Result<Response, Failure> {
        let pause = self
            .pipeline
            .borrow_mut()
            .pause
            .take_if(|pause| self.ticket(pause.read_point.0) == ticket);
        self.node.wake(self.shard);
        let Some(pause) = pause else {
            return Ok(Response::No);
        };
        self.barrier(None).await?;
        Ok(Response::Index(pause.index.await?))
    }

    pub(super) fn note_learning(&self) {
        let mut pipeline = self.pipeline.borrow_mut();
        pipeline.learnt_in = Some(pipeline.rounds);
    }

    /// Whether a rule may remember something of other shards that is newer than this term.
    pub(super) fn may_know_too_much(&self) -> bool {
        self.pipeline.borrow().learnt_in.is_some()
    }

    /// Has a round go out, if there are writes that knowing its time could help.
    pub(super) fn time_followers(&self) {
        let mut pipeline = self.pipeline.borrow_mut();
        if !pipeline.batches.is_empty() && pipeline.reads_waiting.is_empty() {
            pipeline.round_trip = pipeline.round_trip.map(|round_trip| round_trip + CREEP);
            pipeline.reads_waiting.push(oneshot::channel().0);
        }
    }

    pub(super) fn expire_pause(&self) {
        self.pipeline
            .borrow_mut()
            .pause
            .take_if(|pause| pause.ends <= Instant::now());
    }
}
