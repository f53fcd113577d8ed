//! `<domain:renew>` (RFC 5731 section 3.2.3), and the periods that a zone offers.

use super::{Domain, Grace, GraceStatus, zone};
use crate::registry::history::Event;
use crate::registry::id::{Kind, RegistrarId};
use crate::registry::money::{Item, Paid, Tariff};
use crate::registry::policy::ZonePolicy;
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::{Culprit, Reason, Refusal};
use crate::registry::reply::Reply;
use crate::registry::status::Action;
use crate::registry::time::{Day, Moment, Period};

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    current_expiry: Day,
    period: Option<Period>,
) -> Result<Reply, Stop> {
    let zone = zone(records, &domain.name)?;
    domain.standing.permit(by, Action::Renew)?;
    if !domain.expires.falls_on(current_expiry) {
        return Err(Reason::WrongExpiry
            .at(Culprit::of(Kind::Domain, "curExpDate", current_expiry.date))
            .because(format!("it expires at {}", domain.expires))
            .into());
    }

    let (now, expiry_before) = (records.now, domain.expires);
    domain.expires = extend(zone, expiry_before, period, now)?;
    let (years, ends) = (years(zone, period)?, now.after(zone.life_cycle.renew_grace));
    domain.graces.begin(
        now,
        Grace {
            status: GraceStatus::RenewPeriod,
            ends,
            years,
            expiry_before,
        },
    );
    let tariff = Tariff::of(records, zone, &domain.name)?;
    let amount = tariff.price(Item::Renew, None, years);
    tariff.require_agreed(records, amount)?;
    domain.charge(
        records,
        Paid {
            by: by.clone(),
            item: Item::Renew,
            amount,
            until: Some(ends),
        },
        years,
    )?;
    domain.standing.touch(by, records.now);
    records.commit(&domain, Event::Renew)?;
    Ok(Reply::Renewed {
        name: domain.name,
        expires: domain.expires,
    })
}

pub fn years(zone: &ZonePolicy, period: Option<Period>) -> Result<u8, Refusal> {
    let Some(period) = period else {
        return Ok(zone.domains.default_years);
    };
    let most = zone.domains.max_years;
    let years = period
        .whole_years()
        .filter(|years| (1..=most).contains(years));
    years.ok_or_else(|| {
        Reason::PeriodNotOffered
            .at(element(period))
            .because(format!("1 to {most}"))
    })
}

/// The latest expiry that the zone allows at `now`.
pub fn horizon(zone: &ZonePolicy, now: Moment) -> Moment {
    now.plus_years(zone.domains.max_years)
}

pub fn extend(
    zone: &ZonePolicy,
    expires: Moment,
    period: Option<Period>,
    now: Moment,
) -> Result<Moment, Refusal> {
    let years = years(zone, period)?;
    let extended = expires.plus_years(years);
    if extended > horizon(zone, now) {
        return Err(Reason::TooFarAhead
            .at(element(period.unwrap_or(Period::Years(years))))
            .because(format!("at most {} years from now", zone.domains.max_years)));
    }
    Ok(extended)
}

fn element(period: Period) -> Culprit {
    let (count, unit) = period.count_and_unit();
    Culprit::of(Kind::Domain, "period", count).with("unit", unit)
}
