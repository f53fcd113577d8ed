//! A read snapshot: all shards as they were at one instant, readable while they go on.
//!
//! Every leader marks its log and holds back later writes until all have; that takes one round
//! trip. From the mark on, each replica saves the old value of what it overwrites. A transaction
//! that was caught between its phases counts as committed if its decision is in the snapshot.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::rc::Rc;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_keyspace::Push;
use eppcluster_keyspace::{Key, Range, ShardId};
use futures_util::future::join_all;
use tokio::task::{JoinHandle, spawn_local};
use tokio::time::{Instant, sleep};

use crate::backup::archive::ArchiveWriter;
use crate::format::encoding;
use crate::format::id::{NodeId, TransactionId};
use crate::format::record::{Counters, Page, SystemTable, Writes};
use crate::leader::{Decision, Intent};
use crate::message::{Request, Response, ToLeader};
use crate::node::Node;

const ROUND_TRIP: Duration = Duration::from_millis(500);
const READ_PATIENCE: Duration = Duration::from_secs(3);
const KEEP_ALIVE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadSnapshotError {
    #[error("no consistent cut could be taken, as some shard has no working leader")]
    NoLeader,
    #[error("no replica of shard {0} has the read snapshot any more; try again")]
    Lost(ShardId),
    #[error("shard {0} has an unreadable intent or decision")]
    Damaged(ShardId),
}

pub struct ReadSnapshot {
    node: Rc<Node>,
    indexes: Vec<u64>,
    /// The writes of intents that were decided and not yet resolved.
    decided: BTreeMap<ShardId, Writes>,
    unfinished: BTreeSet<(ShardId, TransactionId)>,
    keep_alive: JoinHandle<()>,
}

impl ReadSnapshot {
    pub async fn take(node: &Rc<Node>, deadline: Instant) -> Result<Self, ReadSnapshotError> {
        let indexes = loop {
            node.until(deadline, || node.is_ready().then_some(()))
                .await
                .ok_or(ReadSnapshotError::NoLeader)?;
            if let Some(indexes) = mark(node).await {
                break indexes;
            }
            if Instant::now() >= deadline {
                return Err(ReadSnapshotError::NoLeader);
            }
            sleep(ROUND_TRIP + Duration::from_millis(node.env.random() % 500)).await;
        };
        let (keeper, kept) = (node.clone(), indexes.clone());
        let keep_alive = spawn_local(async move {
            loop {
                sleep(KEEP_ALIVE).await;
                keep(&keeper, &kept, true);
            }
        });
        let mut snapshot = Self {
            node: node.clone(),
            indexes,
            decided: BTreeMap::new(),
            unfinished: BTreeSet::new(),
            keep_alive,
        };
        snapshot.resolve_intents().await?;
        Ok(snapshot)
    }

    async fn resolve_intents(&mut self) -> Result<(), ReadSnapshotError> {
        let mut committed = BTreeSet::new();
        for shard in self.node.layout.groups() {
            for (_, record) in self.all(shard, SystemTable::Decision.range()).await? {
                let decision: Decision =
                    encoding::decode(&record).ok_or(ReadSnapshotError::Damaged(shard))?;
                committed.insert(decision.transaction);
                self.unfinished.insert((shard, decision.transaction));
            }
        }
        for shard in self.node.layout.groups() {
            let stored = self.all(shard, SystemTable::Intent.range()).await?;
            let intents: Option<Vec<Intent>> = stored
                .iter()
                .map(|(_, record)| encoding::decode(record))
                .collect();
            let mut intents = intents.ok_or(ReadSnapshotError::Damaged(shard))?;
            intents.sort_by_key(Intent::order);
            for intent in intents {
                self.unfinished.insert((shard, intent.transaction));
                if committed.contains(&intent.transaction) {
                    self.decided.entry(shard).or_default().extend(intent.writes);
                    for push in &intent.pushes {
                        self.resolve_push(shard, push).await?;
                    }
                }
            }
        }
        Ok(())
    }

    async fn resolve_push(&mut self, shard: ShardId, push: &Push) -> Result<(), ReadSnapshotError> {
        let queue = self
            .get(&Key {
                shard,
                name: push.queue.clone(),
            })
            .await?;
        let records = push
            .records(self.node.version(), queue.as_deref())
            .ok_or(ReadSnapshotError::Damaged(shard))?;
        self.decided
            .entry(shard)
            .or_default()
            .extend(records.map(|(name, value)| (name, Some(value))));
        Ok(())
    }

    /// Whether it caught a transaction between its phases.
    pub fn has_unfinished(&self) -> bool {
        !self.unfinished.is_empty()
    }

    /// The shards with an intent or a decision that this snapshot and `earlier` both have.
    pub fn unfinished_since(&self, earlier: &Self) -> Vec<ShardId> {
        self.unfinished
            .intersection(&earlier.unfinished)
            .map(|(shard, _)| *shard)
            .collect()
    }

    pub fn holders(&self, shard: ShardId) -> Vec<NodeId> {
        self.node.holders(shard)
    }

    /// One replica's records, the store's own among them. None if it cannot say.
    pub async fn page_of_replica(
        &self,
        holder: NodeId,
        shard: ShardId,
        range: &Range,
    ) -> Option<Page> {
        Some(self.read(holder, shard, range).await?.0)
    }

    async fn read(
        &self,
        holder: NodeId,
        shard: ShardId,
        range: &Range,
    ) -> Option<(Page, Counters)> {
        let index = *self.indexes.get(usize::from(shard.0))?;
        let request = Request::ScanReadSnapshot {
            shard,
            index,
            range: range.clone(),
        };
        match self
            .node
            .ask(holder, request, Instant::now() + READ_PATIENCE)
            .await?
        {
            Response::Page(page, counters) => Some((page, counters)),
            _ => None,
        }
    }

    async fn read_any(
        &self,
        shard: ShardId,
        range: &Range,
    ) -> Result<(Page, Counters), ReadSnapshotError> {
        let mut holders = self.holders(shard);
        holders.sort_by_key(|holder| (*holder != self.node.id, !self.node.hears(*holder)));
        for holder in holders.iter().chain(&holders) {
            if let Some(read) = self.read(*holder, shard, range).await {
                return Ok(read);
            }
        }
        Err(ReadSnapshotError::Lost(shard))
    }

    pub async fn page(&self, shard: ShardId, range: &Range) -> Result<Page, ReadSnapshotError> {
        let (page, _) = self.read_any(shard, range).await?;
        Ok(match self.decided.get(&shard) {
            Some(writes) => {
                let covered = page.covers(range);
                page.under(
                    range,
                    usize::MAX,
                    writes.range::<Bytes, _>(covered.bounds()),
                )
            }
            None => page,
        })
    }

    /// Visits the records of `range` in order.
    pub async fn each(
        &self,
        shard: ShardId,
        range: Range,
        mut visit: impl FnMut(&Bytes, &Bytes),
    ) -> Result<(), ReadSnapshotError> {
        let mut rest = Some(range);
        while let Some(range) = rest {
            let page = self.page(shard, &range).await?;
            page.records
                .iter()
                .for_each(|(name, value)| visit(name, value));
            rest = page.rest;
        }
        Ok(())
    }

    /// For ranges that are known to fit in memory.
    pub async fn all(
        &self,
        shard: ShardId,
        range: Range,
    ) -> Result<Vec<(Bytes, Bytes)>, ReadSnapshotError> {
        let mut records = Vec::new();
        self.each(shard, range, |name, value| {
            records.push((name.clone(), value.clone()))
        })
        .await?;
        Ok(records)
    }

    pub async fn get(&self, key: &Key) -> Result<Option<Bytes>, ReadSnapshotError> {
        let mut page = self.page(key.shard, &Range::only(&key.name)).await?;
        Ok(page.records.pop().map(|(_, value)| value))
    }

    /// Begins `shard` in an archive, with the counters that it had at the snapshot.
    pub async fn begin_group(
        &self,
        archive: &mut ArchiveWriter<impl Write>,
        shard: ShardId,
    ) -> std::io::Result<()> {
        let (_, counters) = self
            .read_any(shard, &Range::only(&[]))
            .await
            .map_err(std::io::Error::other)?;
        archive.group(shard, counters)?;
        match shard {
            ShardId::CATALOG => archive.mark_version(self.node.version()),
            _ => Ok(()),
        }
    }
}

impl Drop for ReadSnapshot {
    fn drop(&mut self) {
        self.keep_alive.abort();
        if self.node.is_running() {
            keep(&self.node, &self.indexes, false);
        }
    }
}

/// The index of the mark in every group's log, if all were paused at once.
async fn mark(node: &Rc<Node>) -> Option<Vec<u64>> {
    let deadline = Instant::now() + ROUND_TRIP;
    let pause = |shard| node.ask_leader(shard, deadline, || ToLeader::Pause);
    let pauses = join_all(node.layout.groups().map(pause)).await;

    let deadline = Instant::now() + READ_PATIENCE;
    let resume = |(shard, pause)| async move {
        let Some(Response::Paused(ticket)) = pause else {
            return None;
        };
        match node
            .ask_leader(shard, deadline, || ToLeader::Resume(ticket))
            .await?
        {
            Response::Index(index) => Some(index),
            _ => None,
        }
    };
    join_all(node.layout.groups().zip(pauses).map(resume))
        .await
        .into_iter()
        .collect()
}

/// Nobody waits for the answers: a replica that misses these drops the snapshot in time.
fn keep(node: &Rc<Node>, indexes: &[u64], wanted: bool) {
    for member in node.topology().members.keys() {
        drop(node.ask(
            *member,
            Request::KeepReadSnapshot(indexes.to_vec(), wanted),
            Instant::now() + ROUND_TRIP,
        ));
    }
}
