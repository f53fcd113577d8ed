//! Everything that runs the rules: registrars' commands, operators' commands and timers.

mod owner;
mod transitions;

pub use self::owner::Owner;
pub use self::transitions::{FromStore, Transitions};
use eppcluster_keyspace::ShardId;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::billing::account::Funding;
use crate::catalog::lists::{Bucket, ImportStep, ListVersion};
use crate::catalog::registrar::PasswordHash;
use crate::change::Ruling;
use crate::launch::Decision;
use crate::model::command::{Command, ExtendedCommand};
use crate::model::history::{Actor, Origin};
use crate::model::reply::{ExtendedReply, Reply};
use crate::operator::backfill::BackfillStep;
use crate::operator::import::Deposited;
use crate::operator::intervention::Intervention;
use crate::operator::registrar::{self, RegistrarChange};
use crate::operator::{serial, settings};
use crate::policy::{ClusterPolicy, ZonePolicy};
use crate::records::keys::Keys;
use crate::records::{Records, Stop, all};
use crate::types::encoding::as_json;
use crate::types::id::{ApplicationId, ObjectName, RegistrarId, RequestId, Transaction};
use crate::types::name::{DomainName, ZoneName};
use crate::types::time::{Moment, Wait};
use crate::{change, launch, lists};

/// A change to the catalog.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum CatalogChange {
    #[n(0)]
    AddRegistrar(
        #[n(0)] RegistrarId,
        #[n(1)] PasswordHash,
        #[cbor(n(2), with = "as_json")] RegistrarChange,
    ),
    #[n(1)]
    ChangeRegistrar(
        #[n(0)] RegistrarId,
        #[n(1)] Option<PasswordHash>,
        #[cbor(n(2), with = "as_json")] RegistrarChange,
    ),
    #[n(2)]
    ReserveZone(#[n(0)] ZoneName),
    #[n(3)]
    ReleaseZone(#[n(0)] u64),
    #[n(4)]
    ApplyZone(
        #[cbor(n(0), with = "as_json")] Box<ZonePolicy>,
        #[n(1)] Option<u64>,
    ),
    #[n(5)]
    ApplyPolicy(#[cbor(n(0), with = "as_json")] ClusterPolicy),
    #[n(6)]
    AdvanceClock(#[n(0)] Wait),
    #[n(7)]
    Import(#[n(0)] ImportStep),
    #[n(8)]
    SkipRoids(#[n(0)] u64),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Job {
    #[n(0)]
    Command {
        #[n(0)]
        by: RegistrarId,
        #[n(1)]
        transaction: Transaction,
        #[n(2)]
        command: ExtendedCommand,
    },
    #[n(1)]
    ReadPassword(#[n(0)] RegistrarId),
    #[n(2)]
    SetPassword {
        #[n(0)]
        of: RegistrarId,
        #[n(1)]
        verified: Option<PasswordHash>,
        #[n(2)]
        new: PasswordHash,
    },
    #[n(3)]
    Catalog(#[n(0)] CatalogChange),
    /// On all of these objects, or on none.
    #[n(4)]
    Intervene {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        intervention: Intervention,
        #[n(2)]
        objects: Vec<ObjectName>,
    },
    #[n(5)]
    Decide {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        decision: Decision,
        #[n(2)]
        name: DomainName,
        #[n(3)]
        application: ApplicationId,
    },
    #[n(6)]
    Rule {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        ruling: Ruling,
        #[n(2)]
        request: RequestId,
    },
    /// Buckets of a list, best all of one shard.
    #[n(7)]
    StoreList(#[n(0)] ListVersion, #[n(1)] Vec<(u64, Option<Bucket>)>),
    /// Objects of a deposit, best all of one shard.
    #[n(8)]
    Load {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        watermark: Moment,
        #[n(2)]
        objects: Vec<Deposited>,
    },
    #[n(9)]
    Fund {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        registrar: RegistrarId,
        #[n(2)]
        funding: Funding,
    },
    #[n(10)]
    NextSerial(#[n(0)] ZoneName),
    /// An operator's view of an object.
    #[n(11)]
    Inspect(#[n(0)] ObjectName),
    /// Makes what time has done to these objects happen, with its side effects.
    #[n(12)]
    Settle(#[n(0)] Vec<ObjectName>),
    /// Has a shard settle all that is due now. Its supervisor does this, as it takes a scan.
    #[n(13)]
    FireTimers {
        #[n(0)]
        shard: ShardId,
        #[n(1)]
        only_urgent: bool,
    },
    #[serde(skip)]
    #[n(14)]
    Backfill(#[n(0)] ShardId, #[n(1)] BackfillStep),
    /// Those of these launch applications that are still `from`'s, best all of one shard.
    #[serde(skip)]
    #[n(15)]
    TransferApplications {
        #[n(0)]
        origin: Origin,
        #[n(1)]
        from: RegistrarId,
        #[n(2)]
        to: RegistrarId,
        #[n(3)]
        applications: Vec<(DomainName, ApplicationId)>,
    },
}

impl Job {
    /// The shard whose leader runs the job.
    pub fn home(&self, keys: Keys) -> ShardId {
        match self {
            Self::Command {
                by,
                command:
                    ExtendedCommand {
                        command: Command::Change(command),
                        ..
                    },
                ..
            } => command.id().map_or_else(
                || keys.registrar_shard(by),
                |id| keys.change_request(id).shard,
            ),
            Self::Rule { request, .. } => keys.change_request(request).shard,
            Self::Decide { name, .. } => keys.applicants(name).shard,
            Self::StoreList(version, buckets) => {
                version
                    .key(keys, buckets.first().map_or(0, |(number, _)| *number))
                    .shard
            }
            Self::Command { by, command, .. } => match command.command.object() {
                Some(object) => keys.shard(&object),
                None => keys.registrar_shard(by),
            },
            Self::ReadPassword(of) | Self::SetPassword { of, .. } => keys.registrar_shard(of),
            Self::Catalog(_) => ShardId::CATALOG,
            Self::Load { objects, .. } => objects
                .first()
                .map_or(ShardId(1), |first| keys.shard(&first.object_name())),
            Self::Fund { registrar, .. } => keys.registrar_shard(registrar),
            Self::NextSerial(zone) => keys.serial(zone).shard,
            Self::Inspect(object) => keys.shard(object),
            Self::Intervene { objects, .. } | Self::Settle(objects) => objects
                .first()
                .map_or(ShardId(1), |first| keys.shard(first)),
            Self::FireTimers { shard, .. } | Self::Backfill(shard, _) => *shard,
            Self::TransferApplications { applications, .. } => applications
                .first()
                .map_or(ShardId(1), |(name, _)| keys.applicants(name).shard),
        }
    }

    /// Whether running it twice does no harm.
    pub fn is_query(&self) -> bool {
        match self {
            Self::Command { command, .. } => command.command.is_query(),
            Self::Rule { ruling, .. } => *ruling == Ruling::DryRun,
            Self::Decide { .. }
            | Self::StoreList(..)
            | Self::Load { .. }
            | Self::Fund { .. }
            | Self::TransferApplications { .. }
            | Self::NextSerial(_) => false,
            Self::Backfill(_, step) => *step == BackfillStep::RequireDone,
            Self::ReadPassword(_) | Self::Inspect(_) | Self::FireTimers { .. } => true,
            Self::SetPassword { .. }
            | Self::Catalog(_)
            | Self::Intervene { .. }
            | Self::Settle(_) => false,
        }
    }

    /// `actor` is that of its [`Self::owner`], or else [`FromStore`].
    pub fn run(
        &self,
        records: &mut Records,
        actor: &mut dyn Transitions,
    ) -> Result<ExtendedReply, Stop> {
        let reply = match self {
            Self::Command {
                by,
                transaction,
                command,
            } => {
                if !command.command.is_query() {
                    records.act_for(Origin::new(
                        Actor::Registrar(by.clone()),
                        transaction.clone(),
                    ));
                }
                let mut perform =
                    |records: &mut Records| actor.command(records, by, &command.command);
                match &command.command {
                    Command::Change(crate::model::change::Command::On(id, _)) => perform(records)
                        .map_err(|stop| stop.or_at(|| change::element("requestID", id))),
                    Command::Change(_) => perform(records),
                    _ => return command.run(records, by, perform),
                }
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
            Self::Inspect(name) => actor.inspect(records, name).map(Reply::Info),
            Self::Settle(objects) => {
                all(objects.iter().map(|object| actor.expire(records, object))).map(|_| Reply::Done)
            }
            Self::FireTimers { .. } => Ok(Reply::Done),
            Self::Backfill(shard, step) => step.run(records, *shard).map(|()| Reply::Done),
            Self::TransferApplications {
                origin,
                from,
                to,
                applications,
            } => {
                records.act_for(origin.clone());
                let transfer =
                    |(name, id): &(_, _)| launch::transfer_application(records, name, id, from, to);
                all(applications.iter().map(transfer)).map(|_| Reply::Done)
            }
            Self::NextSerial(zone) => serial::next_serial(records, zone),
            Self::Fund {
                origin,
                registrar,
                funding,
            } => {
                records.act_for(origin.clone());
                funding.run(records, registrar).map(|()| Reply::Done)
            }
            Self::Load {
                origin,
                watermark,
                objects,
            } => {
                records.act_for(origin.clone());
                let load = |object: &Deposited| {
                    object
                        .load(records, *watermark)
                        .map_err(|stop| stop.or_at(|| (&object.object_name()).into()))
                };
                all(objects.iter().map(load)).map(|_| Reply::Done)
            }
            Self::Decide {
                origin,
                decision,
                name,
                application,
            } => {
                records.act_for(origin.clone());
                actor
                    .decide(records, *decision, name, application)
                    .map(|()| Reply::Done)
            }
            Self::Rule {
                origin,
                ruling,
                request,
            } => {
                records.act_for(origin.clone());
                actor.rule(records, *ruling, request)
            }
            Self::StoreList(version, buckets) => {
                lists::store(records, version, buckets).map(|()| Reply::Done)
            }
        };
        reply.map(Into::into)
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
            Self::SkipRoids(past) => settings::skip_roids(records, *past),
            Self::Import(step) => settings::import(records, step),
        }
    }
}
