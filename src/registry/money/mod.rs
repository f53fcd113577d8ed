//! What domains cost, who is charged, and what can be had back (RFC 8748).

pub mod account;
mod amount;
pub mod quote;

use serde::{Deserialize, Serialize};

pub use account::Item;
pub use amount::Amount;

use self::account::Movement;
use super::domain::Domain;
use super::id::RegistrarId;
use super::launch::lists::{self, List};
use super::launch::phase::PhasePolicy;
use super::name::DomainName;
use super::object::Object;
use super::policy::{BadSetting, ZonePolicy, require};
use super::records::{Records, Stop};
use super::refusal::{Culprit, Reason, Refusal};
use super::time::Moment;

pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:epp:fee-1.0";

fn element(name: &str, text: impl std::fmt::Display) -> Culprit {
    Culprit::within(NAMESPACE, name, text)
}

/// Each price is for a year, but that of a restore.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Billing {
    pub create: Amount,
    pub renew: Amount,
    /// The same as `renew` unless it is given.
    pub transfer: Option<Amount>,
    #[serde(default)]
    pub restore: Amount,
    #[serde(default)]
    pub require_fee: FeeRule,
}

/// For which names a registrar must state the fee that it agrees to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FeeRule {
    Never,
    #[default]
    Premium,
    Always,
}

pub fn validate(zone: &ZonePolicy) -> Result<(), BadSetting> {
    let of_phases: Vec<Amount> = zone
        .launch
        .phases
        .iter()
        .flat_map(|phase| [phase.price, phase.application_fee])
        .flatten()
        .collect();
    require(
        zone.billing.is_some() || of_phases.is_empty(),
        "launch.phases",
        "a price needs [billing]",
    )?;
    let own = zone.billing.iter().flat_map(|own| {
        [
            own.create,
            own.renew,
            own.transfer.unwrap_or_default(),
            own.restore,
        ]
    });
    require(
        own.chain(of_phases).all(|price| price >= Amount::ZERO),
        "billing",
        "no price may be negative",
    )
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
        match &records.terms.fee {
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Agreed {
    pub currency: Option<String>,
    pub total: Amount,
}

/// A charge that can still be refunded. It keeps its amount, whatever becomes of prices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Paid {
    pub by: RegistrarId,
    pub item: Item,
    pub amount: Amount,
    /// None while its create or transfer is pending.
    pub until: Option<Moment>,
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
