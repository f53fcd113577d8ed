//! `<domain:update>` (RFC 5731 section 3.2.5).

use super::links;
use crate::admission::zone;
use crate::model::attributes::auth_info::NewAuthInfo;
use crate::model::domain::{Domain, Update};
use crate::model::history::Event;
use crate::model::reply::Reply;
use crate::object::lock;
use crate::records::{Records, Stop};
use crate::types::id::{Kind, RegistrarId};
use crate::types::name::DomainName;
use crate::types::refusal::Reason;

impl Update {
    /// Changes a domain, or the one that an application would become, and its links.
    pub fn apply(
        &self,
        records: &mut Records,
        by: &RegistrarId,
        domain: &mut Domain,
    ) -> Result<(), Stop> {
        let zone = zone(records, &domain.name)?;
        let is_exempt = domain
            .state
            .permit_update(by, self.statuses.action(), records.now)?;
        let was_withheld = domain.is_withheld_from_dns();
        if *self == Self::default() {
            return Err(Reason::NothingToUpdate.into());
        }

        domain.state.statuses.edit(Kind::Domain, &self.statuses)?;
        if let Some(new) = &self.auth_info {
            domain.state.auth_info = new.stored(records, Kind::Domain, &zone.auth_info)?;
        }
        if let Some(change) = &self.dnssec {
            domain.dnssec.change(&domain.name, &zone.dnssec, change)?;
        }
        if !self.name_servers.is_empty() || !self.contacts.is_empty() || self.registrant.is_some() {
            let registrant = self
                .registrant
                .as_ref()
                .unwrap_or(&domain.registrant)
                .clone();
            let change = links::Change {
                name_servers: &self.name_servers,
                contacts: &self.contacts,
                registrant: registrant.as_ref(),
                is_create: false,
            };
            links::change(records, zone, domain, change)?;
        }
        let redelegates = !self.name_servers.is_empty()
            || self.dnssec.is_some()
            || domain.is_withheld_from_dns() != was_withheld;
        if redelegates && !is_exempt {
            lock::guard_delegation(records, domain)?;
        }
        domain.state.touch(by, records.now);
        Ok(())
    }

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
    update.apply(records, by, &mut domain)?;
    records.commit(&domain, Event::Update)?;
    Ok(Reply::Done)
}
