//! `<domain:create>` (RFC 5731 section 3.2.1).

use eppcluster_keyspace::Access;

use super::links;
use crate::admission::phase::{self, Admission};
use crate::admission::{allocation_token, lordn, registrable_anew, zone};
use crate::billing::Tariff;
use crate::model::attributes::auth_info::AuthInfo;
use crate::model::attributes::grace::{Grace, GraceStatus};
use crate::model::billing::{Item, Paid};
use crate::model::domain::{Create, Domain};
use crate::model::history::Event;
use crate::model::launch::Launched;
use crate::model::object::{Object, ObjectState};
use crate::model::reply::Reply;
use crate::policy::period;
use crate::policy::review::ReviewedAction;
use crate::records::{Records, Stop};
use crate::types::amount::Amount;
use crate::types::edit::Edit;
use crate::types::id::{Kind, RegistrarId};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

/// Takes over a create that its phase makes an application of. It is given the domain with its
/// links made, the years asked for, and their price.
pub type FileApplication = fn(&mut Records, Domain, Launched, u8, Amount) -> Result<Reply, Stop>;

impl Create {
    /// Whether the domain would wait for review. An application waits for its own kind of decision.
    pub fn is_held(&self, records: &Records, name: &DomainName) -> bool {
        let zone = records
            .catalog
            .zone_of(name)
            .filter(|_| !records.in_request);
        zone.is_some_and(|zone| {
            let (is_application, has_bare_mark) =
                phase::foresee(zone, records.now, self.launch.as_ref());
            !is_application
                && (has_bare_mark || zone.domains.review.contains(&ReviewedAction::Create))
        })
    }
}

/// `holder` is the domain that has the name, as it is stored.
pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    name: &DomainName,
    holder: Option<&Domain>,
    create: &Create,
    file: FileApplication,
) -> Result<Reply, Stop> {
    if holds_its_name(records, holder)? {
        return Err(Reason::Exists.into());
    }
    let zone = registrable_anew(records, name)?;
    // All three run, so that their lists are fetched in one round.
    let (is_open, tariff) = (
        allocation_token::require_open(records, zone, name),
        Tariff::of(records, zone, name),
    );
    let admission = phase::admit(records, zone, name, create.launch.as_ref());
    let ((), tariff, (phase, admission)) = (is_open?, tariff?, admission?);
    let years = period::years(zone, create.period)?;
    let auth_info = AuthInfo::set(records, Kind::Domain, &create.auth_info, &zone.auth_info)?;

    let state = ObjectState::new(records.new_roid(Kind::Domain), by, records.now, auth_info);
    let mut domain = Domain::new(name.clone(), state, records.now.plus_years(years));
    domain.dnssec.change(name, &zone.dnssec, &create.dnssec)?;
    let change = links::Change {
        name_servers: &Edit::adding(create.name_servers.clone()),
        contacts: &Edit::adding(create.contacts.clone()),
        registrant: create.registrant.as_ref(),
        is_create: true,
    };
    links::change(records, zone, &mut domain, change)?;
    let price = |item| tariff.price(item, Some(phase), years);
    let paid = |item, until| Paid {
        by: by.clone(),
        item,
        amount: price(item),
        until,
    };
    match admission {
        Admission::Application(launched) => {
            tariff.require_agreed(records, price(Item::Application) + price(Item::Create))?;
            domain.charge(records, paid(Item::Application, Some(records.now)), 0)?;
            return file(records, domain, launched, years, price(Item::Create));
        }
        Admission::Registration(launched) => domain.launch = launched,
    }
    tariff.require_agreed(records, price(Item::Create))?;
    domain.charge(records, paid(Item::Create, None), years)?;
    if !create.is_held(records, name) {
        bring_into_force(records, &mut domain)?;
    }
    records.commit(&domain, Event::Create)?;
    Ok(Reply::Created {
        object: Domain::named(name),
        created: records.now,
        expires: Some(domain.expires),
    })
}

pub fn is_taken(records: &mut Records, name: &DomainName, access: Access) -> Result<bool, Stop> {
    let holder = records.stored(name, access)?;
    holds_its_name(records, holder.as_ref())
}

/// Of all that time does to a domain, only its purge frees the name.
fn holds_its_name(records: &Records, holder: Option<&Domain>) -> Result<bool, Stop> {
    let Some(domain) = holder else {
        return Ok(false);
    };
    records.require_settled(
        domain
            .state
            .deletion
            .as_ref()
            .map(|deletion| deletion.purge),
        || Domain::named(&domain.name),
    )?;
    Ok(true)
}

/// When a domain is created, or if it had to wait, when it is approved or allocated.
pub fn bring_into_force(records: &mut Records, domain: &mut Domain) -> Result<(), Stop> {
    let ends = records
        .now
        .after(zone(records, &domain.name)?.life_cycle.add_grace);
    // A delete within it undoes the whole domain, so there are no years to take back.
    let grace = Grace {
        status: GraceStatus::AddPeriod,
        ends,
        years: 0,
        expiry_before: domain.expires,
    };
    domain.graces.begin(records.now, grace);
    domain.begin_refund_period(ends);
    lordn::note(records, domain)
}
