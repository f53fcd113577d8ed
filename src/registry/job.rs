//! Everything that runs the rules: registrars' commands, operators' commands and timers.

use eppcluster_store::{Access, ShardId};
use serde::{Deserialize, Serialize};

use super::contact::Contact;
use super::domain::Domain;
use super::id::{Asked, Kind, ObjectName, RegistrarId};
use super::keys::Keys;
use super::name::ZoneName;
use super::policy::{ClusterPolicy, ZonePolicy};
use super::records::{Records, Stop, all};
use super::registrar::{PasswordHash, RegistrarChange};
use super::reply::Reply;
use super::transfer::TransferOp;
use super::{check, contact, domain, host, poll, registrar, transfer, zone};

/// What a logged-in registrar asks of the registry.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Command {
    Check(Kind, Vec<Asked>),
    Domain(domain::Command),
    Host(host::Command),
    Contact(contact::Command),
    Poll(poll::Command),
}

impl Command {
    /// The object that the command is about; for a check, the first one.
    pub fn object(&self) -> Option<ObjectName> {
        match self {
            Self::Check(kind, names) => check::object_named(*kind, names.first()?),
            Self::Domain(command) => Some(ObjectName::Domain(command.name.clone())),
            Self::Host(command) => Some(ObjectName::Host(command.name.clone())),
            Self::Contact(command) => Some(ObjectName::Contact(command.id.clone())),
            Self::Poll(_) => None,
        }
    }

    fn is_query(&self) -> bool {
        match self {
            Self::Check(..) => true,
            Self::Domain(command) => matches!(
                command.op,
                domain::Op::Info { .. }
                    | domain::Op::Transfer {
                        op: TransferOp::Query,
                        ..
                    }
            ),
            Self::Host(command) => matches!(command.op, host::Op::Info),
            Self::Contact(command) => matches!(
                command.op,
                contact::Op::Info { .. }
                    | contact::Op::Transfer {
                        op: TransferOp::Query,
                        ..
                    }
            ),
            Self::Poll(command) => *command == poll::Command::Request,
        }
    }

    fn run(&self, records: &mut Records, by: &RegistrarId) -> Result<Reply, Stop> {
        let access = if self.is_query() {
            Access::Peek
        } else {
            Access::Exclusive
        };
        let outcome = match self {
            Self::Check(kind, names) => check::run(records, *kind, names),
            Self::Domain(command) => domain::run(records, by, command, access),
            Self::Host(command) => host::run(records, by, command),
            Self::Contact(command) => contact::run(records, by, command, access),
            Self::Poll(command) => poll::run(records, by, command),
        };
        outcome.map_err(|stop| match (stop, self.object()) {
            (Stop::Refused(refusal), Some(name)) => refusal.or_at(|| (&name).into()).into(),
            (stop, _) => stop,
        })
    }
}

/// A change to the catalog.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CatalogChange {
    AddRegistrar(RegistrarId, PasswordHash, RegistrarChange),
    ChangeRegistrar(RegistrarId, Option<PasswordHash>, RegistrarChange),
    ReserveZone(ZoneName),
    ReleaseZone(u64),
    ApplyZone(ZonePolicy, Option<u64>),
    ApplyPolicy(ClusterPolicy),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Job {
    Command {
        by: RegistrarId,
        command: Command,
    },
    ReadPassword(RegistrarId),
    SetPassword {
        of: RegistrarId,
        verified: Option<PasswordHash>,
        new: PasswordHash,
    },
    Catalog(CatalogChange),
    /// Makes what time has done to these objects happen, with its side effects.
    Settle(Vec<ObjectName>),
}

impl Job {
    /// The shard whose leader runs the job.
    pub fn home(&self, keys: Keys) -> ShardId {
        match self {
            Self::Command { by, command } => match command.object() {
                Some(object) => keys.shard(&object),
                None => keys.registrar_shard(by),
            },
            Self::ReadPassword(of) | Self::SetPassword { of, .. } => keys.registrar_shard(of),
            Self::Catalog(_) => ShardId::CATALOG,
            Self::Settle(objects) => objects
                .first()
                .map_or(ShardId(1), |first| keys.shard(first)),
        }
    }

    /// Whether it changes nothing, so that running it twice does no harm.
    pub fn is_query(&self) -> bool {
        match self {
            Self::Command { command, .. } => command.is_query(),
            Self::ReadPassword(_) => true,
            Self::SetPassword { .. } | Self::Catalog(_) | Self::Settle(_) => false,
        }
    }

    /// The object whose actor takes this job in its turn.
    pub fn owner(&self) -> Option<ObjectName> {
        match self {
            Self::Command { command, .. } if !command.is_query() => command.object(),
            _ => None,
        }
    }

    pub fn run(&self, records: &mut Records) -> Result<Reply, Stop> {
        match self {
            Self::Command { by, command } => command.run(records, by),
            Self::ReadPassword(of) => registrar::password(records, of),
            Self::SetPassword { of, verified, new } => {
                registrar::set_password(records, of, verified.as_ref(), new)
            }
            Self::Catalog(change) => change.run(records),
            Self::Settle(objects) => {
                all(objects.iter().map(|object| settle(records, object)))?;
                Ok(Reply::Done)
            }
        }
    }
}

impl CatalogChange {
    fn run(&self, records: &mut Records) -> Result<Reply, Stop> {
        match self {
            Self::AddRegistrar(id, password, change) => {
                registrar::add(records, id, password, change)
            }
            Self::ChangeRegistrar(id, password, change) => {
                if let Some(password) = password {
                    registrar::set_password(records, id, None, password)?;
                }
                registrar::change(records, id, change)
            }
            Self::ReserveZone(name) => zone::reserve(records, name),
            Self::ReleaseZone(number) => zone::release(records, *number),
            Self::ApplyZone(policy, reservation) => zone::apply(records, policy, *reservation),
            Self::ApplyPolicy(policy) => zone::apply_cluster_policy(records, policy),
        }
    }
}

fn settle(records: &mut Records, object: &ObjectName) -> Result<(), Stop> {
    match object {
        ObjectName::Domain(name) => match records.stored::<Domain>(name, Access::Exclusive)? {
            Some(mut domain) => transfer::settle(records, &mut domain),
            None => Ok(()),
        },
        ObjectName::Contact(id) => match records.stored::<Contact>(id, Access::Exclusive)? {
            Some(mut contact) => transfer::settle(records, &mut contact),
            None => Ok(()),
        },
        ObjectName::Host(_) => Ok(()),
    }
}
