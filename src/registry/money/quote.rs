//! `<fee:check>` (RFC 8748 sections 3.8 and 5.1.1).

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::{Amount, Item, Tariff, element, require_currency};
use crate::registry::domain::{self, Domain};
use crate::registry::id::Asked;
use crate::registry::launch::phase::{Phase, PhaseKind, PhasePolicy};
use crate::registry::name::DomainName;
use crate::registry::policy::ZonePolicy;
use crate::registry::records::{Records, Stop, all};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::time::{Moment, Period, Wait};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Priced {
    Create,
    Delete,
    Renew,
    Update,
    Transfer,
    Restore,
    Custom(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub command: Priced,
    pub phase: Option<Phase>,
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Inquiry {
    pub currency: Option<String>,
    pub questions: Vec<Question>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fee {
    pub item: Item,
    pub amount: Amount,
    /// For how long it can be refunded.
    pub grace: Wait,
    /// It is charged only if the application is allocated.
    pub is_delayed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Quote {
    pub asked: Asked,
    pub is_premium: bool,
    /// Each question, with the phase and the period that it came to mean; or why there is no price.
    pub answers: Result<Vec<(Question, Vec<Fee>)>, String>,
}

impl Fee {
    /// Nothing of a restore is refunded.
    pub fn new(zone: &ZonePolicy, item: Item, is_restore: bool, amount: Amount) -> Self {
        let life = &zone.life_cycle;
        let grace = match item {
            _ if is_restore => Wait::default(),
            Item::Create => life.add_grace,
            Item::Renew => life.renew_grace,
            Item::AutoRenew => life.auto_renew_grace,
            Item::Transfer => life.transfer_grace,
            Item::Application | Item::Restore => Wait::default(),
        };
        Self {
            item,
            amount,
            grace,
            is_delayed: false,
        }
    }
}

impl Inquiry {
    pub fn run(&self, records: &mut Records, names: &[Asked]) -> Result<Vec<Quote>, Stop> {
        require_currency(records, self.currency.as_deref())?;
        all(names.iter().map(|asked| self.quote(records, asked)))
    }

    fn quote(&self, records: &mut Records, asked: &Asked) -> Result<Quote, Stop> {
        let unpriced = |why: String| {
            Ok(Quote {
                asked: asked.clone(),
                is_premium: false,
                answers: Err(why),
            })
        };
        let name: DomainName = match asked.as_str().parse() {
            Ok(name) => name,
            Err(error) => return unpriced(format!("{error}")),
        };
        let zone = match domain::registrable(records, &name) {
            Ok(zone) => zone,
            Err(refusal) => return unpriced(refusal.to_string()),
        };
        let (tariff, mut answers) = (Tariff::of(records, zone, &name)?, Vec::new());
        for question in &self.questions {
            let phase = question.phase_in(zone, records.now)?;
            let years = match domain::years(zone, question.period) {
                Ok(years) => years,
                Err(refusal) => return unpriced(refusal.to_string()),
            };
            let is_restore = question.command == Priced::Restore;
            let years = if is_restore {
                let deleted = records
                    .stored::<Domain>(&name, Access::Peek)?
                    .filter(|domain| domain.standing.deletion.is_some());
                deleted.map_or(0, |domain| domain.years_overdue(records.now))
            } else {
                years
            };
            let is_application = phase.is_some_and(|phase| phase.applications);
            let items: &[Item] = match question.command {
                Priced::Create if is_application => &[Item::Application, Item::Create],
                Priced::Create => &[Item::Create],
                Priced::Renew => &[Item::Renew],
                Priced::Transfer => &[Item::Transfer],
                Priced::Restore => &[Item::Restore, Item::Renew],
                Priced::Delete | Priced::Update => &[],
                Priced::Custom(_) => return unpriced("there are no custom commands".to_owned()),
            };
            let fee = |item: &Item| Fee {
                is_delayed: is_application && *item == Item::Create,
                ..Fee::new(zone, *item, is_restore, tariff.price(*item, phase, years))
            };
            let meant = Question {
                command: question.command.clone(),
                phase: phase
                    .map(PhasePolicy::phase)
                    .filter(|_| !zone.launch.phases.is_empty())
                    .or(question.phase.clone()),
                period: Some(question.period.unwrap_or(Period::Years(years)))
                    .filter(|_| !is_restore),
            };
            answers.push((
                meant,
                items
                    .iter()
                    .map(fee)
                    .filter(|fee| fee.amount > Amount::ZERO)
                    .collect(),
            ));
        }
        Ok(Quote {
            asked: asked.clone(),
            is_premium: tariff.premium.is_some(),
            answers: Ok(answers),
        })
    }
}

impl Question {
    /// Only a create's price depends on the phase, and only different prices are ambiguous.
    fn phase_in<'a>(
        &self,
        zone: &'a ZonePolicy,
        now: Moment,
    ) -> Result<Option<&'a PhasePolicy>, Refusal> {
        let schedule = &zone.launch;
        let ambiguous = || {
            Reason::Missing
                .at(element("command", ""))
                .because("several phases would fit, so name one, with its subphase")
        };
        if let Some(asked) = &self.phase {
            let found = schedule.active(now, asked).ok().or(schedule.find(asked));
            return match found {
                None if schedule
                    .phases
                    .iter()
                    .any(|own| own.phase == asked.kind && asked.name.is_none()) =>
                {
                    Err(ambiguous())
                }
                None => Err(Reason::OutOfRange
                    .at(element("command", ""))
                    .because(format!("the zone has no phase {asked}"))),
                found => Ok(found),
            };
        }
        let (mut running, price) = (schedule.running(now), |phase: &PhasePolicy| {
            (phase.price, phase.application_fee, phase.applications)
        });
        match running.next() {
            _ if self.command != Priced::Create => Ok(None),
            Some(first) if running.any(|other| price(other) != price(first)) => Err(ambiguous()),
            None => {
                let general = schedule.phases.iter().filter(|phase| {
                    matches!(phase.phase, PhaseKind::Open | PhaseKind::Claims)
                        && !phase.has_ended(now)
                });
                Ok(general.min_by_key(|phase| phase.from))
            }
            first => Ok(first),
        }
    }
}
