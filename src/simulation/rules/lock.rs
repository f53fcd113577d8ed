//! Whoever has the password of a locked domain's sponsor, and a second registrar to transfer things
//! to, cannot change where that domain leads or whose it is.

use std::cell::RefCell;
use std::collections::BTreeSet;

use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::model::attributes::auth_info::NewAuthInfo;
use eppcluster_registry::model::attributes::dnssec::{DnssecChange, Ds};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::model::{change, contact, domain, host};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::policy::review::ReviewedAction;
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::status::Status;
use eppcluster_registry::types::time::Wait;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::Memory;
use super::random_turns::{intervene, pick};
use crate::simulation::cluster::command;
use crate::simulation::workload::{Dice, credential, details, password, transfer_op};

const LOCKED: &str = "locked.example";
const DOMAINS: [&str; 3] = [LOCKED, "provider.example", "spare.example"];
/// The first three are its name servers.
const HOSTS: [&str; 7] = [
    "ns.locked.example",
    "ns.provider.example",
    "ns.other.test",
    "www.locked.example",
    "idle.provider.example",
    "ns.spare.example",
    "ns.evil.test",
];
/// The first is its registrant.
const CONTACTS: [&str; 2] = ["holder", "stranger"];

fn on_domain(name: &str, op: domain::Op) -> Command {
    Command::Domain(domain::Command {
        name: name.parse().unwrap(),
        op,
    })
}

fn on_host(name: &str, op: host::Op) -> Command {
    Command::Host(host::Command {
        name: name.parse().unwrap(),
        op,
    })
}

fn on_contact(id: &str, op: contact::Op) -> Command {
    Command::Contact(contact::Command {
        id: id.parse().unwrap(),
        op,
    })
}

fn create_domain() -> domain::Op {
    domain::Op::Create(Box::new(domain::Create {
        auth_info: password(),
        ..Default::default()
    }))
}

fn create_contact() -> contact::Op {
    contact::Op::Create {
        details: details(0),
        auth_info: password(),
    }
}

fn address(number: u64) -> std::net::IpAddr {
    [192, 0, 2, number as u8].into()
}

fn registry() -> Memory {
    let (mut memory, mut zone) = (Memory::new(), ZonePolicy::new("example".parse().unwrap()));
    (
        zone.transfers.lock_after_create,
        zone.transfers.lock_after_transfer,
    ) = Default::default();
    memory
        .run(&Job::Catalog(CatalogChange::ApplyZone(
            Box::new(zone),
            None,
        )))
        .unwrap();
    let glue = |name: &str| Vec::from_iter(name.ends_with("example").then(|| address(0)));
    let delegate = domain::Update {
        name_servers: Edit::adding(HOSTS[..3].iter().map(|it| it.parse().unwrap()).collect()),
        registrant: Some(CONTACTS[0].parse().ok()),
        ..Default::default()
    };
    let commands = DOMAINS
        .map(|name| on_domain(name, create_domain()))
        .into_iter()
        .chain(CONTACTS.map(|id| on_contact(id, create_contact())))
        .chain(
            HOSTS[..3]
                .iter()
                .map(|name| on_host(name, host::Op::Create(glue(name)))),
        )
        .chain([on_domain(LOCKED, domain::Op::Update(Box::new(delegate)))]);
    commands.for_each(|it| drop(memory.run(&command(0, it)).unwrap()));
    memory
}

/// All that the zone and RDAP would say of where the domain leads and whose it is.
fn published(memory: &Memory) -> String {
    let mut memory = memory.clone();
    let mut look = |object| match memory.run(&Job::Inspect(object)) {
        Ok(Reply::Info(ObjectInfo::Domain(it))) => {
            let is_withheld = it.statuses.iter().any(|it| it.status == Status::ClientHold)
                || !it.grace.is_empty()
                    && it
                        .statuses
                        .iter()
                        .any(|it| it.status == Status::PendingDelete);
            let own = (it.name.as_str() == LOCKED).then_some((&it.name_servers, &it.registrant));
            format!(
                "{} {own:?} {} {:?} {is_withheld}\n",
                it.name,
                it.name_servers.len(),
                it.dnssec
            )
        }
        Ok(Reply::Info(ObjectInfo::Host(it))) if !it.addresses.is_empty() => {
            format!("{} {:?}\n", it.name, it.addresses)
        }
        Ok(Reply::Info(ObjectInfo::Contact(it))) => format!("{:?}\n", it.details),
        _ => String::new(),
    };
    let domains = DOMAINS[..2]
        .iter()
        .map(|it| ObjectName::Domain(it.parse().unwrap()));
    let hosts = HOSTS[..4]
        .iter()
        .map(|it| ObjectName::Host(it.parse().unwrap()));
    domains
        .chain(hosts)
        .chain([ObjectName::Contact(CONTACTS[0].parse().unwrap())])
        .map(&mut look)
        .collect()
}

fn edit<T>(dice: Dice, item: T) -> Edit<T> {
    let mut edit = Edit::adding(vec![item]);
    if dice(2) == 0 {
        std::mem::swap(&mut edit.add, &mut edit.remove);
    }
    edit
}

fn any_command(dice: Dice) -> Command {
    let (domain, host, contact) = (
        pick(dice, &DOMAINS),
        pick(dice, &HOSTS),
        pick(dice, &CONTACTS),
    );
    let update = |update| on_domain(domain, domain::Op::Update(Box::new(update)));
    let update_host = |update| on_host(host, host::Op::Update(update));
    let update_contact = |update| on_contact(contact, contact::Op::Update(Box::new(update)));
    let (op, auth_info) = (transfer_op(dice), Some(NewAuthInfo::Given(password())));
    let ds = Ds {
        key_tag: 1,
        algorithm: 13,
        digest_type: 2,
        digest: vec![7; 32],
        key: None,
    };
    match dice(19) {
        0 => on_domain(domain, create_domain()),
        1 => on_domain(domain, domain::Op::Delete),
        2 => update(domain::Update {
            name_servers: edit(dice, host.parse().unwrap()),
            ..Default::default()
        }),
        3 => update(domain::Update {
            statuses: edit(dice, Status::ClientHold.into()),
            ..Default::default()
        }),
        4 => update(domain::Update {
            dnssec: Some(DnssecChange {
                ds: edit(dice, ds),
                ..Default::default()
            }),
            ..Default::default()
        }),
        5 => update(domain::Update {
            registrant: Some(contact.parse().ok()),
            auth_info,
            ..Default::default()
        }),
        6 | 7 => on_domain(
            domain,
            domain::Op::Transfer {
                op,
                period: None,
                credential: credential(),
            },
        ),
        8 | 9 => on_host(
            host,
            host::Op::Create(Vec::from_iter((dice(2) == 0).then(|| address(1)))),
        ),
        10 => on_host(host, host::Op::Delete),
        11 | 12 => update_host(host::Update {
            addresses: edit(dice, address(dice(2))),
            ..Default::default()
        }),
        13 | 14 => update_host(host::Update {
            new_name: pick(dice, &HOSTS).parse().ok(),
            ..Default::default()
        }),
        15 => update_contact(contact::Update {
            email: Some(details(dice(2) as u32).email),
            auth_info,
            ..Default::default()
        }),
        16 => on_contact(
            contact,
            if dice(2) == 0 {
                create_contact()
            } else {
                contact::Op::Delete
            },
        ),
        _ => on_contact(
            contact,
            contact::Op::Transfer {
                op,
                credential: credential(),
            },
        ),
    }
}

/// A command by itself, in a change request, or held and approved; or the passing of time.
/// Returns why it was refused.
fn turn(memory: &mut Memory, number: u64, dice: Dice) -> Option<String> {
    let (by, own) = (u8::from(dice(3) == 0), any_command(dice));
    let outcome = match dice(12) {
        0 => {
            memory.now += Wait::days(1 + dice(60) as i64).duration().as_millis() as i64;
            return None;
        }
        1 | 2 => {
            let mut send = |op| {
                memory.run(&command(
                    by,
                    Command::Change(change::Command::On(
                        format!("request-{number}").parse().unwrap(),
                        op,
                    )),
                ))
            };
            let categories = vec!["example".parse().unwrap()];
            send(change::Op::Create {
                priority: Default::default(),
                categories,
                description: "A move".to_owned(),
            })
            .unwrap();
            send(change::Op::Link(Box::new(own.into()))).unwrap();
            send(change::Op::Submit)
        }
        3 | 4 => {
            let object = own.object().unwrap();
            review(
                memory,
                [ReviewedAction::Update, ReviewedAction::Delete].into(),
            );
            let held = memory.run(&command(by, own));
            review(memory, BTreeSet::new());
            held.and_then(|_| memory.run(&intervene(number, Intervention::Approve, vec![object])))
        }
        _ => memory.run(&command(by, own)),
    };
    outcome.err().map(|refusal| refusal.to_string())
}

fn review(memory: &mut Memory, actions: BTreeSet<ReviewedAction>) {
    let mut settings = memory.catalog().settings;
    let mut zone = settings.zones["example"].clone();
    (
        zone.domains.review,
        settings.policy.hosts.review,
        settings.policy.contacts.review,
    ) = (actions.clone(), actions.clone(), actions);
    for change in [
        CatalogChange::ApplyZone(Box::new(zone), None),
        CatalogChange::ApplyPolicy(settings.policy),
    ] {
        memory.run(&Job::Catalog(change)).unwrap();
    }
}

#[test]
fn no_command_changes_a_locked_domains_records_or_its_registrant() {
    let config = ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(5731),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let turns = (
        any::<bool>(),
        prop::collection::vec(any::<[u32; 12]>(), 1..200),
    );
    let refusals = RefCell::new(Vec::new());
    let run = |(is_whole_lock, turns): (bool, Vec<[u32; 12]>)| {
        let mut memory = registry();
        let status =
            Intervention::Statuses(Edit::adding(vec![Status::ServerUpdateProhibited.into()]));
        let lock = if is_whole_lock {
            Intervention::Lock
        } else {
            status
        };
        memory
            .run(&intervene(
                0,
                lock,
                vec![ObjectName::Domain(LOCKED.parse().unwrap())],
            ))
            .unwrap();
        let before = published(&memory);
        for (number, throws) in (1..).zip(turns) {
            let throws = RefCell::new(throws.into_iter().cycle());
            let dice = |bound| u64::from(throws.borrow_mut().next().unwrap()) % bound;
            refusals.borrow_mut().push(turn(&mut memory, number, &dice));
            prop_assert_eq!(&published(&memory), &before, "turn {}", number);
        }
        let problems = memory.audit().problems;
        prop_assert!(problems.is_empty(), "{problems:?}");
        Ok(())
    };
    TestRunner::new(config).run(&turns, run).unwrap();

    // Other things went on meanwhile, and the lock was what stopped many.
    let refusals = refusals.into_inner();
    let by_lock = refusals
        .iter()
        .flatten()
        .filter(|why| why.contains("it would change locked.example"))
        .count();
    assert!(
        by_lock > 100 && refusals.iter().filter(|it| it.is_none()).count() > 500,
        "{by_lock}"
    );
}
