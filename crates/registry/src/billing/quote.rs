//! `<fee:check>` (RFC 8748 sections 3.8 and 5.1.1).

use eppcluster_keyspace::Access;

use super::{Tariff, element, require_currency};
use crate::admission;
use crate::model::billing::{Fee, Inquiry, Item, Priced, Question, Quote};
use crate::model::domain::Domain;
use crate::policy::launch::{PhaseKind, PhasePolicy};
use crate::policy::{ZonePolicy, period};
use crate::records::{Records, Stop, all};
use crate::types::amount::Amount;
use crate::types::id::Asked;
use crate::types::name::DomainName;
use crate::types::refusal::{Reason, Refusal};
use crate::types::time::{Moment, Period};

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
        let zone = match admission::registrable(records, &name) {
            Ok(zone) => zone,
            Err(refusal) => return unpriced(refusal.to_string()),
        };
        if let Err(refusal) = admission::require_unmixed(zone, &name)
            && records.stored::<Domain>(&name, Access::Peek)?.is_none()
        {
            return unpriced(refusal.to_string());
        }
        let (tariff, mut answers) = (Tariff::of(records, zone, &name)?, Vec::new());
        for question in &self.questions {
            let phase = question.phase_in(zone, records.now)?;
            let years = match period::years(zone, question.period) {
                Ok(years) => years,
                Err(refusal) => return unpriced(refusal.to_string()),
            };
            let is_restore = question.command == Priced::Restore;
            let years = if is_restore {
                let deleted = records
                    .stored::<Domain>(&name, Access::Peek)?
                    .filter(|domain| domain.state.deletion.is_some());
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
