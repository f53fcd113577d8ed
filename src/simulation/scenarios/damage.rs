//! `verify` catches each kind of damage.

use std::collections::BTreeSet;
use std::time::Duration;

use bytes::Bytes;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::auth_info::{Credential, Secret};
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::billing::{Funds, Posting, Subaccount};
use eppcluster_registry::model::change;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, Domain};
use eppcluster_registry::model::history::{Actor, Origin};
use eppcluster_registry::model::host::{self, Host};
use eppcluster_registry::model::launch::LaunchCreate;
use eppcluster_registry::object::link::Link;
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::records::keys::{Keys, Table};
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::encoding::{Decodable, Encodable};
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::time::Moment;
use eppcluster_store::simulation::{Crash, stranded_intent};
use eppcluster_store::{Key, NodeId, ShardId, Version};

use crate::recovery::verify::Fault;
use crate::simulation::cluster;
use crate::simulation::cluster::{Cluster, registrar, simulate};
use crate::simulation::money::PREPAID;
use crate::simulation::rules::Memory;

/// A domain that is pending transfer, and is delegated to its own subordinate host.
fn sound() -> Memory {
    let (mut memory, password) = (Memory::new(), Secret::new("open sesame"));
    // So that the transfer is still pending when a simulated cluster starts.
    memory.now += 3_600_000;
    let on_domain = |op| {
        Command::Domain(domain::Command {
            name: "shop.example".parse().unwrap(),
            op,
        })
    };
    let host = || "ns.shop.example".parse().unwrap();
    let mut delegate = domain::Update::default();
    delegate.name_servers.add.push(host());
    let credential = Some(Credential {
        password: password.clone(),
        roid: None,
    });
    for (by, command) in [
        (
            0,
            on_domain(domain::Op::Create(Box::new(domain::Create {
                auth_info: password,
                ..Default::default()
            }))),
        ),
        (
            0,
            Command::Host(host::Command {
                name: host(),
                op: host::Op::Create(Vec::new()),
            }),
        ),
        (0, on_domain(domain::Op::Update(Box::new(delegate)))),
        (
            1,
            on_domain(domain::Op::Transfer {
                op: TransferOp::Request,
                period: None,
                credential,
            }),
        ),
    ] {
        memory.run(&cluster::command(by, command)).unwrap();
    }
    memory
}

fn first_key(memory: &Memory, table: Table) -> Key {
    memory
        .records
        .keys()
        .find(|key| Table::of(&key.name) == Some(table))
        .unwrap()
        .clone()
}

fn without(table: Table) -> Memory {
    let mut memory = sound();
    memory.records.remove(&first_key(&memory, table));
    memory
}

fn edited<T: Encodable + Decodable>(table: Table, edit: impl FnOnce(&mut T)) -> Memory {
    let mut memory = sound();
    let key = first_key(&memory, table);
    let mut record = encoding::decode(&memory.records[&key]).unwrap();
    edit(&mut record);
    memory
        .records
        .insert(key, encoding::encode(Version::LATEST, &record).unwrap());
    memory
}

fn with(key: Key, value: Bytes) -> Memory {
    let mut memory = sound();
    memory.records.insert(key, value);
    memory
}

/// What `verify` finds in a cluster that starts with these records, after `meddle`.
fn found_after(memory: &Memory, meddle: impl FnOnce(&Cluster)) -> BTreeSet<Fault> {
    simulate(async {
        let records: Vec<_> = memory.records.clone().into_iter().collect();
        let cluster = Cluster::found(0, 3, Version::LATEST, memory.layout.clone(), &records);
        cluster.settle(Duration::from_secs(10)).await.unwrap();
        // Until the nodes' own first check of their snapshots is past.
        tokio::time::sleep(Duration::from_secs(3)).await;
        meddle(&cluster);
        tokio::time::sleep(Duration::from_secs(1)).await;
        let report = cluster.verify(NodeId(1)).await.unwrap();
        cluster.world.end().await;
        report
            .problems
            .iter()
            .map(|problem| problem.fault)
            .collect()
    })
}

#[track_caller]
fn assert_finds(memory: Memory, faults: &[Fault]) {
    assert_eq!(
        found_after(&memory, |_| ()),
        faults.iter().copied().collect()
    );
}

#[test]
fn sound_records_pass() {
    assert_finds(sound(), &[]);
}

#[test]
fn a_link_that_is_missing_miscounted_or_dangling_is_caught() {
    assert_finds(without(Table::Link), &[Fault::Link]);
    assert_finds(without(Table::HostName), &[Fault::Link]);
    assert_finds(
        edited(Table::Link, |link: &mut Link| {
            _ = link.uses.insert(registrar(0), 2)
        }),
        &[Fault::Link],
    );
    assert_finds(
        edited(Table::Domain, |domain: &mut Domain| {
            domain.name_servers.clear()
        }),
        &[Fault::Link],
    );
    assert_finds(without(Table::Host), &[Fault::Link, Fault::Subordinate]);
}

#[test]
fn a_subordinate_host_that_is_unlisted_or_anothers_is_caught() {
    assert_finds(
        edited(Table::Domain, |domain: &mut Domain| {
            domain.subordinates.clear()
        }),
        &[Fault::Subordinate],
    );
    let give_away = |host: &mut Host| host.state.provenance.sponsor = registrar(1);
    assert_finds(edited(Table::Host, give_away), &[Fault::Subordinate]);
}

#[test]
fn a_timer_that_is_missing_or_wrong_is_caught() {
    assert_finds(without(Table::Urgent), &[Fault::Timer]);
    let postpone = |domain: &mut Domain| {
        domain.state.transfer.as_mut().unwrap().action_date = Moment(i64::MAX)
    };
    assert_finds(edited(Table::Domain, postpone), &[Fault::Timer]);
}

/// With an application, and a change request of one action.
fn launching() -> Memory {
    let mut memory = sound();
    let create = |name: &str, launch| {
        Command::Domain(domain::Command {
            name: name.parse().unwrap(),
            op: domain::Op::Create(Box::new(domain::Create {
                launch,
                ..Default::default()
            })),
        })
    };
    let landrush = LaunchCreate {
        phase: "landrush".parse().unwrap(),
        expects_application: None,
        marks: Vec::new(),
        notices: Vec::new(),
    };
    let request = |op| Command::Change(change::Command::On("move".parse().unwrap(), op));
    for command in [
        create("shop.early", Some(landrush)),
        request(change::Op::Create {
            priority: Default::default(),
            categories: vec!["example".parse().unwrap()],
            description: "A move".to_owned(),
        }),
        request(change::Op::Link(Box::new(
            create("new.example", None).into(),
        ))),
    ] {
        memory.run(&cluster::command(0, command)).unwrap();
    }
    memory
}

#[test]
fn an_application_or_an_action_that_is_lost_or_unlisted_is_caught() {
    assert_finds(launching(), &[]);
    for (table, fault) in [
        (Table::Application, Fault::Application),
        (Table::Applicants, Fault::Application),
        (Table::Action, Fault::ChangeRequest),
        (Table::ChangeRequest, Fault::ChangeRequest),
    ] {
        let mut memory = launching();
        memory.records.remove(&first_key(&memory, table));
        assert_finds(memory, &[fault]);
    }
}

#[test]
fn a_charge_that_is_lost_or_an_allowance_that_is_not_covered_is_caught() {
    assert_finds(without(Table::Posting), &[Fault::Money]);
    assert_finds(
        edited(Table::Posting, |posting: &mut Posting| posting.at.0 += 1),
        &[Fault::Money],
    );
    assert_finds(
        edited(Table::Funds, |funds: &mut Funds| {
            funds.deposited = Amount::whole(1)
        }),
        &[Fault::Money],
    );
    let mut memory = sound();
    let key = Keys {
        layout: &memory.layout,
        catalog: &memory.catalog(),
    }
    .subaccount(ShardId(1), &registrar(PREPAID));
    memory.records.insert(
        key,
        encoding::encode(
            Version::LATEST,
            &Subaccount {
                spent: Amount::ZERO,
                ceiling: Some(Amount::whole(1)),
            },
        )
        .unwrap(),
    );
    assert_finds(memory, &[Fault::Money]);
}

#[test]
fn a_lock_that_is_not_indexed_or_an_index_with_no_lock_is_caught() {
    let mut locked = sound();
    let objects = vec![ObjectName::Domain("shop.example".parse().unwrap())];
    let origin = Origin::new(Actor::Registry, cluster::transaction());
    locked
        .run(&Job::Intervene {
            origin,
            intervention: Intervention::Lock,
            objects,
        })
        .unwrap();
    assert_finds(locked.clone(), &[]);
    for table in [Table::LockedUsers, Table::LockedUser] {
        let (mut lacking, key) = (locked.clone(), first_key(&locked, table));
        let record = lacking.records.remove(&key).unwrap();
        assert_finds(lacking, &[Fault::Lock]);
        assert_finds(with(key, record), &[Fault::Lock]);
    }
}

#[test]
fn a_lost_or_unqueued_poll_message_is_caught() {
    assert_finds(without(Table::Message), &[Fault::Queue]);
    assert_finds(without(Table::Queue), &[Fault::Queue]);
}

#[test]
fn a_record_that_is_unreadable_misplaced_or_missing_is_caught() {
    let stray = Key {
        shard: ShardId(1),
        name: "dexample.junk.".into(),
    };
    assert_finds(with(stray, "junk".into()), &[Fault::Record]);
    assert_finds(without(Table::Account), &[Fault::Record]);
    let rename = |host: &mut Host| host.name = "ns2.shop.example".parse().unwrap();
    assert_finds(
        edited(Table::Host, rename),
        &[Fault::Record, Fault::Link, Fault::Subordinate],
    );
}

#[test]
fn a_stranded_intent_is_caught() {
    let (key, record) = stranded_intent(ShardId(2));
    assert_finds(with(key, record), &[Fault::Intent]);
}

#[test]
fn a_replica_that_differs_or_is_down_is_caught() {
    let memory = sound();
    let key = first_key(&memory, Table::Domain);
    for value in [None, Some(Bytes::from("other"))] {
        let found = found_after(&memory, |cluster| {
            cluster.world.corrupt(NodeId(3), &key, value)
        });
        assert_eq!(found, [Fault::Replica].into());
    }
    let found = found_after(&memory, |cluster| {
        cluster.world.crash(NodeId(3), Crash::Process)
    });
    assert_eq!(found, [Fault::Unchecked].into());
}

#[test]
fn a_damaged_snapshot_is_caught() {
    let found = found_after(&sound(), |cluster| {
        cluster.world.corrupt_snapshots(NodeId(2))
    });
    assert_eq!(found, [Fault::Snapshot].into());
}
