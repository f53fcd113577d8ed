//! Everything that runs the rules: registrars' commands, operators' commands and timers.

use eppcluster_store::{Access, ShardId};
use serde::{Deserialize, Serialize};

use super::command::Command;
use super::contact::Contact;
use super::domain::{self, Domain};
use super::history::{Actor, Origin};
use super::id::{ObjectName, RegistrarId, Transaction};
use super::intervention::Intervention;
use super::keys::Keys;
use super::name::ZoneName;
use super::object::AnyObject;
use super::policy::{ClusterPolicy, ZonePolicy};
use super::records::{Records, Stop, all};
use super::registrar::{PasswordHash, RegistrarChange};
use super::reply::Reply;
use super::time::Wait;
use super::{registrar, settings, transfer};

/// A change to the catalog.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CatalogChange {
    AddRegistrar(RegistrarId, PasswordHash, RegistrarChange),
    ChangeRegistrar(RegistrarId, Option<PasswordHash>, RegistrarChange),
    ReserveZone(ZoneName),
    ReleaseZone(u64),
    ApplyZone(Box<ZonePolicy>, Option<u64>),
    ApplyPolicy(ClusterPolicy),
    AdvanceClock(Wait),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Job {
    Command {
        by: RegistrarId,
        transaction: Transaction,
        command: Command,
    },
    ReadPassword(RegistrarId),
    SetPassword {
        of: RegistrarId,
        verified: Option<PasswordHash>,
        new: PasswordHash,
    },
    Catalog(CatalogChange),
    /// On all of these objects, or on none.
    Intervene {
        origin: Origin,
        intervention: Intervention,
        objects: Vec<ObjectName>,
    },
    /// An operator's view of an object.
    Inspect(ObjectName),
    /// Makes what time has done to these objects happen, with its side effects.
    Settle(Vec<ObjectName>),
    /// Has a shard settle all that is due now. Its supervisor does this, as it takes a scan.
    FireTimers {
        shard: ShardId,
        only_urgent: bool,
    },
}

impl Job {
    /// The shard whose leader runs the job.
    pub fn home(&self, keys: Keys) -> ShardId {
        match self {
            Self::Command { by, command, .. } => match command.object() {
                Some(object) => keys.shard(&object),
                None => keys.registrar_shard(by),
            },
            Self::ReadPassword(of) | Self::SetPassword { of, .. } => keys.registrar_shard(of),
            Self::Catalog(_) => ShardId::CATALOG,
            Self::Inspect(object) => keys.shard(object),
            Self::Intervene { objects, .. } | Self::Settle(objects) => objects
                .first()
                .map_or(ShardId(1), |first| keys.shard(first)),
            Self::FireTimers { shard, .. } => *shard,
        }
    }

    /// Whether running it twice does no harm.
    pub fn is_query(&self) -> bool {
        match self {
            Self::Command { command, .. } => command.is_query(),
            Self::ReadPassword(_) | Self::Inspect(_) | Self::FireTimers { .. } => true,
            Self::SetPassword { .. }
            | Self::Catalog(_)
            | Self::Intervene { .. }
            | Self::Settle(_) => false,
        }
    }

    /// The object whose actor takes this job in its turn.
    pub fn owner(&self) -> Option<ObjectName> {
        match self {
            Self::Command { command, .. } if !command.is_query() => command.object(),
            Self::Intervene { objects, .. } => objects.first().cloned(),
            _ => None,
        }
    }

    pub fn run(&self, records: &mut Records) -> Result<Reply, Stop> {
        match self {
            Self::Command {
                by,
                transaction,
                command,
            } => {
                if !command.is_query() {
                    records.act_for(Origin::new(
                        Actor::Registrar(by.clone()),
                        transaction.clone(),
                    ));
                }
                command.run(records, by)
            }
            Self::ReadPassword(of) => registrar::password(records, of),
            Self::SetPassword { of, verified, new } => {
                registrar::set_password(records, of, verified.as_ref(), new)
            }
            Self::Catalog(change) => change.run(records),
            Self::Intervene {
                origin,
                intervention,
                objects,
            } => {
                records.act_for(origin.clone());
                let run = |object| {
                    intervention
                        .run(records, object)
                        .map_err(|stop| stop.or_at(|| object.into()))
                };
                all(objects.iter().map(run)).map(|_| Reply::Done)
            }
            Self::Inspect(name) => AnyObject::load(records, name, Access::Peek)?
                .describe(records)
                .map(Reply::Info),
            Self::Settle(objects) => {
                all(objects.iter().map(|object| settle(records, object))).map(|_| Reply::Done)
            }
            Self::FireTimers { .. } => Ok(Reply::Done),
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
            Self::ReserveZone(name) => settings::reserve_zone(records, name),
            Self::ReleaseZone(number) => settings::release_zone(records, *number),
            Self::ApplyZone(policy, reservation) => {
                settings::apply_zone(records, policy, *reservation)
            }
            Self::ApplyPolicy(policy) => settings::apply_cluster_policy(records, policy),
            Self::AdvanceClock(by) => settings::advance_clock(records, *by),
        }
    }
}

fn settle(records: &mut Records, object: &ObjectName) -> Result<(), Stop> {
    match object {
        ObjectName::Domain(name) => match records.stored::<Domain>(name, Access::Exclusive)? {
            Some(domain) => domain::settle(records, domain),
            None => Ok(()),
        },
        ObjectName::Contact(id) => match records.stored::<Contact>(id, Access::Exclusive)? {
            Some(mut contact) => transfer::settle(records, &mut contact),
            None => Ok(()),
        },
        ObjectName::Host(_) => Ok(()),
    }
}
