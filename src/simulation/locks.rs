//! Domains on several shards that share a name server, and are locked and unlocked while nodes fail
//! and the cluster is upgraded. The audits check their index.

use eppcluster_registry::job::Job;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::history::{Actor, Origin};
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::model::{domain, host};
use eppcluster_registry::operator::backfill::BackfillStep;
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::refusal::Reason;
use eppcluster_registry::types::status::Status;

use super::cluster::{self, Cluster};
use super::time::{ZONE, on_domain};

const DOMAINS: u64 = 5;
const HOST: &str = "ns.of-locked.example.net";

fn name(number: u64) -> DomainName {
    format!("locked{number}.{ZONE}").parse().unwrap()
}

async fn on_host(cluster: &Cluster, op: host::Op) -> Outcome {
    let command = Command::Host(host::Command {
        name: HOST.parse().unwrap(),
        op,
    });
    cluster
        .run(cluster.any_node(), cluster::command(0, command))
        .await
}

pub async fn act(cluster: &Cluster) {
    let (world, name) = (&cluster.world, name(cluster.world.below(DOMAINS)));
    let job = Job::Intervene {
        origin: Origin::new(
            Actor::Operator("operator".to_owned()),
            cluster::transaction(),
        ),
        intervention: if world.one_in(3) {
            Intervention::Unlock
        } else {
            Intervention::Lock
        },
        objects: vec![ObjectName::Domain(name.clone())],
    };
    if cluster
        .run(cluster.any_node(), job)
        .await
        .is_err_and(|it| it.reason == Reason::NotFound)
    {
        let create = domain::Create {
            name_servers: vec![HOST.parse().unwrap()],
            ..Default::default()
        };
        let _ = on_host(cluster, host::Op::Create(Vec::new())).await;
        let _ = on_domain(cluster, 0, &name, domain::Op::Create(Box::new(create))).await;
    }
}

/// On a healed cluster, the host can be renamed just if none of them is locked.
pub async fn check(cluster: &Cluster) -> Result<(), String> {
    for shard in cluster.layout.shards() {
        let done = cluster
            .run(
                cluster.any_node(),
                Job::Backfill(shard, BackfillStep::RequireDone),
            )
            .await;
        done.map_err(|refusal| refusal.to_string())?;
    }
    let mut is_locked = false;
    for number in 0..DOMAINS {
        let found = cluster
            .run(
                cluster.any_node(),
                Job::Inspect(ObjectName::Domain(name(number))),
            )
            .await;
        if let Ok(Reply::Info(ObjectInfo::Domain(info))) = found {
            is_locked |= info
                .statuses
                .iter()
                .any(|it| it.status == Status::ServerUpdateProhibited);
        }
    }
    let rename = host::Update {
        new_name: "ns.elsewhere.example.net".parse().ok(),
        ..Default::default()
    };
    let renamed = on_host(cluster, host::Op::Update(rename)).await;
    if renamed
        .as_ref()
        .is_err_and(|it| it.reason == Reason::Prohibited)
        != is_locked
    {
        return Err(format!(
            "a rename of {HOST} gave {renamed:?}; locked: {is_locked}"
        ));
    }
    Ok(())
}
