//! Random commands on a few names, so that they collide all the time.

use eppcluster_registry::model::attributes::auth_info::{Credential, NewAuthInfo, Secret};
use eppcluster_registry::model::attributes::details::{Address, Details, Email, Form, PostalInfo};
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, HostsFilter};
use eppcluster_registry::model::{contact, host};
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::{ContactId, ObjectName};
use eppcluster_registry::types::name::{DomainName, HostName};
use eppcluster_registry::types::status::{Note, Status, StatusEntry};
use eppcluster_registry::types::time::Day;

use super::cluster::REGISTRARS;
use super::model::Step;

const DOMAINS: u64 = 6;
pub const HOSTS: u64 = 6;
const CONTACTS: u64 = 3;

/// A command, and what it means to each object that it is about.
pub struct Action {
    pub by: u8,
    pub command: Command,
    pub steps: Vec<(ObjectName, Step)>,
}

/// Gives a number below its argument.
pub type Dice<'a> = &'a dyn Fn(u64) -> u64;

fn domain_name(number: u64) -> DomainName {
    format!("d{number}.example").parse().unwrap()
}

/// Two are subordinate to domains, and the others external.
pub fn host_name(number: u64) -> HostName {
    let name = if number < 2 {
        format!("ns.d{number}.example")
    } else {
        format!("ns{number}.example.net")
    };
    name.parse().unwrap()
}

fn contact_id(number: u64) -> ContactId {
    format!("contact-{number}").parse().unwrap()
}

pub fn objects() -> impl Iterator<Item = ObjectName> {
    let domains = (0..DOMAINS).map(domain_name).map(ObjectName::Domain);
    let hosts = (0..HOSTS).map(host_name).map(ObjectName::Host);
    domains
        .chain(hosts)
        .chain((0..CONTACTS).map(contact_id).map(ObjectName::Contact))
}

pub fn password() -> Secret {
    Secret::new("open sesame")
}

pub fn credential() -> Option<Credential> {
    Some(Credential {
        password: password(),
        roid: None,
    })
}

fn email(tag: u32) -> Email {
    format!("{tag}@example.org").parse().unwrap()
}

pub fn look_at(object: &ObjectName, by: u8) -> Action {
    let command = match object.clone() {
        ObjectName::Domain(name) => Command::Domain(domain::Command {
            name,
            op: domain::Op::Info {
                hosts: HostsFilter::All,
                credential: None,
            },
        }),
        ObjectName::Host(name) => Command::Host(host::Command {
            name,
            op: host::Op::Info,
        }),
        ObjectName::Contact(id) => Command::Contact(contact::Command {
            id,
            op: contact::Op::Info { credential: None },
        }),
    };
    Action {
        by,
        command,
        steps: vec![(object.clone(), Step::Info)],
    }
}

pub fn random(dice: Dice) -> Action {
    let (by, tag) = (dice(REGISTRARS.into()) as u8, dice(1 << 30) as u32);
    let any_object = || {
        objects()
            .nth(dice(DOMAINS + HOSTS + CONTACTS) as usize)
            .unwrap()
    };
    match dice(20) {
        0..3 => look_at(&any_object(), by),
        3..5 => {
            let object = any_object();
            let command = Command::Check(object.kind(), vec![object.as_str().parse().unwrap()]);
            Action {
                by,
                command,
                steps: vec![(object, Step::Check)],
            }
        }
        5..13 => {
            let (name, (op, step)) = (domain_name(dice(DOMAINS)), on_domain(dice, tag));
            let steps = vec![(ObjectName::Domain(name.clone()), step)];
            Action {
                by,
                command: Command::Domain(domain::Command { name, op }),
                steps,
            }
        }
        13..17 => on_host(dice, by),
        _ => {
            let (id, (op, step)) = (contact_id(dice(CONTACTS)), on_contact(dice, tag));
            let steps = vec![(ObjectName::Contact(id.clone()), step)];
            Action {
                by,
                command: Command::Contact(contact::Command { id, op }),
                steps,
            }
        }
    }
}

pub fn transfer_op(dice: Dice) -> TransferOp {
    use TransferOp::*;
    [Request, Request, Approve, Reject, Cancel][dice(5) as usize]
}

fn on_domain(dice: Dice, tag: u32) -> (domain::Op, Step) {
    let update = |change: &dyn Fn(&mut domain::Update)| {
        let mut update = domain::Update::default();
        change(&mut update);
        domain::Op::Update(Box::new(update))
    };
    let (host, contact) = (host_name(dice(HOSTS)), contact_id(dice(CONTACTS)));
    let hold = StatusEntry {
        status: Status::ClientHold,
        note: Some(Note {
            text: tag.to_string(),
            lang: None,
        }),
    };
    match dice(15) {
        0..4 => {
            let create = domain::Create {
                name_servers: (dice(3) > 0).then_some(host).into_iter().collect(),
                registrant: (dice(2) > 0).then_some(contact),
                auth_info: password(),
                ..Default::default()
            };
            let step = Step::Create {
                name_servers: create.name_servers.len(),
                tag: None,
            };
            (domain::Op::Create(Box::new(create)), step)
        }
        4..7 => (domain::Op::Delete, Step::Delete),
        7 => (
            update(&|u| u.name_servers.add.push(host.clone())),
            Step::AddNameServer,
        ),
        8 => (
            update(&|u| u.name_servers.remove.push(host.clone())),
            Step::RemoveNameServer,
        ),
        9 => {
            let registrant = (dice(2) > 0).then_some(contact);
            (
                update(&|u| {
                    (u.registrant, u.auth_info) = (
                        Some(registrant.clone()),
                        Some(NewAuthInfo::Given(password())),
                    )
                }),
                Step::Reset(None),
            )
        }
        10 => (
            update(&|u| u.statuses = Edit::adding(vec![hold.clone()])),
            Step::Tag(tag),
        ),
        11 => (
            update(&|u| u.statuses.remove.push(hold.clone())),
            Step::Untag,
        ),
        12 => {
            let years = 1 + dice(3) as u8;
            let date = jiff::Timestamp::from_millisecond(super::cluster::EPOCH).unwrap();
            let date =
                jiff::tz::Offset::UTC.to_datetime(date).date() + jiff::Span::new().years(years);
            (
                domain::Op::Renew {
                    current_expiry: Day {
                        date,
                        offset_seconds: 0,
                    },
                    period: None,
                },
                Step::Renew(years),
            )
        }
        _ => {
            let op = transfer_op(dice);
            (
                domain::Op::Transfer {
                    op,
                    period: None,
                    credential: credential(),
                },
                Step::Transfer(op),
            )
        }
    }
}

fn on_host(dice: Dice, by: u8) -> Action {
    let number = dice(HOSTS);
    let name = host_name(number);
    let own = |step| (ObjectName::Host(name.clone()), step);
    let (op, steps) = match dice(5) {
        0 | 1 => (
            host::Op::Create(Vec::new()),
            vec![own(Step::Create {
                name_servers: 0,
                tag: None,
            })],
        ),
        2 | 3 => (host::Op::Delete, vec![own(Step::Delete)]),
        _ => {
            let new = host_name((number + 1 + dice(HOSTS - 1)) % HOSTS);
            let steps = vec![
                own(Step::RenameFrom),
                (ObjectName::Host(new.clone()), Step::RenameTo),
            ];
            (
                host::Op::Update(host::Update {
                    new_name: Some(new),
                    ..Default::default()
                }),
                steps,
            )
        }
    };
    Action {
        by,
        command: Command::Host(host::Command { name, op }),
        steps,
    }
}

pub fn details(tag: u32) -> Box<Details> {
    let address = Address {
        street: Vec::new(),
        city: "Nowhere".to_owned(),
        state: None,
        postal_code: None,
        country: "AQ".parse().unwrap(),
    };
    let postal = [(
        Form::Int,
        PostalInfo {
            name: "Test".to_owned(),
            org: None,
            address,
        },
    )]
    .into();
    Box::new(Details {
        postal,
        voice: None,
        fax: None,
        email: email(tag),
        disclose: None,
    })
}

fn on_contact(dice: Dice, tag: u32) -> (contact::Op, Step) {
    match dice(7) {
        0 | 1 => {
            let details = details(tag);
            (
                contact::Op::Create {
                    details,
                    auth_info: password(),
                },
                Step::Create {
                    name_servers: 0,
                    tag: Some(tag),
                },
            )
        }
        2 | 3 => (contact::Op::Delete, Step::Delete),
        4 => {
            let update = contact::Update {
                email: Some(email(tag)),
                auth_info: Some(NewAuthInfo::Given(password())),
                ..Default::default()
            };
            (
                contact::Op::Update(Box::new(update)),
                Step::Reset(Some(tag)),
            )
        }
        _ => {
            let op = transfer_op(dice);
            (
                contact::Op::Transfer {
                    op,
                    credential: credential(),
                },
                Step::Transfer(op),
            )
        }
    }
}
