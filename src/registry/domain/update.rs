//! `<domain:update>` (RFC 5731 section 3.2.5).

use serde::{Deserialize, Serialize};

use super::{Domain, DomainContact, links, zone};
use crate::registry::auth_info::{AuthInfo, Secret};
use crate::registry::edit::Edit;
use crate::registry::id::{ContactId, Kind, RegistrarId};
use crate::registry::name::HostName;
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
    /// An empty one unsets the authInfo.
    pub auth_info: Option<Secret>,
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
    if let Some(password) = &update.auth_info {
        domain.standing.auth_info =
            AuthInfo::set(Kind::Domain, password, &zone.auth_info, records.salt)?;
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
        };
        links::change(records, zone, &mut domain, change)?;
    }
    domain.standing.touch(by, records.now);
    records.save(&domain)?;
    Ok(Reply::Done)
}
