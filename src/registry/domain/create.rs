//! `<domain:create>` (RFC 5731 section 3.2.1), and which names can be registered.

use eppcluster_store::Access;
use idna::uts46::{AsciiDenyList, Hyphens, Uts46};
use serde::{Deserialize, Serialize};

use super::{Domain, DomainContact, links, renew, zone};
use crate::registry::auth_info::{AuthInfo, Secret};
use crate::registry::edit::Edit;
use crate::registry::id::{ContactId, Kind, RegistrarId};
use crate::registry::name::{DomainName, HostName, within};
use crate::registry::policy::ZonePolicy;
use crate::registry::records::{Object, Records, Stop};
use crate::registry::refusal::{Reason, Refusal};
use crate::registry::reply::Reply;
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
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    name: &DomainName,
    create: &Create,
) -> Result<Reply, Stop> {
    if records.find::<Domain>(name, Access::Exclusive)?.is_some() {
        return Err(Reason::Exists.into());
    }
    let zone = registrable(records, name)?;
    let years = renew::years(zone, create.period)?;
    let auth_info = AuthInfo::set(
        Kind::Domain,
        &create.auth_info,
        &zone.auth_info,
        records.salt,
    )?;

    let mut domain = Domain {
        name: name.clone(),
        standing: Standing::new(records.new_roid(Kind::Domain), by, records.now, auth_info),
        expires: records.now.plus_years(years),
        registrant: None,
        contacts: Vec::new(),
        name_servers: Vec::new(),
        subordinates: Vec::new(),
    };
    let change = links::Change {
        name_servers: &Edit::adding(create.name_servers.clone()),
        contacts: &Edit::adding(create.contacts.clone()),
        registrant: create.registrant.as_ref(),
    };
    links::change(records, zone, &mut domain, change)?;
    records.save(&domain)?;
    Ok(Reply::Created {
        object: Domain::named(name),
        created: records.now,
        expires: Some(domain.expires),
    })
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
    if label.get(2..4) == Some("--") && !is_a_label(label) {
        return Err(Reason::BadIdn.into());
    }
    Ok(zone)
}

fn is_a_label(label: &str) -> bool {
    let (_, verdict) =
        Uts46::new().to_unicode(label.as_bytes(), AsciiDenyList::STD3, Hyphens::Check);
    verdict.is_ok()
}
