//! Random turns through the whole life cycle: registrars' commands, operators' interventions,
//! changes of review policy and jumps of the clock, all on a few names.

use eppcluster_registry::catalog::Settings;
use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::model::attributes::auth_info::NewAuthInfo;
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, RestoreReport};
use eppcluster_registry::model::history::{Actor, Origin};
use eppcluster_registry::model::object::{ObjectInfo, Provenance};
use eppcluster_registry::model::{contact, host};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::policy::review::ReviewedAction;
use eppcluster_registry::types::edit::Edit;
use eppcluster_registry::types::id::{ContactId, ObjectName, ServerTransactionId, Transaction};
use eppcluster_registry::types::name::HostName;
use eppcluster_registry::types::status::{Status, StatusEntry};
use eppcluster_registry::types::time::{Day, Moment, Period};

use crate::simulation::cluster::{REGISTRARS, registrar};
use crate::simulation::workload::{Dice, credential, details, password, transfer_op};

const DOMAINS: [&str; 3] = ["d0.example", "d1.example", "d2.example"];
const HOSTS: [&str; 4] = [
    "ns.d0.example",
    "ns.d1.example",
    "a.example.net",
    "b.example.net",
];
const CONTACTS: [&str; 2] = ["contact-0", "contact-1"];

pub const CLIENT_STATUSES: [Status; 5] = [
    Status::ClientDeleteProhibited,
    Status::ClientHold,
    Status::ClientRenewProhibited,
    Status::ClientTransferProhibited,
    Status::ClientUpdateProhibited,
];
pub const SERVER_STATUSES: [Status; 5] = [
    Status::ServerDeleteProhibited,
    Status::ServerHold,
    Status::ServerRenewProhibited,
    Status::ServerTransferProhibited,
    Status::ServerUpdateProhibited,
];

pub enum Turn {
    Run(Box<Job>),
    /// In milliseconds.
    Wait(i64),
}

pub fn objects() -> Vec<ObjectName> {
    let domains = DOMAINS.map(|name| ObjectName::Domain(name.parse().unwrap()));
    let hosts = HOSTS.map(|name| ObjectName::Host(name.parse().unwrap()));
    let contacts = CONTACTS.map(|id| ObjectName::Contact(id.parse().unwrap()));
    [&domains[..], &hosts, &contacts].concat()
}

pub fn standing_of(info: &ObjectInfo) -> (&Provenance, Vec<Status>) {
    let (provenance, entries) = match info {
        ObjectInfo::Domain(info) => (&info.provenance, &info.statuses),
        ObjectInfo::Host(info) => (&info.provenance, &info.statuses),
        ObjectInfo::Contact(info) => (&info.provenance, &info.statuses),
    };
    (
        provenance,
        entries.iter().map(|entry| entry.status).collect(),
    )
}

pub fn restore_report() -> Box<RestoreReport> {
    Box::new(RestoreReport {
        data_before: "before".to_owned(),
        data_after: "after".to_owned(),
        deleted: Moment(0),
        restored: Moment(0),
        reason: "a mistake".to_owned(),
        statements: vec!["it is true".to_owned()],
        other: None,
    })
}

pub fn transaction(number: u64) -> Transaction {
    Transaction {
        client: None,
        server: ServerTransactionId::new("turn", number),
    }
}

pub fn intervene(number: u64, intervention: Intervention, objects: Vec<ObjectName>) -> Job {
    Job::Intervene {
        origin: Origin::new(Actor::Operator("operator".to_owned()), transaction(number)),
        intervention,
        objects,
    }
}

pub fn pick<T: Clone>(dice: Dice, items: &[T]) -> T {
    items[dice(items.len() as u64) as usize].clone()
}

/// What is known when a turn is chosen. It steers the dice toward commands that can succeed.
pub struct Scene<'a> {
    pub dice: Dice<'a>,
    pub number: u64,
    pub settings: &'a Settings,
    pub infos: &'a [(ObjectName, Option<ObjectInfo>)],
}

impl Scene<'_> {
    pub fn turn(&self) -> Turn {
        const DAY: u64 = 86_400;
        let dice = self.dice;
        // The domains come first, and get a double share.
        let among = pick(dice, &[DOMAINS.len(), self.infos.len()]);
        let (object, info) = pick(dice, &self.infos[..among]);
        Turn::Run(Box::new(match dice(100) {
            0..2 => self.new_policy(),
            2..16 => {
                let scale = [
                    10,
                    DAY,
                    4 * DAY,
                    10 * DAY,
                    10 * DAY,
                    40 * DAY,
                    400 * DAY,
                    1500 * DAY,
                ];
                return Turn::Wait(1000 * (1 + dice(pick(dice, &scale)) as i64));
            }
            16..36 => self.intervention(object, info.as_ref()),
            _ => self.command(object, info.as_ref()),
        }))
    }

    fn new_policy(&self) -> Job {
        let actions = [
            ReviewedAction::Create,
            ReviewedAction::Update,
            ReviewedAction::Delete,
        ];
        let some = || {
            actions
                .into_iter()
                .filter(|_| (self.dice)(3) == 0)
                .collect()
        };
        Job::Catalog(if (self.dice)(2) == 0 {
            let mut zone = self.settings.zones["example"].clone();
            zone.domains.review = some();
            CatalogChange::ApplyZone(Box::new(zone), None)
        } else {
            let mut policy = self.settings.policy.clone();
            (policy.hosts.review, policy.contacts.review) = (some(), some());
            CatalogChange::ApplyPolicy(policy)
        })
    }

    /// Removes more than it adds, or every object would soon be frozen.
    fn statuses(&self, object: &ObjectName, has: &[Status], of: [Status; 5]) -> Edit<StatusEntry> {
        let mut edit = Edit::default();
        for status in of.into_iter().filter(|status| status.is_of(object.kind())) {
            match (has.contains(&status), (self.dice)(5)) {
                (true, 0..4) => edit.remove.push(status.into()),
                (false, 0) => edit.add.push(status.into()),
                _ => {}
            }
        }
        edit
    }

    fn intervention(&self, object: ObjectName, info: Option<&ObjectInfo>) -> Job {
        let has = info.map(|info| standing_of(info).1).unwrap_or_default();
        let any_registrar = || registrar((self.dice)(REGISTRARS.into()) as u8);
        let mut objects = vec![object.clone()];
        let intervention = match (self.dice)(20) {
            0..3 => Intervention::Statuses(self.statuses(&object, &has, SERVER_STATUSES)),
            3 => Intervention::Lock,
            4..7 => Intervention::Unlock,
            7 => Intervention::Transfer {
                from: None,
                to: any_registrar(),
            },
            8 => {
                let is_subordinate = |own: &ObjectName| own.as_str().starts_with("ns.");
                objects = self::objects();
                objects.retain(|own| !is_subordinate(own) && (self.dice)(2) == 0);
                Intervention::Transfer {
                    from: Some(any_registrar()),
                    to: any_registrar(),
                }
            }
            9 => Intervention::Delete,
            10 => Intervention::AllowChange,
            11..17 => Intervention::Approve,
            _ => Intervention::Reject,
        };
        intervene(self.number, intervention, objects)
    }

    fn command(&self, object: ObjectName, info: Option<&ObjectInfo>) -> Job {
        let (sponsor, has) = info.map(standing_of).unzip();
        let (has, op) = (has.unwrap_or_default(), transfer_op(self.dice));
        let statuses = self.statuses(&object, &has, CLIENT_STATUSES);
        let is_transfer = info.is_some() && (self.dice)(4) == 0;
        let command = match (object, info) {
            (ObjectName::Domain(name), _) => {
                let op = self.on_domain(info, statuses, is_transfer.then_some(op));
                Command::Domain(domain::Command { name, op })
            }
            (ObjectName::Host(name), _) => {
                let op = match (info, (self.dice)(4)) {
                    (None, _) => host::Op::Create(Vec::new()),
                    (_, 0) => host::Op::Delete,
                    (_, throw) => host::Op::Update(host::Update {
                        statuses,
                        new_name: (throw == 1).then(|| self.host()),
                        ..Default::default()
                    }),
                };
                Command::Host(host::Command { name, op })
            }
            (ObjectName::Contact(id), _) => {
                let op = match (info, (self.dice)(4)) {
                    (None, _) => contact::Op::Create {
                        details: details(0),
                        auth_info: password(),
                    },
                    _ if is_transfer => contact::Op::Transfer {
                        op,
                        credential: credential(),
                    },
                    (_, 0) => contact::Op::Delete,
                    _ => contact::Op::Update(Box::new(contact::Update {
                        statuses,
                        auth_info: Some(NewAuthInfo::Given(password())),
                        ..Default::default()
                    })),
                };
                Command::Contact(contact::Command { id, op })
            }
        };
        let is_gainers = is_transfer && matches!(op, TransferOp::Request | TransferOp::Cancel);
        let mut registrars: Vec<_> = (0..REGISTRARS).map(registrar).collect();
        if let Some(provenance) = sponsor.filter(|_| (self.dice)(20) > 0) {
            registrars.retain(|id| (*id == provenance.sponsor) != is_gainers);
        }
        Job::Command {
            by: pick(self.dice, &registrars),
            transaction: transaction(self.number),
            command: command.into(),
        }
    }

    fn host(&self) -> HostName {
        pick(self.dice, &HOSTS).parse().unwrap()
    }

    fn contact(&self) -> ContactId {
        pick(self.dice, &CONTACTS).parse().unwrap()
    }

    fn on_domain(
        &self,
        info: Option<&ObjectInfo>,
        statuses: Edit<StatusEntry>,
        transfer: Option<TransferOp>,
    ) -> domain::Op {
        let dice = self.dice;
        let period = (dice(3) == 0).then(|| Period::Years(1 + dice(4) as u8));
        let Some(ObjectInfo::Domain(info)) = info else {
            return domain::Op::Create(Box::new(domain::Create {
                period,
                auth_info: password(),
                ..Default::default()
            }));
        };
        if let Some(op) = transfer {
            let credential = credential();
            return domain::Op::Transfer {
                op,
                period,
                credential,
            };
        }
        let mut update = domain::Update {
            auth_info: (dice(2) == 0).then(|| NewAuthInfo::Given(password())),
            ..Default::default()
        };
        let is_deleted = standing_of(&ObjectInfo::Domain(info.clone()))
            .1
            .contains(&Status::PendingDelete);
        match dice(10) {
            0..2 if is_deleted => return domain::Op::Restore(None),
            2 if is_deleted => return domain::Op::Restore(Some(restore_report())),
            0..2 => return domain::Op::Delete,
            2..4 => {
                let date = info.expires.unwrap().to_string()[..10].parse().unwrap();
                let current_expiry = Day {
                    date,
                    offset_seconds: 0,
                };
                return domain::Op::Renew {
                    current_expiry,
                    period,
                };
            }
            4..6 => match self.host() {
                host if info.name_servers.contains(&host) => update.name_servers.remove.push(host),
                host => update.name_servers.add.push(host),
            },
            6 => update.registrant = Some((dice(3) > 0).then(|| self.contact())),
            _ => update.statuses = statuses,
        }
        domain::Op::Update(Box::new(update))
    }
}
