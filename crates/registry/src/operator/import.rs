//! Takes in objects from another registry's deposit, as they were there.
//!
//! Each step keeps the invariants, and repeating one does nothing. Domains and their subordinate
//! hosts can depend on each other in a circle, so a domain with such hosts is first loaded
//! undelegated, with a note that it is unfinished.

use eppcluster_keyspace::Access;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use crate::model::attributes::grace::{Deletion, Grace, GraceStatus};
use crate::model::contact::Contact;
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::host::Host;
use crate::model::object::{Object, ObjectState, Review};
use crate::object::link::{self, Use};
use crate::policy::LifeCyclePolicy;
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop, all};
use crate::types::id::{Kind, ObjectName};
use crate::types::name::HostName;
use crate::types::refusal::Reason;
use crate::types::time::{Moment, Wait};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Deposited {
    #[n(0)]
    Contact(#[n(0)] Contact),
    #[n(1)]
    Host(#[n(0)] Host),
    /// Made from a domain's `hostAttr`. It gets a new ROID, unless there is such a host already.
    #[n(2)]
    HostAttribute(#[n(0)] Host),
    #[n(3)]
    Domain(#[n(0)] DepositedDomain),
    #[n(4)]
    Undelegated(#[n(0)] DepositedDomain),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct DepositedDomain {
    /// With no name servers, no grace periods and nothing pending but a transfer.
    #[n(0)]
    pub domain: Domain,
    #[n(1)]
    pub name_servers: Vec<HostName>,
    /// The latest first.
    #[n(2)]
    pub grace: Vec<GraceStatus>,
    #[n(3)]
    pub is_deleted: bool,
    #[n(4)]
    pub awaits_review: bool,
}

impl Deposited {
    pub fn object_name(&self) -> ObjectName {
        match self {
            Self::Contact(contact) => contact.object_name(),
            Self::Host(host) | Self::HostAttribute(host) => host.object_name(),
            Self::Domain(own) | Self::Undelegated(own) => own.domain.object_name(),
        }
    }

    pub fn state(&self) -> &ObjectState {
        match self {
            Self::Contact(contact) => &contact.state,
            Self::Host(host) | Self::HostAttribute(host) => &host.state,
            Self::Domain(own) | Self::Undelegated(own) => &own.domain.state,
        }
    }

    /// `watermark` is the instant that the deposit shows.
    pub fn load(&self, records: &mut Records, watermark: Moment) -> Result<(), Stop> {
        match self {
            Self::Contact(contact) => match present(records, contact)? {
                Some(_) => Ok(()),
                None => records.commit(contact, Event::Import),
            },
            Self::Host(host)
                if records.catalog.zone_over(&host.name).is_none()
                    && records.exists(&host.object_name(), Access::Exclusive)? =>
            {
                Ok(())
            }
            Self::Host(host) => match present(records, host)? {
                Some(_) => Ok(()),
                None => load_host(records, host.clone()),
            },
            Self::HostAttribute(host) => load_attribute(records, host.clone()),
            Self::Domain(own) => own.load(records, watermark, true),
            Self::Undelegated(own) => own.load(records, watermark, false),
        }
    }
}

/// The object, if it has been loaded before.
fn present<T: Object>(records: &mut Records, object: &T) -> Result<Option<T>, Stop> {
    let sponsor = object.state().sponsor();
    records.catalog.registrar(sponsor)?;
    let identity = |own: &T| {
        (
            own.state().provenance.roid.clone(),
            own.state().provenance.created,
        )
    };
    match records.stored::<T>(object.name(), Access::Exclusive)? {
        Some(stored) if identity(&stored) != identity(object) => Err(Reason::Exists.into()),
        stored => Ok(stored),
    }
}

/// Several domains may describe one host. It gets all their addresses, unless it is another's.
fn load_attribute(records: &mut Records, mut host: Host) -> Result<(), Stop> {
    let Some(mut stored) = records.stored::<Host>(&host.name, Access::Exclusive)? else {
        host.state.provenance.roid = records.new_roid(Kind::Host);
        return load_host(records, host);
    };
    let own = &stored.state.provenance;
    if own.created != host.state.provenance.created || own.updated.is_some() {
        return Ok(());
    }
    host.addresses
        .retain(|address| !stored.addresses.contains(address));
    stored.addresses.append(&mut host.addresses);
    records.save(&stored)
}

/// A subordinate host has its domain's sponsor here, whatever it had before.
fn load_host(records: &mut Records, mut host: Host) -> Result<(), Stop> {
    if let Some(name) = records.catalog.superordinate(&host.name) {
        let domain = records
            .stored::<Domain>(&name, Access::Exclusive)?
            .filter(|domain| !domain.state.is_unsure());
        let mut domain = domain.ok_or_else(|| Reason::NoSuperordinate.because(&name))?;
        host.state.provenance.sponsor = domain.state.sponsor().clone();
        domain.subordinates.push(host.name.clone());
        records.save(&domain)?;
    }
    records.commit(&host, Event::Import)
}

impl DepositedDomain {
    fn load(&self, records: &mut Records, watermark: Moment, delegates: bool) -> Result<(), Stop> {
        let unfinished = records.keys().undelegated(&self.domain.name);
        if let Some(mut stored) = present(records, &self.domain)? {
            if delegates && records.get::<()>(&unfinished, Access::Exclusive)?.is_some() {
                records.delete(unfinished);
                if stored.name_servers.is_empty() {
                    self.delegate(records, &mut stored)?;
                    records.save(&stored)?;
                }
            }
            return Ok(());
        }

        let zone = records
            .catalog
            .zone_of(&self.domain.name)
            .ok_or(Reason::ZoneNotServed)?;
        let mut domain = self.dated(&zone.life_cycle, watermark);
        if self.awaits_review {
            let (requested, transaction) = (
                domain.state.provenance.created,
                records.origin().transaction,
            );
            domain.state.review = Some(Box::new(Review {
                action: ReviewedAction::Create,
                requested,
                transaction,
                command: None,
            }));
        }
        let contacts: std::collections::BTreeSet<_> =
            domain.contact_ids().map(Contact::named).collect();
        let (shard, counted) = (
            records.keys().shard(&domain.object_name()),
            Use::of(&domain),
        );
        let linked = all(contacts
            .iter()
            .map(|contact| link::attach(records, shard, contact, &counted)));
        if delegates {
            self.delegate(records, &mut domain)?;
        } else {
            records.put(unfinished, &())?;
        }
        linked?;
        records.commit(&domain, Event::Import)
    }

    fn delegate(&self, records: &mut Records, domain: &mut Domain) -> Result<(), Stop> {
        let (shard, counted) = (records.keys().shard(&domain.object_name()), Use::of(domain));
        domain.name_servers = all(self.name_servers.iter().map(Host::named).map(|host| {
            let link = link::resolve(records, shard, &host)?
                .ok_or_else(|| Reason::NoSuchTarget.because(&host))?;
            let roid = link.target.roid.clone();
            link::attach_resolved(records, shard, &host, link, &counted).map(|()| roid)
        }))?;
        Ok(())
    }

    /// A deposit names periods, but not their ends. Each is taken to have begun at the date that
    /// most likely began it, or if it would then be over, at the watermark.
    fn dated(&self, policy: &LifeCyclePolicy, watermark: Moment) -> Domain {
        use GraceStatus::*;
        let mut domain = self.domain.clone();
        let (dates, expires) = (&self.domain.state.provenance, domain.expires);
        let end = |began: Option<Moment>, length: Wait| {
            let began =
                began.filter(|began| *began <= watermark && watermark < began.after(length));
            began.unwrap_or(watermark).after(length)
        };
        if self.is_deleted {
            let has = |status| self.grace.contains(&status);
            let deletion = if has(PendingRestore) {
                Deletion::new(policy, end(dates.updated, policy.restore_report), None)
            } else {
                let is_redeemable = has(RedemptionPeriod) || !has(PendingDelete);
                let redemption_ends = if is_redeemable {
                    end(dates.updated, policy.redemption)
                } else {
                    watermark
                };
                Deletion {
                    redemption_begins: watermark,
                    redemption_ends,
                    purge: redemption_ends.after(policy.pending_delete),
                    unanswered: None,
                }
            };
            domain.state.deletion = Some(deletion);
            return domain;
        }
        for status in self.grace.iter().copied().rev() {
            let (ends, years, expiry_before) = match status {
                AddPeriod => (end(Some(dates.created), policy.add_grace), 0, expires),
                RenewPeriod => (end(dates.updated, policy.renew_grace), 0, expires),
                TransferPeriod => (end(dates.transferred, policy.transfer_grace), 0, expires),
                AutoRenewPeriod => (
                    end(Some(expires.year_before()), policy.auto_renew_grace),
                    1,
                    expires.year_before(),
                ),
                RedemptionPeriod | PendingRestore | PendingDelete => continue,
            };
            domain.graces.begin(
                watermark,
                Grace {
                    status,
                    ends,
                    years,
                    expiry_before,
                },
            );
        }
        domain
    }
}
