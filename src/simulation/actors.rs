//! Checks that no actor is stale: each has what its shard has, and a host or a contact is `linked`
//! from the moment that a domain's use of it is acknowledged until that use ends.

use std::cell::Cell;
use std::time::Duration;

use eppcluster_registry::job::Job;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::model::{contact, domain, host};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::{ContactId, ObjectName};
use eppcluster_registry::types::name::{DomainName, HostName};
use eppcluster_registry::types::status::Status;
use eppcluster_store::Node;
use futures_util::future::join;
use tokio::time::{sleep, timeout};

use super::cluster::{self, Cluster};
use super::workload;
use crate::actors::supervisor::ShardSupervisor;

/// Compares the actors of one node with its store. Returns how many there were.
pub async fn audit(cluster: &Cluster) -> Result<usize, String> {
    let of_thread = |node: &Node| {
        ShardSupervisor::all_on(node)
            .map(|it| it.audit_actors())
            .collect()
    };
    let audits = cluster.world.on(cluster.any_node(), async move |node| {
        node.gather(of_thread).await
    });
    // The node may be frozen.
    let audits = timeout(Duration::from_secs(1), audits).await;
    audits.into_iter().flatten().flatten().sum()
}

/// A domain comes to use a new host and a new contact, and stops, while others read them. It ends
/// early if a command is not answered, and otherwise returns how many answers it checked.
pub async fn link_and_unlink(cluster: &Cluster) -> Option<usize> {
    let (world, number) = (&cluster.world, cluster.world.below(1 << 32));
    let mut host: HostName = format!("ns.own{number}.test").parse().unwrap();
    let id: ContactId = format!("own{number}").parse().unwrap();
    let name: DomainName = format!("own{number}.example").parse().unwrap();
    let send = async |command| {
        cluster
            .run(cluster.any_node(), cluster::command(0, command))
            .await
            .ok()
    };
    let on_domain = |op| {
        Command::Domain(domain::Command {
            name: name.clone(),
            op,
        })
    };
    let on_host = |name: &HostName, op| {
        Command::Host(host::Command {
            name: name.clone(),
            op,
        })
    };
    let is_linked = async |object: &ObjectName| {
        let statuses = match send(workload::look_at(object, 0).command).await? {
            Reply::Info(ObjectInfo::Host(info)) => info.statuses,
            Reply::Info(ObjectInfo::Contact(info)) => info.statuses,
            other => panic!("{object} was answered {other:?}"),
        };
        Some(statuses.iter().any(|entry| entry.status == Status::Linked))
    };
    let checked = Cell::new(0);
    // The readers race the change, and leave their actors whatever they have learnt.
    let step = async |command, host: &HostName, expected: [bool; 2]| {
        let objects = [
            ObjectName::Host(host.clone()),
            ObjectName::Contact(id.clone()),
        ];
        let read = async {
            for _ in 0..3 {
                sleep(Duration::from_millis(world.below(4))).await;
                join(is_linked(&objects[0]), is_linked(&objects[1])).await;
            }
        };
        join(send(command), read).await.0?;
        for (object, expected) in objects.iter().zip(expected) {
            assert_eq!(
                is_linked(object).await?,
                expected,
                "whether {object} is linked"
            );
            checked.set(checked.get() + 1);
        }
        Some(())
    };

    send(on_host(&host, host::Op::Create(Vec::new()))).await?;
    let op = contact::Op::Create {
        details: workload::details(0),
        auth_info: workload::password(),
    };
    step(
        Command::Contact(contact::Command { id: id.clone(), op }),
        &host,
        [false; 2],
    )
    .await?;
    let create = domain::Create {
        name_servers: vec![host.clone()],
        registrant: Some(id.clone()),
        ..Default::default()
    };
    step(
        on_domain(domain::Op::Create(Box::new(create))),
        &host,
        [true; 2],
    )
    .await?;
    if world.one_in(3) {
        // The new name has an actor that knows it as unused, and outlives its host.
        let new: HostName = format!("ns.new{number}.test").parse().unwrap();
        let rename = |to: &HostName| {
            host::Op::Update(host::Update {
                new_name: Some(to.clone()),
                ..Default::default()
            })
        };
        let spare: HostName = format!("ns.spare{number}.test").parse().unwrap();
        send(on_host(&new, host::Op::Create(Vec::new()))).await?;
        let moved = ObjectName::Host(new.clone());
        let intervene = Job::Intervene {
            origin: cluster::operator(),
            intervention: Intervention::Delete,
            objects: vec![ObjectName::Host(spare.clone()), moved],
        };
        send(on_host(&spare, host::Op::Create(Vec::new()))).await?;
        cluster.run(cluster.any_node(), intervene).await.ok()?;
        step(on_host(&host, rename(&new)), &new, [true; 2]).await?;
        host = new;
    }
    let update = domain::Update {
        name_servers: Edit {
            add: Vec::new(),
            remove: vec![host.clone()],
        },
        ..Default::default()
    };
    step(
        on_domain(domain::Op::Update(Box::new(update))),
        &host,
        [false, true],
    )
    .await?;
    step(on_domain(domain::Op::Delete), &host, [false; 2]).await?;
    Some(checked.get())
}
