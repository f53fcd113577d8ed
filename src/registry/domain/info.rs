//! `<domain:info>` (RFC 5731 section 3.1.2).

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

use super::{Domain, DomainContact, links};
use crate::registry::auth_info::Credential;
use crate::registry::id::{ContactId, RegistrarId};
use crate::registry::name::{DomainName, HostName};
use crate::registry::records::{Records, Stop};
use crate::registry::reply::Reply;
use crate::registry::standing::Provenance;
use crate::registry::status::{Status, StatusEntry};
use crate::registry::time::Moment;
use crate::registry::transfer::Transferable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HostsFilter {
    All,
    Delegated,
    Subordinate,
    None,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DomainInfo {
    pub name: DomainName,
    pub provenance: Provenance,
    pub statuses: Vec<StatusEntry>,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    pub name_servers: Vec<HostName>,
    pub subordinates: Vec<HostName>,
    pub expires: Moment,
    /// Shown as an empty `<pw/>`, and only to the sponsor (RFC 9154 section 5.3).
    pub has_auth_info: bool,
}

/// Without authInfo, another registrar sees neither contacts, subordinate hosts nor the
/// notes on statuses.
pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    hosts: HostsFilter,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let is_sponsor = domain.standing.sponsor() == by;
    let credential = domain.standing.offered(by, credential);
    if let Some(credential) = credential {
        domain.verify(records, credential)?;
    }

    let inactive = domain.name_servers.is_empty().then_some(Status::Inactive);
    let derived = inactive.into_iter().chain(domain.standing.pending_status());
    let mut statuses = domain.standing.statuses.with(derived);
    if !is_sponsor && credential.is_none() {
        domain.registrant = None;
        domain.contacts.clear();
        domain.subordinates.clear();
        statuses.iter_mut().for_each(|entry| entry.note = None);
    }
    if matches!(hosts, HostsFilter::Subordinate | HostsFilter::None) {
        domain.name_servers.clear();
    }
    if matches!(hosts, HostsFilter::Delegated | HostsFilter::None) {
        domain.subordinates.clear();
    }
    Ok(Reply::Domain(Box::new(DomainInfo {
        name_servers: links::name_servers(records, &domain, Access::Peek)?,
        has_auth_info: is_sponsor && domain.standing.auth_info.is_some(),
        name: domain.name,
        provenance: domain.standing.provenance,
        statuses,
        registrant: domain.registrant,
        contacts: domain.contacts,
        subordinates: domain.subordinates,
        expires: domain.expires,
    })))
}
