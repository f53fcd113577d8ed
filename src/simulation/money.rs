//! A registrar that pays in advance, and races to spend more than it has on all shards at once.
//! The other registrars are charged too, with no limit.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

use eppcluster_registry::billing::account::Funding;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::transfer::TransferStatus;
use eppcluster_registry::model::billing::{Movement, Posting};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain;
use eppcluster_registry::model::history::{Actor, Entry, Event, FirstEntry, Origin};
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::encoding::decode;
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::refusal::Reason;
use eppcluster_store::{Range, ReadSnapshot};
use tokio::time::Instant;

use super::cluster::{self, Cluster, REGISTRARS};

pub const PREPAID: u8 = REGISTRARS;

#[derive(Default)]
pub struct Spending {
    /// Whether each create succeeded, unless that is in doubt.
    creates: RefCell<BTreeMap<DomainName, Option<Result<(), Reason>>>>,
}

impl Spending {
    pub async fn act(&self, cluster: &Cluster) {
        let (world, node, count) = (
            &cluster.world,
            cluster.any_node(),
            self.creates.borrow().len() as u64,
        );
        let name = |number: u64| {
            format!("paid{number}.example")
                .parse::<DomainName>()
                .unwrap()
        };
        let on =
            |name, op| cluster::command(PREPAID, Command::Domain(domain::Command { name, op }));
        if world.one_in(8) {
            let origin = Origin::new(
                Actor::Operator("operator".to_owned()),
                cluster::transaction(),
            );
            let funding = Funding::Deposit(Amount::whole(35), None);
            let _ = cluster
                .run(
                    node,
                    Job::Fund {
                        origin,
                        registrar: cluster::registrar(PREPAID),
                        funding,
                    },
                )
                .await;
        } else if world.one_in(5) {
            let _ = cluster
                .run(node, on(name(world.below(count + 1)), domain::Op::Delete))
                .await;
        } else {
            self.creates.borrow_mut().insert(name(count), None);
            let outcome = cluster
                .run(node, on(name(count), domain::Op::Create(Box::default())))
                .await;
            let outcome = outcome.map(drop).map_err(|refusal| refusal.reason);
            self.creates.borrow_mut().insert(
                name(count),
                Some(outcome).filter(|own| *own != Err(Reason::OutcomeUnknown)),
            );
        }
    }

    /// Returns how many creates were refused for want of money. `verify` checks the sums.
    pub async fn check(&self, cluster: &Cluster) -> Result<usize, String> {
        let read = cluster.world.on(cluster.any_node(), async |node| {
            let (snapshot, mut records) = (
                ReadSnapshot::take(&node, Instant::now() + Duration::from_secs(5))
                    .await
                    .ok()?,
                Vec::new(),
            );
            for shard in node.layout().shards() {
                for table in [Table::Posting, Table::History, Table::Domain] {
                    records.extend(
                        snapshot
                            .all(shard, Range::prefix(&table.prefix()))
                            .await
                            .ok()?,
                    );
                }
            }
            Some(records)
        });
        let (mut charges, mut balance) = (BTreeMap::<DomainName, usize>::new(), Amount::ZERO);
        for (key, record) in read.await.flatten().ok_or("the ledger could not be read")? {
            if Table::of(&key) != Some(Table::Posting) {
                let entry: Entry = match Table::of(&key) {
                    Some(Table::History) => decode(&record).unwrap(),
                    _ => match FirstEntry::split::<domain::Domain>(&record).unwrap() {
                        (_, Some(first_entry)) => first_entry.entry,
                        (_, None) => continue,
                    },
                };
                let is_billable = matches!(
                    entry.event,
                    Event::Create
                        | Event::Renew
                        | Event::AutoRenew
                        | Event::Transfer(TransferStatus::Pending)
                );
                if entry.roid.as_str().starts_with('D') && entry.charges != u8::from(is_billable) {
                    return Err(format!("the charges of {entry:?} are wrong"));
                }
                continue;
            }
            let posting: Posting = decode(&record).unwrap();
            if posting.registrar == cluster::registrar(PREPAID) {
                balance = balance + posting.amount;
                if let Movement::Charge(_, name, _) = posting.movement {
                    *charges.entry(name).or_default() += 1;
                }
            }
        }
        if balance < Amount::ZERO {
            return Err(format!("a prepaid account is at {balance}"));
        }
        let creates = self.creates.borrow();
        for (name, outcome) in creates.iter() {
            let count = charges.get(name).copied().unwrap_or(0);
            if outcome.map_or(count > 1, |outcome| count != usize::from(outcome.is_ok())) {
                return Err(format!(
                    "the create of {name} got {outcome:?}, and has {count} charges"
                ));
            }
        }
        Ok(creates
            .values()
            .filter(|own| **own == Some(Err(Reason::CreditExhausted)))
            .count())
    }
}
