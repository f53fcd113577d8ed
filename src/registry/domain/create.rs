//! `<domain:create>` (RFC 5731 section 3.2.1), and which names can be registered.

use eppcluster_store::Access;

use serde::{Deserialize, Serialize};

use super::{DnssecChange, Domain, DomainContact, Grace, GraceStatus, links, renew, zone};
use crate::registry::allocation_token;
use crate::registry::auth_info::{AuthInfo, Secret};
use crate::registry::edit::Edit;
use crate::registry::history::Event;
use crate::registry::id::{ContactId, Kind, RegistrarId};
use crate::registry::idn;
use crate::registry::launch::{self, Admission, LaunchCreate, application, lordn};
use crate::registry::money::{Item, Paid, Tariff};
use crate::registry::name::{DomainName, HostName, within};
use crate::registry::object::Object;
use crate::registry::policy::ZonePolicy;
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::reply::Reply;
use crate::registry::review::Reviewed;
use crate::registry::standing::Standing;
use crate::registry::time::Period;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Create {
    pub period: Option<Period>,
    pub name_servers: Vec<HostName>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    /// Empty for none.
    pub auth_info: Secret,
    pub dnssec: DnssecChange,
    pub launch: Option<LaunchCreate>,
}

impl Create {
    /// Whether the domain would wait for review. An application waits for its own kind of decision.
    pub fn is_held(&self, records: &Records, name: &DomainName) -> bool {
        let zone = records
            .catalog
            .zone_of(name)
            .filter(|_| !records.in_request);
        zone.is_some_and(|zone| {
            let (is_application, has_bare_mark) =
                launch::foresee(zone, records.now, self.launch.as_ref());
            !is_application && (has_bare_mark || zone.domains.review.contains(&Reviewed::Create))
        })
    }
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    name: &DomainName,
    create: &Create,
) -> Result<Reply, Stop> {
    if is_taken(records, name, Access::Exclusive)? {
        return Err(Reason::Exists.into());
    }
    let zone = registrable(records, name)?;
    // All three run, so that their lists are fetched in one round.
    let (is_open, tariff) = (
        allocation_token::require_open(records, zone, name),
        Tariff::of(records, zone, name),
    );
    let admission = launch::admit(records, zone, name, create.launch.as_ref());
    let ((), tariff, (phase, admission)) = (is_open?, tariff?, admission?);
    let years = renew::years(zone, create.period)?;
    let auth_info = AuthInfo::set(records, Kind::Domain, &create.auth_info, &zone.auth_info)?;

    let standing = Standing::new(records.new_roid(Kind::Domain), by, records.now, auth_info);
    let mut domain = Domain::new(name.clone(), standing, records.now.plus_years(years));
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
            return application::create(records, domain, launched, years, price(Item::Create));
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

/// Of all that time does to a domain, only its purge frees the name.
pub fn is_taken(records: &mut Records, name: &DomainName, access: Access) -> Result<bool, Stop> {
    let Some(domain) = records.stored::<Domain>(name, access)? else {
        return Ok(false);
    };
    records.require_settled(
        domain.standing.deletion.map(|deletion| deletion.purge),
        || Domain::named(name),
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

/// The zone in which `name` could be registered, were it free.
pub fn registrable<'a>(
    records: &Records<'a>,
    name: &DomainName,
) -> Result<&'a ZonePolicy, Refusal> {
    let catalog = records.catalog;
    let zone = zone(records, name)?;
    let mut zones = catalog
        .settings
        .zones
        .keys()
        .chain(catalog.reserved_zones(records.now));
    if zones.any(|zone| within(zone.as_str(), name.as_str())) {
        return Err(Reason::NameOfZone.into());
    }
    let (label, _) = name.split();
    let least = zone.domains.min_label_length;
    if label.len() < usize::from(least) {
        return Err(Reason::LabelLength.because(format!("at least {least} characters")));
    }
    // RFC 5890 section 2.3.1 keeps these labels for IDNA.
    if label.get(2..4) == Some("--") {
        let unicode = idn::to_unicode(label).map_err(|why| Reason::BadIdn.because(why))?;
        let tables = &zone.idn.tables;
        if !zone.idn.allowed {
            return Err(Reason::IdnNotOffered.because("it takes none"));
        }
        if !tables.is_empty() && !tables.values().any(|table| table.permits(&unicode)) {
            return Err(Reason::IdnNotOffered
                .because("no one of its tables has all of the label's code points"));
        }
    }
    Ok(zone)
}
