//! `<domain:update>` (RFC 5731 section 3.2.5).

use serde::{Deserialize, Serialize};

use super::{DnssecChange, Domain, DomainContact, links, zone};
use crate::registry::auth_info::NewAuthInfo;
use crate::registry::edit::Edit;
use crate::registry::history::Event;
use crate::registry::id::{ContactId, Kind, RegistrarId};
use crate::registry::name::{DomainName, HostName};
use crate::registry::records::{Records, Stop};
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;
use crate::registry::status::StatusEntry;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Update {
    pub name_servers: Edit<HostName>,
    pub contacts: Edit<DomainContact>,
    pub statuses: Edit<StatusEntry>,
    /// `Some(None)` removes the registrant.
    pub registrant: Option<Option<ContactId>>,
    pub auth_info: Option<NewAuthInfo>,
    pub dnssec: Option<DnssecChange>,
}

impl Update {
    /// Makes it fit to be stored until it is reviewed.
    pub fn keep(&mut self, records: &mut Records, name: &DomainName) -> Result<(), Stop> {
        if self.dnssec.as_ref().is_some_and(|dnssec| dnssec.urgent) {
            return Err(Reason::CannotBeUrgent.into());
        }
        if let Some(new) = &mut self.auth_info {
            *new = NewAuthInfo::Kept(new.stored(
                records,
                Kind::Domain,
                &zone(records, name)?.auth_info,
            )?);
        }
        Ok(())
    }
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    update: &Update,
) -> Result<Reply, Stop> {
    let zone = zone(records, &domain.name)?;
    domain.standing.permit(by, update.statuses.action())?;
    if *update == Update::default() {
        return Err(Reason::NothingToUpdate.into());
    }

    domain
        .standing
        .statuses
        .edit(Kind::Domain, &update.statuses)?;
    if let Some(new) = &update.auth_info {
        domain.standing.auth_info = new.stored(records, Kind::Domain, &zone.auth_info)?;
    }
    if let Some(change) = &update.dnssec {
        domain.dnssec.change(&domain.name, &zone.dnssec, change)?;
    }
    if !update.name_servers.is_empty() || !update.contacts.is_empty() || update.registrant.is_some()
    {
        let registrant = update
            .registrant
            .as_ref()
            .unwrap_or(&domain.registrant)
            .clone();
        let change = links::Change {
            name_servers: &update.name_servers,
            contacts: &update.contacts,
            registrant: registrant.as_ref(),
            is_create: false,
        };
        links::change(records, zone, &mut domain, change)?;
    }
    domain.standing.touch(by, records.now);
    records.commit(&domain, Event::Update)?;
    Ok(Reply::Done)
}
