//! What domains cost, who is charged, and what can be had back (RFC 8748).

pub mod account;
pub mod quote;

use crate::catalog::lists::List;
use crate::lists;
use crate::model::billing::{Item, Movement, NAMESPACE, Paid};
use crate::model::domain::Domain;
use crate::model::object::Object;
use crate::policy::launch::PhasePolicy;
use crate::policy::{Billing, FeeRule, ZonePolicy};
use crate::records::{Records, Stop};
use crate::types::amount::Amount;
use crate::types::name::DomainName;
use crate::types::refusal::{Culprit, Reason, Refusal};
use crate::types::time::Moment;

fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

/// What one name costs.
#[derive(Clone, Copy, Default)]
pub struct Tariff<'a> {
    billing: Option<&'a Billing>,
    /// To create, and to renew or transfer.
    premium: Option<(Amount, Amount)>,
}

impl<'a> Tariff<'a> {
    pub fn of(
        records: &mut Records,
        zone: &'a ZonePolicy,
        name: &DomainName,
    ) -> Result<Self, Stop> {
        let Some(billing) = &zone.billing else {
            return Ok(Self::default());
        };
        let row = lists::values_in(records, &zone.name, List::Premium, name.split().0)?.pop();
        let premium = row.and_then(|row| {
            row.split_once(' ')
                .and_then(|(create, renew)| create.parse().ok().zip(renew.parse().ok()))
        });
        Ok(Self {
            billing: Some(billing),
            premium,
        })
    }

    /// A premium name costs its own price, or its phase's if that is more.
    pub fn price(&self, item: Item, phase: Option<&PhasePolicy>, years: u8) -> Amount {
        let Some(billing) = self.billing else {
            return Amount::ZERO;
        };
        let (create, renew) = self.premium.unzip();
        match item {
            Item::Application => phase
                .and_then(|phase| phase.application_fee)
                .unwrap_or_default(),
            Item::Create => create
                .max(phase.and_then(|phase| phase.price))
                .unwrap_or(billing.create)
                .times(years),
            Item::Renew | Item::AutoRenew => renew.unwrap_or(billing.renew).times(years),
            Item::Transfer => renew
                .or(billing.transfer)
                .unwrap_or(billing.renew)
                .times(years),
            Item::Restore => billing.restore,
        }
    }

    pub fn needs_fee(&self) -> bool {
        self.billing.is_some_and(|billing| {
            billing.require_fee == FeeRule::Always
                || billing.require_fee == FeeRule::Premium && self.premium.is_some()
        })
    }

    /// RFC 8748 section 4. Agreeing to more does no harm, as only the price is charged.
    pub fn require_agreed(&self, records: &Records, price: Amount) -> Result<(), Refusal> {
        let costs = || format!("it costs {price} {}", records.catalog.policy().currency);
        match &records.extensions.fee {
            None if self.needs_fee() && price > Amount::ZERO => {
                Err(Reason::FeeRequired.at(element("fee", "")).because(costs()))
            }
            None => Ok(()),
            Some(agreed) => {
                require_currency(records, agreed.currency.as_deref())?;
                if agreed.total < price {
                    return Err(Reason::WrongFee
                        .at(element("fee", agreed.total))
                        .because(costs()));
                }
                Ok(())
            }
        }
    }
}

fn require_currency(records: &Records, asked: Option<&str>) -> Result<(), Refusal> {
    let own = &records.catalog.policy().currency;
    match asked.filter(|asked| asked != own) {
        Some(asked) => Err(Reason::WrongFee
            .at(element("currency", asked))
            .because(format!("prices are in {own}"))),
        None => Ok(()),
    }
}

impl Domain {
    /// With a price of zero, nothing is posted.
    pub fn charge(&mut self, records: &mut Records, paid: Paid, years: u8) -> Result<(), Stop> {
        if paid.amount > Amount::ZERO {
            let shard = records.keys().shard(&self.object_name());
            account::spend(
                records,
                shard,
                &paid.by,
                Movement::Charge(paid.item, self.name.clone(), years),
                paid.amount,
            )?;
            self.refundable.push(paid);
        }
        self.refundable
            .retain(|paid| paid.until.is_none_or(|until| records.now < until));
        Ok(())
    }

    /// The grace period of what was paid for a pending action begins.
    pub fn begin_refund_period(&mut self, until: Moment) {
        self.refundable
            .iter_mut()
            .for_each(|paid| paid.until = paid.until.or(Some(until)));
    }

    /// Refunds the charges that `pick` chooses, of those whose grace period has not ended.
    pub fn refund(
        &mut self,
        records: &mut Records,
        pick: impl Fn(&Paid) -> bool,
    ) -> Result<(), Stop> {
        let (shard, now) = (records.keys().shard(&self.object_name()), records.now);
        for paid in self.refundable.extract_if(.., |paid| {
            pick(paid) && paid.until.is_none_or(|until| now < until)
        }) {
            account::spend(
                records,
                shard,
                &paid.by,
                Movement::Refund(paid.item, self.name.clone()),
                -paid.amount,
            )?;
        }
        Ok(())
    }
}
