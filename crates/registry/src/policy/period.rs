//! The registration periods that a zone offers.

use super::zone::ZonePolicy;
use crate::types::id::Kind;
use crate::types::refusal::{Culprit, Reason, Refusal};
use crate::types::time::{Moment, Period};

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
