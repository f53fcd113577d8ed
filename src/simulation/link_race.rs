//! A new host's first link races its delete. The ordinary workload seldom meets that moment, as
//! its few hosts are nearly always linked or gone. If both win, an audit finds the link dangling.

use std::time::Duration;

use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::{domain, host};
use eppcluster_registry::types::name::HostName;
use futures_util::future::join;
use tokio::time::sleep;

use crate::simulation::cluster;
use crate::simulation::cluster::Cluster;

pub async fn run(cluster: &Cluster) {
    let (world, number) = (&cluster.world, cluster.world.below(1 << 40));
    let name: HostName = format!("ns.race{number}.test").parse().unwrap();
    let send = async |command| {
        sleep(Duration::from_millis(world.below(10))).await;
        cluster
            .run(cluster.any_node(), cluster::command(0, command))
            .await
            .is_ok()
    };
    let on_host = |op| {
        Command::Host(host::Command {
            name: name.clone(),
            op,
        })
    };
    if send(on_host(host::Op::Create(Vec::new()))).await {
        let create = domain::Create {
            name_servers: vec![name.clone()],
            ..Default::default()
        };
        let link = domain::Command {
            name: format!("race{number}.example").parse().unwrap(),
            op: domain::Op::Create(Box::new(create)),
        };
        join(send(Command::Domain(link)), send(on_host(host::Op::Delete))).await;
    }
}
