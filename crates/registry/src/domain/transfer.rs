//! `<domain:transfer>` (RFC 5731 section 3.2.4): what domains add to the shared state machine.

use eppcluster_keyspace::Access;

use super::links;
use crate::admission::{allocation_token, zone};
use crate::billing::Tariff;
use crate::host;
use crate::model::attributes::auth_info::Credential;
use crate::model::attributes::grace::{Grace, GraceStatus};
use crate::model::attributes::transfer::{Transfer, TransferOp, TransferStatus};
use crate::model::billing::{Item, Paid};
use crate::model::contact::Contact;
use crate::model::domain::Domain;
use crate::model::host::Host;
use crate::model::object::Object;
use crate::model::reply::Reply;
use crate::object::transfer::{self, Conditions, Transferable};
use crate::object::{auth_info, link, lock};
use crate::policy::{ZonePolicy, period};
use crate::records::{Records, Stop, all};
use crate::types::id::{Kind, RegistrarId};
use crate::types::refusal::Reason;
use crate::types::time::{Moment, Period};

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    op: TransferOp,
    period: Option<Period>,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let (zone, now) = (zone(records, &domain.name)?, records.now);

    transfer::run(
        records,
        &mut domain,
        by,
        op,
        credential,
        |records, domain| {
            let (dates, policy) = (&domain.state.provenance, &zone.transfers);
            let unlocks = dates
                .transferred
                .map(|transferred| transferred.after(policy.lock_after_transfer));
            let unlocks = dates
                .created
                .after(policy.lock_after_create)
                .max(unlocks.unwrap_or(dates.created));
            if now < unlocks {
                return Err(Reason::TransferLocked
                    .because(format!("the lock ends at {unlocks}"))
                    .into());
            }
            // A host cannot be pending in two ways (RFC 5732 section 2.3).
            if let Some(host) = subordinates(records, domain)?
                .iter()
                .find(|host| host.state.review.is_some())
            {
                return Err(Reason::Prohibited
                    .because(format!("the host {} awaits review", host.name))
                    .into());
            }
            // The default period gives way to the zone's limit, so that no domain is stuck.
            if period.is_some() {
                period::extend(zone, paid_until(domain, now), period, now)?;
            }
            let (years, deadline) = (
                period::years(zone, period)?,
                now.after(policy.approve_after),
            );
            Ok(Conditions {
                deadline,
                years,
                expires: Some(extended(zone, domain, years, deadline)),
            })
        },
    )
}

/// A transfer within the auto-renew grace period takes that renewal's place.
fn paid_until(domain: &Domain, at: Moment) -> Moment {
    domain.graces.expiry_without(domain.expires, at, |status| {
        status == GraceStatus::AutoRenewPeriod
    })
}

/// The expiry after a transfer that completes `at`.
fn extended(zone: &ZonePolicy, domain: &Domain, years: u8, at: Moment) -> Moment {
    let before = paid_until(domain, at);
    before
        .plus_years(years)
        .min(period::horizon(zone, at))
        .max(before)
}

fn subordinates(records: &mut Records, domain: &Domain) -> Result<Vec<Host>, Stop> {
    let keys = records.keys();
    all(domain
        .subordinates
        .iter()
        .map(|name| records.require(&keys.object(&Host::named(name)), Access::Exclusive)))
}

impl Transferable for Domain {
    /// With a `roid`, the password may be that of one of the domain's contacts, if it has the
    /// same sponsor. A transfer leaves contacts with the losing registrar, which sets their
    /// passwords and must keep no way into the domain (RFC 9154 section 5.4).
    fn verify(&self, records: &mut Records, credential: &Credential) -> Result<(), Stop> {
        if self.state.accepts(credential) {
            return Ok(());
        }
        if credential.roid.is_some() {
            let contacts = all(self
                .contact_ids()
                .map(|id| records.find::<Contact>(id, Access::Peek)))?;
            if contacts.iter().flatten().any(|contact| {
                contact.state.sponsor() == self.state.sponsor() && contact.state.accepts(credential)
            }) {
                return Ok(());
            }
        }
        Err(auth_info::mismatch(Kind::Domain).into())
    }

    fn guard(&self, records: &mut Records) -> Result<(), Stop> {
        lock::guard_departure(records, self)
    }

    /// The losing registrar's grace periods end with its sponsorship.
    fn follow(&mut self, records: &mut Records, transfer: &mut Transfer) -> Result<(), Stop> {
        let (zone, now, years) = (zone(records, &self.name)?, records.now, transfer.years);
        if transfer.status == TransferStatus::Pending {
            allocation_token::require_own_token(records, zone, &self.name)?;
            let tariff = Tariff::of(records, zone, &self.name)?;
            let amount = tariff.price(Item::Transfer, None, years);
            tariff.require_agreed(records, amount)?;
            return self.charge(
                records,
                Paid {
                    by: transfer.gaining.clone(),
                    item: Item::Transfer,
                    amount,
                    until: None,
                },
                years,
            );
        }
        if !transfer.status.is_approved() {
            return self.refund(records, |paid| paid.until.is_none());
        }
        self.refund(records, |paid| years > 0 && paid.item == Item::AutoRenew)?;
        self.refundable.retain(|paid| paid.until.is_none());
        self.begin_refund_period(now.after(zone.life_cycle.transfer_grace));
        let expiry_before = paid_until(self, now);
        if years > 0 {
            self.expires = extended(zone, self, years, now);
            transfer.expires = Some(self.expires);
        }
        self.graces.clear();
        if years > 0 {
            let ends = now.after(zone.life_cycle.transfer_grace);
            self.graces.begin(
                now,
                Grace {
                    status: GraceStatus::TransferPeriod,
                    ends,
                    years,
                    expiry_before,
                },
            );
        }
        let before = link::Use {
            sponsor: transfer.losing.clone(),
            ..link::Use::of(self)
        };
        links::recount(records, self, &before)?;
        for mut host in subordinates(records, self)? {
            host::hand_over(records, &mut host, &transfer.gaining)?;
        }
        Ok(())
    }
}
