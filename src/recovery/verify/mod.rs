//! `verify`: reads a consistent snapshot, and checks that replicas agree and that the invariants hold.

mod invariants;
mod locks;
mod money;
mod replicas;

use std::fmt::Display;
use std::rc::Rc;
use std::time::Duration;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::records::keys::{Keys, Table};
use eppcluster_store::{Node, Range, ReadSnapshot, ReadSnapshotError, ShardId};
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep};

use self::invariants::{Objects, ShardAudit};

const MAX_LISTED: usize = 100;
const SNAPSHOT_PATIENCE: Duration = Duration::from_secs(5);
/// A transaction that is still unfinished after this long is stranded.
const STRANDED_AFTER: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Fault {
    /// A replica differs from the others.
    Replica,
    /// A replica could not be read, so nothing is known of it.
    Unchecked,
    Snapshot,
    /// A record is unreadable, in the wrong place, or refers to no registrar or zone.
    Record,
    Link,
    Subordinate,
    Timer,
    Queue,
    Application,
    ChangeRequest,
    Money,
    Intent,
    /// The index of locked domains.
    Lock,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    pub fault: Fault,
    pub shard: u16,
    pub detail: String,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    pub domains: u64,
    pub hosts: u64,
    pub contacts: u64,
    pub applications: u64,
    pub change_requests: u64,
    pub messages: u64,
    pub replicas: u64,
    pub problem_count: u64,
    /// The first hundred.
    pub problems: Vec<Problem>,
}

impl Report {
    fn flag(&mut self, fault: Fault, shard: ShardId, detail: impl Display) {
        self.problem_count += 1;
        if self.problems.len() < MAX_LISTED {
            self.problems.push(Problem {
                fault,
                shard: shard.0,
                detail: detail.to_string(),
            });
        }
    }
}

pub async fn verify(node: &Rc<Node>) -> Result<Report, ReadSnapshotError> {
    let began = Instant::now();
    let snapshot = ReadSnapshot::take(node, began + SNAPSHOT_PATIENCE).await?;
    let mut report = Report::default();
    for shard in node.layout().groups() {
        replicas::compare(&snapshot, shard, &mut report).await;
    }
    check_invariants(node, &snapshot, &mut report).await?;

    for (member, damaged) in node.check_snapshots().await {
        for shard in damaged.unwrap_or_default() {
            report.flag(
                Fault::Snapshot,
                shard,
                format!("node {member} had a damaged snapshot, and is taking a new one"),
            );
        }
    }
    if snapshot.has_unfinished() {
        sleep(STRANDED_AFTER.saturating_sub(began.elapsed())).await;
        for shard in ReadSnapshot::take(node, Instant::now() + SNAPSHOT_PATIENCE)
            .await?
            .unfinished_since(&snapshot)
        {
            report.flag(
                Fault::Intent,
                shard,
                "a transaction is stranded between its phases",
            );
        }
    }
    Ok(report)
}

async fn check_invariants(
    node: &Node,
    snapshot: &ReadSnapshot,
    report: &mut Report,
) -> Result<(), ReadSnapshotError> {
    let catalog = match Catalog::from_records(
        &snapshot.all(ShardId::CATALOG, Range::application()).await?,
        node.version(),
    ) {
        Ok(catalog) => catalog,
        Err(damage) => {
            report.flag(Fault::Record, ShardId::CATALOG, damage);
            return Ok(());
        }
    };
    let keys = Keys {
        layout: node.layout(),
        catalog: &catalog,
    };

    let mut objects = Objects::default();
    for shard in node.layout().shards() {
        for table in [Table::Contact, Table::Host] {
            snapshot
                .each(shard, Range::prefix(&table.prefix()), |_, record| {
                    objects.note_target(table, record)
                })
                .await?;
        }
    }
    for shard in node.layout().shards() {
        let mut audit = ShardAudit::new(shard, keys, &mut objects, report);
        snapshot
            .each(shard, Range::application(), |name, record| {
                audit.check(name, record)
            })
            .await?;
        audit.finish();
    }
    objects.books.finish(keys, report);
    objects.locks.finish(report);
    Ok(())
}

/// The same invariants, of records in memory.
#[cfg(test)]
pub fn check_records(
    layout: &eppcluster_store::Layout,
    catalog: &Catalog,
    records: &std::collections::BTreeMap<eppcluster_store::Key, bytes::Bytes>,
) -> Report {
    let (mut objects, mut report) = (Objects::default(), Report::default());
    for (key, record) in records {
        if let Some(table @ (Table::Contact | Table::Host)) = Table::of(&key.name) {
            objects.note_target(table, record);
        }
    }
    for shard in layout.shards() {
        let mut audit = ShardAudit::new(shard, Keys { layout, catalog }, &mut objects, &mut report);
        let own = records.iter().filter(|(key, _)| key.shard == shard);
        own.for_each(|(key, record)| audit.check(&key.name, record));
        audit.finish();
    }
    objects.books.finish(Keys { layout, catalog }, &mut report);
    objects.locks.finish(&mut report);
    report
}
