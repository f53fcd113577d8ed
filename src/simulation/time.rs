//! Nothing happens before its time, and nothing is dated wrongly, whatever the clocks say.
//!
//! Some domains are left waiting for a purge, a transfer or a renewal that is days away. At the end
//! of the run they must still be waiting.

use std::cell::RefCell;
use std::time::Duration;

use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::status::Status;
use eppcluster_registry::types::time::Moment;

use super::cluster::{self, Cluster, EPOCH};
use super::workload;

pub const ZONE: &str = "slow";
pub const DAY: i64 = 86_400_000;
/// Any number of clocks may be off by 10 s, and a node's time may lag by the length of a lease.
const TOLERANCE: i64 = 14_000;

/// `date` was given by a command that began at `since`, and has just been answered.
pub fn require_within(cluster: &Cluster, date: Moment, since: Duration) {
    let span =
        EPOCH + since.as_millis() as i64 - TOLERANCE..=cluster.world.unix_millis() + TOLERANCE;
    assert!(
        span.contains(&date.0),
        "a command at {since:?} was dated {date}"
    );
}

#[derive(Default)]
pub struct Deadlines {
    waiting: RefCell<Vec<Waiting>>,
}

struct Waiting {
    name: DomainName,
    expires: Option<Moment>,
    /// What it is known to have pending.
    pending: Option<Status>,
}

pub async fn on_domain(cluster: &Cluster, by: u8, name: &DomainName, op: domain::Op) -> Outcome {
    let command = Command::Domain(domain::Command {
        name: name.clone(),
        op,
    });
    cluster
        .run(cluster.any_node(), cluster::command(by, command))
        .await
}

impl Deadlines {
    /// Adds one domain, if the cluster answers.
    pub async fn add(&self, cluster: &Cluster) {
        let (world, since) = (&cluster.world, cluster.world.elapsed());
        let name = format!("d{}.{ZONE}", world.below(1 << 40)).parse().unwrap();
        let create = domain::Create {
            auth_info: workload::password(),
            ..Default::default()
        };
        let Ok(Reply::Created {
            created, expires, ..
        }) = on_domain(cluster, 0, &name, domain::Op::Create(Box::new(create))).await
        else {
            return;
        };
        require_within(cluster, created, since);

        let request = domain::Op::Transfer {
            op: TransferOp::Request,
            period: None,
            credential: workload::credential(),
        };
        let pending = match world.below(3) {
            0 => on_domain(cluster, 0, &name, domain::Op::Delete)
                .await
                .ok()
                .map(|_| Status::PendingDelete),
            1 => on_domain(cluster, 1, &name, request)
                .await
                .ok()
                .map(|_| Status::PendingTransfer),
            _ => None,
        };
        self.waiting.borrow_mut().push(Waiting {
            name,
            expires,
            pending,
        });
    }

    /// Returns how many there are.
    pub async fn check(&self, cluster: &Cluster) -> Result<usize, String> {
        let waiting = self.waiting.take();
        for Waiting {
            name,
            expires,
            pending,
        } in &waiting
        {
            let found = cluster
                .run(
                    cluster.any_node(),
                    Job::Inspect(ObjectName::Domain(name.clone())),
                )
                .await;
            let is_waiting = matches!(&found, Ok(Reply::Info(ObjectInfo::Domain(info))) if info.expires == *expires && pending.is_none_or(|pending| info.statuses.iter().any(|it| it.status == pending)));
            if !is_waiting {
                return Err(format!(
                    "{name} should be {pending:?} until {expires:?}, and is {found:?}"
                ));
            }
        }
        Ok(waiting.len())
    }
}
