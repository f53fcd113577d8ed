//! `<domain:renew>` (RFC 5731 section 3.2.3).

use crate::admission::zone;
use crate::billing::Tariff;
use crate::model::attributes::grace::{Grace, GraceStatus};
use crate::model::billing::{Item, Paid};
use crate::model::domain::Domain;
use crate::model::history::Event;
use crate::model::reply::Reply;
use crate::policy::period::{extend, years};
use crate::records::{Records, Stop};
use crate::types::id::{Kind, RegistrarId};
use crate::types::refusal::{Culprit, Reason};
use crate::types::status::Action;
use crate::types::time::{Day, Period};

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    current_expiry: Day,
    period: Option<Period>,
) -> Result<Reply, Stop> {
    let zone = zone(records, &domain.name)?;
    domain.state.permit(by, Action::Renew)?;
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
    domain.state.touch(by, records.now);
    records.commit(&domain, Event::Renew)?;
    Ok(Reply::Renewed {
        name: domain.name,
        expires: domain.expires,
    })
}
